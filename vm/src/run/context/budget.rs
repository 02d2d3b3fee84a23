//! Paying for work and memory, always before it is done or taken.

use std::time::{Duration, Instant};

use super::Cx;
use crate::cost::{self, WAITING_PER_STEP};
use crate::{Limit, Outcome};

impl Cx<'_> {
    /// Pays for work, at a price from [`cost`].
    #[inline(always)]
    pub fn charge(&mut self, steps: usize) -> Outcome<()> {
        // The count is never far below zero, so this cannot overflow.
        self.steps_left -= (steps as u64).min(i64::MAX as u64 / 2) as i64;
        if self.steps_left < 0 { Err(self.exceed(Limit::Steps)) } else { Ok(()) }
    }

    /// Pays for one simple pass over `length` bytes. Writing needs no such charge: the output
    /// and memory limits bound it.
    #[inline(always)]
    pub fn charge_bytes(&mut self, length: usize) -> Outcome<()> {
        self.charge(cost::scan(length))
    }

    /// Pays for memory that the render will hold until it ends.
    #[inline(always)]
    pub fn charge_memory(&mut self, bytes: usize) -> Outcome<()> {
        self.require_memory(bytes)?;
        self.memory_left -= bytes;
        Ok(())
    }

    /// Checks that there is room for memory that a builtin frees before it returns.
    #[inline(always)]
    pub fn require_memory(&mut self, bytes: usize) -> Outcome<()> {
        if bytes > self.memory_left { Err(self.exceed(Limit::Memory)) } else { Ok(()) }
    }

    /// Runs `work`, which waits for the host. If the steps that it pays do not cover its time, the
    /// rest is charged afterwards.
    pub fn waiting<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let (start, steps_before) = (Instant::now(), self.steps_left());
        let result = work(self)?;
        let due = start.elapsed().div_duration_f64(WAITING_PER_STEP) as usize;
        self.charge(due.saturating_sub(steps_before - self.steps_left())).map(|()| result)
    }

    /// How long [`Cx::waiting`] must take to pass the step limit.
    pub fn time_left(&self) -> Duration {
        WAITING_PER_STEP.saturating_mul(u32::try_from(self.steps_left() + 2).unwrap_or(u32::MAX))
    }

    /// The memory limit, for work that is bounded by a share of it.
    pub fn memory_limit(&self) -> usize {
        self.render.limits.memory
    }

    /// For work that takes a budget up front, such as a backtracking search.
    pub fn steps_left(&self) -> usize {
        usize::try_from(self.steps_left.max(0)).unwrap_or(usize::MAX)
    }
}
