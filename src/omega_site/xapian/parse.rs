//! Query strings, through Xapian's parser as the template's options set it up.

use quintet_vm::dialects::omega::database::{
    Query, Term, current_text, for_prefix, map_entries, names_starting,
};
use quintet_vm::dialects::omega::library::{
    DEFAULT_FLAGS, QUERY_FLAGS, SEARCHING_FLAGS, SPELLING_FLAG,
};
use quintet_vm::dialects::omega::request::Request;
use quintet_vm::{Cx, Outcome};

use super::RELEASE;
use super::bridge::{Listing, Operator, Stemming};
use super::connection::Called;
use super::link::{CALL_STEPS, Link};

/// Xapian walks a query by recursion, so its depth must be bounded, and its length does that.
const MAX_QUERY_BYTES: usize = 16 << 10;
const STEPS_PER_BYTE: usize = 100;
/// For the flags that make the parser search the database for each word.
const SEARCHING_STEPS_PER_BYTE: usize = 5_000;
/// What the matcher holds for each term that a wildcard stands for. Omega sets no bound on those,
/// which lets a visitor fill the memory with `a*`.
const WILDCARD_TERM_BYTES: usize = 8 << 10;

/// Leaves the query on the engine's stack: the empty one if there is a mistake.
pub fn parse<'a>(
    cx: &mut Cx<'a>,
    link: Link<'a>,
    strings: &[(&'a [u8], &'a [u8])],
) -> Outcome<Query<'a>> {
    let joins_with_or = Request::of(cx)?.joins_with_or();
    let max_expansion = (cx.memory_limit() / WILDCARD_TERM_BYTES).clamp(1, 1 << 30) as u32;
    link.call(cx, |engine| engine.start_parsing(joins_with_or, max_expansion))?;
    let length: usize = strings.iter().map(|(prefix, text)| prefix.len() + text.len()).sum();
    let fault = match length {
        ..=MAX_QUERY_BYTES => push_all(cx, link, strings)?.err().map(|fault| fault.to_string()),
        _ => Some(format!("The query is longer than {MAX_QUERY_BYTES} bytes")),
    };
    if fault.is_some() {
        link.call(cx, |mut engine| {
            engine.as_mut().clear_queries()?;
            engine.join(Operator::And, 0)
        })?;
    }
    let terms = link.list(cx, Listing::QueryTerms, b"", 0)?;
    Ok(Query {
        terms: cx.collect(terms.iter().map(|&term| Term { term, typed: b"" }))?,
        stop_words: link.list(cx, Listing::StopWords, b"", 0)?,
        suggestion: link.text(cx, Listing::Suggestion, b"", 0)?,
        error: cx.copy(fault.unwrap_or_default().as_bytes())?,
        ..Query::default()
    })
}

fn push_all<'a>(
    cx: &mut Cx<'a>,
    link: Link<'a>,
    strings: &[(&'a [u8], &'a [u8])],
) -> Outcome<Called<()>> {
    if let Err(fault) = add_prefixes(cx, link)? {
        return Ok(Err(fault));
    }
    let mut count = 0;
    for &(prefix, text) in strings {
        let (flags, stemming) = (flags(cx, prefix)?, stemming(cx, prefix)?);
        let language = for_prefix(cx, prefix, b"stemmer")?;
        let price =
            if flags & SEARCHING_FLAGS == 0 { STEPS_PER_BYTE } else { SEARCHING_STEPS_PER_BYTE };
        cx.charge(text.len() * price)?;
        let pushed = link.attempt(cx, |_, mut engine| {
            engine.as_mut().set_stemming(language, stemming)?;
            engine.as_mut().push_parsed(text, flags, prefix)?;
            // A string without words must not keep the others from matching.
            if engine.is_query_empty()? {
                return engine.pop().map(|()| 0);
            }
            Ok(1)
        })?;
        match pushed {
            Ok(pushed) => count += pushed,
            Err(fault) => return Ok(Err(fault)),
        }
    }
    let is_or = matches!(current_text(cx, b"intra_query_op")?, b"OR" | b"or");
    link.attempt(cx, |_, engine| {
        engine.join(if is_or { Operator::Or } else { Operator::And }, count)
    })
}

fn add_prefixes<'a>(cx: &mut Cx<'a>, link: Link<'a>) -> Outcome<Called<()>> {
    let (words, filters) = (map_entries(cx, b"prefix")?, map_entries(cx, b"boolprefix")?);
    let mut exclusive = Vec::new();
    for &(name, prefixes) in words.iter().chain(filters) {
        cx.charge(CALL_STEPS + (1 + prefixes.len()) * (20 + name.len() + prefixes.len()))?;
    }
    for (_, prefix) in filters {
        exclusive.push(current_text(cx, &[b"nonexclusiveprefix,", *prefix].concat())?.is_empty());
    }
    link.attempt(cx, |_, mut engine| {
        for (name, prefixes) in words {
            let mut prefixes = prefixes.split(|&byte| byte == b'\t');
            prefixes.try_for_each(|prefix| engine.as_mut().add_prefix(name, prefix))?;
        }
        filters.iter().zip(exclusive).try_for_each(|((name, prefix), is_exclusive)| {
            engine.as_mut().add_filter_prefix(name, prefix, is_exclusive)
        })
    })
}

/// The options `flag_…` turn flags on, and then `PREFIX:flag_…` turn them on or off.
fn flags(cx: &mut Cx, prefix: &[u8]) -> Outcome<u32> {
    let mut flags = if current_text(cx, b"spelling")? == b"true" { SPELLING_FLAG } else { 0 };
    if !current_text(cx, b"flag_default")?.is_empty() {
        flags |= DEFAULT_FLAGS;
    }
    for (start, is_own) in [(b"flag_".into(), false), ([prefix, b":flag_"].concat(), true)] {
        for &name in names_starting(cx, &start)? {
            cx.charge(QUERY_FLAGS.len())?;
            let mut known = QUERY_FLAGS.iter().filter(|flag| flag.since <= RELEASE);
            let bits = known.find(|flag| flag.name.as_bytes() == name).map_or(0, |flag| flag.bits);
            if !current_text(cx, &[&start, name].concat())?.is_empty() {
                flags |= bits;
            } else if is_own {
                flags &= !bits;
            }
        }
    }
    Ok(flags)
}

fn stemming(cx: &mut Cx, prefix: &[u8]) -> Outcome<Stemming> {
    Ok(match for_prefix(cx, prefix, b"stem_strategy")? {
        b"all" => Stemming::All,
        b"all_z" => Stemming::AllZ,
        b"none" => Stemming::None,
        b"some_full_pos" => Stemming::SomeFullPos,
        [] if for_prefix(cx, prefix, b"stem_all")? == b"true" => Stemming::All,
        _ => Stemming::Some,
    })
}
