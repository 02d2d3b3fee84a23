//! Blocks, jumps, steps, and the paths that errors take.
//!
//! Cranelift builds SSA form as blocks are *sealed*, which says that no more jumps to them will come.
//! Sealing early keeps tags known, so every block but a loop's head is sealed as it is entered.
//!
//! All the errors under one handler share a landing. It takes the failed instruction's place as an
//! argument, so that each call costs only a branch and a constant.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};
use cranelift_frontend::FunctionBuilder;
use quintet_vm::Tag;
use quintet_vm::bytecode::instruction::{Flow, Label, Reg, jump_steps};
use quintet_vm::bytecode::module::Routine;
use quintet_vm::bytecode::operators::{Tags, Truth};
use quintet_vm::run::native::{layout, runtime};

use super::{Lowering, Pair, address};

pub(super) struct Blocks {
    /// For each instruction, the block that starts there, if one does.
    starts: Vec<Option<Start>>,
    /// For each handler in use, or none, the block that errors go to with their instruction's place.
    landings: Vec<(Option<Label>, Block)>,
}

#[derive(Clone, Copy)]
struct Start {
    block: Block,
    /// Whether a later instruction jumps back to it.
    is_loop: bool,
}

impl Blocks {
    pub fn new(routine: &Routine, builder: &mut FunctionBuilder) -> Self {
        let mut starts = vec![None; routine.code.len() + 1];
        let mut start = |at: usize, is_loop| {
            let start =
                starts[at].get_or_insert_with(|| Start { block: builder.create_block(), is_loop });
            start.is_loop |= is_loop;
        };
        for (at, instruction) in routine.code.iter().enumerate() {
            if let Some(target) = instruction.target() {
                start(target.index(), target.index() <= at);
            }
            if instruction.flow() == Flow::Stop {
                start(at + 1, false);
            }
        }
        routine.handlers.iter().for_each(|handler| start(handler.target.index(), false));
        Self { starts, landings: Vec::new() }
    }

    pub fn starts_at(&self, at: usize) -> bool {
        self.starts[at].is_some()
    }

    pub fn at(&self, label: Label) -> Block {
        self.starts[label.index()].expect("every label starts a block").block
    }
}

impl Lowering<'_> {
    /// Falls into the block that starts at the current instruction, if one does.
    pub(super) fn begin_instruction(&mut self) {
        let at = self.at;
        let Some(Start { block, is_loop }) = self.blocks.starts[at] else { return };
        if at == 0 || self.routine.code[at - 1].flow() != Flow::Stop {
            self.builder.ins().jump(block, &[]);
        }
        // All the code that a handler covers comes before it.
        self.finish_landing(Some(Label(at as u32)));
        self.switch_to(block);
        if !is_loop {
            self.builder.seal_block(block);
        }
    }

    pub(super) fn finish_blocks(&mut self) {
        self.finish_landing(None);
        self.builder.seal_all_blocks();
    }

    /// The block for an error of the current instruction, and its argument.
    pub(super) fn landing(&mut self) -> (Block, ir::BlockArg) {
        let handler = self.routine.handler(self.at);
        let known = self.blocks.landings.iter().find(|(known, _)| *known == handler);
        let block = known.map(|&(_, block)| block).unwrap_or_else(|| {
            let block = self.cold_block();
            self.builder.append_block_param(block, I64);
            self.blocks.landings.push((handler, block));
            block
        });
        (block, self.word(self.at).into())
    }

    /// Fills in the landing of a handler, if any error goes there. The runtime may still pass the
    /// handler by, as it does for a limit.
    fn finish_landing(&mut self, handler: Option<Label>) {
        let Some(place) = self.blocks.landings.iter().position(|(known, _)| *known == handler)
        else {
            return;
        };
        let (_, block) = self.blocks.landings.swap_remove(place);
        self.enter(block);
        let arguments = [
            self.address(self.program),
            self.word(self.index),
            self.builder.block_params(block)[0],
        ];
        let unwound = self.call_unchecked(address!(runtime::unwind), &arguments);
        if let Some(handler) = handler {
            self.reload_cursor();
            let uncaught = self.cold_block();
            self.builder.ins().brif(unwound.head, self.blocks.at(handler), &[], uncaught, &[]);
            self.enter(uncaught);
        }
        self.builder.ins().return_(&[unwound.head, unwound.body]);
    }

    /// Calls a function of the runtime that always traps.
    pub(super) fn fail(&mut self, function: usize, arguments: &[ir::Value]) {
        self.flush_cursor();
        self.call_unchecked(function, arguments);
        let (landing, at) = self.landing();
        self.builder.ins().jump(landing, &[at]);
    }

    pub(super) fn leave(&mut self, value: Pair) {
        self.flush_cursor();
        self.builder.ins().return_(&[value.head, value.body]);
    }

    /// A jump backward pays for the distance that it goes.
    pub(super) fn jump(&mut self, target: Label) {
        let steps = jump_steps(self.at, target);
        if steps > 0 {
            let steps = self.word(steps);
            self.charge(steps);
        }
        self.builder.ins().jump(self.blocks.at(target), &[]);
    }

    /// As `Cx::charge`, for fewer than 2^62 steps.
    pub(super) fn charge(&mut self, steps: ir::Value) {
        let left = self.load_context(layout::STEPS_LEFT);
        let left = self.builder.ins().isub(left, steps);
        self.store_context(layout::STEPS_LEFT, left);
        let is_spent = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
        let spent = self.cold_block();
        let paid = self.builder.create_block();
        self.builder.ins().brif(is_spent, spent, &[], paid, &[]);
        self.enter(spent);
        self.fail(address!(runtime::out_of_steps), &[]);
        self.enter(paid);
    }

    /// Decides inline the two tags that `truth` knows, and asks the language about any other.
    pub(super) fn jump_on(&mut self, truth: Truth, test: Reg, wanted: bool, target: Label) {
        let value = self.get(test);
        let (taken, next) = (self.builder.create_block(), self.builder.create_block());
        let (if_true, if_false) = if wanted { (taken, next) } else { (next, taken) };
        let known_tag = self.known(value.head).map(|head| head as u8);
        let fast_tags = match truth {
            Truth::NonZero => [Tag::Bool, Tag::Int],
            Truth::NonEmpty => [Tag::Text, Tag::Bool],
        };
        if let Some(tag) = fast_tags.into_iter().find(|&tag| known_tag == Some(tag as u8)) {
            self.decide(value, tag, if_true, if_false);
        } else {
            for tag in fast_tags {
                let has_tag = self.has_tag(value, tag);
                let other = self.builder.create_block();
                self.branch(has_tag, other, &[]);
                self.decide(value, tag, if_true, if_false);
                self.enter(other);
            }
            let answer = self.call_with(address!(runtime::truth), value);
            self.decide(answer, Tag::Bool, if_true, if_false);
        }
        self.enter(taken);
        self.jump(target);
        self.enter(next);
    }

    pub(super) fn jump_on_tag(&mut self, tags: Tags, test: Reg, wanted: bool, target: Label) {
        let value = self.get(test);
        let has_tag = self.has_any_tag(value, tags);
        let taken = self.builder.create_block();
        // A value is usually present, and usually of the type that the front end tests for. The arm
        // that such a value jumps over is then rare.
        let is_usually_taken = wanted != tags.are_void();
        let next = self.builder.create_block();
        let (if_so, if_not) = if wanted { (taken, next) } else { (next, taken) };
        self.builder.ins().brif(has_tag, if_so, &[], if_not, &[]);
        self.enter(taken);
        self.jump(target);
        if is_usually_taken {
            self.rare_until = self.rare_until.max(target.index());
        }
        self.enter(next);
    }

    fn decide(&mut self, value: Pair, tag: Tag, if_true: Block, if_false: Block) {
        let condition = match tag {
            // An empty text's head has no length, and so is its bare tag.
            Tag::Text => {
                self.builder.ins().icmp_imm_u(IntCC::NotEqual, value.head, Tag::Text as i64)
            }
            _ => value.body,
        };
        self.builder.ins().brif(condition, if_true, &[], if_false, &[]);
    }
}
