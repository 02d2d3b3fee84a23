//! What a builtin does with untrusted text. `quintet check` follows that text through a template by
//! these facts alone.

/// Where untrusted text comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InputKind {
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
    /// A literal of the language that this names. Markup in it is still markup.
    Literal(&'static str),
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
pub enum Store {
    Variables,
    Macros,
}

/// Work that happens once in a render, and reads its settings then.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Of the search's query.
    Parsing,
    Matching,
}

/// What the checker knows of an argument's text.
#[derive(Clone, Copy)]
pub enum Known<'t> {
    Whole(&'t [u8]),
    /// How it starts. The rest is computed.
    Start(&'t [u8]),
    Computed,
}

impl<'t> Known<'t> {
    pub fn whole(self) -> Option<&'t [u8]> {
        if let Self::Whole(text) = self { Some(text) } else { None }
    }
}

/// A part of what a builtin does. Numbers are places among its arguments, from 0, which a
/// declaration writes as the names of parameters. The result holds no untrusted text but what these
/// put there.
#[derive(Clone, Copy)]
pub enum Effect {
    /// Gives nothing that a visitor could make into markup or code: a number, or a file's text.
    Clean,
    /// Gives the input that an argument names.
    Reads(InputKind, usize),
    /// Reads such an input, but one that no visitor can choose.
    Trusts(InputKind, usize),
    /// Gives untrusted text that has no name of its own. The text says what it is.
    Gives(&'static str),
    /// Gives the field that an argument names, unless the effects before this found a variable.
    /// The function finds the name in the argument.
    ReadsIfUnbound(usize, fn(&[u8]) -> &[u8]),
    /// Gives text from an argument, as escaped or raw as it came.
    Passes(usize),
    PassesAll,
    PassesLast,
    /// Passes this argument and all after it.
    PassesFrom(usize),
    Escapes(Style, usize),
    /// Is the dialect's `escape`, of a text for the [target](crate::text::escape::target) that the
    /// second of these arguments names.
    EscapesFor(usize, usize),
    /// Escapes for HTML, and adds tags of its own.
    MarksUp(usize),
    /// May undo any escaping.
    Decodes(usize),
    /// Takes this many arguments as a name, and then pairs: the rest of a name, and its value.
    Stores(Store, usize),
    /// Stores each pair of a constant list: a name, and a function.
    StoresAll(Store, usize),
    /// Gives what is stored under the name that its arguments make, joined by commas.
    Loads(Store),
    /// Gives what is stored under any name that starts with its first argument.
    LoadsAll(Store),
    /// Gives the variable of the dynamic scope that an argument names.
    Looks(usize),
    /// Takes pairs: the name of a variable of the dynamic scope, and its new value.
    Assigns,
    /// Adds its second argument to its first, which is a local.
    Gathers,
    /// Gives the rest of each name that starts with its first argument.
    LoadsNames(Store),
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
    /// Has the effects that the function finds for a call's arguments.
    Varies(fn(&[Known]) -> &'static [Effect]),
}
