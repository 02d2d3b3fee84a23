//! The conversions on which glibc's and Ruby's `strftime` agree.

use super::field::Field;

pub(super) enum Conversion {
    /// A number, with the byte that pads it and its usual width.
    Number(Field, u8, u32),
    Name(Field),
    Text(&'static [u8]),
    /// The format that it is short for in the C locale.
    Composite(&'static [u8]),
}

pub(super) fn conversion(letter: u8) -> Option<Conversion> {
    use Conversion::{Composite, Name, Number, Text};
    Some(match letter {
        b'C' => Number(Field::Century, b'0', 2),
        b'y' => Number(Field::YearOfCentury, b'0', 2),
        b'g' => Number(Field::IsoYearOfCentury, b'0', 2),
        b'm' => Number(Field::Month, b'0', 2),
        b'V' => Number(Field::IsoWeek, b'0', 2),
        b'U' => Number(Field::WeekFromSunday, b'0', 2),
        b'W' => Number(Field::WeekFromMonday, b'0', 2),
        b'd' => Number(Field::Day, b'0', 2),
        b'e' => Number(Field::Day, b' ', 2),
        b'j' => Number(Field::DayOfYear, b'0', 3),
        b'u' => Number(Field::IsoWeekday, b'0', 1),
        b'w' => Number(Field::Weekday, b'0', 1),
        b'H' => Number(Field::Hour, b'0', 2),
        b'k' => Number(Field::Hour, b' ', 2),
        b'I' => Number(Field::Hour12, b'0', 2),
        b'l' => Number(Field::Hour12, b' ', 2),
        b'M' => Number(Field::Minute, b'0', 2),
        b'S' => Number(Field::Second, b'0', 2),
        b'A' => Name(Field::WeekdayName),
        b'a' => Name(Field::ShortWeekdayName),
        b'B' => Name(Field::MonthName),
        b'b' | b'h' => Name(Field::ShortMonthName),
        b'p' => Name(Field::UpperHalfDay),
        b'P' => Name(Field::LowerHalfDay),
        b'n' => Text(b"\n"),
        b't' => Text(b"\t"),
        b'%' => Text(b"%"),
        b'c' => Composite(b"%a %b %e %H:%M:%S %Y"),
        b'D' | b'x' => Composite(b"%m/%d/%y"),
        b'F' => Composite(b"%Y-%m-%d"),
        b'r' => Composite(b"%I:%M:%S %p"),
        b'R' => Composite(b"%H:%M"),
        b'T' | b'X' => Composite(b"%H:%M:%S"),
        _ => return None,
    })
}
