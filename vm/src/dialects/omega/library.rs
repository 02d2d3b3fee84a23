//! The names that templates give to parts of Xapian, and which of its releases have them.

use crate::host::Host;

/// A service that describes the Xapian that the program is linked to.
#[derive(Clone)]
pub struct Library {
    pub release: Release,
    pub has_stemmer: fn(&[u8]) -> bool,
}

/// A series of Xapian, and the Omega that comes with it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Release {
    One,
    Two,
}

impl Release {
    /// The Omega to behave like. Without Xapian, that is 1.4.
    pub fn of(host: &Host) -> Self {
        host.service::<Library>().map_or(Self::One, |library| library.release)
    }
}

/// One of Xapian's flags: its name in templates, its bits, and the first release that has it.
pub struct Flag {
    pub name: &'static str,
    pub bits: u32,
    pub since: Release,
}

const fn flag(name: &'static str, bits: u32, since: Release) -> Flag {
    Flag { name, bits, since }
}

pub const DEFAULT_FLAGS: u32 = 7;
pub const SPELLING_FLAG: u32 = 128;
/// The flags that make the parser or the matcher search the database for each word.
pub const SEARCHING_FLAGS: u32 = SPELLING_FLAG | 16 | 64 | 0x2000 | 0x4000 | 0x8000;

/// `Xapian::QueryParser::feature_flag`. Each is set by the option `flag_NAME`.
pub const QUERY_FLAGS: &[Flag] = &[
    flag("auto_multiword_synonyms", 1024, Release::One),
    flag("auto_synonyms", 512, Release::One),
    flag("boolean", 1, Release::One),
    flag("boolean_any_case", 8, Release::One),
    flag("cjk_ngram", 2048, Release::One),
    flag("default", DEFAULT_FLAGS, Release::One),
    flag("fuzzy", 0x8000, Release::Two),
    flag("lovehate", 4, Release::One),
    flag("ngrams", 2048, Release::One),
    flag("no_positions", 0x20000, Release::One),
    flag("no_proper_noun_heuristic", 0x40000, Release::Two),
    flag("partial", 64, Release::One),
    flag("phrase", 2, Release::One),
    flag("pure_not", 32, Release::One),
    flag("spelling_correction", SPELLING_FLAG, Release::One),
    flag("synonym", 256, Release::One),
    flag("wildcard", 16, Release::One),
    flag("wildcard_glob", 0x2000 | 0x4000, Release::Two),
    flag("wildcard_multi", 0x2000, Release::Two),
    flag("wildcard_single", 0x4000, Release::Two),
    flag("word_breaks", 0x1000, Release::Two),
];

/// The flags of `Xapian::MSet::snippet`, which `$snippet` takes in any case.
pub const SNIPPET_FLAGS: &[Flag] = &[
    flag("BACKGROUND_MODEL", 1, Release::One),
    flag("EXHAUSTIVE", 2, Release::One),
    flag("EMPTY_WITHOUT_MATCH", 4, Release::One),
    flag("CJK_NGRAM", 2048, Release::One),
    flag("NGRAMS", 2048, Release::One),
    flag("WORD_BREAKS", 0x1000, Release::Two),
];

/// The names in a list of snippet flags, which is parted by `|`, without their optional `SNIPPET_`.
pub fn snippet_flag_names(list: &[u8]) -> impl Iterator<Item = &[u8]> {
    let names = list.split(|&byte| byte == b'|').map(<[u8]>::trim_ascii);
    names.filter(|name| !name.is_empty()).map(|name| match name.split_at_checked(8) {
        Some((start, rest)) if start.eq_ignore_ascii_case(b"SNIPPET_") => rest,
        _ => name,
    })
}

pub fn snippet_flag(name: &[u8]) -> Option<&'static Flag> {
    SNIPPET_FLAGS.iter().find(|flag| name.eq_ignore_ascii_case(flag.name.as_bytes()))
}

pub fn unknown_snippet_flag(list: &[u8]) -> Option<&[u8]> {
    snippet_flag_names(list).find(|name| snippet_flag(name).is_none())
}

/// The weighting schemes of both releases.
pub const WEIGHTINGS: &[&str] = &[
    "bb2", "bm25", "bm25+", "bool", "coord", "dlh", "dph", "ifb2", "ineb2", "inl2", "pl2", "pl2+",
    "tfidf", "trad",
];
pub const WEIGHTINGS_ONLY_IN_1: &[&str] = &["lm"];
pub const WEIGHTINGS_ONLY_IN_2: &[&str] =
    &["dice", "lm2stage", "lmabsdiscount", "lmdirichlet", "lmjm"];

/// The letters that each of the three places of a `tfidf` normalisation takes in Xapian 1.4.
pub const TFIDF_LETTERS_IN_1: [&[u8]; 3] = [b"nbslL", b"ntpfs", b"n"];

pub const STEMMERS_ONLY_IN_2: &[&str] = &[
    "dutch_porter",
    "el",
    "eo",
    "esperanto",
    "estonian",
    "et",
    "greek",
    "hi",
    "hindi",
    "pl",
    "polish",
    "serbian",
    "sr",
    "yi",
    "yiddish",
];
