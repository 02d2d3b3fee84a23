//! The commands that print something from the database.

use quintet_vm::dialects::omega::database::{Question, split_term};
use quintet_vm::dialects::omega::request::Request;
use quintet_vm::dialects::omega::{paging, query, values};
use quintet_vm::{Cx, Outcome, Table};

use super::bridge::{Listing, Scheme};
use super::connection::Called;
use super::link::{CALL_STEPS, Link, reported};
use super::{schemes, snippets};

/// How many words make up the query of `MORELIKE`.
const SIMILAR_WORDS: u32 = 40;
/// How many hits stand in for the relevant documents when none is marked.
const TOP_HITS: usize = 5;

pub fn write_list<'t>(cx: &mut Cx, items: impl IntoIterator<Item = &'t [u8]>) -> Outcome<()> {
    items.into_iter().enumerate().try_for_each(|(place, item)| {
        cx.write(if place == 0 { b"" } else { b"\t" }).and_then(|()| cx.write(item))
    })
}

pub fn write<'a>(
    cx: &mut Cx<'a>,
    link: Link<'a>,
    names: &[Vec<u8>],
    question: Question<'a>,
) -> Outcome<()> {
    let items = match question {
        Question::AllTerms { id } => link.list(cx, Listing::DocumentTerms, b"", id)?,
        Question::EmptyDocs { term } => {
            let count = frequency(cx, link, term)?.unwrap_or(0);
            cx.charge((count as usize).saturating_mul(4))?;
            link.texts(cx, |engine, sink| engine.empty_documents(term, sink))?
        }
        Question::FilterTerms { prefix } => link.list(cx, Listing::TermsWithPrefix, prefix, 0)?,
        Question::Freq { term } => {
            return frequency(cx, link, term)?.map_or(Ok(()), |count| cx.write_int(count.into()));
        }
        Question::QueryDescription => link.list(cx, Listing::Description, b"", 0)?,
        Question::Record { id } => link.list(cx, Listing::DocumentData, b"", id)?,
        Question::Snippet(request) => return snippets::write(cx, link, request),
        Question::SubDb { id } => {
            return locate(cx, link, id)?.map_or(Ok(()), |(place, _)| cx.write(&names[place]));
        }
        Question::SubId { id } => {
            return locate(cx, link, id)?.map_or(Ok(()), |(_, id)| cx.write_int(id.into()));
        }
        Question::Terms { id, prefix } => matching_terms(cx, link, id, prefix)?,
        Question::TopTerms { count, relevant } => top_terms(cx, link, count, relevant)?,
        Question::Value { slot, id } => {
            link.texts(cx, |engine, sink| engine.value(id, slot, sink))?
        }
        Question::ValueLowerBound { slot } => link.list(cx, Listing::ValueLowerBound, b"", slot)?,
        Question::ValueUpperBound { slot } => link.list(cx, Listing::ValueUpperBound, b"", slot)?,
    };
    write_list(cx, items.iter().copied())
}

fn frequency<'a>(cx: &mut Cx<'a>, link: Link<'a>, term: &[u8]) -> Outcome<Option<u32>> {
    cx.charge_bytes(term.len())?;
    link.call(cx, |engine| engine.frequency(term))
}

/// The place of the database that holds a document, and its id there. Ids are dealt out to the
/// shards in turn.
fn locate(cx: &mut Cx, link: Link, id: u32) -> Outcome<Option<(usize, u32)>> {
    let shards = link.shard_counts();
    cx.charge(8 + shards.len())?;
    let (index, total) = (id.wrapping_sub(1) as usize, shards.iter().sum::<usize>());
    let Some(mut shard) = index.checked_rem(total) else { return Ok(None) };
    for (place, &count) in shards.iter().enumerate() {
        if shard < count {
            return Ok(Some((place, ((index / total * count + shard) as u32).wrapping_add(1))));
        }
        shard -= count;
    }
    Ok(None)
}

/// Those that have the prefix, or else those that came from a query string.
fn matching_terms<'a>(
    cx: &mut Cx<'a>,
    link: Link<'a>,
    id: u32,
    prefix: Option<&[u8]>,
) -> Outcome<&'a [&'a [u8]]> {
    let typed = query::parsed(cx)?.terms;
    pay_for_documents(cx, link, 1, 4)?;
    let terms = link.list(cx, Listing::MatchingTerms, b"", id)?;
    cx.charge((20 + terms.len()).saturating_mul(typed.len()))?;
    let is_wanted = |term: &&[u8]| match prefix {
        Some(prefix) => term.starts_with(prefix),
        None => typed.iter().any(|found| found.term == *term),
    };
    Ok(cx.collect(terms.iter().copied().filter(is_wanted))?)
}

/// Pays for work on each term of some documents, which are taken to be of the average length.
fn pay_for_documents<'a>(
    cx: &mut Cx<'a>,
    link: Link<'a>,
    count: usize,
    steps: usize,
) -> Outcome<()> {
    let length = link.call(cx, |engine| engine.average_length())?.unwrap_or(0.0);
    // A long document repeats its terms.
    let terms = (length as usize).min(30 * length.sqrt() as usize);
    cx.charge(count.saturating_mul(CALL_STEPS + terms.saturating_mul(steps)))
}

fn expand<'a>(
    cx: &mut Cx<'a>,
    link: Link<'a>,
    documents: &[u32],
    count: u32,
    scheme: &Scheme,
    known_stems: &[&[u8]],
) -> Outcome<Called<&'a [&'a [u8]]>> {
    pay_for_documents(cx, link, documents.len().max(TOP_HITS), CALL_STEPS)?;
    link.attempt_texts(cx, |engine, sink| {
        engine.expand(documents, count, scheme, known_stems, sink)
    })
}

fn top_terms<'a>(
    cx: &mut Cx<'a>,
    link: Link<'a>,
    count: i32,
    relevant: &[u32],
) -> Outcome<&'a [&'a [u8]]> {
    if relevant.is_empty() && paging::page(cx)?.matches.least == 0 || !link.is_open() {
        return Ok(&[]);
    }
    let (count, scheme, mut known) = (count.max(0) as u32, schemes::expansion(cx)?, Vec::new());
    for found in query::parsed(cx)?.terms {
        known.push(match found.term {
            [b'Z', stem @ ..] => split_term(stem).1,
            word => link.text(cx, Listing::Stem, split_term(word).1, 0)?,
        });
    }
    let words = expand(cx, link, relevant, 2 * count, &scheme, &known)?;
    let (mut stems, mut kept) = (Table::default(), Vec::new());
    for &word in reported(cx, words)?.unwrap_or_default() {
        let stem = link.text(cx, Listing::Stem, word, 0)?;
        if kept.len() < count as usize && stems.insert(cx, stem, ())? {
            kept.push(word);
        }
    }
    Ok(cx.copy(&kept)?)
}

/// The query string for `MORELIKE`. A fault ends the render, as it ends Omega.
pub fn similar<'a>(cx: &mut Cx<'a>, link: Link<'a>, documents: &[&[u8]]) -> Outcome<&'a [u8]> {
    let mut ids = Vec::new();
    for &document in documents {
        ids.push(match values::number(document) as u32 {
            0 => link.call(cx, |engine| engine.first_with(document))?.unwrap_or(0),
            id => id,
        });
    }
    ids.retain(|&id| id != 0);
    if ids.is_empty() {
        return Ok(b"");
    }
    let words = expand(cx, link, &ids, SIMILAR_WORDS, &schemes::usual_expansion(), &[])?;
    let words = words.map_err(|fault| cx.fail(fault.to_string()))?;
    let gap: &[u8] = if Request::of(cx)?.joins_with_or() { b" " } else { b" OR " };
    Ok(cx.copy(&words.join(gap))?)
}
