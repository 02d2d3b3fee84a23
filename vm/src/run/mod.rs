//! Running a program: the state of a render, the interpreter, and what native code calls.

pub(crate) mod context;
pub(crate) mod interpreter;
pub mod native;
