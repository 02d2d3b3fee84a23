//! The match, the page of hits that the request asks for, and the current hit.

use super::database::{Hit, Question, Search, database};
use super::documents::ask;
use super::numbers::write_decimal;
use super::request::Request;
use super::session::{Page, session};
use super::values::number;
use super::{filters, query};
use crate::builtin::Nothing;
use crate::cost;
use crate::{Cx, Outcome, Value, builtins};

const DEFAULT_PAGE_SIZE: u32 = 10;
const MAX_PAGE_SIZE: u32 = 1000;

fn page_size(request: Request) -> u32 {
    match request.number(b"HITSPERPAGE").unwrap_or(0) as u32 {
        0 => DEFAULT_PAGE_SIZE,
        size => size.min(MAX_PAGE_SIZE),
    }
}

/// The rank of the first hit that the request asks for.
fn requested_start(request: Request, size: u32) -> u32 {
    let mut start = request.number(b"TOPDOC").unwrap_or(0) as u32;
    if request.has(b">") {
        start = start.wrapping_add(size);
    } else if request.has(b"<") {
        start = start.saturating_sub(size);
    } else if let Some(page) = request.number(b"[").or_else(|| request.number(b"#")) {
        start = (page as u32).saturating_sub(1).wrapping_mul(size);
    }
    if request.number(b"RAWSEARCH").unwrap_or(0) == 0 { start / size * size } else { start }
}

/// Runs the match, unless this render has done so.
pub fn page<'a>(cx: &mut Cx<'a>) -> Outcome<&'a Page<'a>> {
    let session = session(cx)?;
    if let Some(page) = session.page.get() {
        return Ok(page);
    }
    let (query, request) = (query::parsed(cx)?, Request::of(cx)?);
    let size = page_size(request);
    let start = if session.restarts_paging.get() { 0 } else { requested_start(request, size) };
    let (filters, error) = (filters::gather(cx)?, session.error.get());
    let relevant = cx.copy(&session.marked.borrow())?;
    let wanted = start.saturating_add(size);
    let search = Search { query, filters, relevant, error, start, wanted };
    let matches = database(cx).search(cx, &search)?;
    let first = match matches.least {
        count if start < count => start,
        count => count.saturating_sub(1) / size * size,
    };
    let end = first.saturating_add(size).min(matches.least);
    let page = &*cx.alloc(Page { matches, filters, size, first, end })?;
    session.page.set(Some(page));
    Ok(page)
}

/// Runs the match. The command whose match meets a fault gets no page, and gives nothing.
pub(super) fn page_to_show<'a>(cx: &mut Cx<'a>) -> Outcome<Option<&'a Page<'a>>> {
    match session(cx)?.page.get() {
        Some(page) => Ok(Some(page)),
        None => Ok(Some(page(cx)?).filter(|page| !page.matches.has_failed)),
    }
}

fn count<'a>(cx: &mut Cx<'a>, read: impl FnOnce(&Page) -> u32) -> Outcome<Value<'a>> {
    Ok(page_to_show(cx)?.map_or(Value::EMPTY, |page| Value::int(read(page).into())))
}

/// Makes `$field` read the document of the current hit.
pub(super) fn select_document(cx: &mut Cx) -> Outcome<()> {
    let id = session(cx)?.hit.get().id;
    let record = database(cx).document(cx, id)?;
    cx.select(record.unwrap_or_default())
}

builtins!(
    /// Makes a document the current hit, if the render's record names one.
    #[builtin(START_AT, "~start_at", Effect, flow = Clean, probe = Never)]
    fn start_at<'a>(cx: &mut Cx<'a>, id: &'a [u8]) -> Outcome<Nothing> {
        if !id.is_empty() {
            let id = number(&id[..id.len().min(10)]) as u32;
            database(cx).start_at(cx, id)?;
            let session = session(cx)?;
            session.rank.set(cx.input().number as u32);
            session.hit.set(Hit { id, percentage: 100, ..Hit::default() });
            select_document(cx)?;
        }
        Ok(Nothing)
    }

    /// The list of the ranks of the page's hits.
    #[builtin(PAGE, "~page", Effect, flow = Starts(Matching) + Starts(Parsing), probe = Never)]
    fn ranks<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        let page = page(cx)?;
        Ok(Value::list(cx.collect((page.first..page.end).map(|rank| Value::int(rank.into())))?))
    }

    /// Makes the match at `rank` the current hit.
    #[builtin(SELECT_HIT, "~select_hit", Effect, flow = Clean, probe = Never)]
    fn select_hit<'a>(cx: &mut Cx<'a>, rank: i32) -> Outcome<Nothing> {
        cx.charge(cost::omega::HIT_SELECTION)?;
        let (session, database) = (session(cx)?, database(cx));
        let hit = database.hit(cx, rank as u32)?;
        session.rank.set(rank as u32);
        session.hit.set(hit);
        let record = database.document(cx, hit.id)?;
        cx.select(record.unwrap_or_default()).map(|()| Nothing)
    }

    /// Puts `$hit` back after a hit list. All else stays at the last hit.
    #[builtin(RESTORE_HIT, "~restore_hit", Effect, flow = Clean, probe = Never)]
    fn restore_hit<'a>(cx: &mut Cx<'a>, rank: i32) -> Outcome<Nothing> {
        session(cx)?.rank.set(rank as u32);
        Ok(Nothing)
    }

    /// The current hit's place among all matches, from 0.
    #[builtin(HIT, "hit", Reads, flow = Clean, needs = Nothing,
        example = "$hitlist{[$hit]}" => "[0][1][2]")]
    fn hit<'a>(cx: &mut Cx<'a>) -> Outcome<i64> {
        Ok(session(cx)?.rank.get().into())
    }

    /// The current hit's document id.
    #[builtin(ID, "id", Reads, flow = Clean, needs = Nothing,
        example = "$hitlist{[$id]}" => "[1][2][3]")]
    fn id<'a>(cx: &mut Cx<'a>) -> Outcome<i64> {
        Ok(session(cx)?.hit.get().id.into())
    }

    /// How well the current hit matches, up to 100.
    #[builtin(PERCENTAGE, "percentage", Reads, flow = Clean, needs = Nothing,
        example = "$hitlist{[$percentage]}" => "[100][100][100]")]
    fn percentage<'a>(cx: &mut Cx<'a>) -> Outcome<i32> {
        Ok(session(cx)?.hit.get().percentage)
    }

    /// How well the current hit matches, up to 10.
    #[builtin(SCORE, "score", Reads, flow = Clean, needs = Nothing,
        example = "$hitlist{[$score]}" => "[10][10][10]")]
    fn score<'a>(cx: &mut Cx<'a>) -> Outcome<i32> {
        Ok(percentage(cx)? / 10)
    }

    /// The current hit's weight, with six decimals.
    #[builtin(WEIGHT, "weight", Reads, flow = Clean, needs = Nothing,
        example = "$hitlist{[$weight]}" => "[0.000000][0.000000][0.000000]")]
    fn weight<'a>(cx: &mut Cx<'a>) -> Outcome<()> {
        let weight = session(cx)?.hit.get().weight;
        write_decimal(cx, weight)
    }

    /// How many other documents the current hit stands for.
    #[builtin(COLLAPSED, "collapsed", Reads, flow = Clean, needs = Nothing,
        example = "$hitlist{[$collapsed]}" => "[0][0][0]")]
    fn collapsed<'a>(cx: &mut Cx<'a>) -> Outcome<i64> {
        Ok(session(cx)?.hit.get().collapsed.into())
    }

    /// The size of a page, from the parameter `HITSPERPAGE`.
    #[builtin(HITSPERPAGE, "hitsperpage", Reads, flow = Clean, needs = Nothing,
        example = "$hitsperpage" => "10")]
    fn hitsperpage<'a>(cx: &mut Cx<'a>) -> Outcome<i64> {
        Ok(page_size(Request::of(cx)?).into())
    }

    /// The estimated number of matches.
    #[builtin(MSIZE, "msize", Effect, flow = Starts(Matching) + Starts(Parsing), needs = Nothing,
        probe = Never, example = "$msize" => "3")]
    fn msize<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        count(cx, |page| page.matches.estimate)
    }

    /// `true` if `$msize` is exact.
    #[builtin(MSIZEEXACT, "msizeexact", Effect, flow = Starts(Matching) + Starts(Parsing),
        needs = Nothing, probe = Never,
        example = "$if{$msizeexact,exactly,about} $msize" => "exactly 3")]
    fn msizeexact<'a>(cx: &mut Cx<'a>) -> Outcome<bool> {
        Ok(page_to_show(cx)?.is_some_and(|page| page.matches.least == page.matches.most))
    }

    /// The least that the number of matches can be.
    #[builtin(MSIZELOWER, "msizelower", Effect, flow = Starts(Matching) + Starts(Parsing),
        needs = Nothing, probe = Never, example = "$msizelower" => "3")]
    fn msizelower<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        count(cx, |page| page.matches.least)
    }

    /// The most that the number of matches can be.
    #[builtin(MSIZEUPPER, "msizeupper", Effect, flow = Starts(Matching) + Starts(Parsing),
        needs = Nothing, probe = Never, example = "$msizeupper" => "3")]
    fn msizeupper<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        count(cx, |page| page.matches.most)
    }

    /// The place of the page's first hit, from 0.
    #[builtin(TOPDOC, "topdoc", Effect, flow = Starts(Matching) + Starts(Parsing), needs = Nothing,
        probe = Never, example = "$topdoc" => "0")]
    fn topdoc<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        count(cx, |page| page.first)
    }

    /// The place after the page's last hit.
    #[builtin(LAST, "last", Effect, flow = Starts(Matching) + Starts(Parsing), needs = Nothing,
        probe = Never, example = "$last" => "3")]
    fn last<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        count(cx, |page| page.end)
    }

    /// The number of the page, from 1.
    #[builtin(THISPAGE, "thispage", Effect, flow = Starts(Matching) + Starts(Parsing),
        needs = Nothing, probe = Never, example = "$thispage" => "1")]
    fn thispage<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        count(cx, |page| (page.first / page.size).saturating_add(1))
    }

    /// The number of the last page, or 0 if nothing matches.
    #[builtin(LASTPAGE, "lastpage", Effect, flow = Starts(Matching) + Starts(Parsing),
        needs = Nothing, probe = Never, example = "$lastpage" => "1")]
    fn lastpage<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        count(cx, |page| page.matches.estimate.div_ceil(page.size))
    }

    /// The seconds that the match took.
    #[builtin(TIME, "time", Effect, flow = Starts(Matching) + Starts(Parsing), needs = Nothing,
        probe = Never, example = "$time" => "0.000000")]
    fn time<'a>(cx: &mut Cx<'a>) -> Outcome<()> {
        let seconds = page(cx)?.matches.seconds;
        seconds.map_or(Ok(()), |seconds| write_decimal(cx, seconds))
    }

    /// The query with its filters, as Xapian describes it.
    #[builtin(QUERYDESCRIPTION, "querydescription", Effect,
        flow = Starts(Matching) + Starts(Parsing) + Gives("the request's query"), needs = Nothing,
        probe = Never, example = "$querydescription" => "Query(Ztea@1)")]
    fn querydescription<'a>(cx: &mut Cx<'a>) -> Outcome<()> {
        page_to_show(cx)?.map_or(Ok(()), |_| ask(cx, Question::QueryDescription))
    }
);
