//! The nick map: which accounts, and which conditions on games, a nick stands for.

use hashbrown::HashMap;

use super::values::{Object, expected};
use super::{split_first_word, strings, trim, words};
use crate::cost;
use crate::{Cx, Outcome, Value, builtins};

pub(super) struct Nick {
    name: String,
    conditions: Option<String>,
    aliases: Vec<String>,
}

impl Nick {
    pub fn write(&self, cx: &mut Cx) -> Outcome<()> {
        write!(cx, "{} =>", self.name)?;
        self.conditions.iter().try_for_each(|conditions| write!(cx, " ({conditions})"))?;
        self.aliases.iter().try_for_each(|alias| write!(cx, " {alias}"))
    }

    fn aliases<'a>(&'a self, cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        Ok(Value::list(cx.collect(self.aliases.iter().map(|alias| Value::text(alias.as_bytes())))?))
    }
}

/// The entries, by nick in lower case.
pub struct Nicks(HashMap<Vec<u8>, Nick>);

fn lower(text: &[u8]) -> String {
    String::from_utf8_lossy(text).chars().flat_map(char::to_lowercase).collect()
}

impl Nicks {
    /// Reads lines of the form `nick (conditions) alias alias`.
    pub fn parse(text: &[u8]) -> Self {
        let mut nicks = HashMap::new();
        for (name, rest) in text.split(|byte| b"\r\n".contains(byte)).map(split_first_word) {
            let parentheses = memchr::memchr(b'(', rest).zip(memchr::memrchr(b')', rest));
            let (before, conditions, after) = match parentheses {
                Some((open, close)) if open < close => {
                    (&rest[..open], trim(&rest[open + 1..close]), &rest[close + 1..])
                }
                _ => (rest, &b""[..], &b""[..]),
            };
            let conditions = Some(String::from_utf8_lossy(conditions).into_owned());
            let conditions = conditions.filter(|conditions| !conditions.is_empty());
            let aliases: Vec<_> = words(before).chain(words(after)).map(lower).collect();
            let key = lower(name);
            if conditions.is_none() && aliases.iter().all(|alias| *alias == key) {
                nicks.remove(key.as_bytes());
            } else {
                let name = String::from_utf8_lossy(name).into_owned();
                nicks.insert(key.into_bytes(), Nick { name, conditions, aliases });
            }
        }
        Self(nicks)
    }
}

fn find<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Option<&'a Nick>> {
    cx.charge(cost::sequell::NICK_LOOKUP)?;
    let key = cx.capture(|cx| strings::lower(cx, name))?;
    Ok(cx.host().service::<Nicks>().and_then(|nicks| nicks.0.get(key)))
}

fn nick_of<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a Nick> {
    match Object::of(cx, value) {
        Some(Object::Nick(nick)) => Ok(nick),
        _ => Err(expected(cx, "a nick entry", value)),
    }
}

builtins!(
    /// The accounts that a nick stands for, or the nick alone if it has no entry.
    #[builtin(ALIASES, "nick-aliases", Reads, flow = PassesAll, order = Forward, needs = Nothing,
        example = "$(nick-aliases ada)" => "ada1 ada2")]
    fn aliases<'a>(cx: &mut Cx<'a>, nick: Value<'a>) -> Outcome<Value<'a>> {
        let name = cx.paid_text(nick)?;
        match find(cx, name)? {
            Some(entry) => entry.aliases(cx),
            None => Ok(Value::list(cx.copy(&[Value::text(name)])?)),
        }
    }

    /// A nick's entry in the nick map, or void.
    #[builtin(ENTRY, "nick-entry", Reads, flow = PassesAll, order = Forward, needs = Nothing,
        example = "$(nick-entry ada)" => "ada => (xl>10) ada1 ada2")]
    fn nick_entry<'a>(cx: &mut Cx<'a>, nick: &'a [u8]) -> Outcome<Value<'a>> {
        find(cx, nick)?.map_or(Ok(Value::NIL), |nick| Object::Nick(nick).into_value(cx))
    }

    /// The nick of an entry.
    #[builtin(NAME, "nick-name", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(nick-name (nick-entry ada))" => "ada")]
    fn name<'a>(cx: &mut Cx<'a>, entry: Value<'a>) -> Outcome<&'a [u8]> {
        Ok(nick_of(cx, entry)?.name.as_bytes())
    }

    /// The aliases of an entry.
    #[builtin(EXPANSIONS, "nick-expansions", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(nick-expansions (nick-entry ada))" => "ada1 ada2")]
    fn expansions<'a>(cx: &mut Cx<'a>, entry: Value<'a>) -> Outcome<Value<'a>> {
        nick_of(cx, entry)?.aliases(cx)
    }

    /// The `!lg` conditions of an entry, or void.
    #[builtin(CONDITIONS, "nick-lg-conditions", Pure, flow = PassesAll, order = Forward,
        probe = Never, example = "$(nick-lg-conditions (nick-entry ada))" => "xl>10")]
    fn conditions<'a>(cx: &mut Cx<'a>, entry: Value<'a>) -> Outcome<Value<'a>> {
        let conditions = nick_of(cx, entry)?.conditions.as_ref();
        Ok(conditions.map_or(Value::NIL, |conditions| Value::text(conditions.as_bytes())))
    }
);
