//! Cutting, searching and changing text. Lengths and offsets are in bytes.

use super::characters::{self, decode, encode, write_character};
use super::options;
use super::values::position;
use crate::cost;
use crate::text::lanes::{self, LANES};
use crate::text::search;
use crate::{Cx, Outcome, Value, builtins};

const NO_BREAK_SPACE: u32 = 0xA0;

builtins!(
    /// `text` in lower case.
    #[builtin(LOWER, "lower", Total, flow = PassesAll,
        example = "$lower{Café AU LAIT}" => "café au lait")]
    fn lower<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        change_case(cx, text, |byte| byte.to_ascii_lowercase(), characters::lower)
    }

    /// `text` in upper case.
    #[builtin(UPPER, "upper", Total, flow = PassesAll, example = "$upper{café}" => "CAFÉ")]
    fn upper<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        change_case(cx, text, |byte| byte.to_ascii_uppercase(), characters::upper)
    }

    /// The character with this code point, as UTF-8.
    #[builtin(CHR, "chr", Total, flow = PassesAll, example = "$chr{233}" => "é")]
    fn chr<'a>(cx: &mut Cx<'a>, code: i32) -> Outcome<()> {
        write_character(cx, code as u32)
    }

    /// The code point of the first character, if there is one.
    #[builtin(ORD, "ord", Total, flow = Clean, example = "$ord{é}" => "233")]
    fn ord<'a>(cx: &mut Cx<'a>, text: Value<'a>) -> Outcome<Value<'a>> {
        Ok(decode(cx.text(text)?).map_or(Value::EMPTY, |(code, _)| Value::int(code.into())))
    }

    /// The offset at which `wanted` first occurs in `text`, or nothing.
    #[builtin(CONTAINS, "contains", Total, flow = Clean, example = "$contains{pot,teapot}" => "3")]
    fn contains<'a>(cx: &mut Cx<'a>, wanted: &'a [u8], text: &'a [u8]) -> Outcome<Value<'a>> {
        cx.charge(cost::omega::substring_search(wanted.len(), text.len()))?;
        Ok(position(search::find(text, wanted)))
    }

    /// The bytes from `start` on, or `length` of them. Negative numbers count back from the end.
    #[builtin(SUBSTR, "substr", Total, flow = Passes(text),
        example = "$substr{teapot,-3}" => "pot")]
    fn substr<'a>(
        cx: &mut Cx<'a>,
        text: Value<'a>,
        start: i32,
        length: Option<i32>,
    ) -> Outcome<&'a [u8]> {
        let offset = |text: &[u8], number: i32| match usize::try_from(number) {
            Ok(forward) => forward.min(text.len()),
            Err(_) => text.len().saturating_sub(number.unsigned_abs() as usize),
        };
        let text = cx.text(text)?;
        let rest = &text[offset(text, start)..];
        Ok(length.map_or(rest, |length| &rest[..offset(rest, length)]))
    }

    /// `number` with the option `thousand` between groups of three digits.
    #[builtin(NICE, "nice", Reads, flow = PassesAll, needs = Nothing,
        example = "$nice{1234567}" => "1,234,567")]
    fn nice<'a>(cx: &mut Cx<'a>, number: &'a [u8]) -> Outcome<()> {
        let separator = options::setting(cx, b"thousand")?;
        grouped(cx, number, separator)
    }

    /// `$nice`, given the option.
    #[builtin(GROUPED, "~grouped", Total, flow = PassesAll)]
    fn grouped<'a>(cx: &mut Cx<'a>, number: &'a [u8], separator: &'a [u8]) -> Outcome<()> {
        cx.charge(cost::omega::digit_groups(number.len()))?;
        let (first, groups) =
            number.split_at(number.len().checked_sub(1).map_or(0, |it| it % 3 + 1));
        cx.write(first)?;
        groups.as_chunks().0.iter().try_for_each(|&[a, b, c]| match *separator {
            [byte] => cx.write(&[byte, a, b, c]),
            _ => cx.write_all([separator, &[a, b, c]]),
        })
    }

    /// `text` with its white space tidied, cut to `length` bytes. A cut adds `in_word` or `after_word`.
    #[builtin(TRUNCATE, "truncate", Total, flow = Passes(text) + PassesFrom(in_word),
        example = "$truncate{A pot of green tea,12,…, …}" => "A pot of …")]
    fn truncate<'a>(
        cx: &mut Cx<'a>,
        text: Value<'a>,
        length: i32,
        in_word: Option<&'a [u8]>,
        after_word: Option<&'a [u8]>,
    ) -> Outcome<()> {
        let (text, limit) = (cx.text(text)?, usize::try_from(length).unwrap_or(usize::MAX));
        let marks = [in_word, after_word].map(Option::unwrap_or_default);
        let start = &text[..text.len().min(limit)];
        if cx.takes_shortcuts() && start.len() <= STRETCH && tidy_length(start, true) == start.len()
        {
            cx.charge(cost::omega::tidying(start.len()))?;
            return write_kept(cx, start, (start.len() < text.len()).then_some(limit), marks);
        }
        cx.with_scratch(|cx, kept| {
            let is_cut = tidy(cx, text, limit, kept)?;
            write_kept(cx, kept, is_cut.then_some(limit), marks)
        })
    }

    /// The prefix of a term: one capital, or `X` and the capitals after it.
    #[builtin(TERMPREFIX, "termprefix", Total, flow = Clean,
        example = "$termprefix{XCOLOURgreen}" => "XCOLOUR")]
    fn termprefix<'a>(_cx: &mut Cx<'a>, term: &'a [u8]) -> Outcome<&'a [u8]> {
        Ok(split_term(term).0)
    }

    /// A term without its prefix.
    #[builtin(UNPREFIX, "unprefix", Total, flow = PassesAll,
        example = "$unprefix{XCOLOURgreen}" => "green")]
    fn unprefix<'a>(_cx: &mut Cx<'a>, term: &'a [u8]) -> Outcome<&'a [u8]> {
        Ok(split_term(term).1)
    }
);

/// So much of a text is tidied at a time, and then paid for.
const STRETCH: usize = 64 * LANES;

/// Writes what `$truncate` has kept, with a mark if the text was cut at a limit.
#[inline(always)]
fn write_kept(
    cx: &mut Cx,
    kept: &[u8],
    cut_at: Option<usize>,
    [in_word, after_word]: [&[u8]; 2],
) -> Outcome<()> {
    let Some(limit) = cut_at else { return cx.write(kept) };
    let last_space = kept.iter().rposition(|&byte| byte == b' ').unwrap_or(0);
    let (end, mark) = match (in_word, last_space > limit / 2) {
        (_, true) => (last_space, after_word),
        (mark, false) if mark.len() <= limit => (limit - mark.len(), mark),
        _ => return Ok(()),
    };
    cx.write(&kept[..end]).and_then(|()| cx.write(mark))
}

/// Adds `text` to `kept` with each run of white space as one space, and none at the start. Says
/// whether it stopped before the end, which it does once it has `limit` bytes.
#[inline(never)]
fn tidy(cx: &mut Cx, mut text: &[u8], limit: usize, kept: &mut Vec<u8>) -> Outcome<bool> {
    while !text.is_empty() && kept.len() < limit {
        let follows_space = kept.last().is_none_or(|&last| last == b' ');
        let room = (limit - kept.len()).min(STRETCH).min(text.len());
        let length =
            if cx.takes_shortcuts() { tidy_length(&text[..room], follows_space) } else { 0 };
        cx.charge(cost::omega::tidying(length))?;
        cx.require_memory(kept.len())?;
        if let Some(tidy) = text.split_off(..length).filter(|_| length > 0) {
            kept.extend_from_slice(tidy);
        } else if let Some((code, length)) = decode(text) {
            if code > 0x20 && code != NO_BREAK_SPACE {
                let (bytes, length) = encode(code);
                kept.extend_from_slice(&bytes[..length]);
            } else if !follows_space {
                kept.push(b' ');
            }
            text = &text[length..];
        }
    }
    Ok(!text.is_empty())
}

/// How many of the first bytes are printable ASCII, with no space after a space.
#[inline(always)]
fn tidy_length(text: &[u8], follows_space: bool) -> usize {
    let is_untidy =
        |earlier: u8, byte: u8| (byte.cast_signed() < 0x20) | (byte == b' ') & (earlier == b' ');
    match text.first() {
        Some(&first) if !is_untidy(if follows_space { b' ' } else { 0 }, first) => {
            lanes::seek_pair(text, is_untidy)
        }
        _ => 0,
    }
}

/// A term's prefix, and the rest.
pub fn split_term(term: &[u8]) -> (&[u8], &[u8]) {
    match term {
        [b'X', ..] => {
            let capitals = term.iter().take_while(|byte| byte.is_ascii_uppercase()).count();
            let (prefix, rest) = term.split_at(capitals);
            (prefix, rest.strip_prefix(b":").unwrap_or(rest))
        }
        [b'A'..=b'Z', ..] => term.split_at(1),
        _ => (b"", term),
    }
}

#[inline(always)]
fn change_case(
    cx: &mut Cx,
    mut text: &[u8],
    of_ascii: impl Fn(u8) -> u8 + Copy,
    of_character: impl Fn(char) -> char,
) -> Outcome<()> {
    if lanes::is_ascii(text) {
        return cx.write_mapped(text, of_ascii);
    }
    loop {
        let ascii;
        (ascii, text) = text.split_at(lanes::seek(text, 0, |byte| !byte.is_ascii()));
        cx.write_mapped(ascii, of_ascii)?;
        let Some((code, length)) = decode(text) else { return Ok(()) };
        cx.charge(cost::omega::WIDE_CASE_CHANGE)?;
        write_character(cx, char::from_u32(code).map_or(code, |found| of_character(found).into()))?;
        text = &text[length..];
    }
}
