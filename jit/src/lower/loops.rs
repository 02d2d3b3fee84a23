//! Loops over lists. The verifier has found that they nest, and that only they move their cursors.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_frontend::Variable;
use quintet_vm::bytecode::instruction::{Instruction, Label, Reg};
use quintet_vm::bytecode::operators::NO_ITEMS;
use quintet_vm::{Tag, Value};

use super::{Lowering, Pair};

const VALUE_SHIFT: u32 = size_of::<Value>().ilog2();

impl Lowering<'_> {
    /// The VM shortens the list in the cursor each round. Here a round only moves an address.
    pub(super) fn enter_loop(&mut self, cursor: Reg, target: Label) {
        let value = self.get(cursor);
        let is_list = |this: &mut Self, other| {
            this.require_tag(value, Tag::List, other);
            value
        };
        let list = self.fast_or_slow(is_list, |this| this.immediate(Value::list(NO_ITEMS)));
        let count = self.length(list);
        // No list that fits in memory makes this overflow, with as few instructions as the JIT takes.
        let steps = self.builder.ins().imul_imm_u(count, (target.index() - self.at) as i64);
        self.charge(steps);
        self.set_at(cursor.index(), list);
        self.aim(cursor);
        self.builder.ins().jump(self.blocks.at(target), &[]);
    }

    /// Goes to `place`, inside the loops that the VM was in there. The code before it follows, since
    /// an outer loop may come back to that.
    pub(super) fn resume_at(&mut self, place: Label) {
        for instruction in &self.routine.code[..place.index()] {
            if let Instruction::EnterLoop { cursor, target } = *instruction
                && place.index() <= target.index()
            {
                self.aim(cursor);
            }
        }
        self.builder.ins().jump(self.blocks.at(place), &[]);
        let unreached = self.builder.create_block();
        self.enter(unreached);
    }

    /// Points a loop at the items of the list in its cursor.
    fn aim(&mut self, cursor: Reg) {
        let (list, [next, end]) = (self.get(cursor), self.addresses(cursor));
        let count = self.length(list);
        let bytes = self.builder.ins().ishl_imm_u(count, i64::from(VALUE_SHIFT));
        let past_last = self.builder.ins().iadd(list.body, bytes);
        self.builder.def_var(next, list.body);
        self.builder.def_var(end, past_last);
    }

    fn addresses(&mut self, cursor: Reg) -> [Variable; 2] {
        let known = self.loops.iter().find(|(known, _)| *known == cursor).map(|&(_, it)| it);
        known.unwrap_or_else(|| {
            let addresses = [(); 2].map(|()| self.builder.declare_var(I64));
            self.loops.push((cursor, addresses));
            addresses
        })
    }

    pub(super) fn next(&mut self, cursor: Reg, target: Label) {
        let [next, end] = self.addresses(cursor);
        let (address, end) = (self.builder.use_var(next), self.builder.use_var(end));
        let has_items = self.builder.ins().icmp(IntCC::NotEqual, address, end);
        let done = self.builder.create_block();
        self.branch(has_items, done, &[]);
        let item = self.load_value(address, 0);
        let body = self.builder.ins().iadd_imm_u(address, size_of::<Value>() as i64);
        self.builder.def_var(next, body);
        // The cursor's register is kept as the VM would have it, for bytecode that reads it. Compiled
        // templates never do, so Cranelift drops this.
        let bytes = self.builder.ins().isub(end, body);
        let length =
            self.builder.ins().ishl_imm_u(bytes, i64::from(Value::LENGTH_SHIFT - VALUE_SHIFT));
        let head = self.builder.ins().iadd_imm_u(length, Tag::List as i64);
        self.set_at(cursor.index(), Pair { head, body });
        self.set_at(cursor.index() + 1, item);
        self.builder.ins().jump(self.blocks.at(target), &[]);
        self.enter(done);
    }
}
