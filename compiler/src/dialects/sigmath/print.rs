//! Prints a block's value. Escaping moves down to the parts that may need it, so that the others
//! are written straight to the output.

use quintet_vm::builtin::facts::Guarantee;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::sigmath::date::PLANNED_DATE;
use quintet_vm::dialects::sigmath::strings::{CUT, TRUNCATE, kept_before};
use quintet_vm::text::Escape;
use quintet_vm::text::date::plan::own_text;

use super::term::Term;
use crate::ir::{Const, Expr, Op};
use crate::stack::with_stack;
use crate::unit::Unit;

pub(super) fn block(unit: &mut Unit, term: Term, as_xml: bool) -> Expr {
    match (unit.options.optimise, as_xml) {
        (true, _) if term.adds() => term.expr,
        (true, _) => printed(unit, term.expr, as_xml),
        (false, true) => term.expr.escape(Escape::Xml),
        (false, false) => term.expr,
    }
}

fn printed(unit: &mut Unit, expr: Expr, as_xml: bool) -> Expr {
    let (span, last) = (expr.span, expr.operands().len().saturating_sub(1));
    let is_printed: fn(usize, usize) -> bool = match expr.op() {
        Op::Concat => |_, _| true,
        Op::Let(_) => |place, last| place == last,
        Op::If => |place, _| place > 0,
        Op::Call(builtin) if builtin.is(&TRUNCATE) => {
            return match truncated_in_parts(unit, expr) {
                Ok(parts) => printed(unit, parts, as_xml),
                Err(call) if as_xml => call.escape(Escape::Xml),
                Err(call) => call,
            };
        }
        _ if as_xml && may_hold_markup(&expr) => return expr.escape(Escape::Xml),
        _ => return expr,
    };
    let (op, operands) = expr.into_parts();
    let operands = operands.into_iter().enumerate().map(|(place, operand)| {
        if is_printed(place, last) {
            with_stack(|| printed(unit, operand, as_xml))
        } else {
            operand
        }
    });
    Expr::new(op, operands.collect(), span)
}

/// `truncate` with a constant length and tail, as parts that are printed without being joined
/// first. Any other call is given back.
fn truncated_in_parts(unit: &mut Unit, call: Expr) -> Result<Expr, Expr> {
    let [_, length, tail] = call.operands() else { return Err(call) };
    let (Some(&Const::Int(length @ 0..)), Some(ending)) = (length.as_const(), tail.as_text())
    else {
        return Err(call);
    };
    let (span, tail, kept) = (call.span, tail.clone(), kept_before(ending, length as usize));
    let (text, head) = (unit.local(), unit.local());
    let counts = [length, kept as i64].map(|count| Expr::int(count, span));
    let cut = Expr::call(&CUT, [text.get(span)].into_iter().chain(counts).collect(), span);
    let shortened = Expr::concat(vec![head.get(span), tail], span);
    let is_short = head.get(span).unary(UnaryOp::IsAbsent);
    let bindings = vec![(text, call.into_parts().1.swap_remove(0)), (head, cut)];
    Ok(Expr::bind(bindings, Expr::branch(is_short, text.get(span), shortened, span)))
}

fn may_hold_markup(expr: &Expr) -> bool {
    let Op::Call(builtin) = expr.op() else { return true };
    if builtin.is(&PLANNED_DATE) {
        let plan = expr.operands()[0].as_text();
        return plan.is_none_or(|plan| {
            own_text(plan).any(|byte| byte < b' ' || b"&<>\"'".contains(&byte))
        });
    }
    !matches!(builtin.always, Some(Guarantee::Number | Guarantee::Inert))
}
