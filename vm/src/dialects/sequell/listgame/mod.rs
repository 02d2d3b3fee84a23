//! `!lg` queries, taken apart.

mod syntax;

use self::syntax::{Clause, Mistake, Parser};
use super::hashes::{Keys, entries_of};
use super::strings::take_quoted;
use super::values::{Object, expected, is_void};
use super::{show, split_first_word, variables};
use crate::cost;
use crate::text::excerpt;
use crate::{Cx, Entry, Outcome, Trap, Value, builtins};

/// A query's parts as templates get them.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub line: &'a [u8],
    context: &'a [u8],
    nick: Value<'a>,
    default_nick: Value<'a>,
    head: Value<'a>,
    tail: Value<'a>,
    number: Value<'a>,
    order: Value<'a>,
    sort: Value<'a>,
    summarise: Value<'a>,
    extra: Value<'a>,
    options: Value<'a>,
    keys: &'a [Entry<'a>],
}

pub(super) fn write_key<'a>(cx: &mut Cx<'a>, entry: &Entry<'a>) -> Outcome<()> {
    show::write_text(cx, entry.key)?;
    cx.write_byte(b':')?;
    show::inspect(cx, entry.value)
}

fn joined<'a>(cx: &mut Cx<'a>, parts: &[&[u8]], joiner: &[u8]) -> Outcome<Value<'a>> {
    let parts = parts.iter().flat_map(|&part| [joiner, part]).skip(1);
    cx.capture(|cx| cx.write_all(parts)).map(Value::text)
}

/// A part after its label, or void if the query lacks it.
fn labelled<'a>(cx: &mut Cx<'a>, label: &[u8], part: &[u8]) -> Outcome<Value<'a>> {
    if part.is_empty() { Ok(Value::NIL) } else { joined(cx, &[label, part], b"") }
}

/// A nick without the `!`, `@` and `:` that may come before it.
fn bare_nick(word: &[u8]) -> &[u8] {
    &word[word.iter().take_while(|byte| b"!@:".contains(byte)).count()..]
}

/// Whether a query's first word is its nick. A number needs an `@` to be one.
fn is_nick(word: &[u8]) -> bool {
    let is_part = |byte: &u8| {
        byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_-`[]{}^|\\".contains(byte)
    };
    match bare_nick(word) {
        b"*" | b"." => true,
        [] | [b'-' | b'|', ..] => false,
        name => name.iter().all(is_part) && !word.iter().all(u8::is_ascii_digit),
    }
}

fn malformed(cx: &mut Cx, Mistake { expected, rest }: Mistake) -> Trap {
    let place = if rest.is_empty() { "its end".into() } else { format!("`{}`", excerpt(rest)) };
    cx.fail(format!("the query needs {expected} at {place}"))
}

/// The clauses of a query, sorted by kind. A text is empty if the query lacks that clause.
struct Clauses<'a> {
    head: Vec<&'a [u8]>,
    tail: Option<Vec<&'a [u8]>>,
    number: i64,
    order: &'a [u8],
    sort: &'a [u8],
    summarise: &'a [u8],
    /// The fields of each `x=`.
    extra: Vec<&'a [u8]>,
    options: Vec<&'a [u8]>,
    keys: Keys<'a>,
}

impl<'a> Clauses<'a> {
    fn read(cx: &mut Cx<'a>, query: &'a [u8]) -> Outcome<Self> {
        let mut clauses = Self {
            head: Vec::new(),
            tail: None,
            number: -1,
            order: b"",
            sort: b"",
            summarise: b"",
            extra: Vec::new(),
            options: Vec::new(),
            keys: Keys::new(),
        };
        let mut parser = Parser::new(query);
        while let Some((clause, text)) = parser.clause().map_err(|it| malformed(cx, it))? {
            cx.charge(cost::sequell::LISTGAME_WORD)?;
            cx.charge_memory(2 * size_of::<&[u8]>())?;
            clauses.add(cx, clause, text)?;
        }
        Ok(clauses)
    }

    fn add(&mut self, cx: &mut Cx<'a>, clause: Clause, text: &'a [u8]) -> Outcome<()> {
        match (clause, text) {
            (Clause::Condition | Clause::Or, _) => {
                self.tail.as_mut().unwrap_or(&mut self.head).push(text);
            }
            (Clause::Ratio, _) if self.tail.is_some() => {
                return Err(cx.fail("the query has more than one `/`"));
            }
            (Clause::Ratio, _) => self.tail = Some(Vec::new()),
            // No function asks for it.
            (Clause::Filter, _) => {}
            (Clause::Option, _) => self.options.push(text),
            (Clause::Number(game), _) => self.number = game - i64::from(game > 0),
            (Clause::Keyed, _) => {
                let colon = memchr::memchr(b':', text).unwrap_or_default();
                let value = take_quoted(cx, &mut &text[colon + 1..])?.unwrap_or_default();
                self.keys.insert(cx, Value::text(&text[..colon]), Value::text(value))?;
            }
            (Clause::Fields, [b's', ..]) => self.summarise = text,
            (Clause::Fields, [b'x', b'=', fields @ ..]) => self.extra.push(fields),
            (Clause::Fields, [b'o', b'=', fields @ ..]) => self.order = fields,
            (Clause::Fields, _) => self.sort = text,
        }
        Ok(())
    }

    /// Adds the condition that a nick stands for.
    fn restrict(&mut self, cx: &mut Cx<'a>, nick: &'a [u8], default: Value<'a>) -> Outcome<()> {
        let name = match bare_nick(nick) {
            b"*" => return Ok(()),
            b"." => cx.paid_text(default)?,
            name => name,
        };
        if self.head.contains(&&b"||"[..]) {
            self.head.insert(0, b"((");
            self.head.push(b"))");
        }
        let field: &[u8] = if nick.starts_with(b"!") { b"name!=" } else { b"name=" };
        self.head.push(cx.capture(|cx| cx.write_all([field, name]))?);
        Ok(())
    }
}

fn parse<'a>(cx: &mut Cx<'a>, line: &'a [u8], default_nick: Value<'a>) -> Outcome<Query<'a>> {
    let (context, rest): (&[u8], _) = match split_first_word(line) {
        (word, rest) if word.eq_ignore_ascii_case(b"!lm") => (b"!lm", rest),
        (word, rest) if word.eq_ignore_ascii_case(b"!lg") => (b"!lg", rest),
        _ => (b"!lg", line),
    };
    let (nick, rest): (&[u8], _) = match split_first_word(rest) {
        (word, rest) if is_nick(word) => (word.strip_prefix(b"@").unwrap_or(word), rest),
        _ => (b".", rest),
    };
    let mut clauses = Clauses::read(cx, rest)?;
    clauses.restrict(cx, nick, default_nick)?;
    let Clauses { head, tail, number, order, sort, summarise, extra, options, keys } = clauses;
    let order: &[u8] = if order.is_empty() && !summarise.is_empty() { b"n" } else { order };
    let sort: &[u8] = match (sort, summarise, context) {
        ([], [], b"!lm") => b"max=time",
        ([], [], _) => b"max=end",
        _ => sort,
    };
    Ok(Query {
        line,
        context,
        nick: Value::text(nick),
        default_nick,
        head: joined(cx, &head, b" ")?,
        tail: tail.map_or(Ok(Value::NIL), |tail| joined(cx, &tail, b" "))?,
        number: Value::int(number),
        order: labelled(cx, b"o:", order)?,
        sort: labelled(cx, b"", sort)?,
        summarise: labelled(cx, b"", summarise)?,
        extra: labelled(cx, b"x=", &extra.join(&b','))?,
        options: Value::list(cx.collect(options.into_iter().map(Value::text))?),
        keys: entries_of(cx, keys.finish())?,
    })
}

fn query<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a Query<'a>> {
    match Object::of(cx, value) {
        Some(Object::Query(query)) => Ok(query),
        _ => Err(expected(cx, "a query from `lg/parse-cmd`", value)),
    }
}

builtins!(
    /// An `!lg` or `!lm` command line, taken apart. The default nick is `$nick` unless given.
    #[builtin(PARSE, "lg/parse-cmd", Effect, flow = PassesAll, order = Forward,
        needs = Variable("nick"), probe = Never,
        example = r#"$(lg/ast-nick (lg/parse-cmd "!lg bob xl>9"))"# => "bob")]
    fn parse_command<'a>(
        cx: &mut Cx<'a>,
        line: &'a [u8],
        default_nick: Option<Value<'a>>,
        _ignored: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        cx.charge(cost::sequell::listgame_parsing(line.len()))?;
        let default_nick = match default_nick.filter(|&nick| !is_void(nick)) {
            Some(nick) => nick,
            None => variables::value_of(cx, b"nick")?,
        };
        let query = parse(cx, line, default_nick)?;
        Object::Query(cx.alloc(query)?).into_value(cx)
    }

    /// `!lg` or `!lm`.
    #[builtin(CONTEXT, "lg/ast-context", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(lg/ast-context (lg/parse-cmd "!lm * xl>9"))"# => "!lm")]
    fn context<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<&'a [u8]> {
        Ok(query(cx, ast)?.context)
    }

    /// The conditions before the `/`.
    #[builtin(HEAD, "lg/ast-head", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(lg/ast-head (lg/parse-cmd "* xl>9 / turn<500"))"# => "xl>9")]
    fn head<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Ok(query(cx, ast)?.head)
    }

    /// The conditions after the `/`, or void.
    #[builtin(TAIL, "lg/ast-tail", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(lg/ast-tail (lg/parse-cmd "* xl>9 / turn<500"))"# => "turn<500")]
    fn tail<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Ok(query(cx, ast)?.tail)
    }

    /// Which game is asked for, from 0; -1 is the last.
    #[builtin(NUMBER, "lg/ast-number", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(lg/ast-number (lg/parse-cmd "* xl>9 3"))"# => "2")]
    fn number<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Ok(query(cx, ast)?.number)
    }

    /// The nick that the query names, or `.`.
    #[builtin(NICK, "lg/ast-nick", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(lg/ast-nick (lg/parse-cmd "bob xl>9"))"# => "bob")]
    fn nick<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Ok(query(cx, ast)?.nick)
    }

    /// The nick that `.` stands for.
    #[builtin(DEFAULT_NICK, "lg/ast-default-nick", Pure, flow = PassesAll, order = Forward,
        probe = Never, example = r#"$(lg/ast-default-nick (lg/parse-cmd ". xl>9"))"# => "ada")]
    fn default_nick<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Ok(query(cx, ast)?.default_nick)
    }

    /// The order of a summary, or void.
    #[builtin(ORDER, "lg/ast-order", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(lg/ast-order (lg/parse-cmd "* s=god o=god"))"# => "o:god")]
    fn order<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Ok(query(cx, ast)?.order)
    }

    /// The `max=` or `min=` term, or void.
    #[builtin(SORT, "lg/ast-sort", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(lg/ast-sort (lg/parse-cmd "* min=turn"))"# => "min=turn")]
    fn sort<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Ok(query(cx, ast)?.sort)
    }

    /// The `s=` term, or void.
    #[builtin(SUMMARISE, "lg/ast-summarise", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(lg/ast-summarise (lg/parse-cmd "* s=god"))"# => "s=god")]
    fn summarise<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Ok(query(cx, ast)?.summarise)
    }

    /// The `x=` term, or void.
    #[builtin(EXTRA, "lg/ast-extra", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(lg/ast-extra (lg/parse-cmd "* x=turn"))"# => "x=turn")]
    fn extra<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Ok(query(cx, ast)?.extra)
    }

    /// The list of `-option` words.
    #[builtin(OPTIONS, "lg/ast-options", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(lg/ast-options (lg/parse-cmd "* -log"))"# => "-log")]
    fn options<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Ok(query(cx, ast)?.options)
    }

    /// The `key:"text"` options, which `elt` can index.
    #[builtin(KEYS, "lg/ast-keys", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(elt title (lg/ast-keys (lg/parse-cmd '* title:"Wins"')))"# => "Wins")]
    fn keys<'a>(cx: &mut Cx<'a>, ast: Value<'a>) -> Outcome<Value<'a>> {
        Object::Keys(query(cx, ast)?.keys).into_value(cx)
    }
);
