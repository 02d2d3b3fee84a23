//! Reads dates, times, durations and values that are relative to the clock.

use crate::cost;
use crate::text::blank;
use crate::text::date::calendar::{self, DateTime, MONTH_NAMES, SECONDS_PER_DAY};
use crate::text::date::read::{self, Basis, Stamp};
use crate::text::scan::{split_digits, wrapped};
use crate::{Cx, Outcome};

const DAY: i32 = SECONDS_PER_DAY as i32;

const UNITS: [(&[&str], i32); 5] = [
    (&["minute", "min"], 60),
    (&["hour", "hr"], 3600),
    (&["day", "da"], DAY),
    (&["month", "mo"], 30 * DAY),
    (&["year", "yr"], 365 * DAY),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Period {
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Year,
}

impl Period {
    /// In the order of their numbers.
    pub(super) const ALL: [Self; 7] =
        [Self::Second, Self::Minute, Self::Hour, Self::Day, Self::Week, Self::Month, Self::Year];

    /// The start of the period that is `shift` periods after the one that holds `time`.
    pub(super) fn start(self, time: i32, shift: i8) -> i32 {
        let date = DateTime::from_unix(time.into());
        let fixed = |length: i32, into: u32| {
            i64::from(time) - i64::from(into) + i64::from(length) * i64::from(shift)
        };
        let first_of = |months: i32| {
            calendar::midnight(months.div_euclid(12), months.rem_euclid(12) as u32 + 1, 1)
                .unwrap_or_default()
        };
        let start = match self {
            Self::Second => fixed(1, 0),
            Self::Minute => fixed(60, date.second()),
            Self::Hour => fixed(3600, date.second_of_day % 3600),
            Self::Day => fixed(DAY, date.second_of_day),
            Self::Week => fixed(7 * DAY, date.weekday() * DAY as u32 + date.second_of_day),
            Self::Month => first_of(date.year as i32 * 12 + date.month as i32 - 1 + shift as i32),
            Self::Year => first_of((date.year as i32 + i32::from(shift)) * 12),
        };
        start as i32
    }
}

/// The start of a period near the clock, to be added or subtracted.
#[derive(Clone, Copy, Debug)]
pub struct Relative {
    pub period: Period,
    pub shift: i8,
    pub sign: i32,
}

/// What a date-time text says: some seconds, and what they count from.
#[derive(Clone, Copy, Debug)]
pub struct Spoken {
    pub seconds: i32,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug)]
pub enum Origin {
    /// They are a duration, a time of day, or a Unix time.
    Zero,
    /// They are a date on the clocks of the host's zone.
    Local,
    Clock(Relative),
}

/// The meaning of a trimmed text, if it is date-time text. A date that 32 bits cannot hold is none.
pub fn parse(text: &[u8]) -> Option<Spoken> {
    let fixed = absolute(text).or_else(|| read::iso(text)).and_then(|stamp| {
        let (seconds, origin) = match stamp.basis {
            Basis::Offset(offset) => (stamp.seconds - i64::from(offset), Origin::Zero),
            Basis::Day | Basis::Local => (stamp.seconds, Origin::Local),
        };
        Some(Spoken { seconds: seconds.try_into().ok()?, origin })
    });
    fixed.or_else(|| Reader(text).sum())
}

/// What a trimmed text says if it has a date, of any year.
pub(super) fn dated(cx: &mut Cx, text: &[u8]) -> Outcome<Option<Stamp>> {
    cx.charge(cost::slicc::DATE_PARSING + text.len())?;
    Ok(absolute(text).filter(|stamp| stamp.basis != Basis::Offset(0)))
}

/// The midnight of `YYYYMMDD`.
pub fn eight_digit_date(text: &[u8]) -> Option<i64> {
    (text.len() == 8 && text.iter().all(u8::is_ascii_digit)).then(|| Reader(text).date())?
}

/// A date, a time or both. A time alone is so many seconds into 1970 in UTC.
fn absolute(text: &[u8]) -> Option<Stamp> {
    let is_bare = text.iter().all(|&byte| byte.is_ascii_digit() || blank::is_blank(byte));
    let prefers_time = is_bare && text.len() == 6 && (10..=23).contains(&wrapped(&text[..2]));
    let whole = |basis, read: fn(&mut Reader) -> Option<i64>| {
        let mut reader = Reader(text);
        let seconds = read(&mut reader).filter(|_| reader.0.is_empty())?;
        Some(Stamp { seconds, nanosecond: 0, basis })
    };
    // Six digits that are a date past 2038 may still be a time.
    let near = |stamp: &Stamp| text.len() != 6 || i32::try_from(stamp.seconds).is_ok();
    whole(Basis::Day, |it| it.date())
        .filter(|stamp| !prefers_time && near(stamp))
        .or_else(|| whole(Basis::Offset(0), |it| it.time()))
        .or_else(|| whole(Basis::Local, |it| Some(it.date()? + it.gap()?.time()?)))
        .or_else(|| {
            whole(Basis::Local, |it| Some(it.time()? + it.gap()?.date()?)).filter(|_| !is_bare)
        })
}

/// What is left to read.
#[derive(Clone, Copy)]
struct Reader<'t>(&'t [u8]);

fn is(word: &[u8], name: &str) -> bool {
    word.eq_ignore_ascii_case(name.as_bytes())
}

impl<'t> Reader<'t> {
    fn skip_blanks(&mut self) -> &mut Self {
        self.0 = blank::trim_start(self.0);
        self
    }

    /// Passes one blank or more.
    fn gap(&mut self) -> Option<&mut Self> {
        blank::is_blank(*self.0.first()?).then(|| self.skip_blanks())
    }

    fn mark(&mut self, mark: u8) -> Option<&mut Self> {
        self.0 = self.0.strip_prefix(&[mark])?;
        Some(self)
    }

    fn digits(&mut self) -> &'t [u8] {
        let digits;
        (digits, self.0) = split_digits(self.0);
        digits
    }

    fn word(&mut self) -> &'t [u8] {
        let word;
        (word, self.0) =
            self.0.split_at(self.0.iter().take_while(|byte| byte.is_ascii_alphabetic()).count());
        word
    }

    /// A number with one of these counts of digits.
    fn number(&mut self, lengths: &[usize]) -> Option<i32> {
        let digits = self.digits();
        lengths.contains(&digits.len()).then(|| wrapped(digits))
    }

    fn month(&mut self) -> Option<i32> {
        let word = self.word();
        let place = MONTH_NAMES.iter().position(|name| is(word, name) || is(word, &name[..3]))?;
        Some(place as i32 + 1)
    }

    fn date(&mut self) -> Option<i64> {
        let digits = self.digits();
        let first = wrapped(digits);
        let (year, month, day) = match (digits.len(), self.0.first()) {
            (0, _) => {
                let (month, day) = (self.month()?, self.gap()?.number(&[1, 2])?);
                (self.mark(b',')?.gap()?.number(&[4])?, month, day)
            }
            (1 | 2, Some(&mark @ (b'/' | b'-'))) => {
                let second = self.mark(mark)?.number(&[1, 2])?;
                let year = year(self.mark(mark)?.digits())?;
                if first > 12 { (year, second, first) } else { (year, first, second) }
            }
            (1 | 2, _) => {
                let month = self.gap()?.month()?;
                (self.gap()?.number(&[4])?, month, first)
            }
            (length @ (6 | 8), _) => (year(&digits[..length - 4])?, first / 100 % 100, first % 100),
            _ => return None,
        };
        calendar::midnight(year, month as u32, day as u32)
    }

    fn time(&mut self) -> Option<i64> {
        let digits = self.digits();
        let first = wrapped(digits);
        let (hour, minute, second) = match digits.len() {
            1 | 2 => {
                let minute = self.mark(b':')?.number(&[2])?;
                let second = self.mark(b':').map_or(Some(0), |rest| rest.number(&[2]))?;
                (self.hour_of_day(first)?, minute, second)
            }
            4 => (first / 100, first % 100, 0),
            6 => (first / 10_000, first / 100 % 100, first % 100),
            _ => return None,
        };
        (hour < 24 && minute < 60 && second < 60)
            .then_some((hour * 3600 + minute * 60 + second).into())
    }

    /// Applies an `am` or `pm`, if one comes next.
    fn hour_of_day(&mut self, hour: i32) -> Option<i32> {
        let mut ahead = *self;
        let word = ahead.skip_blanks().word();
        let Some(half) = ["am", "pm"].iter().position(|name| is(word, name)) else {
            return Some(hour);
        };
        *self = ahead;
        (1..=12).contains(&hour).then_some(hour % 12 + 12 * half as i32)
    }

    /// Durations and at most one relative value, joined by `+` and `-`, up to the end.
    fn sum(&mut self) -> Option<Spoken> {
        let mut sum = Spoken { seconds: 0, origin: Origin::Zero };
        let mut sign = 1;
        loop {
            if self.0.first()?.is_ascii_digit() {
                sum.seconds = sum.seconds.wrapping_add(self.duration()?.wrapping_mul(sign));
            } else {
                let (period, shift) =
                    self.relative().filter(|_| matches!(sum.origin, Origin::Zero))?;
                sum.origin = Origin::Clock(Relative { period, shift, sign });
            }
            sign = match self.skip_blanks().0.split_off_first() {
                None => return Some(sum),
                Some(b'+') => 1,
                Some(b'-') => -1,
                Some(_) => return None,
            };
            self.skip_blanks();
        }
    }

    fn duration(&mut self) -> Option<i32> {
        let count = wrapped(self.digits());
        let ([unit @ .., b's' | b'S'] | unit) = self.skip_blanks().word();
        let (_, seconds) =
            UNITS.iter().find(|(names, _)| names.iter().any(|name| is(unit, name)))?;
        Some(count.wrapping_mul(*seconds))
    }

    fn relative(&mut self) -> Option<(Period, i8)> {
        let word = self.word();
        let shift = |names: [&str; 3]| Some(names.iter().position(|it| is(word, it))? as i8 - 1);
        if is(word, "now") {
            return Some((Period::Second, 0));
        }
        if let Some(shift) = shift(["yesterday", "today", "tomorrow"]) {
            return Some((Period::Day, shift));
        }
        let (shift, period) = (shift(["last", "this", "next"])?, self.gap()?.word());
        let names = ["minute", "hour", "day", "week", "month", "year"];
        Some((Period::ALL[1 + names.iter().position(|name| is(period, name))?], shift))
    }
}

fn year(digits: &[u8]) -> Option<i32> {
    match (digits.len(), wrapped(digits)) {
        (2, year @ 70..) => Some(1900 + year),
        (2, year) => Some(2000 + year),
        (4, year) => Some(year),
        _ => None,
    }
}
