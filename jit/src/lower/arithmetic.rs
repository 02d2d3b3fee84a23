//! Arithmetic on unboxed integers and floats. `quintet_vm::bytecode::operators` says what each must give.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder, MemFlagsData};
use quintet_vm::Tag;
use quintet_vm::bytecode::instruction::Reg;
use quintet_vm::bytecode::operators::{EXACT_FLOAT_LIMIT, Int32Op, Operator, UnaryOp};
use quintet_vm::run::native::runtime;

use super::{Lowering, Pair, address};

impl Lowering<'_> {
    pub(super) fn unary(&mut self, op: UnaryOp, src: Reg) -> Pair {
        let value = self.get(src);
        match op {
            UnaryOp::ToInt32 => {
                let integer = |this: &mut Self, other| {
                    this.require_tag(value, Tag::Int, other);
                    // The runtime wraps a wider one, and notes that it did.
                    let fits = this.fits_32_bits(value.body);
                    this.require(fits, other);
                    this.scalar(Tag::Int, value.body)
                };
                self.fast_or_slow(integer, |this| {
                    let converted = this.call_with(address!(runtime::to_int32), value);
                    this.scalar(Tag::Int, converted.body)
                })
            }
            UnaryOp::Unsigned32 => {
                let is_int = self.has_tag(value, Tag::Int);
                let low = self.builder.ins().band_imm_u(value.body, i64::from(u32::MAX));
                let fits = self.fits_32_bits(value.body);
                let shown = self.builder.ins().select(fits, low, value.body);
                Pair {
                    head: value.head,
                    body: self.builder.ins().select(is_int, shown, value.body),
                }
            }
            UnaryOp::BoolToInt => {
                let is_set = self.builder.ins().icmp_imm_u(IntCC::NotEqual, value.body, 0);
                let body = self.boolean(is_set).body;
                self.scalar(Tag::Int, body)
            }
            UnaryOp::IsAbsent
            | UnaryOp::IsVoid
            | UnaryOp::IsText
            | UnaryOp::IsList
            | UnaryOp::IsInt => {
                let has_tag = self.has_any_tag(value, op.tags().expect("these test the tag"));
                self.boolean(has_tag)
            }
        }
    }

    /// Cranelift folds this where the word was itself widened from 32 bits.
    fn fits_32_bits(&mut self, word: ir::Value) -> ir::Value {
        let low = self.builder.ins().ireduce(I32, word);
        let widened = self.builder.ins().sextend(I64, low);
        self.builder.ins().icmp(IntCC::Equal, widened, word)
    }

    fn widened(&mut self, low: ir::Value) -> Pair {
        let body = self.builder.ins().sextend(I64, low);
        self.scalar(Tag::Int, body)
    }

    pub(super) fn int32(&mut self, op: Int32Op, left: Reg, right: Reg) -> Pair {
        let [left, right] = [left, right].map(|reg| self.get(reg).body);
        let known_right = self.known(right).map(|right| right as i32);
        let [left, right] = [left, right].map(|body| self.builder.ins().ireduce(I32, body));
        let mut compare = |condition| {
            let holds = self.builder.ins().icmp(condition, left, right);
            self.boolean(holds)
        };
        let result = match op {
            Int32Op::Equal => return compare(IntCC::Equal),
            Int32Op::NotEqual => return compare(IntCC::NotEqual),
            Int32Op::Less => return compare(IntCC::SignedLessThan),
            Int32Op::LessOrEqual => return compare(IntCC::SignedLessThanOrEqual),
            Int32Op::Greater => return compare(IntCC::SignedGreaterThan),
            Int32Op::GreaterOrEqual => return compare(IntCC::SignedGreaterThanOrEqual),
            Int32Op::Add => self.builder.ins().iadd(left, right),
            Int32Op::Subtract => self.builder.ins().isub(left, right),
            Int32Op::Multiply => self.builder.ins().imul(left, right),
            Int32Op::And => self.builder.ins().band(left, right),
            Int32Op::Or => self.builder.ins().bor(left, right),
            Int32Op::Xor => self.builder.ins().bxor(left, right),
            Int32Op::Min => self.builder.ins().smin(left, right),
            Int32Op::Max => self.builder.ins().smax(left, right),
            Int32Op::Divide | Int32Op::Remainder => self.divide32(op, left, right, known_right),
            Int32Op::ShiftLeft | Int32Op::ShiftRight => {
                // The processor takes the count modulo 32, where ours gives 0 from 32 on.
                let shifted = match op {
                    Int32Op::ShiftLeft => self.builder.ins().ishl(left, right),
                    _ => self.builder.ins().ushr(left, right),
                };
                let in_range = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, right, 32);
                let zero = self.builder.ins().iconst(I32, 0);
                self.builder.ins().select(in_range, shifted, zero)
            }
        };
        self.widened(result)
    }

    /// The processor traps on a divisor of 0, and of -1 under the lowest number, so both go round it.
    fn divide32(
        &mut self,
        op: Int32Op,
        left: ir::Value,
        right: ir::Value,
        known: Option<i32>,
    ) -> ir::Value {
        let divide = |this: &mut Self, divisor| match op {
            Int32Op::Divide => this.builder.ins().sdiv(left, divisor),
            _ => this.builder.ins().srem(left, divisor),
        };
        if let Some(divisor @ 1..) = known {
            let divisor = self.builder.ins().iconst(I32, i64::from(divisor));
            return divide(self, divisor);
        }
        // Only -1 and 0 have a successor below 2, taken as unsigned.
        let successor = self.builder.ins().iadd_imm_u(right, 1);
        let is_awkward = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, successor, 2);
        let one = self.builder.ins().iconst(I32, 1);
        let divisor = self.builder.ins().select(is_awkward, one, right);
        let result = divide(self, divisor);
        // Over 1 the remainder is already 0, and the quotient only needs the divisor's sign.
        let factor = self.builder.ins().select(is_awkward, right, one);
        self.builder.ins().imul(result, factor)
    }

    /// Three tiers, each the slow path of the one before: integers, floats, and the runtime.
    pub(super) fn operate(&mut self, op: Operator, left: Reg, right: Pair) -> Pair {
        let left = self.get(left);
        let by_runtime = |this: &mut Self| {
            let arguments = [left.head, left.body, right.head, right.body, this.word(op as usize)];
            let result = this.call(address!(runtime::operate), &arguments);
            if op.is_comparison() { this.scalar(Tag::Bool, result.body) } else { result }
        };
        let on_floats = |this: &mut Self| match op {
            Operator::FloorDivide | Operator::FloorModulo => by_runtime(this),
            _ => {
                this.fast_or_slow(|this, other| this.on_floats(op, left, right, other), by_runtime)
            }
        };
        if [left, right]
            .iter()
            .any(|value| self.known(value.head).is_some_and(|head| head != Tag::Int as i64))
        {
            return on_floats(self);
        }
        self.fast_or_slow(|this, other| this.on_ints(op, left, right, other), on_floats)
    }

    fn on_ints(&mut self, op: Operator, left: Pair, right: Pair, other: Block) -> Pair {
        self.require_tag(left, Tag::Int, other);
        self.require_tag(right, Tag::Int, other);
        let (left, right) = (left.body, right.body);
        if let Some((condition, _)) = conditions(op) {
            let holds = self.builder.ins().icmp(condition, left, right);
            return self.boolean(holds);
        }
        let (result, overflows) = match op {
            Operator::Add => self.builder.ins().sadd_overflow(left, right),
            Operator::Subtract => self.builder.ins().ssub_overflow(left, right),
            Operator::Multiply => self.builder.ins().smul_overflow(left, right),
            _ => return self.divide(op, left, right, other),
        };
        self.forbid(overflows, other);
        self.scalar(Tag::Int, result)
    }

    /// A positive divisor cannot trap, and leaves the remainder with the dividend's sign.
    fn divide(&mut self, op: Operator, left: ir::Value, right: ir::Value, other: Block) -> Pair {
        let is_positive = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, right, 0);
        self.require(is_positive, other);
        let quotient = self.builder.ins().sdiv(left, right);
        let product = self.builder.ins().imul(quotient, right);
        let remainder = self.builder.ins().isub(left, product);
        // All ones if the remainder is negative, which is when truncating did not round down.
        let below_zero = self.builder.ins().sshr_imm_u(remainder, 63);
        let body = match op {
            Operator::FloorDivide => self.builder.ins().iadd(quotient, below_zero),
            Operator::FloorModulo => {
                let correction = self.builder.ins().band(right, below_zero);
                self.builder.ins().iadd(remainder, correction)
            }
            _ => {
                // `Divide` gives an integer if nothing remains. A branch on that is hard to predict.
                let [left, right] =
                    [left, right].map(|int| self.builder.ins().fcvt_from_sint(F64, int));
                let ratio = self.builder.ins().fdiv(left, right);
                let inexact = self.float(ratio);
                let exact = self.scalar(Tag::Int, quotient);
                let head = self.builder.ins().select(remainder, inexact.head, exact.head);
                return Pair {
                    head,
                    body: self.builder.ins().select(remainder, inexact.body, exact.body),
                };
            }
        };
        self.scalar(Tag::Int, body)
    }

    fn float(&mut self, float: ir::Value) -> Pair {
        let body = self.builder.ins().bitcast(I64, MemFlagsData::new(), float);
        self.scalar(Tag::Float, body)
    }

    /// At least one operand must be a float: two integers that overflow are the language's to judge,
    /// as are a NaN and a result that is not finite.
    fn on_floats(&mut self, op: Operator, left: Pair, right: Pair, other: Block) -> Pair {
        let [left_is_float, right_is_float] =
            [left, right].map(|value| self.has_tag(value, Tag::Float));
        let has_float = self.builder.ins().bor(left_is_float, right_is_float);
        self.require(has_float, other);
        let left = self.exact_float(left, left_is_float, other);
        let right = self.exact_float(right, right_is_float, other);
        if let Some((_, condition)) = conditions(op) {
            let are_ordered = self.builder.ins().fcmp(FloatCC::Ordered, left, right);
            self.require(are_ordered, other);
            let holds = self.builder.ins().fcmp(condition, left, right);
            return self.boolean(holds);
        }
        let result = match op {
            Operator::Add => self.builder.ins().fadd(left, right),
            Operator::Subtract => self.builder.ins().fsub(left, right),
            Operator::Multiply => self.builder.ins().fmul(left, right),
            _ => self.builder.ins().fdiv(left, right),
        };
        let magnitude = self.builder.ins().fabs(result);
        let infinity = self.builder.ins().f64const(f64::INFINITY);
        let is_finite = self.builder.ins().fcmp(FloatCC::LessThan, magnitude, infinity);
        self.require(is_finite, other);
        self.float(result)
    }

    /// A float, or an integer that is exactly one.
    fn exact_float(&mut self, value: Pair, is_float: ir::Value, other: Block) -> ir::Value {
        let from_integer = |this: &mut Self| {
            this.require_tag(value, Tag::Int, other);
            let raised = this.builder.ins().iadd_imm_s(value.body, EXACT_FLOAT_LIMIT);
            let is_exact = this.builder.ins().icmp_imm_u(
                IntCC::UnsignedLessThanOrEqual,
                raised,
                2 * EXACT_FLOAT_LIMIT,
            );
            this.require(is_exact, other);
            let float = this.builder.ins().fcvt_from_sint(F64, value.body);
            this.float(float)
        };
        let bits =
            self.either(is_float, |this| this.scalar(Tag::Float, value.body), from_integer).body;
        self.builder.ins().bitcast(F64, MemFlagsData::new(), bits)
    }
}

fn conditions(op: Operator) -> Option<(IntCC, FloatCC)> {
    Some(match op {
        Operator::Equal => (IntCC::Equal, FloatCC::Equal),
        Operator::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
        Operator::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Operator::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Operator::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Operator::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        _ => return None,
    })
}
