//! OmegaScript's commands. Every value acts as its text: a list is that text cut at tabs.

mod cdb;
mod characters;
pub mod database;
pub mod date;
mod date_filter;
pub mod documents;
mod encoding;
pub mod files;
mod filters;
mod filters_text;
mod forms;
mod highlight;
pub mod json;
pub mod library;
pub mod lists;
pub mod macros;
mod numbers;
pub mod options;
pub mod paging;
mod patterns;
mod pcre;
mod plain_query;
pub mod query;
pub mod request;
mod session;
mod snippet;
mod sort;
mod stemmer;
pub mod strings;
mod urls;
pub mod values;
mod words;

use crate::Language;
use crate::builtin::declaration::Shared;
use crate::builtin::facts::{Order, Refuses};
use crate::bytecode::operators::Truth;

/// Only the special forms leave an argument unevaluated, and a surplus one is an error.
const SHARED: Shared = Shared { order: Some(Order::Forward), refuses: Some(Refuses::Surplus) };

pub static LANGUAGE: Language = Language {
    name: "omega",
    builtins: &[
        date::BUILTINS,
        documents::BUILTINS,
        encoding::BUILTINS,
        files::BUILTINS,
        filters::BUILTINS,
        filters_text::BUILTINS,
        highlight::BUILTINS,
        json::BUILTINS,
        lists::BUILTINS,
        macros::BUILTINS,
        numbers::BUILTINS,
        options::BUILTINS,
        paging::BUILTINS,
        patterns::BUILTINS,
        query::BUILTINS,
        request::BUILTINS,
        snippet::BUILTINS,
        sort::BUILTINS,
        strings::BUILTINS,
        urls::BUILTINS,
        values::BUILTINS,
    ],
    forms: forms::FORMS,
    show: values::show,
    text: values::text,
    test: Truth::NonEmpty,
    truth: values::truth,
    int32: values::int32,
    objects_as_text: true,
    values_are_text: true,
    ..Language::PLAIN
};
