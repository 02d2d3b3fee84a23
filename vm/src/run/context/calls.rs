//! Calls of bytecode functions, on whichever engine has them.

use smallvec::SmallVec;

use super::{Cx, Promotion};
use crate::bytecode::instruction::Label;
use crate::cost;
use crate::run::interpreter;
use crate::{Function, Limit, Outcome, Value};

/// Calls recurse on the thread's stack, which is looked at once in this many levels.
pub(super) const DEPTH_STRIDE: usize = 48;
/// The stack that one level may use, with the builtins that it passes through.
pub(crate) const STACK_PER_LEVEL: usize = 16 << 10;
/// The size of a further stack, when the thread's own runs low.
const STACK_SEGMENT: usize = 8 << 20;
/// The most registers that a frame keeps room for once its call has returned.
const MAX_KEPT_REGISTERS: usize = 1024;

impl<'a> Cx<'a> {
    #[inline(always)]
    pub fn run_template(&mut self) -> Outcome<()> {
        let entry = self.render.program.entry();
        self.charge(entry.price().0).map_err(|trap| self.blame(entry, trap))?;
        self.run(entry, &[])?;
        self.check_final_length()
    }

    /// Calls a function for its value. Missing arguments are nil and extra ones are dropped.
    #[inline]
    pub fn call(&mut self, function: Function<'a>, arguments: &[Value<'a>]) -> Outcome<Value<'a>> {
        let routine = function.routine();
        if !routine.writes && usize::from(routine.parameters) == arguments.len() {
            return self.invoke(function, arguments);
        }
        self.call_otherwise(function, arguments)
    }

    #[inline(never)]
    fn call_otherwise(
        &mut self,
        function: Function<'a>,
        arguments: &[Value<'a>],
    ) -> Outcome<Value<'a>> {
        if function.routine().writes {
            self.capture(|cx| cx.call_padded(function, arguments).map(drop)).map(Value::text)
        } else {
            self.call_padded(function, arguments)
        }
    }

    /// Calls a function and writes its value.
    pub fn call_and_show(
        &mut self,
        function: Function<'a>,
        arguments: &[Value<'a>],
    ) -> Outcome<()> {
        let result = self.call_padded(function, arguments)?;
        if function.routine().writes { Ok(()) } else { self.show(result) }
    }

    /// Like [`call`](Self::call), for a value that should be a function.
    pub fn call_value(&mut self, callee: Value<'a>, arguments: &[Value<'a>]) -> Outcome<Value<'a>> {
        match callee.as_function() {
            Some(function) => self.call(function, arguments),
            None => Err(self.fail("only a function can be called")),
        }
    }

    fn call_padded(
        &mut self,
        function: Function<'a>,
        arguments: &[Value<'a>],
    ) -> Outcome<Value<'a>> {
        let parameters = usize::from(function.routine().parameters);
        if let Some(exact) = arguments.get(..parameters) {
            return self.invoke(function, exact);
        }
        let mut padded = SmallVec::<[Value; 12]>::from_slice(arguments);
        padded.resize(parameters, Value::NIL);
        self.invoke(function, &padded)
    }

    /// Pays for a call and makes it. There must be as many arguments as parameters.
    #[inline(always)]
    pub(crate) fn invoke(
        &mut self,
        function: Function<'a>,
        arguments: &[Value<'a>],
    ) -> Outcome<Value<'a>> {
        let (steps, depth) = function.price();
        self.charge(steps)?;
        self.nested(depth, |cx| cx.run(function, arguments))
    }

    #[inline(always)]
    fn run(&mut self, function: Function<'a>, arguments: &[Value<'a>]) -> Outcome<Value<'a>> {
        if self.render.native
            && let Some(native) = function.program.native()
            && let Some(result) = native.call(self, function, arguments)
        {
            return result;
        }
        if let Some(promotion) = self.due_promotion() {
            (promotion.compile)();
        }
        interpreter::run(self, function, arguments)
    }

    /// The render's promotion, once it has taken enough steps for that.
    #[inline(always)]
    pub(crate) fn due_promotion(&self) -> Option<&'a Promotion<'a>> {
        let steps = || self.render.limits.steps.saturating_sub(self.steps_left as u64);
        self.render.promotion.as_ref().filter(|promotion| steps() >= promotion.after_steps)
    }

    /// Runs the rest of a call as native code, if there is any to be had.
    #[cold]
    #[inline(never)]
    pub(crate) fn resume(
        &mut self,
        function: Function<'a>,
        place: Label,
        registers: &[Value<'a>],
    ) -> Option<Outcome<Value<'a>>> {
        let code = (self.render.promotion?.resume)(function, place)?;
        code.run(self, (function, place), registers)
    }

    /// Runs `work` one level deeper. A builtin that recurses over nested values goes through
    /// here, so that they can neither overflow the stack nor escape the depth limit.
    #[inline]
    pub fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.charge(cost::NESTING)?;
        self.nested(1, work)
    }

    #[inline(always)]
    fn nested<T>(
        &mut self,
        levels: usize,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let room = self.depth_room;
        if room < levels as isize {
            return self.nested_past_stride(levels, work);
        }
        self.depth_room = room - levels as isize;
        let result = work(self);
        self.depth_room = room;
        result
    }

    #[cold]
    #[inline(never)]
    fn nested_past_stride<T>(
        &mut self,
        levels: usize,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let saved = (self.depth_room, self.depth_granted);
        let depth = self.depth_granted - self.depth_room as usize + levels;
        let Some(left) = self.render.limits.depth.checked_sub(depth) else {
            return Err(self.exceed(Limit::Depth));
        };
        self.charge(cost::STACK_CHECK)?;
        let room = left.min(DEPTH_STRIDE);
        (self.depth_room, self.depth_granted) = (room as isize, depth + room);
        let needed = (DEPTH_STRIDE + 8) * STACK_PER_LEVEL;
        let result = stacker::maybe_grow(needed, STACK_SEGMENT, || work(self));
        (self.depth_room, self.depth_granted) = saved;
        result
    }

    /// Lends `count` registers from the heap.
    pub(crate) fn with_large_frame<T>(
        &mut self,
        count: usize,
        work: impl FnOnce(&mut Self, &mut [Value<'a>]) -> T,
    ) -> T {
        let mut frame: Vec<Value<'a>> = self.kept.frames.pop().unwrap_or_default();
        frame.resize(count, Value::NIL);
        let result = work(self, &mut frame);
        frame.clear();
        frame.shrink_to(MAX_KEPT_REGISTERS);
        // Collecting an empty vector in place keeps its allocation and sheds the lifetime.
        self.kept.frames.push(frame.into_iter().map(|_| Value::NIL).collect());
        result
    }
}
