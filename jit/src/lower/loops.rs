//! Loops over lists. The verifier has found that they nest, and that only they move their cursors.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use quintet_vm::bytecode::instruction::{Label, Reg};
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
        let bytes = self.builder.ins().ishl_imm_u(count, i64::from(VALUE_SHIFT));
        let past_last = self.builder.ins().iadd(list.body, bytes);
        let (next, end) = (self.builder.declare_var(I64), self.builder.declare_var(I64));
        self.builder.def_var(next, list.body);
        self.builder.def_var(end, past_last);
        self.loops.push((next, end));
        self.set_at(cursor.index(), list);
        self.builder.ins().jump(self.blocks.at(target), &[]);
    }

    pub(super) fn next(&mut self, cursor: Reg, target: Label) {
        let (next, end) = self.loops.pop().expect("a `Next` ends a loop");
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
