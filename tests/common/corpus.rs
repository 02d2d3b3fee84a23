//! Runs conformance cases through the command line.

use std::io::Read;

use quintet::Dialect;

use super::cases::{self, Case, from_hex};
use super::{Run, Sandbox, repository};

/// A way to run a case.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Vm,
    Jit,
    Unoptimised,
    /// Compiled first, and rendered with the template and the ini files gone.
    Bundle,
}

const MODES: [Mode; 4] = [Mode::Vm, Mode::Jit, Mode::Unoptimised, Mode::Bundle];

/// The start of the warning that `--engine jit` gives if it makes no native code.
const FELL_BACK: &str = "warning: the VM renders";

impl Case {
    /// Writes its files, and gives the arguments that name them.
    fn set_up(&self, sandbox: &Sandbox) -> Vec<&'static str> {
        let mut arguments = Vec::new();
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
            let lines = String::from_iter(hits.iter().map(|hit| format!("{hit}\n")));
            sandbox.write("case.jsonl", lines);
            arguments.extend(["--hits", "case.jsonl"]);
        }
        sandbox.write("case.template", &self.template);
        arguments
    }

    fn run(&self, sandbox: &Sandbox, dialect: Dialect, mode: Mode) -> Run {
        let setting = ["--dialect", dialect.name(), "--root", "."];
        let data = self.set_up(sandbox);
        let mut own: Vec<_> = self.args.iter().map(String::as_str).collect();
        let template: &[&str] = match mode {
            Mode::Vm => &["--engine", "vm", "case.template"],
            Mode::Jit => &["--engine", "jit", "case.template"],
            Mode::Unoptimised => &["--engine", "jit", "--no-optimise", "case.template"],
            Mode::Bundle => {
                let shaping = take_flags(&mut own.clone(), &COMPILE_FLAGS);
                let compile = ["compile", "-o", "case.qb", "case.template"];
                let compiled = sandbox.run(&[&compile[..], &setting, &shaping].concat());
                if compiled.code != Some(0) {
                    return compiled;
                }
                std::fs::remove_file(sandbox.path("case.template")).unwrap();
                take_flags(&mut own, &["--ini", "--escape"]);
                &["case.qb"]
            }
        };
        let command = [if self.batch.is_some() { "batch" } else { "render" }];
        let inputs = Vec::from_iter(self.batch.iter().flatten().map(String::as_str));
        sandbox.run(&[&command[..], &setting, &data, &own, template, &inputs].concat())
    }

    /// What is wrong with a run, if anything.
    fn fault(&self, sandbox: &Sandbox, run: &Run, mode: Mode) -> Option<String> {
        let expected = self.expect.clone().map(String::into_bytes);
        let expected = expected.or(self.expect_hex.as_deref().map(from_hex));
        // A case that only writes files must print nothing.
        let expected = expected.or((!self.expect_files.is_empty()).then(Vec::new));
        let warnings = run.stderr.lines().filter(|line| !line.starts_with(FELL_BACK));
        let wrong_file =
            |(name, text): &(&String, &Option<String>)| **text != unpacked(sandbox, name);
        if mode == Mode::Jit && run.stderr.contains(FELL_BACK) {
            Some("native code".into())
        } else if self.error && self.says.is_empty() {
            Some("`says` in the case, with the error's message and its place".into())
        } else if self.error && !matches!(run.code, Some(1 | 3)) {
            Some("an error".into())
        } else if self.error && self.batch.is_none() && !run.stdout.is_empty() {
            Some("no output".into())
        } else if !self.error && (run.code != Some(0) || Some(&run.stdout) != expected.as_ref()) {
            Some(format!("{:?}", self.expect))
        } else if let Some(part) = self.says.iter().find(|&part| !run.stderr.contains(part)) {
            Some(format!("the message {part:?}"))
        } else if self.quiet && warnings.count() > 0 {
            Some("no message".into())
        } else {
            let (name, text) = self.expect_files.iter().find(wrong_file)?;
            Some(format!("{text:?} in {name}, which holds {:?}", unpacked(sandbox, name)))
        }
    }
}

/// The flags of cases that bear on compiling. Each takes a value.
const COMPILE_FLAGS: [&str; 8] = [
    "--command",
    "--escape",
    "--ini",
    "--learndb",
    "--max-nesting",
    "--max-source",
    "--nicks",
    "--userdb",
];

/// Takes the flags with these names out of `arguments`, with their values.
fn take_flags<'a>(arguments: &mut Vec<&'a str>, names: &[&str]) -> Vec<&'a str> {
    let mut taken = Vec::new();
    while let Some(flag) = arguments.iter().position(|flag| names.contains(flag)) {
        taken.extend(arguments.drain(flag..flag + 2));
    }
    taken
}

fn unpacked(sandbox: &Sandbox, name: &str) -> Option<String> {
    let (mut file, mut text) = (std::fs::File::open(sandbox.path(name)).ok()?, String::new());
    match name.ends_with(".gz") {
        true => flate2::read::MultiGzDecoder::new(file).read_to_string(&mut text).unwrap(),
        false => file.read_to_string(&mut text).unwrap(),
    };
    Some(text)
}

/// Checks a dialect's cases in every [`Mode`]. `QUINTET_CASES` keeps those whose names hold it.
pub fn conformance_cases(dialect: Dialect) {
    let mut cases = cases::of(dialect, &repository("corpus"));
    assert!(!cases.is_empty());
    if let Ok(part) = std::env::var("QUINTET_CASES") {
        cases.retain(|case| case.name.contains(&part));
    }
    let mut failures = Vec::new();
    for (case, mode) in cases.iter().flat_map(|case| MODES.map(|mode| (case, mode))) {
        let sandbox = Sandbox::new();
        let run = case.run(&sandbox, dialect, mode);
        if let Some(wanted) = case.fault(&sandbox, &run, mode) {
            let Case { name, source, template, .. } = case;
            let Run { code, stdout, stderr } = run;
            failures.push(format!(
                "{name} ({source}) {mode:?}\n  {template:?}\n  wants {wanted}, got exit {code:?}: \"{}\" {stderr}",
                stdout.escape_ascii()
            ));
        }
    }
    let first = failures[..failures.len().min(20)].join("\n");
    assert!(failures.is_empty(), "{} failures:\n{first}", failures.len());
}
