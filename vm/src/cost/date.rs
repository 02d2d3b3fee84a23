//! The prices of dates. Each step of a plan costs one step.

use super::{PIECE, light_pass, medium_pass};

/// One search of a zone's rules.
pub const ZONE_SEARCH: usize = 8;
/// A field that is rare, or needs padding, another case or a wide number.
pub const STYLED_FIELD: usize = 2;
/// Trying the ISO 8601 forms on a text, besides its length.
pub const ISO_TEXT: usize = 4;
pub const MAIL_TEXT: usize = 24;

#[inline]
pub fn number_text(text: usize) -> usize {
    PIECE + medium_pass(text)
}

/// Turning a format into a plan.
#[inline]
pub fn format_parsing(format: usize) -> usize {
    2 * format
}

/// Reading a time by a format.
#[inline]
pub fn reading(format: usize, text: usize) -> usize {
    8 + 8 * format + light_pass(text)
}
