//! Sequell's flags.

#[cfg(feature = "sqlite")]
use std::path::Path;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use quintet_vm::dialects::sequell::commands::{ECHO, SIGILS};
use quintet_vm::dialects::sequell::services::MaxWait;

#[cfg(feature = "sqlite")]
use super::database::Access;
use super::programs::Programs;
use super::repl::Repl;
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
    ///
    /// The LearnDB is the bot's store of terms and their entries. Example: --learndb learn.db
    #[cfg(feature = "sqlite")]
    #[arg(long, value_name = "FILE")]
    learndb: Option<PathBuf>,
    /// The definitions of !fn and !cmd, an SQLite file that is created if it is missing
    ///
    /// Example: --userdb definitions.db
    #[cfg(feature = "sqlite")]
    #[arg(long, value_name = "FILE")]
    userdb: Option<PathBuf>,
    /// The nick map: a line `nick (conditions) alias…` for each nick
    ///
    /// Example: --nicks nicks.map
    #[arg(long, value_name = "FILE")]
    nicks: Option<PathBuf>,
    /// Refuse every change to the databases, and create none
    ///
    /// Example: --learndb learn.db --read-only
    #[arg(long)]
    read_only: bool,
    /// Let the command NAME, such as !lg, run PROGRAM with its words as arguments; may repeat
    ///
    /// Example: --command '!lg=/usr/local/bin/listgame'
    #[arg(long, value_name = "NAME=PROGRAM", value_parser = allowed_command, allow_hyphen_values = true)]
    command: Vec<(String, PathBuf)>,
    /// How long one run of a program may take
    ///
    /// Example: --command-timeout 30
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "5")]
    command_timeout: Duration,
    /// How much one run of a program may print
    ///
    /// Example: --command-output 4M
    #[arg(long, value_name = "BYTES", default_value = "1M")]
    command_output: Size,
    /// How long one render may wait for programs and databases in all [default: 10, or twice
    /// --command-timeout if that is more]
    ///
    /// Example: --max-wait 60
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    max_wait: Option<Duration>,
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
    /// Sequell: let a !RELAY that names a nick or a channel change the databases, whoever sends it
    ///
    /// Give it only if every line comes from a bot that you trust. Example: quintet repl -d sequell
    /// --learndb learn.db --trust-relays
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
        Ok(Box::new(Repl::new(session, flags.trust_relays)?))
    }

    fn apply(&self, mut host: Host, _: Limits) -> Done<Host> {
        #[cfg(feature = "sqlite")]
        {
            let access = if self.read_only { Access::ReadOnly } else { Access::ReadWrite };
            if let Some(path) = &self.learndb {
                host = host.learndb_at(self.database_file(path), access)?;
            }
            if let Some(path) = &self.userdb {
                host = host.userdb(UserDb::at(self.database_file(path), access)?);
            }
        }
        host = self.nicks.iter().map(Input::file).try_fold(host, Host::nicks)?;
        let by_name = self.command.iter().cloned().collect();
        let programs =
            Programs { by_name, timeout: self.command_timeout, max_output: self.command_output.0 };
        let enough = MaxWait::DEFAULT.max(self.command_timeout.saturating_mul(2));
        Ok(host
            .commands(programs)
            .max_wait(self.max_wait.unwrap_or(enough))
            .read_only(self.read_only))
    }
}

impl SequellFlags {
    /// The file to open, or `None` if an empty database stands in for it.
    #[cfg(feature = "sqlite")]
    fn database_file<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        if self.read_only && path.try_exists().is_ok_and(|exists| !exists) {
            let name = path.display();
            crate::base::command::tell(format_args!(
                "warning: {name} does not exist, and --read-only creates nothing, so it counts as empty"
            ));
            return None;
        }
        Some(path)
    }
}
