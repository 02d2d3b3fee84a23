//! `date`, with the format letters of PHP's function of that name.

use std::ops::RangeInclusive;

use super::date_text;
use super::number::Number;
use crate::text::calendar::{self, DateTime};
use crate::text::decimal::{pair, quad};
use crate::{Cx, Fault, Kind, Outcome, Value, builtins};

/// The Unix times of the years 1 to 9999.
const TIMES: RangeInclusive<i64> = -62_135_596_800..=253_402_300_799;
const TEXT_TIME_STEPS: usize = 4;

const LETTERS: &[u8] = b"dDjlNSwzWFmMntLoXxYyaABgGhHisuveIOPpTZcrU";
/// Codes that no format has a letter for: a plain byte, `Y-m-d` and `H:i:s`.
const PLAIN: u8 = 0;
const DAY: u8 = 1;
const TIME_OF_DAY: u8 = 2;

/// Reads a format as pairs of bytes: what to write, and the byte itself if that is plain.
pub fn plan(mut format: &[u8]) -> impl Iterator<Item = [u8; 2]> {
    std::iter::from_fn(move || {
        let (item, rest) = match format {
            [] => return None,
            [b'Y', b'-', b'm', b'-', b'd', rest @ ..] => ([DAY, b' '], rest),
            [b'H', b':', b'i', b':', b's', rest @ ..] => ([TIME_OF_DAY, b' '], rest),
            [b'\\', byte, rest @ ..] => ([PLAIN, *byte], rest),
            [letter, rest @ ..] if LETTERS.contains(letter) => ([*letter, b' '], rest),
            [byte, rest @ ..] => ([PLAIN, *byte], rest),
        };
        format = rest;
        Some(item)
    })
}

builtins!(
    /// Writes `time` (Unix seconds or a date; now by default) in UTC, with PHP's format letters.
    #[builtin(DATE, "date", Effect, flow = Passes(format), needs = Nothing, probe = Never,
        example = r#"{{ date("j M Y", 86400) }}"# => "2 Jan 1970")]
    fn date<'a>(cx: &mut Cx<'a>, format: &'a [u8], time: Option<Value<'a>>) -> Outcome<()> {
        cx.charge(2 * format.len())?;
        write_date(cx, plan(format), time)
    }

    /// `date`, with the format's [`plan`] made in advance.
    #[builtin(PLANNED_DATE, "~planned_date", Effect, flow = Clean, probe = Never)]
    fn planned_date<'a>(cx: &mut Cx<'a>, plan: Value<'a>, time: Option<Value<'a>>) -> Outcome<()> {
        let plan = plan.as_text().unwrap_or_default().as_chunks().0;
        cx.charge(plan.len())?;
        write_date(cx, plan.iter().copied(), time)
    }

    /// `date` with the commonest format, `Y-m-d`.
    #[builtin(ISO_DATE, "~iso_date", Effect, flow = Clean, always = Inert, probe = Never)]
    fn iso_date<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<()> {
        match time.as_int() {
            Some(time) if TIMES.contains(&time) => write_day(cx, &DateTime::from_unix(time)),
            _ => iso_date_of_other(cx, time),
        }
    }
);

#[inline(never)]
fn iso_date_of_other<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<()> {
    write_date(cx, [[DAY, b' ']].into_iter(), Some(time))
}

#[inline(always)]
fn write_date<'a>(
    cx: &mut Cx<'a>,
    plan: impl Iterator<Item = [u8; 2]>,
    time: Option<Value<'a>>,
) -> Outcome<()> {
    let time = match time.and_then(Value::as_int) {
        Some(time) => time,
        None => match unix_time(cx, time)? {
            Some(time) => time,
            None => return Ok(()),
        },
    };
    if !TIMES.contains(&time) {
        return Err(cx.fail("the date is outside the years 1 to 9999"));
    }
    let date = DateTime::from_unix(time);
    for [code, byte] in plan {
        match code {
            PLAIN => cx.write_byte(byte)?,
            DAY => write_day(cx, &date)?,
            _ => write_letter(cx, code, &date)?,
        }
    }
    Ok(())
}

/// The time that an argument names, or none if it is empty.
#[inline(never)]
fn unix_time<'a>(cx: &mut Cx<'a>, time: Option<Value<'a>>) -> Outcome<Option<i64>> {
    let Some(time) = time else { return cx.now().map(Some) };
    if let Some(number) = Number::if_numeric(cx, time)? {
        return Ok(Some(number.to_whole()));
    }
    match time.kind() {
        Kind::Bool(flag) => Err(cx.fail(format!("`date` needs a time, not `{flag}`"))),
        Kind::Text(text @ [_, ..]) => {
            cx.charge(TEXT_TIME_STEPS + text.len() / 4)?;
            let time = match date_text::absolute(text) {
                None => date_text::relative(text, cx.now()?),
                time => time,
            };
            time.map(Some).ok_or_else(|| cx.raise(no_such_date(text)))
        }
        _ => Ok(None),
    }
}

#[cold]
fn no_such_date(text: &[u8]) -> Box<Fault> {
    let help = "write Unix seconds, `2008-05-19`, `19.05.2008 21:23`, `today` or `3 days ago`";
    Fault::new(format!("`{}` is not a date", crate::text::excerpt(text))).with_help(help.to_owned())
}

#[inline(always)]
fn write_day(cx: &mut Cx, date: &DateTime) -> Outcome<()> {
    let mut text = *b"0000-00-00";
    text[..4].copy_from_slice(&quad(date.year as u32));
    text[5..7].copy_from_slice(&pair(date.month));
    text[8..].copy_from_slice(&pair(date.day));
    cx.write(&text)
}

#[inline(never)]
fn write_letter(cx: &mut Cx, letter: u8, date: &DateTime) -> Outcome<()> {
    let is_morning = date.hour() < 12;
    match letter {
        b'd' => cx.write(&pair(date.day)),
        b'D' => cx.write(&date.weekday_name().as_bytes()[..3]),
        b'j' => cx.write_int(date.day.into()),
        b'l' => cx.write(date.weekday_name().as_bytes()),
        b'N' => cx.write_int(date.iso_weekday().into()),
        b'S' => cx.write(match date.day {
            1 | 21 | 31 => b"st",
            2 | 22 => b"nd",
            3 | 23 => b"rd",
            _ => b"th",
        }),
        b'w' => cx.write_int(date.weekday().into()),
        b'z' => cx.write_int(date.day_of_year().into()),
        b'W' => cx.write(&pair(date.iso_week().1)),

        b'F' => cx.write(date.month_name().as_bytes()),
        b'm' => cx.write(&pair(date.month)),
        b'M' => cx.write(&date.month_name().as_bytes()[..3]),
        b'n' => cx.write_int(date.month.into()),
        b't' => cx.write_int(calendar::days_in_month(date.year, date.month).into()),
        b'L' => cx.write_int(calendar::is_leap_year(date.year).into()),
        b'o' => cx.write_int(date.iso_week().0),
        b'X' => write_format(cx, b"+Y", date),
        b'x' | b'Y' => cx.write(&quad(date.year as u32)),
        b'y' => cx.write(&pair(date.year as u32)),

        b'a' => cx.write(if is_morning { b"am" } else { b"pm" }),
        b'A' => cx.write(if is_morning { b"AM" } else { b"PM" }),
        // Thousandths of a day that starts an hour before UTC's.
        b'B' => cx.write(&quad((date.second_of_day + 3600) * 10 / 864)[1..]),
        b'g' => cx.write_int(date.hour12().into()),
        b'G' => cx.write_int(date.hour().into()),
        b'h' => cx.write(&pair(date.hour12())),
        b'H' => cx.write(&pair(date.hour())),
        b'i' => cx.write(&pair(date.minute())),
        b's' => cx.write(&pair(date.second())),
        b'u' => cx.write(b"000000"),
        b'v' => cx.write(b"000"),

        b'e' | b'T' => cx.write(b"UTC"),
        b'I' | b'Z' => cx.write(b"0"),
        b'O' => cx.write(b"+0000"),
        b'P' => cx.write(b"+00:00"),
        b'p' => cx.write(b"Z"),

        b'c' => write_format(cx, br"Y-m-d\TH:i:sP", date),
        b'r' => write_format(cx, b"D, d M Y H:i:s O", date),
        b'U' => cx.write_int(date.days * calendar::SECONDS_PER_DAY + i64::from(date.second_of_day)),
        DAY => write_day(cx, date),
        TIME_OF_DAY => cx.write(&date.clock_text()),
        _ => Ok(()),
    }
}

/// Writes a letter that stands for a format of other letters.
fn write_format(cx: &mut Cx, format: &[u8], date: &DateTime) -> Outcome<()> {
    cx.charge(format.len())?;
    plan(format).try_for_each(|[code, byte]| match code {
        PLAIN => cx.write_byte(byte),
        _ => write_letter(cx, code, date),
    })
}
