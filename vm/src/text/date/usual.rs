//! The fields that most formats use, each made in a register.

use super::field::Field;
use super::moment::Moment;
use super::plan::Step;
use crate::text::decimal::{pair, quad};

/// No group is longer than this before it is padded.
const MAX_GROUP_LENGTH: usize = 40;

/// The bytes of a usual field in a usual style, the first lowest, and how many of them count.
#[inline(always)]
pub(super) fn usual(moment: &Moment, step: Step, room: usize) -> Option<(u128, usize)> {
    let date = &moment.local;
    let is_usual_year = || (1000..10_000).contains(&date.year) && step.width() <= 4;
    let digits = |number: u32| u128::from(u16::from_le_bytes(pair(number)));
    let year = || u128::from(u32::from_le_bytes(quad(date.year as u32)));
    let small = |number: u32| match (step.width(), step.padding()) {
        (2, b'0') => Some((digits(number), 2)),
        (0..=2, _) if number >= 10 => Some((digits(number), 2)),
        (2, b' ') => Some((digits(number) ^ u128::from(b'0' ^ b' '), 2)),
        (0 | 1, _) => Some((digits(number) >> 8, 1)),
        _ => None,
    };
    let name = |(name, length)| step.is_plain().then_some((u128::from_le_bytes(name), length));
    let word = |text: &[u8]| {
        let bytes = text.iter().rfold(0, |bytes, &byte| bytes << 8 | u128::from(byte));
        step.is_plain().then_some((bytes, text.len()))
    };
    // Two numbers, each after a `mark`.
    let marked = |mark: u8, first: u32, second: u32| {
        let [mark, first, second] = [mark.into(), digits(first) as u64, digits(second) as u64];
        u128::from(mark | first << 8 | mark << 24 | second << 32)
    };
    let is_utc = moment.offset == 0;
    match step.field()? {
        Field::Text => {
            let (bytes, length) = step.own_text();
            Some((u64::from_le_bytes(bytes).into(), length))
        }
        // Its steps follow.
        Field::Group => (step.is_plain() && room >= MAX_GROUP_LENGTH).then_some((0, 0)),
        Field::IsoDay => {
            is_usual_year().then(|| (year() | marked(b'-', date.month, date.day) << 32, 10))
        }
        Field::Clock => {
            Some((digits(date.hour()) | marked(b':', date.minute(), date.second()) << 16, 8))
        }
        Field::Year => is_usual_year().then(|| (year(), 4)),
        Field::YearOfCentury => small(date.year.rem_euclid(100) as u32),
        Field::Month => small(date.month),
        Field::Day => small(date.day),
        Field::Hour => small(date.hour()),
        Field::Hour12 => small(date.hour12()),
        Field::Minute => small(date.minute()),
        Field::Second => small(date.second()),
        Field::MonthName => name(date.padded_month_name()),
        Field::WeekdayName => name(date.padded_weekday_name()),
        Field::ShortMonthName => name((date.padded_month_name().0, 3)),
        Field::ShortWeekdayName => name((date.padded_weekday_name().0, 3)),
        Field::DaySuffix => word(day_suffix(date.day).as_bytes()),
        Field::LowerHalfDay if date.hour() < 12 => word(b"am"),
        Field::LowerHalfDay => word(b"pm"),
        Field::UpperHalfDay if date.hour() < 12 => word(b"AM"),
        Field::UpperHalfDay => word(b"PM"),
        Field::Offset if is_utc && step == Step::zeros(Field::Offset, 0) => word(b"+0000"),
        Field::Offset if is_utc && step == Step::zeros(Field::Offset, 0).with_detail(1) => {
            word(b"+00:00")
        }
        Field::OffsetSign if moment.offset >= 0 => word(b"+"),
        Field::OffsetSize if is_utc && step == Step::zeros(Field::OffsetSize, 4) => {
            Some((u32::from_le_bytes(*b"0000").into(), 4))
        }
        Field::AbbreviationOrUtc if moment.zone.is_none() => word(b"UTC"),
        Field::AbbreviationOrGmt if moment.zone.is_none() => word(b"GMT"),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn day_suffix(day: u32) -> &'static str {
    match day {
        1 | 21 | 31 => "st",
        2 | 22 => "nd",
        3 | 23 => "rd",
        _ => "th",
    }
}
