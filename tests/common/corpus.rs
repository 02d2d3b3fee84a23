//! Runs conformance cases through the command line.

use super::cases::{self, Case, from_hex};
use super::{Run, Sandbox, repository};

/// A way to run a case.
#[derive(Clone, Copy, Debug)]
enum Mode {
    Vm,
    Jit,
    Unoptimised,
    /// Compiled first, and rendered with the template and the ini files gone.
    Bundle,
}

const MODES: [Mode; 4] = [Mode::Vm, Mode::Jit, Mode::Unoptimised, Mode::Bundle];

impl Case {
    fn run(&self, dialect: &str, mode: Mode) -> Run {
        let sandbox = Sandbox::new();
        let mut arguments = vec!["render", "--dialect", dialect, "--root", "."];
        for (name, text) in &self.files {
            sandbox.write(name, text);
        }
        for (name, hex) in &self.files_hex {
            sandbox.write(name, from_hex(hex));
        }
        if let Some(data) = &self.data {
            sandbox.write("case.json", data.get());
            arguments.extend(["--data", "case.json"]);
        }
        if let Some(hits) = &self.hits {
            sandbox
                .write("case.jsonl", hits.iter().map(|hit| format!("{hit}\n")).collect::<String>());
            arguments.extend(["--hits", "case.jsonl"]);
        }
        sandbox.write("case.template", &self.template);
        let mut own: Vec<_> = self.args.iter().map(String::as_str).collect();
        arguments.extend::<&[&str]>(match mode {
            Mode::Vm => &["--engine", "vm", "case.template"],
            Mode::Jit => &["--engine", "jit", "case.template"],
            Mode::Unoptimised => &["--engine", "jit", "--no-optimise", "case.template"],
            Mode::Bundle => {
                let compile = [
                    "compile",
                    "-o",
                    "case.qb",
                    "--dialect",
                    dialect,
                    "--root",
                    ".",
                    "case.template",
                ];
                let compiled = sandbox.run(&[&compile[..], &own].concat());
                if compiled.code != Some(0) {
                    return compiled;
                }
                std::fs::remove_file(sandbox.path("case.template")).unwrap();
                while let Some(flag) =
                    own.iter().position(|flag| ["--ini", "--escape"].contains(flag))
                {
                    own.drain(flag..flag + 2);
                }
                &["case.qb"]
            }
        });
        sandbox.run(&[arguments, own].concat())
    }

    fn accepts(&self, run: &Run) -> bool {
        if self.error {
            return matches!(run.code, Some(1 | 3))
                && !run.stderr.is_empty()
                && run.stdout.is_empty();
        }
        let expected = self
            .expect
            .clone()
            .map(String::into_bytes)
            .or(self.expect_hex.as_deref().map(from_hex));
        run.code == Some(0) && Some(&run.stdout) == expected.as_ref()
    }
}

/// Checks every case of `corpus/DIALECT/FILE` in every [`Mode`].
pub fn check(dialect: &str, file: &str) {
    let cases = cases::read(&repository(&format!("corpus/{dialect}/{file}")));
    assert!(!cases.is_empty());
    let mut failures = Vec::new();
    for (case, mode) in cases.iter().flat_map(|case| MODES.map(|mode| (case, mode))) {
        let run = case.run(dialect, mode);
        if !case.accepts(&run) {
            let (name, source, got) = (&case.name, &case.source, run.stdout.escape_ascii());
            let (template, expected) = (&case.template, &case.expect);
            failures.push(format!(
                "{name} ({source}) {mode:?}\n  {template:?}\n  wants {expected:?}, got exit {:?}: \"{got}\" {}",
                run.code, run.stderr
            ));
        }
    }
    assert!(
        failures.is_empty(),
        "{} failures:\n{}",
        failures.len(),
        failures[..failures.len().min(20)].join("\n")
    );
}
