//! The forms that decide what is evaluated. Where the front end knows that a head means one of
//! these it compiles jumps instead; these serve `apply`, `map` and heads that may be hidden.

use super::values::is_void;
use super::variables::as_scope;
use crate::builtin::Rest;
use crate::{Cx, Outcome, Scope, Thunk, Value, builtins};

/// The name that a catch form finds the error under.
pub const ERROR_NAME: &[u8] = b"err!";

/// Evaluates an argument in another scope than the one that it was written in.
fn evaluate_in<'a>(
    cx: &mut Cx<'a>,
    scope: Option<&'a Scope<'a>>,
    form: Value<'a>,
) -> Outcome<Value<'a>> {
    match cx.object::<Thunk>(form) {
        Some(thunk) => cx.in_scope(scope, |cx| cx.call(thunk.function, thunk.arguments)),
        None => Ok(form),
    }
}

/// The first value whose truth is `deciding`, else the last.
fn decide<'a>(cx: &mut Cx<'a>, forms: &[Value<'a>], deciding: bool) -> Outcome<Value<'a>> {
    let mut value = Value::bool(!deciding);
    cx.charge(forms.len())?;
    for &form in forms {
        value = cx.force(form)?;
        if cx.is_true(value)? == deciding {
            break;
        }
    }
    Ok(value)
}

builtins!(
    /// Evaluates the forms in turn, and gives the last value.
    #[builtin(DO, "do", Effect, flow = PassesAll, order = InTurn, needs = Nothing, probe = Never,
        example = "$(do first second)" => "second")]
    fn in_turn<'a>(cx: &mut Cx<'a>, forms: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        cx.charge(forms.len())?;
        forms.iter().try_fold(Value::NIL, |_, &form| cx.force(form))
    }

    /// No value. It evaluates nothing.
    #[builtin(VOID, "void", Total, flow = PassesAll, order = Lazy,
        example = "[$(void tea)]" => "[]")]
    fn void<'a>(_cx: &mut Cx<'a>, _ignored: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        Ok(Value::NIL)
    }

    /// `then` if the test is true, else `otherwise` or the empty text.
    #[builtin(IF, "if", Effect, flow = PassesFrom(then), order = Leading(1), needs = Nothing,
        probe = Never, example = "$(if (> $price 10) dear cheap)" => "dear")]
    fn branch<'a>(
        cx: &mut Cx<'a>,
        test: Value<'a>,
        then: Value<'a>,
        otherwise: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let test = cx.force(test)?;
        let chosen = if cx.is_true(test)? { then } else { otherwise.unwrap_or(Value::EMPTY) };
        cx.force(chosen)
    }

    /// Whether the value is false: `false`, void, zero, or an empty text, list or hash.
    #[builtin(NOT, "not", Total, flow = Clean, order = Forward, example = "$(not 0)" => "true")]
    fn not<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<bool> {
        Ok(!cx.is_true(value)?)
    }

    /// The first false value, else the last.
    #[builtin(AND, "and", Effect, flow = PassesAll, order = Leading(1), needs = Nothing,
        probe = Never, example = "$(and tea cake)" => "cake")]
    fn and<'a>(cx: &mut Cx<'a>, forms: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        decide(cx, forms, false)
    }

    /// The first true value, else the last.
    #[builtin(OR, "or", Effect, flow = PassesAll, order = Leading(1), needs = Nothing,
        probe = Never, example = "$(or 0 tea cake)" => "tea")]
    fn or<'a>(cx: &mut Cx<'a>, forms: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        decide(cx, forms, true)
    }

    /// The form's value, or if it fails that of `catch`, which finds the error in `$err!`.
    #[builtin(TRY, "try", Effect, flow = PassesAll, order = Lazy, needs = Nothing, probe = Never,
        example = "$(try (/ 1 0) failed)" => "failed")]
    fn attempt<'a>(
        cx: &mut Cx<'a>,
        form: Value<'a>,
        catch: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        cx.attempt(|cx| cx.force(form))?.or_else(|error| {
            let names = cx.copy(&[Value::text(ERROR_NAME)])?;
            let scope = cx.new_scope(cx.scope(), names, &[Value::text(error)])?;
            scope.is_declared = true;
            evaluate_in(cx, Some(scope), catch.unwrap_or(Value::NIL))
        })
    }

    /// Evaluates the forms with every unbound variable giving the empty text.
    #[builtin(NVL, "nvl", Effect, flow = PassesAll, order = Lazy, needs = Scope, probe = Never,
        example = "[$(nvl $author)]" => "[]")]
    fn nvl<'a>(cx: &mut Cx<'a>, forms: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        with_nvl(cx, Value::EMPTY, forms)
    }

    /// Evaluates the forms with every unbound variable giving `stand_in`.
    #[builtin(WITH_NVL, "with-nvl", Effect, flow = PassesAll, order = Lazy, needs = Scope,
        probe = Never, example = "$(with-nvl anonymous $author)" => "anonymous")]
    fn with_nvl<'a>(
        cx: &mut Cx<'a>,
        stand_in: Value<'a>,
        forms: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        let stand_in = cx.force(stand_in)?;
        let outer = swap_stand_in(cx, stand_in)?;
        let result = if forms.is_empty() { stand_in } else { in_turn(cx, forms)? };
        cx.setting = outer;
        Ok(result)
    }

    /// Sets what unbound variables give, and returns the setting before.
    #[builtin(SWAP_STAND_IN, "~swap_stand_in", Effect, flow = PassesAll, probe = Never)]
    fn swap_stand_in<'a>(cx: &mut Cx<'a>, stand_in: Value<'a>) -> Outcome<Value<'a>> {
        let stand_in = if is_void(stand_in) { Value::ABSENT } else { stand_in };
        Ok(std::mem::replace(&mut cx.setting, stand_in))
    }

    /// Evaluates the forms in a scope, or with the keys of a hash as the only variables.
    #[builtin(BINDING, "binding", Effect, flow = PassesAll, order = Quoted, needs = Scope,
        probe = Never, example = "$(binding (hash cups 2) $cups)" => "2")]
    fn binding<'a>(cx: &mut Cx<'a>, scope: Value<'a>, forms: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        let scope = cx.force(scope)?;
        let scope = as_scope(cx, scope)?;
        cx.charge(forms.len())?;
        forms.iter().try_fold(Value::NIL, |_, &form| evaluate_in(cx, scope, form))
    }
);
