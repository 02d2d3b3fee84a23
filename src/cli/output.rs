//! Where a command writes: the standard output, or a file that is replaced only on success.

use std::io::Write;
use std::path::Path;

use crate::base::command::{Done, Failure};
use crate::base::error::Error;
use crate::batch::output::signals::clean_up_on_signals;
use crate::batch::output::{Output, Target};

pub const STANDARD: &str = "-";

/// No path means the standard output.
pub fn open(path: Option<&Path>, threads: usize) -> Done<Output> {
    Ok(Output::open(guarded(path), threads)?)
}

/// Writes a whole output, compressed if its name says so.
pub fn write(path: Option<&Path>, bytes: &[u8]) -> Done {
    finish(open(path, 1)?, bytes)
}

/// Writes a file that quintet reads back as it is, whatever its name.
pub fn write_plain(path: &Path, bytes: &[u8]) -> Done {
    finish(Output::open_plain(guarded(Some(path)))?, bytes)
}

fn guarded(path: Option<&Path>) -> &Path {
    let path = path.unwrap_or(STANDARD.as_ref());
    if matches!(Target::of(path), Ok(Target::File(_))) {
        clean_up_on_signals();
    }
    path
}

fn finish(mut output: Output, bytes: &[u8]) -> Done {
    let written = output.write_all(bytes).map_err(|error| Error::unwritable("the output", error));
    written.and_then(|()| output.finish()).map_err(Failure::while_writing)
}
