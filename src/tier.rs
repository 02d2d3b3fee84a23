//! Decides when a template gets native code.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use quintet_vm::Program;

/// Compiling takes about as long as native code saves on this many steps, and as many again for
/// each instruction. Waiting that long means that `auto` never loses more than it has spent.
const HOT_STEPS: u64 = 150_000;
const HOT_STEPS_PER_INSTRUCTION: u64 = 30_000;

/// What runs a template's bytecode. All give the same bytes, errors and step counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The VM, until the template has run long enough to repay compiling it.
    #[default]
    Auto,
    /// The VM alone.
    Vm,
    /// Native code from the start. The VM still runs a template that is too large for the JIT, and
    /// runs all of them where there is no JIT or executable memory is refused.
    Jit,
}

impl Engine {
    /// Every engine.
    pub const ALL: &[Self] = &[Self::Auto, Self::Vm, Self::Jit];

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Vm => "vm",
            Self::Jit => "jit",
        }
    }

    /// The engine with this name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|engine| engine.name().eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

pub(crate) struct Tier {
    is_warming: AtomicBool,
    steps_so_far: AtomicU64,
    hot_steps: u64,
}

impl Tier {
    pub fn new(engine: Engine, program: &Program) -> Self {
        let functions = &program.module().functions;
        let instructions: u64 = functions.iter().map(|routine| routine.code.len() as u64).sum();
        let tier = Self {
            is_warming: AtomicBool::new(cfg!(feature = "jit") && engine != Engine::Vm),
            steps_so_far: AtomicU64::new(0),
            hot_steps: HOT_STEPS + HOT_STEPS_PER_INSTRUCTION * instructions,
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
            compile(program);
        }
    }
}

/// The VM goes on with a program that the JIT declines.
#[cfg(feature = "jit")]
fn compile(program: &Program) {
    let compiled = quintet_jit::compile(program);
    debug_assert!(!matches!(compiled, Err(quintet_jit::Declined::Failed(_))), "{compiled:?}");
}

#[cfg(not(feature = "jit"))]
fn compile(_: &Program) {}
