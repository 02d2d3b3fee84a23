//! The README's commands, and the links of all the docs. Its Rust example is a doctest.

use std::path::Path;
use std::process::Command;

use crate::common::repository;

const README: &str = include_str!("../../README.md");

#[cfg(unix)]
fn output_of(command: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_quintet")).parent().unwrap().display();
    let mut shell = Command::new("sh");
    shell.args(["-c", command]).current_dir(repository(""));
    let run = shell
        .env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()))
        .output()
        .unwrap();
    assert!(run.status.success(), "{command}");
    String::from_utf8(run.stdout).unwrap()
}

#[cfg(unix)]
#[test]
fn its_commands_print_what_it_shows() {
    let arguments =
        README.lines().find_map(|line| line.strip_prefix("cargo run --release --")).unwrap();
    assert_eq!(output_of(&format!("quintet {arguments}")).matches("</li>\n").count(), 40);

    let (_, example) = README.split_once("```console\n$ ").unwrap();
    let (command, shown) = example.split_once("\n```").unwrap().0.split_once('\n').unwrap();
    assert_eq!(output_of(command), shown);
}

#[test]
fn every_link_leads_to_a_file() {
    let docs = walkdir::WalkDir::new(repository("docs"))
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    for page in pages.chain([repository("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        let outside_code = text.split('`').step_by(2);
        for link in outside_code
            .flat_map(|prose| prose.split("](").skip(1))
            .filter(|link| !link.starts_with("http"))
        {
            let target = link.split([')', '#']).next().unwrap();
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}
