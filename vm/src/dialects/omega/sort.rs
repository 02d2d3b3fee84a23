//! `$sort` and its three orders.

use std::cmp::Ordering;

use super::options;
use super::values::{Items, list_of};
use crate::cost;
use crate::text::comparing::text_order;
use crate::text::excerpt;
use crate::text::scan::split_digits;
use crate::{Cx, Outcome, Value, builtins};

builtins!(
    /// Sorts a list by bytes. Flags: `r` reversed, `u` unique, `n` by number, `#` digit runs by value.
    #[builtin(SORT, "sort", Effect, flow = Passes(list), needs = Nothing,
        probe = LastAfter(&["a\tb"]), example = "$list{$sort{$split{10 9 100},n},;}" => "9;10;100")]
    fn sort<'a>(cx: &mut Cx<'a>, list: Items<'a>, flags: Option<&'a [u8]>) -> Outcome<Value<'a>> {
        if list.0.is_empty() {
            return Ok(Value::EMPTY);
        }
        let flags = flags.unwrap_or_default();
        let mode = mode(cx, flags)?;
        let is_unique = flags.contains(&b'u');
        let texts = list.texts(cx)?;
        pay_to_sort(cx, texts, if mode.is_some() { 4 } else { 1 })?;
        let point = match mode {
            Some(b'n') => options::setting(cx, b"decimal")?.first().copied(),
            _ => None,
        };
        let order = |left: &[u8], right: &[u8]| match mode {
            Some(b'n') => Decimal::read(left, point).compare(&Decimal::read(right, point)),
            Some(_) => natural_order(left, right),
            None => text_order(left, right),
        };
        if is_unique && mode == Some(b'n') {
            // Only a stable sort keeps the earliest of equal values, and it needs a buffer.
            cx.require_memory(size_of_val(texts))?;
            texts.sort_by(|left, right| order(left, right));
        } else if mode.is_none() {
            texts.sort_unstable_by(|left, right| text_order(left, right));
        } else {
            texts.sort_unstable_by(|left, right| {
                order(left, right).then_with(|| text_order(left, right))
            });
        }
        if !is_unique {
            if flags.contains(&b'r') {
                texts.reverse();
            }
            return list_of(cx, texts.iter().copied());
        }
        let runs = texts.chunk_by(|left, right| order(left, right).is_eq());
        match flags.contains(&b'r') {
            true => list_of(cx, runs.rev().map(|run| run[0])),
            false => list_of(cx, runs.map(|run| run[0])),
        }
    }
);

/// Pays for sorting texts, where a comparison costs `weight` times as much as one of bytes.
pub(super) fn pay_to_sort(cx: &mut Cx, texts: &[&[u8]], weight: usize) -> Outcome<()> {
    let bytes: usize = texts.iter().map(|text| text.len()).sum();
    let rounds = texts.len().max(1).ilog2() as usize + 1;
    let round = cost::omega::sort_round(texts.len(), bytes, weight);
    if weight > 1 {
        // A number is read whole at each comparison, and the longest may meet every other.
        let longest = texts.iter().map(|text| text.len()).max().unwrap_or(0);
        cx.charge(cost::omega::sort_by_number(longest, texts.len()))?;
    }
    cx.charge(rounds.saturating_mul(round))
}

/// The flag that chooses the order, if there is one.
fn mode(cx: &mut Cx, flags: &[u8]) -> Outcome<Option<u8>> {
    let mut mode = None;
    for &flag in flags {
        match flag {
            b'r' | b'u' => {}
            b'n' | b'#' if mode.is_none() => mode = Some(flag),
            b'n' | b'#' => {
                return Err(
                    cx.fail(format!("Invalid $sort option combination: {}", excerpt(flags)))
                );
            }
            _ => return Err(cx.fail(format!("Unknown $sort option: {}", flag.escape_ascii()))),
        }
    }
    Ok(mode)
}

/// A key that orders runs of digits by their value.
fn magnitude(digits: &[u8]) -> (usize, &[u8]) {
    let significant = &digits[digits.iter().take_while(|&&digit| digit == b'0').count()..];
    (significant.len(), significant)
}

fn natural_order(mut left: &[u8], mut right: &[u8]) -> Ordering {
    loop {
        let (Some(first), Some(second)) = (left.first(), right.first()) else {
            return left.len().cmp(&right.len());
        };
        let order = if first.is_ascii_digit() && second.is_ascii_digit() {
            let (first, second);
            ((first, left), (second, right)) = (split_digits(left), split_digits(right));
            magnitude(first).cmp(&magnitude(second)).then(second.len().cmp(&first.len()))
        } else {
            (left, right) = (&left[1..], &right[1..]);
            (!first.is_ascii_digit(), first).cmp(&(!second.is_ascii_digit(), second))
        };
        if order.is_ne() {
            return order;
        }
    }
}

/// A decimal number of any length.
struct Decimal<'t> {
    is_negative: bool,
    /// The whole part, and the fraction without its final zeros.
    size: ((usize, &'t [u8]), &'t [u8]),
}

impl<'t> Decimal<'t> {
    fn read(text: &'t [u8], point: Option<u8>) -> Self {
        let unsigned = text.strip_prefix(b"-");
        let (whole, rest) = split_digits(unsigned.unwrap_or(text));
        let mut fraction = match rest.split_first() {
            Some((&next, rest)) if Some(next) == point => split_digits(rest).0,
            _ => b"",
        };
        while let Some(shorter) = fraction.strip_suffix(b"0") {
            fraction = shorter;
        }
        let whole = magnitude(whole);
        let is_zero = whole.0 == 0 && fraction.is_empty();
        Self { is_negative: unsigned.is_some() && !is_zero, size: (whole, fraction) }
    }

    fn compare(&self, other: &Self) -> Ordering {
        match (self.is_negative, other.is_negative) {
            (false, false) => self.size.cmp(&other.size),
            (true, true) => other.size.cmp(&self.size),
            (left, right) => right.cmp(&left),
        }
    }
}
