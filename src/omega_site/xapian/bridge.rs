//! The calls into libxapian. Each that can throw returns a `Result`, so no C++ exception reaches Rust.
#![allow(unsafe_code)]

pub use self::ffi::*;

/// Takes texts from C++ one by one, for as long as it returns true.
pub struct Sink<'s>(pub &'s mut dyn FnMut(&[u8]) -> bool);

impl Sink<'_> {
    fn take(&mut self, text: &[u8]) -> bool {
        (self.0)(text)
    }
}

// SAFETY: Xapian's objects count their references without locks, but an engine shares none of its
// objects with anything else, and none is tied to a thread.
unsafe impl Send for Engine {}

#[cxx::bridge(namespace = "quintet")]
mod ffi {
    enum Operator {
        And,
        Or,
        Filter,
        AndNot,
    }

    enum Stemming {
        None,
        Some,
        SomeFullPos,
        All,
        AllZ,
    }

    /// The texts and lists that `Engine::list` gives. Some need its `text` or `number`.
    enum Listing {
        DocumentData,
        DocumentTerms,
        TermsWithPrefix,
        ValueLowerBound,
        ValueUpperBound,
        QueryTerms,
        MatchingTerms,
        StopWords,
        TypedForms,
        Suggestion,
        Description,
        Stem,
    }

    /// One without a name is left to Xapian 2 to read from `text`.
    #[derive(Debug)]
    struct Scheme {
        name: String,
        numbers: Vec<f64>,
        text: Vec<u8>,
    }

    #[derive(Debug)]
    struct SortKey {
        slot: u32,
        falls: bool,
    }

    #[derive(Debug)]
    struct Plan {
        weighting: Scheme,
        relevant: Vec<u32>,
        sort: Vec<SortKey>,
        sorts_in_reverse: bool,
        relevance_comes_first: bool,
        /// `A`, `D`, or anything else for any order.
        id_order: u8,
        /// `u32::MAX` for none.
        collapse_slot: u32,
        threshold: i32,
        /// Whether a crash in Xapian is worse than another estimate of the number of matches.
        avoids_xor: bool,
        wanted: u32,
        checked: u32,
    }

    #[derive(Clone, Copy, Default)]
    struct Counts {
        least: u32,
        estimate: u32,
        most: u32,
        /// How many documents the matcher weighed.
        candidates: u64,
    }

    #[derive(Default)]
    struct Ranked {
        id: u32,
        percentage: i32,
        weight: f64,
        collapsed: u32,
    }

    extern "Rust" {
        type Sink<'s>;
        fn take(self: &mut Sink<'_>, text: &[u8]) -> bool;
    }

    unsafe extern "C++" {
        include!("quintet/src/omega_site/xapian/engine.h");

        /// Databases, with one render's query and matches.
        type Engine;

        fn new_engine(stop_words: &str) -> Result<UniquePtr<Engine>>;
        /// The release of the library that is running.
        fn library_version() -> &'static str;
        fn require_stemmer(language: &[u8]) -> Result<()>;
        /// Gives the number of shards that the database has.
        fn add_database(self: Pin<&mut Engine>, path: &[u8], has_remote: bool) -> Result<usize>;
        /// Moves on to the latest commit, and says whether that is a new one.
        fn reopen(self: Pin<&mut Engine>) -> Result<bool>;
        /// Forgets the last render.
        fn begin(self: Pin<&mut Engine>) -> Result<()>;
        /// Changes whenever the commit or the stemmer does.
        fn generation(self: &Engine) -> u64;
        /// The UUIDs of the shards.
        fn identity(self: &Engine) -> Result<String>;
        fn require_document(self: &Engine, id: u32) -> Result<()>;
        fn size(self: &Engine) -> Result<u32>;
        fn average_length(self: &Engine) -> Result<f64>;
        fn frequency(self: Pin<&mut Engine>, term: &[u8]) -> Result<u32>;
        /// The first document with a term, or 0.
        fn first_with(self: Pin<&mut Engine>, term: &[u8]) -> Result<u32>;
        fn value(self: Pin<&mut Engine>, id: u32, slot: u32, sink: &mut Sink) -> Result<()>;
        fn empty_documents(self: Pin<&mut Engine>, term: &[u8], sink: &mut Sink) -> Result<()>;
        fn list(
            self: Pin<&mut Engine>,
            listing: Listing,
            text: &[u8],
            number: u32,
            sink: &mut Sink,
        ) -> Result<()>;

        fn start_parsing(
            self: Pin<&mut Engine>,
            joins_with_or: bool,
            max_expansion: u32,
        ) -> Result<()>;
        fn add_prefix(self: Pin<&mut Engine>, name: &[u8], prefix: &[u8]) -> Result<()>;
        fn add_filter_prefix(
            self: Pin<&mut Engine>,
            name: &[u8],
            prefix: &[u8],
            is_exclusive: bool,
        ) -> Result<()>;
        fn set_stemming(self: Pin<&mut Engine>, language: &[u8], how: Stemming) -> Result<()>;

        // Queries are built on a stack, and the one on its top is run.
        fn push_parsed(
            self: Pin<&mut Engine>,
            text: &[u8],
            flags: u32,
            prefix: &[u8],
        ) -> Result<()>;
        /// The empty term matches every document.
        fn push_term(self: Pin<&mut Engine>, term: &[u8]) -> Result<()>;
        fn push_range(self: Pin<&mut Engine>, slot: u32, start: &[u8], end: &[u8]) -> Result<()>;
        /// Replaces the top `count` queries by one. Joining none gives the empty query.
        fn join(self: Pin<&mut Engine>, op: Operator, count: usize) -> Result<()>;
        fn pop(self: Pin<&mut Engine>) -> Result<()>;
        fn clear_queries(self: Pin<&mut Engine>) -> Result<()>;
        fn is_query_empty(self: &Engine) -> Result<bool>;
        /// About how many entries the query's terms and ranges have in the database.
        fn postings(self: Pin<&mut Engine>) -> Result<u64>;

        /// Gives up once it has weighed over `budget` documents, unless a shard is remote.
        /// If the query, the commit and `key`
        /// are those of the last search, its matches serve again.
        fn search(self: Pin<&mut Engine>, plan: &Plan, key: &str, budget: u64) -> Result<Counts>;
        /// Whether a match has run, for a query that has something, but no phrase, wildcard or fuzzy word.
        fn has_plain_match(self: &Engine) -> Result<bool>;
        /// The most that a term of the query adds to a match's weight.
        fn term_weight(self: &Engine, term: &[u8]) -> Result<f64>;
        fn hit(self: &Engine, rank: u32) -> Result<Ranked>;
        /// The ids of up to `count` matches that are greater than `after`, in rising order. Remote
        /// databases give all at once, since they cannot be asked to start at an id.
        fn matches_after(self: Pin<&mut Engine>, after: u32, count: u32) -> Result<Vec<u32>>;

        /// Chooses the stemmer of `snippet`, `expand` and `Listing::Stem`.
        fn set_stemmer(self: Pin<&mut Engine>, language: &[u8]) -> Result<()>;
        /// `marks` are those that open and close a match, and the one for a gap.
        fn snippet(
            self: Pin<&mut Engine>,
            text: &[u8],
            length: usize,
            flags: u32,
            marks: [&[u8]; 3],
            sink: &mut Sink,
        ) -> Result<()>;
        /// The best words to add to a query for these documents, or else for the top hits.
        fn expand(
            self: Pin<&mut Engine>,
            documents: &[u32],
            count: u32,
            scheme: &Scheme,
            known_stems: &[&[u8]],
            sink: &mut Sink,
        ) -> Result<()>;
    }
}
