//! What the arithmetic and test instructions compute. The interpreter and the constant folder
//! call these functions; the JIT emits their fast paths inline.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::{Cx, Kind, Outcome, Tag, Value};

/// Which values a test decides itself. Booleans always do; the rest go to the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(u8)]
pub enum Truth {
    /// An integer is true unless it is 0.
    NonZero,
    /// A text is true unless it is empty.
    NonEmpty,
}

impl Truth {
    #[inline(always)]
    pub fn test<'a>(self, cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<bool> {
        let (head, body) = value.bits();
        match (self, value.tag()) {
            (_, Tag::Bool) | (Self::NonZero, Tag::Int) => Ok(body != 0),
            (Self::NonEmpty, Tag::Text) => Ok(head != Tag::Text as u64),
            _ => (cx.language().truth)(cx, value),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(u8)]
pub enum UnaryOp {
    /// An integer's low 32 bits, signed. The language converts any other value.
    ToInt32,
    /// An integer's low 32 bits, unsigned. Any other value is unchanged.
    Unsigned32,
    /// A boolean as 1 or 0.
    BoolToInt,
    /// Whether the value is a missing field or an unbound name.
    IsAbsent,
    /// Whether the value is absent or nil.
    IsVoid,
    /// Whether the value is a text.
    IsText,
}

impl UnaryOp {
    #[inline(always)]
    pub fn apply<'a>(self, cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
        Ok(match self {
            Self::ToInt32 => Value::int(cx.int32(value)?.into()),
            Self::Unsigned32 => value.as_int().map_or(value, |int| Value::int((int as u32).into())),
            Self::BoolToInt => Value::int((value.bits().1 != 0).into()),
            Self::IsText => Value::bool(value.tag() == Tag::Text),
            Self::IsAbsent => Value::bool(value.is_absent()),
            Self::IsVoid => Value::bool(matches!(value.tag(), Tag::Absent | Tag::Nil)),
        })
    }
}

/// Wrapping arithmetic on signed 32-bit integers. None fails, and none looks at a tag: front ends
/// convert the operands first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(u8)]
pub enum Int32Op {
    Add,
    Subtract,
    Multiply,
    /// Truncates toward zero. A zero divisor gives 0.
    Divide,
    /// Has the dividend's sign. A zero divisor gives 0.
    Remainder,
    And,
    Or,
    Xor,
    /// A count outside 0 to 31 gives 0.
    ShiftLeft,
    /// Fills with zeros. A count outside 0 to 31 gives 0.
    ShiftRight,
    Min,
    Max,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Int32Op {
    /// Whether the result is a boolean rather than an integer.
    pub fn is_comparison(self) -> bool {
        self as u8 >= Self::Equal as u8
    }

    #[inline(always)]
    pub fn apply(self, left: Value, right: Value) -> Value<'static> {
        let (left, right) = (left.bits().1 as i32, right.bits().1 as i32);
        Value::int(i64::from(match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide | Self::Remainder if right == 0 => 0,
            Self::Divide => left.wrapping_div(right),
            Self::Remainder => left.wrapping_rem(right),
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => left.checked_shl(right as u32).unwrap_or(0),
            Self::ShiftRight => (left as u32).checked_shr(right as u32).unwrap_or(0) as i32,
            Self::Min => left.min(right),
            Self::Max => left.max(right),
            Self::Equal => return Value::bool(left == right),
            Self::NotEqual => return Value::bool(left != right),
            Self::Less => return Value::bool(left < right),
            Self::LessOrEqual => return Value::bool(left <= right),
            Self::Greater => return Value::bool(left > right),
            Self::GreaterOrEqual => return Value::bool(left >= right),
        }))
    }
}

/// Arithmetic on values of any type. The cases on which languages agree are computed here; an
/// overflow, a result that is not finite or an operand that is no number goes to the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(u8)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Two integers give an integer if the division is exact, else a float.
    Divide,
    /// Rounds down. Only an integer over a positive integer is computed here.
    FloorDivide,
    /// The remainder of [`FloorDivide`](Self::FloorDivide), for the same operands.
    FloorModulo,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Operator {
    /// Whether the result is always a boolean.
    pub fn is_comparison(self) -> bool {
        self as u8 >= Self::Equal as u8
    }

    #[inline(always)]
    pub fn apply<'a>(
        self,
        cx: &mut Cx<'a>,
        left: Value<'a>,
        right: Value<'a>,
    ) -> Outcome<Value<'a>> {
        if let (Some(left), Some(right)) = (left.as_int(), right.as_int())
            && let Some(result) = self.on_ints(left, right)
        {
            return Ok(result);
        }
        self.on_others(cx, left, right)
    }

    #[inline(always)]
    pub fn on_ints(self, left: i64, right: i64) -> Option<Value<'static>> {
        match self {
            Self::Add => left.checked_add(right).map(Value::int),
            Self::Subtract => left.checked_sub(right).map(Value::int),
            Self::Multiply => left.checked_mul(right).map(Value::int),
            Self::Divide => Some(match left.checked_rem(right)? {
                0 => Value::int(left / right),
                _ => Value::float(left as f64 / right as f64),
            }),
            Self::FloorDivide => (right > 0).then(|| Value::int(left.div_euclid(right))),
            Self::FloorModulo => (right > 0).then(|| Value::int(left.rem_euclid(right))),
            _ => Some(Value::bool(self.accepts(left.cmp(&right)))),
        }
    }

    #[inline(always)]
    pub fn on_floats(self, left: f64, right: f64) -> Option<Value<'static>> {
        let result = match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::FloorDivide | Self::FloorModulo => return None,
            _ => return left.partial_cmp(&right).map(|order| Value::bool(self.accepts(order))),
        };
        result.is_finite().then_some(Value::float(result))
    }

    /// Whether a comparison holds between operands in this order.
    #[inline(always)]
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
            _ => order.is_ne(),
        }
    }

    #[inline(never)]
    fn on_others<'a>(
        self,
        cx: &mut Cx<'a>,
        left: Value<'a>,
        right: Value<'a>,
    ) -> Outcome<Value<'a>> {
        if (left.tag() == Tag::Float || right.tag() == Tag::Float)
            && let (Some(left), Some(right)) = (exact_float(left), exact_float(right))
            && let Some(result) = self.on_floats(left, right)
        {
            return Ok(result);
        }
        let result = (cx.language().operate)(cx, self, left, right)?;
        Ok(if self.is_comparison() { Value::bool(result.bits().1 != 0) } else { result })
    }
}

/// Every integer up to this magnitude is exactly a float.
pub const EXACT_FLOAT_LIMIT: i64 = 1 << f64::MANTISSA_DIGITS;

#[inline(always)]
fn exact_float(value: Value) -> Option<f64> {
    match value.kind() {
        Kind::Float(float) => Some(float),
        Kind::Int(int) if (-EXACT_FLOAT_LIMIT..=EXACT_FLOAT_LIMIT).contains(&int) => {
            Some(int as f64)
        }
        _ => None,
    }
}
