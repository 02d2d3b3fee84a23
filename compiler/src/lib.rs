//! The compiler of quintet: a front end for each dialect, one IR, the optimiser and the code
//! generator.
//!
//! A module imports only from those before it in this list: `stack`, `effort`, `suggest`,
//! `settings`, `rules`, `ir`, `unit`, `front_end`, `evaluator`, `optimise`, `codegen`, `compile`,
//! `check`, `dialects`.
//!
//! This crate is internal: its API changes without notice. Use the `quintet` crate.
#![forbid(unsafe_code)]

pub mod check;
mod codegen;
mod compile;
pub mod dialects;
mod effort;
mod evaluator;
mod front_end;
mod ir;
mod optimise;
mod rules;
pub mod settings;
mod stack;
mod suggest;
mod unit;

pub use crate::compile::compile;
pub use crate::front_end::FrontEnd;
pub use crate::suggest::nearest;
pub use crate::unit::{Compiled, Options};
