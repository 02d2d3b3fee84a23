//! What outlives a render, and how a render starts and ends.

use std::marker::PhantomData;

use bumpalo::Bump;

use super::cache::Cache;
use super::notices::{Notice, Notices};
use super::output::{STREAM_BYTES, Stream};
use super::{Cx, Output, Profiler};
use crate::bytecode::instruction::Label;
use crate::host::{Host, Loader};
use crate::run::native::Resumption;
use crate::{Fault, Function, Input, Limits, Outcome, Program, Value};

/// An arena larger than this is given back rather than kept for the next render.
const MAX_KEPT_ARENA: usize = 16 << 20;

/// What to run, and under which rules.
#[derive(Clone, Copy)]
pub struct Render<'a> {
    pub program: &'a Program,
    pub limits: &'a Limits,
    pub host: &'a Host,
    pub loader: Option<&'a dyn Loader>,
    /// Whether to run the program's native code, if it has any.
    pub native: bool,
    pub promotion: Option<Promotion<'a>>,
}

/// Lets a long render gain native code, for its later calls and for a loop that is running.
#[derive(Clone, Copy)]
pub struct Promotion<'a> {
    pub after_steps: u64,
    pub compile: &'a dyn Fn(),
    /// Asked whenever a loop starts or jumps back, for code that goes on from that place.
    pub resume: &'a dyn Fn(Function, Label) -> Option<Resumption>,
}

/// The buffers of one thread's renders. They are reused, so a steady stream of renders does not
/// allocate; nothing in them can change a later render's result.
///
/// Loaded snippets are cached by their text, so a machine serves one [`Loader`] only.
#[derive(Default)]
pub struct Machine {
    arena: Bump,
    kept: Kept,
    /// What the last render had at its start, and at its end.
    steps: (i64, i64),
}

#[derive(Default)]
pub(super) struct Kept {
    pub fault: Option<Box<Fault>>,
    pub cache: Cache,
    pub notices: Notices,
    pub profiler: Option<Box<Profiler>>,
    pub scratch: Vec<u8>,
    /// Register frames too large for the stack.
    pub frames: Vec<Vec<Value<'static>>>,
}

impl Machine {
    /// Renders, appending to `output`. On failure `output` is left as it was.
    #[inline(always)]
    pub fn render(
        &mut self,
        render: &Render,
        input: &Input,
        output: &mut Vec<u8>,
    ) -> Result<(), Box<Fault>> {
        self.enter(render, input, output, |cx| cx.run_template())
    }

    /// Renders, and passes the output to `send` in parts, but for the last, which it gives. If `send`
    /// gives false, the render fails.
    pub fn stream(
        &mut self,
        render: &Render,
        input: &Input,
        send: &dyn Fn(&[u8]) -> bool,
    ) -> Result<Vec<u8>, Box<Fault>> {
        let mut rest = Vec::with_capacity(STREAM_BYTES);
        let stream = Stream { send, is_held: false.into() };
        self.start(render, input, &mut rest, Some(&stream), |cx| cx.run_template()).map(|()| rest)
    }

    /// Runs `work` in the context of a new render.
    #[inline(always)]
    pub fn enter<T>(
        &mut self,
        render: &Render,
        input: &Input,
        output: &mut Vec<u8>,
        work: impl for<'a> FnOnce(&mut Cx<'a>) -> Outcome<T>,
    ) -> Result<T, Box<Fault>> {
        self.start(render, input, output, None, work)
    }

    #[inline(always)]
    fn start<T>(
        &mut self,
        render: &Render,
        input: &Input,
        output: &mut Vec<u8>,
        stream: Option<&Stream>,
        work: impl for<'a> FnOnce(&mut Cx<'a>) -> Outcome<T>,
    ) -> Result<T, Box<Fault>> {
        let limits = render.limits;
        let steps = i64::try_from(limits.steps).unwrap_or(i64::MAX);
        let depth = limits.depth.min(super::calls::DEPTH_STRIDE);
        self.kept.cache.begin_render();
        let mut cx = Cx {
            output: Output::new(output, limits.output, stream),
            steps_left: steps,
            depth_room: depth as isize,
            slots: std::ptr::null(),
            data_slots: std::ptr::null(),
            depth_granted: depth,
            memory_left: limits.memory,
            selected: None,
            scope: None,
            setting: Value::ABSENT,
            states: None,
            arena: &self.arena,
            render,
            input,
            kept: &mut self.kept,
            invariant: PhantomData,
        };
        let result = match cx.select_data() {
            Ok(()) => work(&mut cx),
            Err(trap) => Err(trap),
        };
        let (steps_left, used_arena) = (cx.steps_left, cx.memory_left != limits.memory);
        cx.output.finish(result.is_ok());
        self.steps = (steps, steps_left);
        if used_arena {
            self.reset_arena();
        }
        // Taken either way: a handler that ignores its error must not leave it to the next render.
        let fault = self.kept.fault.take();
        result.map_err(|_| fault.expect("a trap records its fault"))
    }

    /// While there is one, the interpreter tells it what each instruction costs.
    pub fn profiler(&mut self) -> &mut Option<Box<Profiler>> {
        &mut self.kept.profiler
    }

    /// The notices that renders have left and nobody has taken: the first about each subject.
    #[inline(always)]
    pub fn notices(&mut self) -> &mut Vec<Notice> {
        &mut self.kept.notices.fresh
    }

    pub fn forget_notices(&mut self) {
        self.kept.notices = Notices::default();
    }

    /// The steps that the last render was charged.
    pub fn steps_used(&self) -> u64 {
        self.steps.0.abs_diff(self.steps.1.max(0))
    }

    fn reset_arena(&mut self) {
        if self.arena.allocated_bytes() > MAX_KEPT_ARENA {
            self.arena = Bump::new();
        } else {
            self.arena.reset();
        }
    }
}
