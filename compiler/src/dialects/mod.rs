//! The front ends: each parses one language and lowers it to the IR.

pub mod omega;
pub mod sequell;
pub mod sigmath;
pub mod slicc;
pub mod thalassa;

use quintet_vm::Language;
use quintet_vm::bytecode::module::Span;

use crate::ir::{Expr, Yields};
use crate::{Compiled, Unit};

pub struct FrontEnd {
    pub language: &'static Language,
    /// Gives the expression whose value is the template that the span covers.
    pub(crate) lower: fn(&mut Unit, Span) -> Compiled<Expr>,
    /// How text that is loaded during a render gives its result.
    pub(crate) snippet_yields: Yields,
}
