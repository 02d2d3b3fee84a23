//! Puts the threads' results back in input order and writes them.
//!
//! No thread waits for its turn. It leaves its piece here, and whichever thread completes the next
//! one in order writes all that are ready.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::Stats;
use super::piece::Piece;
use super::plan::Plan;
use super::sink::Sink;
use crate::base::error::{Error, Result};
use crate::records::InputWarning;
use crate::records::Stop;

/// How many finished pieces may wait, for each thread, before threads stop taking chunks.
const WAITING_PER_THREAD: usize = 4;

pub(super) struct Sequencer<'s> {
    queue: Mutex<Queue>,
    changed: Condvar,
    /// Only the thread whose turn it is locks this.
    sink: Mutex<Sink<'s>>,
    max_waiting: usize,
    /// Wakes a thread that waits for more of a pipe.
    pub stop: Stop,
}

#[derive(Default)]
struct Queue {
    /// The chunk that is written next, or is being written.
    turn: u64,
    /// How many chunks have been numbered, and how many records they have.
    numbered: (u64, u64),
    /// The chunk that may consult the plan.
    planned: u64,
    plan: Option<Plan>,
    waiting: Vec<(u64, Piece)>,
    spare: Vec<Piece>,
    is_stopped: bool,
    error: Option<Error>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'s> Sequencer<'s> {
    pub fn new(sink: Sink<'s>, plan: Option<Plan>, threads: usize) -> Self {
        Self {
            queue: Mutex::new(Queue { plan, ..Queue::default() }),
            changed: Condvar::new(),
            sink: Mutex::new(sink),
            max_waiting: WAITING_PER_THREAD * threads,
            stop: Stop::default(),
        }
    }

    /// None if the batch has stopped.
    fn wait_until(&self, is_ready: impl Fn(&Queue) -> bool) -> Option<MutexGuard<'_, Queue>> {
        let queue = self
            .changed
            .wait_while(lock(&self.queue), |queue| !queue.is_stopped && !is_ready(queue));
        Some(queue.unwrap_or_else(PoisonError::into_inner)).filter(|queue| !queue.is_stopped)
    }

    /// A piece for the next chunk, once few enough are waiting. None if the batch has stopped.
    pub fn blank_piece(&self) -> Option<Piece> {
        let mut queue = self.wait_until(|queue| queue.waiting.len() < self.max_waiting)?;
        Some(queue.spare.pop().unwrap_or_default())
    }

    /// The number of the first of a chunk's `count` records. None if the batch has stopped.
    pub fn number(&self, turn: u64, count: u64) -> Option<u64> {
        let mut queue = self.wait_until(|queue| queue.numbered.0 == turn)?;
        let first = queue.numbered.1;
        queue.numbered = (turn + 1, first + count);
        self.changed.notify_all();
        Some(first)
    }

    /// Calls `consult` in the chunk's turn, which passes on if `is_last`. False if the batch has
    /// stopped.
    pub fn plan(&self, turn: u64, is_last: bool, consult: impl FnOnce(&mut Plan)) -> bool {
        let Some(mut queue) = self.wait_until(|queue| queue.planned == turn) else { return false };
        queue.plan.as_mut().map(consult);
        if is_last {
            queue.planned += 1;
            self.changed.notify_all();
        }
        true
    }

    /// Hands in the result of a whole chunk.
    pub fn submit(&self, turn: u64, mut piece: Piece) {
        let mut queue = lock(&self.queue);
        if queue.turn != turn {
            return queue.waiting.push((turn, piece));
        }
        while !queue.is_stopped {
            drop(queue);
            self.write(&mut piece);
            queue = lock(&self.queue);
            queue.spare.push(piece);
            queue.turn += 1;
            self.changed.notify_all();
            let Some(next) = queue.waiting.iter().position(|(turn, _)| *turn == queue.turn) else {
                return;
            };
            piece = queue.waiting.swap_remove(next).1;
        }
    }

    /// Waits for the chunk's turn and writes what there is of it. False if the batch has stopped.
    pub fn write_early(&self, turn: u64, piece: &mut Piece) -> bool {
        let has_turn = self.wait_until(|queue| queue.turn == turn).is_some();
        has_turn && self.write(piece)
    }

    fn write(&self, piece: &mut Piece) -> bool {
        let Err(error) = lock(&self.sink).write(piece) else { return true };
        lock(&self.queue).error = Some(error);
        self.abandon();
        false
    }

    pub fn abandon(&self) {
        lock(&self.queue).is_stopped = true;
        self.stop.raise();
        self.changed.notify_all();
    }

    /// `last_piece` makes what the plan has left to write.
    pub fn finish(
        self,
        last_warnings: Vec<InputWarning>,
        last_piece: impl FnOnce(Plan) -> Option<Piece>,
    ) -> Result<Stats> {
        let queue = self.queue.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut sink = self.sink.into_inner().unwrap_or_else(PoisonError::into_inner);
        // They hold only if every record has been read.
        last_warnings.into_iter().filter(|_| queue.error.is_none()).for_each(&mut sink.on_warning);
        sink.noticed.last_warnings.drain(..).for_each(&mut sink.on_warning);
        let written = match queue.error {
            Some(error) => Err(error),
            None => queue.plan.and_then(last_piece).map_or(Ok(()), |mut it| sink.write(&mut it)),
        };
        // The files that were completed before a failure stay, so they are synced too.
        let finished = sink.finish();
        written.and(finished)
    }
}
