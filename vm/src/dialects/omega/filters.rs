//! What narrows and orders a query: filter terms, `$filters`, and their description.

use super::database::Filters;
use super::request::Request;
use super::session::session;
use super::sort::pay_to_sort;
use super::strings::split_term;
use super::values::number;
use super::{date_filter, options, paging, query};
use crate::builtin::Nothing;
use crate::text::excerpt;
use crate::text::scan::{is_space, split_digits};
use crate::{ArenaVec, Cx, Outcome, builtins};

/// The terms in a parameter and those in `added`, in byte order.
pub(super) fn sorted_terms<'a>(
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
);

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
