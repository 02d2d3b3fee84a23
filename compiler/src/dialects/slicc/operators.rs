//! Lowers the operators. Every operand is evaluated, so one is skipped only where that cannot show.

use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::{Int32Op, UnaryOp};

use super::term::Term;
use crate::ir::{Const, Expr};
use crate::unit::{Compiled, Unit};

#[derive(Clone, Copy)]
pub enum Binary {
    Plain(Int32Op),
    And,
    Or,
    /// The left unless it is 0, else the right.
    First,
}

impl Binary {
    pub fn spelt(mark: &str) -> Option<Self> {
        Some(Self::Plain(match mark {
            "&&" => return Some(Self::And),
            "||" => return Some(Self::Or),
            "&|" | "|&" => return Some(Self::First),
            "=" | "==" => Int32Op::Equal,
            "!=" | "<>" => Int32Op::NotEqual,
            "<" => Int32Op::Less,
            ">" => Int32Op::Greater,
            ">=" | "!<" => Int32Op::GreaterOrEqual,
            "<=" | "!>" => Int32Op::LessOrEqual,
            "+" => Int32Op::Add,
            "-" => Int32Op::Subtract,
            "*" => Int32Op::Multiply,
            "/" => Int32Op::Divide,
            "%" => Int32Op::Remainder,
            "&" => Int32Op::And,
            "|" => Int32Op::Or,
            "^" => Int32Op::Xor,
            "<<" => Int32Op::ShiftLeft,
            ">>" => Int32Op::ShiftRight,
            "&<" => Int32Op::Max,
            "&>" => Int32Op::Min,
            _ => return None,
        }))
    }

    pub fn apply(self, unit: &mut Unit, left: Term, right: Term, span: Span) -> Compiled<Term> {
        let may_skip = unit.options.optimise && right.expr.is_harmless();
        let (left, right) = match self {
            Self::And | Self::Or => (left.truth(), right.truth()),
            _ => (left.number(unit)?, right.number(unit)?),
        };
        Ok(Term::from(match self {
            Self::Plain(op @ (Int32Op::Divide | Int32Op::Remainder)) => {
                Expr::int32(op, left, divisor(unit, right, span), span)
            }
            Self::Plain(op) => Expr::int32(op, left, right, span),
            Self::And if may_skip => Expr::and(vec![left, right], span),
            Self::Or | Self::First if may_skip => Expr::or(vec![left, right], span),
            Self::And | Self::Or => {
                let op = if matches!(self, Self::And) { Int32Op::And } else { Int32Op::Or };
                let [left, right] = [left, right].map(|flag| flag.unary(UnaryOp::BoolToInt));
                Expr::int32(op, left, right, span)
            }
            Self::First => {
                let (first, second) = (unit.local(), unit.local());
                let choice = Expr::or(vec![first.get(span), second.get(span)], span);
                Expr::bind(vec![(first, left), (second, right)], choice)
            }
        }))
    }
}

/// `number`, or an error if it is 0.
fn divisor(unit: &mut Unit, number: Expr, span: Span) -> Expr {
    if matches!(number.as_const(), Some(&Const::Int(constant)) if constant != 0) {
        return number;
    }
    let (local, failure) = (unit.local(), Expr::fail("division by zero", None, span));
    Expr::bind(vec![(local, number)], Expr::branch(local.get(span), local.get(span), failure, span))
}

pub fn is_unary(mark: &str) -> bool {
    matches!(mark, "!" | "-" | "~" | "+")
}

pub fn unary(unit: &Unit, mark: &str, operand: Term, span: Span) -> Compiled<Term> {
    Ok(Term::from(match mark {
        "!" => operand.truth().is(false),
        "-" => Expr::int32(Int32Op::Subtract, Expr::int(0, span), operand.number(unit)?, span),
        "~" => Expr::int32(Int32Op::Xor, operand.number(unit)?, Expr::int(-1, span), span),
        _ => operand.number(unit)?,
    }))
}
