//! Counts what a compilation builds, since the source's length says little of its time and memory.
//!
//! The count is the thread's, because expressions are made where no [`Unit`](crate::unit::Unit) is at hand.

use std::cell::Cell;

use quintet_vm::Limits;

/// A text counts as a part for each so many bytes.
const TEXT_PER_PART: usize = 64;
/// The source limit allows a part for each so many bytes.
const SOURCE_PER_PART: usize = 8;
/// However small the source limit is, this many are allowed.
const LEAST_PARTS: usize = 50_000;
/// What a function, or an error with its message, costs beside an ordinary expression.
pub(crate) const HEAVY_PARTS: usize = 6;
/// What a name costs that gets a slot or a register of its own.
pub(crate) const NAME_PARTS: usize = 16;
/// What a local costs, beside the expressions that bind and read it.
pub(crate) const LOCAL_PARTS: usize = 4;
/// What a loop costs, with its labels and counters, beside its expressions.
pub(crate) const LOOP_PARTS: usize = 24;

thread_local!(static PARTS: Cell<u64> = const { Cell::new(0) });

/// Counts expressions, tokens or nodes of a syntax tree.
#[inline]
pub(crate) fn add_parts(count: usize) {
    PARTS.set(PARTS.get() + count as u64);
}

/// Counts a copy of a text of this length.
#[inline]
pub(crate) fn add_text(length: usize) {
    add_parts(length / TEXT_PER_PART);
}

/// How much a compilation that starts now may build.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    end: u64,
    /// Up to here, code may be built twice for the sake of speed.
    end_of_plenty: u64,
}

impl Allowance {
    pub fn new(limits: &Limits) -> Self {
        let parts = (limits.source / SOURCE_PER_PART).max(LEAST_PARTS) as u64;
        Self { end: PARTS.get() + parts, end_of_plenty: PARTS.get() + parts / 8 }
    }

    pub fn has_plenty(self) -> bool {
        PARTS.get() < self.end_of_plenty
    }

    #[inline]
    pub fn is_spent(self) -> bool {
        PARTS.get() > self.end
    }
}
