//! Decides when a template gets native code.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use quintet_vm::bytecode::instruction::Label;
use quintet_vm::run::native::Resumption;
use quintet_vm::{Function, Program};

use crate::base::engine::Engine;

const CAN_COMPILE: bool = cfg!(feature = "jit");

/// Compiling takes about as long as native code saves on this many steps, and as many again for
/// each instruction. Waiting that long means that `auto` never loses more than it has spent.
const HOT_STEPS: u64 = 150_000;
const HOT_STEPS_PER_INSTRUCTION: u64 = 30_000;

pub(crate) struct Tier {
    is_warming: AtomicBool,
    steps_so_far: AtomicU64,
    hot_steps: u64,
    /// Why there will be no native code, once that has been tried.
    refusal: OnceLock<&'static str>,
}

impl Tier {
    pub fn new(engine: Engine, program: &Program) -> Self {
        let functions = &program.module().functions;
        let instructions: u64 = functions.iter().map(|routine| routine.code.len() as u64).sum();
        let tier = Self {
            is_warming: AtomicBool::new(
                engine == Engine::Jit || CAN_COMPILE && engine == Engine::Auto,
            ),
            steps_so_far: AtomicU64::new(0),
            hot_steps: HOT_STEPS + HOT_STEPS_PER_INSTRUCTION * instructions,
            refusal: OnceLock::new(),
        };
        if engine == Engine::Jit {
            tier.promote(program);
        }
        tier
    }

    /// How many more steps make the template hot, unless that is settled.
    #[inline(always)]
    pub fn steps_until_hot(&self) -> Option<u64> {
        self.is_warming
            .load(Relaxed)
            .then(|| self.hot_steps.saturating_sub(self.steps_so_far.load(Relaxed)))
    }

    pub fn count(&self, steps: u64) {
        self.steps_so_far.fetch_add(steps, Relaxed);
    }

    /// Compiles, once. Other threads go on with the VM meanwhile.
    pub fn promote(&self, program: &Program) {
        if self.is_warming.load(Relaxed) && self.is_warming.swap(false, Relaxed) {
            compile(program).unwrap_or_else(|why| _ = self.refusal.set(why));
        }
    }

    pub fn refusal(&self) -> Option<&'static str> {
        self.refusal.get().copied()
    }
}

/// Whether the template itself has native code, whatever its functions have.
pub(crate) fn is_native(program: &Program) -> bool {
    program.native().is_some_and(|native| native.coverage().next() == Some(true))
}

/// Native code for the rest of a call that is in a loop. The VM goes on if the JIT declines.
#[cfg(feature = "jit")]
pub(crate) fn resume(function: Function, place: Label) -> Option<Resumption> {
    let code = quintet_jit::resume(function, place);
    debug_assert!(
        !matches!(code, Err(quintet_jit::Declined::Failed(_))),
        "{:?}",
        code.as_ref().err()
    );
    code.ok()
}

#[cfg(not(feature = "jit"))]
pub(crate) fn resume(_: Function, _: Label) -> Option<Resumption> {
    None
}

/// The VM goes on with a program that the JIT declines.
#[cfg(feature = "jit")]
fn compile(program: &Program) -> Result<(), &'static str> {
    use quintet_jit::Declined;
    let mut compiled = quintet_jit::compile(program);
    // The VM still runs the template itself, even if that calls native code.
    if program.native().is_some() && !is_native(program) {
        compiled = Err(Declined::TooLarge);
    }
    debug_assert!(!matches!(compiled, Err(Declined::Failed(_))), "{compiled:?}");
    compiled.map_err(|declined| match declined {
        Declined::TooLarge => "it is too large for the JIT",
        Declined::Unsupported => "the JIT does not support this platform",
        Declined::NoMemory => "the system refused executable memory",
        Declined::Failed(_) => "the JIT failed on it",
    })
}

#[cfg(not(feature = "jit"))]
fn compile(_: &Program) -> Result<(), &'static str> {
    Err("quintet was built without the feature `jit`")
}
