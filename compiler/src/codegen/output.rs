//! Code for expressions whose text goes to the output.

use quintet_vm::builtin::Type;
use quintet_vm::bytecode::instruction::Instruction;
use quintet_vm::text::Escape;

use super::{Dest, Generator};
use crate::ir::{Const, Expr, FieldOf, Op, Yields};

impl Generator<'_> {
    /// Whether the expression makes its text by writing it.
    pub(super) fn is_written(&self, expr: &Expr) -> bool {
        match expr.op() {
            Op::Concat | Op::Escape(_) | Op::ForEach(_) | Op::Loop => true,
            Op::Call(builtin) => builtin.result == Type::Written,
            Op::CallFunction(id) => self.unit.functions[id.index()].yields == Yields::Output,
            _ => false,
        }
    }

    pub(super) fn written(&mut self, expr: &Expr, dest: Dest) {
        match (expr.op(), expr.operands(), dest) {
            (_, _, Dest::Output(Some(style))) if !(self.fuses() && style.is_bytewise()) => {
                let captured = self.operand(expr);
                self.deliver(captured, dest);
            }
            (Op::Concat, parts, Dest::Output(_) | Dest::Discard) => {
                parts.iter().for_each(|part| self.expr(part, dest));
            }
            (Op::ForEach(item), [list, body], Dest::Output(_) | Dest::Discard) => {
                self.for_each(*item, list, body, dest);
            }
            (Op::Loop, [body], Dest::Output(_) | Dest::Discard) => self.repeat(body, dest),
            (Op::Escape(_), [value], Dest::Discard) => self.expr(value, dest),
            (Op::Escape(style), [value], Dest::Output(None)) => {
                self.expr(value, Dest::Output(Some(*style)))
            }
            (_, _, Dest::Output(None)) => {
                let unused = self.registers.take();
                self.compute(expr, unused);
            }
            (_, _, Dest::Reg(mark)) => {
                self.code.emit(Instruction::BeginCapture { mark });
                self.written(expr, Dest::Output(None));
                self.code.emit(Instruction::EndCapture { mark });
            }
            _ => {
                let captured = self.operand(expr);
                self.deliver(captured, dest);
            }
        }
    }

    /// Writes the value of an expression that does not write itself.
    pub(super) fn show(&mut self, expr: &Expr, style: Option<Escape>) {
        match (expr.op(), expr.operands()) {
            _ if expr.ty() == Type::Nil => return self.expr(expr, Dest::Discard),
            (Op::Const(Const::Text(text)), _) if style.is_none() => {
                return self.literal(text, None);
            }
            _ if !self.fuses() => {}
            (Op::Const(Const::Text(text)), _) if self.pools.may_escape(text) => {
                return self.literal(text, style);
            }
            (Op::Const(Const::Int(number)), _) => {
                return self.literal(number.to_string().as_bytes(), None);
            }
            (Op::Field(FieldOf::Current), [name]) => {
                if let Some(field) = self.pools.slot_for(name) {
                    return self.code.emit(match style {
                        Some(style) => Instruction::EmitFieldEscaped { style, field },
                        None => Instruction::EmitField { field },
                    });
                }
            }
            _ => {}
        }
        let src = self.operand(expr);
        let is_integer = self.fuses() && matches!(expr.ty(), Type::Int | Type::Int32);
        self.deliver(src, Dest::Output(style.filter(|_| !is_integer)));
    }

    /// Sends a value that is in a register to `dest`.
    pub(super) fn deliver(&mut self, src: quintet_vm::bytecode::instruction::Reg, dest: Dest) {
        self.code.emit(match dest {
            Dest::Discard => return,
            Dest::Reg(dst) if dst == src => return,
            Dest::Reg(dst) => Instruction::Move { dst, src },
            Dest::Output(None) => Instruction::Emit { src },
            Dest::Output(Some(style)) => Instruction::EmitEscaped { style, src },
            Dest::Return => Instruction::Return { src },
        });
    }

    fn literal(&mut self, text: &[u8], style: Option<Escape>) {
        if let Some(style) = style {
            let mut escaped = Vec::new();
            style.append(text, &mut escaped);
            return self.literal(&escaped, None);
        }
        for piece in text.chunks(u16::MAX.into()) {
            let start = self.pools.append(piece).start;
            self.code.emit_literal(start, piece.len() as u16);
        }
    }
}
