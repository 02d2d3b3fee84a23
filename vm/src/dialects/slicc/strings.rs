//! The functions that measure, cut, change and encode texts.

use crate::cost;
use crate::text::escape::target;
use crate::text::lanes::{self, LANES};
use crate::text::search;
use crate::text::{Escape, utf8};
use crate::{Cx, Outcome, Value, builtins};

/// Stands for the spaces inside a joined phrase.
const JOINER: u8 = 0x1F;

builtins!(
    /// `text` made safe for a `kind` of target: html, xml, url, json, sql, csv or shell.
    #[builtin(ESCAPE, "Escape", Pure, flow = EscapesFor(text, kind),
        probe = LastAfter(&["A"]),
        example = r#"`Escape( "O'Hare", "sql" )`"# => "'O''Hare'")]
    fn escape<'a>(cx: &mut Cx<'a>, text: Value<'a>, kind: &'a [u8]) -> Outcome<()> {
        target::write(cx, text, kind)
    }

    /// How many characters `text` has.
    #[builtin(STRLEN, "_@STRLEN", Total, flow = Clean, example = r#"`_@STRLEN("café")`"# => "4")]
    fn length<'a>(_cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<i32> {
        Ok(utf8::length(text) as i32)
    }

    /// Up to `length` characters of `text`, from the one at `start`; the first is at 1.
    #[builtin(SUBSTR, "_@SUBSTR", Total, flow = Passes(text),
        example = r#"`_@SUBSTR("teapot", 4, 3)`"# => "pot")]
    fn part<'a>(_cx: &mut Cx<'a>, text: &'a [u8], start: i32, length: i32) -> Outcome<&'a [u8]> {
        if start < 1 || length < 1 {
            return Ok(&[]);
        }
        let rest = if start == 1 { text } else { &text[utf8::offset(text, start as usize - 1)..] };
        let length = length as usize;
        Ok(if rest.len() <= length { rest } else { &rest[..utf8::offset(rest, length)] })
    }

    /// `text` with its ASCII letters small.
    #[builtin(LOWER, "_@LOWER", Total, flow = PassesAll,
        example = r#"`_@LOWER("Green TEA")`"# => "green tea")]
    fn lower<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<&'a [u8]> {
        changed(cx, text, |_, byte| byte.to_ascii_lowercase())
    }

    /// `text` with its ASCII letters capital.
    #[builtin(UPPER, "_@UPPER", Total, flow = PassesAll,
        example = r#"`_@UPPER("green tea")`"# => "GREEN TEA")]
    fn upper<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<&'a [u8]> {
        changed(cx, text, |_, byte| byte.to_ascii_uppercase())
    }

    /// `text` with a capital at the start of each word.
    #[builtin(CAPS, "_@CAPS", Total, flow = PassesAll,
        example = r#"`_@CAPS("green tea")`"# => "Green Tea")]
    fn capitals<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<&'a [u8]> {
        changed(cx, text, capital_after_blank)
    }

    /// `text` with a space for each `_` and U+001F, and a capital at the start of each word.
    #[builtin(TITLE, "_@TITLE", Total, flow = PassesAll,
        example = r#"`_@TITLE("green_tea")`"# => "Green Tea")]
    fn title<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<&'a [u8]> {
        let spaced = |byte| if (byte == b'_') | (byte == JOINER) { b' ' } else { byte };
        changed(cx, text, |before, byte| capital_after_blank(spaced(before), spaced(byte)))
    }

    /// `text` with one U+001F for each run of spaces between its words.
    #[builtin(JOIN, "_@JOIN", Total, flow = PassesAll,
        example = r#"`URLEncode(_@JOIN("green tea"))`"# => "green%1Ftea")]
    fn join<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        cx.charge(cost::heavy_pass(text.len()))?;
        let start = text.iter().position(|&byte| byte != b' ').unwrap_or(text.len());
        let end = text.iter().rposition(|&byte| byte != b' ').map_or(start, |last| last + 1);
        cx.write(&text[..start])?;
        if cx.takes_shortcuts() && search::find(&text[start..end], b"  ").is_none() {
            cx.write_mapped(&text[start..end], |byte| if byte == b' ' { JOINER } else { byte })?;
            return cx.write(&text[end..]);
        }
        let words = text[start..end].split(|&byte| byte == b' ').filter(|word| !word.is_empty());
        for (place, word) in words.enumerate() {
            if place > 0 {
                cx.write_byte(JOINER)?;
            }
            cx.write(word)?;
        }
        cx.write(&text[end..])
    }

    /// `text` with a space for each U+001F.
    #[builtin(SPLIT, "_@SPLIT", Total, flow = PassesAll,
        example = r#"`_@SPLIT(_@JOIN("green tea"))`"# => "green tea")]
    fn split<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<&'a [u8]> {
        changed(cx, text, |_, byte| if byte == JOINER { b' ' } else { byte })
    }

    /// `text` for a query string: a space is `+`, and all but letters, digits and `-_.~` is `%XX`.
    #[builtin(URL_ENCODE, "URLEncode", Total, flow = Escapes(Url, text),
        example = "`URLEncode(title)`" => "Tea+%26+Cake")]
    fn url_encode<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        cx.write_escaped(Escape::Query, text)
    }

    /// `text` for HTML, with entities for `&`, `<`, `>`, `"` and every character beyond ASCII.
    #[builtin(HTTP_ENCODE, "HTTPEncode", Total, flow = Escapes(Markup, text),
        example = "`HTTPEncode(title)`" => "Tea &amp; Cake")]
    fn http_encode<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        if lanes::is_ascii(text) {
            cx.write_escaped(Escape::Html, text)
        } else {
            encode_wide(cx, text)
        }
    }
);

#[inline(always)]
fn capital_after_blank(before: u8, byte: u8) -> u8 {
    // Compared, not looked up, so that a loop over it becomes vector instructions.
    let is_blank = (before == b' ') | (before == b'\t') | (before == b'\r') | (before == b'\n');
    if is_blank { byte.to_ascii_uppercase() } else { byte }
}

/// Maps each byte, given the one before it or a space. A text that stays the same is not copied.
#[inline(always)]
fn changed<'a>(
    cx: &mut Cx<'a>,
    text: &'a [u8],
    change: impl Fn(u8, u8) -> u8,
) -> Outcome<&'a [u8]> {
    cx.charge(cost::light_pass(text.len()))?;
    let Some((&first, rest)) = text.split_first() else { return Ok(text) };
    let mapped = || text.iter().zip(rest).map(|(&before, &byte)| change(before, byte));
    // A longer text is quicker to copy by vector than to test.
    if text.len() < 2 * LANES && change(b' ', first) == first && mapped().eq(rest.iter().copied()) {
        return Ok(text);
    }
    let copy = cx.filled(text.len(), change(b' ', first))?;
    copy[1..].iter_mut().zip(mapped()).for_each(|(place, byte)| *place = byte);
    Ok(copy)
}

/// Bytes that are not UTF-8 become the replacement character.
#[inline(never)]
fn encode_wide(cx: &mut Cx, mut text: &[u8]) -> Outcome<()> {
    loop {
        let clean = lanes::seek(text, 0, |byte| !byte.is_ascii());
        if clean > 0 {
            cx.write_escaped(Escape::Html, &text[..clean])?;
        }
        text = &text[clean..];
        let Some(next) = text[..text.len().min(4)].utf8_chunks().next() else { return Ok(()) };
        let (character, length) = match next.valid().chars().next() {
            Some(character) => (character, character.len_utf8()),
            None => (char::REPLACEMENT_CHARACTER, next.invalid().len()),
        };
        cx.charge(cost::slicc::NUMERIC_ENTITY)?;
        cx.write(b"&#")?;
        cx.write_int(u32::from(character).into())?;
        cx.write_byte(b';')?;
        text = &text[length..];
    }
}
