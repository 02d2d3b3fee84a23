//! Small pieces that every lowering is made of: constants, tags, and forks that join again.
//!
//! Cranelift folds constants, but does not remove a branch on one. So these helpers look at what is
//! [known](Lowering::known) as they go, and make no slow path where nothing can reach it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder, InstructionData, MemFlagsData, Opcode};
use quintet_vm::bytecode::operators::Tags;
use quintet_vm::{Tag, Value};

use super::{Lowering, Pair};

impl Lowering<'_> {
    pub(super) fn word(&mut self, word: usize) -> ir::Value {
        self.builder.ins().iconst(I64, word as i64)
    }

    pub(super) fn address<T>(&mut self, referent: &T) -> ir::Value {
        self.word(std::ptr::from_ref(referent).expose_provenance())
    }

    /// A scalar shares its head with all of its tag, which lets [`Self::fork`] see that they agree.
    pub(super) fn immediate(&mut self, value: Value) -> Pair {
        let (head, body) = value.bits();
        let head =
            self.heads.get(head as usize).copied().unwrap_or_else(|| self.word(head as usize));
        Pair { head, body: self.word(body as usize) }
    }

    pub(super) fn nil(&mut self) -> Pair {
        self.immediate(Value::NIL)
    }

    /// A value of a tag that has no length.
    pub(super) fn scalar(&self, tag: Tag, body: ir::Value) -> Pair {
        Pair { head: self.heads[tag as usize], body }
    }

    pub(super) fn boolean(&mut self, condition: ir::Value) -> Pair {
        let body = self.builder.ins().uextend(I64, condition);
        self.scalar(Tag::Bool, body)
    }

    /// Item `index` of the values at `first`.
    pub(super) fn load_value(&mut self, first: ir::Value, index: usize) -> Pair {
        let item = self.builder.ins().iadd_imm_u(first, (index * size_of::<Value>()) as i64);
        let [head, body] = [0, 8]
            .map(|offset| self.builder.ins().load(I64, MemFlagsData::trusted(), item, offset));
        Pair { head, body }
    }

    /// What `word` is, if it is a constant.
    pub(super) fn known(&self, word: ir::Value) -> Option<i64> {
        let graph = &self.builder.func.dfg;
        match graph.insts[graph.value_def(graph.resolve_aliases(word)).inst()?] {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    pub(super) fn has_tag(&mut self, value: Pair, tag: Tag) -> ir::Value {
        match self.known(value.head) {
            Some(head) => self.builder.ins().iconst(I8, i64::from(head as u8 == tag as u8)),
            None => {
                let low = self.builder.ins().ireduce(I8, value.head);
                self.builder.ins().icmp_imm_u(IntCC::Equal, low, tag as i64)
            }
        }
    }

    pub(super) fn has_any_tag(&mut self, value: Pair, tags: Tags) -> ir::Value {
        if let Some(head) = self.known(value.head) {
            return self.builder.ins().iconst(I8, i64::from(tags.contain(head as u8)));
        }
        let tag = self.builder.ins().ireduce(I8, value.head);
        let (first, extra) = tags.first_and_extra();
        if extra == 0 {
            return self.builder.ins().icmp_imm_u(IntCC::Equal, tag, i64::from(first));
        }
        // No tag comes before the first of the void ones.
        if first == Tag::Absent as u8 {
            return self.builder.ins().icmp_imm_u(
                IntCC::UnsignedLessThanOrEqual,
                tag,
                i64::from(first + extra),
            );
        }
        // A tag below the first wraps round to a large offset, so one comparison tests both ends.
        let offset = self.builder.ins().iadd_imm_u(tag, i64::from(first.wrapping_neg()));
        self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, offset, i64::from(extra))
    }

    pub(super) fn length(&mut self, value: Pair) -> ir::Value {
        self.builder.ins().ushr_imm_u(value.head, i64::from(Value::LENGTH_SHIFT))
    }

    /// Goes on in `block`, to which nothing more will jump.
    pub(super) fn enter(&mut self, block: Block) {
        self.switch_to(block);
        self.builder.seal_block(block);
    }

    /// Goes on in `block`, which is laid out apart if it is in a rare arm.
    pub(super) fn switch_to(&mut self, block: Block) {
        if self.at < self.rare_until {
            self.builder.set_cold_block(block);
        }
        self.builder.switch_to_block(block);
    }

    fn is_cold(&self) -> bool {
        self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block))
    }

    pub(super) fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Goes on if `condition` holds, and to the other path of a fork if not.
    pub(super) fn require(&mut self, condition: ir::Value, otherwise: Block) {
        if self.known(condition).is_none_or(|holds| holds == 0) {
            self.side_exits.push(otherwise);
            self.branch(condition, otherwise, &[]);
        }
    }

    /// Goes on if `condition` is not zero, and to `otherwise` if it is.
    pub(super) fn branch(
        &mut self,
        condition: ir::Value,
        otherwise: Block,
        arguments: &[ir::BlockArg],
    ) {
        let next = self.builder.create_block();
        if self.is_cold() {
            self.builder.set_cold_block(next);
        }
        self.builder.ins().brif(condition, next, &[], otherwise, arguments);
        self.enter(next);
    }

    /// Like `require`, for a condition that must not hold.
    pub(super) fn forbid(&mut self, condition: ir::Value, otherwise: Block) {
        let holds_not = self.builder.ins().icmp_imm_u(IntCC::Equal, condition, 0);
        self.require(holds_not, otherwise);
    }

    pub(super) fn require_tag(&mut self, value: Pair, tag: Tag, otherwise: Block) {
        let has_tag = self.has_tag(value, tag);
        self.require(has_tag, otherwise);
    }

    /// A fork of which neither path is rare.
    pub(super) fn either(
        &mut self,
        condition: ir::Value,
        then: impl FnOnce(&mut Self) -> Pair,
        otherwise: impl FnOnce(&mut Self) -> Pair,
    ) -> Pair {
        if self.known(condition) == Some(0) {
            return otherwise(self);
        }
        let fast = |this: &mut Self, other| {
            this.require(condition, other);
            then(this)
        };
        let other = if self.is_cold() { self.cold_block() } else { self.builder.create_block() };
        self.fork(other, fast, otherwise)
    }

    /// `fast` may jump to the block that it is given, where `slow` gives the value instead.
    pub(super) fn fast_or_slow(
        &mut self,
        fast: impl FnOnce(&mut Self, Block) -> Pair,
        slow: impl FnOnce(&mut Self) -> Pair,
    ) -> Pair {
        let other = self.cold_block();
        self.fork(other, fast, slow)
    }

    /// Lowers `first`, and then `second` in the block `other` if `first` can jump there.
    fn fork(
        &mut self,
        other: Block,
        first: impl FnOnce(&mut Self, Block) -> Pair,
        second: impl FnOnce(&mut Self) -> Pair,
    ) -> Pair {
        let is_cold = self.is_cold();
        let first = first(self, other);
        if !self.side_exits.contains(&other) {
            return first;
        }
        self.side_exits.retain(|&exit| exit != other);
        let join = self.builder.create_block();
        // A word that both paths agree on passes the join as it is, and so stays known.
        let first_jump = self.builder.ins().jump(join, &[]);
        self.enter(other);
        let second = second(self);
        let second_jump = self.builder.ins().jump(join, &[]);
        let mut merge = |words: [ir::Value; 2]| {
            if words[0] == words[1] {
                return words[0];
            }
            // The jumps were made before it was known which words differ, so they gain them now.
            let graph = &mut self.builder.func.dfg;
            for (jump, word) in [first_jump, second_jump].into_iter().zip(words) {
                let targets = graph.insts[jump]
                    .branch_destination_mut(&mut graph.jump_tables, &mut graph.exception_tables);
                targets[0].append_argument(word, &mut graph.value_lists);
            }
            self.builder.append_block_param(join, I64)
        };
        let joined =
            Pair { head: merge([first.head, second.head]), body: merge([first.body, second.body]) };
        if is_cold {
            self.builder.set_cold_block(join);
        }
        self.enter(join);
        joined
    }
}
