//! The strings that `date` takes for a time, besides the standard ones.

use crate::text::date::Moment;
use crate::text::date::calendar::{self, SECONDS_PER_DAY};
use crate::text::date::read::{self, Basis, Reader, Stamp};
use crate::text::scan::{saturated, split_digits};

/// `DD.MM.YYYY`, perhaps with a time of day and then an offset from UTC.
pub(super) fn dotted(text: &[u8]) -> Option<Stamp> {
    let mut reader = Reader(text);
    let day = reader.number(2).filter(|_| reader.skip(b"."))?;
    let month = reader.number(2).filter(|_| reader.skip(b"."))?;
    let midnight = calendar::midnight(reader.number(4)? as i32, month, day)?;
    read::with_clock(midnight, reader.0)
}

/// A named day, or a distance from `now`. One too far for 64 bits stops at the end of the range.
pub(super) fn relative(text: &[u8], now: &Moment) -> Option<Stamp> {
    let day = |shift: i64| Stamp::day((now.local.days + shift).saturating_mul(SECONDS_PER_DAY));
    let (sign, distance) = match text {
        b"now" => (1, &b"0 seconds"[..]),
        b"today" => return Some(day(0)),
        b"yesterday" => return Some(day(-1)),
        b"tomorrow" => return Some(day(1)),
        [b'+', rest @ ..] => (1, rest),
        [b'-', rest @ ..] => (-1, rest),
        _ => (-1, text.strip_suffix(b" ago")?),
    };
    let (count @ [_, ..], unit) = split_digits(distance) else { return None };
    // As in PHP, days keep the time on the clock when summer time starts or ends between.
    let (length, start, basis) = match unit.strip_suffix(b"s").unwrap_or(unit) {
        b" second" => (1, now.unix(), Basis::Offset(0)),
        b" minute" => (60, now.unix(), Basis::Offset(0)),
        b" hour" => (3600, now.unix(), Basis::Offset(0)),
        b" day" => (SECONDS_PER_DAY, now.local_seconds(), Basis::Local),
        b" week" => (7 * SECONDS_PER_DAY, now.local_seconds(), Basis::Local),
        _ => return None,
    };
    let count = i64::try_from(saturated(count)).unwrap_or(i64::MAX);
    Some(Stamp {
        seconds: start.saturating_add(count.saturating_mul(sign * length)),
        nanosecond: 0,
        basis,
    })
}
