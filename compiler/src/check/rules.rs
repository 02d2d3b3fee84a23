//! What a dialect tells the checker about its builtins.

use quintet_vm::host::Host;

use crate::ir::Expr;

/// All that the checker knows of a dialect.
pub struct Rules {
    /// What a call of the builtin with this name does, in order. For `None`, its result holds the
    /// text of all its arguments.
    pub(crate) effects: fn(&str, &[Expr]) -> Option<&'static [Effect]>,
    /// How to escape data for the output. With none, printing data as it is draws no warning.
    pub how_to_escape: fn(&Host) -> Option<&'static str>,
    pub field_use: fn(&[u8]) -> FieldUse,
    /// Given a builtin's name and its constant arguments, a call that fails only if those are wrong.
    pub probe: for<'t> fn(&'static str, &Constants<'t>) -> Option<Probe<'t>>,
    /// Whether each error that the front end compiles in is a mistake, rather than a guard.
    pub failures_are_mistakes: bool,
}

impl Rules {
    /// For dialects to take defaults from.
    pub const PLAIN: Self = Self {
        effects: |_, _| None,
        how_to_escape: |_| None,
        field_use: |_| FieldUse::Named,
        probe: |_, _| None,
        failures_are_mistakes: false,
    };
}

/// Those of a call's arguments that are constant texts or integers, in their places.
pub type Constants<'t> = [Option<&'t [u8]>];

/// A builtin's name, and its arguments.
pub type Probe<'t> = (&'static str, Vec<&'t [u8]>);

/// Why the code reads a field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FieldUse {
    Named,
    /// The name means something without it, so the author may not have a field in mind.
    Optional,
    /// The language looks for it unasked.
    Implicit,
}

/// Where untrusted text comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Input {
    Field,
    Parameter,
    Environment,
}

/// What a text is escaped for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Style {
    Markup,
    Url,
    Json,
    /// A quoted attribute or CSV field.
    Quotes,
}

/// What a template says that its output is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Media {
    #[default]
    Html,
    /// Its text may be escaped HTML.
    Xml,
    PlainText,
}

/// A table of names that lasts for the render.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Table {
    Variables,
    Macros,
}

/// Work that happens once in a render, and reads its settings then. Its text ends "… comes after".
pub type Stage = &'static str;

/// A part of what a builtin does. Numbers are places among its arguments, from 0. Its result holds
/// no untrusted text but what these put there.
#[derive(Clone, Copy)]
pub enum Effect {
    /// Gives the input that an argument names.
    Reads(Input, usize),
    /// Reads such an input, but one that no visitor can choose.
    Trusts(Input, usize),
    /// Gives untrusted text that has no name of its own. The text says what it is.
    Gives(&'static str),
    /// Gives the field that an argument names, unless the effects before this found a variable.
    /// The function finds the name in the argument.
    ReadsIfUnbound(usize, fn(&[u8]) -> &[u8]),
    Passes(usize),
    /// Passes this argument and all after it.
    PassesFrom(usize),
    Escapes(Style, usize),
    /// Escapes for HTML, and adds tags of its own.
    MarksUp(usize),
    /// May undo any escaping.
    Decodes(usize),
    /// Takes this many arguments as a name, and then pairs: the rest of a name, and its value.
    Stores(Table, usize),
    /// Stores each pair of a constant list: a name, and a function.
    StoresAll(Table, usize),
    /// Gives what is stored under the name that its arguments make, joined by commas.
    Loads(Table),
    /// Gives what is stored under any name that starts with its first argument.
    LoadsAll(Table),
    /// Gives the variable of the dynamic scope that an argument names.
    Looks(usize),
    /// Takes pairs: the name of a variable of the dynamic scope, and its new value.
    Assigns,
    /// Adds its second argument to its first, which is a local.
    Gathers,
    /// Gives the rest of each name that starts with its first argument.
    LoadsNames(Table),
    /// Calls the macro that its first argument names, with the rest.
    CallsMacro,
    /// Calls its first argument, with those from this one on.
    Calls(usize),
    /// Calls an argument with parts of the others.
    CallsBack(usize),
    /// Reads an argument as template text.
    Runs(usize),
    /// Picks code to run by an argument.
    Chooses(usize),
    Starts(Stage),
    /// Is a setting that a stage reads.
    Precedes(Stage),
    Declares(Media),
    /// Tests for a rare case whose code does the same as the usual one's.
    IsRare,
}
