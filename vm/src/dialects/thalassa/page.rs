//! The macros that tell of the page being made: its record, its number, the time and the version.

use super::Optional;
use crate::builtin::{FromValue, Rest};
use crate::cost;
use crate::host::NumberedPages;
use crate::text::blank::trim;
use crate::text::date::{Moment, forms, read, write};
use crate::text::scan::whole_integer;
use crate::{Cx, Outcome, Value, builtins};

builtins!(
    /// The record's value for `key`, or `[li:key?!]`. `%[li:hf:key]` gives nothing for a missing key.
    #[builtin(LI, "li", Effect, flow = Gives("the field that is read here"), refuses = Nothing,
        needs = AnyField, probe = Never,
        example = "%[li:title]" => "Tea & Cake")]
    fn li<'a>(cx: &mut Cx<'a>, key: Optional<'a>, hf_key: Optional<'a>) -> Outcome<Value<'a>> {
        let Some((key, is_quiet)) = key.map(|key| li_key(key, hf_key)) else {
            return Ok(Value::EMPTY);
        };
        match cx.field_of(cx.record(), key)? {
            value if !value.is_absent() => Ok(value),
            _ if is_quiet => Ok(Value::EMPTY),
            _ if cx.host().is_strict => Err(cx.missing_field(key)),
            _ => cx.capture(|cx| missing_key(cx, key)).map(Value::text),
        }
    }

    /// The record's value for a call with no arguments, or else that call's source.
    #[builtin(VARIABLE, "~variable", Reads, flow = PassesAll)]
    fn variable<'a>(cx: &mut Cx<'a>, source: &'a [u8]) -> Outcome<Value<'a>> {
        let ([b'%', b'[', key @ .., _] | [b'%', key @ .., _] | key) = source;
        cx.charge(cost::thalassa::VARIABLE_BY_NAME)?;
        let value = cx.field_of(cx.record(), key)?;
        Ok(if value.is_absent() { Value::text(failed_call(cx, key, source)?) } else { value })
    }

    /// The source of a call that has failed.
    #[builtin(FAILED_CALL, "~failed_call", Hosted, flow = Clean)]
    fn failed_call<'a>(cx: &mut Cx<'a>, name: &'a [u8], source: &'a [u8]) -> Outcome<&'a [u8]> {
        cx.charge(cost::NOTICE)?;
        if is_meant_as_call(name) {
            cx.note_failed_call(name, source);
        }
        Ok(source)
    }

    /// What `li` gives for a key that the record lacks.
    #[builtin(MISSING_KEY, "~missing_key", Reads, flow = PassesAll)]
    fn missing_key<'a>(cx: &mut Cx<'a>, key: &'a [u8]) -> Outcome<()> {
        match cx.input().data {
            Some(_) => cx.write_all([b"[li:", key, b"?!]"]),
            None => Ok(()),
        }
    }

    /// The page's number, or nothing for page 0.
    #[builtin(IDX, "idx", Reads, flow = Clean, always = Inert, refuses = Unnumbered,
        needs = Nothing, example = "page%[idx].html" => "page2.html")]
    fn idx<'a>(cx: &mut Cx<'a>, ignored: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        index(cx, ignored, |_, page| Ok(if page == 0 { Value::EMPTY } else { Value::int(page) }))
    }

    /// `_` and the page's number, or nothing for page 0.
    #[builtin(UNDERSCORE_IDX, "_idx", Reads, flow = Clean, always = Inert, refuses = Unnumbered,
        needs = Nothing, example = "page%[_idx].html" => "page_2.html")]
    fn underscore_idx<'a>(cx: &mut Cx<'a>, ignored: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        index(cx, ignored, |cx, page| match page {
            0 => Ok(Value::EMPTY),
            _ => cx.capture(|cx| cx.write(b"_").and_then(|()| cx.write_int(page))).map(Value::text),
        })
    }

    /// The page's number, even for page 0.
    #[builtin(IDX0, "idx0", Reads, flow = Clean, always = Inert, refuses = Unnumbered,
        needs = Nothing, example = "page%[idx0].html" => "page2.html")]
    fn idx0<'a>(cx: &mut Cx<'a>, ignored: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        index(cx, ignored, |_, page| Ok(Value::int(page)))
    }

    /// The clock, in Unix seconds.
    #[builtin(NOW, "now", Reads, flow = Clean, refuses = Nothing, needs = Nothing,
        example = "%[now]" => "1714564800")]
    fn now<'a>(cx: &mut Cx<'a>) -> Outcome<i64> {
        cx.now()
    }

    /// Unix seconds or a standard date, written as `5 May 2024 08:30:00 +0000`. It fails on anything else.
    #[builtin(RFCDATE, "rfcdate", Hosted, flow = Clean, refuses = SurplusAndValues,
        example = "%[rfcdate:86400]" => "2 Jan 1970 00:00:00 +0000")]
    fn rfcdate<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<Value<'a>> {
        cx.charge(cost::thalassa::DATE_TEXT)?;
        let moment = match time.as_int() {
            Some(unix) => Some(Moment::of(cx, unix)?),
            None => moment_of_other(cx, time)?,
        };
        match moment.filter(|moment| i32::try_from(moment.local.year).is_ok()) {
            Some(moment) => {
                cx.capture(|cx| write::fixed(cx, forms::RFC_2822, &moment)).map(Value::text)
            }
            None => Ok(Value::ABSENT),
        }
    }

    /// The version of Thalassa that these macros follow; `form` may be `full`, `id` or `built`.
    #[builtin(VERSION, "thalassa_version", Total, flow = Clean, refuses = Nothing,
        example = "%[thalassa_version]" => "0.2.00")]
    fn version<'a>(_cx: &mut Cx<'a>, form: Optional<'a>) -> Outcome<&'a [u8]> {
        Ok(match trim(form.unwrap_or_default()) {
            b"" => b"0.2.00",
            b"full" => b"Thalassa CMS v. 0.2.00 (built Feb 27 2024)",
            b"id" => b"200",
            b"built" => b"Feb 27 2024",
            _ => b"",
        })
    }
);

/// Whether a call of this name is more than a stray percent sign, as in `50%` or `a%20b`.
pub fn is_meant_as_call(name: &[u8]) -> bool {
    name.first().is_some_and(|first| !first.is_ascii_digit())
}

/// The key that the arguments of `li` name, and whether it may be missing.
pub fn li_key<'t>(first: &'t [u8], second: Optional<'t>) -> (&'t [u8], bool) {
    match (trim(first), second) {
        (b"hf", Some(key)) => (trim(key), true),
        (key, _) => (key, false),
    }
}

fn integer(text: &[u8]) -> Option<i64> {
    whole_integer(trim(text))
}

/// An index macro's value, which is absent where pages have no numbers.
fn index<'a>(
    cx: &mut Cx<'a>,
    arguments: &[Value],
    spell: impl FnOnce(&mut Cx<'a>, i64) -> Outcome<Value<'a>>,
) -> Outcome<Value<'a>> {
    let host = cx.host();
    cx.charge(cost::thalassa::page_number(host.params.len()))?;
    let page = match host.params.iter().rfind(|(name, _)| name == b"idx") {
        Some((_, page)) => cx.charge_bytes(page.len()).map(|()| integer(page))?,
        None => host.service::<NumberedPages>().map(|_| cx.input().number as i64),
    };
    match page {
        Some(page) if arguments.is_empty() => spell(cx, page),
        Some(_) => Ok(Value::EMPTY),
        None => Ok(Value::ABSENT),
    }
}

#[inline(never)]
fn moment_of_other<'a>(cx: &mut Cx<'a>, time: Value<'a>) -> Outcome<Option<Moment<'a>>> {
    let text = FromValue::from_value(cx, time)?;
    match integer(text) {
        Some(unix) => Moment::of(cx, unix).map(Some),
        None => read::value(cx, Value::text(text))?.map(|stamp| stamp.moment(cx)).transpose(),
    }
}
