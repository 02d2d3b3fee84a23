//! Local rules: each looks at one expression whose operands are already optimised.

use quintet_vm::builtin::flow::Effect;
use quintet_vm::builtin::{Purity, Type};
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::{Truth, UnaryOp};
use quintet_vm::text::escape::target::Target;

use super::fold::Folder;
use crate::ir::{Const, Expr, MAX_MERGED_TEXT, Op};

/// A `Concat` of up to this many parts is spliced into the one around it.
const MAX_SPLICED_PARTS: usize = 16;

pub(super) fn apply(folder: &mut Folder, op: Op, mut operands: Vec<Expr>, span: Span) -> Expr {
    match op {
        Op::Concat => return concat(folder, operands, span),
        Op::If => return choose(folder, operands, span),
        Op::And => return short_circuit(folder, op, false, operands, span),
        Op::Or => return short_circuit(folder, op, true, operands, span),
        Op::Sequence => return sequence(operands),
        _ => {}
    }
    // A builtin that reads the host may do so to convert its numbers, as for a date's text.
    if let Op::Call(builtin) = op
        && matches!(builtin.purity, Purity::Total | Purity::Pure)
    {
        let numbers =
            operands.iter_mut().zip(builtin.takes_int32).filter(|(_, is_number)| **is_number);
        for (number, _) in numbers.filter(|(number, _)| number.as_text().is_some()) {
            if let Some(read) =
                folder.evaluate(&Op::Unary(UnaryOp::ToInt32), std::slice::from_ref(number))
            {
                *number = Expr::constant(read, number.span);
            }
        }
    }
    if let Some(constant) = folder.evaluate(&op, &operands) {
        return Expr::constant(constant, span);
    }
    if let Op::Call(builtin) = op
        && let [Effect::EscapesFor(text, kind)] = *builtin.flow
        && let Some(Target { escape, quote: Some(quote), .. }) =
            operands[kind].as_text().and_then(Target::named)
    {
        let escaped = apply(folder, Op::Escape(escape), vec![operands.swap_remove(text)], span);
        let quote = Expr::text(quote, span);
        return concat(folder, vec![quote.clone(), escaped, quote], span);
    }
    let Some(first) = operands.first() else { return Expr::leaf(op, span) };
    match (&op, first.ty(), first.op()) {
        (Op::Unary(UnaryOp::ToInt32), Type::Int32, _)
        | (Op::Unary(UnaryOp::Unsigned32), Type::Text, _)
        | (Op::Unary(UnaryOp::Unsigned32), _, Op::Unary(UnaryOp::BoolToInt))
        | (Op::Is(true), Type::Bool, _) => operands.swap_remove(0),
        (Op::Force, ty, _) if ty != Type::Any => operands.swap_remove(0),
        (Op::Noted(_) | Op::Try(_), ..) if first.is_harmless() => operands.swap_remove(0),
        (Op::Unary(UnaryOp::ToInt32), _, Op::Unary(UnaryOp::Unsigned32)) => {
            apply(folder, op, operands.swap_remove(0).into_parts().1, span)
        }
        (Op::Unary(UnaryOp::IsAbsent | UnaryOp::IsVoid), ..) if first.is_present() => {
            operands.push(Expr::bool(false, span));
            sequence(operands)
        }
        (Op::Unary(UnaryOp::IsText), Type::Text, _)
        | (Op::Unary(UnaryOp::IsInt), Type::Int | Type::Int32, _) => {
            operands.push(Expr::bool(true, span));
            sequence(operands)
        }
        (Op::Escape(_), Type::Int | Type::Int32, _) => concat(folder, operands, span),
        (Op::Is(_), ..) => {
            let test = as_test(folder, operands.swap_remove(0));
            Expr::new(op, vec![test], span)
        }
        _ => Expr::new(op, operands, span),
    }
}

/// Drops a conversion that keeps the truth, from an expression whose truth alone matters.
fn as_test(folder: &Folder, test: Expr) -> Expr {
    match test.op() {
        Op::Unary(UnaryOp::BoolToInt) if folder.language.test == Truth::NonZero => {
            test.into_parts().1.swap_remove(0)
        }
        _ => test,
    }
}

fn sequence(mut operands: Vec<Expr>) -> Expr {
    let last = operands.pop().expect("`Sequence` has an operand");
    operands.retain(|effect| !effect.is_harmless());
    Expr::sequence(operands, last)
}

fn concat(folder: &mut Folder, operands: Vec<Expr>, span: Span) -> Expr {
    let mut parts = Parts { done: Vec::with_capacity(operands.len()), literals: 0 };
    for operand in operands {
        if matches!(operand.op(), Op::Concat) && operand.operands().len() <= MAX_SPLICED_PARTS {
            operand.into_parts().1.into_iter().for_each(|part| parts.push(folder, part));
        } else {
            parts.push(folder, operand);
        }
    }
    parts.flush();
    let mut parts = parts.done;
    match parts.as_slice() {
        [] => Expr::text("", span),
        [only] if only.ty() == Type::Text || folder.language.values_are_text => {
            parts.swap_remove(0)
        }
        _ => Expr::concat(parts, span),
    }
}

/// The parts of a `Concat`, with neighbouring constants merged.
struct Parts {
    done: Vec<Expr>,
    /// How many of the last ones are texts that have yet to be merged.
    literals: usize,
}

impl Parts {
    fn push(&mut self, folder: &mut Folder, part: Expr) {
        let shown = match part.as_const() {
            Some(Const::Text(_)) | None => None,
            Some(_) => folder.evaluate(&Op::Concat, std::slice::from_ref(&part)),
        };
        let part = match shown {
            Some(text) => Expr::constant(text, part.span),
            None => part,
        };
        match part.as_text() {
            Some([]) => {}
            Some(text) if text.len() <= MAX_MERGED_TEXT => {
                self.literals += 1;
                self.done.push(part);
            }
            _ => {
                self.flush();
                self.done.push(part);
            }
        }
    }

    fn flush(&mut self) {
        let start = self.done.len() - std::mem::take(&mut self.literals);
        if let literals @ [first, _, ..] = &self.done[start..] {
            let texts: Vec<&[u8]> = literals.iter().filter_map(Expr::as_text).collect();
            let merged = Expr::text(texts.concat(), first.span);
            self.done.truncate(start);
            self.done.push(merged);
        }
    }
}

fn choose(folder: &mut Folder, mut operands: Vec<Expr>, span: Span) -> Expr {
    let may_change =
        |[test, _]: &[Expr; 2]| matches!(test.op(), Op::Const(_) | Op::Unary(UnaryOp::BoolToInt));
    if operands.len() > 1 && !operands.as_chunks().0.iter().any(may_change) {
        return Expr::new(Op::If, operands, span);
    }
    let mut otherwise = operands.pop().expect("`If` has a last operand");
    let mut arms = Vec::new();
    let mut operands = operands.into_iter();
    while let (Some(test), Some(value)) = (operands.next(), operands.next()) {
        match folder.truth(&test) {
            None => arms.push((as_test(folder, test), value)),
            Some(false) => {}
            Some(true) => {
                otherwise = value;
                break;
            }
        }
    }
    if arms.is_empty() { otherwise } else { Expr::choose(arms, otherwise, span) }
}

/// `And` or `Or`, which stops at the first value whose truth is `deciding`.
fn short_circuit(
    folder: &mut Folder,
    op: Op,
    deciding: bool,
    operands: Vec<Expr>,
    span: Span,
) -> Expr {
    let last = operands.len() - 1;
    let mut kept = Vec::new();
    for (place, value) in operands.into_iter().enumerate() {
        let truth = folder.truth(&value);
        if truth != Some(!deciding) || place == last {
            kept.push(value);
        }
        if truth == Some(deciding) {
            break;
        }
    }
    if kept.len() == 1 { kept.swap_remove(0) } else { Expr::new(op, kept, span) }
}
