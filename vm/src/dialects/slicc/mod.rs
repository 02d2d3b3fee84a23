//! SLICCWARE display templates.
//!
//! A value is a number or a text, but stays as the record gave it until it is used: [`values`]
//! says what booleans, lists and the rest stand for.

pub mod categories;
pub mod date_text;
pub mod format;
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
use crate::builtin::{Arity, Signature};
use crate::bytecode::operators::Truth;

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
    forms: FORMS,
    show: values::show,
    test: Truth::NonZero,
    truth: values::truth,
    int32: values::int32,
    record_number: |_, json| values::from_json_number(json),
    ..Language::PLAIN
};

const TWO_OR_MORE: Arity = Arity::new(2, Arity::ANY);

const FORMS: &[Signature] = &[
    Signature {
        name: "_@MIN",
        arity: TWO_OR_MORE,
        parameters: &["number", "number", "more"],
        doc: "The least of the numbers, which are signed.",
    },
    Signature {
        name: "_@MAX",
        arity: TWO_OR_MORE,
        parameters: &["number", "number", "more"],
        doc: "The greatest of the numbers, which are signed.",
    },
    Signature {
        name: "_@FIRST",
        arity: TWO_OR_MORE,
        parameters: &["number", "number", "more"],
        doc: "The first number that is not 0, or 0.",
    },
    Signature {
        name: "_@CAT",
        arity: TWO_OR_MORE,
        parameters: &["text", "text", "more"],
        doc: "The texts, one after another.",
    },
    Signature {
        name: "_@SORT_VALUE",
        arity: Arity::new(1, 1),
        parameters: &["pass"],
        doc: "The current record's sort key for a pass, from its `__SORT_VALUES`, or 0.",
    },
    Signature {
        name: "FormatString",
        arity: Arity::new(2, 4),
        parameters: &["number", "form", "size", "count"],
        doc: "Shows `number` as a decimal, date, time, angle or distance, as the literal `form` says.",
    },
    Signature {
        name: "Format",
        arity: Arity::new(2, 4),
        parameters: &["number", "form", "size", "count"],
        doc: "Another name for `FormatString`.",
    },
];
