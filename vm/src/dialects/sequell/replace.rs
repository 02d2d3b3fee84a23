//! Replacing literal text.

use super::characters;
use super::number::Whole;
use super::strings::charge_search;
use super::values::{Text, optional_first};
use crate::builtin::FromValue;
use crate::cost;
use crate::text::search;
use crate::{Cx, Outcome, Value, builtins};

/// How many replacements a count allows: all for -1, and none for any other negative.
pub(super) fn allowance(count: i64) -> usize {
    if count == -1 { usize::MAX } else { usize::try_from(count).unwrap_or(0) }
}

/// Replaces `length` bytes at each of `starts`. The replacement is evaluated only if there is one.
fn splice<'a>(
    cx: &mut Cx<'a>,
    text: &'a [u8],
    starts: impl Iterator<Item = usize>,
    length: usize,
    replacement: Option<Value<'a>>,
) -> Outcome<&'a [u8]> {
    let mut starts = starts.peekable();
    if starts.peek().is_none() {
        return Ok(text);
    }
    let replacement = cx.force(replacement.unwrap_or(Value::EMPTY))?;
    let replacement = cx.text(replacement)?;
    cx.capture(|cx| {
        let mut done = 0;
        for start in starts {
            cx.charge(cost::sequell::REPLACEMENT)?;
            cx.write(&text[done..start])?;
            cx.write(replacement)?;
            done = start + length;
        }
        cx.write(&text[done..])
    })
}

fn replace_up_to<'a>(
    cx: &mut Cx<'a>,
    most: usize,
    pattern: Value<'a>,
    replacement: Option<Value<'a>>,
    text: Value<'a>,
) -> Outcome<&'a [u8]> {
    let (text, pattern) = (cx.force(text)?, cx.force(pattern)?);
    let (text, Text(pattern)) = (cx.paid_text(text)?, Text::from_value(cx, pattern)?);
    charge_search(cx, pattern, text)?;
    if !pattern.is_empty() {
        let starts = search::occurrences(text, pattern).take(most);
        return splice(cx, text, starts, pattern.len(), replacement);
    }
    let ends = characters(text).scan(0, |end, character| {
        *end += character.len();
        Some(*end)
    });
    splice(cx, text, std::iter::once(0).chain(ends).take(most), 0, replacement)
}

builtins!(
    /// A text with each `pattern` replaced, or removed if the replacement is left out.
    #[builtin(REPLACE, "replace", Pure, flow = PassesFrom(replacement), order = LastThenLazy,
        probe = Never, example = "$(replace a o banana)" => "bonono")]
    fn replace<'a>(
        cx: &mut Cx<'a>,
        pattern: Value<'a>,
        replacement: Value<'a>,
        text: Option<Value<'a>>,
    ) -> Outcome<&'a [u8]> {
        let (replacement, text) = optional_first(replacement, text);
        replace_up_to(cx, usize::MAX, pattern, replacement, text)
    }

    /// Like `replace`, for the first `count` occurrences; -1 means all.
    #[builtin(REPLACE_N, "replace-n", Pure, flow = PassesAll, order = Lazy, probe = Never,
        example = "$(replace-n 2 a o banana)" => "bonona")]
    fn replace_n<'a>(
        cx: &mut Cx<'a>,
        count: Value<'a>,
        pattern: Value<'a>,
        replacement: Value<'a>,
        text: Option<Value<'a>>,
    ) -> Outcome<&'a [u8]> {
        let (count, (replacement, text)) = (cx.force(count)?, optional_first(replacement, text));
        let Whole(count) = Whole::from_value(cx, count)?;
        replace_up_to(cx, allowance(count), pattern, replacement, text)
    }

    /// A chain of `replace`s in one pass: each of `bytes` becomes the text at its place in `texts`.
    #[builtin(SUBSTITUTE, "~substitute", Total, flow = PassesAll)]
    fn substitute<'a>(
        cx: &mut Cx<'a>,
        text: &'a [u8],
        bytes: &'a [u8],
        texts: Value<'a>,
    ) -> Outcome<()> {
        cx.charge(cost::sequell::substitution(bytes.len(), text.len()))?;
        let mut replacements = [u8::MAX; 256];
        for (place, &byte) in (0..u8::MAX).zip(bytes) {
            replacements[usize::from(byte)] = place;
        }
        let (texts, mut done) = (texts.as_list().unwrap_or_default(), 0);
        for (at, &byte) in text.iter().enumerate() {
            if let Some(new) = texts.get(usize::from(replacements[usize::from(byte)])) {
                cx.charge(cost::PIECE)?;
                cx.write(&text[done..at])?;
                cx.write(new.as_text().unwrap_or_default())?;
                done = at + 1;
            }
        }
        cx.write(&text[done..])
    }
);
