//! The functions on strings.

use super::number::Whole;
use crate::builtin::FromValue;
use crate::text::blank::is_blank;
use crate::text::escape::target;
use crate::text::{excerpt, utf8};
use crate::{Cx, Outcome, Trap, Value, builtins};

/// Which letters change case.
#[derive(Clone, Copy, PartialEq, Eq, serde::Deserialize)]
pub enum Extent {
    All,
    First,
    Words,
}

impl Extent {
    pub fn named(option: Option<&[u8]>) -> Option<Self> {
        match option {
            None => Some(Self::All),
            Some(b"first") => Some(Self::First),
            Some(b"words") => Some(Self::Words),
            Some(_) => None,
        }
    }
}

/// Whether an alignment puts the value on the left, if it is an alignment at all.
pub fn aligns_left(align: Option<&[u8]>) -> Option<bool> {
    match align {
        None | Some(b"right") => Some(false),
        Some(b"left") => Some(true),
        Some(_) => None,
    }
}

builtins!(
    /// `text` made safe for a `kind` of target: html, xml, url, json, sql, csv or shell.
    #[builtin(ESCAPE, "escape", Pure, flow = EscapesFor(text, kind),
        probe = LastAfter(&["A"]),
        example = r#"{{ escape("O'Hare", "sql") }}"# => "'O''Hare'")]
    fn escape<'a>(cx: &mut Cx<'a>, text: Value<'a>, kind: &'a [u8]) -> Outcome<()> {
        target::write(cx, text, kind)
    }

    /// How many characters `text` has.
    #[builtin(LENGTH, "length", Total, flow = Clean, example = r#"{{ length("café") }}"# => "4")]
    fn length<'a>(_cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<i64> {
        Ok(utf8::length(text) as i64)
    }

    /// Makes ASCII letters small: all, or by `extent` only the `"first"` or those that start `"words"`.
    #[builtin(LOWERCASE, "lowercase", Pure, flow = Passes(text), probe = LastAfter(&[""]),
        example = r#"{{ lowercase("GREEN TEA") }}"# => "green tea")]
    fn lowercase<'a>(cx: &mut Cx<'a>, text: &'a [u8], extent: Option<&'a [u8]>) -> Outcome<()> {
        let extent = named_extent(cx, extent)?;
        write_in_case(cx, text, extent, u8::to_ascii_lowercase)
    }

    /// Makes ASCII letters capital: all, or by `extent` only the `"first"` or those that start `"words"`.
    #[builtin(UPPERCASE, "uppercase", Pure, flow = Passes(text), probe = LastAfter(&[""]),
        example = r#"{{ uppercase("green tea", "words") }}"# => "Green Tea")]
    fn uppercase<'a>(cx: &mut Cx<'a>, text: &'a [u8], extent: Option<&'a [u8]>) -> Outcome<()> {
        let extent = named_extent(cx, extent)?;
        write_in_case(cx, text, extent, u8::to_ascii_uppercase)
    }

    /// `lowercase` or `uppercase`, with the [`Extent`] known.
    #[builtin(CHANGE_CASE, "~change_case", Total, flow = Passes(text))]
    fn change_case<'a>(cx: &mut Cx<'a>, text: &'a [u8], upper: i32, extent: i32) -> Outcome<()> {
        let known = [Extent::First, Extent::Words].into_iter().find(|&it| it as i32 == extent);
        match upper {
            0 => write_in_case(cx, text, known.unwrap_or(Extent::All), u8::to_ascii_lowercase),
            _ => write_in_case(cx, text, known.unwrap_or(Extent::All), u8::to_ascii_uppercase),
        }
    }

    /// Adds spaces up to `width` characters, leaving `text` on the `"right"` (the default) or `"left"`.
    #[builtin(PADDING, "padding", Pure, flow = Passes(text), probe = LastAfter(&["", "0"]),
        example = r#"[{{ padding("tea", 4) }}]"# => "[ tea]")]
    fn padding<'a>(
        cx: &mut Cx<'a>,
        text: &'a [u8],
        width: Whole,
        align: Option<&'a [u8]>,
    ) -> Outcome<()> {
        match aligns_left(align) {
            Some(left) => pad(cx, text, width, left.into()),
            None => Err(bad_option(cx, "an alignment is `left` or `right`", align)),
        }
    }

    /// `padding`, with the alignment known. It is not total: a huge width must meet its limit.
    #[builtin(PAD, "~pad", Pure, flow = Passes(text), probe = Never)]
    fn pad<'a>(cx: &mut Cx<'a>, text: &'a [u8], width: Whole, left: i32) -> Outcome<()> {
        let (before, after) = if left == 0 { (&[][..], text) } else { (text, &[][..]) };
        cx.write(before)?;
        cx.write_filled(b' ', width.count().saturating_sub(utf8::length(text)))?;
        cx.write(after)
    }

    /// Cuts a text of over `length` characters to that length, of which `tail` is then the end.
    #[builtin(TRUNCATE, "truncate", Total, flow = Passes(text) + Passes(tail),
        example = r#"{{ truncate("peppermint", 7, "...") }}"# => "pepp...")]
    fn truncate<'a>(
        cx: &mut Cx<'a>,
        text: &'a [u8],
        length: Whole,
        tail: Option<&'a [u8]>,
    ) -> Outcome<&'a [u8]> {
        let tail = tail.unwrap_or_default();
        match cut(text, length.count(), kept_before(tail, length.count())) {
            None => Ok(text),
            Some(kept) if tail.is_empty() => Ok(kept),
            Some(kept) => cx.capture(|cx| cx.write(kept).and_then(|()| cx.write(tail))),
        }
    }

    /// The first `kept` characters of `text` if it has over `length`, or else absent.
    #[builtin(CUT, "~cut", Total, flow = Passes(text))]
    fn cut_if_long<'a>(
        cx: &mut Cx<'a>,
        text: Value<'a>,
        length: Value<'a>,
        kept: Value<'a>,
    ) -> Outcome<Value<'a>> {
        let [length, kept] = [length, kept].map(|count| count.as_int().unwrap_or(0) as usize);
        match text.as_text() {
            Some(text) if text.len() <= length => Ok(Value::ABSENT),
            _ => cut_value(cx, text, length, kept),
        }
    }
);

#[inline(never)]
fn cut_value<'a>(
    cx: &mut Cx<'a>,
    text: Value<'a>,
    length: usize,
    kept: usize,
) -> Outcome<Value<'a>> {
    let text = FromValue::from_value(cx, text)?;
    Ok(cut(text, length, kept).map_or(Value::ABSENT, Value::text))
}

/// How many characters a cut to `length` keeps before the tail.
pub fn kept_before(tail: &[u8], length: usize) -> usize {
    length.saturating_sub(utf8::length(tail))
}

/// The first `kept` characters of `text`, if it has over `length`.
#[inline(always)]
fn cut(text: &[u8], length: usize, kept: usize) -> Option<&[u8]> {
    if crate::text::lanes::is_ascii(text.get(..=length)?) {
        return text.get(..kept);
    }
    let (head, rest) = text.split_at(utf8::offset(text, kept));
    (utf8::offset(rest, length.saturating_sub(kept)) < rest.len()).then_some(head)
}

#[inline(always)]
fn write_in_case(
    cx: &mut Cx,
    text: &[u8],
    extent: Extent,
    change: impl Fn(&u8) -> u8,
) -> Outcome<()> {
    let written = cx.write_filled(0, text.len())?;
    written.copy_from_slice(text);
    let count = if extent == Extent::All { text.len() } else { 1 };
    written.iter_mut().take(count).for_each(|byte| *byte = change(byte));
    if extent == Extent::Words {
        for (byte, &before) in written.iter_mut().skip(1).zip(text) {
            *byte = if is_blank(before) { change(byte) } else { *byte };
        }
    }
    Ok(())
}

fn named_extent(cx: &mut Cx, option: Option<&[u8]>) -> Outcome<Extent> {
    Extent::named(option).ok_or_else(|| bad_option(cx, "the option is `first` or `words`", option))
}

#[cold]
fn bad_option(cx: &mut Cx, rule: &str, option: Option<&[u8]>) -> Trap {
    cx.fail(format!("{rule}, not `{}`", excerpt(option.unwrap_or_default())))
}
