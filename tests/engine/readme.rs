//! The commands and links of the README and the docs. The README's Rust example is a doctest.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use walkdir::WalkDir;

use crate::common::{Sandbox, repository};

/// Each page, with its text.
fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let docs = WalkDir::new(repository("docs")).into_iter().map(|it| it.unwrap().into_path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.chain([repository("README.md")]).map(|page| {
        let text = std::fs::read_to_string(&page).unwrap();
        (page, text)
    })
}

#[cfg(unix)]
fn with_corpus() -> Sandbox {
    let sandbox = Sandbox::new();
    let mut copy = Command::new("cp");
    assert!(
        copy.arg("-R").args([repository("corpus"), sandbox.path("")]).status().unwrap().success()
    );
    sandbox
}

/// What a command that must succeed prints, on both streams.
#[cfg(unix)]
fn output_of(command: &str, directory: &Path) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_quintet")).parent().unwrap().display();
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{command} 2>&1")]).current_dir(directory).stdin(Stdio::null());
    shell.env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()));
    let run = shell.output().unwrap();
    let output = String::from_utf8(run.stdout).unwrap();
    assert!(run.status.success(), "{command}\n{output}");
    output
}

#[cfg(unix)]
#[test]
fn the_first_command_renders_the_hits() {
    let mut lines = include_str!("../../README.md").lines();
    let arguments = lines.find_map(|line| line.strip_prefix("cargo run --release --")).unwrap();
    let rows = output_of(&format!("quintet {arguments}"), &repository(""));
    assert_eq!(rows.matches("</li>\n").count(), 40);
}

/// Every command in a `console` block succeeds, and prints what is shown, if anything is.
#[cfg(unix)]
#[test]
fn the_examples_print_what_they_show() {
    let mut compared = 0;
    for (page, text) in pages() {
        for block in text.split("```console").skip(1) {
            let sandbox = with_corpus();
            let mut directory = sandbox.path("");
            for example in block.split_once("\n```").unwrap().0.split("\n$ ").skip(1) {
                let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
                if let Some(path) = command.strip_prefix("cd ") {
                    directory.push(path);
                    continue;
                }
                let output = output_of(command, &directory);
                if !shown.is_empty() {
                    assert_eq!(output.trim_end(), shown, "{}", page.display());
                    compared += 1;
                }
            }
        }
    }
    assert!(compared >= 5, "only {compared} examples were found");
}

#[test]
fn every_link_leads_to_a_file() {
    for (page, text) in pages() {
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
