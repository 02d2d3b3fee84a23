//! Room on the stack for walks over trees of any height.

/// Like [`with_stack`] for a walk over an expression of this height. Most are too low to need it.
#[inline]
pub(crate) fn with_stack_for<T>(height: u32, work: impl FnOnce() -> T) -> T {
    if height <= 4 { work() } else { with_stack(work) }
}

/// Runs `work` with stack to spare. Every recursion over a tree goes through here.
#[inline]
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}
