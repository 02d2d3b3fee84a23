//! Raising errors, finding their handlers, and recovering.

use super::output::Position;
use super::{ArenaType, Cx, Scope};
use crate::bytecode::instruction::Label;
use crate::bytecode::module::Span;
use crate::cost;
use crate::{Fault, Function, Limit, Location, Outcome, Trap, Value};

/// Notes stop being added to an error's text at this length.
const MAX_TRAIL: usize = 64 << 10;

#[derive(Clone, Copy)]
struct Checkpoint<'a> {
    position: Position,
    scope: Option<&'a Scope<'a>>,
    setting: Value<'a>,
}

impl ArenaType for Checkpoint<'static> {
    type In<'a> = Checkpoint<'a>;
}

impl<'a> Cx<'a> {
    /// Raises an error that a template's handler may catch.
    #[cold]
    pub fn fail(&mut self, message: impl Into<String>) -> Trap {
        self.raise(Fault::new(message))
    }

    #[cold]
    pub fn raise(&mut self, fault: Box<Fault>) -> Trap {
        self.steps_left = self.steps_left.max(0) - cost::RAISE;
        self.kept.fault = Some(fault);
        Trap(())
    }

    #[cold]
    #[inline(never)]
    pub fn exceed(&mut self, limit: Limit) -> Trap {
        self.raise(self.render.limits.fault(limit))
    }

    /// Raises the error of a `Fail` instruction.
    #[cold]
    pub(crate) fn fail_with(&mut self, parts: Value<'a>) -> Trap {
        let texts = parts.as_list().unwrap_or_default().iter().filter_map(|part| part.as_text());
        let mut texts = texts.map(|text| String::from_utf8_lossy(text).into_owned());
        self.raise(Fault::new(texts.next().unwrap_or_default()).with_help(texts.next()))
    }

    /// Points an error that came before a function's first instruction at that function.
    #[cold]
    pub(super) fn blame(&mut self, function: Function<'a>, trap: Trap) -> Trap {
        self.locate(function, function.routine().sites[0].span);
        trap
    }

    fn locate(&mut self, function: Function<'a>, Span { source, start, end }: Span) {
        if let Some(fault @ Fault { location: None, .. }) = self.kept.fault.as_deref_mut() {
            let source = function.program.module().sources[source as usize].clone();
            fault.location = Some(Location { source, start, end });
        }
    }

    /// Notes that the instruction `at` failed, and says where `function` handles that, if it does.
    #[cold]
    #[inline(never)]
    pub(crate) fn unwind(&mut self, function: Function<'a>, at: usize) -> Option<Label> {
        let (module, routine) = (function.program.module(), function.routine());
        self.locate(function, routine.sites[at].span);
        let fault = self.kept.fault.as_deref_mut().filter(|fault| !fault.is_limit)?;
        self.steps_left = self.steps_left.saturating_sub(routine.handlers.len() as i64 / 8);
        let handler = routine.handler(at);
        let outside = handler.and_then(|handler| routine.sites[handler.index()].note);
        let mut next = routine.sites[at].note;
        while let Some(note) = next.filter(|_| next != outside && fault.trail.len() < MAX_TRAIL) {
            let note = module.notes[note as usize];
            fault.trail.extend_from_slice(&module.blob[note.text.range()]);
            next = note.parent;
        }
        handler
    }

    /// Runs `work`, and gives the text of the error if it raises one that may be caught.
    pub fn attempt<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<Result<T, &'a [u8]>> {
        let checkpoint = self.here();
        match work(self) {
            Ok(result) => Ok(Ok(result)),
            Err(trap) if self.kept.fault.as_ref().is_some_and(|fault| fault.is_limit) => Err(trap),
            Err(_) => self.recover(checkpoint).map(Err),
        }
    }

    fn here(&self) -> Checkpoint<'a> {
        Checkpoint { position: self.position(), scope: self.scope, setting: self.setting }
    }

    fn recover(&mut self, checkpoint: Checkpoint<'a>) -> Outcome<&'a [u8]> {
        let fault = self.kept.fault.take().unwrap_or_else(|| Fault::new(""));
        (self.scope, self.setting) = (checkpoint.scope, checkpoint.setting);
        self.go_back(checkpoint.position)?;
        self.charge_bytes(fault.message.len() + fault.trail.len())?;
        self.capture(|cx| cx.write(fault.message.as_bytes()).and_then(|()| cx.write(&fault.trail)))
    }

    pub(crate) fn checkpoint(&mut self) -> Outcome<Value<'a>> {
        self.new_object::<Checkpoint>(self.here())
    }

    pub(crate) fn catch(&mut self, checkpoint: Value<'a>) -> Outcome<Value<'a>> {
        let checkpoint = self.object::<Checkpoint>(checkpoint).copied().unwrap_or(self.here());
        self.recover(checkpoint).map(Value::text)
    }
}
