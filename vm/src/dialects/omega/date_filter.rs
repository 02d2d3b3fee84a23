//! The request's date ranges, and the terms and value ranges that they stand for.

use super::filters::join;
use super::library::Release;
use super::request::Request;
use super::values::number;
use crate::text::date::calendar::{DateTime, SECONDS_PER_DAY, days_in_month, midnight};
use crate::{ArenaVec, Cx, Outcome};

/// The parameters `START`, `END` and `SPAN`, or those for one slot.
#[derive(Clone, Copy)]
pub struct Range<'a>([&'a [u8]; 3]);

impl<'a> Range<'a> {
    pub fn of(request: Request<'a>) -> Self {
        Self([&b"START"[..], b"END", b"SPAN"].map(|name| request.first(name).unwrap_or_default()))
    }

    pub fn parts(self) -> [&'a [u8]; 3] {
        self.0
    }

    fn is_empty(self) -> bool {
        self.0.iter().all(|part| part.is_empty())
    }

    /// Its first and last second, where it has them. A span lasts `extra` seconds more than it says.
    fn ends(self, cx: &mut Cx, extra: i64) -> Outcome<(Option<i64>, Option<i64>)> {
        let [start, end, span] = self.0;
        let (start, end) = (moment(start, false), moment(end, true));
        if span.is_empty() {
            return Ok((start, end));
        }
        let length = i64::from(number(span)) * SECONDS_PER_DAY + extra - 1;
        Ok(match (start, end) {
            (_, Some(end)) => (Some(end - length), Some(end)),
            (Some(start), None) => (Some(start), Some(start + length)),
            (None, None) => {
                let now = cx.now()?;
                (Some(now.saturating_sub(length - (extra - 1).max(0))), Some(now))
            }
        })
    }
}

/// The first or the last second of the period `YYYY[MM[DD[HH[MM[SS]]]]]`.
fn moment(text: &[u8], is_last: bool) -> Option<i64> {
    let year = number(text.get(..4)?);
    let field = |place: usize, least: u32, most: u32| match text.get(place..place + 2) {
        Some(digits) => (number(digits) as u32).clamp(least, most),
        None if is_last => most,
        None => least,
    };
    let month = field(4, 1, 12);
    let day = midnight(year, month, field(6, 1, days_in_month(year.into(), month)))?;
    Some(day + i64::from(field(8, 0, 23) * 3600 + field(10, 0, 59) * 60 + field(12, 0, 59)))
}

/// The ranges in `START.n`, `END.n` and `SPAN.n`, in order of slot.
pub fn slot_ranges<'a>(cx: &mut Cx<'a>) -> Outcome<&'a [(u32, Range<'a>)]> {
    let request = Request::of(cx)?;
    let mut ranges = ArenaVec::<(u32, Range)>::new();
    for (part, prefix) in [&b"START."[..], b"END.", b"SPAN."].into_iter().enumerate() {
        for found in request.under(prefix).filter(|found| !found.value.is_empty()) {
            cx.charge(1 + ranges.len())?;
            let slot = number(found.name) as u32;
            let place = ranges.partition_point(|&(known, _)| known < slot);
            if ranges.get(place).is_none_or(|&(known, _)| known != slot) {
                ranges.push(cx, (slot, Range([b""; 3])))?;
                ranges[place..].rotate_right(1);
            }
            ranges[place].1.0[part] = found.value;
        }
    }
    Ok(ranges.into_slice())
}

#[derive(Clone, Copy)]
pub enum DateFilter<'a> {
    /// A document must have one of them.
    Terms(&'a [&'a [u8]]),
    /// The first and the last second that a slot may hold.
    Values { slot: u32, start: Option<i64>, end: Option<i64> },
    /// It ends before it starts.
    Impossible,
}

/// The ranges that a document must lie in.
pub fn date_filters<'a>(cx: &mut Cx<'a>) -> Outcome<&'a [DateFilter<'a>]> {
    let request = Request::of(cx)?;
    request.pay_for_all(cx)?;
    let (plain, slot) = (Range::of(request), request.number(b"DATEVALUE").map(|slot| slot as u32));
    let ranges = slot_ranges(cx)?;
    // Omega 1.4 applies both ranges for one slot, and Omega 2 only the one that names it.
    let is_overruled = Release::of(cx.host()) == Release::Two
        && ranges.iter().any(|&(named, _)| Some(named) == slot);
    let plain = Some((slot, plain)).filter(|_| !is_overruled);
    let by_slot = ranges.iter().map(|&(slot, range)| (Some(slot), range));
    let mut filters = ArenaVec::new();
    for (slot, range) in by_slot.chain(plain).filter(|(_, range)| !range.is_empty()) {
        cx.charge(100)?;
        let filter = match slot {
            Some(slot) => match range.ends(cx, 0)? {
                (Some(start), Some(end)) if start > end => DateFilter::Impossible,
                (start, end) => DateFilter::Values { slot, start, end },
            },
            None => DateFilter::Terms(terms(cx, range)?),
        };
        filters.push(cx, filter)?;
    }
    Ok(filters.into_slice())
}

/// Describes all the ranges together, unless one of them can match nothing.
pub fn describe<'a>(cx: &mut Cx<'a>) -> Outcome<Option<&'a [u8]>> {
    let mut parts = ArenaVec::new();
    for &filter in date_filters(cx)? {
        let part = match filter {
            DateFilter::Terms(terms) => join(cx, terms, "OR")?,
            DateFilter::Values { slot, start, end } => {
                cx.capture(|cx| match digit_bounds(start, end) {
                    (Some(start), end) => write!(cx, "VALUE_RANGE {slot} {start} {end}"),
                    (None, end) => write!(cx, "VALUE_LE {slot} {end}"),
                })?
            }
            DateFilter::Impossible => return Ok(None),
        };
        parts.push(cx, part)?;
    }
    join(cx, &parts, "AND").map(Some)
}

fn terms<'a>(cx: &mut Cx<'a>, range: Range) -> Outcome<&'a [&'a [u8]]> {
    let (start, end) = range.ends(cx, SECONDS_PER_DAY)?;
    let first = DateTime::from_unix(start.unwrap_or(0));
    let last = DateTime::from_unix(end.map_or_else(|| cx.now(), Ok)?);
    let (mut terms, mut days) = (ArenaVec::new(), first.days);
    while days <= last.days {
        let DateTime { year, month, day, .. } =
            DateTime::from_unix(days.saturating_mul(SECONDS_PER_DAY));
        let month_length = i64::from(days_in_month(year, month));
        let year_length = 337 + i64::from(days_in_month(year, 2));
        let fits = |length| day == 1 && days + length - 1 <= last.days;
        let (term, length) = if month == 1 && fits(year_length) && first.year != last.year {
            (cx.capture(|cx| write!(cx, "Y{year:04}"))?, year_length)
        } else if fits(month_length) {
            (cx.capture(|cx| write!(cx, "M{year:04}{month:02}"))?, month_length)
        } else {
            (cx.capture(|cx| write!(cx, "D{year:04}{month:02}{day:02}"))?, 1)
        };
        cx.charge(8)?;
        terms.push(cx, term)?;
        days += length;
    }
    terms.push(cx, b"Dlatest")?;
    Ok(terms.into_slice())
}

/// The ends of a range, for a slot that holds dates as digits.
pub fn digit_bounds(start: Option<i64>, end: Option<i64>) -> (Option<String>, String) {
    let mut end = end.map(|end| shortest_digits(end, true)).unwrap_or_default();
    if end.len() < 14 {
        end.push('~');
    }
    (start.map(|start| shortest_digits(start, false)).filter(|start| !start.is_empty()), end)
}

/// A time as `YYYYMMDDHHMMSS`, less the digits that cannot matter at this end of a range.
fn shortest_digits(time: i64, is_last: bool) -> String {
    let date = DateTime::from_unix(time);
    let fields = [date.month, date.day, date.hour(), date.minute(), date.second()];
    let (bounds, digit) = match is_last {
        true => ([12, days_in_month(date.year, date.month), 23, 59, 59], '9'),
        false => ([1, 1, 0, 0, 0], '0'),
    };
    let kept =
        (0..fields.len()).rfind(|&place| fields[place] != bounds[place]).map_or(0, |last| last + 1);
    let digits = fields[..kept]
        .iter()
        .fold(format!("{:04}", date.year), |all, field| format!("{all}{field:02}"));
    digits.trim_end_matches(digit).into()
}
