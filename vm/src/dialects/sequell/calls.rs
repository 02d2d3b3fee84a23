//! Calls whose callee is found during the render, and code as a value.
//!
//! A `fn` and a piece of quoted code are both bytecode functions. Their `info` is a list: the
//! [`Shape`], the source form, and for a `fn` its name.

use std::cell::RefCell;

use smallvec::SmallVec;

use super::catalogue::{self, Native, arity_error, fn_arity_error};
use super::services::{self, DefinitionKind};
use super::values::{Object, expected, items};
use super::{TEMPLATE_MODE, arguments, show, variables};
use crate::builtin::core::USER_VALUE;
use crate::builtin::facts::Order;
use crate::builtin::{Arity, Rest};
use crate::cost;
use crate::host::Snippet;
use crate::{ArenaType, Cx, Function, Kind, Outcome, Table, Tag, Thunk, Value, builtins};

type Values<'a> = SmallVec<[Value<'a>; 6]>;

/// What a bytecode function was compiled from.
#[derive(Clone, Copy, PartialEq, Eq, serde::Deserialize)]
pub enum Shape {
    Function,
    /// A function whose last parameter is the list of the remaining arguments.
    VariadicFunction,
    Lookup,
    Call,
    Parts,
}

impl Shape {
    #[inline]
    pub(super) fn of(function: Function) -> Self {
        let all = [Self::Function, Self::VariadicFunction, Self::Lookup, Self::Call];
        let number = info(function, 0).as_int();
        number.and_then(|number| all.get(number as usize).copied()).unwrap_or(Self::Parts)
    }

    fn is_code(self) -> bool {
        !matches!(self, Self::Function | Self::VariadicFunction)
    }

    pub(super) fn type_name(self) -> &'static str {
        match self {
            Self::Function | Self::VariadicFunction => "Tpl::Function",
            Self::Lookup => "Tpl::LookupFragment",
            Self::Call => "Tpl::Funcall",
            Self::Parts => "Tpl::Fragment",
        }
    }
}

#[inline]
fn info(function: Function, place: usize) -> Value {
    function.info().as_list().and_then(|info| info.get(place).copied()).unwrap_or(Value::NIL)
}

/// A source form is a text, or a list `[[text], start, end]` for a part of a long one.
pub(super) fn source_text<'a>(source: Value<'a>) -> &'a [u8] {
    let part = || {
        let [whole, start, end] = source.as_list()? else { return None };
        let whole = whole.as_list()?.first()?.as_text()?;
        whole.get(start.as_int()? as usize..end.as_int()? as usize)
    };
    source.as_text().or_else(part).unwrap_or_default()
}

pub(super) fn source_of<'a>(function: Function<'a>) -> &'a [u8] {
    source_text(info(function, 1))
}

/// The function in a value that is a `fn`.
pub(super) fn as_fn(value: Value) -> Option<Function> {
    value.as_function().filter(|&function| !Shape::of(function).is_code())
}

/// The function in a value that is code.
pub(super) fn as_code(value: Value) -> Option<Function> {
    value.as_function().filter(|&function| Shape::of(function).is_code())
}

pub(super) fn arity_of(function: Function) -> Arity {
    let parameters = usize::from(function.routine().parameters);
    match Shape::of(function) {
        Shape::VariadicFunction => Arity::new(parameters.saturating_sub(1), Arity::ANY),
        _ => Arity::new(parameters, parameters),
    }
}

/// An argument as unevaluated code.
pub(super) fn quoted<'a>(cx: &mut Cx<'a>, argument: Value<'a>) -> Outcome<Value<'a>> {
    match (cx.object::<Thunk>(argument), argument.as_text()) {
        (Some(thunk), _) => Ok(Value::function(thunk.function)),
        (_, Some(text)) => Object::Literal(text).into_value(cx),
        _ => Ok(argument),
    }
}

/// Where a call's arguments come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// The call's own text: each is a literal or a thunk.
    Written,
    /// A list: each is a value, and those that are code are run as if they had been written.
    Handed,
}

#[derive(Clone, Copy)]
pub(super) enum Callee<'a> {
    Function(Function<'a>),
    Builtin(&'static Native),
    Host(&'a [u8]),
}

impl<'a> Callee<'a> {
    /// The embedding program's, builtin or stored function of this name.
    pub fn named(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Option<Self>> {
        cx.charge(cost::sequell::function_search(name.len()))?;
        if cx.host().functions.contains_key(name) {
            return Ok(Some(Self::Host(name)));
        }
        match catalogue::find(name) {
            Some(native) if native.builtin.yields_name() => {
                Ok(Some(stored_function(cx, name)?.map_or(Self::Builtin(native), Self::Function)))
            }
            Some(native) => Ok(Some(Self::Builtin(native))),
            None => Ok(stored_function(cx, name)?.map(Self::Function)),
        }
    }

    /// What a call's head means, given what the scope has under that name.
    fn of_head(cx: &mut Cx<'a>, name: &'a [u8], found: Value<'a>) -> Outcome<Option<Self>> {
        if let Some(function) = as_fn(found) {
            return Ok(Some(Self::Function(function)));
        }
        match (found.kind(), Object::of(cx, found)) {
            (Kind::Absent, _) if name == b"*" => _ = arguments::use_arguments(cx)?,
            (Kind::Absent, _) => _ = variables::argument(cx, name)?,
            (Kind::Nil | Kind::Bool(false) | Kind::Text(_), _)
            | (_, Some(Object::Builtin(_) | Object::HostFunction(_))) => {}
            _ => return Err(expected(cx, "a function to call", found)),
        }
        Self::named(cx, name)
    }

    /// A function, a builtin or a name. The inner error is a name that means nothing.
    fn of(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Result<Self, &'a [u8]>> {
        match (as_fn(value), Object::of(cx, value), value.as_text()) {
            (Some(function), ..) => Ok(Ok(Self::Function(function))),
            (_, Some(Object::Builtin(native)), _) => Ok(Ok(Self::Builtin(native))),
            (_, Some(Object::HostFunction(name)), _) => Ok(Ok(Self::Host(name))),
            (_, Some(Object::Literal(name)), _) | (.., Some(name)) => {
                let found = cx.lookup(Value::text(name))?;
                Ok(Self::of_head(cx, name, found)?.ok_or(name))
            }
            _ => Err(expected(cx, "a function or its name", value)),
        }
    }

    pub fn required(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        Self::of(cx, value)?
            .map_err(|name| cx.fail(format!("unknown function `{}`", crate::text::excerpt(name))))
    }

    pub fn into_value(self, cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        match self {
            Self::Function(function) => Ok(Value::function(function)),
            Self::Builtin(native) => Object::Builtin(native).into_value(cx),
            Self::Host(name) => Object::HostFunction(name).into_value(cx),
        }
    }

    /// The function, if it is a `fn` of just so many parameters.
    #[inline]
    pub fn taking(self, count: usize) -> Option<Function<'a>> {
        let Self::Function(function) = self else { return None };
        let fits = usize::from(function.routine().parameters) == count;
        (fits && Shape::of(function) == Shape::Function).then_some(function)
    }

    #[inline]
    pub fn call(self, cx: &mut Cx<'a>, given: &[Value<'a>], origin: Origin) -> Outcome<Value<'a>> {
        if origin == Origin::Written || !has_code(cx, given) {
            if let Some(function) = self.taking(given.len()) {
                cx.charge(cost::sequell::dynamic_call(given.len()))?;
                return cx.call(function, given);
            }
            if let (Self::Builtin(native), Origin::Handed) = (self, origin)
                && native.builtin.signature.arity.accepts(given.len())
            {
                cx.charge(cost::sequell::dynamic_call(given.len()))?;
                return cx.deeper(|cx| native.builtin.evaluate(cx, given));
            }
        }
        self.call_with_code(cx, given, origin)
    }

    #[inline(never)]
    fn call_with_code(
        self,
        cx: &mut Cx<'a>,
        given: &[Value<'a>],
        origin: Origin,
    ) -> Outcome<Value<'a>> {
        let (name, arity) = match self {
            Self::Function(function) => {
                (info(function, 2).as_text().unwrap_or_default(), arity_of(function))
            }
            Self::Builtin(native) => (native.name().as_bytes(), native.builtin.signature.arity),
            Self::Host(name) => {
                let function = cx.host().functions.get(name);
                (name, function.map_or(Arity::new(0, 0), |function| function.arity))
            }
        };
        if !arity.accepts(given.len()) {
            let error =
                if matches!(self, Self::Function(_)) { fn_arity_error } else { arity_error };
            return Err(cx.fail(error(name, arity, given.len())));
        }
        cx.charge(cost::sequell::dynamic_call(given.len()))?;
        // The copy lives on the heap for as long as the call runs.
        cx.charge_memory(
            given.len().saturating_sub(Values::new().inline_size()) * size_of::<Value>(),
        )?;
        let is_function = matches!(self, Self::Function(_));
        let (fixed, rest) = given.split_at(if is_function { arity.least } else { given.len() });
        let mut arguments = Values::new();
        for &argument in fixed {
            arguments.push(if origin == Origin::Handed { handed(cx, argument)? } else { argument });
        }
        match self {
            Self::Function(function) => {
                if arity.most == Arity::ANY {
                    arguments.push(rest_list(cx, rest, origin)?);
                }
                cx.call(function, &arguments)
            }
            Self::Builtin(native) => cx.deeper(|cx| {
                force_all(cx, &mut arguments, native.order())?;
                native.builtin.evaluate(cx, &arguments)
            }),
            Self::Host(_) => {
                force_all(cx, &mut arguments, Order::Forward)?;
                arguments.insert(0, Value::text(name));
                USER_VALUE.evaluate(cx, &arguments)
            }
        }
    }
}

/// Whether an item would be run if it were handed to a function.
#[inline]
pub(super) fn has_code<'a>(cx: &Cx<'a>, items: &[Value<'a>]) -> bool {
    items.iter().any(|&item| {
        matches!(item.tag(), Tag::Function | Tag::Object)
            && (as_code(item).is_some() || matches!(Object::of(cx, item), Some(Object::Literal(_))))
    })
}

/// A list's item as an argument.
fn handed<'a>(cx: &mut Cx<'a>, item: Value<'a>) -> Outcome<Value<'a>> {
    match (as_code(item), Object::of(cx, item)) {
        (Some(code), _) => cx.delay(code),
        (_, Some(Object::Literal(text))) => Ok(Value::text(text)),
        _ => Ok(item),
    }
}

fn rest_list<'a>(cx: &mut Cx<'a>, rest: &[Value<'a>], origin: Origin) -> Outcome<Value<'a>> {
    let rest = cx.copy(rest)?;
    if origin == Origin::Written {
        for argument in &mut *rest {
            *argument = quoted(cx, *argument)?;
        }
    }
    Ok(Value::list(rest))
}

fn force_all<'a>(cx: &mut Cx<'a>, arguments: &mut [Value<'a>], order: Order) -> Outcome<()> {
    match (order, arguments.last()) {
        _ if !order.takes_values() => return Ok(()),
        (Order::LastFirst, Some(&last)) => _ = cx.force(last)?,
        _ => {}
    }
    for argument in arguments {
        *argument = cx.force(*argument)?;
    }
    Ok(())
}

/// Calls `callee`, or for an unknown name gives the source form of such a call.
fn call_or_echo<'a>(
    cx: &mut Cx<'a>,
    callee: Value<'a>,
    arguments: &[Value<'a>],
    origin: Origin,
) -> Outcome<Value<'a>> {
    let name = match Callee::of(cx, callee)? {
        Ok(callee) => return callee.call(cx, arguments, origin),
        Err(name) => name,
    };
    cx.charge(cost::sequell::echoed_call(arguments.len()))?;
    let source = cx.capture(|cx| {
        cx.write(b"$(")?;
        cx.write(name)?;
        for &argument in arguments {
            cx.write_byte(b' ')?;
            let code = quoted(cx, argument)?;
            show::write_text(cx, code)?;
        }
        cx.write_byte(b')')
    });
    source.map(Value::text)
}

/// Whether a text, read as a template, is certain to give itself.
pub fn is_inert(text: &[u8]) -> bool {
    memchr::memchr2(b'$', b'\\', text).is_none()
}

/// The value of a text read as a template, in the current scope. Errors call it `name`.
pub(super) fn expand<'a>(cx: &mut Cx<'a>, name: &str, text: &'a [u8]) -> Outcome<Value<'a>> {
    cx.charge_bytes(text.len())?;
    if is_inert(text) {
        return Ok(Value::text(text));
    }
    let template = cx.load(Snippet { name, text, mode: TEMPLATE_MODE })?;
    cx.call(template, &[])
}

/// The stored functions that this render has asked for, found or not.
struct StoredFunctions<'a>(RefCell<Table<'a, Option<Function<'a>>>>);

impl ArenaType for StoredFunctions<'static> {
    type In<'a> = StoredFunctions<'a>;
}

fn stored_function<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Option<Function<'a>>> {
    if cx.host().service::<services::StoredDefinitions>().is_none() {
        return Ok(None);
    }
    let StoredFunctions(known) =
        cx.state::<StoredFunctions>(|_| Ok(StoredFunctions(RefCell::new(Table::default()))))?;
    if let Some(function) = known.borrow().get(name) {
        return Ok(function);
    }
    let mut function = None;
    if let Some(definition) = services::definition(cx, DefinitionKind::Function, name)? {
        let name = String::from_utf8_lossy(name).to_ascii_lowercase();
        let source = cx.copy(&function_source(name.as_bytes(), definition))?;
        function = as_fn(expand(cx, &format!("!fn {name}"), source)?);
    }
    known.borrow_mut().insert(cx, name, function)?;
    Ok(function)
}

/// The template whose value is a stored function.
pub fn function_source(name: &[u8], definition: &[u8]) -> Vec<u8> {
    [b"$(fn ", name, b" ", definition, b")"].concat()
}

builtins!(
    /// A call. `found` is what the scope has under the head's name.
    #[builtin(INVOKE, "~invoke", Effect, flow = Calls(arguments), probe = Never)]
    fn invoke<'a>(
        cx: &mut Cx<'a>,
        found: Value<'a>,
        name: &'a [u8],
        source: Value<'a>,
        arguments: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        match Callee::of_head(cx, name, found)? {
            Some(callee) => callee.call(cx, arguments, Origin::Written),
            None => Ok(Value::text(source_text(source))),
        }
    }

    /// A thunk of a function that is given the locals that it reads.
    #[builtin(DELAY, "~delay", Reads, flow = Calls(locals))]
    fn delay<'a>(cx: &mut Cx<'a>, function: Value<'a>, locals: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        let locals = cx.copy(locals)?;
        function.as_function().map_or(Ok(Value::NIL), |function| cx.delay_call(function, locals))
    }

    /// Like `~delay`, for arithmetic that cannot fail on integers. It is done now if each local is
    /// one, or a thunk that has given one.
    #[builtin(DELAY_UNLESS_INTEGERS, "~delay_unless_integers", Reads, flow = Calls(locals))]
    fn delay_unless_integers<'a>(
        cx: &mut Cx<'a>,
        function: Value<'a>,
        locals: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        let settled = |&local| cx.object::<Thunk>(local).map_or(Some(local), Thunk::result);
        match locals.iter().map(settled).all(|value| value.and_then(Value::as_int).is_some()) {
            true => cx.call_value(function, locals),
            false => delay(cx, function, locals),
        }
    }

    /// The text of a long source form.
    #[builtin(SOURCE, "~source", Reads, flow = PassesAll)]
    fn long_source<'a>(_cx: &mut Cx<'a>, source: Value<'a>) -> Outcome<&'a [u8]> {
        Ok(source_text(source))
    }

    /// The form itself, as code.
    #[builtin(QUOTE, "quote", Reads, flow = Clean, order = Quoted, needs = Scope,
        example = "$(eval (quote (+ 1 2)))" => "3")]
    fn quote<'a>(cx: &mut Cx<'a>, form: Value<'a>) -> Outcome<Value<'a>> {
        quoted(cx, form)
    }

    /// Calls a function, builtin or name with the arguments.
    #[builtin(CALL, "call", Effect, flow = Chooses(function) + Calls(arguments), order = Quoted,
        needs = Scope, probe = NamesFunction(function), example = "$(call upper tea)" => "TEA")]
    fn call<'a>(
        cx: &mut Cx<'a>,
        function: Value<'a>,
        arguments: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        let function = cx.force(function)?;
        call_or_echo(cx, function, arguments, Origin::Written)
    }

    /// Calls a function, builtin or name. The items of the last argument are its last arguments.
    #[builtin(APPLY, "apply", Effect,
        flow = Chooses(function) + CallsBack(function) + PassesFrom(argument), order = Forward,
        needs = Scope, probe = NamesFunction(function), example = "$(apply + 1 (list 2 3))" => "6")]
    fn apply<'a>(
        cx: &mut Cx<'a>,
        function: Value<'a>,
        argument: Value<'a>,
        more: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        if let ([], Some(spread)) = (more, argument.as_list()) {
            return call_or_echo(cx, function, spread, Origin::Handed);
        }
        let mut arguments = Values::from_slice(more);
        arguments.insert(0, argument);
        let spread = items(cx, arguments.pop().unwrap_or(argument))?;
        cx.charge_memory(size_of_val(spread))?;
        arguments.extend_from_slice(spread);
        call_or_echo(cx, function, &arguments, Origin::Handed)
    }

    /// Runs code, or a text read as a template, in the current scope or in a given scope or hash.
    #[builtin(EVAL, "eval", Effect, flow = Runs(code) + PassesAll, order = Forward, needs = Scope,
        probe = Never, example = "$(eval '$cups cups' (hash cups 2))" => "2 cups")]
    pub fn eval<'a>(
        cx: &mut Cx<'a>,
        code: Value<'a>,
        scope: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let scope = scope.map_or(Ok(cx.scope()), |scope| variables::as_scope(cx, scope))?;
        cx.in_scope(scope, |cx| match (code.as_function(), Object::of(cx, code)) {
            (Some(function), _) if Shape::of(function).is_code() => cx.call(function, &[]),
            (Some(_), _) => Ok(code),
            (_, Some(Object::Literal(text))) => Ok(Value::text(text)),
            _ => {
                let text = cx.paid_text(code)?;
                expand(cx, "eval", text)
            }
        })
    }
);
