//! Everything that a format can ask of a moment.

macro_rules! fields {
    ($($(#[$doc:meta])* $name:ident = $code:literal,)*) => {
        /// The codes are stored in compiled plans, so a new field takes a new one.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub(super) enum Field {
            $($(#[$doc])* $name = $code,)*
        }

        impl Field {
            #[inline(always)]
            pub fn from_code(code: u8) -> Option<Self> {
                match code {
                    $($code => Some(Self::$name),)*
                    _ => None,
                }
            }
        }
    };
}

fields! {
    /// The step's own bytes.
    Text = 0,
    /// The next few steps, padded and cased as one text.
    Group = 1,
    /// `2024-03-05`, where the style is the year's.
    IsoDay = 2,
    /// `09:05:00`.
    Clock = 3,

    Year = 4,
    Century = 5,
    YearOfCentury = 6,
    IsoYear = 7,
    IsoYearOfCentury = 8,
    IsLeapYear = 9,
    Month = 10,
    MonthName = 11,
    ShortMonthName = 12,
    DaysInMonth = 13,
    IsoWeek = 14,
    WeekFromSunday = 15,
    WeekFromMonday = 16,
    Day = 17,
    /// `st`, `nd`, `rd` or `th`.
    DaySuffix = 18,
    DayOfYearFromZero = 19,
    DayOfYear = 20,
    /// From 0 for Sunday.
    Weekday = 21,
    /// From 1 for Monday.
    IsoWeekday = 22,
    WeekdayName = 23,
    ShortWeekdayName = 24,

    Hour = 25,
    Hour12 = 26,
    /// `AM` or `PM`.
    UpperHalfDay = 27,
    LowerHalfDay = 28,
    Minute = 29,
    Second = 30,
    /// As many digits of the second's fraction as the width says.
    Fraction = 31,
    /// Thousandths of a day that starts an hour before UTC's.
    Beats = 32,
    UnixSeconds = 33,
    /// The same, but padded as a text is: zeros go before a minus.
    UnixSecondsText = 34,
    UnixMilliseconds = 35,

    /// `+0100`, or with as many colons as the step says: `+01:00`, `+01:00:00`, and for three the
    /// shortest that is exact.
    Offset = 36,
    /// `Z` at UTC, and else `+01:00`.
    OffsetOrZ = 37,
    OffsetSign = 38,
    /// The hours and minutes as one number, with no sign.
    OffsetSize = 39,
    OffsetSeconds = 40,
    IsSummerTime = 41,
    ZoneName = 42,
    /// The zone's abbreviation, or `UTC` if there is no zone.
    AbbreviationOrUtc = 43,
    AbbreviationOrGmt = 44,
}
