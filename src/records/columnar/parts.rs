//! The batches of a file's parts, in order. A part is a Parquet row group or an Arrow batch.

use std::collections::VecDeque;
use std::sync::Arc;

use arrow_array::RecordBatch;

use super::projection::batch_size;
use crate::base::error::Result;
use crate::records::ahead::{self, Lane, lanes_for};

pub(super) type Part = ahead::Part<RecordBatch>;

/// `next` gives the part's batches.
pub(super) fn part(mut next: impl FnMut() -> Result<Option<RecordBatch>> + Send + 'static) -> Part {
    let sized = |batch: RecordBatch| {
        let size = batch_size(&batch);
        (batch, size)
    };
    Box::new(move || Ok(next()?.map(sized)))
}

pub(super) struct Parts {
    name: Arc<str>,
    parts: Box<dyn Iterator<Item = Part> + Send>,
    /// The parts that have been started, in order.
    lanes: VecDeque<Lane<RecordBatch>>,
    width: usize,
}

impl Parts {
    /// `threads` is how many the batch renders on.
    pub fn new(
        name: &str,
        threads: usize,
        parts: impl Iterator<Item = Part> + Send + 'static,
    ) -> Self {
        let width = lanes_for(threads);
        Self { name: name.into(), parts: Box::new(parts), lanes: VecDeque::new(), width }
    }

    pub fn next(&mut self) -> Result<Option<RecordBatch>> {
        loop {
            while self.lanes.len() < self.width.max(1)
                && let Some(part) = self.parts.next()
            {
                self.lanes.push_back(match self.width {
                    0 => Lane::Here(part),
                    _ => Lane::start(self.name.clone(), part),
                });
            }
            let Some(lane) = self.lanes.front_mut() else { return Ok(None) };
            if let Some(batch) = lane.next()? {
                return Ok(Some(batch));
            }
            self.lanes.pop_front();
        }
    }
}
