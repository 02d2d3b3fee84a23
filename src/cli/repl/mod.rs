//! `quintet repl`: one line in, one answer out.

mod lines;
mod session;

use std::io::{self, Write};

use clap::Args;

use self::lines::{Line, Lines};
use crate::base::command::{Done, Failure, tell};
use crate::base::error::Error;
use crate::cli::flags::{CompilerFlags, DataFlags};
use crate::dialects::flags::ReplFlags;

#[derive(Args)]
#[command(mut_arg("dialect", |dialect| dialect.required(true).help("The language of the lines")))]
pub struct Repl {
    #[command(flatten)]
    dialects: ReplFlags,
    #[command(flatten)]
    compiler: CompilerFlags,
    #[command(flatten)]
    data: DataFlags,
}

impl Repl {
    pub fn run(self) -> Done {
        let session = session::start(&self.compiler, &self.data)?;
        let conversation = self.compiler.dialects.conversation(&self.dialects, &session)?;
        let mut lines =
            Lines::open(format!("{}> ", session.dialect), self.compiler.limits().source)?;
        while let Some(Line { text, fault }) = lines.read()? {
            if fault.is_none() && text.trim_ascii().is_empty() {
                continue;
            }
            match conversation.answer(&text, fault) {
                Ok(text) => say(text)?,
                Err(error) => tell(error),
            }
        }
        Ok(())
    }
}

/// Prints an answer at once, since whoever drives the session is waiting for it.
fn say(mut text: Vec<u8>) -> Done {
    if !text.ends_with(b"\n") {
        text.push(b'\n');
    }
    let mut stdout = io::stdout().lock();
    let written = stdout.write_all(&text).and_then(|()| stdout.flush());
    written.map_err(|error| Failure::while_writing(Error::unwritable("the output", error)))
}
