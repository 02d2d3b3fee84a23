//! The contract between the VM and native code: one calling convention for builtins, compiled
//! functions and the [`runtime`], and the places in the context that native code may touch.
#![allow(unsafe_code)]

pub mod runtime;

use std::any::Any;
use std::marker::PhantomData;
use std::mem::offset_of;

use crate::bytecode::instruction::Label;
use crate::{Cx, Function, Outcome, Trap, Value};

/// A slice of values, passed as an address and a count.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Arguments<'s, 'a> {
    first: *const Value<'a>,
    count: usize,
    borrow: PhantomData<&'s ()>,
}

impl<'s, 'a: 's> Arguments<'s, 'a> {
    #[inline(always)]
    pub fn as_slice(self) -> &'s [Value<'a>] {
        // SAFETY: it was made from a slice, or by native code from a stack slot that it filled.
        unsafe { std::slice::from_raw_parts(self.first, self.count) }
    }
}

impl<'s, 'a> From<&'s [Value<'a>]> for Arguments<'s, 'a> {
    #[inline(always)]
    fn from(values: &'s [Value<'a>]) -> Self {
        Self { first: values.as_ptr(), count: values.len(), borrow: PhantomData }
    }
}

/// A value in two registers, or a head of zero for a trap.
#[repr(C)]
pub struct Returned<'a> {
    head: u64,
    body: u64,
    borrow: PhantomData<Value<'a>>,
}

impl Returned<'_> {
    /// For a callee that has just seen a [`Trap`].
    pub const TRAPPED: Self = Self { head: 0, body: 0, borrow: PhantomData };
}

impl<'a> From<Outcome<Value<'a>>> for Returned<'a> {
    #[inline(always)]
    fn from(outcome: Outcome<Value<'a>>) -> Self {
        let (head, body) = outcome.map_or((0, 0), Value::bits);
        Self { head, body, borrow: PhantomData }
    }
}

impl<'a> From<Returned<'a>> for Outcome<Value<'a>> {
    #[inline(always)]
    fn from(returned: Returned<'a>) -> Self {
        if returned.head == 0 {
            return Err(Trap(()));
        }
        // SAFETY: with a head that is not zero these are the two words of a `Value<'a>`.
        Ok(unsafe { std::mem::transmute::<Returned<'a>, Value<'a>>(returned) })
    }
}

/// A builtin's entry point.
pub type EntryPoint = for<'s, 'a> extern "C" fn(&mut Cx<'a>, Arguments<'s, 'a>) -> Returned<'a>;

/// A compiled function. It reads one argument for each parameter, and its call has been paid for.
pub type NativeFunction =
    for<'a> unsafe extern "C" fn(&mut Cx<'a>, *const Value<'a>) -> Returned<'a>;

/// The native code of one program.
pub struct NativeCode {
    functions: Box<[Option<NativeFunction>]>,
    _memory: Box<dyn Any + Send + Sync>,
}

impl NativeCode {
    /// An entry point for each of the program's functions that is compiled, and what keeps them in memory.
    pub fn new(
        functions: Box<[Option<NativeFunction>]>,
        memory: Box<dyn Any + Send + Sync>,
    ) -> Self {
        Self { functions, _memory: memory }
    }

    /// For each of the program's functions, whether it is compiled.
    pub fn coverage(&self) -> impl Iterator<Item = bool> {
        self.functions.iter().map(Option::is_some)
    }

    /// `None` if the function is not compiled.
    #[inline(always)]
    pub(crate) fn call<'a>(
        &self,
        cx: &mut Cx<'a>,
        function: Function<'a>,
        arguments: &[Value<'a>],
    ) -> Option<Outcome<Value<'a>>> {
        let entry = (*self.functions.get(function.index as usize)?)?;
        debug_assert_eq!(arguments.len(), usize::from(function.routine().parameters));
        // SAFETY: `Program::attach` was promised code for this program, and `Cx::invoke` passes
        // an argument for each parameter.
        Some(unsafe { entry(cx, arguments.as_ptr()) }.into())
    }
}

/// Native code that takes over a call which the interpreter has begun.
pub struct Resumption<'p> {
    function: Function<'p>,
    place: Label,
    entry: NativeFunction,
    _memory: Box<dyn Any>,
}

impl<'p> Resumption<'p> {
    /// # Safety
    ///
    /// `entry` must be code for `function` that takes all its registers as arguments and goes on
    /// at `place`. `memory` must keep that code in memory.
    pub unsafe fn new(
        function: Function<'p>,
        place: Label,
        entry: NativeFunction,
        memory: Box<dyn Any>,
    ) -> Self {
        Self { function, place, entry, _memory: memory }
    }

    /// Runs the rest of a call that has come to `place`. None if this is code for somewhere else.
    pub(crate) fn run<'a>(
        &self,
        cx: &mut Cx<'a>,
        (function, place): (Function<'a>, Label),
        registers: &[Value<'a>],
    ) -> Option<Outcome<Value<'a>>> {
        let is_own =
            std::ptr::eq(function.routine(), self.function.routine()) && place == self.place;
        debug_assert_eq!(registers.len(), function.routine().registers as usize);
        // SAFETY: `new` was promised code for this place, and the interpreter passes its whole frame.
        is_own.then(|| unsafe { (self.entry)(cx, registers.as_ptr()) }.into())
    }
}

/// The context's fields that native code reads and writes, by offset.
pub mod layout {
    use super::{Cx, offset_of};

    /// Where the next byte of output goes.
    pub const CURSOR: i32 = offset_of!(Cx, output.cursor) as i32;
    /// How far the cursor may move without asking the runtime.
    pub const END: i32 = offset_of!(Cx, output.end) as i32;
    pub const STEPS_LEFT: i32 = offset_of!(Cx, steps_left) as i32;
    pub const DEPTH_ROOM: i32 = offset_of!(Cx, depth_room) as i32;
    pub const SLOTS: i32 = offset_of!(Cx, slots) as i32;
    pub const DATA_SLOTS: i32 = offset_of!(Cx, data_slots) as i32;
    /// How many bytes past the cursor may always be overwritten.
    pub const SLACK: usize = crate::run::context::SLACK;
    /// The most room that a run of writes asks for at once, apart from texts that it escapes.
    pub const MAX_RUN: usize = 512;
    /// How many bytes past the start of a literal may always be read.
    pub const BLOB_PADDING: usize = crate::bytecode::program::BLOB_PADDING;
    /// The most stack that a compiled function may use, leaving the rest of a level to builtins.
    pub const MAX_FRAME: usize = crate::run::context::STACK_PER_LEVEL / 2;
}
