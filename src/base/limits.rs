//! The bounds on compiling and rendering.

/// How much one template may use. Reaching a limit is an error of the kind
/// [`Limit`](crate::ErrorKind::Limit), which no template can catch.
///
/// ```
/// use quintet::{Compiler, Dialect, ErrorKind, Limits};
///
/// let mut limits = Limits::default();
/// limits.depth = 50;
/// let template = Compiler::new(Dialect::Omega).limits(limits).compile("loop", "$def{F,$F}$F")?;
/// assert_eq!(template.render(&()).unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), quintet::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Steps of one render. A step is an instruction, or a like amount of a builtin's work.
    pub steps: u64,
    /// Bytes that the values of one render take.
    pub memory: usize,
    /// Bytes that one render writes.
    pub output: usize,
    /// How deep calls nest.
    pub depth: usize,
    /// Bytes of a template's source, with all that it includes.
    pub source: usize,
    /// How deep a template's constructs nest.
    pub nesting: usize,
    /// Bytes of one record of an input file.
    pub record: usize,
}

impl Default for Limits {
    fn default() -> Self {
        let quintet_vm::Limits { steps, memory, output, depth, source, nesting } =
            quintet_vm::Limits::DEFAULT;
        Self { steps, memory, output, depth, source, nesting, record: 32 << 20 }
    }
}

impl Limits {
    pub(crate) fn for_vm(self) -> quintet_vm::Limits {
        let Self { steps, memory, output, depth, source, nesting, record: _ } = self;
        quintet_vm::Limits { steps, memory, output, depth, source, nesting }
    }
}

/// One of the [`Limits`], by the name of its field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Limit {
    Steps,
    Memory,
    Output,
    Depth,
    Source,
    Nesting,
    Record,
}

impl Limit {
    /// The name of its field in [`Limits`].
    pub fn name(self) -> &'static str {
        match self {
            Self::Steps => "steps",
            Self::Memory => "memory",
            Self::Output => "output",
            Self::Depth => "depth",
            Self::Source => "source",
            Self::Nesting => "nesting",
            Self::Record => "record",
        }
    }

    pub(crate) fn from_vm(limit: quintet_vm::Limit) -> Self {
        match limit {
            quintet_vm::Limit::Steps => Self::Steps,
            quintet_vm::Limit::Memory => Self::Memory,
            quintet_vm::Limit::Output => Self::Output,
            quintet_vm::Limit::Depth => Self::Depth,
            quintet_vm::Limit::Source => Self::Source,
            quintet_vm::Limit::Nesting => Self::Nesting,
        }
    }
}
