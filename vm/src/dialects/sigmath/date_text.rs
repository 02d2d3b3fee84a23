//! The strings that `date` takes for a time. Each reader gives Unix seconds.

use crate::text::calendar::{self, SECONDS_PER_DAY};

/// If `text` starts like `shape`, where `0` stands for any digit: its numbers, and what follows.
fn fields<'t, const N: usize>(text: &'t [u8], shape: &[u8]) -> Option<([u32; N], &'t [u8])> {
    let (start, rest) = text.split_at_checked(shape.len())?;
    let (mut numbers, mut place) = ([0; N], 0);
    for (&byte, &wanted) in start.iter().zip(shape) {
        match wanted {
            b'0' => numbers[place] = 10 * numbers[place] + char::from(byte).to_digit(10)?,
            _ if byte == wanted => place += 1,
            _ => return None,
        }
    }
    Some((numbers, rest))
}

/// A date, perhaps with a time of day and then an offset from UTC.
pub(super) fn absolute(text: &[u8]) -> Option<i64> {
    let ([year, month, day], rest) = fields(text, b"0000-00-00").or_else(|| {
        fields(text, b"00.00.0000").map(|([day, month, year], rest)| ([year, month, day], rest))
    })?;
    let midnight = calendar::midnight(year as i32, month, day).filter(|_| year > 0)?;
    match rest {
        [] => Some(midnight),
        [b'T' | b' ', time @ ..] => Some(midnight + time_of_day(time)?),
        _ => None,
    }
}

fn time_of_day(text: &[u8]) -> Option<i64> {
    let ([hour, minute, second], zone) =
        fields(text, b"00:00:00").or_else(|| fields(text, b"00:00"))?;
    let offset = match zone {
        [] | b"Z" => 0,
        [b'+', offset @ ..] => zone_offset(offset)?,
        [b'-', offset @ ..] => -zone_offset(offset)?,
        _ => return None,
    };
    let exists = hour < 24 && minute < 60 && second < 60;
    exists.then_some(i64::from(3600 * hour + 60 * minute + second) - offset)
}

fn zone_offset(text: &[u8]) -> Option<i64> {
    match fields(text, b"00:00")? {
        ([hours @ ..=24, minutes @ ..60], []) => Some((3600 * hours + 60 * minutes).into()),
        _ => None,
    }
}

/// A named day, or a distance from `now`. One too far for 64 bits stops at the end of the range.
pub(super) fn relative(text: &[u8], now: i64) -> Option<i64> {
    let today = now.saturating_sub(now.rem_euclid(SECONDS_PER_DAY));
    Some(match text {
        b"now" => now,
        b"today" => today,
        b"yesterday" => today.saturating_sub(SECONDS_PER_DAY),
        b"tomorrow" => today.saturating_add(SECONDS_PER_DAY),
        [b'+', rest @ ..] => now.saturating_add(duration(rest)?),
        [b'-', rest @ ..] => now.saturating_sub(duration(rest)?),
        _ => now.saturating_sub(duration(text.strip_suffix(b" ago")?)?),
    })
}

fn duration(text: &[u8]) -> Option<i64> {
    let (count, unit) = str::from_utf8(text).ok()?.split_once(' ')?;
    let seconds = match unit.strip_suffix('s').unwrap_or(unit) {
        "second" => 1,
        "minute" => 60,
        "hour" => 3600,
        "day" => SECONDS_PER_DAY,
        "week" => 7 * SECONDS_PER_DAY,
        _ => return None,
    };
    let is_count = !count.is_empty() && count.bytes().all(|byte| byte.is_ascii_digit());
    is_count.then(|| count.parse().unwrap_or(i64::MAX).saturating_mul(seconds))
}
