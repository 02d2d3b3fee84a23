//! Builtins that the compiler calls for any dialect.

use smallvec::SmallVec;

use crate::builtin::Rest;
use crate::cost;
use crate::fault::guarded;
use crate::host::{TextBody, UserBody};
use crate::{Cx, Outcome, Value, builtins};

builtins!(
    /// A list of the arguments.
    #[builtin(LIST, "~list", Total, flow = PassesAll)]
    fn list<'a>(cx: &mut Cx<'a>, items: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        Ok(Value::list(cx.copy(items)?))
    }

    /// One list with the items of all the arguments.
    #[builtin(JOIN_LISTS, "~join_lists", Total, flow = PassesAll)]
    fn join_lists<'a>(cx: &mut Cx<'a>, lists: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        let lists = lists.iter().filter_map(|list| list.as_list());
        let joined = cx.filled(lists.clone().map(<[Value]>::len).sum(), Value::NIL)?;
        joined.iter_mut().zip(lists.flatten()).for_each(|(place, &item)| *place = item);
        Ok(Value::list(joined))
    }

    /// Calls a function value.
    #[builtin(APPLY, "~apply", Effect, flow = PassesAll, probe = Never)]
    fn apply<'a>(
        cx: &mut Cx<'a>,
        callee: Value<'a>,
        arguments: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        cx.call_value(callee, arguments)
    }

    /// A field of the current record, by a name that was not known in advance.
    #[builtin(FIELD, "~field", Reads, flow = PassesAll)]
    fn field<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Value<'a>> {
        cx.field_of(cx.record(), name)
    }

    /// A field of the render's data, by a name that was not known in advance.
    #[builtin(DATA, "~data", Reads, flow = PassesAll)]
    fn data<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Value<'a>> {
        cx.field_of(cx.data(), name)
    }

    /// The first of the values that the field `name` has in the places where it is sought, or an
    /// error if it has none.
    #[builtin(REQUIRED, "~required", Effect, flow = PassesFrom(values), probe = Never)]
    fn required<'a>(cx: &mut Cx<'a>, name: &'a [u8], values: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        values
            .iter()
            .copied()
            .find(|value| !value.is_absent())
            .ok_or_else(|| cx.missing_field(name))
    }

    /// Calls a function that the embedding program defines, and writes its result.
    #[builtin(USER, "~user", Effect, flow = PassesAll, probe = Never)]
    pub fn user<'a>(cx: &mut Cx<'a>, name: &'a [u8], arguments: Rest<'_, 'a>) -> Outcome<()> {
        match user_body(cx, name, arguments)? {
            UserBody::Text(body) => write_text_result(cx, name, &**body, arguments),
            UserBody::Typed(body) => body(cx, arguments).and_then(|result| cx.show(result)),
        }
    }

    /// Calls a function that the embedding program defines, for its value.
    #[builtin(USER_VALUE, "~user_value", Effect, flow = PassesAll, probe = Never)]
    pub fn user_value<'a>(
        cx: &mut Cx<'a>,
        name: &'a [u8],
        arguments: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        match user_body(cx, name, arguments)? {
            UserBody::Text(body) => {
                cx.capture(|cx| write_text_result(cx, name, &**body, arguments)).map(Value::text)
            }
            UserBody::Typed(body) => body(cx, arguments),
        }
    }

    /// The same, for a function whose result depends on its arguments alone.
    #[builtin(PURE_USER_VALUE, "~pure_user_value", Pure, flow = PassesAll, probe = Never)]
    fn pure_user_value<'a>(
        cx: &mut Cx<'a>,
        name: &'a [u8],
        arguments: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        user_value(cx, name, arguments)
    }
);

/// Finds the function, and pays for a call of it.
fn user_body<'a>(cx: &mut Cx<'a>, name: &[u8], arguments: &[Value]) -> Outcome<&'a UserBody> {
    let shown = || String::from_utf8_lossy(name);
    let Some(function) = cx.host().functions.get(name) else {
        return Err(cx.fail(format!("the host defines no function `{}`", shown())));
    };
    if !function.arity.accepts(arguments.len()) {
        return Err(cx.fail(format!("`{}` takes {}", shown(), function.arity)));
    }
    cx.charge(cost::USER_CALL).map(|()| &function.body)
}

fn write_text_result<'a>(
    cx: &mut Cx<'a>,
    name: &[u8],
    body: &TextBody,
    arguments: &[Value<'a>],
) -> Outcome<()> {
    let mut texts = SmallVec::<[&[u8]; 8]>::new();
    for &argument in arguments {
        texts.push(cx.paid_text(argument)?);
    }
    cx.with_scratch(|cx, result| match guarded(|| body(&texts, result)).flatten() {
        Ok(()) => cx.write(result),
        Err(reason) => {
            Err(cx.fail(format!("`{}` failed: {reason}", String::from_utf8_lossy(name))))
        }
    })
}
