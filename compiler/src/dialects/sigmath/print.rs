//! Prints a block's value. Escaping moves down to the parts that may need it, so that the others
//! are written straight to the output.

use quintet_vm::builtins::sigmath::strings::PRINT_TRUNCATED;
use quintet_vm::text::Escape;

use super::term::Term;
use crate::ir::{Expr, Op};
use crate::with_stack;

pub(super) fn block(term: Term, as_xml: bool, optimise: bool) -> Expr {
    match (optimise, as_xml) {
        (true, _) if term.adds() => term.expr,
        (true, _) => printed(term.expr, as_xml),
        (false, true) => term.expr.escape(Escape::Xml),
        (false, false) => term.expr,
    }
}

fn printed(expr: Expr, as_xml: bool) -> Expr {
    let (span, last) = (expr.span, expr.operands().len().saturating_sub(1));
    let is_printed: fn(usize, usize) -> bool = match expr.op() {
        Op::Concat => |_, _| true,
        Op::Let(_) => |place, last| place == last,
        Op::If => |place, _| place > 0,
        Op::Call(builtin) if builtin.signature.name == "truncate" && last == 2 => {
            let mut arguments = expr.into_parts().1;
            arguments.insert(0, Expr::int(as_xml.into(), span));
            return Expr::call(&PRINT_TRUNCATED, arguments, span);
        }
        _ if as_xml && may_hold_markup(&expr) => return expr.escape(Escape::Xml),
        _ => return expr,
    };
    let (op, operands) = expr.into_parts();
    let operands = operands.into_iter().enumerate().map(|(place, operand)| {
        if is_printed(place, last) { with_stack(|| printed(operand, as_xml)) } else { operand }
    });
    Expr::new(op, operands.collect(), span)
}

fn may_hold_markup(expr: &Expr) -> bool {
    let Op::Call(builtin) = expr.op() else { return true };
    match builtin.signature.name {
        "precision" | "round" | "~round_whole" => false,
        "~planned_date" => expr.operands()[0]
            .as_text()
            .is_none_or(|plan| plan.iter().any(|byte| b"&<>\"'".contains(byte))),
        _ => true,
    }
}
