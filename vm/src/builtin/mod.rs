//! What is known of a builtin. All of it comes from one declaration beside the builtin's body: see
//! [`builtins!`](crate::builtins!).

mod conversions;
pub mod core;
pub mod declaration;
pub mod facts;
pub mod flow;

use std::fmt;

pub use self::conversions::{FromValue, IntoValue, Nothing, Parameter, Rest};
use self::declaration::Shared;
use self::facts::{Example, Guarantee, Needs, Order, Probe, Refuses};
use self::flow::Effect;
pub use crate::arity::Arity;
use crate::run::native::EntryPoint;
use crate::{Cx, Outcome, Value};

/// For the builtins of [`core`], which are all internal.
const SHARED: Shared = Shared { order: None, refuses: None };

/// What a template's author needs to know of a builtin or a special form.
#[derive(Debug)]
pub struct Signature {
    /// Starts with `~` if only a front end may call it.
    pub name: &'static str,
    pub arity: Arity,
    /// The names of the parameters, in order.
    pub parameters: &'static [&'static str],
    pub order: Order,
    pub doc: &'static str,
    /// Only an internal builtin has none.
    pub example: Option<Example>,
}

impl Signature {
    pub const fn is_internal(&self) -> bool {
        matches!(self.name.as_bytes(), [b'~', ..])
    }
}

/// What the optimiser may do with a call, from most to least. Any call may reach a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purity {
    /// Depends on its arguments alone and never fails: folded, and dropped if unused.
    Total,
    /// Depends on the host's time zone too, or leaves it a notice, and never fails: dropped if unused.
    /// A batch need not number its records for it.
    Hosted,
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
    /// What is certain of the result, beyond its type.
    pub always: Option<Guarantee>,
    /// For each parameter, whether it is a 32-bit integer.
    pub takes_int32: &'static [bool],
    pub refuses: Refuses,
    pub needs: Needs,
    /// What it does with untrusted text, in order.
    pub flow: &'static [Effect],
    pub probe: Probe,
    pub entry: EntryPoint,
}

impl Builtin {
    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }

    /// Whether a field, macro or function that has its name comes first. That is so of `escape`,
    /// which no original program has, so that templates and hosts keep their own.
    pub fn yields_name(&self) -> bool {
        matches!(self.flow, [flow::Effect::EscapesFor(..)])
    }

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
