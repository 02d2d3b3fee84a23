//! A parsed regex.

use super::classes::Set;

#[derive(Clone, Copy, Default)]
pub struct Flags {
    pub ignores_case: bool,
    pub is_multiline: bool,
    pub dot_matches_all: bool,
    pub ignores_spaces: bool,
    pub is_ungreedy: bool,
    pub captures_named_only: bool,
    pub allows_same_names: bool,
}

impl Flags {
    /// With the flag that `letter` names turned on or off, if it names one.
    #[inline]
    pub fn with(mut self, letter: u8, is_on: bool) -> Option<Self> {
        *match letter {
            b'i' => &mut self.ignores_case,
            b'm' => &mut self.is_multiline,
            b's' => &mut self.dot_matches_all,
            b'x' => &mut self.ignores_spaces,
            b'U' => &mut self.is_ungreedy,
            b'n' => &mut self.captures_named_only,
            b'J' => &mut self.allows_same_names,
            _ => return None,
        } = is_on;
        Some(self)
    }
}

pub struct Tree {
    pub root: Node,
    pub sets: Vec<Set>,
    /// How many groups capture, the whole match not counted.
    pub groups: usize,
    pub names: hashbrown::HashMap<String, usize>,
}

pub enum Node {
    /// One character of a set, given by its index.
    One(usize),
    Sequence(Vec<Node>),
    Either(Vec<Node>),
    Repeat {
        body: Box<Node>,
        least: usize,
        most: usize,
        greed: Greed,
    },
    Capture(usize, Box<Node>),
    Atomic(Box<Node>),
    /// Holds an `Either` of its branches.
    Look {
        body: Box<Node>,
        is_behind: bool,
        is_negated: bool,
    },
    Anchor(Anchor),
    BackReference {
        group: Group,
        ignores_case: bool,
    },
    Call(Group),
    /// A test, which is a `Look`, a `BackReference`, a `Call` or `Fail`, and its two outcomes.
    Conditional(Box<[Node; 3]>),
    /// `\K`
    Restart,
    Fail,
}

impl Node {
    /// What is inside any plain brackets around it.
    pub fn unbracketed(&self) -> &Self {
        let mut node = self;
        while let Self::Sequence(items) | Self::Either(items) = node
            && let [only] = &items[..]
        {
            node = only;
        }
        node
    }
}

pub const UNBOUNDED: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Greed {
    Greedy,
    Lazy,
    Possessive,
}

pub enum Group {
    Number(usize),
    Name(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Anchor {
    TextStart,
    TextEnd,
    /// The end, or before a final line feed.
    LastLineEnd,
    LineStart,
    LineEnd,
    WordEdge,
    NotWordEdge,
    WordStart,
    WordEnd,
    SearchStart,
}
