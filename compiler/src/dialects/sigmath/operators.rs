//! Lowers the binary operators.

use quintet_vm::Kind;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::Operator;
use quintet_vm::dialects::sigmath::operators::{ADD_ALL, EQUALS_WORD};

use super::parser::Parser;
use super::term::{Class, Term, covering};
use crate::ir::{Const, Expr};

/// After this many links that may join, a chain of `+` becomes one call, lest each copy its text.
const MAX_OPEN_LINKS: usize = 16;
/// Constants are joined here up to this length, which is enough for names and options.
pub(super) const MAX_KNOWN_TEXT: usize = 128;

/// A chain of `+` so far.
pub(super) enum Sum {
    /// With how many of its links may add or join, depending on the data.
    Single(Term, usize),
    /// Parts that are surely joined.
    Joined(Vec<Expr>),
    /// The operands of a long chain.
    Open(Vec<Expr>),
}

impl Sum {
    pub fn new(first: Term) -> Self {
        Self::Single(first, 0)
    }
}

fn span_of(parts: &[Expr]) -> Span {
    covering(parts[0].span, parts[parts.len() - 1].span)
}

/// The text of constants that are joined, if it is short.
fn known_text(parts: &[Expr]) -> Option<Const> {
    let mut text = Vec::new();
    for part in parts {
        match part.as_const()? {
            Const::Text(part) if text.len() + part.len() <= MAX_KNOWN_TEXT => text.extend(&**part),
            Const::Int(number) => text.extend(number.to_string().bytes()),
            _ => return None,
        }
    }
    Some(Const::text(text))
}

fn join(parts: Vec<Expr>, class: Class) -> Term {
    let span = span_of(&parts);
    match known_text(&parts) {
        Some(text) => Term::constant(text, span),
        None => Term::new(Expr::concat(parts, span), class),
    }
}

impl Parser<'_, '_, '_> {
    pub fn add(&mut self, sum: Sum, right: Term) -> Sum {
        let (left, links) = match sum {
            Sum::Single(left, links) => (left, links),
            Sum::Joined(mut parts) => {
                parts.push(right.expr);
                return Sum::Joined(parts);
            }
            Sum::Open(mut operands) => {
                operands.push(right.expr);
                return Sum::Open(operands);
            }
        };
        let may_specialise = self.unit.options.optimise;
        if may_specialise && (left.class == Class::Wordy || right.class == Class::Wordy) {
            Sum::Joined(vec![left.expr, right.expr])
        } else if left.adds() && right.adds() {
            Sum::Single(self.arithmetic(Operator::Add, left, right), links)
        } else if links == MAX_OPEN_LINKS {
            Sum::Open(vec![left.expr, right.expr])
        } else if may_specialise && (left.joins() || right.joins()) {
            Sum::Single(join(vec![left.expr, right.expr], Class::Unknown), links + 1)
        } else {
            let span = covering(left.expr.span, right.expr.span);
            let expr = Expr::operate(Operator::Add, left.expr, right.expr, span);
            Sum::Single(self.noticeable(expr, Class::Unknown), links + 1)
        }
    }

    pub fn total(&mut self, sum: Sum) -> Term {
        match sum {
            Sum::Single(term, _) => term,
            Sum::Joined(parts) => join(parts, Class::Wordy),
            Sum::Open(operands) => {
                let span = span_of(&operands);
                self.noticeable(Expr::call(&ADD_ALL, operands, span), Class::Unknown)
            }
        }
    }

    /// An operator whose result is a number.
    pub fn arithmetic(&mut self, op: Operator, left: Term, right: Term) -> Term {
        let span = covering(left.expr.span, right.expr.span);
        // Counters are worked out here, so that the names made from them are constant.
        if let (Some(left), Some(right), true) =
            (left.as_int(), right.as_int(), self.unit.options.optimise)
            && let Some(Kind::Int(result)) = op.on_ints(left, right).map(|value| value.kind())
        {
            return Term::constant(Const::Int(result), span);
        }
        let only_shrinks = op == Operator::Divide && left.adds() && right.as_int().is_some();
        let expr = Expr::operate(op, left.expr, right.expr, span);
        match only_shrinks {
            true => Term::new(expr, Class::Number),
            false => self.noticeable(expr, Class::Number),
        }
    }

    pub fn compare(&mut self, op: Operator, left: Term, right: Term) -> Term {
        let span = covering(left.expr.span, right.expr.span);
        let is_equality = matches!(op, Operator::Equal | Operator::NotEqual);
        let expr = if is_equality && self.unit.options.optimise && (left.joins() || right.joins()) {
            Expr::call(&EQUALS_WORD, vec![left.expr, right.expr], span).is(op == Operator::Equal)
        } else {
            Expr::operate(op, left.expr, right.expr, span)
        };
        Term::new(expr, Class::Bool)
    }
}
