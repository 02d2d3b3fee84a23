//! Finds bad constant arguments, such as regexes, by calling the real builtin with them.

use std::borrow::Cow;

use quintet_vm::builtin::Builtin;
use quintet_vm::builtin::facts::{Constants, Probe};
use quintet_vm::bytecode::module::Span;
use quintet_vm::{Limits, Value};

use crate::evaluator::Evaluator;
use crate::ir::{Const, Expr, Op};
use crate::rules::Rules;
use crate::unit::Unit;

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
        builtin: &'static Builtin,
        constants: &[Option<&[u8]>],
        span: Span,
    ) {
        let Some((builtin, texts)) = trial(builtin, constants).filter(|_| self.steps_left > 0)
        else {
            return;
        };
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
                    self.call(unit, builtin, &constants, expr.span);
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

/// A call that fails only if the constants are wrong.
fn trial<'t>(
    builtin: &'static Builtin,
    constants: &Constants<'t>,
) -> Option<(&'static Builtin, Vec<&'t [u8]>)> {
    match builtin.probe {
        Probe::LastAfter(harmless) => {
            let &[Some(last)] = constants.get(harmless.len()..)? else { return None };
            Some((builtin, harmless.iter().map(|text| text.as_bytes()).chain([last]).collect()))
        }
        Probe::With(arguments) => Some((builtin, arguments(constants)?)),
        Probe::Through(other, place) => Some((other, vec![(*constants.get(place)?)?])),
        Probe::Never => None,
        // These need the syntax or the site, so the front end tries them.
        Probe::Branches(_)
        | Probe::NamesFunction(_)
        | Probe::NamesMacro(_)
        | Probe::NamesSnippet(_)
        | Probe::NamesOption(..) => None,
    }
}

fn constant_text(expr: &Expr) -> Option<Cow<'_, [u8]>> {
    match expr.as_const()? {
        Const::Int(number) => Some(number.to_string().into_bytes().into()),
        _ => expr.as_text().map(Cow::from),
    }
}
