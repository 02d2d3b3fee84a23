//! Looking names up, rebinding them, and scopes as values.

use std::cell::Cell;

use super::calls::{Callee, source_text};
use super::values::{Object, expected, is_void};
use super::{arguments, catalogue};
use crate::builtin::flow::{Effect, Known};
use crate::builtin::{Nothing, Rest};
use crate::cost;
use crate::text::excerpt;
use crate::{ArenaType, Cx, Entry, Kind, Outcome, Scope, Thunk, Value, builtins};

/// The most of a value that an error quotes.
const MAX_QUOTED: usize = 4 << 10;

/// The bits of the builtins whose names some frame of this render has bound. While a builtin's bit
/// is clear, its name at the head of a call can mean nothing else.
struct HiddenBuiltins(Cell<i64>);

impl ArenaType for HiddenBuiltins {
    type In<'a> = Self;
}

pub(super) fn is_sealed(cx: &Cx) -> bool {
    cx.scope().is_some_and(|scope| scope.is_sealed)
}

/// The name in the source form `${name}`.
fn name_in<'a>(source: Value<'a>) -> &'a [u8] {
    let source = source_text(source);
    source.get(2..source.len().saturating_sub(1)).unwrap_or_default()
}

/// The argument of this name, if it names one that the scope can see.
pub(super) fn argument<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Option<Value<'a>>> {
    if !arguments::is_argument(name) || is_sealed(cx) {
        return Ok(None);
    }
    Ok(Some(Value::text(arguments::argument(cx, name)?)))
}

/// The value of a variable, or void.
pub(super) fn value_of<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Value<'a>> {
    let found = cx.lookup(Value::text(name))?;
    or_global(cx, found, name)
}

/// A frame with the keys of a hash as its names.
pub(super) fn frame_of<'a>(
    cx: &mut Cx<'a>,
    parent: Option<&'a Scope<'a>>,
    entries: &[Entry<'a>],
) -> Outcome<&'a mut Scope<'a>> {
    let mut hidden = 0;
    for name in entries.iter().filter_map(|entry| entry.key.as_text()) {
        cx.charge(cost::sequell::builtin_search(name.len()))?;
        hidden |= catalogue::find(name).map_or(0, |native| native.bit);
    }
    hide_builtins(cx, Value::int(hidden))?;
    let names = cx.collect(entries.iter().map(|entry| entry.key))?;
    let values = cx.collect(entries.iter().map(|entry| entry.value))?;
    cx.new_scope(parent, names, values)
}

fn sealed_frame_of<'a>(cx: &mut Cx<'a>, entries: &[Entry<'a>]) -> Outcome<&'a Scope<'a>> {
    let frame = frame_of(cx, None, entries)?;
    frame.is_sealed = true;
    Ok(frame)
}

pub(super) fn as_scope<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Option<&'a Scope<'a>>> {
    match (value.kind(), Object::of(cx, value)) {
        (_, Some(Object::Scope(scope))) => Ok(scope),
        (Kind::Map(entries), _) => sealed_frame_of(cx, entries).map(Some),
        (_, Some(Object::Match(found))) => {
            let groups = found.variables(cx)?;
            sealed_frame_of(cx, groups).map(Some)
        }
        _ => Err(expected(cx, "a scope or a hash", value)),
    }
}

/// For a builtin that takes what the scope has, and then the variable's name or source form.
fn flow_of_variable(call: &[Known]) -> &'static [Effect] {
    match call.get(1).and_then(|form| form.whole()).map(bare) {
        Some(name) if arguments::is_argument(name) => &[Effect::Gives(arguments::LINE)],
        _ => &[Effect::Passes(0), Effect::ReadsIfUnbound(1, bare)],
    }
}

fn flow_of_value(call: &[Known]) -> &'static [Effect] {
    match call {
        [Known::Whole(name)] if arguments::is_argument(name) => &[Effect::Gives(arguments::LINE)],
        _ => &[Effect::Looks(0), Effect::ReadsIfUnbound(0, bare)],
    }
}

/// The name in a variable's source form, or a name as it is.
fn bare(form: &[u8]) -> &[u8] {
    form.strip_prefix(b"${").and_then(|rest| rest.strip_suffix(b"}")).unwrap_or(form)
}

builtins!(
    /// What the scope has under a name, or else the argument, field or function of that name.
    #[builtin(OR_GLOBAL, "~or_global", Effect, flow = Varies(flow_of_variable), probe = Never)]
    fn or_global<'a>(cx: &mut Cx<'a>, found: Value<'a>, name: &'a [u8]) -> Outcome<Value<'a>> {
        if !found.is_absent() {
            return Ok(found);
        }
        if is_sealed(cx) {
            return Ok(Value::NIL);
        }
        if let Some(word) = argument(cx, name)? {
            return Ok(word);
        }
        match cx.field_of(cx.record(), name)? {
            field if is_void(field) || name == arguments::FIELD => function_named(cx, name),
            field => Ok(field),
        }
    }

    /// The value of a plain variable, given what the scope has under its name.
    #[builtin(VARIABLE, "~variable", Effect, flow = Varies(flow_of_variable), probe = Never)]
    fn variable<'a>(cx: &mut Cx<'a>, found: Value<'a>, source: Value<'a>) -> Outcome<Value<'a>> {
        if !is_void(found) {
            return Ok(found);
        }
        let name = name_in(source);
        cx.charge_bytes(name.len())?;
        let value = or_global(cx, found, name)?;
        if is_void(value) { unbound(cx, source) } else { Ok(value) }
    }

    /// The function of this name as a value, or void.
    #[builtin(FUNCTION_NAMED, "~function_named", Reads, flow = PassesAll)]
    fn function_named<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Value<'a>> {
        // A stored function that does not compile is an error only where it is called.
        match cx.attempt(|cx| Callee::named(cx, name))? {
            Ok(Some(callee)) => callee.into_value(cx),
            _ => Ok(Value::NIL),
        }
    }

    /// Fails if a name is no variable, argument, field or function, and `nvl` has no stand-in for it.
    #[builtin(REQUIRE, "~require", Effect, flow = Clean, probe = Never)]
    fn require<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Nothing> {
        let is_known = !cx.field_of(cx.record(), name)?.is_absent()
            || !cx.setting.is_absent()
            || is_sealed(cx)
            || arguments::is_argument(name)
            || cx.variable(name, |_| true)?.is_some()
            || !is_void(function_named(cx, name)?);
        if is_known { Ok(Nothing) } else { Err(cx.missing_field(name)) }
    }

    /// What a form with this source gives when its variable is unbound.
    #[builtin(UNBOUND, "~unbound", Reads, flow = PassesAll)]
    fn unbound<'a>(cx: &mut Cx<'a>, source: Value<'a>) -> Outcome<Value<'a>> {
        Ok(if cx.setting.is_absent() { Value::text(source_text(source)) } else { cx.setting })
    }

    /// What a plain variable gives that is neither bound nor in the data.
    #[builtin(MISSING, "~missing", Reads, flow = PassesAll)]
    fn missing<'a>(cx: &mut Cx<'a>, source: Value<'a>) -> Outcome<Value<'a>> {
        let function = function_named(cx, name_in(source))?;
        if is_void(function) { unbound(cx, source) } else { Ok(function) }
    }

    /// The value of a plain variable that is not bound, given the field of its name.
    #[builtin(FIELD_OR_MISSING, "~field_or_missing", Reads, flow = PassesAll)]
    fn field_or_missing<'a>(
        cx: &mut Cx<'a>,
        field: Value<'a>,
        source: Value<'a>,
    ) -> Outcome<Value<'a>> {
        if is_void(field) { missing(cx, source) } else { Ok(field) }
    }

    /// Whether `${key:-default}` takes its default.
    #[builtin(IS_EMPTY, "~is_empty", Pure, flow = Clean, probe = Never)]
    fn is_empty<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<bool> {
        match value.kind() {
            Kind::Text(_) | Kind::List(_) | Kind::Map(_) | Kind::Nil => Ok(!cx.is_true(value)?),
            _ => Err(expected(cx, "a text, list or hash before `:-`", value)),
        }
    }

    /// Notes that a frame binds the names of these builtins.
    #[builtin(HIDE_BUILTINS, "~hide_builtins", Effect, flow = Clean, probe = Never)]
    fn hide_builtins<'a>(cx: &mut Cx<'a>, bits: Value<'a>) -> Outcome<Nothing> {
        let HiddenBuiltins(hidden) =
            cx.state::<HiddenBuiltins>(|_| Ok(HiddenBuiltins(0.into())))?;
        hidden.set(hidden.get() | bits.as_int().unwrap_or(0));
        Ok(Nothing)
    }

    /// Whether the scope may bind the name of any of these builtins.
    #[builtin(MAY_BE_HIDDEN, "~may_be_hidden", Reads, flow = IsRare)]
    fn may_be_hidden<'a>(cx: &mut Cx<'a>, bits: Value<'a>) -> Outcome<bool> {
        let hidden = cx.existing_state::<HiddenBuiltins>().map_or(0, |hidden| hidden.0.get());
        Ok(hidden & bits.as_int().unwrap_or(0) != 0)
    }

    /// Whether a variable of this name has a value that is not void.
    #[builtin(IS_BOUND, "bound?", Effect, flow = Clean, order = Forward, needs = Scope,
        probe = Never, example = "$(bound? title)" => "true")]
    fn is_bound<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<bool> {
        Ok(!is_void(value_of(cx, name)?))
    }

    /// The variable that a text names, or void. Any other value is itself.
    #[builtin(VALUE, "value", Effect, flow = Varies(flow_of_value), order = Forward, needs = Scope,
        probe = Never, example = "$(value title)" => "Tea & Cake")]
    fn value<'a>(cx: &mut Cx<'a>, name: Value<'a>) -> Outcome<Value<'a>> {
        match name.as_text() {
            Some(text) => cx.charge_bytes(text.len()).and_then(|()| value_of(cx, text)),
            None => Ok(name),
        }
    }

    /// Gives new values to names that a `let` or a function has bound, and returns the last.
    #[builtin(SET, "set!", Effect, flow = Assigns + PassesFrom(1), order = Lazy, needs = Scope,
        probe = Never, example = "$(let (n 1) (set! n 2) $n)" => "2")]
    fn set<'a>(cx: &mut Cx<'a>, names_and_values: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        let mut value = Value::NIL;
        for pair in names_and_values.chunks(2) {
            let name = cx.force(pair[0])?;
            let name = cx.paid_text(name)?;
            value = cx.force(pair.get(1).copied().unwrap_or(Value::NIL))?;
            let Some(variable) = cx.variable(name, |scope| scope.is_declared)? else {
                let value = cx.paid_text(value)?;
                let value = String::from_utf8_lossy(&value[..value.len().min(MAX_QUOTED)]);
                return Err(cx.fail(format!("Cannot rebind {} to {value}", excerpt(name))));
            };
            let was_function = matches!(variable.replace(value).kind(), Kind::Function(_));
            // Code in a variable runs when that is read, and may then be what rebinds a function.
            if was_function || cx.object::<Thunk>(value).is_some() {
                hide_builtins(cx, Value::int(catalogue::REBOUND))?;
            }
        }
        Ok(value)
    }

    /// The current scope as a value, with the keys of a hash as further variables.
    #[builtin(SCOPE, "scope", Effect, flow = PassesAll, order = Forward, needs = Scope,
        probe = Never, example = "$(binding (let (cups 2) (scope)) $cups)" => "2")]
    fn scope<'a>(cx: &mut Cx<'a>, hash: Option<Value<'a>>) -> Outcome<Value<'a>> {
        let scope = match hash.map(|hash| (hash, hash.kind())) {
            None => cx.scope(),
            Some((_, Kind::Map(entries))) => Some(&*frame_of(cx, cx.scope(), entries)?),
            Some((other, _)) => return Err(expected(cx, "a hash", other)),
        };
        Object::Scope(scope).into_value(cx)
    }
);
