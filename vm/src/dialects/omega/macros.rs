//! The render's table of macros, for names that cannot be resolved at compile time.

use std::cell::RefCell;

use crate::builtin::Nothing;
use crate::{ArenaType, Cx, Outcome, Table, Value, builtins};

struct Macros;

impl ArenaType for Macros {
    type In<'a> = RefCell<Table<'a, Value<'a>>>;
}

builtins!(
    /// Binds a name to a function of `$_` and the arguments.
    #[builtin(DEFINE, "~define", Effect, flow = Stores(Macros, 0), probe = Never)]
    fn define<'a>(cx: &mut Cx<'a>, name: &'a [u8], body: Value<'a>) -> Outcome<Nothing> {
        let macros = cx.state::<Macros>(|_| Ok(RefCell::new(Table::default())))?;
        macros.borrow_mut().insert(cx, name, body).map(|_| Nothing)
    }

    /// The macro that has this name now, or nothing.
    #[builtin(FIND, "~macro", Reads, flow = Loads(Macros))]
    fn find<'a>(cx: &mut Cx<'a>, name: &'a [u8]) -> Outcome<Value<'a>> {
        let found = cx.existing_state::<Macros>().and_then(|macros| macros.borrow().get(name));
        Ok(found.unwrap_or(Value::EMPTY))
    }

    /// A stretch of one of the sources of the program that `function` is in.
    #[builtin(SOURCE, "~source", Reads, flow = PassesAll)]
    fn stretch<'a>(
        _cx: &mut Cx<'a>,
        function: Value<'a>,
        source: i32,
        start: i32,
        end: i32,
    ) -> Outcome<&'a [u8]> {
        let [source, start, end] = [source, start, end].map(|place| place as u32 as usize);
        let stretch = function.as_function().and_then(|function| {
            function.program.module().sources.get(source)?.text.get(start..end)
        });
        Ok(stretch.unwrap_or_default())
    }
);
