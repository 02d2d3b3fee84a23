//! The state of one render, and everything that builtins do through it.

mod arena;
mod budget;
mod cache;
mod calls;
mod errors;
mod machine;
mod notices;
mod object;
mod output;
mod profiler;
mod records;
mod scope;
mod table;
mod world;

use std::marker::PhantomData;

use bumpalo::Bump;

pub use self::arena::ArenaVec;
pub use self::cache::Price;
pub(crate) use self::calls::STACK_PER_LEVEL;
pub use self::machine::{Machine, Promotion, Render};
pub use self::notices::{Concern, Notice};
pub use self::object::ArenaType;
pub(crate) use self::output::{Output, SLACK};
pub use self::profiler::{Cost, Profiler, Sample};
pub use self::scope::{Scope, Thunk};
pub use self::table::Table;
use crate::{Input, Language, Outcome, Record, Value};

/// A render in progress. `'a` is how long its values live.
pub struct Cx<'a> {
    pub(crate) output: Output<'a>,
    /// Negative once the limit is passed.
    pub(crate) steps_left: i64,
    /// Levels of calls that can be made before the depth and the stack are looked at again.
    pub(crate) depth_room: isize,
    /// The slots of the current record. There are as many as the running template has fields.
    pub(crate) slots: *const Value<'a>,
    /// Likewise, of the data.
    pub(crate) data_slots: *const Value<'a>,
    /// Levels in use once `depth_room` is spent.
    depth_granted: usize,
    memory_left: usize,
    /// None while the data is the current record.
    selected: Option<Record<'a>>,
    scope: Option<&'a Scope<'a>>,
    /// A dialect's dynamic setting. Like the scope, it is restored when an error is caught.
    pub setting: Value<'a>,
    states: Option<&'a object::States<'a>>,
    arena: &'a Bump,
    render: &'a Render<'a>,
    input: &'a Input<'a>,
    kept: &'a mut machine::Kept,
    /// Arena objects hold cells, so `'a` must be neither shortened nor lengthened.
    invariant: PhantomData<fn(&'a ()) -> &'a ()>,
}

impl<'a> Cx<'a> {
    #[inline(always)]
    pub fn language(&self) -> &'static Language {
        self.render.program.language()
    }

    /// Whether a builtin may use a quicker method than its general one. Under `--no-optimise` none
    /// does, so the tests compare the two.
    #[inline(always)]
    pub fn takes_shortcuts(&self) -> bool {
        self.render.program.module().is_optimised
    }

    /// Converts to text by the language's rules. It costs no steps if the value is one already.
    #[inline(always)]
    pub fn text(&mut self, value: Value<'a>) -> Outcome<&'a [u8]> {
        match value.as_text() {
            Some(text) => Ok(text),
            None => (self.language().text)(self, value),
        }
    }

    /// Like [`text`](Self::text), with one pass over the text paid for.
    #[inline(always)]
    pub fn paid_text(&mut self, value: Value<'a>) -> Outcome<&'a [u8]> {
        let text = self.text(value)?;
        self.charge_bytes(text.len())?;
        Ok(text)
    }

    /// Whether the language takes a value for true.
    #[inline(always)]
    pub fn is_true(&mut self, value: Value<'a>) -> Outcome<bool> {
        self.language().test.test(self, value)
    }

    /// Converts to a 32-bit integer by the language's rules.
    #[inline(always)]
    pub fn int32(&mut self, value: Value<'a>) -> Outcome<i32> {
        match value.as_int() {
            Some(number) if let Ok(narrow) = number.try_into() => Ok(narrow),
            _ => self.int32_of_other(value),
        }
    }

    #[inline(never)]
    fn int32_of_other(&mut self, value: Value<'a>) -> Outcome<i32> {
        match value.as_int() {
            Some(wide) => self.note_loss(Concern::Wrapped, value).map(|()| wide as i32),
            None => (self.language().int32)(self, value),
        }
    }

    /// Writes a value as the language shows it.
    #[inline(always)]
    pub fn show(&mut self, value: Value<'a>) -> Outcome<()> {
        if let Some(text) = value.as_text() {
            self.write(text)
        } else if let Some(number) = value.as_int() {
            self.write_int(number)
        } else {
            (self.language().show)(self, value)
        }
    }

    /// Writes a value as the language shows it, escaped.
    #[inline(always)]
    pub fn show_escaped(&mut self, style: crate::text::Escape, value: Value<'a>) -> Outcome<()> {
        match value.as_text() {
            Some(text) => self.write_escaped(style, text),
            None => self.show_other_escaped(style, value),
        }
    }

    #[inline(never)]
    fn show_other_escaped(&mut self, style: crate::text::Escape, value: Value<'a>) -> Outcome<()> {
        if let Some(number) = value.as_int() {
            return self.write_int(number);
        }
        let text = self.capture(|cx| cx.show(value))?;
        self.write_escaped(style, text)
    }
}
