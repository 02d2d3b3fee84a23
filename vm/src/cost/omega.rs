//! The prices of work that only OmegaScript does.

/// One read of a CDB file.
pub const CDB_READ: usize = 60;
pub const DATABASE_QUESTION: usize = 2;
pub const DOCUMENT_FIELD: usize = 2;
/// Opening or writing a log.
pub const LOG_ACCESS: usize = 2_000;
pub const PATH_CHECK: usize = 8;
pub const LOG_TEST: usize = 4;
pub const FILTERS_TEXT: usize = 20;
/// Testing one word of a text against the wanted terms.
pub const WORD_TEST: usize = 2;
pub const HIT_SELECTION: usize = 2;
/// Finding a compiled regex in the cache.
pub const REGEX_LOOKUP: usize = 4;
/// Looking up and merging a Unicode property.
pub const REGEX_PROPERTY: usize = 3_000;
/// Adding one class to the bytes that a match may start with.
pub const REGEX_FIRST_BYTES: usize = 20;
/// The matcher counts its own work in ticks. A tick is one step of the matcher, or one byte that it reads.
pub const REGEX_TICKS_PER_STEP: usize = 3;
pub const RELEVANCE_MARK: usize = 4;
pub const HTTP_HEADER: usize = 16;
/// Changing the case of one character beyond ASCII.
pub const WIDE_CASE_CHANGE: usize = 4;
pub const PERCENT_DECODING: usize = 2;

#[inline]
pub fn term_search(terms: usize, term: usize) -> usize {
    terms.saturating_mul(1 + term / 64)
}

#[inline]
pub fn record_text(fields: usize) -> usize {
    2 * fields
}

#[inline]
pub fn md5(text: usize) -> usize {
    16 + text / 8
}

#[inline]
pub fn log_entry(path: usize, bytes: usize) -> usize {
    LOG_ACCESS + 100 * path + bytes / 4
}

#[inline]
pub fn highlighting(text: usize, is_ascii: bool) -> usize {
    text / if is_ascii { 4 } else { 1 }
}

#[inline]
pub fn splitting(text: usize, separator: usize) -> usize {
    4 + (text + separator) / 4
}

#[inline]
pub fn deduplication(items: usize) -> usize {
    4 * items
}

#[inline]
pub fn six_decimals(number: f64) -> usize {
    if number.abs() < 1e9 { 100 } else { 2_000 }
}

#[inline]
pub fn option_search(options: usize, start: usize) -> usize {
    options.saturating_mul(1 + start / 32)
}

#[inline]
pub fn map_entry_name(map: usize, key: usize) -> usize {
    1 + (map + key) / 16
}

#[inline]
pub fn regex_parsing(pattern: usize) -> usize {
    200 + 20 * pattern
}

/// Adding the other case to a class, in which so many `characters` have one.
#[inline]
pub fn regex_case_folding(is_ascii: bool, characters: usize) -> usize {
    4 * characters + if is_ascii { 10 } else { 100 }
}

#[inline]
pub fn regex_code(nodes: usize) -> usize {
    4 * nodes
}

#[inline]
pub fn regex_search_start(slots: usize, text: usize) -> usize {
    2 + slots / 16 + text / 16
}

#[inline]
pub fn query_parsing(text: usize) -> usize {
    16 + 4 * text
}

#[inline]
pub fn query_term_order(terms: usize) -> usize {
    20 * terms
}

/// Moving ids along in the sorted list of relevant documents.
#[inline]
pub fn id_shift(ids: usize) -> usize {
    ids / 64
}

#[inline]
pub fn relevance_removal(later: usize) -> usize {
    4 + later / 64
}

#[inline]
pub fn parameter_search(parameters: usize) -> usize {
    1 + parameters.ilog2() as usize
}

#[inline]
pub fn parameter_text(name: usize, value: usize) -> usize {
    4 + (name + value) / 2
}

#[inline]
pub fn environment_search(variables: usize) -> usize {
    variables / 4
}

#[inline]
pub fn plain_snippet(text: usize, is_ascii: bool, flags: usize) -> usize {
    text * if is_ascii { 5 } else { 7 } + flags / 2
}

/// One round of a merge sort, where a comparison costs `weight` times as much as one of bytes.
#[inline]
pub fn sort_round(texts: usize, bytes: usize, weight: usize) -> usize {
    weight * (texts + bytes * weight / 64)
}

#[inline]
pub fn sort_by_number(longest: usize, texts: usize) -> usize {
    (longest / 16).saturating_mul(texts)
}

#[inline]
pub fn stemming(word: usize) -> usize {
    20 + word.saturating_mul(4 + word / 64)
}

#[inline]
pub fn substring_search(wanted: usize, text: usize) -> usize {
    2 + (wanted + text) / 8
}

#[inline]
pub fn digit_groups(digits: usize) -> usize {
    digits / 3
}

/// Checking that no item of a list is itself a list.
#[inline]
pub fn item_check(items: usize) -> usize {
    items / 2
}

#[inline]
pub fn wide_lowering(word: usize) -> usize {
    2 * word
}

/// Copying the bytes of a text that are tidy already, or else tidying one character.
#[inline]
pub fn tidying(bytes: usize) -> usize {
    1 + bytes / 8
}

/// Finding an option, when so many constant maps have been set.
#[inline]
pub fn option_access(layers: usize) -> usize {
    1 + 2 * layers
}
