//! The front ends: each parses one language and lowers it to the IR.

pub mod omega;
pub mod sequell;
pub mod sigmath;
pub mod slicc;
pub mod thalassa;

use quintet_vm::Language;
use quintet_vm::bytecode::module::Span;

use crate::check::Rules;
use crate::ir::{Expr, Yields};
use crate::settings::Setting;
use crate::{Compiled, Unit};

pub struct FrontEnd {
    pub language: &'static Language,
    /// Gives the expression whose value is the template that the span covers.
    pub(crate) lower: fn(&mut Unit, Span) -> Compiled<Expr>,
    /// How text that is loaded during a render gives its result.
    pub(crate) snippet_yields: Yields,
    pub rules: &'static Rules,
    /// The settings that it heeds.
    pub settings: &'static [Setting],
    pub call_syntax: CallSyntax,
}

/// What is written around a call's name and arguments, for the reference.
pub struct CallSyntax {
    before: &'static str,
    /// `open` and `close` are left out of a call that has a sigil and no arguments.
    open: &'static str,
    between: &'static str,
    close: &'static str,
    after: &'static str,
}

impl CallSyntax {
    /// `name(a, b)`.
    pub(crate) const FUNCTION: Self =
        Self { before: "", open: "(", between: ", ", close: "", after: ")" };

    pub fn spell(&self, name: &str, arguments: &[String]) -> String {
        let Self { before, open, between, close, after } = self;
        if arguments.is_empty() && !before.is_empty() {
            return format!("{before}{name}{after}");
        }
        format!("{before}{name}{open}{}{close}{after}", arguments.join(between))
    }
}
