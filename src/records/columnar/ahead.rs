//! Decoding the parts of a file ahead of their turn, each on a thread of its own.
//!
//! A part is a Parquet row group or an Arrow batch. Their batches are still taken in order, so a
//! thread that has decoded its share of memory waits until those are wanted.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use arrow_array::RecordBatch;

use crate::base::error::Result;
use crate::records::guard::guarded;

/// A thread stops once this much of its part is decoded and waiting.
const LANE_BYTES: usize = 24 << 20;
/// More parts at once than this would take more memory than they are worth.
const MAX_LANES: usize = 32;

/// Gives the next batch of one part, or none at its end.
pub(super) type Part = Box<dyn FnMut() -> Result<Option<RecordBatch>> + Send>;

pub(super) struct Ahead {
    name: Arc<str>,
    parts: Box<dyn Iterator<Item = Part> + Send>,
    /// The parts that have been started, in order.
    lanes: VecDeque<Lane>,
    /// How many parts may be decoded at once. With 0, each is decoded when it is wanted.
    width: usize,
}

enum Lane {
    Here(Part),
    Elsewhere(Arc<Queue>),
}

#[derive(Default)]
struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// Until a thread takes it.
    part: Option<Part>,
    /// Each with its size. The last is an error or the part's end.
    batches: VecDeque<(Result<Option<RecordBatch>>, usize)>,
    bytes: usize,
    is_abandoned: bool,
}

impl Queue {
    fn wait_while(&self, is_stuck: impl FnMut(&mut State) -> bool) -> MutexGuard<'_, State> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        self.changed.wait_while(state, is_stuck).unwrap_or_else(PoisonError::into_inner)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.wait_while(|_| false)
    }

    fn fill(&self, name: &str) {
        let Some(mut part) = self.lock().part.take() else { return };
        while !self.wait_while(|it| it.bytes >= LANE_BYTES && !it.is_abandoned).is_abandoned {
            let batch = guarded(name, &mut part);
            let size = batch
                .as_ref()
                .ok()
                .and_then(Option::as_ref)
                .map(RecordBatch::get_array_memory_size);
            let mut state = self.lock();
            state.bytes += size.unwrap_or(0);
            state.batches.push_back((batch, size.unwrap_or(0)));
            self.changed.notify_all();
            if size.is_none() {
                return;
            }
        }
    }

    fn take(&self) -> Result<Option<RecordBatch>> {
        let mut state = self.wait_while(|it| it.batches.is_empty());
        let (batch, size) = state.batches.pop_front().unwrap_or((Ok(None), 0));
        state.bytes -= size;
        self.changed.notify_all();
        batch
    }
}

impl Drop for Lane {
    fn drop(&mut self) {
        if let Self::Elsewhere(queue) = self {
            queue.lock().is_abandoned = true;
            queue.changed.notify_all();
        }
    }
}

impl Ahead {
    /// `threads` is how many the batch renders on.
    pub fn new(
        name: &str,
        threads: usize,
        parts: impl Iterator<Item = Part> + Send + 'static,
    ) -> Self {
        let width = if threads > 1 { threads.min(MAX_LANES) } else { 0 };
        Self { name: name.into(), parts: Box::new(parts), lanes: VecDeque::new(), width }
    }

    pub fn next(&mut self) -> Result<Option<RecordBatch>> {
        loop {
            while self.lanes.len() < self.width.max(1)
                && let Some(part) = self.parts.next()
            {
                self.lanes.push_back(self.start(part));
            }
            let batch = match self.lanes.front_mut() {
                None => return Ok(None),
                Some(Lane::Here(part)) => part()?,
                Some(Lane::Elsewhere(queue)) => queue.take()?,
            };
            if batch.is_some() {
                return Ok(batch);
            }
            self.lanes.pop_front();
        }
    }

    /// If the system grants no thread, the part is decoded when it is wanted.
    fn start(&self, part: Part) -> Lane {
        if self.width == 0 {
            return Lane::Here(part);
        }
        let queue = Arc::new(Queue::default());
        queue.lock().part = Some(part);
        let (shared, name) = (queue.clone(), self.name.clone());
        let has_thread = std::thread::Builder::new().spawn(move || shared.fill(&name)).is_ok();
        let untaken = if has_thread { None } else { queue.lock().part.take() };
        untaken.map_or(Lane::Elsewhere(queue), Lane::Here)
    }
}
