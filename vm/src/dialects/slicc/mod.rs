//! SLICCWARE display templates.
//!
//! A value is a number or a text, but stays as the record gave it until it is used: [`values`]
//! says what booleans, lists and the rest stand for.

pub mod categories;
pub mod date_text;
pub mod format;
mod forms;
mod groups;
pub mod network;
pub mod paging;
pub mod search;
pub mod strings;
pub mod system;
pub mod values;
pub mod variables;
pub mod wildcard;

use crate::Language;
use crate::builtin::declaration::Shared;
use crate::builtin::facts::{Order, Refuses};
use crate::bytecode::operators::Truth;

/// Every argument is evaluated, and a surplus one is an error.
const SHARED: Shared = Shared { order: Some(Order::Forward), refuses: Some(Refuses::Surplus) };

pub static LANGUAGE: Language = Language {
    name: "slicc",
    builtins: &[
        strings::BUILTINS,
        search::BUILTINS,
        wildcard::BUILTINS,
        network::BUILTINS,
        format::BUILTINS,
        values::BUILTINS,
        variables::BUILTINS,
        paging::BUILTINS,
        categories::BUILTINS,
        system::BUILTINS,
    ],
    forms: forms::FORMS,
    show: values::show,
    test: Truth::NonZero,
    truth: values::truth,
    int32: values::int32,
    record_cell: Some(values::from_cell),
    record_decimal: values::from_record,
    record_number: values::from_record,
    ..Language::PLAIN
};
