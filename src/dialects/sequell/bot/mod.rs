//! Answering the lines of a bot's users.

#[cfg(feature = "sqlite")]
mod definitions;
mod query;
mod relay;
mod request;

use std::fmt;

use quintet_vm::dialects::sequell::commands::SIGILS;
use quintet_vm::dialects::sequell::services::TrustsRelays;
use serde::Serialize;

use self::relay::Relay;
use self::request::{Request, literal};
use crate::base::dialect::Dialect;
use crate::base::error::{Error, ErrorKind, Result};
#[cfg(feature = "sqlite")]
use crate::dialects::sequell::{DefinitionKind, UserDb};
use crate::engine::Compiler;
use crate::host::Host;

/// Answers lines as `quintet repl -d sequell` does: commands, `!fn` and `!cmd`, `??term`, `!RELAY`
/// and plain templates. Every change is checked against the LearnDB's access lists.
///
/// Each line comes with its variables. `nick`, `channel` and `authenticated` say who sent it.
///
/// ```
/// use quintet::{Bot, Compiler, Dialect};
///
/// let bot = Bot::new(Compiler::new(Dialect::Sequell))?;
/// let sender = serde_json::json!({"nick": "ann", "channel": "#tea"});
/// assert_eq!(bot.answer(".echo Hello, $nick", &sender)?, "Hello, ann");
/// # Ok::<(), quintet::Error>(())
/// ```
#[derive(Clone)]
pub struct Bot {
    compiler: Compiler,
    #[cfg(feature = "sqlite")]
    stored: UserDb,
}

fn first_word(line: &str) -> (&str, &str) {
    let line = line.trim_ascii();
    let (word, rest) =
        line.split_once(|next: char| next.is_ascii_whitespace()).unwrap_or((line, ""));
    (word, rest.trim_ascii_start())
}

fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Template, message)
}

impl Bot {
    /// A bot with the host and limits of a Sequell compiler. If the host has no `UserDb`,
    /// definitions last as long as the bot and its clones.
    pub fn new(compiler: Compiler) -> Result<Self> {
        if compiler.dialect != Dialect::Sequell {
            return Err(refusal(format!("a bot speaks sequell, not {}", compiler.dialect)));
        }
        #[cfg(feature = "sqlite")]
        {
            let host = Host::clone(&compiler.host);
            let stored = host.0.service().cloned().map_or_else(UserDb::in_memory, Ok)?;
            Ok(Self { compiler: compiler.host(host.userdb(stored.clone())), stored })
        }
        #[cfg(not(feature = "sqlite"))]
        Ok(Self { compiler })
    }

    /// Believes every `!RELAY` that names a nick or a channel. Otherwise such a line is read-only,
    /// unless the access list `:acl:proxy` allows its sender.
    #[must_use]
    pub fn trust_relays(mut self, trusts_relays: bool) -> Self {
        let mut host = Host::clone(&self.compiler.host);
        host.0.provide(TrustsRelays(trusts_relays));
        self.compiler = self.compiler.host(host);
        self
    }

    /// The answer to a line, with the fields of a struct or a map as its variables. `user` is the
    /// `nick` unless it is given.
    ///
    /// A relayed line that fails has the answer `error: …` after its prefix, since another bot is
    /// waiting for that. Every line of a relayed answer ends in a line break.
    pub fn answer<T: Serialize + ?Sized>(&self, line: &str, data: &T) -> Result<String> {
        String::from_utf8(self.respond(line, None, data)?).map_err(|_| Error::not_text())
    }

    /// `fault` says why the line must not be run. A relay still gets that as its answer.
    pub(super) fn respond<T: Serialize + ?Sized>(
        &self,
        line: &str,
        fault: Option<String>,
        data: &T,
    ) -> Result<Vec<u8>> {
        let request = Request::new(&self.compiler, data)?;
        let checked = fault.map_or(Ok(()), |fault| Err(refusal(fault)));
        let ("!RELAY", rest) = first_word(line) else {
            return checked.and_then(|()| self.run(line, &request));
        };
        let mut relay = Relay::default();
        let answer = relay.read_options(rest).map_err(refusal).and_then(|line| {
            checked?;
            self.run(line, &request.relayed(&relay)?)
        });
        Ok(relay
            .lay_out(&answer.unwrap_or_else(|error| format!("error: {}", error.message()).into())))
    }

    fn run(&self, line: &str, request: &Request) -> Result<Vec<u8>> {
        let name = first_word(line).0.to_lowercase();
        match name.as_bytes() {
            #[cfg(feature = "sqlite")]
            b"!fn" => self.manage(DefinitionKind::Function, first_word(line).1, request),
            #[cfg(feature = "sqlite")]
            b"!cmd" => self.manage(DefinitionKind::Command, first_word(line).1, request),
            [b'?', b'?', ..] => query::answer(&line.trim_ascii()[2..], request).map(Vec::from),
            _ if self.is_command(&name)? => request.ask(&format!("$(exec {})", literal(line))),
            _ => request.render(line),
        }
    }

    /// `$` and `\` are sigils, but a line that starts with one is far more often a template.
    fn is_command(&self, name: &str) -> Result<bool> {
        match name.as_bytes() {
            #[cfg(feature = "sqlite")]
            [b'$' | b'\\', ..] => Ok(self.stored.get(DefinitionKind::Command, name)?.is_some()),
            [first, ..] => Ok(SIGILS.contains(first) && !b"$\\".contains(first)),
            [] => Ok(false),
        }
    }
}

impl fmt::Debug for Bot {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Bot").finish_non_exhaustive()
    }
}
