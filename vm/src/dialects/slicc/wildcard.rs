//! Patterns in which `?` is one character and `*` any run of them.

use super::search::{in_case, same, search};
use crate::cost;
use crate::text::{search, utf8};
use crate::{Cx, Outcome, builtins};

/// Where a pattern that is one plain text between optional stars wants that text.
#[derive(Clone, Copy, serde::Deserialize)]
pub enum Anchor {
    Whole,
    Start,
    End,
    Anywhere,
}

/// The anchor and the plain text that a pattern comes to, if it is that simple.
pub fn simplify(pattern: &[u8]) -> Option<(Anchor, &[u8])> {
    let start = pattern.iter().position(|&byte| byte != b'*')?;
    let end = pattern.iter().rposition(|&byte| byte != b'*')? + 1;
    let anchor = match (start > 0, end < pattern.len()) {
        (false, false) => Anchor::Whole,
        (false, true) => Anchor::Start,
        (true, false) => Anchor::End,
        (true, true) => Anchor::Anywhere,
    };
    let plain = &pattern[start..end];
    memchr::memchr2(b'*', b'?', plain).is_none().then_some((anchor, plain))
}

builtins!(
    /// 1 if all of `text` fits `pattern`, where `?` is one character and `*` any run; else 0.
    #[builtin(MATCH, "_@MATCH", Total, flow = Clean,
        example = r#"`_@MATCH("teapot", "t?a*")`"# => "1")]
    fn matches<'a>(cx: &mut Cx<'a>, text: &'a [u8], pattern: &'a [u8]) -> Outcome<i32> {
        fits(cx, text, pattern).map(i32::from)
    }

    /// Like `_@MATCH`, ignoring the case of ASCII letters.
    #[builtin(IMATCH, "_@IMATCH", Total, flow = Clean,
        example = r#"`_@IMATCH("Teapot", "*POT")`"# => "1")]
    fn matches_any_case<'a>(cx: &mut Cx<'a>, text: &'a [u8], pattern: &'a [u8]) -> Outcome<i32> {
        in_case::<true, _>(cx, text, pattern, fits).map(i32::from)
    }

    /// 0 if `text` fits `pattern`, else -1 if it sorts before the pattern and 1 if after.
    #[builtin(STRCMP, "_@STRCMP", Total, flow = Clean,
        example = r#"`_@STRCMP("tea", "cake")`"# => "1")]
    fn compare<'a>(cx: &mut Cx<'a>, text: &'a [u8], pattern: &'a [u8]) -> Outcome<i32> {
        order(cx, text, pattern)
    }

    /// Like `_@STRCMP`, with ASCII letters made small first.
    #[builtin(STRICMP, "_@STRICMP", Total, flow = Clean,
        example = r#"`_@STRICMP("TEA", "tea")`"# => "0")]
    fn compare_any_case<'a>(cx: &mut Cx<'a>, text: &'a [u8], pattern: &'a [u8]) -> Outcome<i32> {
        in_case::<true, _>(cx, text, pattern, order)
    }

    /// Whether `text` has `plain` at an [`Anchor`].
    #[builtin(HAS, "~has", Total, flow = Clean)]
    fn has<'a>(cx: &mut Cx<'a>, text: &'a [u8], plain: &'a [u8], anchor: i32) -> Outcome<bool> {
        has_at::<false>(cx, text, plain, anchor)
    }

    /// Likewise, ignoring the case of ASCII letters.
    #[builtin(HAS_ANY_CASE, "~has_any_case", Total, flow = Clean)]
    fn has_any_case<'a>(
        cx: &mut Cx<'a>,
        text: &'a [u8],
        plain: &'a [u8],
        anchor: i32,
    ) -> Outcome<bool> {
        has_at::<true>(cx, text, plain, anchor)
    }
);

#[inline(always)]
fn has_at<const ANY_CASE: bool>(
    cx: &mut Cx,
    text: &[u8],
    plain: &[u8],
    anchor: i32,
) -> Outcome<bool> {
    let Some(spare) = text.len().checked_sub(plain.len()) else { return Ok(false) };
    let part = match anchor {
        _ if anchor == Anchor::Whole as i32 => text,
        _ if anchor == Anchor::Start as i32 => &text[..plain.len()],
        _ if anchor == Anchor::End as i32 => &text[spare..],
        _ => return Ok(search::<ANY_CASE, false>(cx, text, plain)?.is_some()),
    };
    Ok(same::<ANY_CASE>(part, plain))
}

/// Passes what the text and the pattern agree on, a `*` being an ordinary character.
fn agree<'t, 'p>(mut text: &'t [u8], mut pattern: &'p [u8]) -> (&'t [u8], &'p [u8]) {
    loop {
        (text, pattern) = match (text, pattern) {
            ([_, ..], [b'?', pattern @ ..]) => (after_character(text), pattern),
            ([byte, text @ ..], [wanted, pattern @ ..]) if byte == wanted => (text, pattern),
            _ => return (text, pattern),
        };
    }
}

fn after_character(text: &[u8]) -> &[u8] {
    match text {
        [0..0x80, rest @ ..] => rest,
        _ => &text[utf8::offset(text, 1)..],
    }
}

/// The text after a piece with no stars, if it starts with that piece.
fn after_piece<'t>(text: &'t [u8], piece: &[u8]) -> Option<&'t [u8]> {
    let (text, piece) = agree(text, piece);
    piece.is_empty().then_some(text)
}

/// Taking each piece between stars at its first place never spoils a match, so none is retried.
fn fits(cx: &mut Cx, text: &[u8], pattern: &[u8]) -> Outcome<bool> {
    cx.charge(cost::slicc::wildcard_pattern(pattern.len()))?;
    let mut pieces = pattern.split(|&byte| byte == b'*');
    let Some(mut rest) = after_piece(text, pieces.next().unwrap_or_default()) else {
        return Ok(false);
    };
    let Some(last) = pieces.next_back() else { return Ok(rest.is_empty()) };
    for piece in pieces.filter(|piece| !piece.is_empty()) {
        let Some(after) = after_first(cx, rest, piece)? else { return Ok(false) };
        rest = after;
    }
    if !last.contains(&b'?') {
        // By bytes, as in the other pieces and in `~has`. Characters differ in invalid UTF-8.
        return has_at::<false>(cx, rest, last, Anchor::End as i32);
    }
    let Some(spare) = utf8::length(rest).checked_sub(utf8::length(last)) else { return Ok(false) };
    Ok(after_piece(&rest[utf8::offset(rest, spare)..], last) == Some(&[]))
}

/// The text after the first place where a piece with no stars fits.
fn after_first<'t>(cx: &mut Cx, mut text: &'t [u8], piece: &[u8]) -> Outcome<Option<&'t [u8]>> {
    if !piece.contains(&b'?') {
        // The search is linear in what it passes, which the whole match passes only once.
        cx.charge(cost::slicc::wildcard_searcher(piece.len()))?;
        let found = search::find(text, piece);
        cx.charge(cost::light_pass(found.unwrap_or(text.len())))?;
        return Ok(found.map(|start| &text[start + piece.len()..]));
    }
    while !text.is_empty() {
        let (rest, unmatched) = agree(text, piece);
        cx.charge(cost::slicc::wildcard_attempt(text.len() - rest.len()))?;
        if unmatched.is_empty() {
            return Ok(Some(rest));
        }
        text = after_character(text);
    }
    Ok(None)
}

fn order(cx: &mut Cx, text: &[u8], pattern: &[u8]) -> Outcome<i32> {
    if fits(cx, text, pattern)? {
        return Ok(0);
    }
    // UTF-8 sorts by bytes as it does by code points.
    let (text, pattern) = agree(text, pattern);
    Ok(text.first().cmp(&pattern.first()) as i32)
}
