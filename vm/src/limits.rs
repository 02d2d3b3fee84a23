//! The bounds on one render.

use std::fmt;

use crate::Fault;

/// How much one render may use. Includes, macros and evaluated text all draw on the same budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub steps: u64,
    pub memory: usize,
    pub output: usize,
    pub depth: usize,
    /// For the compiler: bytes of source, with all that it includes.
    pub source: usize,
    /// For the compiler: how deep constructs nest.
    pub nesting: usize,
}

impl Limits {
    pub const DEFAULT: Self = Self {
        steps: 50_000_000,
        memory: 256 << 20,
        output: 64 << 20,
        depth: 10_000,
        source: 32 << 20,
        nesting: 1_000,
    };

    /// The error for passing one of these limits.
    pub fn fault(&self, limit: Limit) -> Box<Fault> {
        let cause = match limit {
            Limit::Steps => format!("the render needs more than {} steps", self.steps),
            Limit::Memory => format!("the render needs more than {} bytes of memory", self.memory),
            Limit::Output => format!("the output is longer than {} bytes", self.output),
            Limit::Depth => format!("calls nest more than {} deep", self.depth),
            Limit::Source => format!("the template is longer than {} bytes", self.source),
            Limit::Nesting => format!("the template nests more than {} deep", self.nesting),
        };
        limit.fault(cause)
    }
}

/// One of the [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Steps,
    Memory,
    Output,
    Depth,
    Source,
    Nesting,
}

impl Limit {
    /// The error for passing it.
    pub fn fault(self, cause: impl fmt::Display) -> Box<Fault> {
        let mut fault = Fault::limit(format!("{self} limit reached: {cause}"));
        fault.limit = Some(self);
        fault.with_help(format!("{} sets this limit", self.flag()))
    }

    /// The command-line flag that sets it.
    fn flag(self) -> &'static str {
        match self {
            Self::Steps => "--max-steps",
            Self::Memory => "--max-memory",
            Self::Output => "--max-output",
            Self::Depth => "--max-depth",
            Self::Source => "--max-source",
            Self::Nesting => "--max-nesting",
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Steps => "step",
            Self::Memory => "memory",
            Self::Output => "output",
            Self::Depth => "depth",
            Self::Source => "source",
            Self::Nesting => "nesting",
        })
    }
}
