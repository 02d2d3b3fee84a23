//! Unix time in the proleptic Gregorian calendar, in UTC.
//!
//! Date crates stop at the year 9999, and some dialects print any 64-bit time.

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
        let days = time.div_euclid(SECONDS_PER_DAY);
        let since_origin = days + DAYS_BEFORE_1970;
        let era = since_origin.div_euclid(DAYS_PER_ERA);
        let quarter_days = 4 * (since_origin - era * DAYS_PER_ERA) as u32 + 3;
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
            second_of_day: time.rem_euclid(SECONDS_PER_DAY) as u32,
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

    /// As `HH:MM:SS`.
    #[inline]
    pub fn clock_text(&self) -> [u8; 8] {
        let [[a, b], [c, d], [e, f]] =
            [self.hour(), self.minute(), self.second()].map(super::decimal::pair);
        [a, b, b':', c, d, b':', e, f]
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
