//! The page of hits that `LIST` walks, and the buttons that turn it.

use super::values::{defined, nth};
use super::variables::variable;
use crate::{ArenaType, Cx, Outcome, Record, Value, builtins};

/// The fields of the data that paging reads.
pub const FIELDS: [&str; 4] = ["__REQUEST_CNT", "__REQUEST_COUNT", "__FIRST", "__TOTAL"];

/// A number that describes the page.
#[derive(Clone, Copy, serde::Deserialize)]
pub enum Figure {
    Size,
    Total,
    Count,
    First,
    Last,
    Prior,
    Next,
}

pub(super) struct Page<'a> {
    records: &'a [Record<'a>],
    /// The most records that a page holds.
    pub size: usize,
    /// In the order of [`Figure`].
    figures: [i32; 7],
}

impl ArenaType for Page<'static> {
    type In<'a> = Page<'a>;
}

builtins!(
    /// A [`Figure`] of the page.
    #[builtin(FIGURE, "~page_figure", Reads, flow = Clean)]
    fn page_figure<'a>(cx: &mut Cx<'a>, figure: i32) -> Outcome<i32> {
        Ok(page(cx)?.figures.get(figure as usize).copied().unwrap_or(0))
    }

    /// Makes a record of the page the current one, and says whether the page has it.
    #[builtin(SELECT, "~select_on_page", Effect, flow = Clean, probe = Never)]
    fn select<'a>(cx: &mut Cx<'a>, ordinal: i32) -> Outcome<bool> {
        nth(page(cx)?.records, ordinal).map_or(Ok(false), |&hit| cx.select(hit).map(|()| true))
    }
);

#[inline(always)]
pub(super) fn page<'a>(cx: &mut Cx<'a>) -> Outcome<&'a Page<'a>> {
    cx.state::<Page>(lay_out)
}

#[inline(never)]
fn lay_out<'a>(cx: &mut Cx<'a>) -> Outcome<Page<'a>> {
    let [size, size_alias, first, given_total] = FIELDS.map(|name| data_number(cx, name));
    let (hits, given_total) = (cx.hits(), given_total?);
    let size = size?.or(size_alias?).filter(|&size| size >= 1).unwrap_or(hits.len() as i64);
    let shown = match first? {
        Some(first) => first,
        None => variable(cx, b"__FIRST", Value::ABSENT).and_then(|it| cx.int32(it))?.into(),
    };
    let mut start = shown.max(1);
    let mut records = hits;
    if given_total.is_none() {
        start = turned(cx, start, size)?;
        records = hits.get(start as usize - 1..).unwrap_or_default();
    }
    let records = &records[..records.len().min(size as usize)];
    let (total, count) = (given_total.unwrap_or(hits.len() as i64), records.len() as i64);
    let last = start + count - 1;
    let prior = if start == 1 { 0 } else { (start - size).max(1) };
    let next = if last < total { last + 1 } else { 0 };
    let figures = match count {
        0 => [size, total, 0, 0, 0, 0, 0],
        _ => [size, total, count, start, last, prior, next],
    };
    Ok(Page { records, size: size as usize, figures: figures.map(|figure| figure as i32) })
}

fn data_number(cx: &mut Cx, name: &str) -> Outcome<Option<i64>> {
    let value = cx.field_of(cx.data(), name.as_bytes())?;
    defined(cx, value)?.map(|value| cx.int32(value).map(i64::from)).transpose()
}

/// The start of the page after the pressed button, if there is one, has done its work.
fn turned(cx: &mut Cx, start: i64, size: i64) -> Outcome<i64> {
    let parameters = &cx.host().params;
    cx.charge(parameters.len())?;
    let is_pressed = |button: &[u8]| {
        let mut suffixes = parameters.iter().filter_map(|(name, _)| name.strip_prefix(button));
        suffixes.any(|suffix| matches!(suffix, b"" | b".x" | b".y"))
    };
    Ok(if is_pressed(b"__NEW") {
        1
    } else if is_pressed(b"__PRIOR") {
        (start - size).max(1)
    } else if is_pressed(b"__NEXT") {
        start + size
    } else {
        start
    })
}
