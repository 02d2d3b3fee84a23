//! Subcommands: `.echo`, the stored ones and the host's.

use std::collections::HashSet;
use std::io::{self, ErrorKind};

use super::services::{self, Commands, DefinitionKind};
use super::{arguments, calls, split_first_word, strings, trim};
use crate::builtin::Nothing;
use crate::cost;
use crate::fault::guarded;
use crate::text::excerpt;
use crate::{Cx, Fault, Outcome, Value, builtins};

/// The commands whose lines reach them as they were written.
const UNEXPANDED: [&[u8]; 5] = [b"!cmd", b"!fn", b"!help", b"!learn", b"!seen"];

/// What a command's name starts with.
pub const SIGILS: &[u8] = b"!@#$%&=;.,\\^?-";
pub const ECHO: &[u8] = b".echo";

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
    let stand_in = std::mem::replace(&mut cx.setting, Value::ABSENT);
    let expanded = arguments::with_line(cx, line, |cx| {
        let value = cx.in_scope(None, |cx| calls::expand(cx, &excerpt(name), text))?;
        cx.capture(|cx| cx.show(value).and_then(|()| arguments::unused_arguments(cx)))
    });
    cx.setting = stand_in;
    expanded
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
    let output = services::request(cx, cost::sequell::HOST_COMMAND, || {
        guarded(|| runner.run(&name, text, &words)).unwrap_or_else(|why| Err(io::Error::other(why)))
    })?;
    let output = output.map_err(|why| {
        let mut fault = Fault::new(format!("`{name}` failed: {why}"));
        fault.is_limit = matches!(why.kind(), ErrorKind::TimedOut | ErrorKind::FileTooLarge);
        cx.raise(fault)
    })?;
    Ok(cx.copy(&output)?)
}

/// Runs a command line, and gives its trimmed output. The inner error is an unknown command.
pub(super) fn run<'a>(cx: &mut Cx<'a>, mut line: &'a [u8]) -> Outcome<Result<&'a [u8], &'a [u8]>> {
    let mut followed = HashSet::new();
    loop {
        cx.charge(cost::sequell::command_dispatch(line.len()))?;
        let (name, mut rest) = split_first_word(line);
        let name = cx.capture(|cx| strings::lower(cx, name))?;
        let Some(command) = find(cx, name)? else { return Ok(Err(name)) };
        if !UNEXPANDED.contains(&name) {
            rest = trim(expand(cx, name, rest, b"")?);
        }
        let definition = match command {
            Command::Echo => return Ok(Ok(rest)),
            Command::Host(commands) => {
                return run_on_host(cx, commands, name, rest).map(trim).map(Ok);
            }
            Command::Stored(definition) => definition,
        };
        if !followed.insert(name) {
            return Err(cx.fail(format!("the command `{}` is defined as itself", excerpt(name))));
        }
        let (next, template) = split_first_word(definition);
        let expanded = expand(cx, name, template, rest)?;
        line = cx.capture(|cx| cx.write_all([next, b" ", expanded]))?;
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

    /// Void, or an error if the request may not change anything.
    #[builtin(PERMIT, "permit", Effect, flow = Clean, order = Forward, needs = Field("channel"),
        probe = Never, example = "$(do (permit learndb) allowed)" => "allowed")]
    fn permit<'a>(cx: &mut Cx<'a>, _permission: Value<'a>) -> Outcome<Nothing> {
        services::permit_writes(cx)
    }
);
