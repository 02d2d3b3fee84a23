//! What OmegaScript asks of a search engine, and the answers when the hits come from a file.

use std::sync::Arc;

pub use super::date_filter::{DateFilter, date_filters, digit_bounds};
pub use super::filters::{is_exclusive, sort_keys};
pub use super::options::{current_text, for_prefix, map_entries, names_starting};
pub use super::plain_query::STOP_WORDS;
pub use super::session::report;
pub use super::snippet::{Match, write_run};
pub use super::stemmer::Stemmer;
pub use super::strings::split_term;
pub use super::words::{lower_case, terms};
use super::{filters, plain_query, snippet};
use crate::cost;
use crate::{Cx, Outcome, Record, Value};

/// A search engine. The host provides one as an `Arc<dyn Database>` service.
///
/// Each method pays for its work through `cx`. A fault is not fatal: the method calls [`report`]
/// and gives an empty answer. Per-render data belongs in `cx.state`.
pub trait Database: Send + Sync {
    fn name<'a>(&self, cx: &mut Cx<'a>) -> Outcome<&'a [u8]>;

    /// What `$error` is at first.
    fn opening_error<'a>(&self, _: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        Ok(b"")
    }

    /// Says, before anything else in a render, that it is for this one document of a batch.
    fn start_at(&self, _: &mut Cx, _id: u32) -> Outcome<()> {
        Ok(())
    }

    /// The number of documents.
    fn size(&self, cx: &mut Cx) -> Outcome<u32>;

    /// Parses query strings, each given after its default prefix. Called at most once a render.
    fn parse<'a>(&self, cx: &mut Cx<'a>, strings: &[(&'a [u8], &'a [u8])]) -> Outcome<Query<'a>>;

    /// The query string that finds documents like these, each an id or a unique term. Without
    /// one, `MORELIKE` is ignored.
    fn similar<'a>(&self, _: &mut Cx<'a>, _documents: &[&[u8]]) -> Outcome<Option<&'a [u8]>> {
        Ok(None)
    }

    /// The words of the parsed query that became `term`.
    fn typed_forms<'a>(&self, cx: &mut Cx<'a>, term: &[u8]) -> Outcome<&'a [&'a [u8]]> {
        let terms = super::query::parsed(cx)?.terms;
        cx.charge(cost::omega::term_search(terms.len(), term.len()))?;
        Ok(cx.collect(terms.iter().filter(|found| found.term == term).map(|found| found.typed))?)
    }

    /// Chooses the render's stemmer. An unknown language is a fault.
    fn stemmer(&self, cx: &mut Cx, language: &[u8]) -> Outcome<Option<Stemmer>> {
        Stemmer::named(cx, language)
    }

    /// The work of [`Stemmer::Database`].
    fn stem<'a>(&self, _: &mut Cx<'a>, word: &'a [u8]) -> Outcome<&'a [u8]> {
        Ok(word)
    }

    /// Runs the query. Called at most once a render, after `parse`.
    fn search<'a>(&self, cx: &mut Cx<'a>, search: &Search<'_, 'a>) -> Outcome<Matches>;

    /// The match at `rank`, from 0.
    fn hit(&self, cx: &mut Cx, rank: u32) -> Outcome<Hit>;

    /// The fields of a document.
    fn document<'a>(&self, cx: &mut Cx<'a>, id: u32) -> Outcome<Option<Record<'a>>>;

    /// Writes the answer to a question, as its command prints it.
    fn answer<'a>(&self, cx: &mut Cx<'a>, question: Question<'a>) -> Outcome<()>;
}

#[derive(Clone, Copy, Default)]
pub struct Query<'a> {
    /// In order of position. A term may repeat.
    pub terms: &'a [Term<'a>],
    pub stop_words: &'a [&'a [u8]],
    pub suggestion: &'a [u8],
    /// How `$querydescription` shows it, without its filters.
    pub description: &'a [u8],
    /// Why it could not be parsed, if that is so.
    pub error: &'a [u8],
}

#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub term: &'a [u8],
    /// Only [`Database::typed_forms`] reads it.
    pub typed: &'a [u8],
}

/// The field that holds a document's id, in a record that stands for that document.
pub const ID_FIELD: &str = "~id";

/// Terms from the request and from `$addfilter`, each list in byte order of its prefixes.
#[derive(Clone, Copy, Default)]
pub struct Filters<'a> {
    pub required: &'a [&'a [u8]],
    pub excluded: &'a [&'a [u8]],
}

impl<'a> Filters<'a> {
    /// The required terms of each prefix.
    pub fn groups(self) -> impl Iterator<Item = &'a [&'a [u8]]> {
        self.required.chunk_by(|left, right| split_term(left).0 == split_term(right).0)
    }
}

pub struct Search<'s, 'a> {
    pub query: &'a Query<'a>,
    pub filters: Filters<'a>,
    pub relevant: &'s [u32],
    /// `$error`. Nothing may match unless it is empty.
    pub error: &'a [u8],
    /// The rank of the page's first hit.
    pub start: u32,
    /// How many hits, from the best on, may be asked for.
    pub wanted: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Matches {
    pub least: u32,
    pub estimate: u32,
    pub most: u32,
    /// None if the match did not run.
    pub seconds: Option<f64>,
    /// A fault was reported.
    pub has_failed: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Hit {
    pub id: u32,
    pub percentage: i32,
    pub weight: f64,
    pub collapsed: u32,
}

/// Each stands for the command of its name.
#[derive(Clone, Copy)]
pub enum Question<'a> {
    AllTerms { id: u32 },
    EmptyDocs { term: &'a [u8] },
    FilterTerms { prefix: &'a [u8] },
    Freq { term: &'a [u8] },
    QueryDescription,
    Record { id: u32 },
    Snippet(Snippet<'a>),
    SubDb { id: u32 },
    SubId { id: u32 },
    Terms { id: u32, prefix: Option<&'a [u8]> },
    TopTerms { count: i32, relevant: &'a [u32] },
    Value { slot: u32, id: u32 },
    ValueLowerBound { slot: u32 },
    ValueUpperBound { slot: u32 },
}

#[derive(Clone, Copy)]
pub struct Snippet<'a> {
    pub text: &'a [u8],
    pub length: i32,
    /// Xapian's names for them, parted by `|`.
    pub flags: Option<&'a [u8]>,
    pub open: &'a [u8],
    pub close: &'a [u8],
    pub gap: &'a [u8],
}

/// The host's database, or else the render's hits.
pub(super) fn database<'a>(cx: &Cx<'a>) -> &'a dyn Database {
    cx.host().service::<Arc<dyn Database>>().map_or(&HitFile, Arc::as_ref)
}

/// Document `n` is hit `n`. None has terms or values, and all match any query.
struct HitFile;

impl Database for HitFile {
    fn name<'a>(&self, _: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        Ok(b"default")
    }

    fn size(&self, cx: &mut Cx) -> Outcome<u32> {
        Ok(u32::try_from(cx.hits().len()).unwrap_or(u32::MAX))
    }

    fn parse<'a>(&self, cx: &mut Cx<'a>, strings: &[(&'a [u8], &'a [u8])]) -> Outcome<Query<'a>> {
        plain_query::parse(cx, strings)
    }

    fn search<'a>(&self, cx: &mut Cx<'a>, search: &Search) -> Outcome<Matches> {
        // These hits do not depend on the query, so neither do they on its mistakes.
        let is_cancelled = !search.error.is_empty() && search.error != search.query.error;
        let size = if is_cancelled { 0 } else { self.size(cx)? };
        let seconds = Some(0.0);
        Ok(Matches { least: size, estimate: size, most: size, seconds, has_failed: false })
    }

    fn hit(&self, _: &mut Cx, rank: u32) -> Outcome<Hit> {
        Ok(Hit { id: rank.wrapping_add(1), percentage: 100, ..Hit::default() })
    }

    fn document<'a>(&self, cx: &mut Cx<'a>, id: u32) -> Outcome<Option<Record<'a>>> {
        match id.checked_sub(1).map(|index| cx.hits().get(index as usize)) {
            Some(Some(&record)) => return Ok(Some(record)),
            Some(None) => report(cx, format_args!("DocNotFoundError: Docid {id} not found"))?,
            None => report(cx, format_args!("InvalidArgumentError: Document ID 0 is invalid"))?,
        }
        Ok(None)
    }

    fn answer<'a>(&self, cx: &mut Cx<'a>, question: Question<'a>) -> Outcome<()> {
        match question {
            Question::AllTerms { id } | Question::Value { id, .. } => {
                self.document(cx, id).map(drop)
            }
            Question::Freq { .. } => cx.write(b"0"),
            Question::QueryDescription => filters::write_description(cx),
            Question::Record { id } => match self.document(cx, id)? {
                Some(record) => write_record(cx, record),
                None => Ok(()),
            },
            Question::Snippet(request) => snippet::write_plain(cx, request),
            Question::SubDb { .. } => self.name(cx).and_then(|name| cx.write(name)),
            Question::SubId { id } => cx.write_int(id.into()),
            _ => Ok(()),
        }
    }
}

/// Writes a `name=value` line for each field.
fn write_record<'a>(cx: &mut Cx<'a>, record: Record<'a>) -> Outcome<()> {
    cx.charge(cost::omega::record_text(record.fields.len()))?;
    for (place, field) in record.fields.iter().enumerate() {
        let line_end = Value::text(if place == 0 { b"" } else { b"\n" });
        [line_end, field.key, Value::text(b"="), field.value]
            .into_iter()
            .try_for_each(|part| cx.show(part))?;
    }
    Ok(())
}
