//! How builtins and special forms are declared. A declaration that lacks a fact does not build.

use super::facts::{Example, Guarantee, Needs, Order, Probe, Refuses};
use super::flow::Effect;
use super::{Arity, Builtin, Purity, Signature, Type};
use crate::run::native::EntryPoint;

/// The facts that a language's rules settle for all its builtins. With `None`, each states its own.
pub struct Shared {
    pub order: Option<Order>,
    pub refuses: Option<Refuses>,
}

/// What [`builtins!`](crate::builtins!) finds in a declaration. A fact that the attribute may leave
/// out is a slice of one item or none.
pub struct Declaration<'d> {
    pub name: &'static str,
    pub doc: &'static str,
    pub parameters: &'static [&'static str],
    pub arity: Arity,
    pub takes_int32: &'static [bool],
    pub result: Type,
    pub entry: EntryPoint,
    pub purity: Purity,
    pub flow: &'static [Effect],
    pub order: &'d [Order],
    pub always: &'d [Guarantee],
    pub refuses: &'d [Refuses],
    pub needs: &'d [Needs],
    pub probe: &'d [Probe],
    pub example: &'d [Example],
}

impl Declaration<'_> {
    /// Runs while the crate builds, so that a panic here is a build error.
    pub const fn complete(self, shared: &Shared) -> Builtin {
        let Self { name, doc, parameters, arity, takes_int32, result, entry, purity, flow, .. } =
            self;
        let example = self.example.first().copied();
        let mut signature =
            Signature { name, arity, parameters, order: Order::Forward, doc, example };
        let mut refuses = Refuses::Surplus;
        let mut needs = Needs::Nothing;
        // The front end that calls an internal builtin gives it values, and all that it needs.
        if !signature.is_internal() {
            assert!(example.is_some(), "this builtin must have an `example`");
            signature.order = fact(self.order, shared.order, "this builtin must state its `order`");
            refuses = fact(self.refuses, shared.refuses, "this builtin must state `refuses`");
            if matches!(purity, Purity::Reads | Purity::Effect) {
                needs = fact(self.needs, None, "a `Reads` or `Effect` builtin must state `needs`");
            }
        }
        let never_fails = matches!(purity, Purity::Total | Purity::Hosted | Purity::Reads);
        let implied = if never_fails { Some(Probe::Never) } else { None };
        let probe = fact(self.probe, implied, "a `Pure` or `Effect` builtin must state `probe`");
        let always = self.always.first().copied();
        Builtin {
            signature,
            purity,
            result,
            always,
            takes_int32,
            refuses,
            needs,
            flow,
            probe,
            entry,
        }
    }
}

const fn fact<T: Copy>(stated: &[T], implied: Option<T>, complaint: &str) -> T {
    match (stated, implied) {
        (&[fact], _) | (_, Some(fact)) => fact,
        _ => panic!("{}", complaint),
    }
}

/// Declares a file's builtins: each function, a static [`Builtin`] for it, and the list `BUILTINS`.
///
/// The arity, the result's type and the entry point follow from the function's type, and the
/// reference's text from its one-line doc. The attribute names the static and the builtin, and then
/// states the [`Purity`] and these facts, in this order:
///
/// | fact | says | is stated by |
/// |---|---|---|
/// | `flow` | what it does with untrusted text, as [`Effect`]s joined by `+` | every builtin |
/// | `order` | when its arguments are evaluated: an [`Order`] | all, unless [`Shared`] has it |
/// | `always` | more of its result than the type does: a [`Guarantee`] | any that can promise one |
/// | `refuses` | which calls it turns down: [`Refuses`] | all, unless [`Shared`] has it |
/// | `needs` | what the compiler must keep in its reach: [`Needs`] | `Reads` and `Effect` |
/// | `probe` | how `check` tries its constant arguments: a [`Probe`] | `Pure` and `Effect` |
/// | `example` | a template and its output, which the tests run | all |
///
/// An internal builtin, whose name starts with `~`, states no `order`, `refuses`, `needs` or
/// `example`. In a fact, a parameter's name stands for its place among the arguments. The parent
/// module, which is the dialect's, has the constant `SHARED`.
///
/// ```
/// use quintet_vm::builtin::declaration::Shared;
/// use quintet_vm::builtin::facts::{Order, Refuses};
///
/// const SHARED: Shared = Shared { order: Some(Order::Forward), refuses: Some(Refuses::Surplus) };
///
/// mod strings {
///     use quintet_vm::{Cx, Outcome, builtins};
///
///     builtins!(
///         /// Repeats `text`, twice unless `count` is given.
///         #[builtin(REPEAT, "repeat", Total, flow = Passes(text),
///             example = "$repeat{ab}" => "abab")]
///         fn repeat<'a>(cx: &mut Cx<'a>, text: &'a [u8], count: Option<i32>) -> Outcome<()> {
///             let count = count.unwrap_or(2).max(0) as usize;
///             cx.charge(count)?;
///             (0..count).try_for_each(|_| cx.write(text))
///         }
///     );
/// }
///
/// fn main() {
///     assert_eq!(strings::REPEAT.signature.arity.to_string(), "1 to 2 arguments");
/// }
/// ```
///
/// This one may fail, and does not say how to probe it:
///
/// ```compile_fail,E0080
/// # use quintet_vm::builtin::declaration::Shared;
/// # const SHARED: Shared = Shared { order: None, refuses: None };
/// # mod strings {
/// #     use quintet_vm::{Cx, Outcome, builtins};
/// builtins!(
///     /// Fails.
///     #[builtin(FAIL, "~fail", Pure, flow = Clean)]
///     fn fail<'a>(cx: &mut Cx<'a>) -> Outcome<()> {
///         Err(cx.fail("no"))
///     }
/// );
/// # }
/// # fn main() {}
/// ```
#[macro_export]
macro_rules! builtins {
    ($(
        $(#[doc = $doc:literal])+
        #[builtin(
            $static:ident, $name:literal, $purity:ident,
            flow = $effect:ident $(($($effect_of:tt)*))? $(+ $next:ident $(($($next_of:tt)*))?)*
            $(, order = $order:ident $(($($order_of:tt)*))?)?
            $(, always = $always:ident)?
            $(, refuses = $refuses:ident)?
            $(, needs = $needs:ident $(($($needs_of:tt)*))?)?
            $(, probe = $probe:ident $(($($probe_of:tt)*))?)?
            $(, example = $template:literal => $output:literal)?
        )]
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
                use $crate::builtin::{self as declared, Arity, IntoValue};
                use $crate::run::native::{Arguments, Returned};

                extern "C" fn entry_point<$a>(
                    cx: $cx_ty,
                    arguments: Arguments<'_, $a>,
                ) -> Returned<$a> {
                    let _rest = &mut arguments.as_slice();
                    $(let Ok($parameter) = declared::Parameter::take(cx, _rest) else {
                        return Returned::TRAPPED;
                    };)*
                    $function(cx $(, $parameter)*).map(IntoValue::into_value).into()
                }

                #[allow(dead_code, non_camel_case_types, non_upper_case_globals, unused_imports)]
                const fn declare<$a>(_: &$a ()) -> declared::Builtin {
                    use $crate::builtin::flow::{Effect, InputKind::*, Stage::*, Store::*, Style::*};
                    use $crate::builtin::facts;

                    enum Places { $($parameter),* }
                    $(const $parameter: usize = Places::$parameter as usize;)*

                    declared::declaration::Declaration {
                        name: $name,
                        doc: concat!($($doc),+).trim_ascii(),
                        parameters: &[$(stringify!($parameter)),*],
                        arity: Arity::new(0, 0)
                            $(.plus(<$ty as declared::Parameter<'_, $a>>::ARITY))*,
                        takes_int32: &[$(<$ty as declared::Parameter<'_, $a>>::TAKES_INT32),*],
                        result: <$result as IntoValue<$a>>::TYPE,
                        entry: entry_point,
                        purity: declared::Purity::$purity,
                        flow: const {
                            &[
                                Effect::$effect $(($($effect_of)*))?
                                $(, Effect::$next $(($($next_of)*))?)*
                            ]
                        },
                        order: &[$(facts::Order::$order $(($($order_of)*))?)?],
                        always: &[$(facts::Guarantee::$always)?],
                        refuses: &[$(facts::Refuses::$refuses)?],
                        needs: &[$(facts::Needs::$needs $(($($needs_of)*))?)?],
                        probe: &[$(facts::Probe::$probe $(($($probe_of)*))?)?],
                        example: &[$(facts::Example { template: $template, output: $output })?],
                    }
                    .complete(&super::SHARED)
                }

                declare(&())
            };
        )*
    };
}

/// Declares the list `FORMS`: the constructs that a dialect's front end compiles itself.
///
/// A form has no body to state facts of. Its purity, its result's type and what it does with
/// untrusted text are those of the IR that it becomes, where the optimiser and `check` read them.
#[macro_export]
macro_rules! forms {
    (@most) => { $crate::builtin::Arity::ANY };
    (@most $most:literal) => { $most };
    ($(
        $(#[doc = $doc:literal])+
        $name:literal($($parameter:ident),*), arity = $least:tt $(..= $most:literal)? $(..)?,
        order = $order:ident $(($count:literal))?,
        example = $template:literal => $output:literal;
    )*) => {
        pub static FORMS: &[$crate::builtin::Signature] = &[$($crate::builtin::Signature {
            name: $name,
            arity: $crate::builtin::Arity::new($least, $crate::forms!(@most $($most)?)),
            parameters: &[$(stringify!($parameter)),*],
            order: $crate::builtin::facts::Order::$order $(($count))?,
            doc: concat!($($doc),+).trim_ascii(),
            example: Some($crate::builtin::facts::Example { template: $template, output: $output }),
        }),*];
    };
}
