//! Values as text. A value's *text* quotes what is inside a list; *showing* it joins the elements.

use super::number::{self, Big, Written};
use super::values::{Object, Text, items, optional_first, sequence};
use super::{calls, listgame};
use crate::builtin::FromValue;
use crate::cost;
use crate::{Cx, Kind, Outcome, Value, builtins};

pub(super) fn show<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<()> {
    match sequence(cx, value)? {
        Some(items) => write_joined(cx, items, b" "),
        None => write_text(cx, value),
    }
}

pub(super) fn text<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a [u8]> {
    cx.capture(|cx| write_text(cx, value))
}

fn write_separated<'a, T>(
    cx: &mut Cx<'a>,
    items: &[T],
    separator: &[u8],
    write: impl Fn(&mut Cx<'a>, &T) -> Outcome<()>,
) -> Outcome<()> {
    cx.charge(items.len())?;
    cx.deeper(|cx| {
        for (place, item) in items.iter().enumerate() {
            if place > 0 {
                cx.write(separator)?;
            }
            write(cx, item)?;
        }
        Ok(())
    })
}

fn write_joined<'a>(cx: &mut Cx<'a>, items: &[Value<'a>], joiner: &'a [u8]) -> Outcome<()> {
    write_separated(cx, items, joiner, |cx, &item| write_item(cx, item, Text(joiner)))
}

pub(super) fn write_text<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<()> {
    match value.kind() {
        Kind::Absent | Kind::Nil => Ok(()),
        Kind::Bool(flag) => cx.write(if flag { b"true" } else { b"false" }),
        Kind::Int(number) => cx.write_int(number),
        Kind::Float(number) => {
            cx.charge(cost::sequell::FLOAT_TEXT)?;
            // Here the shortest digits are laid out just as Ruby's are.
            if cx.takes_shortcuts() && (0.0001..1e15).contains(&number.abs()) {
                return cx.write(zmij::Buffer::new().format_finite(number).as_bytes());
            }
            write!(cx, "{}", number::Float(number))
        }
        Kind::Text(text) => cx.write(text),
        Kind::List(items) => {
            cx.write_byte(b'[')?;
            write_separated(cx, items, b", ", |cx, &item| inspect(cx, item))?;
            cx.write_byte(b']')
        }
        Kind::Map(entries) => {
            cx.write_byte(b'{')?;
            write_separated(cx, entries, b", ", |cx, entry| {
                inspect(cx, entry.key)?;
                cx.write(b"=>")?;
                inspect(cx, entry.value)
            })?;
            cx.write_byte(b'}')
        }
        Kind::Function(function) => cx.write(calls::source_of(function)),
        Kind::Object => write_object(cx, value),
    }
}

fn write_object<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<()> {
    let Some(object) = Object::of(cx, value) else {
        if let Some(written) = cx.object::<Written>(value) {
            return cx.write(written.text);
        }
        return cx.object::<Big>(value).map_or(Ok(()), |big| big.write(cx));
    };
    cx.charge(cost::sequell::OBJECT_TEXT)?;
    match object {
        Object::Rational(numerator, denominator) => {
            write_text(cx, numerator)?;
            cx.write_byte(b'/')?;
            write_text(cx, denominator)
        }
        Object::Time(time) => time.write(cx, b"%FT%T%:z"),
        Object::Range(_) => {
            let items = items(cx, value)?;
            write_text(cx, Value::list(items))
        }
        Object::Builtin(native) => write!(cx, "#fn:{}", native.name()),
        Object::HostFunction(name) => cx.write(b"#fn:").and_then(|()| cx.write(name)),
        Object::Literal(text) => cx.write(text),
        Object::Scope(_) => cx.write(b"#scope"),
        Object::Match(found) => cx.write(found.text()),
        Object::Entry(entry) => entry.write(cx),
        Object::Nick(nick) => nick.write(cx),
        Object::Query(query) => cx.write(query.line),
        Object::Keys(keys) => write_separated(cx, keys, b" ", listgame::write_key),
    }
}

/// Writes a value as it appears inside a list or hash.
pub(super) fn inspect<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<()> {
    match value.kind() {
        Kind::Absent | Kind::Nil => cx.write(b"nil"),
        Kind::Text(text) => write_quoted(cx, text),
        _ => write_text(cx, value),
    }
}

fn write_quoted(cx: &mut Cx, text: &[u8]) -> Outcome<()> {
    cx.charge(cost::heavy_pass(text.len()))?;
    cx.write_byte(b'"')?;
    for (place, &byte) in text.iter().enumerate() {
        match byte {
            b'"' | b'\\' => cx.write(&[b'\\', byte]),
            b'#' if matches!(text.get(place + 1), Some(b'{' | b'$' | b'@')) => cx.write(b"\\#"),
            7..=13 => cx.write(&[b'\\', b"abtnvfr"[usize::from(byte - 7)]]),
            27 => cx.write(b"\\e"),
            127 => cx.write(b"\\x7F"),
            ..b' ' => write!(cx, "\\u{byte:04X}"),
            _ => cx.write_byte(byte),
        }?;
    }
    cx.write_byte(b'"')
}

builtins!(
    /// The value as the output would show it.
    #[builtin(STR, "str", Total, flow = PassesAll, order = Forward,
        example = "$(length (str 1250))" => "4")]
    fn str<'a>(cx: &mut Cx<'a>, value: Option<Value<'a>>) -> Outcome<&'a [u8]> {
        let value = value.unwrap_or(Value::EMPTY);
        value.as_text().map_or_else(|| cx.capture(|cx| cx.show(value)), Ok)
    }

    /// The value's text.
    #[builtin(TEXT, "~text", Total, flow = PassesAll)]
    fn text_of<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a [u8]> {
        cx.text(value)
    }

    /// The texts of the items with the joiner between them. Without a joiner it is `, `.
    #[builtin(JOIN, "join", Pure, flow = PassesAll, order = LastFirst, probe = Never,
        example = "$(join + (list a b c))" => "a+b+c")]
    fn join<'a>(cx: &mut Cx<'a>, joiner: Value<'a>, list: Option<Value<'a>>) -> Outcome<()> {
        let (joiner, list) = optional_first(joiner, list);
        let Text(joiner) = Text::from_value(cx, joiner.unwrap_or(Value::text(b", ")))?;
        let items = items(cx, list)?;
        write_joined(cx, items, joiner)
    }

    /// One item of a list that is being joined.
    #[builtin(ITEM, "~item", Total, flow = PassesAll)]
    pub fn write_item<'a>(cx: &mut Cx<'a>, item: Value<'a>, joiner: Text<'a>) -> Outcome<()> {
        if let Some(text) = item.as_text() {
            return cx.write(text);
        }
        match (item.kind(), Object::of(cx, item)) {
            (Kind::List(_), _) | (_, Some(Object::Range(_))) => {
                let items = items(cx, item)?;
                write_joined(cx, items, joiner.0)
            }
            _ => write_text(cx, item),
        }
    }
);
