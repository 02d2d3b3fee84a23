//! Writing to the output. Where the room is plainly there, the bytes are stored inline; otherwise
//! the runtime writes them, and so decides about limits just as it does for the VM.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder, MemFlagsData};
use quintet_vm::native::{layout, runtime};
use quintet_vm::text::{Escape, decimal, escape};
use quintet_vm::{Tag, Value};

use super::{Lowering, Pair, address};

/// Longer literals are copied by the runtime.
const MAX_INLINE_LITERAL: usize = 128;
const VECTOR: usize = 16;
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

const _: () = assert!(VECTOR <= layout::SLACK && VECTOR <= layout::BLOB_PADDING);

impl Lowering<'_> {
    /// Gives the cursor and where it would be after `bytes`, or goes to `full`.
    fn room(&mut self, bytes: ir::Value, full: Block) -> (ir::Value, ir::Value) {
        let (cursor, end) = (self.builder.use_var(self.cursor), self.load_context(layout::END));
        let after = self.builder.ins().iadd(cursor, bytes);
        let fits = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, after, end);
        self.require(fits, full);
        (cursor, after)
    }

    /// `inline` gives the new cursor, or jumps to where `by_runtime` writes instead.
    fn write(
        &mut self,
        by_runtime: impl FnOnce(&mut Self),
        inline: impl FnOnce(&mut Self, Block) -> ir::Value,
    ) {
        let nil = self.nil();
        let fast = |this: &mut Self, slow| {
            let cursor = inline(this, slow);
            this.builder.def_var(this.cursor, cursor);
            nil
        };
        self.fast_or_slow(fast, |this| {
            by_runtime(this);
            nil
        });
    }

    fn show(&mut self, value: Pair, style: Option<Escape>) {
        match style {
            _ if self.known(value.head) == Some(Tag::Int as i64) => {
                self.call(address!(runtime::show_int), &[value.body])
            }
            None => self.call_with(address!(runtime::show), value),
            Some(style) => {
                let style = self.word(style as usize);
                self.call(address!(runtime::show_escaped), &[value.head, value.body, style])
            }
        };
    }

    pub(super) fn emit_literal(&mut self, start: usize, length: usize) {
        let padded = &self.program.module().blob[start..];
        let text = self.immediate(Value::text(&padded[..length]));
        if length > MAX_INLINE_LITERAL {
            return self.show(text, None);
        }
        self.write(
            |this| this.call_overflow(text),
            |this, full| {
                let bytes = this.word(length);
                let (cursor, after) = this.room(bytes, full);
                for offset in (0..length).step_by(VECTOR) {
                    let piece =
                        this.literal_piece(&padded[offset..offset + VECTOR], length - offset);
                    this.builder.ins().store(UNALIGNED, piece, cursor, offset as i32);
                }
                after
            },
        );
    }

    /// The narrowest constant that starts with the first `wanted` of a vector's bytes.
    fn literal_piece(&mut self, bytes: &[u8], wanted: usize) -> ir::Value {
        if wanted <= 4 {
            let word = u32::from_le_bytes(std::array::from_fn(|place| bytes[place]));
            return self.builder.ins().iconst(ir::types::I32, i64::from(word));
        }
        let constant = self.builder.func.dfg.constants.insert(bytes.into());
        self.builder.ins().vconst(I8X16, constant)
    }

    pub(super) fn emit(&mut self, value: Pair) {
        self.emit_integer_or_show(value, None);
    }

    fn emit_integer_or_show(&mut self, value: Pair, style: Option<Escape>) {
        let (is_int, nil) = (self.has_tag(value, Tag::Int), self.nil());
        let integer = |this: &mut Self| {
            this.emit_integer(this.scalar(Tag::Int, value.body));
            nil
        };
        self.either(is_int, integer, |this| {
            this.show(value, style);
            nil
        });
    }

    /// Numbers under 100 come from a table, without a branch on their length.
    fn emit_integer(&mut self, value: Pair) {
        self.write(
            |this| this.show(value, None),
            |this, other| {
                let is_small =
                    this.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, value.body, 100);
                this.require(is_small, other);
                let table = this.address(&decimal::SMALL);
                let offset = this.builder.ins().ishl_imm_u(value.body, 2);
                let entry = this.builder.ins().iadd(table, offset);
                let length = this.builder.ins().uload8(I64, UNALIGNED, entry, 3);
                let (cursor, after) = this.room(length, other);
                let digits = this.builder.ins().load(ir::types::I32, UNALIGNED, entry, 0);
                this.builder.ins().store(UNALIGNED, digits, cursor, 0);
                after
            },
        );
    }

    pub(super) fn emit_escaped(&mut self, style: Escape, value: Pair) {
        let nil = self.nil();
        let text = |this: &mut Self, other| {
            this.require_tag(value, Tag::Text, other);
            this.emit_escaped_text(style, value);
            nil
        };
        self.fast_or_slow(text, |this| {
            this.emit_integer_or_show(value, Some(style));
            nil
        });
    }

    fn emit_escaped_text(&mut self, style: Escape, value: Pair) {
        self.write(
            |this| this.show(value, Some(style)),
            |this, other| {
                let length = this.length(value);
                let worst_case = this.builder.ins().imul_imm_u(length, escape::MAX_GROWTH as i64);
                let (cursor, _) = this.room(worst_case, other);
                let (kernel, table) = (escape::kernel(), this.address(style.table()));
                let call =
                    this.call_words(address!(kernel), &[table, value.body, length, cursor], 1);
                this.builder.inst_results(call)[0]
            },
        );
    }
}
