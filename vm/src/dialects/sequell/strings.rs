//! Functions on texts.

use super::values::{Text, items_or, optional_first};
use super::{characters, is_blank, trim_start};
use crate::builtin::FromValue;
use crate::cost;
use crate::text::escape::target;
use crate::text::{lanes, search, utf8};
use crate::{ArenaVec, Cx, Outcome, Value, builtins};

const COLOUR: u8 = 3;
const RESET: u8 = 15;
const COLOUR_NAMES: [&str; 16] = [
    "white",
    "black",
    "blue",
    "green",
    "red",
    "brown",
    "magenta",
    "orange",
    "yellow",
    "lightgreen",
    "cyan",
    "lightcyan",
    "lightblue",
    "lightmagenta",
    "grey",
    "lightgrey",
];

/// Pays for a search of `text` for `part`.
pub(super) fn charge_search(cx: &mut Cx, part: &[u8], text: &[u8]) -> Outcome<()> {
    cx.charge(cost::sequell::substring_search(part.len(), text.len()))
}

pub(super) fn find(cx: &mut Cx, part: &[u8], text: &[u8]) -> Outcome<Option<usize>> {
    charge_search(cx, part, text)?;
    Ok(search::find(text, part))
}

/// The pieces of a text between separators, which are not empty.
pub(super) fn cut<'a>(
    cx: &mut Cx<'a>,
    text: &'a [u8],
    separator: &[u8],
) -> Outcome<&'a mut [Value<'a>]> {
    charge_search(cx, separator, text)?;
    if let &[only] = separator {
        return cx.pieces(text, |byte| byte == only, true);
    }
    let mut start = 0;
    cx.collect(
        search::occurrences(text, separator).chain([text.len()]).map(|end| {
            Value::text(&text[std::mem::replace(&mut start, end + separator.len())..end])
        }),
    )
}

#[inline(always)]
fn change_case<I: Iterator<Item = char>>(
    cx: &mut Cx,
    mut text: &[u8],
    of_ascii: impl Fn(u8) -> u8 + Copy,
    of_character: fn(char) -> I,
) -> Outcome<()> {
    if lanes::is_ascii(text) {
        return cx.write_mapped(text, of_ascii);
    }
    loop {
        let (ascii, rest) = text.split_at(lanes::seek(text, 0, |byte| !byte.is_ascii()));
        cx.write_mapped(ascii, of_ascii)?;
        if rest.is_empty() {
            return Ok(());
        }
        let wide;
        (wide, text) = rest.split_at(lanes::seek(rest, 0, |byte| byte.is_ascii()));
        change_wide_case(cx, wide, of_character)?;
    }
}

fn change_wide_case<I: Iterator<Item = char>>(
    cx: &mut Cx,
    text: &[u8],
    map: fn(char) -> I,
) -> Outcome<()> {
    cx.charge(cost::sequell::wide_case_change(text.len()))?;
    for chunk in text.utf8_chunks() {
        for mapped in chunk.valid().chars().flat_map(map) {
            cx.write(mapped.encode_utf8(&mut [0; 4]).as_bytes())?;
        }
        cx.write(chunk.invalid())?;
    }
    Ok(())
}

/// The length of the quoted string that starts `text`, if it is closed.
fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut place = 1;
    loop {
        match text.get(place..)? {
            [byte, ..] if *byte == text[0] => return Some(place + 1),
            [b'\\', next, ..] if *next == b'\\' || *next == text[0] => place += 2,
            _ => place += 1,
        }
    }
}

/// Takes the closed quoted string that starts `text`, if one does, and gives what it spells.
pub(super) fn take_quoted<'a>(cx: &mut Cx<'a>, text: &mut &'a [u8]) -> Outcome<Option<&'a [u8]>> {
    let Some(&quote @ (b'"' | b'\'')) = text.first() else { return Ok(None) };
    let length = quoted_length(text);
    cx.charge(cost::sequell::quoted_word(length.unwrap_or(text.len())))?;
    let Some(length) = length else { return Ok(None) };
    let mut inside = &text[1..length - 1];
    *text = &text[length..];
    let unescaped = cx.capture(|cx| {
        while let Some(&byte) = inside.split_off_first() {
            let escaped =
                inside.first().filter(|&&next| byte == b'\\' && [byte, quote].contains(&next));
            inside = &inside[usize::from(escaped.is_some())..];
            cx.write_byte(*escaped.unwrap_or(&byte))?;
        }
        Ok(())
    });
    unescaped.map(Some)
}

/// The words of a command line, in which a quoted string is one word.
pub(super) fn command_words<'a>(cx: &mut Cx<'a>, line: &'a [u8]) -> Outcome<&'a [Value<'a>]> {
    cx.charge(cost::heavy_pass(line.len()))?;
    if cx.takes_shortcuts() && !lanes::any(line, |byte| (byte == b'"') | (byte == b'\'')) {
        return Ok(cx.pieces(line, is_blank, false)?);
    }
    let (mut rest, mut words) = (trim_start(line), ArenaVec::new());
    while !rest.is_empty() {
        let word = take_quoted(cx, &mut rest)?.unwrap_or_else(|| {
            let length = rest.iter().take_while(|&&byte| !is_blank(byte)).count();
            rest.split_off(..length).unwrap_or_default()
        });
        words.push(cx, Value::text(word))?;
        rest = trim_start(rest);
    }
    Ok(words.into_slice())
}

fn write_colour_code(cx: &mut Cx, colour: &[u8]) -> Outcome<()> {
    cx.charge(cost::sequell::COLOUR_CODE)?;
    match COLOUR_NAMES.iter().position(|name| colour.eq_ignore_ascii_case(name.as_bytes())) {
        Some(code) => cx.write_int(code as i64),
        None => cx.write(colour),
    }
}

builtins!(
    /// `text` made safe for a `kind` of target: html, xml, url, json, sql, csv or shell.
    #[builtin(ESCAPE, "escape", Pure, flow = EscapesFor(text, kind), order = Forward,
        probe = With(|constants| Some(vec![(*constants.first()?)?, b"A"])),
        example = r#"$(escape sql "O'Hare")"# => "'O''Hare'")]
    fn escape<'a>(cx: &mut Cx<'a>, kind: &'a [u8], text: Value<'a>) -> Outcome<()> {
        target::write(cx, text, kind)
    }

    /// The text in upper case.
    #[builtin(UPPER, "upper", Total, flow = PassesAll, order = Forward,
        example = "$(upper café)" => "CAFÉ")]
    fn upper<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        change_case(cx, text, |byte| byte.to_ascii_uppercase(), char::to_uppercase)
    }

    /// The text in lower case.
    #[builtin(LOWER, "lower", Total, flow = PassesAll, order = Forward,
        example = "$(lower TEA)" => "tea")]
    pub fn lower<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        change_case(cx, text, |byte| byte.to_ascii_lowercase(), char::to_lowercase)
    }

    /// Where `part` first occurs in `text`, in characters from 0, or -1.
    #[builtin(STR_FIND, "str-find", Total, flow = Clean, order = LastFirst,
        example = "$(str-find pot teapot)" => "3")]
    fn str_find<'a>(cx: &mut Cx<'a>, part: &'a [u8], text: &'a [u8]) -> Outcome<i64> {
        Ok(find(cx, part, text)?.map_or(-1, |start| utf8::length(&text[..start]) as i64))
    }

    /// Whether `part` occurs in `text`.
    #[builtin(CONTAINS, "str-find?", Total, flow = Clean, order = LastFirst,
        example = "$(str-find? pot teapot)" => "true")]
    fn contains<'a>(cx: &mut Cx<'a>, part: &'a [u8], text: &'a [u8]) -> Outcome<bool> {
        Ok(find(cx, part, text)?.is_some())
    }

    /// The trimmed pieces of a text between separators. Without a separator it is cut at blanks.
    #[builtin(SPLIT, "split", Pure, flow = PassesLast, order = LastFirst, probe = Never,
        example = r#"$(join + (split , "tea, cake"))"# => "tea+cake")]
    fn split<'a>(
        cx: &mut Cx<'a>,
        separator: Value<'a>,
        text: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let (separator, text) = optional_first(separator, text);
        let separator = separator.unwrap_or(Value::text(b" "));
        if let (Some(b" "), Some(text)) = (separator.as_text(), text.as_text())
            && cx.takes_shortcuts()
        {
            // Words need no trimming.
            cx.charge(cost::light_pass(text.len()))?;
            return Ok(Value::list(cx.pieces(text, is_blank, false)?));
        }
        let pieces = items_or(cx, text, |cx, text| match Text::from_value(cx, separator)?.0 {
            b" " => cx.pieces(text, is_blank, false),
            b"" => cx.collect(characters(text).map(Value::text)),
            separator => cut(cx, text, separator),
        });
        pieces.map(Value::list)
    }

    /// The words of a command line. A quoted string is one word.
    #[builtin(COMMAND_LINE, "text/cmdline", Total, flow = PassesAll, order = Forward,
        example = r#"$(join + (text/cmdline 'order "green tea"'))"# => "order+green tea")]
    fn command_line<'a>(cx: &mut Cx<'a>, line: &'a [u8]) -> Outcome<Value<'a>> {
        command_words(cx, line).map(Value::list)
    }

    /// The IRC code for colours given by name or number, or with none the code that resets them.
    #[builtin(COLOUR_CODE, "colour", Pure, flow = Clean, order = Forward, probe = Never,
        example = r"$(re-replace '\x03' ^C (colour red))" => "^C4")]
    fn colour<'a>(
        cx: &mut Cx<'a>,
        foreground: Option<Text<'a>>,
        background: Option<Value<'a>>,
    ) -> Outcome<()> {
        let Some(Text(foreground)) = foreground else { return cx.write_byte(RESET) };
        if memchr::memchr2(COLOUR, RESET, foreground).is_some() {
            return cx.write(foreground);
        }
        cx.write_byte(COLOUR)?;
        write_colour_code(cx, foreground)?;
        let Some(background) = background.filter(|&value| !super::values::is_void(value)) else {
            return Ok(());
        };
        let background = cx.paid_text(background)?;
        cx.write_byte(b',')?;
        write_colour_code(cx, background)
    }

    /// A text between an IRC colour code and a reset. The background may be left out.
    #[builtin(COLOURED, "coloured", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r"$(re-replace '[\x03\x0f]' ^ (coloured red tea))" => "^4tea^")]
    fn coloured<'a>(
        cx: &mut Cx<'a>,
        foreground: Text<'a>,
        background: Value<'a>,
        text: Option<Value<'a>>,
    ) -> Outcome<()> {
        let (background, text) = optional_first(background, text);
        let Text(text) = Text::from_value(cx, text)?;
        colour(cx, Some(foreground), background)?;
        cx.write(text)?;
        cx.write_byte(RESET)
    }
);
