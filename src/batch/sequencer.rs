//! Puts the threads' results back in input order and writes them.
//!
//! No thread waits for its turn. It leaves its piece here, and whichever thread completes the next
//! one in order writes all that are ready.

use std::io::Write;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::directory::{Directory, Page};
use super::{OnProgress, OnReject, OnWarning, Rejected, Stats};
use crate::base::error::{Error, Result};
use crate::records::InputWarning;

/// How many finished pieces may wait, for each thread, before threads stop taking chunks.
const WAITING_PER_THREAD: usize = 4;

/// The result of a chunk, or of the part of it that has not been written yet.
#[derive(Default)]
pub(super) struct Piece {
    pub file: Arc<str>,
    pub starts_file: bool,
    /// Each render comes after a separator.
    pub output: Vec<u8>,
    /// Only if each render is a file of its own.
    pub pages: Vec<Page>,
    pub records: u64,
    pub failures: Vec<Failure>,
    pub warnings: Vec<InputWarning>,
    /// Both are set when the chunk is complete.
    pub lines: u64,
    pub bytes_read: u64,
    /// The input could not be read.
    pub fatal: Option<Error>,
}

pub(super) struct Failure {
    /// From 1 within the chunk.
    pub line: u64,
    pub rejected: Rejected,
}

pub(super) enum Destination<'s> {
    Stream(&'s mut (dyn Write + Send)),
    Directory(Directory),
}

/// Where pieces go, in order.
pub(super) struct Sink<'s> {
    output: Destination<'s>,
    separator_length: usize,
    on_reject: Option<OnReject<'s>>,
    on_progress: Option<OnProgress<'s>>,
    on_warning: OnWarning<'s>,
    /// Of the current file, before the current chunk.
    lines: u64,
    stats: Stats,
}

impl<'s> Sink<'s> {
    pub fn new(
        output: Destination<'s>,
        separator_length: usize,
        on_reject: Option<OnReject<'s>>,
        on_progress: Option<OnProgress<'s>>,
        on_warning: OnWarning<'s>,
    ) -> Self {
        Self {
            output,
            separator_length,
            on_reject,
            on_progress,
            on_warning,
            lines: 0,
            stats: Stats::default(),
        }
    }

    /// Writes a piece and empties it.
    fn write(&mut self, piece: &mut Piece) -> Result<()> {
        use std::mem::take;
        if take(&mut piece.starts_file) {
            self.lines = 0;
        }
        piece.warnings.drain(..).for_each(&mut self.on_warning);
        self.stats.bytes_written += match &mut self.output {
            Destination::Stream(output) => {
                let unwanted = if self.stats.records == 0 { self.separator_length } else { 0 };
                let bytes = piece.output.get(unwanted..).unwrap_or_default();
                let written = output.write_all(bytes).and_then(|()| output.flush());
                written.map_err(|error| Error::io("cannot write the output", error))?;
                bytes.len()
            }
            Destination::Directory(directory) => {
                directory.write_pages(piece, self.lines, self.on_reject.is_some())?
            }
        } as u64;
        piece.output.clear();
        for Failure { line, mut rejected } in piece.failures.drain(..) {
            rejected.error = rejected.error.in_record(&piece.file, self.lines + line);
            let Some(keep) = &mut self.on_reject else { return Err(rejected.error) };
            keep(rejected).map_err(|error| Error::io("cannot keep a rejected record", error))?;
            self.stats.skipped += 1;
        }
        self.lines += take(&mut piece.lines);
        self.stats.records += take(&mut piece.records);
        self.stats.bytes_read += take(&mut piece.bytes_read);
        if let Some(report) = &mut self.on_progress {
            report(self.stats);
        }
        piece.fatal.take().map_or(Ok(()), Err)
    }
}

pub(super) struct Sequencer<'s> {
    queue: Mutex<Queue>,
    changed: Condvar,
    /// Only the thread whose turn it is locks this.
    sink: Mutex<Sink<'s>>,
    max_waiting: usize,
}

#[derive(Default)]
struct Queue {
    /// The chunk that is written next, or is being written.
    turn: u64,
    /// How many chunks have been numbered, and how many records they have.
    numbered: (u64, u64),
    waiting: Vec<(u64, Piece)>,
    spare: Vec<Piece>,
    is_stopped: bool,
    error: Option<Error>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'s> Sequencer<'s> {
    pub fn new(sink: Sink<'s>, threads: usize) -> Self {
        let (queue, changed) = Default::default();
        Self { queue, changed, sink: Mutex::new(sink), max_waiting: WAITING_PER_THREAD * threads }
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
        self.changed.notify_all();
    }

    pub fn finish(self) -> Result<Stats> {
        let error = lock(&self.queue).error.take();
        error.map_or(Ok(lock(&self.sink).stats), Err)
    }
}
