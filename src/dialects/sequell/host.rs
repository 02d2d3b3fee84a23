//! What Sequell templates can reach: nicks and commands.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use quintet_vm::dialects::sequell::nicks::Nicks;
use quintet_vm::dialects::sequell::services::{
    self, CommandCall, CommandRunner, MaxWait, ReadOnly,
};

use crate::base::error::{Error, ErrorKind, Result};
use crate::host::Host;
use crate::records::{Input, read_text};

/// The most bytes that a nick map may have.
const MAX_NICKS: usize = 32 << 20;

/// The commands of a bot, which Sequell templates run as `$(!name rest)` or with `exec`.
///
/// ```
/// use quintet::{CommandLine, Commands, Compiler, Dialect, Host};
///
/// struct Bot;
///
/// impl Commands for Bot {
///     fn has(&self, name: &str) -> bool {
///         name == "!count"
///     }
///
///     fn run(&self, line: CommandLine) -> std::io::Result<Vec<u8>> {
///         Ok(line.words.len().to_string().into())
///     }
/// }
///
/// let compiler = Compiler::new(Dialect::Sequell).host(Host::new().commands(Bot));
/// assert_eq!(compiler.compile("t", "$(!count a 'b c')")?.render(&())?, b"2");
/// # Ok::<(), quintet::Error>(())
/// ```
pub trait Commands: Send + Sync + 'static {
    /// Whether there is a command of this name, which has its sigil and is in lower case.
    fn has(&self, name: &str) -> bool;

    /// Gives a command's output. The limits count that, but cannot stop the command as it runs.
    ///
    /// A template can catch an error, unless its kind is [`io::ErrorKind::TimedOut`] or
    /// [`io::ErrorKind::FileTooLarge`]: those count as reaching a limit. The text of an error from
    /// [`io::Error::other`] is the whole message, so write it for the sender to read.
    fn run(&self, line: CommandLine) -> io::Result<Vec<u8>>;
}

/// A command as a template runs it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CommandLine<'l> {
    /// With its sigil, in lower case.
    pub name: &'l str,
    /// What follows the name, expanded and trimmed.
    pub rest: &'l str,
    /// The words of `rest`. A quoted string is one word.
    pub words: &'l [&'l str],
    /// The data's `nick`, or empty. A template's own bindings never change it.
    pub nick: &'l str,
    /// The data's `channel`, or empty. It is `msg` for a private message.
    pub channel: &'l str,
    /// Whether the command must change nothing: the host is read-only, the line is a private
    /// message, or it came through a relay that is read-only or not trusted.
    pub read_only: bool,
}

/// Keeps the VM's trait out of the public API.
struct Runner<C>(C);

impl<C: Commands> CommandRunner for Runner<C> {
    fn has(&self, name: &str) -> bool {
        self.0.has(name)
    }

    fn run(&self, call: CommandCall) -> io::Result<Vec<u8>> {
        let CommandCall { name, rest, words, nick, channel, is_read_only } = call;
        self.0.run(CommandLine { name, rest, words, nick, channel, read_only: is_read_only })
    }
}

impl Host {
    /// Sets the commands that Sequell templates may run, besides `.echo` and the stored ones.
    #[must_use]
    pub fn commands(mut self, commands: impl Commands) -> Self {
        self.0.provide(services::Commands(Arc::new(Runner(commands))));
        self
    }

    /// Reads Sequell's nick map, which has lines of the form `nick (conditions) alias alias`.
    pub fn nicks(mut self, input: Input) -> Result<Self> {
        let (name, text) = (input.name().to_owned(), read_text(input, MAX_NICKS)?);
        if text.len() > MAX_NICKS {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("{name} is longer than {MAX_NICKS} bytes"),
            ));
        }
        let valid = str::from_utf8(&text).map_or_else(|error| error.valid_up_to(), str::len);
        let culprit = memchr::memchr(0, &text[..valid]).unwrap_or(valid);
        if culprit < text.len() {
            let error = Error::new(ErrorKind::Data, "the nick map is not UTF-8 text");
            return Err(error.with_help("save it as UTF-8".to_owned()).at(
                &name,
                &text,
                culprit..culprit + 1,
            ));
        }
        // Text pasted from a page often has no-break spaces, which no nick can hold.
        let text = String::from_utf8_lossy(&text).replace('\u{A0}', " ");
        self.0.provide(Nicks::parse(text.as_bytes()));
        Ok(self)
    }

    /// Sets how long one Sequell render may wait for commands and databases in all. It is 10 seconds
    /// otherwise. Once that has passed, the next request is a limit error.
    #[must_use]
    pub fn max_wait(mut self, time: Duration) -> Self {
        self.0.provide(MaxWait(time));
        self
    }

    /// Denies Sequell templates every change to the LearnDB, or allows them again.
    #[must_use]
    pub fn read_only(mut self, is_read_only: bool) -> Self {
        self.0.provide(ReadOnly(is_read_only));
        self
    }
}
