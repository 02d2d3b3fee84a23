//! The bytecode of quintet and everything that runs it.
//!
//! This crate is internal: its API changes without notice. Use the `quintet` crate.

pub mod builtin;
pub mod builtins;
mod context;
mod disassemble;
mod fault;
pub mod host;
pub mod instruction;
mod interpreter;
mod language;
mod limits;
pub mod module;
pub mod native;
pub mod operators;
mod program;
mod record;
pub mod text;
mod value;
mod verify;

pub use bumpalo::Bump;
pub use context::{
    ArenaType, ArenaVec, Cost, Cx, Machine, Price, Profiler, Promotion, Render, Sample, Scope,
    Table, Thunk,
};
pub use fault::{Fault, Location, Outcome, Trap};
pub use language::Language;
pub use limits::{Limit, Limits};
pub use program::{Function, Program};
pub use record::{Input, Record};
pub use value::{Entry, Kind, Tag, Value};
pub use verify::Invalid;
