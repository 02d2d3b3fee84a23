//! The whole way from a template's source to a verified program.

#[cfg(test)]
mod far_registers;

use std::sync::Arc;

use quintet_vm::bytecode::module::Source;
use quintet_vm::{Fault, Program};

use crate::front_end::FrontEnd;
use crate::unit::{Compiled, Options, Unit};
use crate::{codegen, optimise};

/// Compiles one template to a verified program.
pub fn compile(front_end: &FrontEnd, source: Source, options: Options) -> Compiled<Arc<Program>> {
    let mut unit = Unit::new(front_end.language, options);
    front_end.lower_template(&mut unit, source)?;
    if options.optimise {
        optimise::run(&mut unit);
        if front_end.refine.is_some_and(|refine| refine(&mut unit)) {
            optimise::run(&mut unit);
        }
    }
    let module = codegen::generate(&unit)?;
    let program = Program::link(module, front_end.language)
        .map_err(|invalid| Fault::new(format!("the compiler made {invalid}")))?;
    program.set_remarks(unit.remarks);
    Ok(program)
}
