//! Evaluates constant expressions with the VM's own operators and builtins, under small limits.

use quintet_vm::builtin::Purity;
use quintet_vm::host::Host;
use quintet_vm::{Cx, Kind, Language, Limits, Outcome, Value};

use crate::evaluator::Evaluator;
use crate::ir::{Const, Expr, Op};
use crate::unit::Unit;

/// One evaluation's memory, beyond a copy of its operands.
const FOLD_MEMORY: usize = 1024;
const FOLD_STEPS: u64 = 2_000;
/// For all evaluations together, however long the source is.
const MAX_TOTAL_STEPS: u64 = 5_000_000;

pub(crate) struct Folder<'a> {
    pub language: &'static Language,
    host: &'a Host,
    /// Made at the first evaluation, which many templates never come to.
    evaluator: Option<Evaluator>,
    /// Both budgets follow the source's size, so compiling stays linear in time and memory.
    steps_left: u64,
    bytes_left: usize,
}

fn size(constant: &Const) -> usize {
    match constant {
        Const::Text(text) => text.len(),
        Const::List(items) => items.iter().map(|item| size_of::<Value>() + size(item)).sum(),
        _ => 0,
    }
}

/// Whether a copy is no larger than an instruction or two.
pub(super) fn is_short(constant: &Const) -> bool {
    !matches!(constant, Const::List(_)) && size(constant) <= 16
}

impl<'a> Folder<'a> {
    pub fn new(unit: &Unit<'a>) -> Self {
        Self {
            language: unit.language,
            host: unit.options.host,
            evaluator: None,
            steps_left: FOLD_STEPS + (8 * unit.source_bytes as u64).min(MAX_TOTAL_STEPS),
            bytes_left: (16 << 10) + 2 * unit.source_bytes,
        }
    }

    /// Whether the program may grow by a copy of `constant`. If so, that is counted.
    pub fn may_add(&mut self, constant: &Const) -> bool {
        if is_short(constant) {
            return true;
        }
        if self.bytes_left == 0 {
            return false;
        }
        self.bytes_left = self.bytes_left.saturating_sub(size(constant));
        self.bytes_left > 0
    }

    /// The value of `op` on `operands`, if they are constant and it neither fails nor costs much.
    pub fn evaluate(&mut self, op: &Op, operands: &[Expr]) -> Option<Const> {
        let is_foldable = match op {
            Op::Call(builtin) => matches!(builtin.purity, Purity::Total | Purity::Pure),
            _ => matches!(
                op,
                Op::Concat
                    | Op::Escape(_)
                    | Op::Is(_)
                    | Op::Unary(_)
                    | Op::Int32(_)
                    | Op::Operate(_)
            ),
        };
        // Even measuring the operands takes time, and many calls may share one large table.
        let has_steps = self.steps_left > 0;
        if !is_foldable
            || !has_steps
            || !operands.iter().all(|operand| operand.as_const().is_some_and(is_data))
        {
            return None;
        }
        let constants = || operands.iter().filter_map(Expr::as_const);
        let memory = FOLD_MEMORY
            + constants().map(|constant| size_of::<Value>() + size(constant)).sum::<usize>();
        self.steps_left =
            self.steps_left.saturating_sub(1 + memory.saturating_sub(FOLD_MEMORY) as u64 / 64);
        let steps = self.steps_left.min(FOLD_STEPS);
        let limits = Limits { steps, memory, output: 0, depth: 8, ..Limits::DEFAULT };
        let evaluator = self.evaluator.get_or_insert_with(|| Evaluator::new(self.language));
        let (result, steps_used) = evaluator.run(self.host, &limits, |cx| {
            let values = to_values(cx, constants(), operands.len())?;
            apply(cx, op, values).map(to_const)
        });
        self.steps_left -= steps_used;
        result.ok().flatten().filter(|constant| self.may_add(constant))
    }

    /// The truth of `test`, if it is constant.
    pub fn truth(&mut self, test: &Expr) -> Option<bool> {
        match test.as_const()? {
            Const::Bool(flag) => Some(*flag),
            _ => {
                Some(self.evaluate(&Op::Is(true), std::slice::from_ref(test))? == Const::Bool(true))
            }
        }
    }
}

fn apply<'a>(cx: &mut Cx<'a>, op: &Op, values: &[Value<'a>]) -> Outcome<Value<'a>> {
    match (op, values) {
        (Op::Call(builtin), _) => builtin.evaluate(cx, values),
        (Op::Is(truth), &[value]) => Ok(Value::bool(cx.is_true(value)? == *truth)),
        (Op::Unary(op), &[value]) => op.apply(cx, value),
        (Op::Int32(op), &[left, right]) => Ok(op.apply(left, right)),
        (Op::Operate(op), &[left, right]) => op.apply(cx, left, right),
        (Op::Escape(style), &[value]) => {
            cx.capture(|cx| cx.show_escaped(*style, value)).map(Value::text)
        }
        _ => cx.capture(|cx| values.iter().try_for_each(|&value| cx.show(value))).map(Value::text),
    }
}

/// Functions have no value until the program exists.
fn is_data(constant: &Const) -> bool {
    match constant {
        Const::Function(_) => false,
        Const::List(items) => items.iter().all(is_data),
        _ => true,
    }
}

fn to_values<'a, 'c>(
    cx: &mut Cx<'a>,
    constants: impl Iterator<Item = &'c Const>,
    count: usize,
) -> Outcome<&'a [Value<'a>]> {
    let values = cx.filled(count, Value::NIL)?;
    for (value, constant) in values.iter_mut().zip(constants) {
        *value = to_value(cx, constant)?;
    }
    Ok(values)
}

fn to_value<'a>(cx: &mut Cx<'a>, constant: &Const) -> Outcome<Value<'a>> {
    Ok(match constant {
        Const::Absent => Value::ABSENT,
        Const::Nil | Const::Function(_) => Value::NIL,
        Const::Bool(flag) => Value::bool(*flag),
        Const::Int(number) => Value::int(*number),
        Const::Float(number) => Value::float(*number),
        Const::Text(text) => Value::text(cx.copy(text)?),
        Const::List(items) => Value::list(to_values(cx, items.iter(), items.len())?),
    })
}

fn to_const(value: Value) -> Option<Const> {
    match value.as_list() {
        Some(items) => items.iter().copied().map(to_scalar).collect::<Option<_>>().map(Const::List),
        None => to_scalar(value),
    }
}

fn to_scalar(value: Value) -> Option<Const> {
    Some(match value.kind() {
        Kind::Absent => Const::Absent,
        Kind::Nil => Const::Nil,
        Kind::Bool(flag) => Const::Bool(flag),
        Kind::Int(number) => Const::Int(number),
        Kind::Float(number) => Const::Float(number),
        Kind::Text(text) => Const::text(text),
        _ => return None,
    })
}
