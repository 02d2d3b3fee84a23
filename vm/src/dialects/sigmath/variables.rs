//! Variables by name. The compiler keeps most in registers; those that a computed name may reach
//! are in a table too.

use std::cell::RefCell;

use crate::builtin::Nothing;
use crate::cost;
use crate::text::excerpt;
use crate::text::scan::is_name_byte;
use crate::{ArenaType, Cx, Outcome, Table, Value, builtins};

/// The assigned variables, by their names with the sigil.
struct Assigned;

impl ArenaType for Assigned {
    type In<'a> = RefCell<Table<'a, Value<'a>>>;
}

/// Whether `text` is a sigil and a name.
pub fn is_variable(text: &[u8]) -> bool {
    matches!(text, [b'$' | b'@', name @ ..]
        if !name.is_empty() && name.iter().copied().all(is_name_byte))
}

fn without_sigil(variable: &[u8]) -> &[u8] {
    variable.get(1..).unwrap_or_default()
}

builtins!(
    /// The value of the variable called `name`, which starts with its `$` or `@`.
    #[builtin(FETCHVAR, "fetchvar", Effect,
        flow = Loads(Variables) + ReadsIfUnbound(name, without_sigil), needs = Scope,
        probe = LastAfter(&[]), example = r#"{{ fetchvar("$" + "title") }}"# => "Tea & Cake")]
    fn fetchvar<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Value<'a>> {
        if !is_variable(name) {
            let name = excerpt(name);
            return Err(cx.fail(format!("`fetchvar` needs `$name` or `@name`, not `{name}`")));
        }
        cx.charge(cost::sigmath::VARIABLE_BY_NAME)?;
        let assigned = cx.existing_state::<Assigned>().and_then(|table| table.borrow().get(name));
        match (assigned, name.strip_prefix(b"$")) {
            (Some(value), _) => Ok(value),
            (None, Some(field)) => cx.required_field_of(cx.record(), field),
            (None, None) => Ok(Value::EMPTY),
        }
    }

    /// Sets a variable where `fetchvar` finds it.
    #[builtin(STORE, "~store", Effect, flow = Stores(Variables, 0), probe = Never)]
    fn store<'a>(cx: &mut Cx<'a>, name: &'a [u8], value: Value<'a>) -> Outcome<Nothing> {
        let table = cx.state::<Assigned>(|_| Ok(RefCell::new(Table::default())))?;
        table.borrow_mut().insert(cx, name, value)?;
        Ok(Nothing)
    }
);
