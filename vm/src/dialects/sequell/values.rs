//! The types of Sequell's values, and the conversions that parameters make.

use super::catalogue::Native;
use super::learndb::Answer;
use super::listgame::Query;
use super::nicks::Nick;
use super::number::{self, Big, Written};
use super::regex::Match;
use super::time::Time;
use super::{calls, trim};
use crate::builtin::FromValue;
use crate::cost;
use crate::text::lanes;
use crate::{ArenaType, Cx, Entry, Kind, Outcome, Scope, Trap, Value, builtins};

/// Every value that the VM has no type for, but big integers, which records may hold too.
#[derive(Clone, Copy)]
pub(super) enum Object<'a> {
    /// A numerator and a positive denominator, in lowest terms.
    Rational(Value<'a>, Value<'a>),
    Time(Time),
    Range(&'a Range),
    Builtin(&'static Native),
    /// A function of the embedding program, by name.
    HostFunction(&'a [u8]),
    /// A text as unevaluated code.
    Literal(&'a [u8]),
    Scope(Option<&'a Scope<'a>>),
    Match(&'a Match<'a, 'a>),
    Entry(&'a Answer<'a>),
    Nick(&'a Nick),
    Query(&'a Query<'a>),
    /// The `key:"text"` options of a query.
    Keys(&'a [Entry<'a>]),
}

impl ArenaType for Object<'static> {
    type In<'a> = Object<'a>;
}

impl<'a> Object<'a> {
    #[inline]
    pub fn of(cx: &Cx<'a>, value: Value<'a>) -> Option<Self> {
        cx.object::<Object>(value).copied()
    }

    #[inline]
    pub fn into_value(self, cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        cx.new_object::<Object>(self)
    }
}

/// An arithmetic sequence. Its members lie within [`Range::BOUND`] of zero.
pub(super) struct Range {
    pub first: i128,
    pub step: i128,
    pub count: i128,
}

impl Range {
    pub const BOUND: i128 = 1 << 120;

    #[inline]
    pub fn item<'a>(&self, cx: &mut Cx<'a>, place: i128) -> Outcome<Value<'a>> {
        let number = self.first + place * self.step;
        i64::try_from(number)
            .map_or_else(|_| number::from_i128(cx, number), |it| Ok(Value::int(it)))
    }

    fn items<'a>(&self, cx: &mut Cx<'a>) -> Outcome<&'a [Value<'a>]> {
        let count = usize::try_from(self.count).unwrap_or(usize::MAX);
        cx.charge(count)?;
        let items = cx.filled(count, Value::NIL)?;
        for (place, item) in (0..).zip(&mut *items) {
            *item = self.item(cx, place)?;
        }
        Ok(items)
    }
}

#[inline]
pub(super) fn is_void(value: Value) -> bool {
    matches!(value.kind(), Kind::Absent | Kind::Nil)
}

pub(super) fn truth<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<bool> {
    Ok(match value.kind() {
        Kind::Absent | Kind::Nil => false,
        Kind::Bool(flag) => flag,
        Kind::Int(number) => number != 0,
        Kind::Float(number) => number != 0.0,
        Kind::Text(text) => !text.is_empty(),
        Kind::List(items) => !items.is_empty(),
        Kind::Map(entries) => !entries.is_empty(),
        Kind::Object if let Some(written) = cx.object::<Written>(value) => written.float != 0.0,
        Kind::Function(_) | Kind::Object => {
            !matches!(Object::of(cx, value), Some(Object::Rational(top, _)) if top.as_int() == Some(0))
        }
    })
}

pub(super) fn type_name<'a>(cx: &Cx<'a>, value: Value<'a>) -> &'static str {
    match value.kind() {
        Kind::Absent | Kind::Nil => "NilClass",
        Kind::Bool(true) => "TrueClass",
        Kind::Bool(false) => "FalseClass",
        Kind::Int(_) => "Integer",
        Kind::Float(_) => "Float",
        Kind::Text(_) => "String",
        Kind::List(_) => "Array",
        Kind::Map(_) => "Hash",
        Kind::Function(function) => calls::Shape::of(function).type_name(),
        Kind::Object => match Object::of(cx, value) {
            Some(Object::Rational(..)) => "Rational",
            Some(Object::Time(_)) => "DateTime",
            Some(Object::Range(_)) => "Enumerator::ArithmeticSequence",
            Some(Object::Builtin(_) | Object::HostFunction(_)) => "Tpl::FunctionValue",
            Some(Object::Literal(_)) => "Tpl::TextFragment",
            Some(Object::Scope(Some(scope))) if scope.is_declared => "Tpl::LazyEvalScope",
            Some(Object::Scope(_)) => "Tpl::Scope",
            Some(Object::Match(_)) => "RE2::MatchData",
            Some(Object::Entry(_)) => "LearnDB::Entry",
            Some(Object::Nick(_)) => "Nick::Entry",
            Some(Object::Query(_)) => "Query::AST",
            Some(Object::Keys(_)) => "Query::Keys",
            None if cx.object::<Big>(value).is_some() => "Integer",
            None if cx.object::<Written>(value).is_some() => "Float",
            None => "Object",
        },
    }
}

/// The error for an operand of the wrong kind.
#[cold]
pub(super) fn expected<'a>(cx: &mut Cx<'a>, wanted: &str, value: Value<'a>) -> Trap {
    let found = type_name(cx, value);
    cx.fail(format!("expected {wanted}, but got a value of type {found}"))
}

/// The elements of a list or range, or the pairs of a hash.
pub(super) fn sequence<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Option<&'a [Value<'a>]>> {
    Ok(match (value.kind(), Object::of(cx, value)) {
        (Kind::List(items), _) => Some(items),
        (Kind::Map(entries), _) => {
            cx.charge(entries.len())?;
            let pairs = cx.filled(entries.len(), Value::NIL)?;
            for (pair, entry) in pairs.iter_mut().zip(entries) {
                *pair = Value::list(cx.copy(&[entry.key, entry.value])?);
            }
            Some(pairs)
        }
        (_, Some(Object::Range(range))) => Some(range.items(cx)?),
        _ => None,
    })
}

/// A value's elements if it has any, else its text as `cut` divides it.
pub(super) fn items_or<'a>(
    cx: &mut Cx<'a>,
    value: Value<'a>,
    cut: impl FnOnce(&mut Cx<'a>, &'a [u8]) -> Outcome<&'a mut [Value<'a>]>,
) -> Outcome<&'a [Value<'a>]> {
    if let Some(items) = sequence(cx, value)? {
        return Ok(items);
    }
    if let Kind::Absent | Kind::Nil | Kind::Bool(false) = value.kind() {
        return Ok(&[]);
    }
    let text = cx.text(value)?;
    cx.charge(cost::medium_pass(text.len()))?;
    let pieces = without_empty_end(cut(cx, text)?);
    for piece in &mut *pieces {
        *piece = Value::text(trim(piece.as_text().unwrap_or_default()));
    }
    Ok(pieces)
}

pub(super) fn without_empty_end<'a>(pieces: &'a mut [Value<'a>]) -> &'a mut [Value<'a>] {
    let last = pieces.iter().rposition(|piece| piece.as_text() != Some(b""));
    &mut pieces[..last.map_or(0, |last| last + 1)]
}

/// Any value as a list.
#[inline]
pub(super) fn items<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a [Value<'a>]> {
    value.as_list().map_or_else(|| other_items(cx, value), Ok)
}

#[inline(never)]
fn other_items<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a [Value<'a>]> {
    items_or(cx, value, |cx, text| {
        let [one, other] = if lanes::any(text, |byte| byte == b'|') { *b"||" } else { *b", " };
        cx.pieces(text, |byte| (byte == one) | (byte == other), true)
    })
}

/// A parameter that must be a text already, with one pass over it paid for.
#[derive(Clone, Copy)]
pub struct Text<'a>(pub &'a [u8]);

impl<'a> FromValue<'a> for Text<'a> {
    #[inline]
    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        let text = value.as_text().ok_or_else(|| expected(cx, "a text", value))?;
        cx.charge_bytes(text.len())?;
        Ok(Self(text))
    }
}

/// Sorts out the last two parameters of a function whose optional one comes first.
#[inline]
pub(super) fn optional_first<T>(first: T, second: Option<T>) -> (Option<T>, T) {
    match second {
        Some(second) => (Some(first), second),
        None => (None, first),
    }
}

/// The place that `index` names among `length`, counting from the end if it is negative.
#[inline]
pub(super) fn place(index: i64, length: usize) -> Option<usize> {
    let place = if index < 0 { index.checked_add_unsigned(length as u64)? } else { index };
    usize::try_from(place).ok().filter(|&place| place < length)
}

builtins!(
    /// The name of the value's type.
    #[builtin(TYPE_OF, "typeof", Total, flow = Clean, order = Forward,
        example = "$(typeof tea)" => "String")]
    fn type_of<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a [u8]> {
        Ok(type_name(cx, value).as_bytes())
    }

    /// The value itself.
    #[builtin(IDENTITY, "identity", Total, flow = PassesAll, order = Forward,
        example = "$(identity tea)" => "tea")]
    fn identity<'a>(_cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
        Ok(value)
    }
);
