//! The macros that clean, escape and quote text.

use memchr::{memchr, memchr2};

use super::Optional;
use crate::cost;
use crate::text::escape::target;
use crate::text::{Escape, blank};
use crate::{Cx, Outcome, Value, builtins};

builtins!(
    /// `text` made safe for a `kind` of target: html, xml, url, json, sql, csv or shell.
    #[builtin(ESCAPE, "escape", Pure, flow = EscapesFor(text, kind), refuses = Surplus,
        probe = LastAfter(&["A"]),
        example = "%[escape|O'Hare|sql]" => "'O''Hare'")]
    fn escape<'a>(cx: &mut Cx<'a>, text: Value<'a>, kind: &'a [u8]) -> Outcome<()> {
        target::write(cx, text, kind)
    }

    /// `text` without the blanks at its ends.
    #[builtin(TRIM, "trim", Total, flow = PassesAll, refuses = Nothing,
        example = "<%[trim: tea ]>" => "<tea>")]
    fn trim<'a>(_cx: &mut Cx<'a>, text: Optional<'a>) -> Outcome<&'a [u8]> {
        Ok(blank::trim(text.unwrap_or_default()))
    }

    /// The words of `text`, with one space between each two.
    #[builtin(COLLAPSEWS, "collapsews", Total, flow = PassesAll, refuses = Nothing,
        example = "<%[collapsews: green tea ]>" => "<green tea>")]
    fn collapsews<'a>(cx: &mut Cx<'a>, text: Optional<'a>) -> Outcome<&'a [u8]> {
        let text = blank::trim(text.unwrap_or_default());
        match first_irregular_blank(text) {
            None => Ok(text),
            Some(place) => collapse_from(cx, text, place),
        }
    }

    /// `text` without any CR or LF.
    #[builtin(RMLF, "rmlf", Total, flow = PassesAll, refuses = Nothing,
        example = "%[rmlf:%[readfile:nicks.txt]]!" => "ada (xl>10) ada1 ada2!")]
    fn rmlf<'a>(cx: &mut Cx<'a>, text: Optional<'a>) -> Outcome<&'a [u8]> {
        let text = text.unwrap_or_default();
        if memchr2(b'\r', b'\n', text).is_none() {
            return Ok(text);
        }
        let (kept, mut length) = (cx.copy(text)?, 0);
        for &byte in text {
            kept[length] = byte;
            length += usize::from(!matches!(byte, b'\r' | b'\n'));
        }
        Ok(&kept[..length])
    }

    /// Escapes `&`, `<` and `>` for HTML. A second argument makes it fail.
    #[builtin(LTGT, "ltgt", Total, flow = Escapes(Markup, text), refuses = Surplus,
        example = "%[ltgt:%title%]" => "Tea &amp; Cake")]
    fn ltgt<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        cx.write_escaped(Escape::Markup, text)
    }

    /// Encodes `text` for a URL's query, with `+` for a space. A second argument makes it fail.
    #[builtin(URLENC, "urlenc", Total, flow = Escapes(Url, text), refuses = Surplus,
        example = "%[urlenc:%title%]" => "Tea+%26+Cake")]
    fn urlenc<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        cx.write_escaped(Escape::Query, text)
    }

    /// Puts `text` in the quotes that suit it as an HTML attribute's value.
    #[builtin(Q, "q", Total, flow = Escapes(Quotes, text), refuses = Nothing,
        example = r#"%[q:a 6" pot]"# => r#"'a 6" pot'"#)]
    fn q<'a>(cx: &mut Cx<'a>, text: Optional<'a>) -> Outcome<()> {
        write_quoted(cx, text.unwrap_or_default(), Cx::write)
    }

    /// `q` of `ltgt`, which neither adds nor removes a quote.
    #[builtin(QUOTE_ESCAPED, "~quote_escaped", Total, flow = Escapes(Markup, text))]
    fn quote_escaped<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        write_quoted(cx, text, |cx, text| cx.write_escaped(Escape::Markup, text))
    }
);

#[inline(always)]
fn write_quoted<'a>(
    cx: &mut Cx<'a>,
    text: &[u8],
    write: impl Fn(&mut Cx<'a>, &[u8]) -> Outcome<()>,
) -> Outcome<()> {
    let has_quote = memchr(b'"', text).is_some();
    let quote = if has_quote && memchr(b'\'', text).is_none() { b'\'' } else { b'"' };
    cx.write_byte(quote)?;
    if has_quote && quote == b'"' {
        for (place, piece) in text.split(|&byte| byte == b'"').enumerate() {
            cx.charge(cost::PIECE)?;
            cx.write(if place == 0 { b"" } else { b"&quot;" })?;
            write(cx, piece)?;
        }
    } else {
        write(cx, text)?;
    }
    cx.write_byte(quote)
}

/// Where trimmed text first has a run of blanks that is not one space.
#[inline(always)]
fn first_irregular_blank(text: &[u8]) -> Option<usize> {
    const BLOCK: usize = 32;
    // Free of branches, so that it compiles to vector instructions. A control byte is a false alarm.
    let is_suspect = |block: &[u8; BLOCK + 1]| {
        let pairs = block.iter().zip(&block[1..]);
        pairs.fold(false, |any, (&byte, &next)| any | (byte < b' ') | (byte.max(next) <= b' '))
    };
    let mut start = 0;
    while text[start..].first_chunk().is_some_and(|block| !is_suspect(block)) {
        start += BLOCK;
    }
    if text.len() - start <= BLOCK && text.last_chunk().is_some_and(|block| !is_suspect(block)) {
        return None;
    }
    let is_irregular =
        |pair: &[u8]| blank::is_blank(pair[0]) && (pair[0] != b' ' || blank::is_blank(pair[1]));
    text[start..].windows(2).position(is_irregular).map(|place| start + place)
}

#[inline(never)]
fn collapse_from<'a>(cx: &mut Cx<'a>, mut text: &'a [u8], first: usize) -> Outcome<&'a [u8]> {
    cx.capture(|cx| {
        let mut next = Some(first);
        while let Some(place) = next {
            cx.charge(cost::thalassa::BLANK_RUN)?;
            cx.write(&text[..place])?;
            cx.write_byte(b' ')?;
            text = blank::trim_start(&text[place..]);
            next = first_irregular_blank(text);
        }
        cx.write(text)
    })
}
