//! The clock, the request's environment and random numbers.

use super::date_text::{Moment, Period, Relative};
use crate::builtin::flow::{Effect, InputKind, Known};
use crate::cost;
use crate::text::calendar::DateTime;
use crate::text::decimal::{pair, quad};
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
        Ok(period.start(cx.now()? as i32, shift as i8))
    }

    /// The clock as `YYYYMMDD HHMMSS`.
    #[builtin(TIME_STAMP, "~time_stamp", Reads, flow = Clean)]
    fn time_stamp<'a>(cx: &mut Cx<'a>) -> Outcome<()> {
        let now = DateTime::from_unix((cx.now()? as i32).into());
        cx.write(&quad(now.year as u32))?;
        cx.write([now.month, now.day].map(pair).as_flattened())?;
        cx.write_byte(b' ')?;
        cx.write([now.hour(), now.minute(), now.second()].map(pair).as_flattened())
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

/// A moment's number, by this render's clock.
pub(super) fn resolve(cx: &mut Cx, moment: Moment) -> Outcome<i32> {
    let Some(Relative { period, shift, sign }) = moment.relative else { return Ok(moment.seconds) };
    let start = period.start(cx.now()? as i32, shift);
    Ok(moment.seconds.wrapping_add(start.wrapping_mul(sign)))
}
