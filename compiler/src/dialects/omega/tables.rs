//! A `$switch` with constant keys, which becomes a table.

use quintet_vm::builtin::Type;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::Int32Op;
use quintet_vm::dialects::omega::values;

use crate::ir::table::{arranged, is_key};
use crate::ir::{Const, Expr, Local, Op};
use crate::unit::Unit;

/// Fewer keys are quicker to compare in turn.
const LEAST_SWITCH_KEYS: usize = 5;

/// The subject and the keys of a `$cond`, if each test is an `$eq` of one field or variable with a
/// constant. It is then a `$switch`.
pub fn as_switch(arms: &[(Expr, Expr)]) -> Option<(Expr, Vec<Expr>)> {
    let subject = arms.first()?.0.operands().first()?;
    let key = |(test, _): &(Expr, Expr)| {
        let (Op::Call(builtin), [tested, key]) = (test.op(), test.operands()) else { return None };
        let is_subject = match (subject.op(), tested.op()) {
            (Op::Local(one), Op::Local(other)) => one == other,
            (Op::Field(one), Op::Field(other)) => {
                let name = subject.operands()[0].as_text();
                one == other && name.is_some() && name == tested.operands()[0].as_text()
            }
            _ => false,
        };
        match key.as_const().filter(|_| is_subject && builtin.is(&values::EQUAL))? {
            Const::Int(number) => Some(Expr::text(number.to_string(), key.span)),
            _ => Some(key.clone()),
        }
    };
    let keys = arms.iter().map(key).collect::<Option<_>>()?;
    Some((subject.clone(), keys))
}

/// Whether a `$switch` with these keys is worth a table.
pub fn suits_switch<'e>(unit: &Unit, mut keys: impl ExactSizeIterator<Item = &'e Expr>) -> bool {
    // `check` follows the commands as they are written.
    let may_build = unit.options.optimise && !unit.is_checked();
    may_build && keys.len() >= LEAST_SWITCH_KEYS && keys.all(is_key)
}

/// Finds the subject's place among the keys, and then the value at that place by halves.
pub fn switch(
    unit: &mut Unit,
    subject: Expr,
    arms: Vec<(Expr, Expr)>,
    otherwise: Expr,
    span: Span,
) -> Expr {
    let (keys, mut values) = arranged(arms, span);
    values.push(otherwise);
    let place = Local { ty: Type::Int32, ..unit.local() };
    let found = Expr::call(&values::PLACE, vec![subject, keys], span);
    Expr::bind(vec![(place, found)], value_at(place, 0, values, span))
}

fn value_at(place: Local, first: usize, mut values: Vec<Expr>, span: Span) -> Expr {
    if values.len() == 1 {
        return values.swap_remove(0);
    }
    let later = values.split_off(values.len() / 2);
    let middle = first + values.len();
    let is_earlier =
        Expr::int32(Int32Op::Less, place.get(span), Expr::int(middle as i64, span), span);
    Expr::branch(
        is_earlier,
        value_at(place, first, values, span),
        value_at(place, middle, later, span),
        span,
    )
}
