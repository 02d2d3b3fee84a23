//! Finding one text in another, in linear time.

use memchr::memmem;

use crate::cost;
use crate::text::comparing::same_text;
use crate::text::search::quickly;
use crate::text::utf8;
use crate::{Cx, Outcome, builtins};

/// Up to these lengths, trying each place beats setting a searcher up.
const SHORT_TEXT: usize = 96;
const SHORT_NEEDLE: usize = 8;

builtins!(
    /// Where `needle` first starts in `text`, from 1; or 0.
    #[builtin(FIND, "_@FIND", Total, flow = Clean, example = r#"`_@FIND("banana", "an")`"# => "2")]
    fn find<'a>(cx: &mut Cx<'a>, text: &'a [u8], needle: &'a [u8]) -> Outcome<i32> {
        Ok(position(text, search::<false, false>(cx, text, needle)?))
    }

    /// Like `_@FIND`, ignoring the case of ASCII letters.
    #[builtin(IFIND, "_@IFIND", Total, flow = Clean,
        example = r#"`_@IFIND("Banana", "AN")`"# => "2")]
    fn find_any_case<'a>(cx: &mut Cx<'a>, text: &'a [u8], needle: &'a [u8]) -> Outcome<i32> {
        Ok(position(text, search::<true, false>(cx, text, needle)?))
    }

    /// Where `needle` last starts in `text`, from 1; or 0.
    #[builtin(RFIND, "_@RFIND", Total, flow = Clean,
        example = r#"`_@RFIND("banana", "an")`"# => "4")]
    fn find_last<'a>(cx: &mut Cx<'a>, text: &'a [u8], needle: &'a [u8]) -> Outcome<i32> {
        Ok(position(text, search::<false, true>(cx, text, needle)?))
    }

    /// Like `_@RFIND`, ignoring the case of ASCII letters.
    #[builtin(IRFIND, "_@IRFIND", Total, flow = Clean,
        example = r#"`_@IRFIND("Banana", "AN")`"# => "4")]
    fn find_last_any_case<'a>(cx: &mut Cx<'a>, text: &'a [u8], needle: &'a [u8]) -> Outcome<i32> {
        Ok(position(text, search::<true, true>(cx, text, needle)?))
    }
);

#[inline(always)]
fn position(text: &[u8], offset: Option<usize>) -> i32 {
    offset.map_or(0, |offset| (utf8::length(&text[..offset]) + 1) as i32)
}

/// The offset of the first or the `LAST` match. An empty needle has none.
#[inline(always)]
pub(super) fn search<const ANY_CASE: bool, const LAST: bool>(
    cx: &mut Cx,
    text: &[u8],
    needle: &[u8],
) -> Outcome<Option<usize>> {
    let (Some(&first), Some(last_start)) = (needle.first(), text.len().checked_sub(needle.len()))
    else {
        return Ok(None);
    };
    if !ANY_CASE && needle.len() == 1 {
        return Ok(if LAST { memchr::memrchr(first, text) } else { memchr::memchr(first, text) });
    }
    cx.charge(cost::slicc::substring_search(text.len(), needle.len()))?;
    if text.len() > SHORT_TEXT || needle.len() > SHORT_NEEDLE {
        return search_long::<ANY_CASE, LAST>(cx, text, needle);
    }
    // Setting the case bit lets more through than letters, which the full comparison sorts out.
    let case_bit = if ANY_CASE { 0x20 } else { 0 };
    let is_match = |&(start, &byte): &(usize, &u8)| {
        byte | case_bit == first | case_bit
            && same::<ANY_CASE>(&text[start..][..needle.len()], needle)
    };
    let mut starts = text[..=last_start].iter().enumerate();
    Ok(if LAST { starts.rfind(is_match) } else { starts.find(is_match) }.map(|(start, _)| start))
}

#[inline(never)]
fn search_long<const ANY_CASE: bool, const LAST: bool>(
    cx: &mut Cx,
    text: &[u8],
    needle: &[u8],
) -> Outcome<Option<usize>> {
    cx.charge(cost::slicc::SEARCHER_SETUP)?;
    if let Some(found) = quickly::<ANY_CASE, LAST>(text, needle) {
        return Ok(found);
    }
    in_case::<ANY_CASE, _>(cx, text, needle, |_, text, needle| {
        Ok(if LAST { memmem::rfind(text, needle) } else { memmem::find(text, needle) })
    })
}

#[inline(always)]
pub(super) fn same<const ANY_CASE: bool>(left: &[u8], right: &[u8]) -> bool {
    if ANY_CASE { left.eq_ignore_ascii_case(right) } else { same_text(left, right) }
}

/// Runs `work` on the two texts, in lower case if `ANY_CASE`.
pub(super) fn in_case<const ANY_CASE: bool, T>(
    cx: &mut Cx,
    left: &[u8],
    right: &[u8],
    work: impl FnOnce(&mut Cx, &[u8], &[u8]) -> Outcome<T>,
) -> Outcome<T> {
    if !ANY_CASE {
        return work(cx, left, right);
    }
    cx.require_memory(left.len() + right.len())?;
    cx.with_scratch(|cx, lowered| {
        lowered.extend_from_slice(left);
        lowered.extend_from_slice(right);
        lowered.make_ascii_lowercase();
        let (left, right) = lowered.split_at(left.len());
        work(cx, left, right)
    })
}
