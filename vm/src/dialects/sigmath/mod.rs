//! SigMath, the expressions in AniDB's signatures.
//!
//! An undefined variable stays the absent value, null, list or map that the record gave. Every
//! conversion here reads those as the empty string.

pub mod date;
mod date_text;
mod digits;
pub mod math;
pub mod number;
pub mod operators;
pub mod strings;
pub mod variables;

use self::number::Number;
use crate::builtin::{Arity, Signature};
use crate::bytecode::operators::Truth;
use crate::{Cx, Kind, Language, Outcome, Value};

pub static LANGUAGE: Language = Language {
    name: "sigmath",
    builtins: &[
        date::BUILTINS,
        math::BUILTINS,
        operators::BUILTINS,
        strings::BUILTINS,
        variables::BUILTINS,
    ],
    forms: FORMS,
    show,
    test: Truth::NonZero,
    truth,
    operate: operators::operate,
    record_number: |_, text| Number::from_digits(text).into(),
    ..Language::PLAIN
};

const FORMS: &[Signature] = &[
    Signature {
        name: "notempty",
        arity: Arity::new(1, 3),
        parameters: &["test", "then", "otherwise"],
        doc: "Picks `then` or `otherwise` by the truth of `test`; alone, gives that truth.",
    },
    Signature {
        name: "if",
        arity: Arity::new(1, 3),
        parameters: &["test", "then", "otherwise"],
        doc: "Another name for `notempty`.",
    },
    Signature {
        name: "lc",
        arity: Arity::new(1, 2),
        parameters: &["text", "extent"],
        doc: "Another name for `lowercase`.",
    },
    Signature {
        name: "uc",
        arity: Arity::new(1, 2),
        parameters: &["text", "extent"],
        doc: "Another name for `uppercase`.",
    },
];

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
