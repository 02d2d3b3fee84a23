//! What becomes of the records that a batch skips.

use std::io::{self, BufWriter, Write};

use super::output::Output;
use super::{Rejected, Stats};
use crate::base::error::{Error, Result};

pub struct Skipped {
    count: u64,
    first: Option<Error>,
    rejects: Option<BufWriter<Output>>,
}

impl Skipped {
    pub fn new(rejects: Option<Output>) -> Self {
        Self { count: 0, first: None, rejects: rejects.map(BufWriter::new) }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn keep(&mut self, rejected: Rejected) -> io::Result<()> {
        if let Some(rejects) = &mut self.rejects {
            // Not the pipe of the output, whose closing would end the run quietly.
            writeln!(rejects, "{}", rejected.to_json()).map_err(|cause| match cause.kind() {
                io::ErrorKind::BrokenPipe => io::Error::other(cause),
                _ => cause,
            })?;
        }
        self.count += 1;
        self.first.get_or_insert(rejected.error);
        Ok(())
    }

    /// Puts the rejects in place, and says what was skipped, if anything. A run that was cut short has
    /// no `stats`.
    pub fn finish(self, stats: Option<&Stats>) -> Result<Option<String>> {
        if let Some(rejects) = self.rejects {
            let unflushed = |failed: io::IntoInnerError<_>| {
                Error::unwritable("the rejects", failed.into_error())
            };
            rejects.into_inner().map_err(unflushed)?.finish()?;
        }
        Ok(self.first.map(|first| {
            let place = first
                .record()
                .map_or(String::new(), |record| format!(" at {}:{}", record.file, record.line));
            let total = stats.map(|stats| format!(" of {}", stats.skipped + stats.records));
            let (count, total, why) = (self.count, total.unwrap_or_default(), first.message());
            format!("skipped {count}{total} records, the first{place}: {why}")
        }))
    }
}
