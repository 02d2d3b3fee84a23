//! Subcommands: `.echo`, the stored ones and the host's.

use std::collections::HashSet;
use std::io::{self, ErrorKind};
use std::sync::Arc;

use super::services::{self, CommandCall, Commands, DefinitionKind, Sender};
use super::{arguments, calls, split_first_word, strings, trim};
use crate::cost;
use crate::fault::guarded;
use crate::text::excerpt;
use crate::{Cx, Fault, Outcome, builtins};

/// The commands whose lines reach them as they were written.
const UNEXPANDED: [&[u8]; 5] = [b"!cmd", b"!fn", b"!help", b"!learn", b"!seen"];

/// What a command's name starts with.
pub const SIGILS: &[u8] = b"!@#$%&=;.,\\^?-";
pub const ECHO: &[u8] = b".echo";

/// A definition without the arrow that may be written before it. Old files hold such arrows.
pub fn without_arrow(definition: &[u8]) -> &[u8] {
    trim(trim(definition).strip_prefix(b"=>").unwrap_or(definition))
}

enum Command<'a> {
    Echo,
    Stored(&'a [u8]),
    Host(&'a Commands),
}

fn find<'a>(cx: &mut Cx<'a>, name: &[u8]) -> Outcome<Option<Command<'a>>> {
    if name == ECHO {
        return Ok(Some(Command::Echo));
    }
    if let (Some(commands), Ok(name)) = (cx.host().service::<Commands>(), str::from_utf8(name))
        && guarded(|| commands.0.has(name))
            .map_err(|why| cx.fail(format!("`{name}` failed: {why}")))?
    {
        return Ok(Some(Command::Host(commands)));
    }
    Ok(services::definition(cx, DefinitionKind::Command, name)?.map(Command::Stored))
}

/// The text of a template that sees the data and `line` as its arguments, but no local names.
fn expand<'a>(cx: &mut Cx<'a>, name: &[u8], text: &'a [u8], line: &'a [u8]) -> Outcome<&'a [u8]> {
    arguments::with_line(cx, line, |cx| {
        let value = cx.in_scope(None, |cx| calls::expand(cx, &excerpt(name), text))?;
        cx.capture(|cx| cx.show(value).and_then(|()| arguments::unused_arguments(cx)))
    })
}

/// What a command says of its own failure is passed on as it is, for the sender to read.
fn failure(name: &str, why: io::Error) -> Box<Fault> {
    let mut fault = Fault::new(match why.kind() {
        ErrorKind::Other if why.get_ref().is_some() => why.to_string(),
        _ => format!("`{name}` failed: {why}"),
    });
    fault.is_limit = matches!(why.kind(), ErrorKind::TimedOut | ErrorKind::FileTooLarge);
    fault.cause = Some(Arc::new(why));
    fault
}

fn run_on_host<'a>(
    cx: &mut Cx<'a>,
    Commands(runner): &Commands,
    name: &[u8],
    rest: &'a [u8],
) -> Outcome<&'a [u8]> {
    let name = String::from_utf8_lossy(name);
    let text = str::from_utf8(rest).map_err(|_| cx.fail(format!("`{name}` needs UTF-8 text")))?;
    let words = strings::command_words(cx, rest)?.iter().filter_map(|word| word.as_text());
    let words: Vec<_> = words.filter_map(|word| str::from_utf8(word).ok()).collect();
    let sender = Sender::of(cx)?;
    let call = CommandCall {
        name: &name,
        rest: text,
        words: &words,
        nick: &String::from_utf8_lossy(sender.nick),
        channel: &String::from_utf8_lossy(sender.channel),
        is_read_only: services::is_read_only(cx) || sender.is_private(),
    };
    let output = services::request(cx, cost::sequell::HOST_COMMAND, || {
        let output = guarded(|| runner.run(call));
        let output = output.map_err(|why| Fault::new(format!("`{name}` failed: {why}")))?;
        output.map_err(|why| failure(&name, why))
    })?;
    Ok(cx.copy(&output)?)
}

/// Runs a command line, and gives its trimmed output. The inner error is an unknown command.
///
/// The line is expanded once, and so is each definition on the way. What they give is data.
pub(super) fn run<'a>(cx: &mut Cx<'a>, line: &'a [u8]) -> Outcome<Result<&'a [u8], &'a [u8]>> {
    let mut followed = HashSet::new();
    let (mut word, mut rest) = split_first_word(line);
    loop {
        cx.charge(cost::sequell::command_dispatch(word.len() + rest.len()))?;
        let name = cx.capture(|cx| strings::lower(cx, word))?;
        let Some(command) = find(cx, name)? else { return Ok(Err(name)) };
        if followed.is_empty() && !UNEXPANDED.contains(&name) {
            rest = trim(expand(cx, name, rest, b"")?);
        }
        let definition = match command {
            Command::Echo => return Ok(Ok(rest)),
            Command::Host(commands) => {
                return run_on_host(cx, commands, name, rest).map(trim).map(Ok);
            }
            Command::Stored(definition) => without_arrow(definition),
        };
        if !followed.insert(name) {
            return Err(cx.fail(format!("the command `{}` is defined as itself", excerpt(name))));
        }
        let (next, template) = split_first_word(definition);
        word = next;
        rest = trim(expand(cx, name, template, rest)?);
    }
}

builtins!(
    /// Runs a command line, and gives its output.
    #[builtin(EXEC, "exec", Effect, flow = Runs(line) + Passes(line), order = Forward,
        needs = AnyField, probe = Never, example = r#"$(exec ".echo tea")"# => "tea")]
    fn exec<'a>(cx: &mut Cx<'a>, line: &'a [u8]) -> Outcome<&'a [u8]> {
        cx.deeper(|cx| run(cx, line))?.map_err(|name| {
            let help = "--command NAME=PROGRAM allows one, and --userdb FILE has the stored ones";
            let fault = Fault::new(format!("unknown command `{}`", excerpt(name)));
            cx.raise(fault.with_help(help.to_owned()))
        })
    }
);
