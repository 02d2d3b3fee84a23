//! Errors that a program can act on.

use std::error::Error as _;

use quintet::{Compiler, Dialect, Input, Limit, Limits, Records};
use serde_json::json;

use crate::common::repository;

#[test]
fn a_limit_says_which_it_is_by_its_name_in_the_library() {
    let source = "$def{F,$if{$1,$F{$substr{$1,1}}$1}}$upper{$upper{$upper{$F{$field{n}}}}}";
    let data = json!({"n": "x".repeat(100)});
    for limit in [
        Limit::Steps,
        Limit::Memory,
        Limit::Output,
        Limit::Depth,
        Limit::Source,
        Limit::Nesting,
        Limit::Record,
    ] {
        let mut limits = Limits::default();
        match limit {
            Limit::Steps => limits.steps = 50,
            Limit::Memory => limits.memory = 500,
            Limit::Output => limits.output = 50,
            Limit::Depth => limits.depth = 5,
            Limit::Source => limits.source = 50,
            Limit::Nesting => limits.nesting = 2,
            _ => limits.record = 50,
        }
        let run = || {
            let template = Compiler::new(Dialect::Omega).limits(limits).compile("t", source)?;
            Records::new(&template).read(Input::reader("r", data.to_string().as_bytes()))?;
            template.render(&data)
        };
        let error = run().unwrap_err();
        assert_eq!(error.limit(), Some(limit), "{error}");
        let setting = format!("Limits::{limit:?}");
        assert!(error.to_string().to_lowercase().contains(&setting.to_lowercase()), "{error}");
    }
}

#[test]
fn an_unreadable_file_gives_its_name_and_its_cause() {
    let error = Compiler::new(Dialect::Omega).compile_file("no/such.omega").unwrap_err();
    assert_eq!(error.file(), Some("no/such.omega"));
    assert!(error.source().unwrap().is::<std::io::Error>() && error.limit().is_none());
}

/// A flag that is not listed would reach the library's users as it is.
#[test]
fn every_flag_in_a_message_has_a_name_in_the_library() {
    let listed = std::fs::read_to_string(repository("src/base/vocabulary.rs")).unwrap();
    let for_commands =
        ["/cli/", "/bin/", "/omega_site/", "/repl", "flags.rs", "programs.rs", "vocabulary.rs"];
    let mut found = 0;
    for folder in ["src", "vm/src", "compiler/src"] {
        for entry in walkdir::WalkDir::new(repository(folder)).into_iter().map(Result::unwrap) {
            let name = entry.path().strip_prefix(repository("")).unwrap().display().to_string();
            if !name.ends_with(".rs") || for_commands.iter().any(|part| name.contains(part)) {
                continue;
            }
            let text = std::fs::read_to_string(entry.path()).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for rest in code.flat_map(|line| line.split("--").skip(1)) {
                let flag = rest.split(|it: char| it != '-' && !it.is_ascii_lowercase()).next();
                if let Some(flag) = flag.filter(|flag| flag.len() > 2) {
                    assert!(listed.contains(&format!("[\"--{flag}")), "--{flag} in {name}");
                    found += 1;
                }
            }
        }
    }
    assert!(found > 20);
}
