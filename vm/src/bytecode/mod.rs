//! What a compiled template is: its instructions, the module that stores them, and the verifier
//! that turns a module into a program that may run.

mod disassemble;
pub mod instruction;
pub mod module;
pub mod operators;
pub(crate) mod program;
pub(crate) mod verify;
