//! Ruby's `strftime`.

use super::field::Field;
use super::plan::{Case, Plan, Step, Syntax};
use super::strftime::{self, Conversion};

pub static SYNTAX: Syntax = Syntax { parse, max_length: usize::MAX };

/// `%Y-%m-%d`.
pub const ISO_DAY: Step = Step::zeros(Field::IsoDay, 4).with_detail(Step::WIDER_IF_NEGATIVE);

/// What stands between a `%` and its letter.
#[derive(Clone, Copy, Default)]
pub struct Flags {
    /// `-`, `_` or `0`.
    padding: Option<u8>,
    upper: bool,
    swaps_case: bool,
    width: Option<u32>,
    colons: u8,
}

impl Flags {
    /// Takes the flags and the letter that follow a `%`.
    pub fn take(format: &mut &[u8]) -> Option<(Self, u8)> {
        let mut flags = Self::default();
        loop {
            match *format.split_off_first()? {
                // Ruby lets other flags stand among a width's digits.
                digit @ b'0'..=b'9' if digit != b'0' || flags.width.is_some() => {
                    let tens = flags.width.unwrap_or(0).saturating_mul(10);
                    flags.width = Some(tens.saturating_add((digit - b'0').into()));
                }
                padding @ (b'-' | b'_' | b'0') => flags.padding = Some(padding),
                b'^' => flags.upper = true,
                b'#' => flags.swaps_case = true,
                b':' => flags.colons = flags.colons.saturating_add(1),
                b'E' | b'O' if format.first().is_some_and(u8::is_ascii_alphabetic) => {}
                letter => return Some((flags, letter)),
            }
        }
    }

    fn padded(self, field: Field, usual: u8, width: u32) -> Step {
        match self.padding {
            Some(b'-') => Step::new(field),
            Some(b'_') => Step::new(field).padded(b' ', self.width.unwrap_or(width)),
            other => Step::new(field).padded(other.unwrap_or(usual), self.width.unwrap_or(width)),
        }
    }

    fn text(self, field: Field) -> Step {
        self.padded(field, b' ', 0).cased(match (self.swaps_case, self.upper) {
            (true, _) => Case::Swapped,
            (false, true) => Case::Upper,
            (false, false) => Case::Unchanged,
        })
    }

    fn year(self, field: Field) -> Step {
        let detail = if self.width.is_none() { Step::WIDER_IF_NEGATIVE } else { 0 };
        self.padded(field, b'0', 4).with_detail(detail)
    }
}

/// The format that a letter is short for.
pub fn composite(letter: u8) -> Option<&'static [u8]> {
    match (letter, strftime::conversion(letter)) {
        (b'v', _) => Some(b"%e-%^b-%Y"),
        (b'+', _) => Some(b"%a %b %e %H:%M:%S %Z %Y"),
        (_, Some(Conversion::Composite(parts))) => Some(parts),
        _ => None,
    }
}

fn parse(format: &mut &[u8], plan: &mut Plan) {
    let start = *format;
    match format.split_off_first() {
        Some(b'%') => {}
        _ => return plan.push_text(&start[..start.len() - format.len()]),
    }
    let (flags, letter) = Flags::take(format).unwrap_or_default();
    let written = &start[..start.len() - format.len()];
    let whole = flags.text(Field::Group);
    match letter {
        b'z' if flags.colons <= 3 => {
            plan.push(flags.padded(Field::Offset, b'0', 0).with_detail(flags.colons));
        }
        _ if flags.colons > 0 => plan.push_text(written),
        b'Z' => plan.push(Step::zeros(Field::Offset, 0).with_detail(1)),
        b'Y' => plan.push(flags.year(Field::Year)),
        b'G' => plan.push(flags.year(Field::IsoYear)),
        b's' => plan.push(flags.padded(Field::UnixSeconds, b'0', 1)),
        b'Q' => plan.push(Step::new(Field::UnixMilliseconds)),
        b'L' => plan.push(Step::zeros(Field::Fraction, flags.width.unwrap_or(3))),
        b'N' => plan.push(Step::zeros(Field::Fraction, flags.width.unwrap_or(9))),
        _ if let Some(parts) = composite(letter) => {
            plan.push_group(whole, |plan| plan.push_format(&SYNTAX, parts));
        }
        _ => match strftime::conversion(letter) {
            Some(Conversion::Number(field, usual, width)) => {
                plan.push(flags.padded(field, usual, width))
            }
            Some(Conversion::Name(field)) => plan.push(flags.text(field)),
            Some(Conversion::Text(text)) => plan.push_group(whole, |plan| plan.push_text(text)),
            Some(Conversion::Composite(_)) | None => plan.push_text(written),
        },
    }
}
