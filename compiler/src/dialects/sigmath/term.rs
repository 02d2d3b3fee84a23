//! An expression, with what SigMath's rules let the compiler know of it.

use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sigmath::number::is_numeric;
use quintet_vm::dialects::sigmath::operators::is_wordy;

use crate::ir::{Const, Expr};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    /// A finite number.
    Number,
    Bool,
    /// A string that is not numeric, and neither is anything that it is joined to.
    Wordy,
    Unknown,
}

#[derive(Clone)]
pub(super) struct Term {
    pub expr: Expr,
    pub class: Class,
}

impl Term {
    pub fn new(expr: Expr, class: Class) -> Self {
        Self { expr, class }
    }

    pub fn constant(constant: Const, span: Span) -> Self {
        let class = match &constant {
            Const::Int(_) | Const::Float(_) => Class::Number,
            Const::Bool(_) => Class::Bool,
            Const::Text(text) if is_wordy(text) => Class::Wordy,
            _ => Class::Unknown,
        };
        Self::new(Expr::constant(constant, span), class)
    }

    pub fn empty(span: Span) -> Self {
        Self::constant(Const::text(""), span)
    }

    pub fn as_int(&self) -> Option<i64> {
        match self.expr.as_const()? {
            Const::Int(number) => Some(*number),
            _ => None,
        }
    }

    /// Whether it is surely a string that is not numeric.
    pub fn joins(&self) -> bool {
        self.class == Class::Wordy || self.expr.as_text().is_some_and(|text| !is_numeric(text))
    }

    /// Whether it surely converts to a finite number, and `+` adds it.
    pub fn adds(&self) -> bool {
        matches!(self.class, Class::Number | Class::Bool)
    }
}

/// From the start of one span to the end of another.
pub(super) fn covering(first: Span, last: Span) -> Span {
    Span { end: last.end, ..first }
}
