//! How a command fails, and with which exit code.

use std::fmt::Display;
use std::io::{self, Write};

use crate::base::error::{Error, ErrorKind};

pub type Done<T = ()> = Result<T, Failure>;

pub enum Failure {
    /// The command line makes no sense.
    Usage(String),
    Engine(Error),
    /// Whoever read the standard output has left, as `head` does.
    ReaderLeft,
    /// The causes have been printed, and this is the exit code.
    Told(u8),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

impl Failure {
    /// For an error from work whose only pipe is the output.
    pub fn while_writing(error: Error) -> Self {
        match error.io_error().map(io::Error::kind) {
            Some(io::ErrorKind::BrokenPipe) => Self::ReaderLeft,
            _ => Self::Engine(error),
        }
    }

    pub fn report(self) -> u8 {
        match self {
            Self::ReaderLeft => 0,
            Self::Told(code) => code,
            Self::Usage(message) => {
                tell(format_args!("error: {message}"));
                2
            }
            Self::Engine(error) => {
                tell(&error);
                if error.kind() == ErrorKind::Limit { 3 } else { 1 }
            }
        }
    }
}

/// Prints a line on the standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn tell(message: impl Display) {
    writeln!(io::stderr(), "{message}").ok();
}

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}
