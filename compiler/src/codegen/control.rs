//! Code for branches, loops, scopes and handlers.

use std::rc::Rc;

use quintet_vm::builtin::Type;
use quintet_vm::bytecode::instruction::{Instruction, Reg};

use super::assembler::Target;
use super::registers::Home;
use super::{Dest, Exit, Generator};
use crate::ir::{Const, Expr, Local, Op};

impl Generator<'_> {
    /// Goes to `target` if the truth of `test` is `wanted`.
    fn jump_when(&mut self, test: &Expr, wanted: bool, target: Target) {
        self.within(test, |this| match (test.op(), test.operands()) {
            (Op::Const(Const::Bool(flag)), _) => {
                if *flag == wanted {
                    this.code.jump(target);
                }
            }
            (Op::Is(truth), [value]) => this.jump_when(value, wanted == *truth, target),
            (Op::Unary(op), [value])
                if this.fuses()
                    && let Some(tags) = op.tags() =>
            {
                let (test, target) = (this.operand(value), target.unresolved());
                this.code.emit(match wanted {
                    true => Instruction::JumpIfTag { tags, test, target },
                    false => Instruction::JumpUnlessTag { tags, test, target },
                });
            }
            (Op::And | Op::Or, [values @ .., last]) => {
                let deciding = matches!(test.op(), Op::Or);
                let after = this.code.target();
                for value in values {
                    this.jump_when(
                        value,
                        deciding,
                        if deciding == wanted { target } else { after },
                    );
                }
                this.jump_when(last, wanted, target);
                this.code.place(after);
            }
            (Op::Noted(text), [body]) => {
                this.code.site.note = Some(this.pools.note(text, this.code.site.note));
                this.jump_when(body, wanted, target);
            }
            (Op::Let(locals), [values @ .., body]) => {
                this.bind(locals, values);
                this.jump_when(body, wanted, target);
            }
            _ => {
                let reg = this.operand(test);
                this.jump_on(reg, wanted, target);
            }
        });
    }

    fn jump_on(&mut self, test: Reg, wanted: bool, target: Target) {
        let (truth, target) = (self.unit.language.test, target.unresolved());
        self.code.emit(match wanted {
            true => Instruction::JumpIf { truth, test, target },
            false => Instruction::JumpUnless { truth, test, target },
        });
    }

    pub(super) fn choose(&mut self, operands: &[Expr], dest: Dest) {
        let (arms, [otherwise]) = operands.as_chunks() else {
            unreachable!("`If` has a last operand")
        };
        let end = self.code.target();
        if let [[test, then]] = arms
            && self.fuses()
            && test.as_tag_test().is_some_and(|(_, tags, truth)| truth != tags.are_void())
        {
            // The usual arm goes last, where it needs no jump at its end.
            let usual = self.code.target();
            self.jump_when(test, true, usual);
            self.expr(otherwise, dest);
            self.code.jump(end);
            self.code.place(usual);
            self.expr(then, dest);
            return self.code.place(end);
        }
        for [test, value] in arms {
            let next = self.code.target();
            self.jump_when(test, false, next);
            self.expr(value, dest);
            self.code.jump(end);
            self.code.place(next);
        }
        self.expr(otherwise, dest);
        self.code.place(end);
    }

    /// `And` or `Or`, which stops at the first value whose truth is `deciding`.
    pub(super) fn short_circuit(&mut self, values: &[Expr], deciding: bool, dest: Dest) {
        let (last, values) = values.split_last().expect("`And` and `Or` have an operand");
        let end = self.code.target();
        for value in values {
            self.within(value, |this| match dest {
                Dest::Discard => this.jump_when(value, deciding, end),
                Dest::Reg(dst) => {
                    this.expr(value, dest);
                    this.jump_on(dst, deciding, end);
                }
                Dest::Output(_) | Dest::Return => {
                    let (reg, next) = (this.operand(value), this.code.target());
                    this.jump_on(reg, !deciding, next);
                    this.deliver(reg, dest);
                    this.code.jump(end);
                    this.code.place(next);
                }
            });
        }
        self.expr(last, dest);
        self.code.place(end);
    }

    /// Leaves in `dst` whether the truth of `value` is `truth`.
    pub(super) fn truth_value(&mut self, value: &Expr, truth: bool, dst: Reg) {
        if truth && value.ty() == Type::Bool {
            return self.expr(value, Dest::Reg(dst));
        }
        let end = self.code.target();
        self.compute(&Expr::bool(true, value.span), dst);
        self.jump_when(value, truth, end);
        self.compute(&Expr::bool(false, value.span), dst);
        self.code.place(end);
    }

    pub(super) fn for_each(&mut self, item: Local, list: &Expr, body: &Expr, dest: Dest) {
        let cursor = self.registers.take();
        self.expr(list, Dest::Reg(cursor));
        let item_reg = self.registers.take();
        self.registers.place(item, Home::Near(item_reg));
        if !self.code.is_reachable() {
            return;
        }
        let test = self.code.target();
        self.code.emit(Instruction::EnterLoop { cursor, target: test.unresolved() });
        self.looping(body, dest, |this, top| {
            this.code.place(test);
            this.code.emit(Instruction::Next { cursor, target: top.unresolved() });
        });
    }

    pub(super) fn repeat(&mut self, body: &Expr, dest: Dest) {
        self.looping(body, dest, |this, top| this.code.jump(top));
    }

    fn looping(&mut self, body: &Expr, dest: Dest, go_round: impl FnOnce(&mut Self, Target)) {
        let (top, end) = (self.code.target(), self.code.target());
        let outer = self.exit.replace(Exit { target: end, scopes: self.scopes });
        self.code.place_loop_top(top);
        self.expr(body, dest);
        go_round(self, top);
        self.code.place(end);
        self.exit = outer;
    }

    pub(super) fn leave_loop(&mut self) {
        let exit = self.exit.expect("front ends put `Break` in a loop");
        for _ in exit.scopes..self.scopes {
            self.code.emit(Instruction::LeaveScope {});
        }
        self.code.jump(exit.target);
    }

    pub(super) fn scoped(&mut self, names: &Rc<[Const]>, values: &Expr, body: &Expr, dest: Dest) {
        let names = self.pools.constant(&Const::List(names.clone()));
        let values = self.operand(values);
        self.code.emit(Instruction::EnterScope { values, names });
        self.scopes += 1;
        self.expr(body, dest);
        self.scopes -= 1;
        self.code.emit(Instruction::LeaveScope {});
    }

    pub(super) fn attempt(&mut self, body: &Expr, error: Local, handler: &Expr, dest: Dest) {
        let (checkpoint, end) = (self.registers.take(), self.code.target());
        self.code.emit(Instruction::Checkpoint { dst: checkpoint });
        let start = self.code.begin_guarded();
        self.expr(body, dest);
        self.code.jump(end);
        self.code.begin_handler(start);
        self.code.emit(Instruction::Catch { checkpoint });
        self.registers.place(error, Home::Near(checkpoint));
        self.expr(handler, dest);
        self.code.place(end);
    }
}
