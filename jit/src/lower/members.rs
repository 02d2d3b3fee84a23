//! The search for a map's member, with the name's bytes as constants.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder, MemFlagsData};
use quintet_vm::bytecode::instruction::{NearConst, Reg};
use quintet_vm::bytecode::operators::{MEMBER_ENTRIES, MEMBER_NAME};
use quintet_vm::{Entry, Tag, Value};

use super::{Lowering, Pair};

const _: () = assert!(std::mem::offset_of!(Entry, value) == size_of::<Value>());

impl Lowering<'_> {
    /// As `quintet_vm::bytecode::operators::member`.
    pub(super) fn member(&mut self, map: Reg, name: NearConst) -> Pair {
        let map = self.get(map);
        let name = self.program.constants()[name.index()];
        let Some(text) = name.as_text().filter(|text| text.len() <= MEMBER_NAME) else {
            return self.immediate(Value::ABSENT);
        };
        let search = |this: &mut Self, missing| {
            this.require_tag(map, Tag::Map, missing);
            let count = this.length(map);
            let most = this.word(MEMBER_ENTRIES);
            let count = this.builder.ins().umin(count, most);
            let (top, next) = (this.builder.create_block(), this.builder.create_block());
            let [entry, left] = [(); 2].map(|()| this.builder.append_block_param(top, I64));
            this.builder.ins().jump(top, &[map.body.into(), count.into()]);

            // The step to the next entry is made first, so that `top` has all its jumps when entered.
            this.builder.switch_to_block(next);
            let following = this.builder.ins().iadd_imm_u(entry, size_of::<Entry>() as i64);
            let fewer = this.builder.ins().iadd_imm_s(left, -1);
            this.builder.ins().jump(top, &[following.into(), fewer.into()]);

            this.enter(top);
            this.require(left, missing);
            let key = this.load_value(entry, 0);
            // A head holds the tag and the length, so one comparison rejects most keys.
            let has_length =
                this.builder.ins().icmp_imm_u(IntCC::Equal, key.head, name.bits().0 as i64);
            this.branch(has_length, next, &[]);
            this.compare_bytes(key.body, text, next);
            this.builder.seal_block(next);
            this.load_value(entry, 1)
        };
        self.fast_or_slow(search, |this| this.immediate(Value::ABSENT))
    }

    /// Goes to `different` unless the bytes at `address`, as many as `text` has, are those.
    fn compare_bytes(&mut self, address: ir::Value, text: &[u8], different: Block) {
        let Some(width) = [8, 4, 2, 1].into_iter().find(|&width| width <= text.len()) else {
            return;
        };
        let ty = ir::Type::int_with_byte_size(width as u16).expect("these are widths of integers");
        // The last piece overlaps the one before, rather than reach past the end.
        for offset in (0..text.len()).step_by(width).map(|offset| offset.min(text.len() - width)) {
            let mut expected = [0; 8];
            expected[..width].copy_from_slice(&text[offset..offset + width]);
            let piece = self.builder.ins().load(
                ty,
                MemFlagsData::new().with_notrap(),
                address,
                offset as i32,
            );
            let is_same =
                self.builder.ins().icmp_imm_u(IntCC::Equal, piece, i64::from_le_bytes(expected));
            self.branch(is_same, different, &[]);
        }
    }
}
