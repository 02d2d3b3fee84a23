//! What the checker must know of a dialect, besides what its builtins declare.

use quintet_vm::host::Host;

pub struct Rules {
    /// How to escape data for the output. With none, printing data as it is draws no warning.
    pub how_to_escape: fn(&Host) -> Option<&'static str>,
    pub field_use: fn(&[u8]) -> FieldUse,
    /// Whether each error that the front end compiles in is a mistake, rather than a guard.
    pub failures_are_mistakes: bool,
}

/// Why the code reads a field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FieldUse {
    Named,
    /// The name means something without it, so the author may not have a field in mind.
    Optional,
    /// The language looks for it unasked.
    Implicit,
}
