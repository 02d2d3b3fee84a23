//! `$date`. A constant format whose result has a fixed shape is compiled to a *layout*: a count,
//! that many pairs of an offset and a conversion, and the text that they are written over.

use super::strftime::{self, MAX_LENGTH};
use crate::text::calendar::{DateTime, SECONDS_PER_DAY};
use crate::text::decimal::{pair, quad};
use crate::{Cx, Outcome, Value, builtins};

/// From 1 March 1900, which is before any 32-bit time, to 1970.
const SECONDS_BEFORE_1970: i64 = 25_508 * SECONDS_PER_DAY;

const fn two_digits(number: usize) -> [u8; 2] {
    [b'0' + (number / 10) as u8, b'0' + (number % 10) as u8]
}

/// For each day from 1 March on: `-MM-DD`, and then 1 if it lies in the next year.
static DAYS: [[u8; 8]; 366] = {
    let (mut days, mut index) = ([[0; 8]; 366], 0);
    while index < days.len() {
        let from_march = (5 * index + 2) / 153;
        let [a, b] = two_digits((from_march + 2) % 12 + 1);
        let [c, d] = two_digits(index - (153 * from_march + 2) / 5 + 1);
        days[index] = [b'-', a, b, b'-', c, d, (from_march >= 10) as u8, 0];
        index += 1;
    }
    days
};

/// The digits of the years from 1900 on.
static YEARS: [[u8; 4]; 256] = {
    let (mut years, mut index) = ([[0; 4]; 256], 0);
    while index < years.len() {
        let ([a, b], [c, d]) = (two_digits(19 + index / 100), two_digits(index % 100));
        years[index] = [a, b, c, d];
        index += 1;
    }
    years
};

/// The time that a value stands for, unless it is empty or -1.
#[inline(always)]
fn seconds<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<Option<i64>> {
    let seconds = match time.as_int() {
        Some(seconds) => seconds as i32,
        None => seconds_in_text(cx, time)?,
    };
    Ok((seconds != -1).then_some(seconds.into()))
}

#[inline(always)]
fn moment<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<Option<DateTime>> {
    Ok(seconds(cx, time)?.map(DateTime::from_unix))
}

#[inline(never)]
fn seconds_in_text<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<i32> {
    if cx.is_true(time)? { cx.int32(time) } else { Ok(-1) }
}

/// The layout for a format, if all its conversions have a fixed width.
pub fn compile_layout(format: &[u8]) -> Option<Vec<u8>> {
    let (mut patches, mut text) = (Vec::new(), Vec::new());
    lay_out(format, &mut patches, &mut text)?;
    let count = (patches.len() / 2) as u8;
    (text.len() <= MAX_LENGTH).then(|| [&[count], &patches[..], &text].concat())
}

fn lay_out(format: &[u8], patches: &mut Vec<u8>, text: &mut Vec<u8>) -> Option<()> {
    let mut bytes = format.iter().copied();
    while let Some(byte) = bytes.next() {
        let offset = u8::try_from(text.len()).ok().filter(|_| byte != 0)?;
        if byte != b'%' {
            text.push(byte);
            continue;
        }
        let conversion = bytes.next()?;
        let width = match conversion {
            b'Y' => 4,
            b'a' | b'b' => 3,
            b'd' | b'e' | b'H' | b'm' | b'M' | b'S' | b'y' => 2,
            _ => {
                lay_out(strftime::expansion(conversion)?, patches, text)?;
                continue;
            }
        };
        patches.extend([offset, conversion]);
        text.resize(text.len() + width, b' ');
    }
    Some(())
}

builtins!(
    /// A Unix time in UTC, by a `strftime` format or as `YYYY-MM-DD`. Nothing for empty text or -1.
    #[builtin(DATE, "date", Total, flow = Passes(format),
        example = "$date{86400,%d %B %Y}" => "02 January 1970")]
    fn date<'a>(cx: &mut Cx<'a>, time: Value<'a>, format: Option<&'a [u8]>) -> Outcome<()> {
        let Some(date) = moment(cx, time)? else { return Ok(()) };
        strftime::write(cx, format.unwrap_or(b"%F"), &date)
    }

    /// Whether `$date` has anything to print for this value.
    #[builtin(IS_TIME, "~is_time", Total, flow = Clean)]
    fn is_time<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<bool> {
        Ok(moment(cx, time)?.is_some())
    }

    /// `$date` with the format `%Y-%m-%d`.
    #[builtin(ISO_DATE, "~iso_date", Total, flow = Clean)]
    fn iso_date<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<()> {
        let Some(seconds) = seconds(cx, time)? else { return Ok(()) };
        // In the range of 32-bit times, every fourth year is a leap year.
        let days = (seconds + SECONDS_BEFORE_1970) as u64 / SECONDS_PER_DAY as u64;
        let quarter_days = 4 * days as u32 + 3;
        let day = &DAYS[(quarter_days % 1461 / 4) as usize];
        let mut text = [0; 12];
        text[..4].copy_from_slice(&YEARS[usize::from((quarter_days / 1461) as u8 + day[6])]);
        text[4..].copy_from_slice(day);
        cx.write_prefix(&text, 10)
    }

    /// `$date` with a compiled layout.
    #[builtin(LAID_OUT_DATE, "~laid_out_date", Total, flow = Clean)]
    fn laid_out_date<'a>(cx: &mut Cx<'a>, time: Value<'a>, layout: Value<'a>) -> Outcome<()> {
        let Some(date) = moment(cx, time)? else { return Ok(()) };
        let Some((patches, text)) = layout.as_text().and_then(|layout| {
            let (&count, rest) = layout.split_first()?;
            rest.split_at_checked(2 * usize::from(count))
        }) else {
            return Ok(());
        };
        cx.charge(patches.len() / 4)?;
        // Any offset has room after it, which spares the checks.
        let mut shown = [0; 64 + 4];
        let length = text.len().min(MAX_LENGTH);
        shown[..length].copy_from_slice(&text[..length]);
        for &[offset, conversion] in patches.as_chunks().0 {
            let place = &mut shown[usize::from(offset % 64)..];
            let number = match conversion {
                b'd' | b'e' => date.day,
                b'm' => date.month,
                b'H' => date.hour(),
                b'M' => date.minute(),
                b'S' => date.second(),
                b'y' => date.year as u32,
                b'Y' => {
                    place[..4].copy_from_slice(&quad(date.year as u32));
                    continue;
                }
                _ => {
                    let name =
                        if conversion == b'a' { date.weekday_name() } else { date.month_name() };
                    place[..3].copy_from_slice(&name.as_bytes()[..3]);
                    continue;
                }
            };
            place[..2].copy_from_slice(&pair(number));
            if conversion == b'e' && number < 10 {
                place[0] = b' ';
            }
        }
        cx.write_prefix::<64>(shown.first_chunk().expect("it is longer"), length)
    }
);
