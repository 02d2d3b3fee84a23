//! Owns the pages of native code, which Cranelift would otherwise leak.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::sync::Mutex;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::FuncId;
use quintet_vm::Program;
use quintet_vm::run::native::{NativeCode, NativeFunction};

pub(crate) struct CodeMemory(ManuallyDrop<JITModule>);

impl CodeMemory {
    pub fn new(target: OwnedTargetIsa) -> Self {
        let mut builder = JITBuilder::with_isa(target, cranelift_module::default_libcall_names());
        // An imported function's name is its address.
        builder.symbol_lookup_fn(Box::new(|name| {
            name.parse().ok().map(std::ptr::with_exposed_provenance)
        }));
        Self(ManuallyDrop::new(JITModule::new(builder)))
    }

    pub fn module(&mut self) -> &mut JITModule {
        &mut self.0
    }

    /// Hands the finished `functions`, which were lowered from those of `program`, over to it.
    pub fn attach(self, program: &Program, functions: &[FuncId]) {
        let entry = |&function: &FuncId| {
            let address = self.0.get_finalized_function(function);
            // SAFETY: every function is declared with the signature of a `NativeFunction`.
            unsafe { std::mem::transmute::<*const u8, NativeFunction>(address) }
        };
        let entries = functions.iter().map(entry).collect();
        // SAFETY: the code was generated from this program. The mutex only makes it `Sync`.
        unsafe { program.attach(NativeCode::new(entries, Box::new(Mutex::new(self)))) }
    }
}

impl Drop for CodeMemory {
    fn drop(&mut self) {
        // SAFETY: the only pointers to the code are in the `NativeCode` that owns this, and code
        // runs only while its program is borrowed. The module is not used again.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() }
    }
}
