//! Code for calls. Arguments go in a window of neighbouring registers.

use quintet_vm::builtin::Builtin;
use quintet_vm::builtin::core;
use quintet_vm::bytecode::instruction::{FunctionId, Instruction, Reg};

use super::{Dest, Generator};
use crate::ir::Expr;

/// A call with more arguments than this passes them as a list.
const MAX_WINDOW: usize = 24;

impl Generator<'_> {
    /// Fills a window, which starts at `dst` if nothing is in use above that.
    fn window<T>(
        &mut self,
        items: &[T],
        dst: Reg,
        mut fill: impl FnMut(&mut Self, &T, Reg),
    ) -> Reg {
        let first = if self.registers.is_topmost(dst) { dst } else { self.registers.take() };
        for (place, item) in items.iter().enumerate() {
            let reg = if place == 0 { first } else { self.registers.take() };
            let in_use = self.registers.in_use();
            fill(self, item, reg);
            self.registers.free_down_to(in_use);
        }
        first
    }

    fn arguments(&mut self, arguments: &[Expr], dst: Reg) -> Reg {
        self.window(arguments, dst, |this, argument, reg| this.expr(argument, Dest::Reg(reg)))
    }

    pub(super) fn call_builtin(&mut self, builtin: &'static Builtin, arguments: &[Expr], dst: Reg) {
        let (count, builtin) = (arguments.len() as u8, self.pools.builtin(builtin));
        let arguments = match arguments {
            [only] => self.operand_in(only, dst),
            _ if arguments.len() <= MAX_WINDOW => self.arguments(arguments, dst),
            _ => {
                self.long_list(arguments, dst);
                return self.code.emit(Instruction::CallSpread { dst, list: dst, builtin });
            }
        };
        self.code.emit(Instruction::Call { count, dst, arguments, builtin });
    }

    /// Builds a list in pieces, so that the registers it takes grow as the logarithm of its length.
    fn long_list(&mut self, items: &[Expr], dst: Reg) {
        if items.len() <= MAX_WINDOW {
            return self.call_builtin(&core::LIST, items, dst);
        }
        let pieces: Vec<_> =
            items.chunks(items.len().div_ceil(MAX_WINDOW).max(MAX_WINDOW)).collect();
        let arguments = self.window(&pieces, dst, |this, piece, reg| this.long_list(piece, reg));
        let builtin = self.pools.builtin(&core::JOIN_LISTS);
        self.code.emit(Instruction::Call { count: pieces.len() as u8, dst, arguments, builtin });
    }

    pub(super) fn call_function(&mut self, id: FunctionId, arguments: &[Expr], dst: Reg) {
        debug_assert_eq!(arguments.len(), self.unit.functions[id.index()].parameters.len());
        let window = self.arguments(arguments, dst);
        let function = self.pools.function(id);
        self.code.emit(Instruction::CallFunction { window, function });
        self.deliver(window, Dest::Reg(dst));
    }

    /// The first operand is the callee.
    pub(super) fn call_value(&mut self, operands: &[Expr], dst: Reg) {
        if operands.len() > MAX_WINDOW {
            return self.call_builtin(&core::APPLY, operands, dst);
        }
        let callee = self.arguments(operands, dst);
        self.code.emit(Instruction::CallValue { count: operands.len() as u8 - 1, dst, callee });
    }
}
