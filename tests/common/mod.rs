//! What the tests share.

pub mod agreement;
pub mod cases;
pub mod choices;
pub mod corpus;
pub mod heap;
pub mod spelling;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use quintet::{Compiler, Dialect, Engine, ErrorKind, Result, Template};
use tempfile::TempDir;

/// Declares a module with a test for each dialect, which calls the function of the same name.
macro_rules! for_each_dialect {
    ($check:ident) => {
        quintet::with_dialects!(for_each_dialect $check:);
    };
    ($check:ident: $($(#[$doc:meta])* $variant:ident $folder:ident,)*) => {
        mod $check {$(
            #[test]
            fn $folder() {
                super::$check(quintet::Dialect::$variant);
            }
        )*}
    };
}

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Compiles for the VM alone, which is quicker for a large template that renders once.
pub fn on_vm(dialect: Dialect, source: &str) -> Result<Template> {
    Compiler::new(dialect).engine(Engine::Vm).compile("large", source)
}

/// Checks that a render reached the limit whose message holds `cause`.
#[track_caller]
pub fn assert_limit(result: Result<String>, cause: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.message().contains(cause), "{error}");
}

/// A fresh directory to run `quintet` in.
pub struct Sandbox(TempDir);

/// How a run of `quintet` ended.
#[derive(Debug)]
pub struct Run {
    /// None if a signal ended it.
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `quintet` with these arguments and all three streams piped.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quintet"));
        command.args(arguments).current_dir(self.0.path()).env("TZ", "UTC");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.run_with_input(arguments, b"")
    }

    pub fn run_with_input(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        let output = std::thread::scope(|scope| {
            // The program may well stop before it has read everything.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        });
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        Run { code: output.status.code(), stdout: output.stdout, stderr }
    }
}

impl Run {
    /// The output of a run that must have succeeded.
    #[track_caller]
    pub fn text(&self) -> &str {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        str::from_utf8(&self.stdout).unwrap()
    }

    /// Checks the exit code, and that the message holds each of `parts`.
    #[track_caller]
    pub fn fails(&self, code: i32, parts: &[&str]) {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        for part in parts {
            assert!(self.stderr.contains(part), "no {part:?} in: {}", self.stderr);
        }
    }
}
