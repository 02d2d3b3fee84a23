//! Sequell's values and functions.
//!
//! Names that start with `~` are what the front end compiles its constructs to.

pub mod arguments;
pub mod arithmetic;
pub mod calls;
pub mod catalogue;
pub mod commands;
mod compare;
pub mod control;
pub mod elements;
mod forms;
mod hashes;
pub mod learndb;
mod listgame;
pub mod lists;
pub mod nicks;
pub mod number;
pub mod permissions;
pub mod regex;
pub mod replace;
pub mod services;
pub mod show;
pub mod sorting;
mod sprintf;
mod strings;
pub mod time;
mod values;
pub mod variables;

use crate::Language;
use crate::builtin::declaration::Shared;
use crate::builtin::facts::Refuses;
use crate::bytecode::operators::Truth;
pub use crate::text::scan::is_space as is_blank;

/// A surplus argument is an error. Each function has its own order of evaluation.
const SHARED: Shared = Shared { order: None, refuses: Some(Refuses::Surplus) };

pub static LANGUAGE: Language = Language {
    name: "sequell",
    builtins: &[
        arguments::BUILTINS,
        arithmetic::BUILTINS,
        calls::BUILTINS,
        commands::BUILTINS,
        compare::BUILTINS,
        control::BUILTINS,
        elements::BUILTINS,
        hashes::BUILTINS,
        learndb::BUILTINS,
        listgame::BUILTINS,
        lists::BUILTINS,
        nicks::BUILTINS,
        number::BUILTINS,
        permissions::BUILTINS,
        regex::BUILTINS,
        replace::BUILTINS,
        show::BUILTINS,
        sorting::BUILTINS,
        sprintf::BUILTINS,
        strings::BUILTINS,
        time::BUILTINS,
        values::BUILTINS,
        variables::BUILTINS,
    ],
    forms: forms::FORMS,
    show: show::show,
    text: show::text,
    test: Truth::NonEmpty,
    truth: values::truth,
    operate: arithmetic::operate,
    record_number: number::from_record,
    record_decimal: number::from_decimal,
    ..Language::PLAIN
};

/// The snippet mode of text that is read as a template and gives its value.
const TEMPLATE_MODE: u32 = 0;

pub fn trim_start(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|&&byte| is_blank(byte)).count()..]
}

pub fn trim(text: &[u8]) -> &[u8] {
    let text = trim_start(text);
    &text[..text.len() - text.iter().rev().take_while(|&&byte| is_blank(byte)).count()]
}

/// The runs of a text between blanks.
pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| is_blank(byte)).filter(|word| !word.is_empty())
}

/// A line's first word, and the rest of it trimmed.
pub fn split_first_word(line: &[u8]) -> (&[u8], &[u8]) {
    let line = trim(line);
    let (word, rest) = line.split_at(line.iter().take_while(|&&byte| !is_blank(byte)).count());
    (word, trim_start(rest))
}

/// The characters of a text, each with the continuation bytes that follow it.
fn characters(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    text.chunk_by(|_, &next| next & 0xC0 == 0x80)
}
