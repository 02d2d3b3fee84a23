//! A program's own functions, with typed arguments and results.

mod arguments;

use std::sync::Arc;

use quintet_vm::builtin::Arity;
use quintet_vm::host::{UserBody, UserFunction};
use quintet_vm::{Cx, Fault, Kind, Outcome, Value, guarded};
use serde::Serialize;
use serde::de::{DeserializeOwned, DeserializeSeed};

use self::arguments::{Refusal, argument, is_optional, seeded_argument};
use crate::host::Host;
use crate::records::Maker;

/// Why a typed function failed. It becomes the [`source`](std::error::Error::source) of the render's
/// error.
pub type FunctionError = Box<dyn std::error::Error + Send + Sync>;

/// A closure that [`Host::typed_function`] takes. It has up to six parameters of any types that serde
/// can deserialise, and returns `Result<T, FunctionError>` for any `T` that serde can serialise.
pub trait Function<Parameters, Output>: sealed::Body<Parameters, Output> {}

impl<F: sealed::Body<Parameters, Output>, Parameters, Output> Function<Parameters, Output> for F {}

mod sealed {
    use super::{Arity, Cx, FunctionError, Refusal, Value};

    pub trait Body<Parameters, Output>: Send + Sync + 'static {
        fn arity(&self) -> Arity;

        fn call<'a>(
            &self,
            cx: &mut Cx<'a>,
            arguments: &[Value<'a>],
        ) -> Result<Result<Output, FunctionError>, Refusal>;
    }
}

macro_rules! closures {
    ($(($($parameter:ident $place:literal),*))*) => {$(
        impl<F, R, $($parameter: DeserializeOwned),*> sealed::Body<($($parameter,)*), R> for F
        where
            F: Fn($($parameter),*) -> Result<R, FunctionError> + Send + Sync + 'static,
        {
            fn arity(&self) -> Arity {
                let optional: &[bool] = &[$(is_optional::<$parameter>()),*];
                let spare = optional.iter().rev().take_while(|&&it| it).count();
                Arity::new(optional.len() - spare, optional.len())
            }

            fn call<'a>(
                &self,
                _cx: &mut Cx<'a>,
                _arguments: &[Value<'a>],
            ) -> Result<Result<R, FunctionError>, Refusal> {
                Ok(self($(argument::<$parameter>(_cx, _arguments, $place)?),*))
            }
        }
    )*};
}

closures! {
    ()
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, G 5)
}

/// A function of any number of arguments, each of which is read by the seed for its place.
struct Variadic<P, F> {
    arity: Arity,
    seed_at: P,
    body: F,
}

impl<P, F, S: DeserializeSeed<'static>, R> sealed::Body<[S; 0], R> for Variadic<P, F>
where
    P: Fn(usize) -> S + Send + Sync + 'static,
    F: Fn(Vec<S::Value>) -> Result<R, FunctionError> + Send + Sync + 'static,
{
    fn arity(&self) -> Arity {
        self.arity
    }

    fn call<'a>(
        &self,
        cx: &mut Cx<'a>,
        arguments: &[Value<'a>],
    ) -> Result<Result<R, FunctionError>, Refusal> {
        let all = (0..arguments.len())
            .map(|place| seeded_argument(cx, arguments, place, (self.seed_at)(place)));
        Ok((self.body)(all.collect::<Result<_, _>>()?))
    }
}

impl Host {
    /// Defines a function that templates call like one of their dialect's own, with typed arguments
    /// and a typed result. The result is read as a record's value is.
    ///
    /// A text that spells a number is taken for one, and a `bool` is what the dialect takes for
    /// true. Parameters of type `Option` at the end may be left out. In a dialect whose values are
    /// all texts, a `Vec` gets the items of a list and a struct is read from JSON.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let host = Host::new().typed_function("initials", |names: Vec<String>, mark: Option<String>| {
    ///     let initials = names.iter().filter_map(|name| name.get(..1));
    ///     Ok(initials.collect::<Vec<_>>().join(&mark.unwrap_or_default()))
    /// });
    /// let template = Compiler::new(Dialect::Sequell).host(host).compile("t", "$(initials $crew .)")?;
    /// assert_eq!(template.render(&serde_json::json!({"crew": ["Ann", "Bo"]}))?, b"A.B");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    #[must_use]
    pub fn typed_function<P, R: Serialize>(self, name: &str, body: impl Function<P, R>) -> Self {
        self.define(name, false, body)
    }

    /// Like [`typed_function`](Self::typed_function), for one whose result depends on its arguments
    /// alone. A call whose arguments are constant may then be made once, as the template is compiled.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let host = Host::new().pure_function("cube", |n: i64| Ok(n.checked_pow(3).ok_or("too large")?));
    /// let template = Compiler::new(Dialect::SigMath).host(host).compile("t", "{{ cube(3) + 1 }}")?;
    /// assert_eq!(template.render(&())?, b"28");
    /// assert!(!template.disassemble().contains("cube"));
    /// # Ok::<(), quintet::Error>(())
    /// ```
    #[must_use]
    pub fn pure_function<P, R: Serialize>(self, name: &str, body: impl Function<P, R>) -> Self {
        self.define(name, true, body)
    }

    /// For the Python binding, whose functions' parameters are only known as it runs.
    #[doc(hidden)]
    #[must_use]
    pub fn variadic_function<S: DeserializeSeed<'static>, R: Serialize>(
        self,
        name: &str,
        arguments: std::ops::RangeInclusive<usize>,
        is_pure: bool,
        seed_at: impl Fn(usize) -> S + Send + Sync + 'static,
        body: impl Fn(Vec<S::Value>) -> Result<R, FunctionError> + Send + Sync + 'static,
    ) -> Self {
        let arity = Arity::new(*arguments.start(), *arguments.end());
        self.define(name, is_pure, Variadic { arity, seed_at, body })
    }

    fn define<P, R: Serialize>(
        mut self,
        name: &str,
        is_pure: bool,
        body: impl Function<P, R>,
    ) -> Self {
        let (arity, own_name) = (body.arity(), name.to_owned());
        let body = UserBody::typed(move |cx, arguments| call(cx, &own_name, &body, arguments));
        self.0.functions.insert(name.into(), UserFunction { arity, is_pure, body });
        self
    }
}

fn call<'a, P, R: Serialize>(
    cx: &mut Cx<'a>,
    name: &str,
    body: &impl Function<P, R>,
    arguments: &[Value<'a>],
) -> Outcome<Value<'a>> {
    let maker = Maker::new(cx.language(), cx.unmetered_arena());
    let made = guarded(|| {
        let result = body.call(cx, arguments)?;
        Ok(result.and_then(|result| result.serialize(maker).map_err(|why| why.to_string().into())))
    });
    match made {
        Ok(Ok(Ok(value))) => cx.charge_memory(size(value)).map(|()| value),
        Ok(Err(Refusal::Trap(trap))) => Err(trap),
        Ok(Err(Refusal::Unfit(why))) => Err(cx.fail(format!("`{name}` cannot take {why}"))),
        Err(panic) => Err(cx.fail(format!("`{name}` failed: {panic}"))),
        Ok(Ok(Err(cause))) => {
            let mut fault = Fault::new(format!("`{name}` failed: {cause}"));
            fault.cause = Some(Arc::from(cause));
            Err(cx.raise(fault))
        }
    }
}

/// The bytes that a result takes in the arena. It nests no deeper than a record may.
fn size(value: Value) -> usize {
    match value.kind() {
        Kind::Text(text) => text.len(),
        Kind::List(items) => size_of_val(items) + items.iter().copied().map(size).sum::<usize>(),
        Kind::Map(entries) => {
            size_of_val(entries)
                + entries.iter().map(|it| size(it.key) + size(it.value)).sum::<usize>()
        }
        _ => 0,
    }
}
