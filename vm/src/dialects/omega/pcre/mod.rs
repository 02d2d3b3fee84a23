//! Regexes with the syntax and the results of PCRE2 in UTF mode.
//!
//! The matcher is our own because it must pay for every step that it backtracks. The crates that
//! have look-around and back-references cannot say how much work a search did.

mod classes;
mod compile;
mod escapes;
mod parse;
mod search;
mod shortcuts;
mod tree;

use std::cell::RefCell;

use self::classes::Set;
use self::compile::Program;
pub use self::search::Search;
pub use self::tree::Flags;
use crate::Price;

/// Why a pattern is refused.
type Refusal = &'static str;

const TOO_LARGE: Refusal = "it is too large";
const NO_SUCH_GROUP: Refusal = "it refers to a group that it does not have";

pub struct Regex {
    program: Program,
    sets: Vec<Set>,
    /// Kept between searches, so that they do not allocate.
    stacks: RefCell<search::Stacks>,
}

impl Regex {
    /// Also gives what it cost beyond a pass over the pattern.
    pub fn new(
        pattern: &[u8],
        flags: Flags,
        takes_shortcuts: bool,
    ) -> (Result<Self, Refusal>, Price) {
        let mut work = 0;
        let regex = parse::parse(pattern, flags, &mut work).and_then(|tree| {
            let program = compile::compile(&tree, takes_shortcuts, &mut work)?;
            Ok(Self { program, sets: tree.sets, stacks: RefCell::default() })
        });
        (regex, Price { steps: work, memory: 16 * work + 64 * pattern.len() })
    }
}

/// Runs `work` with stack to spare. Every recursion over a pattern goes through here.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, work)
}
