//! The macros of Thalassa CMS.
//!
//! Every macro has a builtin, which `foreach` can find by name. One that refuses its arguments
//! gives the absent value, and the compiler puts the call's source in its place.

pub mod conditions;
pub mod dispatch;
mod files;
mod image;
pub mod lists;
pub mod page;
pub mod site;
mod split;
pub mod strings;

use bumpalo::Bump;

use crate::builtin::declaration::Shared;
use crate::builtin::facts::Order;
use crate::cost;
use crate::text::scan::is_finer_than_float;
use crate::{Cx, Kind, Language, Outcome, Value};

/// Every argument is expanded, from left to right. Each macro says which calls it refuses.
const SHARED: Shared = Shared { order: Some(Order::Forward), refuses: None };

pub static LANGUAGE: Language = Language {
    name: "thalassa",
    builtins: &[
        conditions::BUILTINS,
        dispatch::BUILTINS,
        files::BUILTINS,
        lists::BUILTINS,
        page::BUILTINS,
        site::BUILTINS,
        strings::BUILTINS,
    ],
    show,
    record_number,
    values_are_text: true,
    list_separator: ' ',
    ..Language::PLAIN
};

/// The sizes of number whose decimal form is short. That of `1e308` has 309 bytes.
const NEAR_NUMBERS: std::ops::Range<f64> = 1e-7..1e21;

/// An argument that reads as empty when it is missing.
type Optional<'a> = Option<&'a [u8]>;

fn show<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<()> {
    match value.kind() {
        Kind::Bool(true) => cx.write(b"true"),
        Kind::Float(number) => {
            cx.charge(cost::thalassa::FAR_NUMBER_TEXT).and_then(|()| write!(cx, "{number}"))
        }
        Kind::List(items) => cx.deeper(|cx| write_joined(cx, items.iter().copied(), b" ")),
        _ => Ok(()),
    }
}

fn write_joined<'a>(
    cx: &mut Cx<'a>,
    items: impl ExactSizeIterator<Item = Value<'a>>,
    glue: &[u8],
) -> Outcome<()> {
    cx.charge(items.len())?;
    items.enumerate().try_for_each(|(place, item)| {
        cx.write(if place == 0 { b"" } else { glue })?;
        cx.show(item)
    })
}

/// A number keeps digits that a float would lose, and else takes its shortest decimal form. No limit
/// counts a record's memory, so a long form is left for a render to make.
fn record_number<'a>(arena: &'a Bump, json: &'a [u8]) -> Value<'a> {
    use std::io::Write;

    let is_integer = json.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'-'));
    let number = str::from_utf8(json).ok().and_then(|json| json.parse::<f64>().ok());
    match number.filter(|number| !is_integer && number.is_finite() && !is_finer_than_float(json)) {
        Some(number) if number != 0.0 && !NEAR_NUMBERS.contains(&number.abs()) => {
            Value::float(number)
        }
        Some(number) => {
            let mut buffer = std::io::Cursor::new([0; 32]);
            let length = write!(buffer, "{number}").map_or(0, |()| buffer.position() as usize);
            Value::text(arena.alloc_slice_copy(&buffer.get_ref()[..length]))
        }
        None => Value::text(json),
    }
}
