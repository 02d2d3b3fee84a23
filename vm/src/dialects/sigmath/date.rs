//! `date`, with the format letters of PHP's function of that name.

use super::date_text;
use super::number::Number;
use crate::cost;
use crate::text::date::{Moment, php, read, write};
use crate::{Cx, Fault, Kind, Outcome, Value, builtins};

builtins!(
    /// Writes `time` (Unix seconds or a date; now by default) with PHP's format letters.
    #[builtin(DATE, "date", Effect, flow = Passes(format), needs = Nothing, probe = Never,
        example = r#"{{ date("j M Y", 86400) }}"# => "2 Jan 1970")]
    fn date<'a>(cx: &mut Cx<'a>, format: &'a [u8], time: Option<Value<'a>>) -> Outcome<()> {
        let Some(moment) = moment(cx, time)? else { return Ok(()) };
        write::formatted(cx, &php::SYNTAX, format, &moment)
    }

    /// `date` with a compiled format.
    #[builtin(PLANNED_DATE, "~planned_date", Effect, flow = Clean, probe = Never)]
    fn planned_date<'a>(cx: &mut Cx<'a>, plan: Value<'a>, time: Option<Value<'a>>) -> Outcome<()> {
        let Some(moment) = moment(cx, time)? else { return Ok(()) };
        write::planned(cx, &php::SYNTAX, plan.as_text().unwrap_or_default(), &moment)
    }

    /// `date` with the commonest format, `Y-m-d`.
    #[builtin(ISO_DATE, "~iso_date", Effect, flow = Clean, always = Inert, probe = Never)]
    fn iso_date<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<()> {
        let quick = time.as_int().and_then(|unix| write::quick_day(cx, unix));
        quick.unwrap_or_else(|| write_other_day(cx, time))
    }
);

#[inline(never)]
fn write_other_day<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<()> {
    let Some(moment) = moment(cx, Some(time))? else { return Ok(()) };
    write::fixed(cx, [php::ISO_DAY], &moment)
}

/// The time that an argument names, or none if it is empty.
#[inline(always)]
fn moment<'a>(cx: &mut Cx<'a>, time: Option<Value<'a>>) -> Outcome<Option<Moment<'a>>> {
    let moment = match time.and_then(Value::as_int) {
        Some(unix) => Some(Moment::of(cx, unix)?),
        None => moment_of_other(cx, time)?,
    };
    if moment.is_some_and(|moment| !(1..=9999).contains(&moment.local.year)) {
        return Err(cx.fail("the date is outside the years 1 to 9999"));
    }
    Ok(moment)
}

#[inline(never)]
fn moment_of_other<'a>(cx: &mut Cx<'a>, time: Option<Value<'a>>) -> Outcome<Option<Moment<'a>>> {
    let Some(time) = time else { return cx.now().and_then(|now| Moment::of(cx, now)).map(Some) };
    if let Some(stamp) = read::value(cx, time)? {
        return stamp.moment(cx).map(Some);
    }
    if let Some(number) = Number::if_numeric(cx, time)? {
        return Moment::of(cx, number.to_whole()).map(Some);
    }
    match time.kind() {
        Kind::Bool(flag) => Err(cx.fail(format!("`date` needs a time, not `{flag}`"))),
        Kind::Text(text @ [_, ..]) => {
            cx.charge(cost::date::ISO_TEXT + cost::medium_pass(text.len()))?;
            let stamp = match date_text::dotted(text) {
                None => date_text::relative(text, &cx.now().and_then(|now| Moment::of(cx, now))?),
                stamp => stamp,
            };
            stamp.ok_or_else(|| cx.raise(no_such_date(text)))?.moment(cx).map(Some)
        }
        _ => Ok(None),
    }
}

#[cold]
fn no_such_date(text: &[u8]) -> Box<Fault> {
    let help = "write Unix seconds, `2008-05-19`, `19.05.2008 21:23`, `today` or `3 days ago`";
    Fault::new(format!("`{}` is not a date", crate::text::excerpt(text))).with_help(help.to_owned())
}
