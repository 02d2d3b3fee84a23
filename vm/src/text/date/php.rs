//! The letters of PHP's `date`.

use super::field::Field;
use super::plan::{Plan, Step, Syntax};

pub static SYNTAX: Syntax = Syntax { parse, max_length: usize::MAX };

/// `Y-m-d`.
pub const ISO_DAY: Step = Step::zeros(Field::IsoDay, 4);

fn parse(format: &mut &[u8], plan: &mut Plan) {
    let Some(&letter) = format.split_off_first() else { return };
    let (field, width) = match letter {
        b'd' => (Field::Day, 2),
        b'D' => (Field::ShortWeekdayName, 0),
        b'j' => (Field::Day, 0),
        b'l' => (Field::WeekdayName, 0),
        b'N' => (Field::IsoWeekday, 0),
        b'S' => (Field::DaySuffix, 0),
        b'w' => (Field::Weekday, 0),
        b'z' => (Field::DayOfYearFromZero, 0),
        b'W' => (Field::IsoWeek, 2),

        b'F' => (Field::MonthName, 0),
        b'm' => (Field::Month, 2),
        b'M' => (Field::ShortMonthName, 0),
        b'n' => (Field::Month, 0),
        b't' => (Field::DaysInMonth, 0),
        b'L' => (Field::IsLeapYear, 0),
        b'o' => (Field::IsoYear, 0),
        b'x' | b'Y' => (Field::Year, 4),
        b'y' => (Field::YearOfCentury, 2),

        b'a' => (Field::LowerHalfDay, 0),
        b'A' => (Field::UpperHalfDay, 0),
        b'B' => (Field::Beats, 3),
        b'g' => (Field::Hour12, 0),
        b'G' => (Field::Hour, 0),
        b'h' => (Field::Hour12, 2),
        b'H' => (Field::Hour, 2),
        b'i' => (Field::Minute, 2),
        b's' => (Field::Second, 2),
        b'U' => (Field::UnixSeconds, 0),
        // PHP's function takes whole seconds.
        b'u' => return plan.push_text(b"000000"),
        b'v' => return plan.push_text(b"000"),

        b'e' => (Field::ZoneName, 0),
        b'T' => (Field::AbbreviationOrUtc, 0),
        b'I' => (Field::IsSummerTime, 0),
        b'Z' => (Field::OffsetSeconds, 0),
        b'O' => (Field::Offset, 0),
        b'p' => (Field::OffsetOrZ, 0),
        b'P' => return plan.push(Step::zeros(Field::Offset, 0).with_detail(1)),

        b'X' => return plan.push_format(&SYNTAX, b"+Y"),
        b'c' => return plan.push_format(&SYNTAX, br"Y-m-d\TH:i:sP"),
        b'r' => return plan.push_format(&SYNTAX, b"D, d M Y H:i:s O"),
        b'\\' => return plan.push_text(&[*format.split_off_first().unwrap_or(&letter)]),
        _ => return plan.push_text(&[letter]),
    };
    plan.push(Step::zeros(field, width));
}
