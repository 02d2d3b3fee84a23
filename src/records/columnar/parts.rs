//! The batches of a file's parts, in order. A part is a Parquet row group or an Arrow batch.

use std::collections::VecDeque;
use std::sync::Arc;

use arrow_array::RecordBatch;

use super::Batches;
use super::projection::{Plan, batch_size};
use crate::base::error::Result;
use crate::records::ahead::{self, JOINED_BYTES, Lane, lanes_for};
use crate::records::input::opening::Opening;

/// However small a part is, it takes as long as this many more bytes of a large one.
const PART_BYTES: u64 = 8 << 10;

pub(super) struct Part {
    /// Its size in the file.
    bytes: u64,
    batches: ahead::Part<RecordBatch>,
}

/// `next` gives the part's batches.
pub(super) fn part(
    bytes: i64,
    mut next: impl FnMut() -> Result<Option<RecordBatch>> + Send + 'static,
) -> Part {
    let sized = |batch: RecordBatch| {
        let size = batch_size(&batch);
        (batch, size)
    };
    Part { bytes: bytes.unsigned_abs(), batches: Box::new(move || Ok(next()?.map(sized))) }
}

pub(super) struct Parts {
    name: Arc<str>,
    /// The parts that have been started, in order.
    lanes: VecDeque<Lane<RecordBatch>>,
    width: usize,
}

impl Parts {
    /// `threads` is how many the batch renders on.
    pub fn new(name: &str, threads: usize) -> Self {
        Self { name: name.into(), lanes: VecDeque::new(), width: lanes_for(threads) }
    }

    fn next_lane(&self, unstarted: &mut dyn Iterator<Item = Part>) -> Option<Lane<RecordBatch>> {
        if self.width == 0 {
            return unstarted.next().map(|part| Lane::Here(part.batches));
        }
        let (mut parts, mut bytes) = (VecDeque::new(), 0_u64);
        while bytes < JOINED_BYTES
            && let Some(part) = unstarted.next()
        {
            bytes = bytes.saturating_add(part.bytes).saturating_add(PART_BYTES);
            parts.push_back(part.batches);
        }
        (!parts.is_empty()).then(|| Lane::start(self.name.clone(), ahead::joined(parts)))
    }

    /// None once `unstarted` has no more parts, and those before have no more batches.
    pub fn next(
        &mut self,
        unstarted: &mut dyn Iterator<Item = Part>,
    ) -> Result<Option<RecordBatch>> {
        loop {
            while self.lanes.len() < self.width.max(1)
                && let Some(lane) = self.next_lane(unstarted)
            {
                self.lanes.push_back(lane);
            }
            let Some(lane) = self.lanes.front_mut() else { return Ok(None) };
            if let Some(batch) = lane.next()? {
                return Ok(Some(batch));
            }
            self.lanes.pop_front();
        }
    }
}

/// A file whose parts are all known from its footer.
struct Listed<I> {
    plan: Plan,
    parts: Parts,
    unstarted: I,
}

pub(super) fn listed(
    opening: &Opening,
    plan: Plan,
    unstarted: impl Iterator<Item = Part> + Send + 'static,
) -> Box<dyn Batches> {
    Box::new(Listed { plan, parts: Parts::new(opening.name, opening.settings.threads), unstarted })
}

impl<I: Iterator<Item = Part> + Send> Batches for Listed<I> {
    fn next(&mut self) -> Result<Option<RecordBatch>> {
        self.parts.next(&mut self.unstarted)
    }

    fn plan(&mut self) -> &mut Plan {
        &mut self.plan
    }
}
