//! The compiler of quintet: a front end for each dialect, one IR, the optimiser and the code
//! generator.
//!
//! This crate is internal: its API changes without notice. Use the `quintet` crate.
#![forbid(unsafe_code)]

pub mod check;
mod codegen;
pub mod dialects;
mod effort;
mod evaluator;
mod ir;
mod optimise;
pub mod settings;
mod suggest;
mod unit;

use std::sync::Arc;

use quintet_vm::bytecode::module::Source;
use quintet_vm::host::Host;
use quintet_vm::{Fault, Limits, Program};

pub use crate::dialects::FrontEnd;
pub use crate::suggest::nearest;
pub use crate::unit::Compiled;
use crate::unit::Unit;

/// Expressions may be this tall, which only a long chain of operators comes near.
const MAX_HEIGHT: u32 = 50_000;

/// How to compile.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// Off, everything takes its general form and no pass runs.
    pub optimise: bool,
    pub limits: &'a Limits,
    /// Its files, functions and services are known in advance. Its parameters, environment, clock
    /// and seed are not: they may differ from render to render.
    pub host: &'a Host,
    /// For text that turned up during a render: the snippet's mode.
    pub snippet_mode: Option<u32>,
}

/// Compiles one template to a verified program.
pub fn compile(front_end: &FrontEnd, source: Source, options: Options) -> Compiled<Arc<Program>> {
    let mut unit = Unit::new(front_end.language, options);
    unit.lower(front_end, source)?;
    if options.optimise {
        optimise::run(&mut unit);
    }
    let module = codegen::generate(&unit)?;
    Program::link(module, front_end.language)
        .map_err(|invalid| Fault::new(format!("the compiler made {invalid}")))
}

/// Like [`with_stack`] for a walk over an expression of this height. Most are too low to need it.
#[inline]
fn with_stack_for<T>(height: u32, work: impl FnOnce() -> T) -> T {
    if height <= 4 { work() } else { with_stack(work) }
}

/// Runs `work` with stack to spare. Every recursion over a tree goes through here.
#[inline]
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}
