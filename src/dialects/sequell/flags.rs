//! Sequell's flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use quintet_vm::dialects::sequell::commands::{ECHO, SIGILS};

use super::programs::Programs;
use super::repl::Bot;
use crate::base::command::{Done, Size};
use crate::base::limits::Limits;
use crate::dialects::flags::Flags;
#[cfg(feature = "sqlite")]
use crate::dialects::sequell::UserDb;
use crate::engine::session::{Conversation, Session};
use crate::host::Host;
use crate::records::Input;

#[derive(Args)]
#[command(next_help_heading = "Sequell")]
pub struct SequellFlags {
    /// The LearnDB, an SQLite file that is created if it is missing
    #[cfg(feature = "sqlite")]
    #[arg(long, value_name = "FILE")]
    learndb: Option<PathBuf>,
    /// The definitions of !fn and !cmd, an SQLite file that is created if it is missing
    #[cfg(feature = "sqlite")]
    #[arg(long, value_name = "FILE")]
    userdb: Option<PathBuf>,
    /// The nick map: a line `nick (conditions) alias…` for each nick
    #[arg(long, value_name = "FILE")]
    nicks: Option<PathBuf>,
    /// Refuse every change to the databases
    #[arg(long)]
    pub read_only: bool,
    /// Let the command NAME, such as !lg, run PROGRAM with its words as arguments; may repeat
    #[arg(long, value_name = "NAME=PROGRAM", value_parser = allowed_command, allow_hyphen_values = true)]
    command: Vec<(String, PathBuf)>,
    /// How long one run of a program may take
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "5")]
    command_timeout: Duration,
    /// How much one run of a program may print
    #[arg(long, value_name = "BYTES", default_value = "1M")]
    command_output: Size,
}

fn allowed_command(text: &str) -> Result<(String, PathBuf), &'static str> {
    // `=` is a sigil too, so the name ends at the first one after its start.
    let equals = text.match_indices('=').map(|(at, _)| at).find(|&at| at > 0);
    let (name, program) = equals.map(|at| (&text[..at], &text[at + 1..])).unwrap_or_default();
    match name.to_lowercase() {
        _ if program.is_empty() => Err("expected NAME=PROGRAM"),
        name if !SIGILS.contains(&name.as_bytes()[0]) || name.contains(char::is_whitespace) => {
            Err("the name must be one word that starts with its sigil, such as !lg")
        }
        name if name.as_bytes() == ECHO => Err("that command is built in"),
        name => Ok((name, program.into())),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds")
}

#[derive(Args)]
pub struct BotFlags {
    /// Sequell: let a !RELAY that names a nick or a channel change the databases
    #[arg(long)]
    trust_relays: bool,
}

impl Flags for SequellFlags {
    type Repl = BotFlags;

    fn conversation<'s>(
        &self,
        flags: &BotFlags,
        session: &'s Session,
    ) -> Done<Box<dyn Conversation + 's>> {
        Ok(Box::new(Bot::new(session, self, flags.trust_relays)?))
    }

    fn apply(&self, mut host: Host, _: Limits) -> Done<Host> {
        #[cfg(feature = "sqlite")]
        {
            host = self.learndb.iter().try_fold(host, Host::learndb)?;
            host = self.userdb()?.into_iter().fold(host, Host::userdb);
        }
        host = self.nicks.iter().map(Input::file).try_fold(host, Host::nicks)?;
        let by_name = self.command.iter().cloned().collect();
        let programs =
            Programs { by_name, timeout: self.command_timeout, max_output: self.command_output.0 };
        Ok(host.commands(programs).read_only(self.read_only))
    }
}

impl SequellFlags {
    #[cfg(feature = "sqlite")]
    pub fn userdb(&self) -> Done<Option<UserDb>> {
        Ok(self.userdb.as_ref().map(UserDb::open).transpose()?)
    }
}
