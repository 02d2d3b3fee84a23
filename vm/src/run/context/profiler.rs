//! What each instruction costs, by the path of calls that led to it.

use hashbrown::HashMap;

use super::Cx;
use crate::Function;
use crate::bytecode::instruction::{Flow, FunctionId};

/// Past this many samples, new paths are no longer told apart.
const MAX_PATHS: usize = 1 << 18;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    /// Instructions that ran, and the steps that builtins paid. Unlike the step limit, this leaves
    /// out code that was paid for in advance and then not reached.
    pub steps: u64,
    pub calls: u64,
    pub memory: u64,
    pub output: u64,
}

impl std::ops::AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.steps += other.steps;
        self.calls += other.calls;
        self.memory += other.memory;
        self.output += other.output;
    }
}

/// One instruction of the template, as reached from one caller.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// The sample of the call that led here, which comes earlier.
    pub caller: Option<usize>,
    pub function: FunctionId,
    pub at: usize,
    pub cost: Cost,
}

/// Gathers [`Sample`]s over renders of one program. Code that is loaded during a render counts
/// for the instruction that ran it.
#[derive(Default)]
pub struct Profiler {
    pub samples: Vec<Sample>,
    pub renders: u64,
    places: HashMap<(Option<usize>, FunctionId, usize), usize>,
    /// The functions that are running, each with the caller that its samples have.
    running: HashMap<FunctionId, Option<usize>>,
    caller: Option<usize>,
    /// The sample that is being charged.
    current: Option<usize>,
    /// The render's counters when they were last read.
    steps_left: i64,
    memory_left: usize,
    output: usize,
}

impl<'a> Cx<'a> {
    #[inline(always)]
    pub(crate) fn is_profiled(&self) -> bool {
        self.kept.profiler.is_some()
    }

    /// Charges what was used since the last reading to the current sample.
    fn settle(&mut self) -> Option<&mut Profiler> {
        let profiler = self.kept.profiler.as_deref_mut()?;
        let output = self.output.settled_length().unwrap_or(profiler.output);
        if let Some(current) = profiler.current {
            profiler.samples[current].cost += Cost {
                steps: profiler.steps_left.saturating_sub(self.steps_left.max(0)).max(0) as u64,
                calls: 0,
                memory: profiler.memory_left.saturating_sub(self.memory_left) as u64,
                output: output.saturating_sub(profiler.output) as u64,
            };
        }
        (profiler.steps_left, profiler.memory_left, profiler.output) =
            (self.steps_left, self.memory_left, output);
        Some(profiler)
    }

    /// Leaves out steps that were paid for instructions yet to run.
    pub(crate) fn profile_prepayment(&mut self, steps: usize) {
        if let Some(profiler) = &mut self.kept.profiler {
            profiler.steps_left = profiler.steps_left.saturating_sub(steps as i64);
        }
    }

    fn is_in_template(&self, function: Function) -> bool {
        std::ptr::eq(function.program, self.render.program)
    }

    pub(crate) fn profile_call<T>(
        &mut self,
        function: Function<'a>,
        run: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.profile_prepayment(function.routine().steps());
        let (id, is_in_template) = (FunctionId(function.index), self.is_in_template(function));
        let Some(profiler) = self.settle().filter(|_| is_in_template) else { return run(self) };
        let (caller, current) = (profiler.caller, profiler.current);
        profiler.renders += u64::from(profiler.running.is_empty());
        // A recursive call shares the samples of the outermost one, so paths stay short.
        let is_outermost = !profiler.running.contains_key(&id);
        profiler.caller = *profiler.running.entry(id).or_insert(current);
        let result = run(self);
        if let Some(profiler) = self.settle() {
            (profiler.caller, profiler.current) = (caller, current);
            if is_outermost {
                profiler.running.remove(&id);
            }
        }
        result
    }

    /// Says that the instruction `at` is about to run.
    pub(crate) fn profile_instruction(&mut self, function: Function<'a>, at: usize) {
        let is_call = function.routine().code[at].flow() == Flow::Call;
        let is_in_template = self.is_in_template(function);
        let Some(Profiler { samples, places, caller, current, .. }) = self.settle() else { return };
        if is_in_template {
            let (caller, function) =
                (caller.filter(|_| samples.len() < MAX_PATHS), FunctionId(function.index));
            *current = Some(*places.entry((caller, function, at)).or_insert_with(|| {
                samples.push(Sample { caller, function, at, cost: Cost::default() });
                samples.len() - 1
            }));
        }
        if let Some(current) = *current {
            samples[current].cost += Cost { steps: 1, calls: is_call.into(), ..Cost::default() };
        }
    }
}
