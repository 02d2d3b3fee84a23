//! OmegaScript, as Xapian's Omega 1.4 reads it.
//!
//! [`syntax`] parses, [`survey`] finds every file and every name that `$def` can bind, [`lower`]
//! decides what each name means, and [`commands`] and [`loops`] lower the built-in commands.
//! [`options`] then takes what it can out of the render's table of options.

mod check;
mod commands;
mod loops;
mod lower;
mod options;
mod rules;
mod settings;
mod survey;
mod syntax;
mod tables;

use crate::front_end::{CallSyntax, FrontEnd};
use crate::ir::Yields;

pub static FRONT_END: FrontEnd = FrontEnd {
    language: &quintet_vm::dialects::omega::LANGUAGE,
    lower: lower::template,
    refine: Some(options::resolve),
    snippet_yields: Yields::Output,
    rules: &rules::RULES,
    settings: &[],
    call_syntax: CallSyntax { before: "$", open: "{", between: ",", close: "}", after: "" },
};
