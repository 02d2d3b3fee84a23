//! The plain part of the `!lg` query language, taken apart.

use super::hashes::{Keys, entries_of};
use super::strings::take_quoted;
use super::values::{Object, expected, is_void};
use super::{is_blank, show, trim_start, variables};
use crate::cost;
use crate::text::excerpt;
use crate::{ArenaVec, Cx, Entry, Outcome, Trap, Value, builtins};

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

fn joined<'a>(cx: &mut Cx<'a>, parts: [&[u8]; 2]) -> Outcome<Value<'a>> {
    cx.capture(|cx| cx.write_all(parts)).map(Value::text)
}

fn name_length(text: &[u8]) -> usize {
    text.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || b"_.".contains(&byte)).count()
}

fn is_nick(word: &[u8]) -> bool {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-`[]{}^|\\".contains(byte);
    matches!(word, b"*" | b".") || (word.iter().all(is_part) && !word.starts_with(b"-"))
}

fn unsupported(cx: &mut Cx, word: &[u8]) -> Trap {
    cx.fail(format!("`{}` is not in the part of the !lg language that is supported", excerpt(word)))
}

/// Takes the next word: a run of non-blanks, or `key:"text"`, whose text comes second.
fn take_word<'a>(cx: &mut Cx<'a>, rest: &mut &'a [u8]) -> Outcome<(&'a [u8], Option<&'a [u8]>)> {
    let (key, after) = rest.split_at(name_length(rest));
    if let Some(mut after) = after.strip_prefix(b":")
        && let Some(text) = take_quoted(cx, &mut after)?
    {
        *rest = trim_start(after);
        return Ok((key, Some(text)));
    }
    let (word, after) = rest.split_at(rest.iter().take_while(|&&byte| !is_blank(byte)).count());
    *rest = trim_start(after);
    Ok((word, None))
}

fn parse<'a>(cx: &mut Cx<'a>, line: &'a [u8], default_nick: Value<'a>) -> Outcome<Query<'a>> {
    let (context, mut rest) = match super::split_first_word(line) {
        (context @ (b"!lg" | b"!lm"), rest) => (context, rest),
        _ => (&b"!lg"[..], trim_start(line)),
    };
    let [mut number, mut order, mut sort, mut summarise, mut extra] = [Value::NIL; 5];
    let (mut options, mut keys, mut nick) = (ArenaVec::new(), Keys::new(cx), None);
    let (mut halves, mut half) = ([ArenaVec::new(), ArenaVec::new()], 0);
    while !rest.is_empty() {
        cx.charge(cost::sequell::LISTGAME_WORD)?;
        let is_first = nick.is_none() && half == 0;
        let (word, quoted) = take_word(cx, &mut rest)?;
        let (field, after) = word.split_at(name_length(word));
        let (operator, operand) =
            after.split_at(after.iter().take_while(|byte| b"=!<>~".contains(byte)).count());
        let integer = str::from_utf8(word).ok().and_then(|word| word.parse::<i64>().ok());
        match (field, operator) {
            _ if let Some(text) = quoted => {
                keys.insert(cx, Value::text(word), Value::text(text))?
            }
            _ if let Some(game) = integer => number = Value::int(game - i64::from(game > 0)),
            _ if word == b"/" && half == 0 => half = 1,
            _ if matches!(word, [b'-', b'a'..=b'z' | b'A'..=b'Z', ..]) => {
                options.push(cx, Value::text(word))?;
            }
            (b"s" | b"x" | b"o" | b"max" | b"min", b"=") if operand.is_empty() => {
                return Err(unsupported(cx, word));
            }
            (b"s", b"=") => summarise = Value::text(word),
            (b"x", b"=") => extra = Value::text(word),
            (b"o", b"=") => order = joined(cx, [b"o:", operand])?,
            (b"max" | b"min", b"=") => sort = Value::text(word),
            (
                [_, ..],
                b"=" | b"==" | b"!=" | b"!==" | b"<" | b"<=" | b">" | b">=" | b"=~" | b"!~" | b"~~"
                | b"!~~",
            ) => halves[half].push(cx, Value::text(word))?,
            _ if is_first && is_nick(word) && halves[0].is_empty() => nick = Some(word),
            _ => return Err(unsupported(cx, word)),
        }
    }
    let nick = nick.unwrap_or(b".");
    if nick != b"*" {
        let name = if nick == b"." { cx.paid_text(default_nick)? } else { nick };
        let term = joined(cx, [b"name=", name])?;
        halves[0].push(cx, term)?;
    }
    if is_void(summarise) && is_void(sort) {
        sort = Value::text(if context == b"!lm" { b"max=time" } else { b"max=end" });
    } else if !is_void(summarise) && is_void(order) {
        order = Value::text(b"o:n");
    }
    let [head, tail] = halves.map(|terms| Value::list(terms.into_slice()));
    let head = Value::text(cx.capture(|cx| cx.show(head))?);
    let tail = if half == 1 { Value::text(cx.capture(|cx| cx.show(tail))?) } else { Value::NIL };
    Ok(Query {
        line,
        context,
        nick: Value::text(nick),
        default_nick,
        head,
        tail,
        number: if is_void(number) { Value::int(-1) } else { number },
        order,
        sort,
        summarise,
        extra,
        options: Value::list(options.into_slice()),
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
