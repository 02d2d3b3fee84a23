//! The GNU C library's `strftime` in the C locale, writing to the 64-byte buffer that Omega has.

use super::field::Field;
use super::plan::{Case, Plan, Step, Syntax};
use super::strftime::{self, Conversion};
use crate::text::scan::{saturated, split_digits};

pub static SYNTAX: Syntax = Syntax { parse, max_length: 63 };

/// `%Y-%m-%d`.
pub const ISO_DAY: Step = Step::zeros(Field::IsoDay, 1);

/// What stands between a `%` and its letter.
#[derive(Default)]
struct Flags {
    /// The last of `_`, `-` and `0`.
    padding: Option<u8>,
    upper: bool,
    swaps_case: bool,
    width: u32,
}

impl Flags {
    fn take(format: &mut &[u8]) -> Self {
        let mut flags = Self::default();
        while let [flag @ (b'_' | b'-' | b'0' | b'^' | b'#'), rest @ ..] = *format {
            match flag {
                b'^' => flags.upper = true,
                b'#' => flags.swaps_case = true,
                _ => flags.padding = Some(*flag),
            }
            *format = rest;
        }
        let digits;
        (digits, *format) = split_digits(format);
        Self { width: saturated(digits).try_into().unwrap_or(u32::MAX), ..flags }
    }

    /// `swapped` is the case that `#` gives this conversion.
    fn text(&self, field: Field, swapped: Option<Case>) -> Step {
        let asked = if self.upper { Case::Upper } else { Case::Unchanged };
        let padding = if self.padding == Some(b'0') { b'0' } else { b' ' };
        let case = swapped.filter(|_| self.swaps_case).unwrap_or(asked);
        Step::new(field).padded(padding, self.width).cased(case)
    }

    fn number(&self, field: Field, usual: u8, digits: u32) -> Step {
        let step = Step::new(field);
        match self.padding.unwrap_or(usual) {
            b'-' => step.padded(b' ', self.width),
            b'0' => step.padded(b'0', digits.max(self.width)),
            _ => step.padded(b' ', digits.max(self.width)).with_detail(Step::PADDED_FIRST),
        }
    }
}

fn parse(format: &mut &[u8], plan: &mut Plan) {
    let start = *format;
    match format.split_off_first() {
        Some(b'%') => {}
        // A C string ends here.
        None | Some(0) => return *format = &[],
        Some(&byte) => return plan.push_text(&[byte]),
    }
    let flags = Flags::take(format);
    let accepted: Option<&[u8]> = match format.first() {
        Some(b'E') => Some(b"cCnpPrRstTuxXyYzZ%"),
        Some(b'O') => Some(b"bBCdegGhHIjklmMnpPrRsStTuUVwWyzZ%"),
        _ => None,
    };
    *format = &format[usize::from(accepted.is_some())..];
    let letter = format.first().copied().filter(|&letter| letter != 0);
    *format = &format[usize::from(letter.is_some())..];
    // `#` acts on these two even where a modifier makes them unknown.
    let swapped = matches!(letter, Some(b'b' | b'h')).then_some(Case::Upper);
    let whole = flags.text(Field::Group, swapped);
    match letter.filter(|letter| accepted.is_none_or(|all| all.contains(letter))) {
        Some(b'Y') => plan.push(flags.number(Field::Year, b'0', 1)),
        Some(b'G') => plan.push(flags.number(Field::IsoYear, b'0', 1)),
        Some(b's') => plan.push(flags.text(Field::UnixSecondsText, None)),
        Some(b'p') => plan.push(flags.text(Field::UpperHalfDay, Some(Case::Lower))),
        Some(b'P') => plan.push(flags.text(Field::LowerHalfDay, None).cased(Case::Unchanged)),
        Some(b'Z') => plan.push(flags.text(Field::AbbreviationOrGmt, Some(Case::Lower))),
        Some(b'z') => {
            // The sign and the digits are each padded to the width.
            plan.push(flags.text(Field::OffsetSign, None));
            plan.push(flags.number(Field::OffsetSize, b'0', 4));
        }
        letter => match letter.and_then(strftime::conversion) {
            Some(Conversion::Number(field, usual, digits)) => {
                plan.push(flags.number(field, usual, digits))
            }
            Some(Conversion::Name(field)) => plan.push(flags.text(field, Some(Case::Upper))),
            Some(Conversion::Text(text)) => plan.push_group(whole, |plan| plan.push_text(text)),
            Some(Conversion::Composite(parts)) => {
                plan.push_group(whole, |plan| plan.push_format(&SYNTAX, parts));
            }
            None => {
                // It is copied whole or not at all, which a width makes sure of at any length.
                let written = &start[..(start.len() - format.len()).min(SYNTAX.max_length + 1)];
                let whole = whole.padded(whole.padding(), flags.width.max(1));
                plan.push_group(whole, |plan| plan.push_text(written));
            }
        },
    }
}
