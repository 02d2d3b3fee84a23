//! The prices of work that only Thalassa does.

pub const MACRO_SEARCH: usize = 12;
pub const MACRO_CALL: usize = 2;
/// Each name in a directory.
pub const DIRECTORY_ENTRY: usize = 40;
/// One read of an image's header.
pub const IMAGE_READ: usize = 100;
pub const FAR_NUMBER_TEXT: usize = 16;
pub const DATE_TEXT: usize = 2;
pub const VARIABLE_BY_NAME: usize = 1;
pub const BLANK_RUN: usize = 2;

#[inline]
pub fn key_search(keys: usize, subject: usize) -> usize {
    keys.saturating_mul(1 + subject / 128)
}

#[inline]
pub fn foreach_start(arguments: usize, list: usize) -> usize {
    MACRO_SEARCH + arguments + list / 16
}

#[inline]
pub fn delimiter_search(list: usize, delimiter: usize) -> usize {
    4 + list / 8 + delimiter / 4
}

#[inline]
pub fn element_comparison(element: usize) -> usize {
    1 + element / 64
}

#[inline]
pub fn page_number(parameters: usize) -> usize {
    1 + parameters / 4
}

#[inline]
pub fn key_comparison(part: usize) -> usize {
    1 + part / 128
}

#[inline]
pub fn splitting(list: usize, delimiters: usize) -> usize {
    (1 + list / 4).saturating_mul(1 + delimiters / 16)
}
