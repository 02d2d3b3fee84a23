//! An operand, and its conversion to what its place needs.

use quintet_vm::builtin::Type;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::{Int32Op, UnaryOp};
use quintet_vm::dialects::slicc::date_text::{self, Origin, Period, Relative, Spoken};
use quintet_vm::dialects::slicc::{system, values};
use quintet_vm::text::{blank, excerpt};

use crate::ir::{Expr, Op};
use crate::unit::{Compiled, Unit};

pub struct Term {
    pub expr: Expr,
    /// A string literal reads as a number by stricter rules than any other text.
    is_literal: bool,
}

impl From<Expr> for Term {
    /// A boolean becomes 1 or 0.
    fn from(expr: Expr) -> Self {
        let expr = if expr.ty() == Type::Bool { expr.unary(UnaryOp::BoolToInt) } else { expr };
        Self { expr, is_literal: false }
    }
}

impl Term {
    pub fn string(text: &[u8], span: Span) -> Self {
        Self { expr: Expr::text(text, span), is_literal: true }
    }

    pub fn as_literal(&self) -> Option<&[u8]> {
        self.expr.as_text().filter(|_| self.is_literal)
    }

    /// For printing, or for a function that takes a text.
    pub fn shown(self) -> Expr {
        match self.expr.ty() {
            Type::Text => self.expr,
            _ => self.expr.unary(UnaryOp::Unsigned32),
        }
    }

    /// As a boolean.
    pub fn truth(self) -> Expr {
        match self.expr.op() {
            Op::Unary(UnaryOp::BoolToInt) => self.expr.into_parts().1.swap_remove(0),
            _ => self.expr.is(true),
        }
    }

    /// For a date form, which reads a record's value itself: a time there may need 64 bits.
    pub fn time(self, unit: &Unit) -> Compiled<Expr> {
        if self.is_literal { self.number(unit) } else { Ok(self.expr) }
    }

    /// As a signed 32-bit integer.
    pub fn number(self, unit: &Unit) -> Compiled<Expr> {
        let span = self.expr.span;
        match (self.as_literal(), self.expr.ty()) {
            (Some(text), _) => literal_number(blank::trim(text), span).ok_or_else(|| {
                let message = format!("\"{}\" is not a number, date or time", excerpt(text));
                let help = "operators take only numbers: to join texts, print them one after the other, and to compare them, use `_@MATCH` or `_@STRCMP`";
                unit.error(span, message).with_help(help.to_owned())
            }),
            (_, Type::Int32) => Ok(self.expr),
            (_, Type::Text) => Ok(Expr::call(&values::NUMBER, vec![self.expr], span)),
            _ => Ok(self.expr.unary(UnaryOp::ToInt32)),
        }
    }
}

fn literal_number(text: &[u8], span: Span) -> Option<Expr> {
    let Some(Spoken { seconds, origin }) = date_text::parse(text) else {
        return Some(Expr::int(values::integer(text)?.into(), span));
    };
    let seconds = Expr::int(seconds.into(), span);
    Some(match origin {
        Origin::Zero => seconds,
        Origin::Local => Expr::call(&system::LOCAL_TIME, vec![seconds], span),
        Origin::Clock(Relative { period, shift, sign }) => {
            let op = if sign < 0 { Int32Op::Subtract } else { Int32Op::Add };
            Expr::int32(op, seconds, period_start(period, shift, span), span)
        }
    })
}

/// The start of the period that is `shift` periods from the clock's.
pub fn period_start(period: Period, shift: i8, span: Span) -> Expr {
    let arguments = [period as i64, shift.into()].map(|number| Expr::int(number, span));
    Expr::call(&system::PERIOD_START, arguments.into(), span)
}
