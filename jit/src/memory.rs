//! Owns the pages of native code, which Cranelift would otherwise leak.
//!
//! A program's functions call each other by distances of 32 bits or fewer. Pages that are mapped one
//! by one can lie further apart than that, so each program's come from one arena.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::sync::{LazyLock, Mutex};

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{
    ArenaMemoryProvider, BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule,
    SystemMemoryProvider,
};
use cranelift_module::FuncId;
use quintet_vm::bytecode::instruction::Label;
use quintet_vm::run::native::{NativeCode, NativeFunction, Resumption};
use quintet_vm::{Function, Program};

use crate::Declined;

/// The address space that an arena reserves: a base, and generous shares for each instruction and
/// for each register that may be saved around it. Only the pages that code fills are committed.
const ARENA_BASE: usize = 256 << 10;
const ARENA_PER_INSTRUCTION: usize = 2 << 10;
const ARENA_PER_AREA: usize = 128;

/// Whether the system lets this process make pages executable. An arena panics if it does not,
/// which would print a message where falling back to the VM needs none.
static MAY_EXECUTE: LazyLock<bool> = LazyLock::new(|| {
    let mut probe = SystemMemoryProvider::new();
    let may_execute = probe.allocate(1, 1, JITMemoryKind::Executable).is_ok()
        && probe.finalize(BranchProtection::None).is_ok();
    // SAFETY: nothing points into the probe's page.
    unsafe { probe.free_memory() };
    may_execute
});

pub(crate) struct CodeMemory(ManuallyDrop<JITModule>);

impl CodeMemory {
    /// For a program of so many instructions, and of this sum of instructions times registers.
    pub fn new(target: OwnedTargetIsa, instructions: usize, area: usize) -> Result<Self, Declined> {
        if !*MAY_EXECUTE {
            return Err(Declined::NoMemory);
        }
        let size = ARENA_BASE + ARENA_PER_INSTRUCTION * instructions + ARENA_PER_AREA * area;
        let arena = ArenaMemoryProvider::new_with_size(size).map_err(|_| Declined::NoMemory)?;
        let mut builder = JITBuilder::with_isa(target, cranelift_module::default_libcall_names());
        builder.memory_provider(Box::new(arena));
        // An imported function's name is its address.
        builder.symbol_lookup_fn(Box::new(|name| {
            name.parse().ok().map(std::ptr::with_exposed_provenance)
        }));
        Ok(Self(ManuallyDrop::new(JITModule::new(builder))))
    }

    pub fn module(&mut self) -> &mut JITModule {
        &mut self.0
    }

    fn entry(&self, function: FuncId) -> NativeFunction {
        let address = self.0.get_finalized_function(function);
        // SAFETY: every function is declared with the signature of a `NativeFunction`.
        unsafe { std::mem::transmute::<*const u8, NativeFunction>(address) }
    }

    /// Hands over the finished `id`, which was lowered to resume `function` at `place`.
    pub fn into_resumption(self, function: Function, place: Label, id: FuncId) -> Resumption {
        // SAFETY: the code was generated for that place, and lies in this memory.
        unsafe { Resumption::new(function, place, self.entry(id), Box::new(self)) }
    }

    /// Hands the finished `functions`, which were lowered from those of `program`, over to it.
    pub fn attach(self, program: &Program, functions: &[Option<FuncId>]) {
        let entries = functions.iter().map(|function| function.map(|id| self.entry(id))).collect();
        // SAFETY: the code was generated from this program. The mutex only makes it `Sync`.
        unsafe { program.attach(NativeCode::new(entries, Box::new(Mutex::new(self)))) }
    }
}

impl Drop for CodeMemory {
    fn drop(&mut self) {
        // SAFETY: the only pointers to the code are in the `NativeCode` or `Resumption` that owns
        // this, and code runs only while that is borrowed. The module is not used again.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() }
    }
}
