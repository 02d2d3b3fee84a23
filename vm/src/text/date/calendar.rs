//! Unix time in the proleptic Gregorian calendar, in UTC.
//!
//! Date crates stop at the year 9999, and some dialects print any 64-bit time.

use crate::text::decimal::{pair, quad};

pub const SECONDS_PER_DAY: i64 = 86_400;

pub const MONTH_NAMES: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

pub const WEEKDAY_NAMES: [&str; 7] =
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

/// The calendar repeats every 400 years.
const DAYS_PER_ERA: i64 = 146_097;
/// Counting from 1 March of the year 0 puts each leap day at the end of its year.
const DAYS_BEFORE_1970: i64 = 719_468;

/// A moment, to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateTime {
    pub year: i64,
    /// From 1.
    pub month: u32,
    /// From 1.
    pub day: u32,
    /// Days since 1 January 1970.
    pub days: i64,
    pub second_of_day: u32,
}

impl DateTime {
    #[inline]
    pub fn from_unix(time: i64) -> Self {
        // From 1970 to 2106 no division has a sign, and the days need not be split into eras.
        let (days, second_of_day, era) = match u32::try_from(time) {
            Ok(time) => ((time / SECONDS_PER_DAY as u32).into(), time % SECONDS_PER_DAY as u32, 0),
            Err(_) => {
                let days = time.div_euclid(SECONDS_PER_DAY);
                let era = (days + DAYS_BEFORE_1970).div_euclid(DAYS_PER_ERA);
                (days, time.rem_euclid(SECONDS_PER_DAY) as u32, era)
            }
        };
        let quarter_days = 4 * (days + DAYS_BEFORE_1970 - era * DAYS_PER_ERA) as u32 + 3;
        let century = quarter_days / DAYS_PER_ERA as u32;
        let quarter_days = (quarter_days % DAYS_PER_ERA as u32) | 3;
        let (year_of_century, since_march) = (quarter_days / 1461, quarter_days % 1461 / 4);
        // Months from March on last 30.6 days on average, which is 65,536 / 2,141.
        let scaled = 2141 * since_march + 197_913;
        let is_next_year = since_march >= 306;
        Self {
            year: era * 400 + i64::from(century * 100 + year_of_century + u32::from(is_next_year)),
            month: (scaled >> 16) - if is_next_year { 12 } else { 0 },
            day: (scaled & 0xFFFF) / 2141 + 1,
            days,
            second_of_day,
        }
    }

    pub fn hour(&self) -> u32 {
        self.second_of_day / 3600
    }

    /// From 1 to 12.
    pub fn hour12(&self) -> u32 {
        (self.hour() + 11) % 12 + 1
    }

    pub fn minute(&self) -> u32 {
        self.second_of_day / 60 % 60
    }

    pub fn second(&self) -> u32 {
        self.second_of_day % 60
    }

    /// From 0 for Sunday.
    pub fn weekday(&self) -> u32 {
        (self.days + 4).rem_euclid(7) as u32
    }

    /// From 1 for Monday.
    pub fn iso_weekday(&self) -> u32 {
        (self.weekday() + 6) % 7 + 1
    }

    /// From 0 for 1 January.
    pub fn day_of_year(&self) -> u32 {
        (self.days - days_since_1970(self.year, 1, 1)) as u32
    }

    /// The week of the year, given how many days ago it began. Days before the first are in week 0.
    pub fn week(&self, days_into_week: u32) -> i64 {
        i64::from((self.day_of_year() + 7 - days_into_week) / 7)
    }

    /// The ISO 8601 year and week: those of the week's Thursday.
    pub fn iso_week(&self) -> (i64, u32) {
        let thursday = self.days + 4 - i64::from(self.iso_weekday());
        let thursday = Self::from_unix(thursday.saturating_mul(SECONDS_PER_DAY));
        (thursday.year, thursday.day_of_year() / 7 + 1)
    }

    pub fn month_name(&self) -> &'static str {
        MONTH_NAMES[self.month as usize - 1]
    }

    pub fn weekday_name(&self) -> &'static str {
        WEEKDAY_NAMES[self.weekday() as usize]
    }

    /// The month's name in an array that one move copies, and its length.
    #[inline(always)]
    pub(super) fn padded_month_name(&self) -> ([u8; 16], usize) {
        static PADDED: [([u8; 16], usize); 12] = padded(MONTH_NAMES);
        PADDED[self.month as usize - 1]
    }

    #[inline(always)]
    pub(super) fn padded_weekday_name(&self) -> ([u8; 16], usize) {
        static PADDED: [([u8; 16], usize); 7] = padded(WEEKDAY_NAMES);
        PADDED[self.weekday() as usize]
    }
}

const fn padded<const N: usize>(names: [&str; N]) -> [([u8; 16], usize); N] {
    let mut all = [([0; 16], 0); N];
    let mut index = 0;
    while index < N {
        let name = names[index].as_bytes();
        all[index].0.split_at_mut(name.len()).0.copy_from_slice(name);
        all[index].1 = name.len();
        index += 1;
    }
    all
}

/// The near days run from 1 March 1900 to 28 February 2100. Every fourth year of them is a leap year.
const NEAR_DAYS: u64 = 73_049;
const NEAR_DAYS_BEFORE_1970: i64 = 25_508;

/// For each day from 1 March on: `-MM-DD`, and then 1 if it lies in the next year.
static DAY_TEXTS: [[u8; 8]; 366] = {
    let mut days = [[0; 8]; 366];
    let mut index = 0;
    while index < days.len() {
        let from_march = (5 * index as u32 + 2) / 153;
        let [a, b] = pair((from_march + 2) % 12 + 1);
        let [c, d] = pair(index as u32 - (153 * from_march + 2) / 5 + 1);
        days[index] = [b'-', a, b, b'-', c, d, (from_march >= 10) as u8, 0];
        index += 1;
    }
    days
};

/// The digits of the years from 1900 on. A byte indexes it with no check.
static YEAR_TEXTS: [[u8; 4]; 256] = {
    let mut years = [[0; 4]; 256];
    let mut index = 0;
    while index < years.len() {
        years[index] = quad(1900 + index as u32);
        index += 1;
    }
    years
};

/// `YYYY-MM-DD` and two more bytes, if the time is in one of the near days.
#[inline(always)]
pub(super) fn near_day_text(time: i64) -> Option<[u8; 12]> {
    let seconds = time.wrapping_add(NEAR_DAYS_BEFORE_1970 * SECONDS_PER_DAY) as u64;
    let days = Some(seconds / SECONDS_PER_DAY as u64).filter(|&days| days < NEAR_DAYS)?;
    let quarter_days = 4 * days as u32 + 3;
    let day = &DAY_TEXTS[(quarter_days % 1461 / 4) as usize];
    let mut text = [0; 12];
    text[..4].copy_from_slice(&YEAR_TEXTS[usize::from((quarter_days / 1461) as u8 + day[6])]);
    text[4..].copy_from_slice(day);
    Some(text)
}

pub fn is_leap_year(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

pub fn days_in_month(year: i64, month: u32) -> u32 {
    match month {
        2 => 28 + u32::from(is_leap_year(year)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The Unix time of a date's midnight, if there is such a date.
pub fn midnight(year: i32, month: u32, day: u32) -> Option<i64> {
    let exists =
        (1..=12).contains(&month) && (1..=days_in_month(year.into(), month)).contains(&day);
    exists.then(|| days_since_1970(year.into(), month, day) * SECONDS_PER_DAY)
}

fn days_since_1970(year: i64, month: u32, day: u32) -> i64 {
    let year = year - i64::from(month < 3);
    let since_march = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    year * 365 + leap_days + i64::from(since_march) - DAYS_BEFORE_1970
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_day_of_two_eras_follows_the_one_before() {
        let mut time = midnight(1600, 1, 1).unwrap();
        for year in 1600..2400 {
            for month in 1..=12 {
                for day in 1..=days_in_month(year.into(), month) {
                    let date = DateTime::from_unix(time + 86_399);
                    assert_eq!((date.year, date.month, date.day), (year.into(), month, day));
                    assert_eq!(midnight(year, month, day), Some(time));
                    let is_near = ((1900, 3)..(2100, 3)).contains(&(year, month));
                    let text = near_day_text(time + 86_399).map(|text| text[..10].to_vec());
                    assert_eq!(
                        text,
                        is_near.then(|| format!("{}-{:02}-{:02}", date.year, date.month, date.day)
                            .into_bytes())
                    );
                    time += SECONDS_PER_DAY;
                }
            }
        }
    }

    #[test]
    fn known_moments() {
        let date = DateTime::from_unix(1_609_459_200 + 3_723);
        assert_eq!((date.year, date.hour(), date.minute(), date.second()), (2021, 1, 2, 3));
        assert_eq!((date.weekday_name(), date.iso_week()), ("Friday", (2020, 53)));
        assert_eq!(DateTime::from_unix(i64::MAX).year, 292_277_026_596);
        assert_eq!(DateTime::from_unix(i64::MIN).year, -292_277_022_657);
    }
}
