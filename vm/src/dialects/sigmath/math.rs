//! The functions on numbers.

use std::cmp::Ordering;

use super::digits;
use super::number::{Number, Whole, not_finite};
use crate::builtin::{FromValue, Rest};
use crate::cost;
use crate::{Cx, Outcome, Tag, Value, builtins};

/// The places that `precision` accepts.
pub const PLACES: std::ops::RangeInclusive<i64> = 0..=digits::MAX_PLACES as i64;

builtins!(
    /// The number without its sign.
    #[builtin(ABS, "abs", Pure, flow = Clean, always = Number, probe = Never,
        example = "{{ abs(-4) }}" => "4")]
    fn abs<'a>(cx: &mut Cx<'a>, number: Number) -> Outcome<Value<'a>> {
        match number {
            Number::Int(int) if int != i64::MIN => Ok(Value::int(int.abs())),
            _ => Number::Float(number.to_float().abs()).checked(cx),
        }
    }

    /// The least whole number that is not below `number`.
    #[builtin(CEIL, "ceil", Pure, flow = Clean, always = Number, probe = Never,
        example = "{{ ceil(2.1) }}" => "3")]
    fn ceil<'a>(cx: &mut Cx<'a>, number: Number) -> Outcome<Value<'a>> {
        make_whole(number, f64::ceil).checked(cx)
    }

    /// The greatest whole number that is not above `number`.
    #[builtin(FLOOR, "floor", Pure, flow = Clean, always = Number, probe = Never,
        example = "{{ floor(2.9) }}" => "2")]
    fn floor<'a>(cx: &mut Cx<'a>, number: Number) -> Outcome<Value<'a>> {
        make_whole(number, f64::floor).checked(cx)
    }

    /// The quotient without its fraction, or 0 if `divisor` is 0.
    #[builtin(DIV, "div", Pure, flow = Clean, always = Number, probe = Never,
        example = "{{ div(7, 2) }}" => "3")]
    fn div<'a>(cx: &mut Cx<'a>, dividend: Value<'a>, divisor: Value<'a>) -> Outcome<Value<'a>> {
        match (dividend.as_int(), divisor.as_int()) {
            (Some(dividend), Some(divisor @ 1..)) => Ok(Value::int(dividend / divisor)),
            _ => div_others(cx, dividend, divisor),
        }
    }

    /// The remainder, which has the sign of `dividend`, or 0 if `divisor` is 0.
    #[builtin(MOD, "mod", Pure, flow = Clean, always = Number, probe = Never,
        example = "{{ mod(7, 2) }}" => "1")]
    fn remainder<'a>(cx: &mut Cx<'a>, dividend: Number, divisor: Number) -> Outcome<Value<'a>> {
        if let (Number::Int(dividend), Number::Int(divisor)) = (dividend, divisor) {
            return Ok(Value::int(dividend.checked_rem(divisor).unwrap_or(0)));
        }
        let (dividend, divisor) = (dividend.to_float(), divisor.to_float());
        if divisor == 0.0 {
            return Ok(Value::int(0));
        }
        let is_near = (dividend / divisor).abs() < 1e9;
        cx.charge(if is_near { cost::sigmath::POWER } else { cost::sigmath::FAR_REMAINDER })?;
        Number::Float(dividend % divisor).checked(cx)
    }

    /// The greatest of the numbers.
    #[builtin(MAX, "max", Pure, flow = Clean, always = Number, probe = Never,
        example = "{{ max(3, 8, 5) }}" => "8")]
    fn max<'a>(
        cx: &mut Cx<'a>,
        first: Value<'a>,
        second: Value<'a>,
        more: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        extreme(cx, Ordering::Greater, first, second, more)
    }

    /// The least of the numbers.
    #[builtin(MIN, "min", Pure, flow = Clean, always = Number, probe = Never,
        example = "{{ min(3, 8, 5) }}" => "3")]
    fn min<'a>(
        cx: &mut Cx<'a>,
        first: Value<'a>,
        second: Value<'a>,
        more: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        extreme(cx, Ordering::Less, first, second, more)
    }

    /// `base` raised to `exponent`.
    #[builtin(POW, "pow", Pure, flow = Clean, always = Number, probe = Never,
        example = "{{ pow(2, 10) }}" => "1024")]
    fn pow<'a>(cx: &mut Cx<'a>, base: Number, exponent: Number) -> Outcome<Value<'a>> {
        cx.charge(cost::sigmath::POWER)?;
        if let (Number::Int(base), Number::Int(exponent @ 0..)) = (base, exponent) {
            cx.charge(cost::sigmath::integer_power(exponent.max(1).ilog2() as usize))?;
            return integer_power(base, exponent).checked(cx);
        }
        Number::Float(base.to_float().powf(exponent.to_float())).checked(cx)
    }

    /// A random integer between the bounds, which are both possible and may come in either order.
    #[builtin(RANDOM, "random", Effect, flow = Clean, needs = Nothing, probe = Never,
        example = "{{ random(1, 6) }}" => "2")]
    fn random<'a>(cx: &mut Cx<'a>, low: Whole, high: Whole) -> Outcome<i64> {
        Ok(cx.random()?.borrow_mut().i64(low.0.min(high.0)..=low.0.max(high.0)))
    }

    /// Rounds to `places` decimals (none by default, tens for -1), with halves away from zero.
    #[builtin(ROUND, "round", Pure, flow = Clean, always = Number, probe = LastAfter(&["0"]),
        example = "{{ round(2.718, 2) }}" => "2.72")]
    fn round<'a>(cx: &mut Cx<'a>, number: Number, places: Option<Whole>) -> Outcome<Value<'a>> {
        digits::round(cx, number, places.map_or(0, |places| places.0))?.checked(cx)
    }

    /// `round` to no places.
    #[builtin(ROUND_WHOLE, "~round_whole", Pure, flow = Clean, always = Number, probe = Never)]
    fn round_whole<'a>(cx: &mut Cx<'a>, number: Value<'a>) -> Outcome<Value<'a>> {
        let nearest = match number.tag() {
            Tag::Float => digits::round_clear_of_half(f64::from_bits(number.bits().1)),
            _ => number.as_int(),
        };
        nearest.map_or_else(|| round_other(cx, number), |nearest| Ok(Value::int(nearest)))
    }

    /// The square root. A negative number is an error.
    #[builtin(SQRT, "sqrt", Pure, flow = Clean, always = Number, probe = Never,
        example = "{{ sqrt(81) }}" => "9")]
    fn sqrt<'a>(cx: &mut Cx<'a>, number: Number) -> Outcome<Value<'a>> {
        Number::Float(number.to_float().sqrt()).checked(cx)
    }

    /// The number as a string with exactly `places` decimals, from 0 to 20.
    #[builtin(PRECISION, "precision", Pure, flow = Clean, always = Inert, probe = LastAfter(&["0"]),
        example = "{{ precision($price, 2) }}" => "12.00")]
    fn precision<'a>(cx: &mut Cx<'a>, number: Number, places: Whole) -> Outcome<()> {
        let (number, Whole(places)) = (number.to_float(), places);
        if !PLACES.contains(&places) {
            return Err(bad_places(cx, places));
        }
        if !number.is_finite() {
            return Err(not_finite(cx, number));
        }
        digits::write_fixed(cx, number, places as u32)
    }
);

#[inline(never)]
fn div_others<'a>(cx: &mut Cx<'a>, dividend: Value<'a>, divisor: Value<'a>) -> Outcome<Value<'a>> {
    let (dividend, divisor) = (Number::from_value(cx, dividend)?, Number::from_value(cx, divisor)?);
    if let (Number::Int(dividend), Number::Int(divisor)) = (dividend, divisor)
        && let Some(quotient) = dividend.checked_div(divisor)
    {
        return Ok(Value::int(quotient));
    }
    match divisor.to_float() {
        0.0 => Ok(Value::int(0)),
        divisor => Number::from_whole((dividend.to_float() / divisor).trunc()).checked(cx),
    }
}

#[inline(never)]
fn round_other<'a>(cx: &mut Cx<'a>, number: Value<'a>) -> Outcome<Value<'a>> {
    let number = Number::from_value(cx, number)?;
    round(cx, number, None)
}

#[cold]
fn bad_places(cx: &mut Cx, places: i64) -> crate::Trap {
    cx.fail(format!("`precision` takes 0 to {} places, not {places}", PLACES.end()))
}

/// Squares and multiplies in integers for as long as they last, and only then turns to floats.
/// That rounds the last digit as PHP does.
fn integer_power(mut base: i64, mut exponent: i64) -> Number {
    let mut product: i64 = 1;
    while exponent > 0 {
        let (so_far, factor) = (product as f64, base as f64);
        if exponent % 2 == 1 {
            exponent -= 1;
            let Some(next) = product.checked_mul(base) else {
                return Number::Float(so_far * factor * factor.powf(exponent as f64));
            };
            product = next;
        } else {
            exponent /= 2;
            let Some(square) = base.checked_mul(base) else {
                return Number::Float(so_far * (factor * factor).powf(exponent as f64));
            };
            base = square;
        }
    }
    Number::Int(product)
}

#[inline(always)]
fn make_whole(number: Number, rounding: fn(f64) -> f64) -> Number {
    match number {
        Number::Int(_) => number,
        Number::Float(float) => Number::from_whole(rounding(float)),
    }
}

#[inline(always)]
fn extreme<'a>(
    cx: &mut Cx<'a>,
    wanted: Ordering,
    first: Value<'a>,
    second: Value<'a>,
    more: &[Value<'a>],
) -> Outcome<Value<'a>> {
    match (first.as_int(), second.as_int(), more) {
        (Some(left), Some(right), []) => {
            Ok(Value::int(if right.cmp(&left) == wanted { right } else { left }))
        }
        _ => extreme_of_others(cx, wanted, [first, second], more),
    }
}

#[inline(never)]
fn extreme_of_others<'a>(
    cx: &mut Cx<'a>,
    wanted: Ordering,
    [first, second]: [Value<'a>; 2],
    more: &[Value<'a>],
) -> Outcome<Value<'a>> {
    let mut best = Number::from_value(cx, first)?;
    for &value in [second].iter().chain(more) {
        let number = Number::from_value(cx, value)?;
        if number.order(best) == wanted {
            best = number;
        }
    }
    best.checked(cx)
}
