//! Calls of the runtime, of builtins and of the program's own functions.
//!
//! Any callee may write, and may move the output's buffer. So the cursor, which otherwise stays in a
//! machine register, is stored before a call and loaded again after it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, StackSlotData, StackSlotKind};
use cranelift_module::{Linkage, Module};
use quintet_vm::builtin::Type;
use quintet_vm::bytecode::instruction::{BuiltinId, FunctionId, Reg};
use quintet_vm::run::native::{layout, runtime};
use quintet_vm::{Tag, Value};
use smallvec::SmallVec;

use super::{Lowering, Pair, address, signature};

impl Lowering<'_> {
    pub(super) fn flush_cursor(&mut self) {
        let cursor = self.builder.use_var(self.cursor);
        self.store_context(layout::CURSOR, cursor);
    }

    pub(super) fn reload_cursor(&mut self) {
        let cursor = self.load_context(layout::CURSOR);
        self.builder.def_var(self.cursor, cursor);
    }

    /// Calls the function at `address` with exactly these words.
    pub(super) fn call_words(
        &mut self,
        address: usize,
        arguments: &[ir::Value],
        results: usize,
    ) -> ir::Inst {
        // Called by name, the address is no value that would be hoisted out of loops and hold a register.
        let signature = signature(self.builder.func.signature.call_conv, arguments.len(), results);
        let callee =
            self.module.declare_function(&address.to_string(), Linkage::Import, &signature);
        let callee = callee.expect("an address has one signature");
        let callee = self.module.declare_func_in_func(callee, self.builder.func);
        self.builder.ins().call(callee, arguments)
    }

    fn returned(&self, call: ir::Inst) -> Pair {
        let results = self.builder.inst_results(call);
        Pair { head: results[0], body: results[1] }
    }

    /// Calls with the context first, and leaves the cursor and a trap to the caller.
    pub(super) fn call_unchecked(&mut self, address: usize, arguments: &[ir::Value]) -> Pair {
        let arguments: SmallVec<[_; 6]> =
            std::iter::once(&self.cx).chain(arguments).copied().collect();
        let call = self.call_words(address, &arguments, 2);
        self.returned(call)
    }

    /// Calls a function of the runtime or a builtin, and goes on only if it did not trap.
    pub(super) fn call(&mut self, address: usize, arguments: &[ir::Value]) -> Pair {
        self.flush_cursor();
        let result = self.call_unchecked(address, arguments);
        self.check(result)
    }

    pub(super) fn call_with(&mut self, address: usize, value: Pair) -> Pair {
        self.call(address, &[value.head, value.body])
    }

    /// Has the runtime write a value when the output is full, through [`super::overflow`].
    pub(super) fn call_overflow(&mut self, value: Pair) {
        self.flush_cursor();
        // A callee that keeps every register can return nothing in one, so its result is stored.
        let [result, _] = self.pass(0, 0);
        let overflow = self.module.declare_func_in_func(self.callees.overflow, self.builder.func);
        self.builder.ins().call(overflow, &[self.cx, value.head, value.body, result]);
        let head = self.builder.ins().load(I64, ir::MemFlagsData::trusted(), result, 0);
        self.check(Pair { head, body: head });
    }

    /// Goes to the landing if the call trapped, which a head of zero says.
    fn check(&mut self, result: Pair) -> Pair {
        let (landing, at) = self.landing();
        self.branch(result.head, landing, &[at]);
        self.reload_cursor();
        result
    }

    /// Copies registers to the stack, and gives their address and their count.
    pub(super) fn pass(&mut self, first: usize, count: usize) -> [ir::Value; 2] {
        let empty = StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 4);
        let slot =
            *self.arguments.get_or_insert_with(|| self.builder.create_sized_stack_slot(empty));
        let size = &mut self.builder.func.sized_stack_slots[slot].size;
        *size = (*size).max((count.max(1) * size_of::<Value>()) as u32);
        for place in 0..count {
            let (value, offset) = (self.get_at(first + place), (place * size_of::<Value>()) as i32);
            self.builder.ins().stack_store(I64, value.head, slot, offset);
            self.builder.ins().stack_store(I64, value.body, slot, offset + 8);
        }
        [self.builder.ins().stack_addr(I64, slot, 0), self.word(count)]
    }

    pub(super) fn call_builtin(&mut self, id: BuiltinId, first: Reg, count: usize) -> Pair {
        let builtin = self.program.builtins()[id.index()];
        let arguments = self.pass(first.index(), count);
        let result = self.call(address!(builtin.entry), &arguments);
        // The declared type makes the head a constant, which spares the tests of what follows.
        match builtin.result {
            Type::Nil | Type::Written => self.nil(),
            Type::Bool => self.scalar(Tag::Bool, result.body),
            Type::Int | Type::Int32 => self.scalar(Tag::Int, result.body),
            Type::Float => self.scalar(Tag::Float, result.body),
            Type::Text | Type::Any => result,
        }
    }

    /// Pays and calls directly if the steps and the depth are plainly there, as `Cx::invoke` would.
    pub(super) fn call_function(&mut self, id: FunctionId, window: Reg) -> Pair {
        let callee = &self.program.module().functions[id.index()];
        let [first, count] = self.pass(window.index(), callee.parameters.into());
        let by_runtime = |this: &mut Self| {
            let arguments = [first, count, this.address(this.program), this.word(id.index())];
            this.call(address!(runtime::invoke), &arguments)
        };
        let Some(compiled) = self.callees.functions[id.index()] else { return by_runtime(self) };
        let direct = |this: &mut Self, indirect| {
            let steps = this.load_context(layout::STEPS_LEFT);
            let room = this.load_context(layout::DEPTH_ROOM);
            let steps = this.builder.ins().iadd_imm_s(steps, -(callee.steps() as i64));
            let inner_room = this.builder.ins().iadd_imm_s(room, -(callee.depth() as i64));
            // One test of the sign bit does for both.
            let signs = this.builder.ins().bor(steps, inner_room);
            let suffices = this.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, signs, 0);
            this.require(suffices, indirect);
            this.store_context(layout::STEPS_LEFT, steps);
            this.store_context(layout::DEPTH_ROOM, inner_room);
            this.flush_cursor();
            let function = this.module.declare_func_in_func(compiled, this.builder.func);
            let call = this.builder.ins().call(function, &[this.cx, first]);
            this.store_context(layout::DEPTH_ROOM, room);
            this.check(this.returned(call))
        };
        self.fast_or_slow(direct, by_runtime)
    }
}
