//! Comparing texts that may be empty. An empty one often has a dangling address, at which
//! `memcmp` takes a hundred nanoseconds on some processors: far more than a step.

use std::cmp::Ordering;

use super::lanes;

#[inline(always)]
pub fn same_text(left: &[u8], right: &[u8]) -> bool {
    // The ends settle it for short texts and for most that differ, which saves the call.
    left.len() == right.len()
        && lanes::ends(left) == lanes::ends(right)
        && (left.len() <= lanes::LANES || left == right)
}

#[inline(always)]
pub fn text_order(left: &[u8], right: &[u8]) -> Ordering {
    match (left.first(), right.first()) {
        (Some(one), Some(other)) if one == other => left.cmp(right),
        (one, other) => one.cmp(&other),
    }
}
