//! `!fn` and `!cmd`, which define, show, list and remove.

use quintet_vm::dialects::sequell::calls::function_source;
use quintet_vm::dialects::sequell::catalogue;
use quintet_vm::dialects::sequell::commands::{ECHO, SIGILS};
use quintet_vm::text::scan::is_name_byte;

use super::{Bot, Request, first_word, literal};
use crate::dialects::sequell::DefinitionKind;
use crate::engine::session::{Answer, Refusal};

fn has_sigil(name: &str) -> bool {
    name.bytes().next().is_some_and(|first| SIGILS.contains(&first))
}

fn check_function_name(name: &str) -> Result<(), String> {
    let stem = name.strip_suffix('?').unwrap_or(name);
    if !stem.bytes().next().is_some_and(is_name_byte)
        || !stem.bytes().all(|b| is_name_byte(b) || b"+-".contains(&b))
    {
        return Err(format!(
            "`{name}` cannot name a function: use letters, digits, `_`, `+` and `-`"
        ));
    }
    if catalogue::find(name.as_bytes()).is_some_and(|native| !native.builtin.yields_name())
        || name == "fn"
    {
        return Err(format!("`{name}` is built in"));
    }
    if name.starts_with("let") {
        return Err(format!("`{name}` could never be called, since it starts with `let`"));
    }
    Ok(())
}

fn check_command(name: &str, definition: &str) -> Result<(), String> {
    if name.as_bytes() == ECHO
        || ["!fn", "!cmd", "!relay"].contains(&name)
        || name.starts_with("??")
    {
        return Err(format!("`{name}` is built in"));
    }
    match first_word(definition).0 {
        "!RELAY" => Err("!RELAY is no command, so it cannot define one".into()),
        first if !has_sigil(first) => {
            Err("a definition must start with a command, such as .echo".into())
        }
        _ => Ok(()),
    }
}

impl Bot<'_> {
    pub fn define(&self, kind: DefinitionKind, line: &str, request: &Request) -> Answer {
        let is_function = kind == DefinitionKind::Function;
        let (verb, noun) = if is_function { ("!fn", "function") } else { ("!cmd", "command") };
        let full_name = |name: &str| match is_function || has_sigil(name) {
            true => name.to_lowercase(),
            false => format!("!{}", name.to_lowercase()),
        };
        let unknown = |name| Refusal::from(format!("there is no {noun} `{name}`"));
        let permit = || self.ask("$(permit write)", request);
        let reply = match first_word(line) {
            ("", _) | ("-rm", "") => {
                return Err(format!(
                    "usage: {verb} NAME [DEFINITION] | {verb} -rm NAME | {verb} -ls"
                )
                .into());
            }
            ("-ls", _) => match self.stored.names(kind)?.join(", ") {
                names if names.is_empty() => format!("No {noun}s are defined."),
                names => format!("Defined {noun}s: {names}"),
            },
            ("-rm", name) => {
                let name = permit().map(|_| full_name(name))?;
                if !self.stored.remove(kind, &name)? {
                    return Err(unknown(name));
                }
                format!("Deleted {noun}: {name}")
            }
            (name, "") => {
                let name = full_name(name);
                let Some(definition) = self.stored.get(kind, &name)? else {
                    return Err(unknown(name));
                };
                format!("{verb} {name} {definition}")
            }
            (name, definition) => {
                let name = permit().map(|_| full_name(name))?;
                match is_function {
                    true => self.check_function(&name, definition, request)?,
                    false => check_command(&name, definition)?,
                }
                self.stored.set(kind, &name, definition)?;
                format!("Defined {noun}: {name} => {definition}")
            }
        };
        Ok(reply.into())
    }

    fn check_function(
        &self,
        name: &str,
        definition: &str,
        request: &Request,
    ) -> Result<(), Refusal> {
        check_function_name(name)?;
        let source = function_source(name.as_bytes(), definition.as_bytes());
        let source = literal(&String::from_utf8_lossy(&source));
        match self
            .ask(&format!("$(typeof (eval {source} (hash)))"), request)?
            .starts_with(b"Tpl::Function")
        {
            true => Ok(()),
            false => Err("a function's definition is `(parameters) body`, such as `(x) $(* $x 2)`"
                .to_owned()
                .into()),
        }
    }
}
