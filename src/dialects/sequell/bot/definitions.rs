//! `!fn` and `!cmd`, which define, show, list and remove.

use std::collections::HashSet;

use quintet_vm::dialects::sequell::calls::function_source;
use quintet_vm::dialects::sequell::catalogue;
use quintet_vm::dialects::sequell::commands::{ECHO, SIGILS, without_arrow};
use quintet_vm::dialects::sequell::permissions::PRIVATE_REFUSAL;
use quintet_vm::dialects::sequell::services::Commands;
use quintet_vm::text::scan::is_name_byte;
use serde::Serialize;

use super::request::{Request, literal};
use super::{Bot, first_word, refusal};
use crate::base::error::Result;
use crate::dialects::sequell::DefinitionKind;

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

fn check_function(name: &str, definition: &str, request: &Request) -> Result<()> {
    check_function_name(name).map_err(refusal)?;
    let source = function_source(name.as_bytes(), definition.as_bytes());
    let source = literal(&String::from_utf8_lossy(&source));
    // A definition that closes its own bracket would run what follows that.
    match &request.powerless().ask(&format!("$(typeof (eval {source} (hash)))"))?[..] {
        b"Tpl::Function" => Ok(()),
        _ => {
            Err(refusal("a function's definition is `(parameters) body`, such as `(x) $(* $x 2)`"))
        }
    }
}

/// A name as it is stored: in lower case, and for a command with its sigil.
fn full_name(kind: DefinitionKind, name: &str) -> String {
    let sigil = if kind == DefinitionKind::Function || has_sigil(name) { "" } else { "!" };
    format!("{sigil}{}", name.to_lowercase())
}

fn bare(definition: &str) -> String {
    String::from_utf8_lossy(without_arrow(definition.as_bytes())).into_owned()
}

fn permit(name: &str, request: &Request) -> Result<()> {
    if request.is_private() {
        return Err(refusal(PRIVATE_REFUSAL));
    }
    request.ask(&format!("$(permit {})", literal(&format!("cmd:{name}")))).map(drop)
}

impl Bot {
    /// Defines a function or a command for the sender in `data`, as `!fn` and `!cmd` do. It drops a
    /// leading `=>`, and gives a command the sigil `!` if it has none.
    ///
    /// It fails if the sender lacks the permission `cmd:NAME`, if the name is taken or the definition
    /// malformed, or if a command would lead back to itself.
    ///
    /// ```
    /// use quintet::{Bot, Compiler, DefinitionKind, Dialect};
    ///
    /// let bot = Bot::new(Compiler::new(Dialect::Sequell))?;
    /// let sender = serde_json::json!({"nick": "ann"});
    /// bot.define(DefinitionKind::Command, "hi", "=> .echo Hi $1", &sender)?;
    /// assert_eq!(bot.answer("!hi Bob", &sender)?, "Hi Bob");
    /// assert!(bot.define(DefinitionKind::Command, "hi", "!hi", &sender).is_err());
    /// # Ok::<(), quintet::Error>(())
    /// ```
    pub fn define<T: Serialize + ?Sized>(
        &self,
        kind: DefinitionKind,
        name: &str,
        definition: &str,
        data: &T,
    ) -> Result<()> {
        let request = Request::new(&self.compiler, data)?;
        self.store(kind, &full_name(kind, name), &bare(definition), &request)
    }

    /// Removes a definition if the sender in `data` may, and says whether there was one.
    pub fn undefine<T: Serialize + ?Sized>(
        &self,
        kind: DefinitionKind,
        name: &str,
        data: &T,
    ) -> Result<bool> {
        self.remove(kind, &full_name(kind, name), &Request::new(&self.compiler, data)?)
    }

    /// Answers what follows `!fn` or `!cmd`.
    pub(super) fn manage(
        &self,
        kind: DefinitionKind,
        line: &str,
        request: &Request,
    ) -> Result<Vec<u8>> {
        let (verb, noun) = match kind {
            DefinitionKind::Function => ("!fn", "function"),
            DefinitionKind::Command => ("!cmd", "command"),
        };
        let unknown = |name: &str| refusal(format!("there is no {noun} `{name}`"));
        let reply = match first_word(line) {
            ("", _) | ("-rm", "") => {
                let usage =
                    format!("usage: {verb} NAME [DEFINITION] | {verb} -rm NAME | {verb} -ls");
                return Err(refusal(usage));
            }
            ("-ls", _) => match self.stored.names(kind)?.join(", ") {
                names if names.is_empty() => format!("No {noun}s are defined."),
                names => format!("Defined {noun}s: {names}"),
            },
            ("-rm", name) => {
                let name = full_name(kind, name);
                if !self.remove(kind, &name, request)? {
                    return Err(unknown(&name));
                }
                format!("Deleted {noun}: {name}")
            }
            (name, "") => {
                let name = full_name(kind, name);
                let definition = self.stored.get(kind, &name)?.ok_or_else(|| unknown(&name))?;
                format!("{verb} {name} {definition}")
            }
            (name, definition) => {
                let (name, definition) = (full_name(kind, name), bare(definition));
                self.store(kind, &name, &definition, request)?;
                format!("Defined {noun}: {name} => {definition}")
            }
        };
        Ok(reply.into())
    }

    fn store(
        &self,
        kind: DefinitionKind,
        name: &str,
        definition: &str,
        request: &Request,
    ) -> Result<()> {
        permit(name, request)?;
        match kind {
            DefinitionKind::Function => check_function(name, definition, request)?,
            DefinitionKind::Command => self.check_command(name, definition)?,
        }
        self.stored.set(kind, name, definition)
    }

    fn remove(&self, kind: DefinitionKind, name: &str, request: &Request) -> Result<bool> {
        permit(name, request)?;
        self.stored.remove(kind, name)
    }

    /// Whether a command is found before any stored one of its name.
    fn is_built_in(&self, name: &str) -> bool {
        name.as_bytes() == ECHO
            || self.compiler.host.0.service().is_some_and(|Commands(commands)| commands.has(name))
    }

    fn check_command(&self, name: &str, definition: &str) -> Result<()> {
        if name.len() < 2 || name.contains(char::is_whitespace) {
            return Err(refusal(format!("`{name}` cannot name a command: use one word")));
        }
        if self.is_built_in(name)
            || ["!fn", "!cmd", "!relay"].contains(&name)
            || name.starts_with("??")
        {
            return Err(refusal(format!("`{name}` is built in")));
        }
        match first_word(definition).0 {
            "!RELAY" => Err(refusal("!RELAY is no command, so it cannot define one")),
            first if !has_sigil(first) => {
                Err(refusal("a definition must start with a command, such as .echo"))
            }
            first => self.check_for_cycle(name, first),
        }
    }

    /// Follows the commands that `first` stands for, which must not come back to `name`.
    fn check_for_cycle(&self, name: &str, first: &str) -> Result<()> {
        let mut path = name.to_owned();
        let mut seen = HashSet::from([name.to_owned()]);
        let mut next = first.to_lowercase();
        while !self.is_built_in(&next) {
            path += &format!(" => {next}");
            if !seen.insert(next.clone()) {
                return Err(refusal(format!("`{name}` would be defined in a cycle: {path}")));
            }
            let Some(definition) = self.stored.get(DefinitionKind::Command, &next)? else { break };
            next = first_word(&bare(&definition)).0.to_lowercase();
        }
        Ok(())
    }
}
