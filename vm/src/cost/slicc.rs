//! The prices of work that only SLICCWARE does.

/// Hashing an item's key and filing the item.
pub const GROUPED_ITEM: usize = 4;
/// A connection, besides its time.
pub const CONNECTION: usize = 50_000;
pub const SEARCHER_SETUP: usize = 8;
pub const NUMERIC_ENTITY: usize = 2;
/// Trying every date-time form on a text, besides its length.
pub const DATE_PARSING: usize = 12;

#[inline]
pub fn member_search(entries: usize) -> usize {
    1 + entries
}

#[inline]
pub fn substring_search(text: usize, needle: usize) -> usize {
    (text + needle) / 4
}

#[inline]
pub fn environment_search(variables: usize, name: usize) -> usize {
    variables * (1 + name / 64) / 2
}

#[inline]
pub fn value_text(text: usize) -> usize {
    1 + text / 16
}

/// One variable's share of a sort with this many levels.
#[inline]
pub fn variable_sorting(name: usize, levels: usize) -> usize {
    (1 + name / 64) * (levels + 1)
}

#[inline]
pub fn query_pair(name: usize, text: usize) -> usize {
    8 + (name + text) / 8
}

#[inline]
pub fn attribute_list(text: usize) -> usize {
    2 + text / 2
}

#[inline]
pub fn wildcard_pattern(pattern: usize) -> usize {
    2 + pattern / 2
}

#[inline]
pub fn wildcard_searcher(piece: usize) -> usize {
    4 + piece / 4
}

#[inline]
pub fn wildcard_attempt(matched: usize) -> usize {
    1 + matched / 4
}
