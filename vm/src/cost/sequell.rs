//! The prices of work that only Sequell does. A big number is measured in 64-bit words.

/// The allocations of one operation on big numbers.
pub const BIG_NUMBER: usize = 16;
pub const BIG_FROM_SMALL: usize = 2;
pub const POWER: usize = 2;
/// Running one of the host's commands.
pub const HOST_COMMAND: usize = 200_000;
pub const ITEM_EQUALITY: usize = 2;
pub const KEY_FINGERPRINT: usize = 4;
pub const HASH_INDEX_LOOKUP: usize = 2;
/// One query of a database, besides what it returns.
pub const DATABASE_QUERY: usize = 1_000;
/// A transaction, most of which is waiting for the disk.
pub const DATABASE_WRITE: usize = 100_000;
/// Reading one row.
pub const DATABASE_ROW: usize = 40;
pub const LISTGAME_WORD: usize = 8;
pub const RANGE_BOUND: usize = 4;
pub const NICK_LOOKUP: usize = 4;
pub const REPLACEMENT: usize = 2;
pub const FLOAT_TEXT: usize = 16;
pub const OBJECT_TEXT: usize = 4;
pub const SPRINTF_DIRECTIVE: usize = 4;
/// Formatting a number that needs no long arithmetic.
pub const PLAIN_DIGITS: usize = 4;
pub const COLOUR_CODE: usize = 2;

#[inline]
pub fn big_from_bytes(bytes: usize) -> usize {
    BIG_NUMBER + bytes / 8
}

#[inline]
pub fn big_parsing(size: usize, digits: usize) -> usize {
    (size.saturating_mul(size) / 8).saturating_add(BIG_NUMBER + digits)
}

#[inline]
pub fn big_printing(size: usize) -> usize {
    BIG_NUMBER + size.saturating_mul(16 + size / 4)
}

#[inline]
pub fn big_storing(size: usize) -> usize {
    BIG_NUMBER + size / 4
}

#[inline]
pub fn leading_integer(text: usize) -> usize {
    2 + text / 4
}

#[inline]
pub fn big_division(top: usize, bottom: usize) -> usize {
    top.saturating_mul(bottom) / 4
}

#[inline]
pub fn leading_float(text: usize) -> usize {
    4 + text / 2
}

#[inline]
pub fn list_joining(first: usize, second: usize) -> usize {
    (first + second) / 2
}

#[inline]
pub fn big_operation(is_linear: bool, left: usize, right: usize) -> usize {
    BIG_NUMBER + if is_linear { 0 } else { left.saturating_mul(right) / 4 }
}

#[inline]
pub fn rational_operation(size: usize) -> usize {
    size.saturating_mul(size.saturating_mul(12).saturating_add(64))
}

#[inline]
pub fn big_random(bytes: usize) -> usize {
    2 * BIG_NUMBER + bytes
}

#[inline]
pub fn function_search(name: usize) -> usize {
    2 + name / 16
}

#[inline]
pub fn dynamic_call(arguments: usize) -> usize {
    2 + arguments
}

/// Printing the call of an unknown function as it was written.
#[inline]
pub fn echoed_call(arguments: usize) -> usize {
    2 * arguments
}

#[inline]
pub fn command_dispatch(line: usize) -> usize {
    20 + line / 8
}

#[inline]
pub fn text_key_scan(entries: usize, text: usize) -> usize {
    entries * (4 + text / 4) / 16
}

#[inline]
pub fn other_key_scan(entries: usize) -> usize {
    1 + entries / 4
}

#[inline]
pub fn hash_copy(entries: usize) -> usize {
    entries / 4
}

#[inline]
pub fn key_hashing(text: usize) -> usize {
    2 + text / 16
}

#[inline]
pub fn redirect_trail(redirects: usize) -> usize {
    redirects.pow(2)
}

#[inline]
pub fn term_row(name: usize) -> usize {
    DATABASE_ROW + name / 4
}

#[inline]
pub fn definition_storing(text: usize, term: usize) -> usize {
    2 * (text + term)
}

#[inline]
pub fn definitions_rewriting(definitions: usize) -> usize {
    2 * DATABASE_ROW * definitions
}

#[inline]
pub fn similar_length_test(candidate: usize) -> usize {
    1 + candidate / 16
}

#[inline]
pub fn similar_letter_test(length: usize) -> usize {
    length.saturating_mul(1 + length / 32)
}

#[inline]
pub fn edit_distance(cells: usize) -> usize {
    cells.saturating_mul(2)
}

#[inline]
pub fn term_words(term: usize) -> usize {
    2 + term / 2
}

#[inline]
pub fn term_stemming(term: usize) -> usize {
    40 + 8 * term
}

#[inline]
pub fn respellings(spellings: usize, choices: usize) -> usize {
    spellings.saturating_mul(choices).saturating_mul(32)
}

#[inline]
pub fn listgame_parsing(line: usize) -> usize {
    20 + 4 * line
}

#[inline]
pub fn list_append(items: usize) -> usize {
    1 + items / 2
}

#[inline]
pub fn sort_round(items: usize) -> usize {
    2 * items
}

/// `tables` counts a pattern's Unicode properties, and `folded` its wide classes whose case is
/// ignored.
#[inline]
pub fn regex_parsing(pattern: usize, tables: usize, folded: usize) -> usize {
    10_000 + 300 * pattern + 20_000 * tables + 1_500_000 * folded
}

/// Searching one stride of a text.
#[inline]
pub fn regex_stride(positions: usize, groups: usize) -> usize {
    positions.saturating_mul(4 + groups / 2)
}

/// All three are bytes of the automata that were built.
#[inline]
pub fn regex_building(size: usize, tables: usize, bounds: usize) -> usize {
    3 * size + (tables + bounds) / 16
}

/// Finding a compiled regex in the cache.
#[inline]
pub fn regex_lookup(pattern: usize) -> usize {
    20 + pattern
}

#[inline]
pub fn regex_search_start(groups: usize) -> usize {
    8 + groups
}

#[inline]
pub fn group_by_name(groups: usize, name: usize) -> usize {
    groups * (1 + name / 64)
}

#[inline]
pub fn substitution(bytes: usize, text: usize) -> usize {
    2 + bytes + text / 8
}

#[inline]
pub fn exact_digits(size: usize) -> usize {
    size.saturating_mul(size).saturating_add(4 * BIG_NUMBER)
}

#[inline]
pub fn float_digits(magnitude: usize, precision: usize) -> usize {
    (8 + magnitude + precision) * (4 + magnitude / 16)
}

#[inline]
pub fn substring_search(part: usize, text: usize) -> usize {
    2 + part / 2 + text / if part == 1 { 16 } else { 4 }
}

#[inline]
pub fn wide_case_change(text: usize) -> usize {
    2 + 2 * text
}

#[inline]
pub fn quoted_word(length: usize) -> usize {
    2 + length / 2
}

#[inline]
pub fn builtin_search(name: usize) -> usize {
    1 + name / 16
}

/// Moving a time by a number of days that takes so many words.
#[inline]
pub fn time_shift(size: usize) -> usize {
    size.saturating_mul(size) / 4 + 3 * BIG_NUMBER
}

/// Sorting keys that are integers, or texts of so many bytes in all.
#[inline]
pub fn plain_sort(keys: usize, bytes: usize) -> usize {
    (1 + keys.max(1).ilog2() as usize).saturating_mul(keys + bytes / 32)
}
