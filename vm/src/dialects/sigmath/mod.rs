//! SigMath, the expressions in AniDB's signatures.
//!
//! An undefined variable stays the absent value, null, list or map that the record gave. Every
//! conversion here reads those as the empty string.

pub mod date;
mod date_text;
mod digits;
mod forms;
pub mod math;
pub mod number;
pub mod operators;
pub mod strings;
pub mod variables;

use self::number::Number;
use crate::builtin::declaration::Shared;
use crate::builtin::facts::{Order, Refuses};
use crate::bytecode::operators::Truth;
use crate::{Cx, Kind, Language, Outcome, Value};

/// Every argument is evaluated, and a surplus one is an error.
const SHARED: Shared = Shared { order: Some(Order::Forward), refuses: Some(Refuses::Surplus) };

pub static LANGUAGE: Language = Language {
    name: "sigmath",
    builtins: &[
        date::BUILTINS,
        math::BUILTINS,
        operators::BUILTINS,
        strings::BUILTINS,
        variables::BUILTINS,
    ],
    forms: forms::FORMS,
    show,
    test: Truth::NonZero,
    truth,
    operate: operators::operate,
    record_number: |_, text| number::from_record(text),
    ..Language::PLAIN
};

fn show<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<()> {
    match value.kind() {
        Kind::Bool(true) => cx.write(b"true"),
        Kind::Bool(false) => cx.write(b"false"),
        Kind::Float(number) => digits::write_float(cx, number),
        _ => Ok(()),
    }
}

fn truth<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<bool> {
    match value.as_text() {
        Some([]) => Ok(false),
        Some([first, ..]) if !matches!(first, b'0' | b'-') => Ok(true),
        _ => truth_of_possible_number(cx, value),
    }
}

#[inline(never)]
fn truth_of_possible_number<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<bool> {
    Ok(match (Number::if_numeric(cx, value)?, value.kind()) {
        (Some(number), _) => number.to_float() != 0.0,
        (None, Kind::Bool(flag)) => flag,
        (None, kind) => matches!(kind, Kind::Text(_)),
    })
}
