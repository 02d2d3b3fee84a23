//! Whether a render keeps the interpreter's lock.
//!
//! A thread that lets go of the lock may wait 5 ms to get it back from a busy one, which is
//! thousands of short renders. A long render that keeps it stops all other threads.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use pyo3::prelude::*;
use quintet::{Limit, Limits, Renderer, Result};

/// A render of more steps is long. This many take about a millisecond.
const SHORT_STEPS: u64 = 250_000;
/// The most room that is reserved for a page because the last one needed it.
const MAX_RESERVED: usize = 1 << 20;

/// What a template's renders may do besides printing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effects {
    /// Nothing, so a render that turns out long can start again without the lock.
    None,
    /// They call Python, so each runs once, and the last one's length stands for the next.
    Calls,
    /// They wait for databases, which may be locked by another of Python's threads.
    Waits,
}

pub struct Pace {
    effects: Effects,
    limits: Limits,
    was_long: AtomicBool,
    last_bytes: AtomicUsize,
}

impl Pace {
    pub fn new(effects: Effects, limits: Limits) -> Self {
        Self { effects, limits, was_long: (effects != Effects::None).into(), last_bytes: 0.into() }
    }

    /// Gives what `render` writes with a renderer from `prepare`.
    pub fn render<'t>(
        &self,
        py: Python,
        prepare: impl Fn() -> Renderer<'t> + Sync,
        render: impl Fn(&mut Renderer<'t>, &mut Vec<u8>) -> Result<()> + Sync,
    ) -> Result<Vec<u8>> {
        let attempt = |limits| {
            let mut page = Vec::with_capacity(self.last_bytes.load(Relaxed) + 1024);
            let mut renderer = prepare().limits(limits);
            let rendered = render(&mut renderer, &mut page);
            self.was_long.store(renderer.steps() > SHORT_STEPS, Relaxed);
            self.last_bytes.store(page.len().min(MAX_RESERVED), Relaxed);
            rendered.map(|()| page)
        };
        if self.effects != Effects::Waits && !self.was_long.load(Relaxed) {
            if self.effects == Effects::Calls || self.limits.steps <= SHORT_STEPS {
                return attempt(self.limits);
            }
            let mut short = self.limits;
            short.steps = SHORT_STEPS;
            match attempt(short) {
                Err(error) if error.limit() == Some(Limit::Steps) => {}
                done => return done,
            }
        }
        py.detach(|| attempt(self.limits))
    }
}
