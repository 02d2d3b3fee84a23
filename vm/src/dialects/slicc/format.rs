//! The forms of `FormatString`. The compiler picks the builtin, so no form's name is read here.

use super::{date_text, values};
use crate::builtin::FromValue;
use crate::builtin::facts::Constants;
use crate::text::date::calendar::SECONDS_PER_DAY;
use crate::text::date::read::{self, Stamp};
use crate::text::date::{Moment, forms, write};
use crate::text::scan::whole_integer;
use crate::{Concern, Cx, Outcome, Value, builtins};

/// Coordinates are in millionths of a degree.
pub const UNITS_PER_DEGREE: u32 = 1_000_000;
/// A mile is 1609.344 metres, so this many metres are this many miles.
const METRES_AND_MILES: (u64, u64) = (201_168, 125);
const MAX_DECIMALS: u32 = 9;
const MAX_WIDTH: u32 = 32;

/// Formats 0 by the settings that follow the number. One that is computed counts as 1.
fn probe_settings<'t>(constants: &Constants<'t>) -> Option<Vec<&'t [u8]>> {
    let settings = constants.get(1..)?.iter().map(|setting| setting.unwrap_or(b"1"));
    Some([&b"0"[..]].into_iter().chain(settings).collect())
}

builtins!(
    /// `number`, unsigned, with zeros before it up to `size` digits.
    #[builtin(PADDED, "~padded", Pure, flow = Clean, probe = With(probe_settings))]
    fn padded<'a>(cx: &mut Cx<'a>, number: i32, size: i32) -> Outcome<()> {
        let width = at_most(cx, "size", size, MAX_WIDTH)?;
        write_padded(cx, (number as u32).into(), width)
    }

    /// `number`, unsigned, in base 16.
    #[builtin(HEX, "~hex", Total, flow = Clean)]
    fn hex<'a>(cx: &mut Cx<'a>, number: i32) -> Outcome<()> {
        let count = (number as u32 | 1).ilog2() as usize / 4 + 1;
        for (place, digit) in cx.write_filled(0, count)?.iter_mut().rev().enumerate() {
            *digit = b"0123456789abcdef"[(number >> (4 * place)) as usize & 15];
        }
        Ok(())
    }

    /// `number` over ten to the power `size`.
    #[builtin(FIXED_POINT, "~fixed_point", Pure, flow = Clean, probe = With(probe_settings))]
    fn fixed_point<'a>(cx: &mut Cx<'a>, number: i32, size: i32, count: Option<i32>) -> Outcome<()> {
        let units = 10_u64.pow(at_most(cx, "size", size, MAX_DECIMALS)?);
        write_ratio(cx, number.into(), units, count.unwrap_or(size))
    }

    /// `number` over `units`, by default with the decimals that tell units apart, up to nine.
    #[builtin(RATIO, "~ratio", Pure, flow = Clean, probe = With(probe_settings))]
    fn ratio<'a>(cx: &mut Cx<'a>, number: i32, units: i32, count: Option<i32>) -> Outcome<()> {
        if units < 1 {
            return Err(cx.fail(format!("a format's units must be 1 or more, not {units}")));
        }
        let enough = || (units - 1).checked_ilog10().map_or(0, |log| (log + 1).min(MAX_DECIMALS));
        write_ratio(cx, number.into(), units as u64, count.unwrap_or_else(|| enough() as i32))
    }

    /// A number of metres in miles.
    #[builtin(MILES, "~miles", Pure, flow = Clean, probe = With(probe_settings))]
    fn miles<'a>(cx: &mut Cx<'a>, number: i32, count: i32) -> Outcome<()> {
        let (metres, miles) = METRES_AND_MILES;
        write_ratio(cx, i64::from(number) * miles as i64, metres, count)
    }

    /// A coordinate in degrees and minutes.
    #[builtin(GEO_MINUTES, "~geo_minutes", Pure, flow = Clean, probe = With(probe_settings))]
    fn geo_minutes<'a>(cx: &mut Cx<'a>, number: i32, count: i32) -> Outcome<()> {
        let decimals = at_most(cx, "count", count, MAX_DECIMALS)?;
        let scale = 10_u64.pow(decimals);
        let parts = write_degrees(cx, number, 60 * scale)?;
        cx.write_int((parts / scale) as i64)?;
        write_fraction(cx, parts % scale, decimals)?;
        cx.write_byte(b'\'')
    }

    /// A coordinate in degrees, minutes and seconds.
    #[builtin(GEO_SECONDS, "~geo_seconds", Total, flow = Clean)]
    fn geo_seconds<'a>(cx: &mut Cx<'a>, number: i32) -> Outcome<()> {
        let seconds = write_degrees(cx, number, 3600)? as i64;
        cx.write_int(seconds / 60)?;
        cx.write(b"' ")?;
        cx.write_int(seconds % 60)?;
        cx.write_byte(b'"')
    }

    /// As `Jan 1, 2000`.
    #[builtin(DATE, "~date", Hosted, flow = Clean)]
    fn date<'a>(cx: &mut Cx<'a>, time: Time<'a>) -> Outcome<()> {
        write::fixed(cx, forms::DATE, &time.0)
    }

    /// As `9:05 am`.
    #[builtin(TIME_12, "~time_12", Hosted, flow = Clean)]
    fn time_12<'a>(cx: &mut Cx<'a>, time: Time<'a>) -> Outcome<()> {
        write::fixed(cx, forms::TIME_12, &time.0)
    }

    /// As `09:05`.
    #[builtin(TIME_24, "~time_24", Hosted, flow = Clean)]
    fn time_24<'a>(cx: &mut Cx<'a>, time: Time<'a>) -> Outcome<()> {
        write::fixed(cx, forms::TIME_24, &time.0)
    }
);

/// The operand of a date form. Unlike a number it has 64 bits.
struct Time<'a>(Moment<'a>);

impl<'a> FromValue<'a> for Time<'a> {
    #[inline(always)]
    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        match value.as_int() {
            Some(unix) if cx.host().timezone.is_none() => Ok(Self(Moment::utc(unix))),
            _ => moment_of_other(cx, value).map(Self),
        }
    }
}

#[inline(never)]
fn moment_of_other<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Moment<'a>> {
    let mut unix = value.as_int();
    if unix.is_none() {
        let text = values::trimmed(cx, value)?;
        if text.is_empty() {
            cx.note_empty_date();
        }
        let day = date_text::eight_digit_date(text).map(Stamp::day);
        if let Some(stamp) = day.map_or_else(|| read::value(cx, value), |day| Ok(Some(day)))? {
            return stamp.moment(cx);
        }
        unix = whole_integer(text);
        if unix.is_none()
            && let Some(stamp) = date_text::dated(cx, text)?
        {
            return stamp.moment(cx);
        }
    }
    let unix = match unix {
        Some(unix) => unix,
        None => {
            let (number, loss) = values::read_number(cx, value)?;
            loss.map_or(Ok(()), |_| cx.note_loss(Concern::NoDate, value))?;
            number.into()
        }
    };
    // A time alone is seconds after midnight, whatever the zone.
    if (0..SECONDS_PER_DAY).contains(&unix) { Ok(Moment::utc(unix)) } else { Moment::of(cx, unix) }
}

#[inline(always)]
fn at_most(cx: &mut Cx, what: &str, number: i32, most: u32) -> Outcome<u32> {
    if number as u32 > most {
        return Err(cx.fail(format!("a format's {what} must be from 0 to {most}, not {number}")));
    }
    Ok(number as u32)
}

/// Splits `size / units` into wholes and `scale`ths, rounding half up. `units` times `scale` must
/// be under 2^62.
#[inline(always)]
fn divide(size: u64, units: u64, scale: u64) -> (u64, u64) {
    let parts = (2 * (size % units) * scale + units) / (2 * units);
    if parts == scale { (size / units + 1, 0) } else { (size / units, parts) }
}

/// Writes the sign and the wholes of `number / units`, and gives the rest in `scale`ths.
#[inline(always)]
fn write_wholes(cx: &mut Cx, number: i64, units: u64, scale: u64) -> Outcome<u64> {
    cx.charge(2)?;
    let (wholes, parts) = divide(number.unsigned_abs(), units, scale);
    if number < 0 && (wholes, parts) != (0, 0) {
        cx.write_byte(b'-')?;
    }
    cx.write_int(wholes as i64).map(|()| parts)
}

fn write_ratio(cx: &mut Cx, number: i64, units: u64, count: i32) -> Outcome<()> {
    let decimals = at_most(cx, "count", count, MAX_DECIMALS)?;
    let parts = write_wholes(cx, number, units, 10_u64.pow(decimals))?;
    write_fraction(cx, parts, decimals)
}

fn write_degrees(cx: &mut Cx, number: i32, scale: u64) -> Outcome<u64> {
    let parts = write_wholes(cx, number.into(), UNITS_PER_DEGREE.into(), scale)?;
    cx.write("° ".as_bytes()).map(|()| parts)
}

fn write_fraction(cx: &mut Cx, parts: u64, decimals: u32) -> Outcome<()> {
    if decimals == 0 {
        return Ok(());
    }
    cx.write_byte(b'.')?;
    write_padded(cx, parts, decimals)
}

fn write_padded(cx: &mut Cx, number: u64, width: u32) -> Outcome<()> {
    let zeros = width.saturating_sub(number.max(1).ilog10() + 1);
    cx.write_prefix(&[b'0'; MAX_WIDTH as usize], zeros as usize)?;
    cx.write_int(number as i64)
}
