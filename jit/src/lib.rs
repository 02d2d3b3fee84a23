//! Turns verified bytecode into native code with Cranelift.
//!
//! This crate is internal: its API changes without notice. Use the `quintet` crate.

mod lower;
mod memory;

use std::sync::LazyLock;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{FuncId, Module, ModuleError};
use quintet_vm::Program;
use quintet_vm::bytecode::module::Routine;
use quintet_vm::run::native::layout;

use crate::memory::CodeMemory;

/// The most instructions that a program may have. Cranelift's time is not bounded otherwise.
const MAX_INSTRUCTIONS: usize = 5_000;
/// The most registers that any of its functions may have.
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
    /// Cranelift refused the code, which is a bug.
    Failed(Box<ModuleError>),
}

impl From<ModuleError> for Declined {
    fn from(error: ModuleError) -> Self {
        match error {
            ModuleError::Allocation { .. } | ModuleError::Backend(_) => Self::NoMemory,
            error => Self::Failed(Box::new(error)),
        }
    }
}

/// Gives `program` native code, which is freed with it.
pub fn compile(program: &Program) -> Result<(), Declined> {
    let routines = program.module().functions.iter();
    let area = |routine: &Routine| routine.code.len() * routine.registers as usize;
    if routines.clone().any(|routine| routine.registers > MAX_REGISTERS)
        || routines.clone().map(|routine| routine.code.len()).sum::<usize>() > MAX_INSTRUCTIONS
        || routines.map(area).sum::<usize>() > MAX_AREA
    {
        return Err(Declined::TooLarge);
    }
    static TARGET: LazyLock<Option<OwnedTargetIsa>> = LazyLock::new(target);
    let mut memory = CodeMemory::new(TARGET.clone().ok_or(Declined::Unsupported)?);
    let functions = define(program, memory.module())?;
    memory.attach(program, &functions);
    Ok(())
}

fn define(
    program: &Program,
    module: &mut cranelift_jit::JITModule,
) -> Result<Vec<FuncId>, Declined> {
    let signature = lower::signature(module.isa().default_call_conv(), 2, 2);
    // Profilers show these names.
    let template = program.module().sources[0].name.replace(char::is_control, " ");
    let mut functions = Vec::new();
    for (index, routine) in program.module().functions.iter().enumerate() {
        let name = format!("quintet:{template}:fn{index}:{}", routine.name.escape_debug());
        functions.push(module.declare_function(
            &name,
            cranelift_module::Linkage::Local,
            &signature,
        )?);
    }
    let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
    let overflow = lower::overflow::define(module, &mut context, &mut scratch)?;
    let callees = lower::Callees { functions, overflow };
    for (index, &function) in callees.functions.iter().enumerate() {
        context.func.signature = signature.clone();
        lower::function(program, index, module, &callees, &mut context.func, &mut scratch);
        module.define_function(function, &mut context)?;
        let frame = context.compiled_code().and_then(|code| code.buffer.frame_layout());
        if frame.is_none_or(|frame| frame.frame_to_fp_offset as usize > layout::MAX_FRAME) {
            return Err(Declined::TooLarge);
        }
        module.clear_context(&mut context);
    }
    module.finalize_definitions()?;
    Ok(callees.functions)
}

fn target() -> Option<OwnedTargetIsa> {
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
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).ok()?;
    }
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}
