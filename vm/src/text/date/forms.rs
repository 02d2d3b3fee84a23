//! The formats that a dialect has only a name for: SLICCWARE's forms, and Thalassa's `rfcdate`.
//! Each is a plan for [`write::fixed`](super::write::fixed).

use super::field::Field;
use super::plan::Step;

const SPACE: Step = Step::text(b" ");
const COLON: Step = Step::text(b":");
const YEAR: Step = Step::zeros(Field::Year, 4);
const MONTH: Step = Step::new(Field::ShortMonthName);
const DAY: Step = Step::new(Field::Day);
const HOUR: Step = Step::zeros(Field::Hour, 2);
const MINUTE: Step = Step::zeros(Field::Minute, 2);

/// `Jan 1, 2000`
pub const DATE: [Step; 5] = [MONTH, SPACE, DAY, Step::text(b", "), YEAR];

/// `9:05 am`
pub const TIME_12: [Step; 5] =
    [Step::new(Field::Hour12), COLON, MINUTE, SPACE, Step::new(Field::LowerHalfDay)];

/// `09:05`
pub const TIME_24: [Step; 3] = [HOUR, COLON, MINUTE];

/// `20000101 090500`
pub const TIME_STAMP: [Step; 7] = [
    YEAR,
    Step::zeros(Field::Month, 2),
    Step::zeros(Field::Day, 2),
    SPACE,
    HOUR,
    MINUTE,
    Step::zeros(Field::Second, 2),
];

/// `1 Jan 2000 09:05:00 +0000`
pub const RFC_2822: [Step; 9] = [
    DAY,
    SPACE,
    MONTH,
    SPACE,
    YEAR,
    SPACE,
    Step::new(Field::Clock),
    SPACE,
    Step::zeros(Field::Offset, 0),
];
