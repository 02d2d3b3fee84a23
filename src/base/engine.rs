//! The choice of engine.

use std::fmt;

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
