//! The match: filters around the parsed query, and the order that the request asks for.

use std::pin::Pin;
use std::time::Instant;

use quintet_vm::dialects::omega::database::{
    DateFilter, Filters, Matches, Search, date_filters, digit_bounds, is_exclusive, sort_keys,
};
use quintet_vm::dialects::omega::request::Request;
use quintet_vm::{Cx, Outcome};

use super::bridge::{Engine, Listing, Operator, Plan, Sink, SortKey};
use super::connection::Called;
use super::link::{CALL_STEPS, Link, reported};
use super::{Databases, schemes};

/// The matcher passes over most entries of a term, and does far more for a document that it weighs.
const POSTINGS_PER_STEP: u64 = 2;
const CANDIDATE_STEPS: usize = 8;
/// The bytes that Xapian holds for each hit, and for each term while it matches.
const HIT_BYTES: usize = 128;
const TERM_BYTES: usize = 16 << 10;

pub fn run<'a>(cx: &mut Cx<'a>, link: Link<'a>, search: &Search<'_, 'a>) -> Outcome<Matches> {
    let failure = Matches { has_failed: true, seconds: Some(0.0), ..Matches::default() };
    let Some(is_pure_filter) = add_filters(cx, link, search.filters)? else { return Ok(failure) };
    if !link.is_open() || !search.error.is_empty() {
        return Ok(Matches { seconds: Some(0.0), ..Matches::default() });
    }
    let plan = plan(cx, search, is_pure_filter)?;
    let Some((size, postings)) =
        link.call(cx, |engine| Ok((engine.size()?, engine.postings()?)))?
    else {
        return Ok(failure);
    };
    cx.charge(usize::try_from(postings / POSTINGS_PER_STEP).unwrap_or(usize::MAX))?;
    cx.charge(plan.relevant.len().saturating_mul(10 * CALL_STEPS))?;
    cx.require_memory((plan.wanted.min(size) as usize).saturating_mul(HIT_BYTES))?;
    let price = CANDIDATE_STEPS * (1 + plan.sort.len());
    let (budget, started) = ((cx.steps_left() / price) as u64, Instant::now());
    let key = format!("{plan:?}");
    let Some(counts) = link.call(cx, |engine| engine.search(&plan, &key, budget))? else {
        return Ok(failure);
    };
    // This also ends a render whose search gave up.
    cx.charge(usize::try_from(counts.candidates).unwrap_or(usize::MAX).saturating_mul(price))?;
    let seconds = Some(started.elapsed().as_secs_f64());
    let (least, estimate, most) = (counts.least, counts.estimate, counts.most);
    Ok(Matches { least, estimate, most, seconds, has_failed: false })
}

fn plan<'a>(cx: &mut Cx<'a>, search: &Search<'_, 'a>, is_pure_filter: bool) -> Outcome<Plan> {
    let request = Request::of(cx)?;
    request.pay_for_all(cx)?;
    let number = |name: &[u8]| request.number(name).unwrap_or(0);
    let is_given = |name: &[u8]| request.first(name).is_some_and(|value| !value.is_empty());
    let keys = sort_keys(cx, request.first(b"SORT").unwrap_or_default())?;
    let least_checked = search.start.saturating_add(number(b"MINHITS").max(0) as u32);
    Ok(Plan {
        weighting: schemes::weighting(cx, is_pure_filter)?,
        relevant: search.relevant.into(),
        sort: keys.iter().map(|&(slot, rises)| SortKey { slot, falls: !rises }).collect(),
        sorts_in_reverse: number(b"SORTREVERSE") != 0,
        relevance_comes_first: number(b"SORTAFTER") != 0,
        id_order: *request.first(b"DOCIDORDER").and_then(<[u8]>::first).unwrap_or(&b'A'),
        collapse_slot: if is_given(b"COLLAPSE") { number(b"COLLAPSE") as u32 } else { u32::MAX },
        threshold: number(b"THRESHOLD").clamp(0, 100),
        avoids_xor: Databases::of(cx.host()).is_some_and(|databases| databases.serves_many),
        wanted: search.wanted,
        checked: least_checked.max(search.wanted.saturating_add(1)),
    })
}

/// Wraps the parsed query in the filters, and says whether they are all that there is.
fn add_filters<'a>(cx: &mut Cx<'a>, link: Link<'a>, filters: Filters<'a>) -> Outcome<Option<bool>> {
    let dates = date_filters(cx)?;
    let date_terms = dates.iter().map(|filter| match filter {
        DateFilter::Terms(terms) => terms.len(),
        _ => 1,
    });
    let terms = filters.required.len() + filters.excluded.len() + date_terms.sum::<usize>();
    cx.charge(terms * 2 * CALL_STEPS)?;
    cx.require_memory(terms.saturating_mul(TERM_BYTES))?;
    let mut groups = Vec::new();
    for terms in filters.groups() {
        groups
            .push((terms, if is_exclusive(cx, terms[0])? { Operator::Or } else { Operator::And }));
    }
    let result = link.attempt(cx, |_, mut engine| {
        let has_words = !engine.is_query_empty()?;
        let mut is_bare = !has_words;
        if !groups.is_empty() {
            for &(terms, operator) in &groups {
                push_terms(engine.as_mut(), terms, operator)?;
            }
            engine.as_mut().join(Operator::And, groups.len())?;
            narrow(engine.as_mut(), &mut is_bare)?;
        }
        if !dates.is_empty() {
            dates.iter().try_for_each(|&filter| push_dates(engine.as_mut(), filter))?;
            engine.as_mut().join(Operator::And, dates.len())?;
            narrow(engine.as_mut(), &mut is_bare)?;
        }
        if !filters.excluded.is_empty() {
            if is_bare {
                engine.as_mut().push_term(b"")?;
            }
            push_terms(engine.as_mut(), filters.excluded, Operator::Or)?;
            engine.as_mut().join(Operator::AndNot, 2)?;
        }
        Ok(!has_words && !engine.is_query_empty()?)
    })?;
    reported(cx, result)
}

/// Applies the filter on top of the stack to the query below, or makes it the query if there is none.
fn narrow(engine: Pin<&mut Engine>, is_bare: &mut bool) -> Called<()> {
    if std::mem::take(is_bare) { Ok(()) } else { engine.join(Operator::Filter, 2) }
}

fn push_terms(mut engine: Pin<&mut Engine>, terms: &[&[u8]], operator: Operator) -> Called<()> {
    terms.iter().try_for_each(|term| engine.as_mut().push_term(term))?;
    engine.join(operator, terms.len())
}

fn push_dates(mut engine: Pin<&mut Engine>, filter: DateFilter) -> Called<()> {
    match filter {
        DateFilter::Terms(terms) => push_terms(engine, terms, Operator::Or),
        DateFilter::Impossible => engine.join(Operator::Or, 0),
        DateFilter::Values { slot, start, end } if holds_packed_times(engine.as_mut(), slot)? => {
            let pack = |time: i64| (time.clamp(0, u32::MAX.into()) as u32).to_be_bytes();
            let start = start.filter(|&start| start > 0).map(pack);
            let start = start.as_ref().map_or(&b""[..], |start| start);
            engine.push_range(slot, start, &pack(end.unwrap_or(i64::MAX)))
        }
        DateFilter::Values { slot, start, end } => {
            let (start, end) = digit_bounds(start, end);
            engine.push_range(slot, start.unwrap_or_default().as_bytes(), end.as_bytes())
        }
    }
}

fn holds_packed_times(mut engine: Pin<&mut Engine>, slot: u32) -> Called<bool> {
    let mut is_packed = true;
    for bound in [Listing::ValueLowerBound, Listing::ValueUpperBound] {
        let mut measure = |value: &[u8]| {
            is_packed &= value.len() == 4;
            true
        };
        engine.as_mut().list(bound, b"", slot, &mut Sink(&mut measure))?;
    }
    Ok(is_packed)
}
