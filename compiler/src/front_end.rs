//! What the shared parts of the compiler know of a dialect.

use quintet_vm::bytecode::module::{Source, Span};
use quintet_vm::{Fault, Language};

use crate::ir::{Expr, Yields};
use crate::rules::Rules;
use crate::settings::Setting;
use crate::unit::{Compiled, Unit};

/// Expressions may be this tall, which only a long chain of operators comes near.
const MAX_HEIGHT: u32 = 50_000;

pub struct FrontEnd {
    pub language: &'static Language,
    /// Gives the expression whose value is the template that the span covers.
    pub(crate) lower: fn(&mut Unit, Span) -> Compiled<Expr>,
    /// A pass of its own, once functions are inlined. True if the optimiser is worth running again.
    pub(crate) refine: Option<fn(&mut Unit) -> bool>,
    /// How text that is loaded during a render gives its result.
    pub(crate) snippet_yields: Yields,
    pub rules: &'static Rules,
    /// The settings that it heeds.
    pub settings: &'static [Setting],
    pub call_syntax: CallSyntax,
}

impl FrontEnd {
    /// Makes `source` the unit's function 0.
    pub(crate) fn lower_template(&self, unit: &mut Unit, source: Source) -> Compiled<()> {
        let whole = unit.add_source(source)?;
        let yields = unit.options.snippet_mode.map_or(Yields::Output, |_| self.snippet_yields);
        let entry = unit.declare("main", Vec::new(), yields, whole);
        let lowered = (self.lower)(unit, whole);
        if !unit.errors.is_empty() && !unit.is_checked() {
            return Err(Box::new(unit.errors.swap_remove(0)));
        }
        unit.define(entry, lowered?);
        unit.check_size(whole)?;
        match unit.functions.iter().find(|function| function.body.height() > MAX_HEIGHT) {
            Some(tall) => {
                let fault =
                    Fault::limit(format!("an expression chains over {MAX_HEIGHT} operations"));
                Err(unit.locate(fault, tall.body.span))
            }
            None => Ok(()),
        }
    }
}

/// What is written around a call's name and arguments, for the reference.
pub struct CallSyntax {
    pub(crate) before: &'static str,
    /// `open` and `close` are left out of a call that has a sigil and no arguments.
    pub(crate) open: &'static str,
    pub(crate) between: &'static str,
    pub(crate) close: &'static str,
    pub(crate) after: &'static str,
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
