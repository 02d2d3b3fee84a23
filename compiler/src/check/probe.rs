//! Finds bad constant arguments, such as regexes, by calling the real builtin with them.

use std::borrow::Cow;

use quintet_vm::bytecode::module::Span;
use quintet_vm::{Limits, Value};

use super::Rules;
use crate::Unit;
use crate::evaluator::Evaluator;
use crate::ir::{Const, Expr, Op};

const PROBE_LIMITS: Limits = Limits { steps: 200_000, memory: 1 << 20, ..Limits::DEFAULT };

pub(crate) struct Prober {
    rules: &'static Rules,
    evaluator: Evaluator,
    /// It follows the source's size, so checking stays linear.
    steps_left: u64,
}

impl Prober {
    pub fn new(unit: &Unit, rules: &'static Rules) -> Self {
        let steps_left = 10 * PROBE_LIMITS.steps + 32 * unit.source_bytes as u64;
        Self { rules, evaluator: Evaluator::new(unit.language), steps_left }
    }

    /// Reports a call that its constant arguments make fail.
    pub fn call(
        &mut self,
        unit: &mut Unit,
        name: &'static str,
        constants: &[Option<&[u8]>],
        span: Span,
    ) {
        let probe = (self.rules.probe)(name, constants).filter(|_| self.steps_left > 0);
        let Some((name, texts)) = probe else { return };
        let Some(builtin) = unit.language.builtin(name.as_bytes()) else { return };
        let (result, steps_used) = self.evaluator.run(unit.options.host, &PROBE_LIMITS, |cx| {
            let values = cx.filled(texts.len(), Value::NIL)?;
            for (value, text) in values.iter_mut().zip(&texts) {
                *value = Value::text(cx.copy(text)?);
            }
            builtin.evaluate(cx, values).map(drop)
        });
        self.steps_left = self.steps_left.saturating_sub(steps_used);
        if let Some(fault) = result.err().filter(|fault| !fault.is_limit) {
            unit.report(*unit.locate(fault, span));
        }
    }

    /// Reports the mistakes that the IR shows, reached or not.
    pub fn search(&mut self, unit: &mut Unit) {
        let functions = std::mem::take(&mut unit.functions);
        for expr in functions.iter().flat_map(|function| function.body.walk()) {
            match expr.op() {
                Op::Call(builtin) => {
                    let texts: Vec<_> = expr.operands().iter().map(constant_text).collect();
                    let constants: Vec<_> = texts.iter().map(Option::as_deref).collect();
                    self.call(unit, builtin.signature.name, &constants, expr.span);
                }
                Op::Fail(failure) if self.rules.failures_are_mistakes => {
                    unit.mistake(expr.span, failure.0.clone(), failure.1.clone());
                }
                _ => {}
            }
        }
        unit.functions = functions;
    }
}

fn constant_text(expr: &Expr) -> Option<Cow<'_, [u8]>> {
    match expr.as_const()? {
        Const::Int(number) => Some(number.to_string().into_bytes().into()),
        _ => expr.as_text().map(Cow::from),
    }
}
