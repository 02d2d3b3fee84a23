//! Ruby's `strptime`.

use super::super::{is_blank, trim_start};
use super::Time;
use crate::cost;
use crate::text::date::Moment;
use crate::text::date::calendar::{
    DateTime, MONTH_NAMES, SECONDS_PER_DAY, WEEKDAY_NAMES, midnight,
};
use crate::text::date::read::{self, Basis, Stamp};
use crate::text::date::ruby::{Flags, composite};
use crate::text::excerpt;
use crate::{Cx, Outcome};

/// The zones that may be named, with their hours east of UTC.
const ZONES: [(&str, i64); 22] = [
    ("UTC", 0),
    ("UT", 0),
    ("GMT", 0),
    ("Z", 0),
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
    ("WET", 0),
    ("WEST", 1),
    ("BST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("EET", 2),
    ("EEST", 3),
    ("MSK", 3),
    ("JST", 9),
    ("KST", 9),
];

/// The text that is left, and the fields that have been read.
#[derive(Default)]
struct Reader<'t> {
    rest: &'t [u8],
    unix: Option<i64>,
    year: Option<i64>,
    short_year: Option<i64>,
    century: Option<i64>,
    month: Option<i64>,
    day: Option<i64>,
    day_of_year: Option<i64>,
    /// The letter of the directive, and the week's number.
    week: Option<(u8, i64)>,
    weekday: Option<i64>,
    hour: Option<i64>,
    is_afternoon: Option<bool>,
    minute: Option<i64>,
    second: Option<i64>,
    nanosecond: u32,
    offset: Option<i64>,
}

/// Reads a time by a format. With none it is `%FT%T%z`, or else any standard date.
pub(super) fn parse(cx: &mut Cx, text: &[u8], given: Option<&[u8]>) -> Outcome<Time> {
    let format = given.unwrap_or(super::ISO_8601);
    cx.charge(cost::date::reading(format.len(), text.len()))?;
    let mut reader = Reader { rest: text, ..Reader::default() };
    let stamp = if reader.read(format).is_some() {
        let today = cx.now().and_then(|now| Moment::of(cx, now))?;
        reader.stamp(&today.local)
    } else if let (None, Some(stamp)) = (given, read::standard(cx, text)?) {
        Some(stamp)
    } else {
        let [text, format] = [text, format].map(excerpt);
        return Err(cx.fail(format!("`{text}` does not match the time format `{format}`")));
    };
    let mut time = stamp.map(|stamp| Time::of_stamp(cx, stamp)).transpose()?.flatten();
    if let (Some(time), Some(offset)) = (&mut time, reader.offset) {
        time.offset = offset as i32;
    }
    time.ok_or_else(|| cx.fail(format!("there is no such time as `{}`", excerpt(text))))
}

fn starts_with_number(format: &[u8]) -> bool {
    match format {
        [b'%', letter, ..] => b"CDdeFGgHIjkLlMmNQRrSsTUuVvWwXxYy".contains(letter),
        [first, ..] => first.is_ascii_digit(),
        [] => false,
    }
}

impl Reader<'_> {
    fn skip(&mut self, prefix: &[u8]) -> bool {
        let found = self.rest.get(..prefix.len()).is_some_and(|s| s.eq_ignore_ascii_case(prefix));
        self.rest = &self.rest[if found { prefix.len() } else { 0 }..];
        found
    }

    fn digits(&mut self, most: usize) -> Option<i64> {
        let count = self.rest.iter().take(most).take_while(|byte| byte.is_ascii_digit()).count();
        str::from_utf8(self.rest.split_off(..count)?).ok()?.parse().ok()
    }

    fn signed(&mut self, most: usize) -> Option<i64> {
        let is_negative = !self.skip(b"+") && self.skip(b"-");
        self.digits(most).map(|size| if is_negative { -size } else { size })
    }

    /// A number from `least` to `most`, whose first digit may be a space.
    fn bounded(&mut self, least: i64, most: i64) -> Option<i64> {
        let width = most.ilog10() as usize + 1 - usize::from(self.skip(b" "));
        self.digits(width).filter(|number| (least..=most).contains(number))
    }

    /// The place among `names` of the one that comes next, in full or by three letters.
    fn name(&mut self, names: &[&str]) -> Option<i64> {
        let is_next = |name: &&str| self.skip(name.as_bytes()) || self.skip(&name.as_bytes()[..3]);
        names.iter().position(is_next).map(|place| place as i64)
    }

    fn zone(&mut self) -> Option<i64> {
        let named = ZONES.iter().find(|(name, _)| self.skip(name.as_bytes()));
        let sign = match self.rest.first() {
            Some(b'+') => 1,
            Some(b'-') => -1,
            _ => return named.map(|(_, hours)| hours * 3600),
        };
        self.rest = &self.rest[1..];
        let mut seconds = self.digits(2)? * 3600;
        for unit in [60, 1] {
            self.skip(b":");
            seconds += self.digits(2).unwrap_or(0) * unit;
        }
        (seconds < SECONDS_PER_DAY).then_some(sign * seconds)
    }

    fn read(&mut self, mut format: &[u8]) -> Option<()> {
        while let Some(&byte) = format.split_off_first() {
            if is_blank(byte) {
                self.rest = trim_start(self.rest);
            } else if byte == b'%' && !format.is_empty() {
                let (_, letter) = Flags::take(&mut format)?;
                self.directive(letter, starts_with_number(format))?;
            } else {
                self.rest = self.rest.strip_prefix(&[byte])?;
            }
        }
        Some(())
    }

    /// A field that may be of any length has its usual one if `is_crowded` by another number.
    fn directive(&mut self, letter: u8, is_crowded: bool) -> Option<()> {
        let length = |usual| if is_crowded { usual } else { usize::MAX };
        match letter {
            b'Y' | b'G' => self.year = Some(self.signed(length(4))?),
            b'C' => self.century = Some(self.signed(length(2))?),
            b'y' | b'g' => self.short_year = Some(self.bounded(0, 99)?),
            b'm' => self.month = Some(self.bounded(1, 12)?),
            b'B' | b'b' | b'h' => self.month = Some(self.name(&MONTH_NAMES)? + 1),
            b'd' | b'e' => self.day = Some(self.bounded(1, 31)?),
            b'j' => self.day_of_year = Some(self.bounded(1, 366)?),
            b'U' | b'W' | b'V' => self.week = Some((letter, self.bounded(0, 53)?)),
            b'A' | b'a' => self.weekday = Some(self.name(&WEEKDAY_NAMES)?),
            b'u' => self.weekday = Some(self.bounded(1, 7)? % 7),
            b'w' => self.weekday = Some(self.bounded(0, 6)?),
            b'H' | b'k' => self.hour = Some(self.bounded(0, 24)?),
            b'I' | b'l' => self.hour = Some(self.bounded(1, 12)?),
            b'M' => self.minute = Some(self.bounded(0, 59)?),
            b'S' => self.second = Some(self.bounded(0, 60)?.min(59)),
            b'p' | b'P' => {
                let half =
                    [&b"am"[..], b"pm", b"a.m.", b"p.m."].iter().position(|m| self.skip(m))?;
                self.is_afternoon = Some(half % 2 == 1);
            }
            b'L' | b'N' => {
                let (before, most) = (self.rest.len(), length(if letter == b'L' { 3 } else { 9 }));
                let fraction = self.digits(most.min(9))? as u32;
                self.nanosecond = fraction * 10_u32.pow((9 - (before - self.rest.len())) as u32);
                self.digits(most.saturating_sub(9));
            }
            b's' => self.unix = Some(self.signed(usize::MAX)?),
            b'Q' => {
                let milliseconds = self.signed(usize::MAX)?;
                self.unix = Some(milliseconds.div_euclid(1000));
                self.nanosecond = milliseconds.rem_euclid(1000) as u32 * 1_000_000;
            }
            b'z' | b'Z' => self.offset = Some(self.zone()?),
            b'n' | b't' => self.rest = trim_start(self.rest),
            b'%' => self.rest = self.rest.strip_prefix(b"%")?,
            _ => self.read(composite(letter)?)?,
        }
        Some(())
    }

    /// The midnight of the date. Fields greater than all that were read are today's.
    fn date(&self, today: &DateTime) -> Option<i64> {
        let year = match (self.year, self.short_year, self.century) {
            (None, Some(year), None) => Some(year + if year < 69 { 2000 } else { 1900 }),
            (None, year, Some(century)) => {
                Some(century.checked_mul(100)?.checked_add(year.unwrap_or(0))?)
            }
            (year, ..) => year,
        };
        let has_year = year.is_some();
        let year = i32::try_from(year.unwrap_or(today.year)).ok()?;
        let new_year = DateTime::from_unix(midnight(year, 1, 1)?);
        let in_year = |day: i64| {
            let time = (new_year.days + day) * SECONDS_PER_DAY;
            (DateTime::from_unix(time).year == new_year.year).then_some(time)
        };
        match (self.month, self.day, self.day_of_year, self.week) {
            (None, None, Some(day), _) => in_year(day - 1),
            (None, None, None, Some((letter, week))) => {
                let first_weekday = i64::from(letter != b'U');
                let into_week =
                    (self.weekday.unwrap_or(first_weekday) - first_weekday).rem_euclid(7);
                let first_week = (first_weekday - i64::from(new_year.weekday())).rem_euclid(7);
                let day = first_week + 7 * (week - 1) + into_week;
                // The first ISO week is the one that has 4 January.
                let iso_day = if first_week > 3 { day - 7 } else { day };
                if letter == b'V' {
                    Some((new_year.days + iso_day) * SECONDS_PER_DAY)
                } else {
                    in_year(day)
                }
            }
            (None, None, ..) if !has_year => match self.weekday {
                Some(day) => {
                    (today.days + day - i64::from(today.weekday())).checked_mul(SECONDS_PER_DAY)
                }
                None => self
                    .hour
                    .or(self.minute)
                    .or(self.second)
                    .and(today.days.checked_mul(SECONDS_PER_DAY)),
            },
            (month, day, ..) => {
                let month =
                    month.map_or(if has_year { 1 } else { today.month }, |month| month as u32);
                midnight(year, month, day.unwrap_or(1) as u32)
            }
        }
    }

    fn stamp(&self, today: &DateTime) -> Option<Stamp> {
        let hour = self.hour.map_or(0, |hour| match self.is_afternoon {
            Some(is_afternoon) => hour % 12 + 12 * i64::from(is_afternoon),
            None => hour,
        });
        let of_day = hour * 3600 + self.minute.unwrap_or(0) * 60 + self.second.unwrap_or(0);
        let (seconds, basis) = match (self.unix, self.offset) {
            (Some(seconds), _) => (seconds, Basis::Offset(0)),
            _ if of_day > SECONDS_PER_DAY => return None,
            (None, offset) => {
                let basis = offset.map_or(Basis::Local, |offset| Basis::Offset(offset as i32));
                (self.date(today)?.checked_add(of_day)?, basis)
            }
        };
        Some(Stamp { seconds, nanosecond: self.nanosecond, basis })
    }
}
