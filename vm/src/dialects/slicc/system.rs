//! The clock, the request's environment and random numbers.

use super::date_text::{Origin, Period, Relative, Spoken};
use crate::builtin::flow::{Effect, InputKind, Known};
use crate::cost;
use crate::text::date::{Moment, forms, write};
use crate::{Cx, Outcome, Value, builtins};

/// The server sets some variables from the connection, where a visitor can put no text.
fn flow_of_env(arguments: &[Known]) -> &'static [Effect] {
    match arguments.first().and_then(|name| name.whole()) {
        Some(b"REMOTE_ADDR" | b"REMOTE_PORT" | b"SERVER_NAME" | b"SERVER_PORT") => {
            &[Effect::Trusts(InputKind::Environment, 0)]
        }
        _ => &[Effect::Reads(InputKind::Environment, 0)],
    }
}

builtins!(
    /// The start of the [`Period`] that is `shift` periods from the clock's.
    #[builtin(PERIOD_START, "~period_start", Reads, flow = Clean)]
    fn period_start<'a>(cx: &mut Cx<'a>, period: i32, shift: i32) -> Outcome<i32> {
        let period = Period::ALL.get(period as usize).unwrap_or(&Period::Second);
        start_of(cx, *period, shift as i8)
    }

    /// The Unix time at which the clocks of the host's zone show a date.
    #[builtin(LOCAL_TIME, "~local_time", Hosted, flow = Clean)]
    fn local_time<'a>(cx: &mut Cx<'a>, seconds: i32) -> Outcome<i32> {
        Ok(cx.unix_of_local(seconds.into())? as i32)
    }

    /// The time of day on the clock, in seconds.
    #[builtin(TIME_OF_DAY, "~time_of_day", Reads, flow = Clean)]
    fn time_of_day<'a>(cx: &mut Cx<'a>) -> Outcome<i32> {
        Ok(clock(cx)?.local.second_of_day as i32)
    }

    /// The clock as `YYYYMMDD HHMMSS`.
    #[builtin(TIME_STAMP, "~time_stamp", Reads, flow = Clean)]
    fn time_stamp<'a>(cx: &mut Cx<'a>) -> Outcome<()> {
        let now = clock(cx)?;
        write::fixed(cx, forms::TIME_STAMP, &now)
    }

    /// A new number from 0 to 2147483647.
    #[builtin(RANDOM, "~random", Effect, flow = Clean, probe = Never)]
    fn random<'a>(cx: &mut Cx<'a>) -> Outcome<i32> {
        Ok(cx.random()?.borrow_mut().i32(0..))
    }

    /// Whether the render has a hit list, even an empty one.
    #[builtin(SEARCHED, "~searched", Reads, flow = Clean)]
    fn searched<'a>(cx: &mut Cx<'a>) -> Outcome<i32> {
        Ok(cx.input().hits.is_some().into())
    }

    /// An environment variable if it is set, else `otherwise`.
    #[builtin(ENV_OR, "~env_or", Reads, flow = Varies(flow_of_env))]
    fn env_or<'a>(cx: &mut Cx<'a>, name: &'a [u8], otherwise: Value<'a>) -> Outcome<Value<'a>> {
        Ok(env(cx, name)?.map_or(otherwise, Value::text))
    }

    /// 2 for a GET request, 3 for a POST, else 1.
    #[builtin(ACCESS_MODE, "~access_mode", Reads, flow = Clean)]
    fn access_mode<'a>(cx: &mut Cx<'a>) -> Outcome<i32> {
        Ok(match env(cx, b"REQUEST_METHOD")? {
            Some(b"GET") => 2,
            Some(b"POST") => 3,
            _ => 1,
        })
    }

    /// Whether the request came over HTTPS.
    #[builtin(SECURE_MODE, "~secure_mode", Reads, flow = Clean)]
    fn secure_mode<'a>(cx: &mut Cx<'a>) -> Outcome<i32> {
        Ok(matches!(env(cx, b"HTTPS")?, Some(b"on" | b"1")).into())
    }
);

fn env<'a>(cx: &mut Cx<'a>, name: &[u8]) -> Outcome<Option<&'a [u8]>> {
    cx.charge(cost::slicc::environment_search(cx.host().env.len(), name.len()))?;
    Ok(cx.host().env_value(name))
}

fn clock<'a>(cx: &mut Cx<'a>) -> Outcome<Moment<'a>> {
    let now = cx.now()? as i32;
    Moment::of(cx, now.into())
}

fn start_of(cx: &mut Cx, period: Period, shift: i8) -> Outcome<i32> {
    let now = clock(cx)?;
    let local = period.start(now.local_seconds() as i32, shift);
    match period {
        // These have fixed lengths, even where the clocks change.
        Period::Second | Period::Minute | Period::Hour => Ok(local.wrapping_sub(now.offset)),
        Period::Day | Period::Week | Period::Month | Period::Year => local_time(cx, local),
    }
}

/// The number of a date-time text, by this render's clock and zone.
pub(super) fn resolve(cx: &mut Cx, Spoken { seconds, origin }: Spoken) -> Outcome<i32> {
    match origin {
        Origin::Zero => Ok(seconds),
        Origin::Local => local_time(cx, seconds),
        Origin::Clock(Relative { period, shift, sign }) => {
            Ok(seconds.wrapping_add(start_of(cx, period, shift)?.wrapping_mul(sign)))
        }
    }
}
