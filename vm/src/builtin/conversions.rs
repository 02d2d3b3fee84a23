//! The Rust types that a builtin may take and give.

use super::{Arity, Type};
use crate::{Cx, Outcome, Value};

/// A parameter type that is made from one argument.
pub trait FromValue<'a>: Sized {
    const IS_INT32: bool = false;

    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self>;
}

impl<'a> FromValue<'a> for Value<'a> {
    #[inline(always)]
    fn from_value(_: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        Ok(value)
    }
}

/// The argument as text, with one pass over it paid for.
impl<'a> FromValue<'a> for &'a [u8] {
    #[inline(always)]
    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        cx.paid_text(value)
    }
}

impl<'a> FromValue<'a> for i32 {
    const IS_INT32: bool = true;

    #[inline(always)]
    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        cx.int32(value)
    }
}

/// A parameter type: a [`FromValue`], an `Option` of one, or [`Rest`].
pub trait Parameter<'s, 'a>: Sized {
    const ARITY: Arity;
    const TAKES_INT32: bool;

    /// Takes its arguments off the front.
    fn take(cx: &mut Cx<'a>, arguments: &mut &'s [Value<'a>]) -> Outcome<Self>;
}

impl<'s, 'a, T: FromValue<'a>> Parameter<'s, 'a> for T {
    const ARITY: Arity = Arity::new(1, 1);
    const TAKES_INT32: bool = T::IS_INT32;

    #[inline(always)]
    fn take(cx: &mut Cx<'a>, arguments: &mut &'s [Value<'a>]) -> Outcome<Self> {
        match arguments.split_off_first() {
            Some(&value) => T::from_value(cx, value),
            None => Err(cx.fail("a builtin was called with too few arguments")),
        }
    }
}

impl<'s, 'a, T: FromValue<'a>> Parameter<'s, 'a> for Option<T> {
    const ARITY: Arity = Arity::new(0, 1);
    const TAKES_INT32: bool = T::IS_INT32;

    #[inline(always)]
    fn take(cx: &mut Cx<'a>, arguments: &mut &'s [Value<'a>]) -> Outcome<Self> {
        arguments.split_off_first().map(|&value| T::from_value(cx, value)).transpose()
    }
}

/// All the remaining arguments.
pub type Rest<'s, 'a> = &'s [Value<'a>];

impl<'s, 'a> Parameter<'s, 'a> for Rest<'s, 'a> {
    const ARITY: Arity = Arity::new(0, Arity::ANY);
    const TAKES_INT32: bool = false;

    #[inline(always)]
    fn take(_: &mut Cx<'a>, arguments: &mut &'s [Value<'a>]) -> Outcome<Self> {
        Ok(std::mem::take(arguments))
    }
}

/// The result of a builtin that is called for its effect alone.
pub struct Nothing;

/// A builtin's result type. `()` means that it writes its result to the output.
pub trait IntoValue<'a> {
    const TYPE: Type;

    fn into_value(self) -> Value<'a>;
}

macro_rules! results {
    ($($ty:ty => $type:ident, |$result:pat_param| $value:expr;)*) => {$(
        impl<'a> IntoValue<'a> for $ty {
            const TYPE: Type = Type::$type;

            #[inline(always)]
            fn into_value(self) -> Value<'a> {
                let $result = self;
                $value
            }
        }
    )*};
}

results! {
    () => Written, |()| Value::NIL;
    Nothing => Nil, |Nothing| Value::NIL;
    bool => Bool, |flag| Value::bool(flag);
    i32 => Int32, |number| Value::int(number.into());
    i64 => Int, |number| Value::int(number);
    f64 => Float, |number| Value::float(number);
    &'a [u8] => Text, |text| Value::text(text);
    Value<'a> => Any, |value| value;
}
