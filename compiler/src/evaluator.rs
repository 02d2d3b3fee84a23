//! Runs the VM's operators and builtins while compiling, with no program and no record.

use std::sync::Arc;

use quintet_vm::bytecode::instruction::Instruction;
use quintet_vm::bytecode::module::{Module, Routine, Site, Source, Span};
use quintet_vm::host::Host;
use quintet_vm::{Cx, Input, Language, Limits, Machine, Outcome, Program, Render};

use crate::unit::Compiled;

pub(crate) struct Evaluator {
    program: Arc<Program>,
    machine: Machine,
}

impl Evaluator {
    pub fn new(language: &'static Language) -> Self {
        Self { program: empty_program(language), machine: Machine::default() }
    }

    /// Gives the result of `work`, and the steps that it took.
    pub fn run<T>(
        &mut self,
        host: &Host,
        limits: &Limits,
        work: impl for<'a> FnOnce(&mut Cx<'a>) -> Outcome<T>,
    ) -> (Compiled<T>, u64) {
        let Self { program, machine } = self;
        let render = Render { program, limits, host, loader: None, native: false, promotion: None };
        let result = machine.enter(&render, &Input::default(), &mut Vec::new(), work);
        (result, machine.steps_used())
    }
}

fn empty_program(language: &'static Language) -> Arc<Program> {
    let main = Routine {
        name: String::new(),
        parameters: 0,
        registers: 0,
        writes: true,
        info: None,
        code: vec![Instruction::Finish {}],
        sites: vec![Site { span: Span::default(), note: None }],
        handlers: Vec::new(),
    };
    let sources = vec![Arc::new(Source { name: String::new(), text: Vec::new() })];
    let module = Module { functions: vec![main], sources, ..Module::default() };
    Program::link(module, language).expect("the empty program is valid")
}
