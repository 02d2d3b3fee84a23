//! Turns verified bytecode into native code with Cranelift.
//!
//! This crate is internal: its API changes without notice. Use the `quintet` crate.
//!
//! [`compile`] makes one native function of each of a program's, and hands them to the program. The
//! VM then calls them in place of its interpreter, with the same context. Three rules keep the two
//! engines' bytes, errors and steps the same:
//!
//! - Native code does only the usual case of an instruction. For any other it calls the code that
//!   the interpreter calls, through `quintet_vm::run::native::runtime`.
//! - It never decides that the output, the memory or the depth has run out. Where the room is not
//!   plainly there, it asks the runtime.
//! - It trusts the verifier as the interpreter does, and checks no index.
//!
//! [`resume`] compiles one function for a call that the VM has begun, and that is in a loop.
//!
//! Compiling may always be [declined](Declined), and the VM then goes on. `lower` has a worked
//! example of the code, and `memory` owns the pages that it runs from.

mod lower;
mod memory;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module, ModuleError};
use quintet_vm::bytecode::instruction::Label;
use quintet_vm::bytecode::module::Routine;
use quintet_vm::run::native::{Resumption, layout};
use quintet_vm::{Function, Program};

use crate::memory::CodeMemory;

/// The most instructions that are compiled for a program. Cranelift's time is not bounded otherwise.
const MAX_INSTRUCTIONS: usize = 5_000;
/// The most registers that a compiled function may have.
const MAX_REGISTERS: u32 = 255;
/// Cranelift's time and memory also grow with each function's instructions times its registers.
const MAX_AREA: usize = 80_000;

/// Why a program stays on the VM.
#[derive(Debug)]
pub enum Declined {
    TooLarge,
    /// The calling convention that the VM and native code share does not hold on this platform.
    Unsupported,
    /// The system refused executable memory.
    NoMemory,
    /// Cranelift refused the code or panicked, which is a bug.
    Failed(String),
}

impl From<ModuleError> for Declined {
    fn from(error: ModuleError) -> Self {
        match error {
            ModuleError::Allocation { .. } | ModuleError::Backend(_) => Self::NoMemory,
            error => Self::Failed(format!("{error:?}")),
        }
    }
}

/// The functions that get native code: in order, each that the caps still have room for.
#[derive(Default)]
struct Choice {
    is_chosen: Vec<bool>,
    instructions: usize,
    area: usize,
}

impl Choice {
    fn of(routines: &[Routine]) -> Self {
        let mut choice = Self::default();
        for routine in routines {
            let instructions = choice.instructions + routine.code.len();
            let area = choice.area + routine.code.len() * routine.registers as usize;
            let fits = routine.registers <= MAX_REGISTERS
                && instructions <= MAX_INSTRUCTIONS
                && area <= MAX_AREA;
            if fits {
                (choice.instructions, choice.area) = (instructions, area);
            }
            choice.is_chosen.push(fits);
        }
        choice
    }
}

/// Gives `program` native code, which is freed with it. Functions that do not fit stay on the VM.
pub fn compile(program: &Program) -> Result<(), Declined> {
    let Choice { is_chosen, instructions, area } = Choice::of(&program.module().functions);
    if instructions == 0 {
        return Err(Declined::TooLarge);
    }
    without_panics(|| {
        let mut memory = CodeMemory::new(target()?, instructions, area)?;
        let functions = define(program, &is_chosen, memory.module())?;
        memory.attach(program, &functions);
        Ok(())
    })
}

/// Code that goes on with a call of `function` from `place`, which a loop's jump leads to.
pub fn resume(function: Function, place: Label) -> Result<Resumption, Declined> {
    let Choice { instructions, area, .. } = Choice::of(std::slice::from_ref(function.routine()));
    if instructions == 0 {
        return Err(Declined::TooLarge);
    }
    without_panics(|| {
        let mut memory = CodeMemory::new(target()?, instructions, area)?;
        let (program, index) = function.origin();
        // It calls the others through the VM, which has their native code if there is any.
        let mut definer = Definer::new(program, memory.module())?;
        let id = definer.declare(index)?;
        definer.define(id, index, Some(place))?;
        memory.module().finalize_definitions()?;
        Ok(memory.into_resumption(function, place, id))
    })
}

/// The program is not touched until its code is whole, so a panic leaves nothing half made.
fn without_panics<T>(work: impl FnOnce() -> Result<T, Declined>) -> Result<T, Declined> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|panic| Err(Declined::Failed(quintet_vm::panic_message(&*panic).into())))
}

fn define(
    program: &Program,
    is_chosen: &[bool],
    module: &mut JITModule,
) -> Result<Vec<Option<FuncId>>, Declined> {
    let mut definer = Definer::new(program, module)?;
    for index in (0..is_chosen.len()).filter(|&index| is_chosen[index]) {
        definer.callees.functions[index] = Some(definer.declare(index)?);
    }
    let functions = definer.callees.functions.clone();
    for (index, &function) in functions.iter().enumerate() {
        function.map_or(Ok(()), |function| definer.define(function, index, None))?;
    }
    module.finalize_definitions()?;
    Ok(functions)
}

/// Adds a program's functions to a module.
struct Definer<'d> {
    program: &'d Program,
    module: &'d mut JITModule,
    callees: lower::Callees,
    signature: Signature,
    context: Context,
    scratch: FunctionBuilderContext,
}

impl<'d> Definer<'d> {
    fn new(program: &'d Program, module: &'d mut JITModule) -> Result<Self, Declined> {
        // Each takes the context and the address of its arguments, and gives a value's two words.
        let signature = lower::signature(module.isa().default_call_conv(), 2, 2);
        let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
        let overflow = lower::overflow::define(module, &mut context, &mut scratch)?;
        let functions = vec![None; program.module().functions.len()];
        let callees = lower::Callees { functions, overflow };
        Ok(Self { program, module, callees, signature, context, scratch })
    }

    fn declare(&mut self, index: usize) -> Result<FuncId, Declined> {
        // Profilers show these names.
        let template = self.program.module().sources[0].name.replace(char::is_control, " ");
        let routine = self.program.module().functions[index].name.escape_debug();
        let name = format!("quintet:{template}:fn{index}:{routine}");
        Ok(self.module.declare_function(
            &name,
            cranelift_module::Linkage::Local,
            &self.signature,
        )?)
    }

    fn define(&mut self, id: FuncId, index: usize, resumed: Option<Label>) -> Result<(), Declined> {
        let Self { program, module, callees, context, scratch, .. } = self;
        context.func.signature = self.signature.clone();
        lower::function(program, index, resumed, module, callees, &mut context.func, scratch);
        module.define_function(id, context)?;
        // The VM grows the stack by a fixed amount for each level of calls, which must hold this.
        let frame = context.compiled_code().and_then(|code| code.buffer.frame_layout());
        if frame.is_none_or(|frame| frame.frame_to_fp_offset as usize > layout::MAX_FRAME) {
            return Err(Declined::TooLarge);
        }
        module.clear_context(context);
        Ok(())
    }
}

fn target() -> Result<OwnedTargetIsa, Declined> {
    static TARGET: LazyLock<Option<OwnedTargetIsa>> = LazyLock::new(this_machine);
    TARGET.clone().ok_or(Declined::Unsupported)
}

fn this_machine() -> Option<OwnedTargetIsa> {
    // Elsewhere a pair of words is not passed and returned in two registers.
    if !cfg!(all(
        unix,
        target_endian = "little",
        any(target_arch = "x86_64", target_arch = "aarch64")
    )) {
        return None;
    }
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", "speed"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        // A frame may be larger than a page, and must not step over the stack's guard page.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        // Nothing unwinds through native code: errors are returned, and hosts' panics are caught.
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).ok()?;
    }
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_declines_the_program() {
        let declined = without_panics::<()>(|| panic!("too far"));
        assert!(matches!(declined, Err(Declined::Failed(why)) if why == "too far"));
    }
}
