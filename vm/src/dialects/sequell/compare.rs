//! Equality and order.

use std::cmp::Ordering;

use super::arithmetic::charge_rational;
use super::number::{Number, is_number, numeric};
use super::values::{Object, is_void, sequence, type_name};
use crate::builtin::Rest;
use crate::bytecode::operators::Operator;
use crate::cost;
use crate::text::comparing::{same_text, text_order};
use crate::{Cx, Kind, Outcome, Trap, Value, builtins};

fn order_numbers(cx: &mut Cx, left: Number, right: Number) -> Outcome<Option<Ordering>> {
    Ok(match (left, right) {
        (Number::Integer(left), Number::Integer(right)) => Some(left.cmp(&right)),
        (Number::Float(left), Number::Float(right)) => left.partial_cmp(&right),
        (Number::Float(left), _) if !left.is_finite() => left.partial_cmp(&0.0),
        (_, Number::Float(right)) if !right.is_finite() => 0.0.partial_cmp(&right),
        (left @ Number::Rational(_), right @ Number::Float(_))
        | (left @ Number::Float(_), right @ Number::Rational(_)) => {
            left.to_float().partial_cmp(&right.to_float())
        }
        (left, right) => {
            charge_rational(cx, left.size() + right.size())?;
            let [left, right] = [left, right].map(|n| n.into_rational().unwrap_or_default());
            // The crate's own comparison recurses once for each step of Euclid's algorithm.
            Some((left.numer() * right.denom()).cmp(&(right.numer() * left.denom())))
        }
    })
}

/// The order of two numbers, texts or times.
fn order_scalars<'a>(
    cx: &mut Cx<'a>,
    left: Value<'a>,
    right: Value<'a>,
) -> Outcome<Option<Ordering>> {
    let is_exact = |number: i64| number.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS;
    Ok(match (left.kind(), right.kind()) {
        (Kind::Int(left), Kind::Int(right)) => Some(left.cmp(&right)),
        (Kind::Int(left), Kind::Float(right)) if is_exact(left) => {
            (left as f64).partial_cmp(&right)
        }
        (Kind::Float(left), Kind::Int(right)) if is_exact(right) => {
            left.partial_cmp(&(right as f64))
        }
        (Kind::Text(left), Kind::Text(right)) => {
            cx.charge_bytes(left.len().min(right.len()))?;
            Some(text_order(left, right))
        }
        _ if is_number(cx, left) && is_number(cx, right) => {
            let (left, right) = (Number::required(cx, left)?, Number::required(cx, right)?);
            order_numbers(cx, left, right)?
        }
        _ => match (Object::of(cx, left), Object::of(cx, right)) {
            (Some(Object::Time(left)), Some(Object::Time(right))) => {
                Some(left.nanoseconds().cmp(&right.nanoseconds()))
            }
            _ => None,
        },
    })
}

/// The order that `<=>` gives.
pub(super) fn order<'a>(
    cx: &mut Cx<'a>,
    left: Value<'a>,
    right: Value<'a>,
) -> Outcome<Option<Ordering>> {
    let (Some(left), Some(right)) = (left.as_list(), right.as_list()) else {
        return match order_scalars(cx, left, right)? {
            None if left.tag() == right.tag() => {
                Ok(equal(cx, left, right)?.then_some(Ordering::Equal))
            }
            known => Ok(known),
        };
    };
    cx.deeper(|cx| {
        for (&left, &right) in left.iter().zip(right) {
            cx.charge(cost::PIECE)?;
            match order(cx, left, right)? {
                Some(Ordering::Equal) => {}
                decided => return Ok(decided),
            }
        }
        Ok(Some(left.len().cmp(&right.len())))
    })
}

/// How many elements or pairs a list, range or hash has.
fn count<'a>(cx: &Cx<'a>, value: Value<'a>) -> Option<i128> {
    match (value.kind(), Object::of(cx, value)) {
        (Kind::List(items), _) => Some(items.len() as i128),
        (Kind::Map(entries), _) => Some(entries.len() as i128),
        (_, Some(Object::Range(range))) => Some(range.count),
        _ => None,
    }
}

#[inline]
fn equal<'a>(cx: &mut Cx<'a>, left: Value<'a>, right: Value<'a>) -> Outcome<bool> {
    let (Some(left), Some(right)) = (left.as_text(), right.as_text()) else {
        return others_are_equal(cx, left, right);
    };
    cx.charge_bytes(left.len().min(right.len())).map(|()| same_text(left, right))
}

fn others_are_equal<'a>(cx: &mut Cx<'a>, left: Value<'a>, right: Value<'a>) -> Outcome<bool> {
    match (count(cx, left), count(cx, right)) {
        (None, None) => {}
        (left, right) if left != right => return Ok(false),
        _ => {
            let left = sequence(cx, left)?.unwrap_or_default();
            let right = sequence(cx, right)?.unwrap_or_default();
            return cx.deeper(|cx| {
                for (&left, &right) in left.iter().zip(right) {
                    cx.charge(cost::sequell::ITEM_EQUALITY)?;
                    if !equal(cx, left, right)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            });
        }
    }
    Ok(match order_scalars(cx, left, right)? {
        Some(order) => order.is_eq(),
        None if is_void(left) => is_void(right),
        None => left.bits() == right.bits() && !is_number(cx, left),
    })
}

#[cold]
pub(super) fn incomparable<'a>(cx: &mut Cx<'a>, left: Value<'a>, right: Value<'a>) -> Trap {
    let (left, right) = (type_name(cx, left), type_name(cx, right));
    cx.fail(format!("values of type {left} and {right} cannot be put in order"))
}

/// Whether the comparison `op` holds.
#[inline]
pub(super) fn holds<'a>(
    cx: &mut Cx<'a>,
    op: Operator,
    mut left: Value<'a>,
    mut right: Value<'a>,
) -> Outcome<bool> {
    if let Operator::Equal | Operator::NotEqual = op {
        return Ok(equal(cx, left, right)? == (op == Operator::Equal));
    }
    if is_number(cx, left) || is_number(cx, right) {
        (left, right) = (numeric(cx, left)?, numeric(cx, right)?);
    }
    match order_scalars(cx, left, right)? {
        Some(order) => Ok(op.accepts(order)),
        None if is_number(cx, left) && is_number(cx, right) => Ok(false),
        None => Err(incomparable(cx, left, right)),
    }
}

/// Compares neighbours, or for equality each with the first, evaluating no more than it must.
fn chain<'a>(cx: &mut Cx<'a>, op: Operator, operands: &[Value<'a>]) -> Outcome<bool> {
    let [first, others @ ..] = operands else { return Ok(true) };
    let mut left = *first;
    cx.charge(operands.len())?;
    for &next in others {
        let (this, next) = (cx.force(left)?, cx.force(next)?);
        if !holds(cx, op, this, next)? {
            return Ok(false);
        }
        left = if op == Operator::Equal { this } else { next };
    }
    Ok(true)
}

builtins!(
    /// Whether all the values equal the first. A number never equals a text.
    #[builtin(EQUAL, "=", Pure, flow = Clean, order = Leading(2), probe = Never,
        example = "$(= 2 2 2)" => "true")]
    fn all_equal<'a>(cx: &mut Cx<'a>, values: Rest<'_, 'a>) -> Outcome<bool> {
        chain(cx, Operator::Equal, values)
    }

    /// Whether the values differ.
    #[builtin(NOT_EQUAL, "/=", Pure, flow = Clean, order = Forward, probe = Never,
        example = "$(/= 2 3)" => "true")]
    fn not_equal<'a>(cx: &mut Cx<'a>, left: Value<'a>, right: Value<'a>) -> Outcome<bool> {
        holds(cx, Operator::NotEqual, left, right)
    }

    /// Whether each value is less than the next.
    #[builtin(LESS, "<", Pure, flow = Clean, order = Leading(2), probe = Never,
        example = "$(< 1 2 3)" => "true")]
    fn less<'a>(cx: &mut Cx<'a>, values: Rest<'_, 'a>) -> Outcome<bool> {
        chain(cx, Operator::Less, values)
    }

    /// Whether no value is greater than the next.
    #[builtin(AT_MOST, "<=", Pure, flow = Clean, order = Leading(2), probe = Never,
        example = "$(<= 1 1 2)" => "true")]
    fn at_most<'a>(cx: &mut Cx<'a>, values: Rest<'_, 'a>) -> Outcome<bool> {
        chain(cx, Operator::LessOrEqual, values)
    }

    /// Whether each value is greater than the next.
    #[builtin(GREATER, ">", Pure, flow = Clean, order = Leading(2), probe = Never,
        example = "$(> 1 2)" => "false")]
    fn greater<'a>(cx: &mut Cx<'a>, values: Rest<'_, 'a>) -> Outcome<bool> {
        chain(cx, Operator::Greater, values)
    }

    /// Whether no value is less than the next.
    #[builtin(AT_LEAST, ">=", Pure, flow = Clean, order = Leading(2), probe = Never,
        example = "$(>= 2 2 1)" => "true")]
    fn at_least<'a>(cx: &mut Cx<'a>, values: Rest<'_, 'a>) -> Outcome<bool> {
        chain(cx, Operator::GreaterOrEqual, values)
    }

    /// -1, 0 or 1 as `left` is less than, equal to or greater than `right`; void if it is none.
    #[builtin(COMPARE, "<=>", Pure, flow = Clean, order = Forward, probe = Never,
        example = "$(<=> cake tea)" => "-1")]
    fn compare<'a>(cx: &mut Cx<'a>, left: Value<'a>, right: Value<'a>) -> Outcome<Value<'a>> {
        if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
            return Ok(Value::int(left.cmp(&right) as i64));
        }
        Ok(order(cx, left, right)?.map_or(Value::NIL, |order| Value::int(order as i64)))
    }
);
