//! `$date`.

use super::values::leading_number;
use crate::cost;
use crate::text::date::{Moment, glibc, read, write};
use crate::text::scan::whole_integer;
use crate::{Concern, Cx, Outcome, Value, builtins};

/// The Unix time that Omega takes for none.
const NO_TIME: i64 = -1;
/// The C library has no date for a time this far from 1970, whose year would not fit 32 bits.
const FAR_SECONDS: u64 = 67_767_976_233_532_800;

/// The time that a value stands for, unless it is empty or -1.
#[inline(always)]
fn moment<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<Option<Moment<'a>>> {
    match time.as_int() {
        Some(unix) => moment_at(cx, unix),
        None => moment_of_other(cx, time),
    }
}

#[inline(always)]
fn moment_at<'a>(cx: &mut Cx<'a>, unix: i64) -> Outcome<Option<Moment<'a>>> {
    if unix == NO_TIME || unix.unsigned_abs() >= FAR_SECONDS {
        return Ok(None);
    }
    Moment::of(cx, unix).map(Some)
}

#[inline(never)]
fn moment_of_other<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<Option<Moment<'a>>> {
    let text = cx.text(time)?;
    if text.is_empty() {
        return Ok(None);
    }
    cx.charge(cost::date::number_text(text.len()))?;
    if let Some(unix) = whole_integer(text) {
        return moment_at(cx, unix);
    }
    if let Some(stamp) = read::value(cx, Value::text(text))? {
        return stamp.moment(cx).map(Some);
    }
    let (unix, loss) = leading_number(text);
    if loss.is_some() {
        cx.note_loss(Concern::NoDate, time)?;
    }
    moment_at(cx, unix)
}

#[inline(never)]
fn write_other_day<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<()> {
    let Some(moment) = moment(cx, time)? else { return Ok(()) };
    write::fixed(cx, [glibc::ISO_DAY], &moment)
}

#[inline(never)]
fn write_other_planned<'a>(cx: &mut Cx<'a>, time: Value<'a>, plan: &[u8]) -> Outcome<()> {
    let Some(moment) = moment(cx, time)? else { return Ok(()) };
    write::planned(cx, &glibc::SYNTAX, plan, &moment)
}

builtins!(
    /// A Unix time or a standard date, by a `strftime` format or as `YYYY-MM-DD`. Nothing for empty text or -1.
    #[builtin(DATE, "date", Hosted, flow = Passes(format),
        example = "$date{86400,%d %B %Y}" => "02 January 1970")]
    fn date<'a>(cx: &mut Cx<'a>, time: Value<'a>, format: Option<&'a [u8]>) -> Outcome<()> {
        let Some(moment) = moment(cx, time)? else { return Ok(()) };
        write::formatted(cx, &glibc::SYNTAX, format.unwrap_or(b"%F"), &moment)
    }

    /// Whether `$date` has anything to print for this value.
    #[builtin(IS_TIME, "~is_time", Total, flow = Clean)]
    fn is_time<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<bool> {
        Ok(moment(cx, time)?.is_some())
    }

    /// `$date` with the format `%Y-%m-%d`.
    #[builtin(ISO_DATE, "~iso_date", Hosted, flow = Clean)]
    fn iso_date<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<()> {
        let unix = time.as_int().filter(|&unix| unix != NO_TIME);
        unix.and_then(|unix| write::quick_day(cx, unix))
            .unwrap_or_else(|| write_other_day(cx, time))
    }

    /// `$date` with a compiled format.
    #[builtin(PLANNED_DATE, "~planned_date", Hosted, flow = Clean)]
    fn planned_date<'a>(cx: &mut Cx<'a>, time: Value<'a>, plan: Value<'a>) -> Outcome<()> {
        let plan = plan.as_text().unwrap_or_default();
        match time.as_int().and_then(|unix| u32::try_from(unix).ok()) {
            Some(unix) if cx.host().timezone.is_none() => {
                write::planned(cx, &glibc::SYNTAX, plan, &Moment::utc(unix.into()))
            }
            _ => write_other_planned(cx, time, plan),
        }
    }
);
