//! Times, intervals in days, and durations in seconds.

mod parse;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

use super::arithmetic::charge_rational;
use super::number::{self, Number, Written, big_int, numeric};
use super::show::write_text;
use super::trim;
use super::values::{Object, Text, expected};
use crate::builtin::FromValue;
use crate::bytecode::operators::Operator;
use crate::cost;
use crate::text::date::calendar::SECONDS_PER_DAY;
use crate::text::date::read::{self, Stamp};
use crate::text::date::{Moment, ruby, write};
use crate::text::excerpt;
use crate::{Cx, Outcome, Trap, Value, builtins};

const NANOSECONDS: i128 = 1_000_000_000;
const NANOSECONDS_PER_DAY: i128 = NANOSECONDS * SECONDS_PER_DAY as i128;
const DAYS_PER_YEAR: i64 = 365;
/// Times lie within this many seconds of 1970, about a billion years.
const MAX_SECONDS: i64 = 1 << 55;
const ISO_8601: &[u8] = b"%FT%T%z";

/// An instant, and the offset that it is shown in.
#[derive(Clone, Copy)]
pub struct Time {
    seconds: i64,
    nanosecond: u32,
    /// Seconds east of UTC.
    offset: i32,
}

impl Time {
    #[inline]
    fn from_unix(seconds: i64) -> Option<Self> {
        let time = Self { seconds, nanosecond: 0, offset: 0 };
        (-MAX_SECONDS..MAX_SECONDS).contains(&seconds).then_some(time)
    }

    /// At the offset that the host's zone has then.
    fn in_zone(cx: &mut Cx, seconds: i64) -> Outcome<Option<Self>> {
        let offset = cx.zone_offset(seconds)?;
        Ok(Self::from_unix(seconds).map(|time| Self { offset, ..time }))
    }

    fn of_stamp(cx: &mut Cx, stamp: Stamp) -> Outcome<Option<Self>> {
        let moment = stamp.moment(cx)?;
        let Moment { nanosecond, offset, .. } = moment;
        Ok(Self::from_unix(moment.unix()).map(|time| Self { nanosecond, offset, ..time }))
    }

    fn moment(self) -> Moment<'static> {
        Moment { nanosecond: self.nanosecond, ..Moment::at_offset(self.seconds, self.offset) }
    }

    pub fn write(self, cx: &mut Cx, format: &[u8]) -> Outcome<()> {
        write::formatted(cx, &ruby::SYNTAX, format, &self.moment())
    }

    pub(super) fn nanoseconds(self) -> i128 {
        i128::from(self.seconds) * NANOSECONDS + i128::from(self.nanosecond)
    }

    fn later_by(self, nanoseconds: i128) -> Option<Self> {
        let (seconds, nanosecond) =
            self.nanoseconds().checked_add(nanoseconds)?.div_mod_floor(&NANOSECONDS);
        let whole = Self::from_unix(seconds.try_into().ok()?)?;
        Some(Self { nanosecond: nanosecond as u32, offset: self.offset, ..whole })
    }
}

impl<'a> FromValue<'a> for Time {
    #[inline]
    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        match Object::of(cx, value) {
            Some(Object::Time(time)) => Ok(time),
            _ => time_of_other(cx, value)?.ok_or_else(|| expected(cx, "a time", value)),
        }
    }
}

/// Records hold no times, so a standard date counts as one, and so does a record's number.
#[inline(never)]
fn time_of_other<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Option<Time>> {
    let stamp = match cx.object::<Written>(value) {
        Some(written) => read::fractional_unix(cx, value, written.text)?,
        None => read::value(cx, value)?,
    };
    match (value.as_int(), stamp) {
        (Some(unix), _) if cx.field_holding(value)?.is_some() => Time::in_zone(cx, unix),
        (_, Some(stamp)) => Time::of_stamp(cx, stamp),
        _ => Ok(None),
    }
}

/// `(ptime (str seconds) %s)`
#[inline(never)]
fn time_of_seconds<'a>(cx: &mut Cx<'a>, seconds: Value<'a>) -> Outcome<Time> {
    if let Some(time) = seconds.as_int().map(|unix| Time::in_zone(cx, unix)).transpose()?.flatten()
    {
        return Ok(time);
    }
    let text = cx.capture(|cx| cx.show(seconds))?;
    parse::parse(cx, text, Some(b"%s"))
}

#[inline(never)]
fn write_other_day<'a>(cx: &mut Cx<'a>, seconds: Value<'a>) -> Outcome<()> {
    let moment = time_of_seconds(cx, seconds)?.moment();
    write::fixed(cx, [ruby::ISO_DAY], &moment)
}

#[cold]
fn out_of_range(cx: &mut Cx) -> Trap {
    cx.fail("the time is more than a billion years away")
}

/// A time plus or less some days, or less another time.
pub(super) fn shift<'a>(
    cx: &mut Cx<'a>,
    start: Time,
    op: Operator,
    operand: Value<'a>,
) -> Outcome<Value<'a>> {
    if let (Operator::Subtract, Some(Object::Time(earlier))) = (op, Object::of(cx, operand)) {
        charge_rational(cx, 3)?;
        let between = start.nanoseconds() - earlier.nanoseconds();
        let days = BigRational::new(between.into(), NANOSECONDS_PER_DAY.into());
        return number::from_rational(cx, &days);
    }
    let days = Number::required(cx, operand)?;
    cx.charge(cost::sequell::time_shift(days.size()))?;
    let nanoseconds = days.into_rational().and_then(|days| {
        let (top, bottom) = days.into_raw();
        (top * NANOSECONDS_PER_DAY + &bottom / BigInt::from(2)).div_floor(&bottom).to_i128()
    });
    let forward =
        nanoseconds.and_then(|n| if op == Operator::Add { Some(n) } else { n.checked_neg() });
    let time =
        forward.and_then(|forward| start.later_by(forward)).ok_or_else(|| out_of_range(cx))?;
    Object::Time(time).into_value(cx)
}

/// `count` of an interval that lasts `days`.
fn interval<'a>(cx: &mut Cx<'a>, count: Option<Value<'a>>, days: Value<'a>) -> Outcome<Value<'a>> {
    let count = numeric(cx, count.unwrap_or(Value::int(1)))?;
    Operator::Multiply.apply(cx, days, count)
}

fn part_of_day<'a>(cx: &mut Cx<'a>, count: Option<Value<'a>>, parts: i64) -> Outcome<Value<'a>> {
    let days = Object::Rational(Value::int(1), Value::int(parts)).into_value(cx)?;
    interval(cx, count, days)
}

/// The seconds in one part of a duration.
fn duration_part(cx: &mut Cx, part: &[u8]) -> Outcome<Option<BigInt>> {
    let (fields, most, unit) = match part.split_last() {
        Some((b'y' | b'Y', years)) => (years, 1, DAYS_PER_YEAR * SECONDS_PER_DAY),
        Some((b'd' | b'D', days)) => (days, 1, SECONDS_PER_DAY),
        _ => (part, 3, 1),
    };
    let mut total = BigInt::zero();
    for field in fields.splitn(most, |&byte| byte == b':') {
        let is_digits = field.iter().all(u8::is_ascii_digit);
        let Some(number) = number::parse_digits(cx, field, 10)?.filter(|_| is_digits) else {
            return Ok(None);
        };
        total = total * 60 + number;
    }
    Ok(Some(total * unit))
}

builtins!(
    /// The current time.
    #[builtin(TIME, "time", Effect, flow = Clean, order = Forward, needs = Nothing, probe = Never,
        example = "$(time)" => "2024-05-01T12:00:00+00:00")]
    fn now<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        let now =
            cx.now().and_then(|now| Time::in_zone(cx, now))?.ok_or_else(|| out_of_range(cx))?;
        Object::Time(now).into_value(cx)
    }

    /// The same instant in UTC.
    #[builtin(UTC, "utc", Effect, flow = PassesAll, order = Forward, needs = Nothing,
        probe = Never,
        example = r#"$(utc (ptime "2024-05-01T12:00:00+0200"))"# => "2024-05-01T10:00:00+00:00")]
    fn utc<'a>(cx: &mut Cx<'a>, time: Time) -> Outcome<Value<'a>> {
        Object::Time(Time { offset: 0, ..time }).into_value(cx)
    }

    /// A time read from a text by a `strftime` format, which is `%FT%T%z` unless given.
    #[builtin(PTIME, "ptime", Effect, flow = Clean, order = Forward, needs = Nothing, probe = Never,
        example = r#"$(ptime "1 May 2024" "%d %B %Y")"# => "2024-05-01T00:00:00+00:00")]
    fn ptime<'a>(cx: &mut Cx<'a>, text: Text<'a>, format: Option<Text<'a>>) -> Outcome<Value<'a>> {
        let time = parse::parse(cx, text.0, format.map(|format| format.0))?;
        Object::Time(time).into_value(cx)
    }

    /// A time, a standard date or a record's Unix time, written by a `strftime` format, which is `%FT%T%z` unless given.
    #[builtin(FTIME, "ftime", Effect, flow = Passes(format), order = Forward, needs = Nothing,
        probe = Never, example = r#"$(ftime (time) "%A %H:%M")"# => "Wednesday 12:00")]
    fn ftime<'a>(cx: &mut Cx<'a>, time: Time, format: Option<Text<'a>>) -> Outcome<()> {
        time.write(cx, format.map_or(ISO_8601, |format| format.0))
    }

    /// `ftime` with a compiled format.
    #[builtin(PLANNED_TIME, "~planned_time", Effect, flow = Clean, probe = Never)]
    fn planned_time<'a>(cx: &mut Cx<'a>, time: Time, plan: Value<'a>) -> Outcome<()> {
        write::planned(cx, &ruby::SYNTAX, plan.as_text().unwrap_or_default(), &time.moment())
    }

    /// `(ftime (ptime (str seconds) %s) format)` with a compiled format, and no text between.
    #[builtin(FORMAT_UNIX, "~format_unix", Effect, flow = Clean, probe = Never)]
    fn format_unix<'a>(cx: &mut Cx<'a>, seconds: Value<'a>, plan: Value<'a>) -> Outcome<()> {
        let time = time_of_seconds(cx, seconds)?;
        planned_time(cx, time, plan)
    }

    /// The same with the format `%Y-%m-%d`.
    #[builtin(ISO_DATE, "~iso_date", Effect, flow = Clean, probe = Never)]
    fn iso_date<'a>(cx: &mut Cx<'a>, seconds: Value<'a>) -> Outcome<()> {
        let quick = seconds.as_int().and_then(|unix| write::quick_day(cx, unix));
        quick.unwrap_or_else(|| write_other_day(cx, seconds))
    }

    /// The days in so many years of 365 days.
    #[builtin(YEARS, "interval-year", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(interval-year 2)" => "730")]
    fn years<'a>(cx: &mut Cx<'a>, count: Option<Value<'a>>) -> Outcome<Value<'a>> {
        interval(cx, count, Value::int(DAYS_PER_YEAR))
    }

    /// So many days, as a number to add to a time.
    #[builtin(DAYS, "interval-day", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(ftime (+ (time) (interval-day 3)) %F)" => "2024-05-04")]
    fn days<'a>(cx: &mut Cx<'a>, count: Option<Value<'a>>) -> Outcome<Value<'a>> {
        interval(cx, count, Value::int(1))
    }

    /// The days in so many hours.
    #[builtin(HOURS, "interval-hour", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(ftime (+ (time) (interval-hour 2)) %T)" => "14:00:00")]
    fn hours<'a>(cx: &mut Cx<'a>, count: Option<Value<'a>>) -> Outcome<Value<'a>> {
        part_of_day(cx, count, 24)
    }

    /// The days in so many minutes.
    #[builtin(MINUTES, "interval-minute", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(ftime (+ (time) (interval-minute 5)) %T)" => "12:05:00")]
    fn minutes<'a>(cx: &mut Cx<'a>, count: Option<Value<'a>>) -> Outcome<Value<'a>> {
        part_of_day(cx, count, 24 * 60)
    }

    /// The days in so many seconds.
    #[builtin(SECONDS, "interval-second", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(ftime (+ (time) (interval-second 30)) %T)" => "12:00:30")]
    fn seconds<'a>(cx: &mut Cx<'a>, count: Option<Value<'a>>) -> Outcome<Value<'a>> {
        part_of_day(cx, count, SECONDS_PER_DAY)
    }

    /// Seconds as `H:MM:SS`, after `Ny+` and `Nd+` if there are years and days.
    #[builtin(FDURATION, "fduration", Pure, flow = Clean, order = Forward, probe = Never,
        example = "$(fduration 90061)" => "1d+1:01:01")]
    fn fduration<'a>(cx: &mut Cx<'a>, seconds: Value<'a>) -> Outcome<()> {
        let seconds = big_int(cx, seconds)?;
        cx.charge(cost::sequell::BIG_NUMBER + number::size(&seconds))?;
        let (years, rest) = seconds.div_mod_floor(&(DAYS_PER_YEAR * SECONDS_PER_DAY).into());
        let (days, rest) = rest.to_i64().unwrap_or_default().div_rem(&SECONDS_PER_DAY);
        for (count, unit) in [(number::from_big(cx, &years)?, b"y+"), (Value::int(days), b"d+")] {
            if count.as_int() != Some(0) {
                write_text(cx, count)?;
                cx.write(unit)?;
            }
        }
        write!(cx, "{}:{:02}:{:02}", rest / 3600, rest / 60 % 60, rest % 60)
    }

    /// The seconds in a duration as `fduration` writes it.
    #[builtin(PDURATION, "pduration", Pure, flow = Clean, order = Forward, probe = Never,
        example = r#"$(pduration "1:01:01")"# => "3661")]
    fn pduration<'a>(cx: &mut Cx<'a>, duration: Text<'a>) -> Outcome<Value<'a>> {
        cx.charge(cost::medium_pass(duration.0.len()))?;
        let mut total = BigInt::zero();
        for part in duration.0.split(|&byte| byte == b'+') {
            total += duration_part(cx, trim(part))?
                .ok_or_else(|| cx.fail(format!("`{}` is not a duration", excerpt(duration.0))))?;
        }
        number::from_big(cx, &total)
    }
);
