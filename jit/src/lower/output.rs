//! Writing to the output. One check of the room does for a run of writes, whose bytes are then
//! stored inline. Where the room is not plainly there the runtime writes them one by one, and so
//! decides about limits just as it does for the VM.
//!
//! A run is cut into *parts*, each some literals and the value after them: `<td>$cell</td>` is `<td>`
//! with `$cell`, and then `</td>`. A part has two ways in. The *roomy* one may take the room of the
//! whole run for granted, and the *tight* one none. A value that the runtime wrote has used an
//! unknown amount, so after it the room is checked again, and the run may go back to roomy.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I32, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder, MemFlagsData};
use quintet_vm::bytecode::instruction::{Instruction, Reg, Slot};
use quintet_vm::run::native::{layout, runtime};
use quintet_vm::text::{Escape, decimal, escape};
use quintet_vm::{Tag, Value};

use super::{Lowering, Pair, address};

/// Longer literals are copied by the runtime.
const MAX_INLINE_LITERAL: usize = 128;
const VECTOR: usize = 16;
/// The most digits of a number in [`decimal::SMALL`].
const SMALL_DIGITS: usize = 3;
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

const _: () = assert!(VECTOR <= layout::SLACK && VECTOR <= layout::BLOB_PADDING);

#[derive(Clone, Copy)]
struct Write {
    /// The instruction's place.
    at: usize,
    source: Source,
    style: Option<Escape>,
}

#[derive(Clone, Copy)]
enum Source {
    Literal { start: usize, length: usize },
    Register(Reg),
    Field(Slot),
}

impl Write {
    fn of(at: usize, instruction: Instruction) -> Option<Self> {
        let (source, style) = match instruction {
            Instruction::EmitLiteral { length, start } => {
                (Source::Literal { start: start as usize, length: length.into() }, None)
            }
            Instruction::Emit { src } => (Source::Register(src), None),
            Instruction::EmitEscaped { style, src } => (Source::Register(src), Some(style)),
            Instruction::EmitField { field } => (Source::Field(field), None),
            Instruction::EmitFieldEscaped { style, field } => (Source::Field(field), Some(style)),
            _ => return None,
        };
        Some(Self { at, source, style })
    }

    /// Its length, if it is a literal that is stored inline.
    fn inline_length(self) -> Option<usize> {
        match self.source {
            Source::Literal { length: length @ ..=MAX_INLINE_LITERAL, .. } => Some(length),
            _ => None,
        }
    }

    /// The room that it takes for granted, unless it always looks for itself.
    fn room(self) -> Option<usize> {
        match (self.source, self.style) {
            (Source::Literal { .. }, _) => self.inline_length(),
            (_, None) => Some(SMALL_DIGITS),
            (_, Some(_)) => None,
        }
    }
}

/// Where to go on with some writes: `roomy` if the output has `room` for them, and else `tight`.
#[derive(Clone, Copy)]
struct Onward {
    room: usize,
    roomy: Block,
    tight: Option<Block>,
}

impl Lowering<'_> {
    /// Lowers the writes that start at the current instruction.
    pub(super) fn write_run(&mut self) {
        let first = self.at;
        let mut room = 0;
        // A label ends the run, since a jump to it would miss the check of the room.
        let writes: Vec<_> = (first..self.routine.code.len())
            .take_while(|&at| at == first || !self.blocks.starts_at(at))
            .map_while(|at| Write::of(at, self.routine.code[at]))
            .take_while(|write| {
                room += write.room().unwrap_or(SMALL_DIGITS);
                room <= layout::MAX_RUN
            })
            .collect();
        let mut rest = &writes[..];
        let mut here = self.onward(rest);
        self.go_on(here);
        while !rest.is_empty() {
            let count = rest.iter().take_while(|it| it.inline_length().is_some()).count();
            let literals;
            (literals, rest) = rest.split_at(count);
            let value = rest.split_off_first();
            let after = self.onward(rest);
            self.write_part(literals, value.copied(), here, after);
            here = after;
        }
        self.enter(here.roomy);
        self.at = first + writes.len() - 1;
    }

    /// The ways into `writes`. Their room is summed up to the first that looks for itself.
    fn onward(&mut self, writes: &[Write]) -> Onward {
        let needs_room = writes.first().is_some_and(|write| write.room().is_some());
        Onward {
            room: writes.iter().map_while(|write| write.room()).sum(),
            roomy: self.builder.create_block(),
            tight: needs_room.then(|| self.cold_block()),
        }
    }

    /// Checks the room, and takes the way in that it allows.
    fn go_on(&mut self, Onward { room, roomy, tight }: Onward) {
        match tight {
            Some(tight) => {
                let bytes = self.word(room);
                let fits = self.has_room(bytes);
                self.builder.ins().brif(fits, roomy, &[], tight, &[])
            }
            None => self.builder.ins().jump(roomy, &[]),
        };
    }

    fn has_room(&mut self, bytes: ir::Value) -> ir::Value {
        let cursor = self.builder.use_var(self.cursor);
        let end = self.load_context(layout::END);
        let after = self.builder.ins().iadd(cursor, bytes);
        self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, after, end)
    }

    /// Writes a run of literals and the value after them, as in `<td>` and `$cell`. With room in the
    /// buffer they are stored inline. Without it the runtime writes each one, so the output limit is
    /// met at the same byte as on the VM.
    fn write_part(&mut self, literals: &[Write], last: Option<Write>, here: Onward, after: Onward) {
        // The runtime copies every text that is not escaped, so for those its path is not rare.
        let by_runtime = match last {
            Some(Write { style: Some(_), .. }) => self.cold_block(),
            Some(_) => self.builder.create_block(),
            None => after.roomy,
        };
        self.enter(here.roomy);
        literals.iter().for_each(|literal| self.store_literal(literal.source));
        match last {
            Some(write) => self.write_inline(write, by_runtime, after),
            None => drop(self.builder.ins().jump(after.roomy, &[])),
        }
        if let Some(tight) = here.tight {
            self.enter(tight);
            for literal in literals {
                let text = self.value_to_write(*literal);
                self.call_overflow(text);
            }
            self.builder.ins().jump(by_runtime, &[]);
        }
        if let Some(write) = last {
            self.enter(by_runtime);
            let value = self.value_to_write(write);
            self.show(value, write.style);
            self.go_on(after);
        }
    }

    /// Loads what `write` writes, and makes it the current instruction, where errors are reported.
    fn value_to_write(&mut self, write: Write) -> Pair {
        self.at = write.at;
        match write.source {
            Source::Literal { start, length } => {
                self.immediate(Value::text(&self.program.module().blob[start..start + length]))
            }
            Source::Register(reg) => self.get(reg),
            Source::Field(slot) => self.field(layout::SLOTS, slot),
        }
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

    /// The last store may run past the literal's end, into the slack that the output always has.
    fn store_literal(&mut self, source: Source) {
        let Source::Literal { start, length } = source else { return };
        let padded = &self.program.module().blob[start..];
        let cursor = self.builder.use_var(self.cursor);
        for offset in (0..length).step_by(VECTOR) {
            let piece = self.literal_piece(&padded[offset..offset + VECTOR], length - offset);
            self.builder.ins().store(UNALIGNED, piece, cursor, offset as i32);
        }
        let after = self.builder.ins().iadd_imm_u(cursor, length as i64);
        self.builder.def_var(self.cursor, after);
    }

    /// The narrowest constant that starts with the first `wanted` of a vector's bytes.
    fn literal_piece(&mut self, bytes: &[u8], wanted: usize) -> ir::Value {
        let word = u64::from_le_bytes(std::array::from_fn(|place| bytes[place]));
        match wanted {
            ..=4 => self.builder.ins().iconst(I32, i64::from(word as u32)),
            5..=8 => self.builder.ins().iconst(I64, word as i64),
            _ => {
                let constant = self.builder.func.dfg.constants.insert(bytes.into());
                self.builder.ins().vconst(I8X16, constant)
            }
        }
    }

    /// Writes a text under an escape, or a small integer, or else goes to `by_runtime`.
    fn write_inline(&mut self, write: Write, by_runtime: Block, after: Onward) {
        let value = self.value_to_write(write);
        let tag = self.known(value.head).map(|head| head as u8);
        let may_be = |wanted: Tag| tag.is_none_or(|tag| tag == wanted as u8);
        if let Some(style) = write.style.filter(|_| may_be(Tag::Text)) {
            let is_text = self.has_tag(value, Tag::Text);
            let other = self.cold_block();
            self.branch(is_text, other, &[]);
            self.escape_text(style, value, by_runtime, after);
            self.enter(other);
        }
        if !may_be(Tag::Int) {
            self.builder.ins().jump(by_runtime, &[]);
            return;
        }
        if tag.is_none() {
            let is_int = self.has_tag(value, Tag::Int);
            self.branch(is_int, by_runtime, &[]);
        }
        if write.room().is_none() {
            let bytes = self.word(SMALL_DIGITS + after.room);
            let fits = self.has_room(bytes);
            self.branch(fits, by_runtime, &[]);
        }
        self.store_small_integer(value.body, by_runtime, after);
    }

    /// The digits come from a table, without a branch on their number.
    fn store_small_integer(&mut self, number: ir::Value, larger: Block, after: Onward) {
        let bound = decimal::SMALL.len() as i64;
        let is_small = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, number, bound);
        self.branch(is_small, larger, &[]);
        let table = self.address(&decimal::SMALL);
        let cursor = self.builder.use_var(self.cursor);
        let offset = self.builder.ins().ishl_imm_u(number, 2);
        let entry = self.builder.ins().iadd(table, offset);
        let digits = self.builder.ins().load(I32, UNALIGNED, entry, 0);
        let length = self.builder.ins().uload8(I64, UNALIGNED, entry, 3);
        self.builder.ins().store(UNALIGNED, digits, cursor, 0);
        let cursor = self.builder.ins().iadd(cursor, length);
        self.builder.def_var(self.cursor, cursor);
        self.builder.ins().jump(after.roomy, &[]);
    }

    /// The kernel cannot fail and never sees the context, so the cursor stays in its register.
    fn escape_text(&mut self, style: Escape, text: Pair, tight: Block, after: Onward) {
        let length = self.length(text);
        let worst_case = self.builder.ins().imul_imm_u(length, escape::MAX_GROWTH as i64);
        let bytes = self.builder.ins().iadd_imm_u(worst_case, after.room as i64);
        let fits = self.has_room(bytes);
        self.branch(fits, tight, &[]);
        let kernel = style.kernel();
        let table = self.address(style.table());
        let arguments = [table, text.body, length, self.builder.use_var(self.cursor)];
        let call = self.call_words(address!(kernel), &arguments, 1);
        let cursor = self.builder.inst_results(call)[0];
        self.builder.def_var(self.cursor, cursor);
        self.builder.ins().jump(after.roomy, &[]);
    }
}
