//! The GNU C library's `strftime` in the C locale, writing to the 64-byte buffer that Omega has.

use crate::text::calendar::{DateTime, SECONDS_PER_DAY};
use crate::text::scan::strftime_expansion;
use crate::{Cx, Outcome};

pub const MAX_LENGTH: usize = 63;

pub fn write(cx: &mut Cx, format: &[u8], date: &DateTime) -> Outcome<()> {
    let format = &format[..memchr::memchr(0, format).unwrap_or(format.len())];
    let mut buffer = Buffer::EMPTY;
    cx.charge(4 + format.len())?;
    // What fitted before the buffer ran out is still printed.
    buffer.format(format, date);
    cx.write_prefix(&buffer.bytes, buffer.length)
}

/// The format that a conversion is short for.
pub fn expansion(conversion: u8) -> Option<&'static [u8]> {
    match conversion {
        b'n' => Some(b"\n"),
        b't' => Some(b"\t"),
        _ => strftime_expansion(conversion),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Case {
    Unchanged,
    Upper,
    Lower,
}

/// The flags and width of a conversion.
#[derive(Clone, Copy)]
struct Style {
    /// The last of `_`, `-` and `0`.
    padding: Option<u8>,
    width: usize,
    case: Case,
    swaps_case: bool,
}

/// Methods give `None` once something does not fit.
struct Buffer {
    bytes: [u8; MAX_LENGTH + 1],
    length: usize,
}

impl Buffer {
    const EMPTY: Self = Self { bytes: [0; _], length: 0 };

    fn fits(&self, length: usize) -> Option<()> {
        (length <= MAX_LENGTH - self.length).then_some(())
    }

    fn fill(&mut self, byte: u8, count: usize) -> Option<()> {
        self.fits(count)?;
        self.bytes[self.length..][..count].fill(byte);
        self.length += count;
        Some(())
    }

    fn format(&mut self, mut format: &[u8], date: &DateTime) -> Option<()> {
        while let Some(&byte) = format.first() {
            let length = match byte {
                b'%' => self.directive(format, date)?,
                _ => self.fill(byte, 1).map(|()| 1)?,
            };
            format = &format[length..];
        }
        Some(())
    }

    /// Writes the directive that `format` starts with, and gives its length.
    fn directive(&mut self, format: &[u8], date: &DateTime) -> Option<usize> {
        let mut style = Style { padding: None, width: 0, case: Case::Unchanged, swaps_case: false };
        let mut rest = &format[1..];
        while let [flag @ (b'_' | b'-' | b'0' | b'^' | b'#'), after @ ..] = rest {
            match flag {
                b'^' => style.case = Case::Upper,
                b'#' => style.swaps_case = true,
                _ => style.padding = Some(*flag),
            }
            rest = after;
        }
        while let [digit @ b'0'..=b'9', after @ ..] = rest {
            style.width = (style.width * 10 + usize::from(digit - b'0')).min(1000);
            rest = after;
        }
        let accepted: Option<&[u8]> = match rest.first() {
            Some(b'E') => Some(b"cCnpPrRstTuxXyYzZ%"),
            Some(b'O') => Some(b"bBCdegGhHIjklmMnpPrRsStTuUVwWyzZ%"),
            _ => None,
        };
        rest = &rest[usize::from(accepted.is_some())..];
        let conversion = rest.split_off_first().copied();
        let written = &format[..format.len() - rest.len()];
        if style.swaps_case && matches!(conversion, Some(b'b' | b'h')) {
            style.case = Case::Upper;
        }
        match conversion.filter(|conversion| accepted.is_none_or(|all| all.contains(conversion))) {
            Some(conversion) => self.convert(conversion, style, date, written)?,
            None => self.text(written, style)?,
        }
        Some(written.len())
    }

    fn convert(&mut self, code: u8, style: Style, date: &DateTime, written: &[u8]) -> Option<()> {
        let swapped = |case| if style.swaps_case { Style { case, ..style } } else { style };
        let half_day = if date.hour() < 12 { b"AM" } else { b"PM" };
        let (digits, number) = match code {
            b'a' => return self.text(&date.weekday_name().as_bytes()[..3], swapped(Case::Upper)),
            b'A' => return self.text(date.weekday_name().as_bytes(), swapped(Case::Upper)),
            b'b' | b'h' => return self.text(&date.month_name().as_bytes()[..3], style),
            b'B' => return self.text(date.month_name().as_bytes(), swapped(Case::Upper)),
            b'p' => return self.text(half_day, swapped(Case::Lower)),
            b'P' => return self.text(half_day, Style { case: Case::Lower, ..style }),
            b'Z' => return self.text(b"GMT", swapped(Case::Lower)),
            b'%' => return self.text(b"%", style),
            b's' => {
                let seconds = date.days * SECONDS_PER_DAY + i64::from(date.second_of_day);
                return self.text(itoa::Buffer::new().format(seconds).as_bytes(), style);
            }
            b'z' => self.text(b"+", style).map(|()| (4, 0))?,
            b'C' => (2, date.year / 100),
            b'd' | b'e' => (2, date.day.into()),
            b'g' => (2, date.iso_week().0 % 100),
            b'G' => (1, date.iso_week().0),
            b'H' | b'k' => (2, date.hour().into()),
            b'I' | b'l' => (2, date.hour12().into()),
            b'j' => (3, (date.day_of_year() + 1).into()),
            b'm' => (2, date.month.into()),
            b'M' => (2, date.minute().into()),
            b'S' => (2, date.second().into()),
            b'u' => (1, date.iso_weekday().into()),
            b'U' => (2, date.week(date.weekday())),
            b'V' => (2, date.iso_week().1.into()),
            b'w' => (1, date.weekday().into()),
            b'W' => (2, date.week(date.iso_weekday() - 1)),
            b'y' => (2, date.year % 100),
            b'Y' => (1, date.year),
            _ => {
                let Some(format) = expansion(code) else { return self.text(written, style) };
                let mut inner = Self::EMPTY;
                inner.format(format, date);
                return self.text(&inner.bytes[..inner.length], style);
            }
        };
        let usual = if matches!(code, b'e' | b'k' | b'l') { b'_' } else { b'0' };
        self.number(number, digits, style.padding.unwrap_or(usual), style)
    }

    fn number(&mut self, number: i64, digits: usize, padding: u8, mut style: Style) -> Option<()> {
        let mut shown = itoa::Buffer::new();
        let (shown, digits) = (shown.format(number).as_bytes(), digits.max(style.width));
        let missing = digits.saturating_sub(shown.len());
        if missing > 0 && padding == b'_' {
            self.fill(b' ', missing)?;
            style.width = 0;
        } else if missing > 0 && padding == b'0' {
            self.fits(digits)?;
            self.fill(b'0', missing)?;
            style.width = 0;
        }
        self.text(shown, style)
    }

    fn text(&mut self, text: &[u8], style: Style) -> Option<()> {
        self.fits(text.len().max(style.width))?;
        let padding = if style.padding == Some(b'0') { b'0' } else { b' ' };
        self.fill(padding, style.width.saturating_sub(text.len()))?;
        let place = &mut self.bytes[self.length..][..text.len()];
        place.copy_from_slice(text);
        match style.case {
            Case::Upper => place.make_ascii_uppercase(),
            Case::Lower => place.make_ascii_lowercase(),
            Case::Unchanged => {}
        }
        self.length += text.len();
        Some(())
    }
}
