//! Reading ahead: making the items of one part of the inputs on a thread of its own.
//!
//! A part is a packed file, a Parquet row group or an Arrow batch, or several small ones in a row.
//! Items are still taken in order, so a thread that has made its share of memory waits until those are wanted.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use crate::base::error::Result;
use crate::records::guard::guarded;

/// A thread stops once this much of its part is made and waiting.
const WAITING_BYTES: usize = 24 << 20;
/// Once a part's turn has come, this much will do, and then it is still in the caches when it is taken.
const WANTED_BYTES: usize = 2 << 20;
/// Whoever waits for items is woken for this much at a time, since waking takes as long as a small item.
const WAKING_BYTES: usize = 128 << 10;
/// Small parts are joined up to about this size in their files, which repays the start of a thread.
pub(super) const JOINED_BYTES: u64 = 1 << 20;
/// What any item counts besides its size, so that empty ones cannot pile up.
const ITEM_BYTES: usize = 1 << 10;
/// More parts at once than this would take more memory than they are worth.
const MAX_LANES: usize = 32;

/// Gives the next item of one part with its size, or none at its end.
pub(super) type Part<T> = Box<dyn FnMut() -> Result<Option<(T, usize)>> + Send>;

/// How many parts a batch on so many threads reads at once. With 0, each is read when it is wanted.
pub(super) fn lanes_for(threads: usize) -> usize {
    if threads > 1 { threads.min(MAX_LANES) } else { 0 }
}

/// The items of several parts, as one.
pub(super) fn joined<T: 'static>(mut parts: VecDeque<Part<T>>) -> Part<T> {
    Box::new(move || {
        while let Some(part) = parts.front_mut() {
            if let Some(item) = part()? {
                return Ok(Some(item));
            }
            parts.pop_front();
        }
        Ok(None)
    })
}

pub(super) enum Lane<T> {
    Here(Part<T>),
    Elsewhere(Arc<Queue<T>>),
}

pub(super) struct Queue<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
}

struct State<T> {
    /// Until a thread takes it.
    part: Option<Part<T>>,
    /// The last is an error or the part's end.
    items: VecDeque<Result<Option<(T, usize)>>>,
    bytes: usize,
    /// None once the lane is abandoned.
    room: Option<usize>,
    /// Whether its thread has had to wait for room since it was last woken.
    is_full: bool,
}

impl<T> Queue<T> {
    fn wait_while(&self, is_stuck: impl FnMut(&mut State<T>) -> bool) -> MutexGuard<'_, State<T>> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        self.changed.wait_while(state, is_stuck).unwrap_or_else(PoisonError::into_inner)
    }

    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.wait_while(|_| false)
    }

    fn fill(&self, name: &str) {
        let Some(mut part) = self.lock().part.take() else { return };
        let is_full = |state: &mut State<T>| {
            state.is_full = state.room.is_some_and(|room| state.bytes >= room);
            state.is_full
        };
        while self.wait_while(is_full).room.is_some() {
            let item = guarded(name, &mut part);
            let item = item.map(|item| item.map(|(item, size)| (item, size + ITEM_BYTES)));
            let size = item.as_ref().ok().and_then(Option::as_ref).map(|(_, size)| *size);
            let mut state = self.lock();
            state.bytes += size.unwrap_or(0);
            state.items.push_back(item);
            if size.is_none() || state.bytes >= WAKING_BYTES {
                self.changed.notify_all();
            }
            if size.is_none() {
                return;
            }
        }
    }

    fn take(&self) -> Result<Option<(T, usize)>> {
        let mut state = self.wait_while(|it| it.items.is_empty());
        let item = state.items.pop_front().unwrap_or(Ok(None))?;
        state.bytes -= item.as_ref().map_or(0, |(_, size)| *size);
        state.room = Some(WANTED_BYTES);
        // The thread is woken for several items at a time.
        if state.bytes <= WANTED_BYTES / 2 && std::mem::take(&mut state.is_full) {
            self.changed.notify_all();
        }
        Ok(item)
    }
}

impl<T: Send + 'static> Lane<T> {
    /// `name` is the input's. If the system grants no thread, the part is read when it is wanted.
    pub fn start(name: Arc<str>, part: Part<T>) -> Self {
        let state = State {
            part: Some(part),
            items: VecDeque::new(),
            bytes: 0,
            room: Some(WAITING_BYTES),
            is_full: false,
        };
        let queue = Arc::new(Queue { state: state.into(), changed: Condvar::new() });
        let shared = queue.clone();
        let has_thread = std::thread::Builder::new().spawn(move || shared.fill(&name)).is_ok();
        let untaken = if has_thread { None } else { queue.lock().part.take() };
        untaken.map_or(Self::Elsewhere(queue), Self::Here)
    }

    /// It must not be called again after an error or the part's end.
    pub fn next(&mut self) -> Result<Option<T>> {
        let item = match self {
            Self::Here(part) => part(),
            Self::Elsewhere(queue) => queue.take(),
        };
        Ok(item?.map(|(item, _)| item))
    }
}

impl<T> Drop for Lane<T> {
    fn drop(&mut self) {
        if let Self::Elsewhere(queue) = self {
            queue.lock().room = None;
            queue.changed.notify_all();
        }
    }
}
