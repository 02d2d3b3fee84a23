use crate::FrontEnd;
use crate::ir::Yields;

pub static FRONT_END: FrontEnd = FrontEnd {
    language: &quintet_vm::builtins::sequell::LANGUAGE,
    lower: |unit, whole| Err(unit.error(whole, "this dialect is not implemented")),
    snippet_yields: Yields::Output,
};
