//! Arithmetic on numbers, times and lists.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::hashes::Keys;
use super::number::{self, Number, big_int, is_number, numeric, size};
use super::values::{Object, expected};
use super::{compare, time};
use crate::builtin::Rest;
use crate::builtin::core::JOIN_LISTS;
use crate::bytecode::operators::Operator;
use crate::cost;
use crate::{ArenaVec, Cx, Kind, Outcome, Value, builtins};

const DIVIDED_BY_ZERO: &str = "divided by 0";

pub(super) fn operate<'a>(
    cx: &mut Cx<'a>,
    op: Operator,
    left: Value<'a>,
    right: Value<'a>,
) -> Outcome<Value<'a>> {
    if op.is_comparison() {
        return compare::holds(cx, op, left, right).map(Value::bool);
    }
    let convert = if op == Operator::FloorModulo { number::truncated } else { numeric };
    let (left, right) = (convert(cx, left)?, convert(cx, right)?);
    let op = if op == Operator::Divide { Operator::FloorDivide } else { op };
    match (op, left.kind(), right.kind()) {
        (_, Kind::Int(left), Kind::Int(right)) if let Some(result) = op.on_ints(left, right) => {
            Ok(result)
        }
        (_, Kind::Float(left), Kind::Float(right)) => Ok(on_floats(op, left, right)),
        (_, Kind::Int(left), Kind::Float(right)) => Ok(on_floats(op, left as f64, right)),
        (_, Kind::Float(left), Kind::Int(right)) => Ok(on_floats(op, left, right as f64)),
        (Operator::Add, Kind::List(first), Kind::List(second)) => {
            cx.charge(cost::sequell::list_joining(first.len(), second.len()))?;
            JOIN_LISTS.call(cx, &[left, right])
        }
        (Operator::Subtract, Kind::List(items), Kind::List(unwanted)) => {
            without(cx, items, unwanted)
        }
        (Operator::Add | Operator::Subtract, ..)
            if let Some(Object::Time(start)) = Object::of(cx, left) =>
        {
            time::shift(cx, start, op, right)
        }
        _ => {
            let (left, right) = (Number::required(cx, left)?, Number::required(cx, right)?);
            on_numbers(cx, op, left, right)
        }
    }
}

fn on_floats(op: Operator, left: f64, right: f64) -> Value<'static> {
    Value::float(match op {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        _ => left / right,
    })
}

fn on_integers<'a>(
    cx: &mut Cx<'a>,
    op: Operator,
    left: BigInt,
    right: BigInt,
) -> Outcome<Value<'a>> {
    let is_linear = matches!(op, Operator::Add | Operator::Subtract);
    cx.charge(cost::sequell::big_operation(is_linear, size(&left), size(&right)))?;
    let result = match op {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        _ if right.is_zero() => return Err(cx.fail(DIVIDED_BY_ZERO)),
        Operator::FloorModulo => left.mod_floor(&right),
        _ => left.div_floor(&right),
    };
    number::from_big(cx, &result)
}

/// Pays for an operation on rationals, most of which goes into reducing the result.
pub(super) fn charge_rational(cx: &mut Cx, size: usize) -> Outcome<()> {
    cx.charge(cost::sequell::rational_operation(size))
}

pub(super) fn on_numbers<'a>(
    cx: &mut Cx<'a>,
    op: Operator,
    left: Number,
    right: Number,
) -> Outcome<Value<'a>> {
    let (left, right) = match (left, right) {
        (Number::Integer(left), Number::Integer(right)) => return on_integers(cx, op, left, right),
        (left @ Number::Float(_), right) | (left, right @ Number::Float(_)) => {
            return Ok(on_floats(op, left.to_float(), right.to_float()));
        }
        exact => exact,
    };
    charge_rational(cx, left.size() + right.size())?;
    let [left, right] = [left, right].map(|number| number.into_rational().unwrap_or_default());
    let result = match op {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        _ if right.is_zero() => return Err(cx.fail(DIVIDED_BY_ZERO)),
        _ => left / right,
    };
    number::from_rational(cx, &result)
}

fn without<'a>(cx: &mut Cx<'a>, items: &[Value<'a>], unwanted: &[Value<'a>]) -> Outcome<Value<'a>> {
    let mut keys = Keys::new();
    for &item in unwanted {
        keys.insert(cx, item, Value::NIL)?;
    }
    let mut kept = ArenaVec::new();
    for &item in items {
        if keys.position(cx, item)?.is_none() {
            kept.push(cx, item)?;
        }
    }
    Ok(Value::list(kept.into_slice()))
}

fn fold<'a>(
    cx: &mut Cx<'a>,
    op: Operator,
    operands: &[Value<'a>],
    none: Value<'a>,
) -> Outcome<Value<'a>> {
    let Some((&first, rest)) = operands.split_first() else { return Ok(none) };
    cx.charge(operands.len())?;
    rest.iter().try_fold(numeric(cx, first)?, |result, &next| op.apply(cx, result, next))
}

fn step<'a>(cx: &mut Cx<'a>, op: Operator, value: Value<'a>) -> Outcome<Value<'a>> {
    if value.as_text().is_some() {
        return Err(expected(cx, "a number or a time", value));
    }
    op.apply(cx, value, Value::int(1))
}

/// A random integer from 0 up to `count`, which is positive.
fn random_below(cx: &mut Cx, count: &BigInt) -> Outcome<BigInt> {
    // Two words to spare make the bias of the remainder immeasurable.
    let mut bytes = vec![0; 8 * (size(count) + 2)];
    cx.charge(cost::sequell::big_random(bytes.len()))?;
    cx.random()?.borrow_mut().fill(&mut bytes);
    Ok(BigInt::from_bytes_le(Sign::Plus, &bytes) % count)
}

builtins!(
    /// The sum of numbers, a time that many days later, or lists joined.
    #[builtin(ADD, "+", Pure, flow = PassesAll, order = Forward, always = PresentOfSeveral,
        probe = Never, example = "$(+ 1 2 3)" => "6")]
    fn add<'a>(cx: &mut Cx<'a>, operands: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        fold(cx, Operator::Add, operands, Value::int(0))
    }

    /// The first less the others: numbers, times or lists. Alone, a number is negated.
    #[builtin(SUBTRACT, "-", Pure, flow = PassesAll, order = Forward, always = PresentOfSeveral,
        probe = Never, example = "$(- 10 3)" => "7")]
    fn subtract<'a>(cx: &mut Cx<'a>, first: Value<'a>, others: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        cx.charge(others.len())?;
        match first.kind() {
            _ if !others.is_empty() => others
                .iter()
                .try_fold(first, |rest, &next| Operator::Subtract.apply(cx, rest, next)),
            Kind::Text(_) => Ok(first),
            Kind::Float(number) => Ok(Value::float(-number)),
            _ if is_number(cx, first) => Operator::Subtract.apply(cx, Value::int(0), first),
            _ => Err(expected(cx, "a number", first)),
        }
    }

    /// The product of numbers.
    #[builtin(MULTIPLY, "*", Pure, flow = Clean, order = Forward, always = PresentOfSeveral,
        probe = Never, example = "$(* 6 7)" => "42")]
    fn multiply<'a>(cx: &mut Cx<'a>, factors: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        fold(cx, Operator::Multiply, factors, Value::int(1))
    }

    /// The first number divided by the others. Integers round down.
    #[builtin(DIVIDE, "/", Pure, flow = Clean, order = Forward, always = PresentOfSeveral,
        probe = Never, example = "$(/ 7 2)" => "3")]
    fn divide<'a>(cx: &mut Cx<'a>, operands: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        fold(cx, Operator::FloorDivide, operands, Value::NIL)
    }

    /// The remainder of two integers, with the divisor's sign.
    #[builtin(MODULO, "mod", Pure, flow = Clean, order = Forward, always = Present, probe = Never,
        example = "$(mod -7 3)" => "2")]
    fn modulo<'a>(cx: &mut Cx<'a>, dividend: Value<'a>, divisor: Value<'a>) -> Outcome<Value<'a>> {
        Operator::FloorModulo.apply(cx, dividend, divisor)
    }

    /// A power, always as a float.
    #[builtin(POWER, "**", Pure, flow = Clean, order = Forward, probe = Never,
        example = "$(** 2 10)" => "1024.0")]
    fn power<'a>(cx: &mut Cx<'a>, base: Value<'a>, exponent: Value<'a>) -> Outcome<f64> {
        cx.charge(cost::sequell::POWER)?;
        Ok(number::float(cx, base)?.powf(number::float(cx, exponent)?))
    }

    /// A number plus one, or a time a day later.
    #[builtin(INC, "inc", Pure, flow = Clean, order = Forward, always = Present, probe = Never,
        example = "$(inc $price)" => "13")]
    fn inc<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
        step(cx, Operator::Add, value)
    }

    /// A number less one, or a time a day earlier.
    #[builtin(DEC, "dec", Pure, flow = Clean, order = Forward, always = Present, probe = Never,
        example = "$(dec $price)" => "11")]
    fn dec<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
        step(cx, Operator::Subtract, value)
    }

    /// A random integer from 0 to below `n`, or from `n` to `last` inclusive. 0 gives a float below 1.
    #[builtin(RAND, "rand", Effect, flow = Clean, order = Forward, needs = Nothing, probe = Never,
        example = "$(rand 1 6)" => "6")]
    fn rand<'a>(cx: &mut Cx<'a>, n: Value<'a>, last: Option<Value<'a>>) -> Outcome<Value<'a>> {
        if let (Some(count @ 1..), None) = (n.as_int(), last) {
            return Ok(Value::int(cx.random()?.borrow_mut().i64(0..count)));
        }
        let (first, end) = match last {
            None if big_int(cx, n)?.is_zero() => {
                return Ok(Value::float(cx.random()?.borrow_mut().f64()));
            }
            Some(last) => (big_int(cx, n)?, big_int(cx, last)? + 1),
            None => (BigInt::zero(), big_int(cx, n)?),
        };
        let count: BigInt = end - &first;
        if !count.is_positive() {
            return Err(cx.fail("there is no integer in that interval to choose"));
        }
        let chosen = first + random_below(cx, &count)?;
        number::from_big(cx, &chosen)
    }
);
