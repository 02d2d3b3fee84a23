//! `quintet repl`: one line in, one answer out.

#[cfg(feature = "sqlite")]
mod definitions;
mod lines;
mod relay;
mod sequell;
mod session;

use std::io::{self, Write};

use clap::Args;
use quintet::{Dialect, Error};

use self::lines::{Line, Lines};
use self::sequell::Bot;
use self::session::{Answer, Refusal, Session};
use crate::cli::failure::{Done, Failure, tell};
use crate::cli::flags::{CompilerFlags, DataFlags};

#[derive(Args)]
#[command(mut_arg("dialect", |dialect| dialect.required(true).help("The language of the lines")))]
pub struct Repl {
    /// Sequell: let a !RELAY that names a nick or a channel change the databases
    #[arg(long)]
    trust_relays: bool,
    #[command(flatten)]
    compiler: CompilerFlags,
    #[command(flatten)]
    data: DataFlags,
}

impl Repl {
    pub fn run(self) -> Done {
        let session = Session::new(&self.compiler, &self.data)?;
        let is_sequell = session.dialect == Dialect::Sequell;
        let flags = &self.compiler.dialects.sequell;
        let bot = is_sequell.then(|| Bot::new(&session, flags, self.trust_relays)).transpose()?;
        let mut lines =
            Lines::open(format!("{}> ", session.dialect), self.compiler.limits().source)?;
        while let Some(Line { text, fault }) = lines.read()? {
            let answer: Answer = match (fault, &bot) {
                (None, _) if text.trim_ascii().is_empty() => continue,
                (fault, Some(bot)) => bot.answer(&text, fault),
                (None, None) => session.render(&text, &session.host, &session.fields),
                (Some(fault), None) => Err(fault.into()),
            };
            match answer {
                Ok(text) => say(text)?,
                Err(Refusal::Engine(error)) => tell(error),
                Err(Refusal::Plain(message)) => tell(format_args!("error: {message}")),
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
