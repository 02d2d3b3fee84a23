//! Lets the program that runs a batch interrupt it, as Python does for Ctrl-C.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use crate::base::error::{Error, ErrorKind, Result};

/// How often the program is asked.
pub(super) const PERIOD: Duration = Duration::from_millis(50);
/// The clock is read once in this many steps, of which reading a record counts as [`RECORD_STEPS`].
const STEPS_PER_GLANCE: u64 = 100_000;
const RECORD_STEPS: u64 = 200;

/// Only the thread that made it asks, since Python handles signals on one thread.
pub(super) struct Watch<'w> {
    is_interrupted: &'w (dyn Fn() -> bool + Sync),
    owner: ThreadId,
    has_fired: AtomicBool,
}

impl<'w> Watch<'w> {
    pub fn new(is_interrupted: &'w (dyn Fn() -> bool + Sync)) -> Self {
        Self { is_interrupted, owner: thread::current().id(), has_fired: AtomicBool::new(false) }
    }

    /// This thread's view of it.
    pub fn lookout(&self) -> Lookout<'_> {
        let is_owner = thread::current().id() == self.owner;
        Lookout { watch: self, asked: is_owner.then(Instant::now), steps: 0 }
    }
}

pub(super) struct Lookout<'w> {
    watch: &'w Watch<'w>,
    /// When the program was last asked. None on the other threads.
    asked: Option<Instant>,
    steps: u64,
}

impl Lookout<'_> {
    /// Fails if the batch must stop. `steps` are those of the last render.
    #[inline]
    pub fn between_records(&mut self, steps: u64) -> Result<()> {
        self.steps += steps + RECORD_STEPS;
        if self.steps < STEPS_PER_GLANCE { Ok(()) } else { self.look() }
    }

    #[cold]
    pub fn look(&mut self) -> Result<()> {
        let Watch { is_interrupted, has_fired, .. } = self.watch;
        self.steps = 0;
        if let Some(asked) = self.asked.as_mut().filter(|asked| asked.elapsed() >= PERIOD) {
            has_fired.fetch_or(is_interrupted(), Relaxed);
            *asked = Instant::now();
        }
        match has_fired.load(Relaxed) {
            true => Err(Error::new(ErrorKind::Data, "the batch was interrupted")),
            false => Ok(()),
        }
    }
}
