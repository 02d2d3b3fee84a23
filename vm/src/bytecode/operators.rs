//! What the arithmetic and test instructions compute. The interpreter and the constant folder
//! call these functions; the JIT emits their fast paths inline.

use std::cmp::Ordering;
use std::fmt;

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
    /// A negative 32-bit integer as an unsigned one. Any other value is unchanged.
    Unsigned32,
    /// A boolean as 1 or 0.
    BoolToInt,
    /// Whether the value is a missing field or an unbound name.
    IsAbsent,
    /// Whether the value is absent or nil.
    IsVoid,
    /// Whether the value is a text.
    IsText,
    /// Whether the value is a list.
    IsList,
    /// Whether the value is an integer of 64 bits.
    IsInt,
}

/// A run of neighbouring [`Tag`]s: the first in the low four bits, and how many follow in the rest.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tags(u8);

impl Tags {
    const fn new(first: Tag, last: Tag) -> Self {
        Self(first as u8 | (last as u8 - first as u8) << 4)
    }

    #[inline(always)]
    pub fn first_and_extra(self) -> (u8, u8) {
        (self.0 & 15, self.0 >> 4)
    }

    #[inline(always)]
    pub fn contain(self, tag: u8) -> bool {
        let (first, extra) = self.first_and_extra();
        tag.wrapping_sub(first) <= extra
    }

    /// Whether they stand for a missing value, which is the rare case.
    pub fn are_void(self) -> bool {
        self.contain(Tag::Absent as u8)
    }
}

impl fmt::Debug for Tags {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Tag::{Absent, Bool, Float, Function, Int, List, Map, Nil, Object, Text};
        let all = [Absent, Nil, Bool, Int, Float, Text, List, Map, Function, Object];
        formatter
            .debug_set()
            .entries(all.into_iter().filter(|&tag| self.contain(tag as u8)))
            .finish()
    }
}

/// What a loop goes over in place of a value that is no list.
pub static NO_ITEMS: &[Value] = &[];

/// How many entries of a map [`member`] looks at.
pub const MEMBER_ENTRIES: usize = 16;
/// The longest name that it looks for.
pub const MEMBER_NAME: usize = 16;

/// The quick way to a member of a record: a short name among the first few of a map. Absent means
/// only that it is not to be had this way.
#[inline(always)]
pub fn member<'a>(map: Value<'a>, name: Value) -> Value<'a> {
    let (Some(entries), Some(text)) = (map.as_map(), name.as_text()) else { return Value::ABSENT };
    for entry in &entries[..entries.len().min(MEMBER_ENTRIES)] {
        if entry.key.bits().0 == name.bits().0
            && let Some(key) = entry.key.as_text()
            && same_name(text, key)
        {
            return entry.value.reload();
        }
    }
    Value::ABSENT
}

/// Whether two texts of one length are equal, and no longer than [`MEMBER_NAME`]. It is too short a
/// comparison to repay a call.
#[inline(always)]
fn same_name(left: &[u8], right: &[u8]) -> bool {
    #[inline(always)]
    fn ends<const N: usize>(text: &[u8]) -> Option<([u8; N], [u8; N])> {
        Some((*text.first_chunk()?, *text.last_chunk()?))
    }
    match left.len() {
        4..8 => ends::<4>(left) == ends(right),
        8..=MEMBER_NAME => ends::<8>(left) == ends(right),
        2..4 => ends::<2>(left) == ends(right),
        1 => left[0] == right[0],
        length => length == 0,
    }
}

/// What [`UnaryOp::Unsigned32`] makes of an integer.
#[inline(always)]
pub fn shown_unsigned(number: i64) -> i64 {
    i32::try_from(number).map_or(number, |narrow| (narrow as u32).into())
}

impl UnaryOp {
    /// The tags that it is true of, if it is a test of the tag.
    #[inline(always)]
    pub fn tags(self) -> Option<Tags> {
        Some(match self {
            Self::IsAbsent => Tags::new(Tag::Absent, Tag::Absent),
            Self::IsVoid => Tags::new(Tag::Absent, Tag::Nil),
            Self::IsText => Tags::new(Tag::Text, Tag::Text),
            Self::IsList => Tags::new(Tag::List, Tag::List),
            Self::IsInt => Tags::new(Tag::Int, Tag::Int),
            Self::ToInt32 | Self::Unsigned32 | Self::BoolToInt => return None,
        })
    }

    #[inline(always)]
    pub fn apply<'a>(self, cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
        Ok(match self {
            Self::ToInt32 => Value::int(cx.int32(value)?.into()),
            Self::Unsigned32 => value.as_int().map_or(value, |int| Value::int(shown_unsigned(int))),
            Self::BoolToInt => Value::int((value.bits().1 != 0).into()),
            Self::IsAbsent | Self::IsVoid | Self::IsText | Self::IsList | Self::IsInt => {
                Value::bool(self.tags().is_some_and(|tags| tags.contain(value.tag() as u8)))
            }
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
