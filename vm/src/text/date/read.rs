//! The dates that every dialect reads: ISO 8601, RFC 3339 and RFC 2822.

use jiff::fmt::rfc2822::DateTimeParser;

use super::calendar::{self, DateTime, SECONDS_PER_DAY};
use super::moment::Moment;
use crate::cost;
use crate::text::blank;
use crate::text::scan::{LeadingInteger, split_digits};
use crate::{Cx, Kind, Outcome, Value};

/// No date is longer, even with a zone's name or a comment after it.
const MAX_LENGTH: usize = 100;
const MAX_FLOAT_SECONDS: f64 = 1e18;

/// What a text says of a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// Since its own clock showed the start of 1970.
    pub seconds: i64,
    pub nanosecond: u32,
    pub basis: Basis,
}

/// Whose clock a [`Stamp`] is by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// Nobody's: it is a plain date, and the same day in every zone.
    Day,
    /// The host's zone's.
    Local,
    /// One that is so many seconds east of UTC.
    Offset(i32),
}

impl Stamp {
    pub fn day(midnight: i64) -> Self {
        Self { seconds: midnight, nanosecond: 0, basis: Basis::Day }
    }

    pub fn unix(self, cx: &mut Cx) -> Outcome<i64> {
        match self.basis {
            Basis::Day | Basis::Local => cx.unix_of_local(self.seconds),
            Basis::Offset(offset) => Ok(self.seconds.saturating_sub(offset.into())),
        }
    }

    /// As the host's zone shows it.
    pub fn moment<'a>(self, cx: &mut Cx<'a>) -> Outcome<Moment<'a>> {
        let unix = self.unix(cx)?;
        let moment = Moment { nanosecond: self.nanosecond, ..Moment::of(cx, unix)? };
        // A zone that moves across the date line skips a whole day.
        if self.basis == Basis::Day && moment.local.days != self.seconds / SECONDS_PER_DAY {
            let offset = self.seconds.wrapping_sub(unix) as i32;
            return Ok(Moment { zone: moment.zone, ..Moment::at_offset(unix, offset) });
        }
        Ok(moment)
    }
}

/// Reads a value that is no integer: a standard date, or a record's Unix time with a fraction, which
/// is how a timestamp column gives its milliseconds.
pub fn value<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Option<Stamp>> {
    match value.kind() {
        Kind::Text(text) => match fractional_unix(cx, value, text)? {
            None => standard(cx, text),
            stamp => Ok(stamp),
        },
        Kind::Float(seconds) if seconds.abs() < MAX_FLOAT_SECONDS => {
            // A float holds today's times to the microsecond, and no further.
            let microseconds = ((seconds - seconds.floor()) * 1e6).round().min(999_999.0);
            if_from_record(cx, value, (seconds.floor() as i64, microseconds as u32 * 1000))
        }
        _ => Ok(None),
    }
}

/// Reads a record's `value`, which prints as `text`, as a Unix time with a fraction.
pub fn fractional_unix<'a>(
    cx: &mut Cx<'a>,
    value: Value<'a>,
    text: &[u8],
) -> Outcome<Option<Stamp>> {
    unix_with_fraction(text).map_or(Ok(None), |unix| if_from_record(cx, value, unix))
}

/// A template's own `1.5` keeps the meaning that its dialect gives it.
fn if_from_record<'a>(
    cx: &mut Cx<'a>,
    value: Value<'a>,
    (seconds, nanosecond): (i64, u32),
) -> Outcome<Option<Stamp>> {
    Ok(cx.field_holding(value)?.map(|_| Stamp { seconds, nanosecond, basis: Basis::Offset(0) }))
}

/// The second that holds the instant, and the nanoseconds into it.
fn unix_with_fraction(text: &[u8]) -> Option<(i64, u32)> {
    let whole = Some(text).filter(|text| text.len() <= MAX_LENGTH).and_then(LeadingInteger::of)?;
    let mut reader = Reader(whole.rest.strip_prefix(b".")?);
    let fraction = reader.fraction().filter(|_| reader.0.is_empty())?;
    match whole.is_negative && fraction > 0 {
        true => Some((whole.exact()?.checked_sub(1)?, 1_000_000_000 - fraction)),
        false => Some((whole.exact()?, fraction)),
    }
}

/// Reads a text that is all a standard date, apart from blanks around it.
pub fn standard(cx: &mut Cx, text: &[u8]) -> Outcome<Option<Stamp>> {
    if text.len() > MAX_LENGTH {
        return Ok(None);
    }
    cx.charge(cost::date::ISO_TEXT + cost::light_pass(text.len()))?;
    let text = blank::trim(text);
    match iso(text) {
        None if looks_like_mail(text) => cx.charge(cost::date::MAIL_TEXT).map(|()| mail(text)),
        stamp => Ok(stamp),
    }
}

/// ISO 8601 and RFC 3339. Digits alone are left to mean a number.
pub fn iso(text: &[u8]) -> Option<Stamp> {
    let mut reader = Reader(text);
    let midnight = reader.date()?;
    with_clock(midnight, reader.0)
}

/// A date, and the text after it: nothing, or a time of day and perhaps an offset.
pub fn with_clock(midnight: i64, text: &[u8]) -> Option<Stamp> {
    let mut reader = match text {
        [] => return Some(Stamp::day(midnight)),
        [b'T' | b't' | b' ', rest @ ..] => Reader(rest),
        _ => return None,
    };
    let hour = reader.number(2)?;
    let has_colons = reader.skip(b":");
    let minute = reader.number(2)?;
    let has_seconds = if has_colons { reader.skip(b":") } else { reader.is_at_digit() };
    let second = if has_seconds { reader.number(2)? } else { 0 };
    let has_fraction = has_seconds && (reader.skip(b".") || reader.skip(b","));
    let nanosecond = if has_fraction { reader.fraction()? } else { 0 };
    let basis = reader.basis()?;
    // Unix time has no leap seconds, so one counts as the second before it.
    let is_leap_second = second == 60 && minute == 59 && basis != Basis::Local;
    let exists = hour < 24 && minute < 60 && (second < 60 || is_leap_second);
    let seconds = midnight + i64::from(3600 * hour + 60 * minute + second.min(59));
    exists.then_some(Stamp { seconds, nanosecond, basis })
}

/// Spares other texts the cost of the parser's error.
fn looks_like_mail(text: &[u8]) -> bool {
    matches!(
        text,
        [_, _, _, b',', ..] | [b'0'..=b'9', b' ', ..] | [b'0'..=b'9', b'0'..=b'9', b' ', ..]
    ) && text.contains(&b':')
}

fn mail(text: &[u8]) -> Option<Stamp> {
    static PARSER: DateTimeParser = DateTimeParser::new().relaxed_weekday(true);
    let seconds = PARSER.parse_timestamp(text).ok()?.as_second();
    Some(Stamp { seconds, nanosecond: 0, basis: Basis::Offset(0) })
}

/// What is left to read.
pub struct Reader<'t>(pub &'t [u8]);

impl Reader<'_> {
    #[inline]
    pub fn skip(&mut self, prefix: &[u8]) -> bool {
        self.0.strip_prefix(prefix).map(|rest| self.0 = rest).is_some()
    }

    /// A number of exactly `length` digits, at most nine.
    #[inline]
    pub fn number(&mut self, length: usize) -> Option<u32> {
        let (digits, rest) = self.0.split_at_checked(length)?;
        let add = |sum, &digit| Some(10 * sum + char::from(digit).to_digit(10)?);
        digits.iter().try_fold(0, add).inspect(|_| self.0 = rest)
    }

    fn is_at_digit(&self) -> bool {
        self.0.first().is_some_and(u8::is_ascii_digit)
    }

    fn digits_ahead(&self) -> usize {
        split_digits(self.0).0.len()
    }

    /// The midnight of `2024-03-05`, `+012024-03-05`, `2024-W10-2`, `2024-065`, or of `20240305`
    /// before a `T`.
    fn date(&mut self) -> Option<i64> {
        let is_negative = self.skip(b"-");
        let has_sign = is_negative || self.skip(b"+");
        let year = match self.digits_ahead() {
            8 if !has_sign && self.0.get(8) == Some(&b'T') => {
                return calendar::midnight(
                    self.number(4)? as i32,
                    self.number(2)?,
                    self.number(2)?,
                );
            }
            length @ 5..=7 if has_sign => self.number(length)? as i32,
            _ => self.number(4)? as i32,
        };
        let year = if is_negative { -year } else { year };
        if self.skip(b"-W") {
            return self.week_date(year);
        }
        self.skip(b"-").then_some(())?;
        if self.0.get(2) != Some(&b'-') {
            let day = i64::from(self.number(3)?) - 1;
            let midnight = calendar::midnight(year, 1, 1)? + day * SECONDS_PER_DAY;
            return (DateTime::from_unix(midnight).year == i64::from(year)).then_some(midnight);
        }
        let month = self.number(2)?;
        self.skip(b"-");
        calendar::midnight(year, month, self.number(2)?)
    }

    fn week_date(&mut self, year: i32) -> Option<i64> {
        let week = self.number(2)?;
        self.skip(b"-").then_some(())?;
        let weekday = self.number(1)?;
        // The first week is the one that has 4 January.
        let fourth = DateTime::from_unix(calendar::midnight(year, 1, 4)?);
        let days_later = i64::from(7 * week + weekday) - i64::from(7 + fourth.iso_weekday());
        let midnight = (fourth.days + days_later) * SECONDS_PER_DAY;
        (DateTime::from_unix(midnight).iso_week() == (year.into(), week)).then_some(midnight)
    }

    /// In nanoseconds. Further digits are dropped.
    fn fraction(&mut self) -> Option<u32> {
        let (digits, rest) = split_digits(self.0);
        let kept = Some(digits.len().min(9)).filter(|&kept| kept > 0)?;
        let fraction = self.number(kept)?;
        self.0 = rest;
        Some(fraction * 10_u32.pow(9 - kept as u32))
    }

    /// All that follows a time of day. Git puts a space before an offset, BigQuery writes ` UTC`,
    /// and Java adds the zone's name in brackets.
    fn basis(&mut self) -> Option<Basis> {
        if self.0.is_empty() {
            return Some(Basis::Local);
        }
        self.skip(b" ");
        let offset = match *self.0.split_off_first()? {
            b'Z' | b'z' => 0,
            b'U' if self.skip(b"TC") => 0,
            b'G' if self.skip(b"MT") => 0,
            b'+' => self.offset_size()?,
            b'-' => -self.offset_size()?,
            _ => return None,
        };
        matches!(self.0, [] | [b'[', .., b']'] | b" UTC").then_some(Basis::Offset(offset))
    }

    fn offset_size(&mut self) -> Option<i32> {
        let mut size = self.number(2).filter(|&hours| hours <= 24)? * 3600;
        for unit in [60, 1] {
            if self.skip(b":") || self.is_at_digit() {
                size += self.number(2).filter(|&count| count < 60)? * unit;
            }
        }
        Some(size as i32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_instant_in_many_spellings() {
        for text in [
            "2024-03-05T10:20:30Z",
            "2024-03-05t10:20:30.999z",
            "2024-03-05 11:20:30,5+01",
            "2024-03-05T11:20:30+0100",
            "2024-03-05T04:50:30-05:30",
            "2024-03-05 11:20:30 +0100",
            "2024-03-05 10:20:30.000000 UTC",
            "2024-03-05T11:20:30+01:00[Europe/Berlin]",
            "20240305T102030Z",
            "2024-W10-2T10:20:30Z",
            "2024-065T10:20:30Z",
            "+002024-03-05T10:20:30Z",
            "Tue, 05 Mar 2024 10:20:30 GMT",
            "5 Mar 2024 05:20:30 -0500 (EST)",
        ] {
            let text = text.as_bytes();
            let stamp = if looks_like_mail(text) { mail(text) } else { iso(text) }.unwrap();
            let Basis::Offset(offset) = stamp.basis else { panic!("{stamp:?}") };
            assert_eq!(stamp.seconds - i64::from(offset), 1_709_634_030, "{}", text.escape_ascii());
        }
    }

    #[test]
    fn a_damaged_date_is_refused_or_lies_in_range() {
        let mut random = fastrand::Rng::with_seed(1);
        let seeds = [
            "-0012024-03-05T10:20:30.123456789012-05:30:01",
            "2024-W10-2 1020Z",
            "2024-065",
            "20240305T102030",
            "Tue, 05 Mar 2024 10:20:30 GMT",
        ];
        let mut accepted = 0;
        for _ in 0..50_000 {
            let mut text = Vec::from(random.choice(seeds).unwrap());
            for _ in 0..random.usize(1..4) {
                let place = random.usize(..text.len());
                let byte = *random.choice(b"00123599-+:.TW Z\xFF").unwrap();
                text.splice(place..place + random.usize(..2), random.bool().then_some(byte));
            }
            if let Some(stamp) = iso(&text).or_else(|| mail(&text)) {
                assert!(stamp.seconds.abs() < 1 << 49 && stamp.nanosecond < 1_000_000_000);
                accepted += 1;
            }
        }
        assert!(accepted > 5_000, "{accepted}");
    }

    #[test]
    fn impossible_and_partial_dates_are_none() {
        let dates =
            ["20240305", "2024", "2024-03", "2023-02-29", "2023-366", "2023-W53-1", "2024-3-5"];
        let clocks = ["T", "T24:00", "T10:60", "T10:20:60Z", "T10:20:30.", "T10:20+1", "T10:20 x"];
        for text in
            dates.map(String::from).into_iter().chain(clocks.map(|it| format!("2024-03-05{it}")))
        {
            assert_eq!(iso(text.as_bytes()), None, "{text}");
        }
    }
}
