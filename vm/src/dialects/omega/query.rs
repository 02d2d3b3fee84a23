//! The query: its strings, its terms, and the documents that are marked as relevant to it.

use super::database::{Query, database};
use super::request::Request;
use super::session::{Session, session};
use super::strings::split_term;
use super::values::{Items, list_of, number};
use super::{filters_text, lists, options};
use crate::builtin::{FromValue, Nothing};
use crate::cost;
use crate::text::comparing::same_text;
use crate::{ArenaVec, Cx, Outcome, Table, Value, builtins};

/// Each query string after its prefix, in order of prefix.
type Strings<'a> = &'a [(&'a [u8], &'a [u8])];

fn strings<'a>(cx: &mut Cx<'a>) -> Outcome<Strings<'a>> {
    let request = Request::of(cx)?;
    request.pay_for_all(cx)?;
    let mut strings = ArenaVec::with_room(cx, 1, (&b""[..], &b""[..]))?;
    let documents = cx.collect(request.all(b"MORELIKE"))?;
    let similar = if documents.is_empty() { None } else { database(cx).similar(cx, documents)? };
    if similar.is_some_and(|words| !words.is_empty()) {
        // Omega has fixed its stemmer by then, before the template could choose one.
        let stemmer = database(cx).stemmer(cx, b"english")?;
        session(cx)?.stemmer.set(stemmer);
    }
    let typed = request.all(b"P").filter(|_| similar.is_none());
    let plain = similar.into_iter().chain(typed).map(|text| (&b""[..], text));
    for (prefix, text) in plain.chain(request.under(b"P.").map(|found| (found.name, found.value))) {
        let text = trim(text);
        if !text.is_empty() {
            strings.push(cx, (prefix, text))?;
        }
    }
    let mut added = request.all(b"X").map(trim).filter(|word| !word.is_empty()).peekable();
    if similar.is_none() && request.has(b"ADD") && added.peek().is_some() {
        let first = strings.first().filter(|(prefix, _)| prefix.is_empty()).map(|&(_, text)| text);
        let words = cx.collect(first.into_iter().chain(added).map(Value::text))?;
        let joined = (&b""[..], cx.capture(|cx| super::values::write_joined(cx, words, b" "))?);
        if first.is_none() {
            strings.push(cx, joined)?;
            strings.rotate_right(1);
        }
        strings[0] = joined;
    }
    Ok(strings.into_slice())
}

fn write_strings(cx: &mut Cx, strings: Strings, prefix: Option<&[u8]>) -> Outcome<()> {
    let wanted = strings.iter().filter(|found| same_text(found.0, prefix.unwrap_or_default()));
    for (place, (_, text)) in wanted.enumerate() {
        if place > 0 {
            cx.write_byte(b'\t')?;
        }
        cx.write_mapped(text, |byte| if byte == b'\t' { b' ' } else { byte })?;
    }
    Ok(())
}

fn trim(text: &[u8]) -> &[u8] {
    let is_kept = |byte: &u8| !matches!(byte, b' ' | b'\t' | b'\n' | 0x0B | b'\r');
    let start = text.iter().position(is_kept).unwrap_or(text.len());
    &text[start..text.iter().rposition(is_kept).map_or(start, |last| last + 1)]
}

/// Parses the query, unless this render has done so.
pub fn parsed<'a>(cx: &mut Cx<'a>) -> Outcome<&'a Query<'a>> {
    let session = session(cx)?;
    if let Some(query) = session.query.get() {
        return Ok(query);
    }
    let (request, strings) = (Request::of(cx)?, strings(cx)?);
    session.strings.set(strings);
    let query = database(cx).parse(cx, strings)?;
    let query = &*cx.alloc(query)?;
    session.query.set(Some(query));
    if !query.error.is_empty() {
        session.error.set(query.error);
    }
    let change = change(cx, request, query)?;
    session.restarts_paging.set(change != Change::None);
    if change != Change::NewQuery {
        let marks = request.all(b"R").flat_map(|ids| ids.split(|&byte| byte == b'.'));
        mark_relevant(cx, session, marks)?;
    }
    Ok(query)
}

/// How the query differs from the one that the request's paging and marks were for.
#[derive(PartialEq, Eq)]
enum Change {
    None,
    Refined,
    NewQuery,
}

fn change<'a>(cx: &mut Cx<'a>, request: Request<'a>, query: &Query<'a>) -> Outcome<Change> {
    let Some(before) = request.first(b"xP") else { return Ok(Change::None) };
    let before = Items::from_value(cx, Value::text(before))?;
    let (before, now) = (lists::distinct(cx, before)?, distinct_terms(cx, query)?);
    let name = database(cx).name(cx)?;
    if before.entries().iter().any(|(term, ())| now.get(term).is_none())
        || (before.entries().is_empty() && !query.terms.is_empty())
        || request.first(b"xDB").is_some_and(|old| old != name)
    {
        return Ok(Change::NewQuery);
    }
    let is_refined =
        now.entries().len() > before.entries().len() || filters_text::have_changed(cx, request)?;
    Ok(if is_refined { Change::Refined } else { Change::None })
}

pub(super) fn distinct_terms<'a>(cx: &mut Cx<'a>, query: &Query<'a>) -> Outcome<&'a Table<'a, ()>> {
    let known = &session(cx)?.terms;
    if let Some(terms) = known.get() {
        return Ok(terms);
    }
    let terms = cx.collect(query.terms.iter().map(|found| Value::text(found.term)))?;
    let terms = lists::distinct(cx, Items(terms))?;
    let terms = &*cx.alloc(terms)?;
    known.set(Some(terms));
    Ok(terms)
}

fn mark_relevant<'a>(
    cx: &mut Cx<'a>,
    session: &Session<'a>,
    ids: impl Iterator<Item = &'a [u8]>,
) -> Outcome<()> {
    let mut relevant = session.relevant.borrow_mut();
    for id in ids.map(|id| number(id) as u32).filter(|&id| id != 0) {
        cx.charge(cost::omega::RELEVANCE_MARK)?;
        if let Err(place) = relevant.binary_search(&id) {
            cx.charge(cost::omega::id_shift(relevant.len() - place))?;
            session.marked.borrow_mut().push(cx, id)?;
            relevant.push(cx, id)?;
            relevant[place..].rotate_right(1);
        }
    }
    Ok(())
}

/// The forms in which a term was typed.
fn typed_forms<'a>(
    cx: &mut Cx<'a>,
    term: &'a [u8],
) -> Outcome<impl Iterator<Item = &'a [u8]> + use<'a>> {
    parsed(cx)?;
    Ok(database(cx).typed_forms(cx, term)?.iter().copied())
}

/// The name that a query gives a term prefix, by the maps `prefix` and `boolprefix`.
fn prefix_name<'a>(cx: &mut Cx<'a>, prefix: &[u8]) -> Outcome<Option<&'a [u8]>> {
    for map in [&b"prefix"[..], b"boolprefix"] {
        for &name in options::map_keys(cx, map)? {
            let prefixes = options::opt(cx, map, Some(name))?;
            let prefixes = cx.paid_text(prefixes)?;
            let is_listed = || prefixes.split(|&byte| byte == b'\t').any(|known| known == prefix);
            if prefixes == prefix || (map == b"prefix" && is_listed()) {
                return Ok(Some(name));
            }
        }
    }
    Ok(None)
}

builtins!(
    /// The list of the query strings in the parameter `P`, or in `P.prefix`.
    #[builtin(QUERY, "query", Effect, flow = Starts(Parsing) + Gives("the request's query"),
        needs = Nothing, probe = Never, example = "$query" => "tea")]
    pub(super) fn query<'a>(cx: &mut Cx<'a>, prefix: Option<&'a [u8]>) -> Outcome<()> {
        parsed(cx)?;
        Request::of(cx)?.pay_for_all(cx)?;
        let strings = session(cx)?.strings.get();
        write_strings(cx, strings, prefix)
    }

    /// `$query`, for a template that could not tell whether the query has been parsed.
    #[builtin(UNPARSED, "~unparsed_query", Effect, flow = Gives("the request's query"),
        probe = Never)]
    fn unparsed<'a>(cx: &mut Cx<'a>, prefix: Option<&'a [u8]>) -> Outcome<()> {
        let strings = strings(cx)?;
        write_strings(cx, strings, prefix)
    }

    /// The list of the query's different terms.
    #[builtin(QUERYTERMS, "queryterms", Effect,
        flow = Starts(Parsing) + Gives("the request's query"), needs = Nothing, probe = Never,
        example = "$list{$queryterms,;}" => "Ztea")]
    fn queryterms<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        let query = parsed(cx)?;
        let terms = distinct_terms(cx, query)?;
        list_of(cx, terms.entries().iter().map(|&(term, ())| term))
    }

    /// The list of the query's words that are too common to search for.
    #[builtin(STOPLIST, "stoplist", Effect, flow = Starts(Parsing) + Gives("the request's query"),
        needs = Nothing, probe = Never,
        example = "$or{$stoplist,no words ignored}" => "no words ignored")]
    fn stoplist<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        let words = parsed(cx)?.stop_words;
        list_of(cx, words.iter().copied())
    }

    /// The query with its spelling corrected, if the database has a correction.
    #[builtin(SUGGESTION, "suggestion", Effect,
        flow = Starts(Parsing) + Gives("the request's query"), needs = Nothing, probe = Never,
        example = "$or{$suggestion,no correction}" => "no correction")]
    fn suggestion<'a>(cx: &mut Cx<'a>) -> Outcome<&'a [u8]> {
        Ok(parsed(cx)?.suggestion)
    }

    /// The list of the query's words that became `term`.
    #[builtin(UNSTEM, "unstem", Effect, flow = Starts(Parsing) + Gives("the request's query"),
        needs = Nothing, probe = Never, example = "$unstem{Ztea}" => "tea")]
    fn unstem<'a>(cx: &mut Cx<'a>, term: &'a [u8]) -> Outcome<Value<'a>> {
        let forms = typed_forms(cx, term)?;
        list_of(cx, forms)
    }

    /// A term as it would be typed in a query.
    #[builtin(PRETTYTERM, "prettyterm", Effect, flow = Starts(Parsing) + Passes(term),
        needs = Nothing, probe = Never, example = "$prettyterm{Ztea}" => "tea")]
    fn prettyterm<'a>(cx: &mut Cx<'a>, term: &'a [u8]) -> Outcome<()> {
        let mut forms = typed_forms(cx, term)?;
        let (term, mark) = match term {
            [b'Z', _, ..] if let Some(typed) = forms.next() => return cx.write(typed),
            [b'Z', stem @ ..] if !stem.is_empty() => (stem, &b"."[..]),
            [_, _, ..] => (term, &b""[..]),
            _ => return cx.write(term),
        };
        let (prefix, rest) = split_term(term);
        let parts: &[&[u8]] = match prefix {
            [] => &[term, mark],
            _ if let Some(name) = prefix_name(cx, prefix)? => &[name, b":", rest, mark],
            _ => &[b"\"", term, mark, b"\""],
        };
        cx.write_all(parts.iter().copied())
    }

    /// The list of the ids of the documents marked as relevant, in rising order.
    #[builtin(RELEVANTS, "relevants", Effect, flow = Starts(Parsing), needs = Nothing,
        probe = Never, example = "$setrelevant{3 1}$list{$relevants,;}" => "1;3")]
    fn relevants<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        parsed(cx)?;
        let relevant = session(cx)?.relevant.borrow();
        Ok(Value::list(cx.collect(relevant.iter().map(|&id| Value::int(id.into())))?))
    }

    /// The id of the current hit, or `id`, if it is marked as relevant. It then leaves `$relevants`.
    #[builtin(RELEVANT, "relevant", Effect, flow = Starts(Parsing), needs = Nothing, probe = Never,
        example = "$setrelevant{2}$hitlist{[$relevant]}" => "[][2][]")]
    fn relevant<'a>(cx: &mut Cx<'a>, id: Option<i32>) -> Outcome<Value<'a>> {
        parsed(cx)?;
        let id = super::documents::id_or_current(cx, id)?;
        let mut relevant = session(cx)?.relevant.borrow_mut();
        let (Ok(place), count) = (relevant.binary_search(&id), relevant.len()) else {
            return Ok(Value::EMPTY);
        };
        cx.charge(cost::omega::relevance_removal(count - place))?;
        relevant[place..].rotate_left(1);
        relevant.truncate(count - 1);
        Ok(Value::int(id.into()))
    }

    /// Marks documents as relevant. Anything but a digit parts their ids.
    #[builtin(SETRELEVANT, "setrelevant", Effect, flow = Starts(Parsing), needs = Nothing,
        probe = Never, example = "$setrelevant{2}$relevants" => "2")]
    fn setrelevant<'a>(cx: &mut Cx<'a>, ids: &'a [u8]) -> Outcome<Nothing> {
        parsed(cx)?;
        cx.charge(cost::heavy_pass(ids.len()))?;
        let session = session(cx)?;
        mark_relevant(cx, session, ids.split(|byte| !byte.is_ascii_digit())).map(|()| Nothing)
    }
);
