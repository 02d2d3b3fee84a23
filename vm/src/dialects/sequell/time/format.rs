//! Ruby's `strftime`.

use super::Time;
use crate::text::calendar::DateTime;
use crate::text::decimal;
use crate::text::scan::strftime_expansion;
use crate::{Cx, Outcome};

/// What stands between a `%` and its letter.
#[derive(Clone, Copy, Default)]
pub(super) struct Flags {
    /// `-`, `_` or `0`.
    padding: Option<u8>,
    upper: bool,
    swaps_case: bool,
    width: Option<usize>,
    colons: usize,
}

impl Flags {
    /// Takes the flags and the letter that follow a `%`.
    pub fn take(format: &mut &[u8]) -> Option<(Self, u8)> {
        let mut flags = Self::default();
        loop {
            match *format.split_off_first()? {
                digit @ b'0'..=b'9' if digit != b'0' || flags.width.is_some() => {
                    let tens = flags.width.unwrap_or(0).saturating_mul(10);
                    flags.width = Some(tens.saturating_add(usize::from(digit - b'0')));
                }
                padding @ (b'-' | b'_' | b'0') => flags.padding = Some(padding),
                b'^' => flags.upper = true,
                b'#' => flags.swaps_case = true,
                b':' => flags.colons += 1,
                b'E' | b'O' if format.first().is_some_and(u8::is_ascii_alphabetic) => {}
                letter => return Some((flags, letter)),
            }
        }
    }

    /// The byte to pad with and how many of it, for a field that is `length` long.
    fn padding(self, length: usize, (usual, width): (u8, usize)) -> (u8, usize) {
        let missing = self.width.unwrap_or(width).saturating_sub(length);
        match self.padding {
            Some(b'-') => (usual, 0),
            Some(b'_') => (b' ', missing),
            Some(zero) => (zero, missing),
            None => (usual, missing),
        }
    }

    fn write_signed(self, cx: &mut Cx, sign: &[u8], size: u64, usual: (u8, usize)) -> Outcome<()> {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(size).as_bytes();
        let (byte, count) = self.padding(sign.len() + digits.len(), usual);
        let (before, after) = if byte == b'0' { (sign, &b""[..]) } else { (&b""[..], sign) };
        cx.write(before)?;
        cx.write_filled(byte, count)?;
        cx.write(after)?;
        cx.write(digits)
    }

    fn write_number(self, cx: &mut Cx, number: i64, usual: (u8, usize)) -> Outcome<()> {
        self.write_signed(cx, if number < 0 { b"-" } else { b"" }, number.unsigned_abs(), usual)
    }

    fn write_text(self, cx: &mut Cx, text: &[u8]) -> Outcome<()> {
        let (byte, count) = self.padding(text.len(), (b' ', 0));
        cx.write_filled(byte, count)?;
        let written = cx.write_filled(0, text.len())?;
        written.copy_from_slice(text);
        if self.swaps_case && !text.iter().any(u8::is_ascii_lowercase) {
            written.make_ascii_lowercase();
        } else if self.upper || self.swaps_case {
            written.make_ascii_uppercase();
        }
        Ok(())
    }

    fn write_offset(self, cx: &mut Cx, offset: i32) -> Outcome<()> {
        let (sign, size) = (if offset < 0 { b"-" } else { b"+" }, offset.unsigned_abs());
        let fields = match self.colons {
            0 | 1 => 1,
            3 if size.is_multiple_of(3600) => 0,
            3 if size.is_multiple_of(60) => 1,
            _ => 2,
        };
        let colon = &b":"[..self.colons.min(1)];
        let width = self.width.map(|width| width.saturating_sub(fields * (2 + colon.len())).max(3));
        Self { width, ..self }.write_signed(cx, sign, (size / 3600).into(), (b'0', 3))?;
        [size / 60 % 60, size % 60][..fields]
            .iter()
            .try_for_each(|&field| cx.write(colon).and_then(|()| cx.write(&decimal::pair(field))))
    }

    fn write_fraction(self, cx: &mut Cx, nanosecond: u32, usual: usize) -> Outcome<()> {
        let (digits, width) = (format!("{nanosecond:09}"), self.width.unwrap_or(usual));
        cx.write(&digits.as_bytes()[..width.min(9)])?;
        cx.write_filled(b'0', width.saturating_sub(9)).map(drop)
    }
}

/// The format that a letter is short for.
pub(super) fn composite(letter: u8) -> Option<&'static [u8]> {
    match letter {
        b'v' => Some(b"%e-%^b-%Y"),
        b'+' => Some(b"%a %b %e %H:%M:%S %Z %Y"),
        _ => strftime_expansion(letter),
    }
}

impl Time {
    #[inline]
    pub fn write(self, cx: &mut Cx, mut format: &[u8]) -> Outcome<()> {
        cx.charge(2 + format.len())?;
        let date = DateTime::from_unix(self.seconds + i64::from(self.offset));
        loop {
            format = match format {
                [] => return Ok(()),
                [b'%', b'F', rest @ ..]
                | [b'%', b'Y', b'-', b'%', b'm', b'-', b'%', b'd', rest @ ..]
                    if (0..10_000).contains(&date.year) =>
                {
                    let [a, b, c, d] = decimal::quad(date.year as u32);
                    let [[e, f], [g, h]] = [date.month, date.day].map(decimal::pair);
                    cx.write(&[a, b, c, d, b'-', e, f, b'-', g, h]).map(|()| rest)
                }
                [b'%', b'T', rest @ ..]
                | [b'%', b'H', b':', b'%', b'M', b':', b'%', b'S', rest @ ..] => {
                    cx.write(&date.clock_text()).map(|()| rest)
                }
                [b'%', ..] => self.write_directive(cx, &date, format),
                [byte, rest @ ..] => cx.write_byte(*byte).map(|()| rest),
            }?;
        }
    }

    /// Writes the directive that starts `format`, and gives the rest. An unknown one is copied.
    #[inline(never)]
    fn write_directive<'f>(
        self,
        cx: &mut Cx,
        date: &DateTime,
        format: &'f [u8],
    ) -> Outcome<&'f [u8]> {
        cx.charge(4)?;
        let mut rest = &format[1..];
        let (flags, letter) = Flags::take(&mut rest).unwrap_or_default();
        let year_width = |year: i64| (b'0', 4 + usize::from(year < 0));
        let (zeros, spaces) = ((b'0', 2), (b' ', 2));
        match letter {
            b'z' if flags.colons <= 3 => flags.write_offset(cx, self.offset),
            _ if flags.colons > 0 => cx.write(&format[..format.len() - rest.len()]),
            b'Z' => Flags { colons: 1, ..Flags::default() }.write_offset(cx, self.offset),
            b'Y' => flags.write_number(cx, date.year, year_width(date.year)),
            b'C' => flags.write_number(cx, date.year.div_euclid(100), zeros),
            b'y' => flags.write_number(cx, date.year.rem_euclid(100), zeros),
            b'G' => flags.write_number(cx, date.iso_week().0, year_width(date.iso_week().0)),
            b'g' => flags.write_number(cx, date.iso_week().0.rem_euclid(100), zeros),
            b'V' => flags.write_number(cx, date.iso_week().1.into(), zeros),
            b'U' => flags.write_number(cx, date.week(date.weekday()), zeros),
            b'W' => flags.write_number(cx, date.week(date.iso_weekday() - 1), zeros),
            b'm' => flags.write_number(cx, date.month.into(), zeros),
            b'd' => flags.write_number(cx, date.day.into(), zeros),
            b'e' => flags.write_number(cx, date.day.into(), spaces),
            b'j' => flags.write_number(cx, i64::from(date.day_of_year()) + 1, (b'0', 3)),
            b'u' => flags.write_number(cx, date.iso_weekday().into(), (b'0', 1)),
            b'w' => flags.write_number(cx, date.weekday().into(), (b'0', 1)),
            b'H' => flags.write_number(cx, date.hour().into(), zeros),
            b'k' => flags.write_number(cx, date.hour().into(), spaces),
            b'I' => flags.write_number(cx, date.hour12().into(), zeros),
            b'l' => flags.write_number(cx, date.hour12().into(), spaces),
            b'M' => flags.write_number(cx, date.minute().into(), zeros),
            b'S' => flags.write_number(cx, date.second().into(), zeros),
            b's' => flags.write_number(cx, self.seconds, (b'0', 1)),
            b'Q' => write!(cx, "{}", self.nanoseconds().div_euclid(1_000_000)),
            b'L' => flags.write_fraction(cx, self.nanosecond, 3),
            b'N' => flags.write_fraction(cx, self.nanosecond, 9),
            b'A' => flags.write_text(cx, date.weekday_name().as_bytes()),
            b'a' => flags.write_text(cx, &date.weekday_name().as_bytes()[..3]),
            b'B' => flags.write_text(cx, date.month_name().as_bytes()),
            b'b' | b'h' => flags.write_text(cx, &date.month_name().as_bytes()[..3]),
            b'p' => flags.write_text(cx, if date.hour() < 12 { b"AM" } else { b"PM" }),
            b'P' => flags.write_text(cx, if date.hour() < 12 { b"am" } else { b"pm" }),
            b'n' => flags.write_text(cx, b"\n"),
            b't' => flags.write_text(cx, b"\t"),
            b'%' => flags.write_text(cx, b"%"),
            _ if let Some(parts) = composite(letter) => {
                let text = cx.capture(|cx| self.write(cx, parts))?;
                flags.write_text(cx, text)
            }
            _ => cx.write(&format[..format.len() - rest.len()]),
        }?;
        Ok(rest)
    }
}
