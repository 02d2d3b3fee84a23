//! What narrows and orders a query: filter terms, `$filters`, and their description.

use super::database::Filters;
use super::request::Request;
use super::session::session;
use super::sort::pay_to_sort;
use super::strings::split_term;
use super::values::number;
use super::{date_filter, options, paging, query};
use crate::builtin::Nothing;
use crate::cost;
use crate::text::excerpt;
use crate::text::scan::{is_space, split_digits};
use crate::{ArenaVec, Cx, Outcome, Value, builtins};

/// The terms in a parameter and those in `added`, in byte order.
fn sorted_terms<'a>(
    cx: &mut Cx<'a>,
    parameter: &[u8],
    added: impl Iterator<Item = &'a [u8]>,
) -> Outcome<&'a [&'a [u8]]> {
    let request = Request::of(cx)?;
    let given =
        request.all(parameter).filter(|term| term.first().is_some_and(u8::is_ascii_alphanumeric));
    let terms = cx.collect(given.chain(added))?;
    pay_to_sort(cx, terms, 1)?;
    terms.sort_unstable();
    Ok(terms)
}

pub(super) fn gather<'a>(cx: &mut Cx<'a>) -> Outcome<Filters<'a>> {
    let (request, added) = (Request::of(cx)?, session(cx)?.added_filters.borrow());
    let added =
        |excludes| added.iter().filter(move |added| added.1 == excludes).map(|added| added.0);
    let has_prefix = |term: &&[u8]| !split_term(term).0.is_empty();
    let required = cx.collect(request.all(b"B").chain(added(false)).filter(has_prefix))?;
    pay_to_sort(cx, required, 2)?;
    required.sort_by_key(|term| split_term(term).0);
    let excluded = sorted_terms(cx, b"N", added(true).filter(|term| !term.is_empty()))?;
    Ok(Filters { required, excluded })
}

/// Whether a document has just one term with the prefix of `term`.
pub fn is_exclusive(cx: &mut Cx, term: &[u8]) -> Outcome<bool> {
    let name = [b"nonexclusiveprefix,", split_term(term).0].concat();
    Ok(options::current_text(cx, &name)?.is_empty())
}

/// Describes the parts that are not empty, joined by an operator.
pub(super) fn join<'a>(cx: &mut Cx<'a>, parts: &[&'a [u8]], operator: &str) -> Outcome<&'a [u8]> {
    match &*cx.collect(parts.iter().copied().filter(|part| !part.is_empty()))? {
        [] => Ok(b""),
        [only] => Ok(only),
        [first, rest @ ..] => cx.capture(|cx| {
            let rest = rest.iter().flat_map(|&part| [b" ", operator.as_bytes(), b" ", part]);
            let pieces = [b"(", *first].into_iter().chain(rest).chain([&b")"[..]]);
            cx.write_all(pieces)
        }),
    }
}

fn describe_terms<'a>(cx: &mut Cx<'a>, terms: &[&'a [u8]], operator: &str) -> Outcome<&'a [u8]> {
    let mut described = ArenaVec::new();
    for term in terms {
        cx.charge(term.len())?;
        let escaped = cx.capture(|cx| {
            term.iter().try_for_each(|&byte| match byte {
                ..b' ' | b'\\' | 0x7F => write!(cx, "\\x{byte:02x}"),
                _ => cx.write_byte(byte),
            })
        })?;
        described.push(cx, escaped)?;
    }
    join(cx, &described, operator)
}

/// Writes the query and its filters as Xapian would describe them.
pub(super) fn write_description(cx: &mut Cx) -> Outcome<()> {
    let (query, filters) = (query::parsed(cx)?.description, paging::page(cx)?.filters);
    let mut groups = ArenaVec::new();
    for terms in filters.groups() {
        let operator = if is_exclusive(cx, terms[0])? { "OR" } else { "AND" };
        let group = describe_terms(cx, terms, operator)?;
        groups.push(cx, group)?;
    }
    let required = join(cx, &groups, "AND")?;
    let mut whole = join(cx, &[query, required], "FILTER")?;
    let Some(dates) = date_filter::describe(cx)? else { return cx.write(b"Query()") };
    whole = join(cx, &[whole, dates], "FILTER")?;
    let excluded = describe_terms(cx, filters.excluded, "OR")?;
    if whole.is_empty() && !excluded.is_empty() {
        whole = b"<alldocuments>";
    }
    whole = join(cx, &[whole, excluded], "AND_NOT")?;
    cx.write_all([b"Query(", whole, b")"])
}

builtins!(
    /// Requires a term of the hits, or with `kind` `N` excludes it. It must come before the match.
    #[builtin(ADDFILTER, "addfilter", Effect, flow = Precedes(Matching), needs = Nothing,
        probe = LastAfter(&["A"]),
        example = "$addfilter{XCOLOURgreen}$querydescription"
            => "Query((Ztea@1 FILTER XCOLOURgreen))")]
    fn addfilter<'a>(cx: &mut Cx<'a>, term: &'a [u8], kind: Option<&'a [u8]>) -> Outcome<Nothing> {
        let excludes = match kind.unwrap_or_default() {
            b"" | b"B" => false,
            b"N" => true,
            other => return Err(cx.fail(format!("Invalid $addfilter type '{}'", excerpt(other)))),
        };
        session(cx)?.added_filters.borrow_mut().push(cx, (term, excludes)).map(|()| Nothing)
    }

    /// The request's filters and order as one text, to send back as `xFILTERS`. `_old` is ignored.
    #[builtin(FILTERS, "filters", Reads, flow = Gives("text from the request"), needs = Nothing,
        example = "$filters" => ".~~")]
    pub(super) fn filters<'a>(cx: &mut Cx<'a>, _old: Option<Value<'a>>) -> Outcome<()> {
        let request = Request::of(cx)?;
        request.pay_for_all(cx)?;
        cx.charge(cost::omega::FILTERS_TEXT)?;
        for (parameter, mark) in [(b"B", &b""[..]), (b"N", b"!")] {
            for term in sorted_terms(cx, parameter, std::iter::empty())? {
                cx.write(mark)?;
                term.iter().try_for_each(|&byte| {
                    cx.write_prefix(&[byte; 2], 1 + usize::from(byte == b'~'))
                })?;
                cx.write(b"~")?;
            }
        }
        for (slot, range) in date_filter::slot_ranges(cx)? {
            write!(cx, "${slot}")?;
            range
                .parts()
                .iter()
                .try_for_each(|part| cx.write(b"$").and_then(|()| cx.write(part)))?;
        }
        let [start, end, span] = date_filter::Range::of(request).parts();
        let operator = if request.joins_with_or() { b"-" } else { b"." };
        cx.write_all([operator, start, b"~", end, b"~", span])?;
        write_slots(cx, request)?;
        match request.first(b"DOCIDORDER") {
            Some([b'D', ..]) => cx.write(b"D")?,
            Some([b'A', ..]) => cx.write(b"X")?,
            _ => {}
        }
        request.first(b"SORT").map_or(Ok(()), |keys| write_order(cx, request, keys))
    }
);

fn write_slots(cx: &mut Cx, request: Request) -> Outcome<()> {
    let dates = request.number(b"DATEVALUE");
    if let Some(slot) = dates {
        write!(cx, "~{}", slot as u32)?;
    }
    match request.first(b"COLLAPSE").filter(|slot| !slot.is_empty()) {
        Some(slot) => write!(cx, "~{}", number(slot) as u32),
        None if dates.is_some() => cx.write(b"~"),
        None => Ok(()),
    }
}

/// The slots that the parameter `SORT` lists, each with whether it rises.
pub fn sort_keys<'a>(cx: &mut Cx<'a>, mut rest: &[u8]) -> Outcome<&'a [(u32, bool)]> {
    let mut keys = ArenaVec::new();
    while !rest.is_empty() {
        let rises = rest[0] == b'+';
        let (digits, after) = split_digits(&rest[usize::from(matches!(rest[0], b'+' | b'-'))..]);
        if digits.is_empty() {
            break;
        }
        keys.push(cx, (number(digits) as u32, rises))?;
        rest = &after[after.iter().take_while(|&&byte| byte == b',' || is_space(byte)).count()..];
    }
    Ok(keys.into_slice())
}

fn write_order(cx: &mut Cx, request: Request, text: &[u8]) -> Outcome<()> {
    let keys = sort_keys(cx, text)?;
    let rises = match *keys {
        [] => write!(cx, "{}", u32::MAX).map(|()| false)?,
        [(slot, rises)] => write!(cx, "{slot}").map(|()| rises)?,
        _ => {
            for (place, &(slot, rises)) in keys.iter().enumerate() {
                let sign = if !rises {
                    "-"
                } else if place > 0 {
                    "+"
                } else {
                    ""
                };
                write!(cx, "{sign}{slot}")?;
            }
            false
        }
    };
    let is_set = |name: &[u8]| request.number(name).unwrap_or(0) != 0;
    cx.write(match (is_set(b"SORTAFTER"), rises != is_set(b"SORTREVERSE")) {
        (false, false) => b"",
        (false, true) => b"f",
        (true, false) => b"R",
        (true, true) => b"F",
    })
}
