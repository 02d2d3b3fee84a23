//! Macros that are chosen, and text that is scanned, during the render.

use super::LANGUAGE;
use crate::builtin::core;
use crate::builtin::facts::Refuses;
use crate::builtin::{Builtin, FromValue, Rest, Type};
use crate::cost;
use crate::host::Snippet;
use crate::text::blank::{trim, words};
use crate::{Cx, Outcome, Value, builtins};

/// The macro called `name`.
pub fn find(name: &[u8]) -> Option<&'static Builtin> {
    LANGUAGE.builtin(name).filter(|builtin| !builtin.signature.is_internal())
}

/// Whether `name` is a macro only where pages have numbers.
pub fn needs_page_numbers(name: &[u8]) -> bool {
    find(name).is_some_and(|builtin| builtin.refuses == Refuses::Unnumbered)
}

/// How many of `count` arguments a macro reads, or none if that many make it fail.
pub fn arguments_read(builtin: &Builtin, count: usize) -> Option<usize> {
    let signature = &builtin.signature;
    let read = if builtin.refuses.surplus() { count } else { count.min(signature.arity.most) };
    signature.arity.accepts(read).then_some(read)
}

/// Where the result of a lazy call is scanned.
#[derive(Clone, Copy, Default)]
pub struct Rescan {
    /// How many such scans are in progress, this one included.
    pub depth: u32,
    pub in_snippet: bool,
}

impl Rescan {
    /// As a [`Snippet`]'s mode.
    pub fn mode(self) -> u32 {
        self.depth << 1 | u32::from(self.in_snippet)
    }

    pub fn from_mode(mode: u32) -> Self {
        Self { depth: mode >> 1, in_snippet: mode & 1 == 1 }
    }
}

builtins!(
    /// Calls the macro `name` once for each word of `list`, with `arguments` and then that word.
    #[builtin(FOREACH, "foreach", Effect,
        flow = Chooses(name) + Passes(list) + PassesFrom(arguments), refuses = Nothing,
        needs = Everything, probe = NamesMacro(name),
        example = "%[foreach:tea cake:html:bold]" => "<b>tea</b><b>cake</b>")]
    fn foreach<'a>(
        cx: &mut Cx<'a>,
        list: &'a [u8],
        name: &'a [u8],
        arguments: Rest<'_, 'a>,
    ) -> Outcome<()> {
        cx.charge(cost::thalassa::foreach_start(arguments.len(), list.len()))?;
        let name = trim(name);
        let passed = cx.filled(arguments.len() + 1, Value::EMPTY)?;
        for (passed, &argument) in passed.iter_mut().zip(arguments) {
            *passed = Value::text(trim(FromValue::from_value(cx, argument)?));
        }
        let builtin =
            find(name).filter(|it| !it.yields_name() || !cx.host().functions.contains_key(name));
        let read = match (builtin, cx.host().functions.get(name)) {
            (Some(builtin), _) => arguments_read(builtin, passed.len()),
            (None, user) => user.filter(|it| it.arity.accepts(passed.len())).map(|_| passed.len()),
        };
        let Some(read) = read else { return Ok(()) };
        cx.deeper(|cx| {
            words(list).try_for_each(|word| {
                cx.charge(cost::thalassa::MACRO_CALL + read)?;
                passed[arguments.len()] = Value::text(word);
                let Some(builtin) = builtin else { return core::user(cx, name, passed) };
                let result = builtin.call(cx, &passed[..read])?;
                if builtin.result == Type::Written { Ok(()) } else { cx.show(result) }
            })
        })
    }

    /// Scans the result of a lazy call. `mode` is a [`Rescan`]'s.
    #[builtin(RESCAN, "~rescan", Effect, flow = Runs(text) + Passes(text), probe = Never)]
    fn rescan<'a>(
        cx: &mut Cx<'a>,
        text: &'a [u8],
        mode: i32,
        positionals: Value<'a>,
    ) -> Outcome<()> {
        if memchr::memchr(b'%', text).is_none() {
            return cx.write(text);
        }
        let code =
            cx.load(Snippet { name: "the result of a lazy call", text, mode: mode as u32 })?;
        let outer = std::mem::replace(&mut cx.setting, positionals);
        cx.call_and_show(code, &[])?;
        cx.setting = outer;
        Ok(())
    }

    /// The positionals of the place whose lazy call is being scanned.
    #[builtin(CALLER_POSITIONALS, "~caller_positionals", Reads, flow = Clean)]
    fn caller_positionals<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        Ok(cx.setting)
    }
);
