//! Something in a template that is legal but probably wrong.

use std::fmt;
use std::sync::Arc;

use quintet_compiler::check::{self, Lint};
use quintet_vm::bytecode::module::Source;

use crate::base::error::{Error, Place};

/// Something in a template that is legal but probably wrong. Its `Display` form is the whole
/// diagnostic, like an [`Error`]'s.
pub struct Warning {
    lint: Lint,
    details: Error,
    /// Its source and offset, by which warnings are sorted.
    pub(super) start: Option<(Arc<Source>, u32)>,
    /// The field that is printed, if the warning is void where that is a number.
    pub(super) field: Option<Vec<u8>>,
}

impl Warning {
    /// The name of every kind of warning. Later releases may add more.
    pub const NAMES: &[&str] = Lint::NAMES;

    pub(super) fn new(check::Warning { lint, fault, field }: check::Warning) -> Self {
        let start = fault.location.as_ref().map(|at| (at.source.clone(), at.start));
        Self { lint, details: Box::new(fault).into(), start, field }
    }

    /// Its kind, such as `unescaped-output`.
    pub fn name(&self) -> &'static str {
        self.lint.name()
    }

    /// What is wrong, without its place.
    pub fn message(&self) -> &str {
        self.details.message()
    }

    /// What may mend it.
    pub fn help(&self) -> Option<&str> {
        self.details.help()
    }

    /// Where it lies.
    pub fn place(&self) -> Option<Place> {
        self.details.place()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.details.diagnostic(Some(self.name())))
    }
}

impl fmt::Debug for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
