//! What work costs, in steps. A builtin pays with [`Cx::charge`](crate::Cx::charge) before it works.
//!
//! A step should take some nanoseconds, and never more than about twenty; the `safety` benchmark
//! measures that. Work that takes one step for each item or byte pays the count itself. Any other
//! price has a name here, and for most builtins [`PIECE`] and the four passes are enough.
//!
//! A parameter that is named for a text or a list is its length.

pub mod date;
pub mod omega;
pub mod sequell;
pub mod sigmath;
pub mod slicc;
pub mod thalassa;

use std::time::Duration;

/// Waiting is paid for at this rate, so the default step limit ends a render that waits 10 s.
pub const WAITING_PER_STEP: Duration = Duration::from_nanos(200);

/// One round of a simple loop, such as an item that is kept or a piece of text that is written.
pub const PIECE: usize = 1;
/// A call of the embedding program's own function, besides its arguments.
pub const USER_CALL: usize = 8;
/// A look at the stack, whether or not it has to grow, so that engines agree.
pub const STACK_CHECK: usize = 600;
/// A builtin going one level deeper into a value or a call.
pub const NESTING: usize = 1;
/// Raising an error, besides its message.
pub const RAISE: i64 = 40;
/// One use of `write!`.
pub const FORMATTING: usize = 8;
/// Finding out whether a notice has been given before.
pub const NOTICE: usize = 2;
pub const TABLE_INSERTION: usize = 4;
/// Asking the file system for anything.
pub const FILE_ACCESS: usize = 500;

/// Copying, comparing or searching bytes many at a time.
#[inline(always)]
pub fn scan(bytes: usize) -> usize {
    bytes / 16
}

/// A loop that tests or maps each byte.
#[inline]
pub fn light_pass(bytes: usize) -> usize {
    bytes / 8
}

/// A loop that does a little more for each byte, such as hashing it or finding where words end.
#[inline]
pub fn medium_pass(bytes: usize) -> usize {
    bytes / 4
}

/// A loop that decodes, parses or writes a byte at a time.
#[inline]
pub fn heavy_pass(bytes: usize) -> usize {
    bytes / 2
}

#[inline]
pub fn record_projection(fields: usize) -> usize {
    2 * fields
}

#[inline]
pub fn field_by_name(fields: usize, name: usize) -> usize {
    fields * (1 + name / 64) / 4
}

/// Looking for the field that holds a value, among so many values.
#[inline]
pub fn field_by_value(values: usize) -> usize {
    NOTICE + values / 8
}

/// Looking for a name in one frame of the dynamic scope.
#[inline]
pub fn scope_search(names: usize, name: usize) -> usize {
    1 + names * (1 + name / 64) / 4
}

#[inline]
pub fn file_access(slashes: usize, path: usize) -> usize {
    FILE_ACCESS + 100 * slashes + path
}

/// Compiling text that turned up during a render, as far as its length tells.
#[inline]
pub fn snippet_parsing(length: usize) -> usize {
    1000 + 16 * length
}

/// The rest of that work: the code that it became, and the sources that it read.
#[inline]
pub fn snippet_code(instructions: usize, bytes: usize) -> usize {
    32 * instructions + bytes
}

/// A binary search of constant keys.
#[inline]
pub fn key_search(keys: usize, key: usize) -> usize {
    (1 + keys.max(1).ilog2() as usize) * (1 + key / 32)
}
