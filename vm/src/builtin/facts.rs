//! The facts that a builtin's declaration states, apart from its [flow](super::flow).

use super::{Arity, Builtin};

/// A whole template, and what it prints in the setting that `docs/reference/README.md` describes.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    pub template: &'static str,
    pub output: &'static str,
}

/// When the arguments of a call are evaluated. A builtin is given thunks in place of values unless
/// its order is `Forward` or `LastFirst`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// All before it runs, from left to right.
    Forward,
    /// All before it runs: the last, and then the others from left to right.
    LastFirst,
    /// It evaluates all of them from left to right, and does nothing else.
    InTurn,
    /// So many of the first for certain. Each of the rest at most once, in its turn.
    Leading(usize),
    /// So many of the first for certain. The rest are code, which may run later or many times.
    Deferred(usize),
    /// The last for certain, and then those of the others that it needs.
    LastThenLazy,
    /// Those that it needs, with no promise of which or when.
    Lazy,
    /// None: it is given them as code, with their source text.
    Quoted,
}

impl Order {
    pub fn takes_values(self) -> bool {
        matches!(self, Self::Forward | Self::LastFirst)
    }

    /// How many of the first arguments are certain to be evaluated first, from left to right.
    pub fn leading(self) -> usize {
        match self {
            Self::Forward | Self::InTurn => Arity::ANY,
            Self::Leading(count) | Self::Deferred(count) => count,
            Self::LastFirst | Self::LastThenLazy | Self::Lazy | Self::Quoted => 0,
        }
    }
}

/// What is certain of a result, where its Rust type cannot say so. It only makes code faster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guarantee {
    /// Neither absent nor nil.
    Present,
    /// Present if the call has two or more arguments.
    PresentOfSeveral,
    /// An integer or a float.
    Number,
    /// A text with nothing in it for the dialect to escape or to scan for calls.
    Inert,
}

/// Which calls it turns down, besides those with too few arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refuses {
    /// Arguments past its last parameter are dropped.
    Nothing,
    /// Those with too many arguments.
    Surplus,
    /// It gives the absent value for some values of its arguments. Surplus ones are dropped.
    Values,
    SurplusAndValues,
    /// All calls where pages have no numbers. It gives the absent value, and its name is free for
    /// a field.
    Unnumbered,
}

impl Refuses {
    pub fn surplus(self) -> bool {
        matches!(self, Self::Surplus | Self::SurplusAndValues)
    }

    /// Whether a refusal may show only when it runs, as the absent value.
    pub fn by_result(self) -> bool {
        matches!(self, Self::Values | Self::SurplusAndValues | Self::Unnumbered)
    }
}

/// What the compiler must keep within a builtin's reach. It keeps only what a template uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    /// The host and the render's state are always within reach.
    Nothing,
    Field(&'static str),
    /// Fields whose names are not known in advance.
    AnyField,
    /// A variable of the template, or else the field of that name.
    Variable(&'static str),
    /// All the template's variables, by name: it looks names up, runs code or calls a value.
    Scope,
    /// The site's table of snippets.
    Snippets,
    /// The site's table of options.
    Options,
    /// Whatever any other builtin needs, since it may call any.
    Everything,
}

/// Those of a call's arguments that are constant texts or integers, in their places.
pub type Constants<'t> = [Option<&'t [u8]>];

/// How `quintet check` finds the mistakes in a call's constant arguments.
#[derive(Clone, Copy)]
pub enum Probe {
    Never,
    /// Calls it with these harmless arguments, and then the constant that follows them.
    LastAfter(&'static [&'static str]),
    /// Calls it with the arguments that the function gives, which fail only for a wrong constant.
    With(for<'t> fn(&Constants<'t>) -> Option<Vec<&'t [u8]>>),
    /// Calls another builtin with the constant at this place.
    Through(&'static Builtin, usize),
    /// Scans the arguments from this one on, since a lazy call scans the one that it gives.
    Branches(usize),
    /// Looks up the function that this argument names, if other arguments follow it.
    NamesFunction(usize),
    /// Checks the call of the macro that this argument names, with those after it and one more.
    NamesMacro(usize),
    /// Looks up the site's snippet that this argument names.
    NamesSnippet(usize),
    /// Looks up the site's option that these arguments name: a section and a name.
    NamesOption(usize, usize),
}
