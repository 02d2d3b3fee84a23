//! The bytecode of quintet and everything that runs it.
//!
//! This crate is internal: its API changes without notice. Use the `quintet` crate.

mod arity;
pub mod builtin;
pub mod bytecode;
pub mod cost;
pub mod dialects;
mod fault;
pub mod host;
mod language;
mod limits;
mod record;
pub mod run;
pub mod text;
mod value;

pub use bumpalo::Bump;
pub use bytecode::program::{Function, Program, Remark};
pub use bytecode::verify::Invalid;
pub use fault::{Fault, Location, Outcome, Trap, guarded, panic_message};
pub use language::Language;
pub use limits::{Limit, Limits};
pub use record::{Input, Record};
pub use run::context::{
    ArenaType, ArenaVec, Concern, Cost, Cx, Machine, Notice, Price, Profiler, Promotion, Render,
    Sample, Scope, Table, Thunk,
};
pub use value::{Entry, Kind, Tag, Value};
