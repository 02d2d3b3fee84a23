//! The commands and links of the README and the docs. The README's Rust example is a doctest.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use walkdir::WalkDir;

use crate::common::{Sandbox, repository};

/// Each page, with its text.
fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let docs = WalkDir::new(repository("docs")).into_iter().map(|it| it.unwrap().into_path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.chain(["README.md", "CONTRIBUTING.md"].map(repository)).map(|page| {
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

/// What a command prints on both streams. If it fails, that must be with an error.
#[cfg(unix)]
fn output_of(command: &str, directory: &Path) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_quintet")).parent().unwrap().display();
    let mut shell = Command::new("bash");
    shell.args(["-o", "pipefail", "-c", &format!("exec 2>&1\n{command}")]);
    shell.current_dir(directory).stdin(Stdio::null());
    shell.env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()));
    let run = shell.output().unwrap();
    let output = String::from_utf8(run.stdout).unwrap();
    let shows_error = output.lines().any(|line| line.starts_with("error"));
    assert!(run.status.success() || shows_error, "{command}\n{output}");
    output
}

/// A command, which goes on over lines that end in a backslash, and what follows it.
#[cfg(unix)]
fn command_and_output(example: &str) -> (&str, &str) {
    let mut line_ends = example.match_indices('\n').map(|(at, _)| at);
    match line_ends.find(|&at| !example[..at].ends_with('\\')) {
        Some(at) => (&example[..at], &example[at + 1..]),
        None => (example, ""),
    }
}

#[cfg(unix)]
#[test]
fn the_first_command_renders_the_hits() {
    let mut lines = include_str!("../../README.md").lines();
    let arguments =
        lines.find_map(|line| line.strip_prefix("cargo run --profile quick --")).unwrap();
    let rows = output_of(&format!("quintet {arguments}"), &repository(""));
    assert_eq!(rows.matches("</li>\n").count(), 40);
}

/// CONTRIBUTING.md gives the rules.
#[cfg(unix)]
#[test]
fn the_examples_print_what_they_show() {
    let (mut compared, mut faults) = (0, Vec::new());
    for (page, text) in pages() {
        let sandbox = with_corpus();
        for block in text.split("```console").skip(1) {
            let mut directory = sandbox.path("");
            for example in block.split_once("\n```").unwrap().0.split("\n$ ").skip(1) {
                let (command, shown) = command_and_output(example);
                let file = command.strip_prefix("cat ").filter(|name| !name.contains([' ', '*']));
                let new_file = file.map(|name| directory.join(name)).filter(|file| !file.exists());
                if let Some(path) = command.strip_prefix("cd ") {
                    directory.push(path);
                } else if let Some(file) = new_file {
                    std::fs::create_dir_all(file.parent().unwrap()).unwrap();
                    std::fs::write(file, format!("{shown}\n")).unwrap();
                } else {
                    let output = output_of(command, &directory);
                    compared += 1;
                    let lines = output.trim_end().lines().map(str::trim_end);
                    if !lines.eq(shown.trim_end().lines()) {
                        faults.push(format!("{}: `{command}` prints:\n{output}", page.display()));
                    }
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(compared >= 15, "only {compared} examples were found");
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
