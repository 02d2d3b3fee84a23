//! How a builtin is declared: one typed function, from which its arity, result type and native
//! entry point follow. See [`builtins!`](crate::builtins!).

pub mod core;

use std::fmt;

use crate::run::native::Entry;
use crate::{Cx, Outcome, Value};

/// How many arguments something takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arity {
    pub least: usize,
    /// [`Arity::ANY`] if there is no bound.
    pub most: usize,
}

impl Arity {
    pub const ANY: usize = usize::MAX;

    pub const fn new(least: usize, most: usize) -> Self {
        Self { least, most }
    }

    pub const fn plus(self, other: Self) -> Self {
        Self::new(self.least + other.least, self.most.saturating_add(other.most))
    }

    pub fn accepts(self, count: usize) -> bool {
        (self.least..=self.most).contains(&count)
    }
}

impl fmt::Display for Arity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.least, self.most) {
            (0, 0) => formatter.write_str("no arguments"),
            (1, 1) => formatter.write_str("1 argument"),
            (least, Self::ANY) => write!(formatter, "{least} or more arguments"),
            (least, most) if least == most => write!(formatter, "{least} arguments"),
            (least, most) => write!(formatter, "{least} to {most} arguments"),
        }
    }
}

/// What a template's author needs to know of a builtin or a special form.
#[derive(Debug)]
pub struct Signature {
    /// Starts with `~` if only a front end may call it.
    pub name: &'static str,
    pub arity: Arity,
    /// The names of the parameters, in order.
    pub parameters: &'static [&'static str],
    pub doc: &'static str,
}

impl Signature {
    pub fn is_internal(&self) -> bool {
        self.name.starts_with('~')
    }
}

/// What the optimiser may do with a call, from most to least. Any call may reach a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purity {
    /// Depends on its arguments alone and never fails: folded, and dropped if unused.
    Total,
    /// Reads the record, the host or the render's state, and never fails: dropped if unused.
    Reads,
    /// Depends on its arguments alone but may fail: folded if it succeeds.
    Pure,
    /// Anything else: always called.
    Effect,
}

/// What is known of a result before it is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Any,
    Nil,
    Bool,
    /// An integer that fits 32 bits, signed.
    Int32,
    Int,
    Float,
    Text,
    /// Text that is appended to the output. The compiler captures it where a value is needed.
    Written,
}

/// A function that bytecode can call.
pub struct Builtin {
    pub signature: Signature,
    pub purity: Purity,
    pub result: Type,
    pub entry: Entry,
}

impl Builtin {
    /// Calls it as the interpreter would. A result that is [`Type::Written`] goes to the output.
    #[inline(always)]
    pub fn call<'a>(&self, cx: &mut Cx<'a>, arguments: &[Value<'a>]) -> Outcome<Value<'a>> {
        (self.entry)(cx, arguments.into()).into()
    }

    pub(crate) fn call_spread<'a>(&self, cx: &mut Cx<'a>, list: Value<'a>) -> Outcome<Value<'a>> {
        let arguments = list.as_list().unwrap_or_default();
        cx.charge(arguments.len())?;
        self.call(cx, arguments)
    }

    /// Calls it for its value, capturing a result that is [`Type::Written`].
    pub fn evaluate<'a>(&self, cx: &mut Cx<'a>, arguments: &[Value<'a>]) -> Outcome<Value<'a>> {
        match self.result {
            Type::Written => cx.capture(|cx| self.call(cx, arguments).map(drop)).map(Value::text),
            _ => self.call(cx, arguments),
        }
    }
}

impl fmt::Debug for Builtin {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.signature.name)
    }
}

/// A parameter type that is made from one argument.
pub trait FromValue<'a>: Sized {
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
    #[inline(always)]
    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        cx.int32(value)
    }
}

/// A parameter type: a [`FromValue`], an `Option` of one, or [`Rest`].
pub trait Parameter<'s, 'a>: Sized {
    const ARITY: Arity;

    /// Takes its arguments off the front.
    fn take(cx: &mut Cx<'a>, arguments: &mut &'s [Value<'a>]) -> Outcome<Self>;
}

impl<'s, 'a, T: FromValue<'a>> Parameter<'s, 'a> for T {
    const ARITY: Arity = Arity::new(1, 1);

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

    #[inline(always)]
    fn take(cx: &mut Cx<'a>, arguments: &mut &'s [Value<'a>]) -> Outcome<Self> {
        arguments.split_off_first().map(|&value| T::from_value(cx, value)).transpose()
    }
}

/// All the remaining arguments.
pub type Rest<'s, 'a> = &'s [Value<'a>];

impl<'s, 'a> Parameter<'s, 'a> for Rest<'s, 'a> {
    const ARITY: Arity = Arity::new(0, Arity::ANY);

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

/// Declares a file's builtins: each function, a static [`Builtin`] for it, and the list `BUILTINS`.
///
/// ```
/// use quintet_vm::{Cx, Outcome, builtins};
///
/// builtins!(
///     /// Repeats `text`, twice unless `count` is given.
///     #[builtin(REPEAT, "repeat", Total)]
///     fn repeat<'a>(cx: &mut Cx<'a>, text: &'a [u8], count: Option<i32>) -> Outcome<()> {
///         let count = count.unwrap_or(2).max(0) as usize;
///         cx.charge(count)?;
///         (0..count).try_for_each(|_| cx.write(text))
///     }
/// );
///
/// assert_eq!(REPEAT.signature.arity.to_string(), "1 to 2 arguments");
/// ```
#[macro_export]
macro_rules! builtins {
    ($(
        $(#[doc = $doc:literal])+
        #[builtin($static:ident, $name:literal, $purity:ident)]
        $vis:vis fn $function:ident<$a:lifetime>(
            $cx:ident: $cx_ty:ty $(, $parameter:ident: $ty:ty)* $(,)?
        ) -> Outcome<$result:ty> $body:block
    )*) => {
        pub static BUILTINS: &[&$crate::builtin::Builtin] = &[$(&$static),*];

        $(
            #[inline]
            $vis fn $function<$a>($cx: $cx_ty $(, $parameter: $ty)*) -> Outcome<$result> $body

            $(#[doc = $doc])+
            pub static $static: $crate::builtin::Builtin = {
                use $crate::builtin::{Arity, Builtin, IntoValue, Purity, Signature};
                use $crate::run::native::{Arguments, Returned};

                extern "C" fn entry<$a>(cx: $cx_ty, arguments: Arguments<'_, $a>) -> Returned<$a> {
                    let _rest = &mut arguments.as_slice();
                    $(let Ok($parameter) = $crate::builtin::Parameter::take(cx, _rest) else {
                        return Returned::TRAPPED;
                    };)*
                    $function(cx $(, $parameter)*).map(IntoValue::into_value).into()
                }

                const fn declare<$a>(_: &$a ()) -> Builtin {
                    let arity = Arity::new(0, 0)
                        $(.plus(<$ty as $crate::builtin::Parameter<'_, $a>>::ARITY))*;
                    let parameters = &[$(stringify!($parameter)),*];
                    let doc = concat!($($doc),+).trim_ascii();
                    Builtin {
                        signature: Signature { name: $name, arity, parameters, doc },
                        purity: Purity::$purity,
                        result: <$result as IntoValue<$a>>::TYPE,
                        entry,
                    }
                }

                declare(&())
            };
        )*
    };
}
