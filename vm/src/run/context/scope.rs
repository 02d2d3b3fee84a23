//! Names that are looked up at run time, and values that are computed at first use.

use std::cell::Cell;
use std::iter::successors;

use super::{ArenaType, Cx};
use crate::cost;
use crate::text::comparing::same_text;
use crate::{Function, Outcome, Value};

/// How far out a new frame looks for an older one that it hides completely.
const HIDDEN_FRAME_REACH: usize = 8;

/// One frame of the dynamic scope. A call leaves the scope as it is.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// The scope that was current when this one was made.
    parent: Option<&'a Scope<'a>>,
    /// Where a search goes on: `parent`, less a frame that this one hides. A recursion therefore
    /// does not make the search for an outer name longer.
    outer: Option<&'a Scope<'a>>,
    /// Texts, as many as there are values.
    names: &'a [Value<'a>],
    values: &'a [Cell<Value<'a>>],
    /// Whether `EnterScope` made it, rather than a builtin.
    pub is_declared: bool,
    /// Whether it is, or extends, a frame that was made to hide all other variables.
    pub is_sealed: bool,
}

impl<'a> Scope<'a> {
    /// The variable `name` of this frame alone; the last, if it repeats.
    #[inline]
    fn find(&self, name: &[u8]) -> Option<&'a Cell<Value<'a>>> {
        let place = self
            .names
            .iter()
            .rposition(|known| known.as_text().is_some_and(|known| same_text(known, name)))?;
        self.values.get(place)
    }
}

/// A function to run once, in the scope where the thunk was made.
pub struct Thunk<'a> {
    pub function: Function<'a>,
    pub arguments: &'a [Value<'a>],
    pub scope: Option<&'a Scope<'a>>,
    result: Cell<Option<Value<'a>>>,
}

impl<'a> Thunk<'a> {
    /// Its value, if it has been run.
    pub fn result(&self) -> Option<Value<'a>> {
        self.result.get()
    }
}

impl ArenaType for Thunk<'static> {
    type In<'a> = Thunk<'a>;
}

impl<'a> Cx<'a> {
    pub fn scope(&self) -> Option<&'a Scope<'a>> {
        self.scope
    }

    /// Runs `work` in another scope.
    #[inline]
    pub fn in_scope<T>(
        &mut self,
        scope: Option<&'a Scope<'a>>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = work(self);
        self.scope = outer;
        result
    }

    /// A frame that extends `parent`.
    #[inline]
    pub fn new_scope(
        &mut self,
        parent: Option<&'a Scope<'a>>,
        names: &'a [Value<'a>],
        values: &[Value<'a>],
    ) -> Outcome<&'a mut Scope<'a>> {
        let values = self.copy(values)?;
        self.scope_of(parent, names, values)
    }

    /// Like [`new_scope`](Self::new_scope), for values that are in the arena already.
    #[inline(always)]
    pub fn scope_of(
        &mut self,
        parent: Option<&'a Scope<'a>>,
        names: &'a [Value<'a>],
        values: &'a mut [Value<'a>],
    ) -> Outcome<&'a mut Scope<'a>> {
        let values = Cell::from_mut(values).as_slice_of_cells();
        let is_sealed = parent.is_some_and(|parent| parent.is_sealed);
        self.alloc(Scope { parent, outer: parent, names, values, is_declared: false, is_sealed })
    }

    pub(crate) fn enter_scope(&mut self, names: Value<'a>, values: Value<'a>) -> Outcome<()> {
        let [names, values] = [names, values].map(|list| list.as_list().unwrap_or_default());
        let scope = self.new_scope(self.scope, names, values)?;
        scope.is_declared = true;
        let hidden = successors(self.scope, |scope| scope.outer)
            .take(HIDDEN_FRAME_REACH)
            .position(|older| std::ptr::eq(older.names, names));
        if let Some(place) = hidden {
            scope.outer = self.without_frame(self.scope, place)?;
        }
        self.scope = Some(scope);
        Ok(())
    }

    /// A chain without the frame at `place`. The copied frames share their variables.
    fn without_frame(
        &mut self,
        chain: Option<&'a Scope<'a>>,
        place: usize,
    ) -> Outcome<Option<&'a Scope<'a>>> {
        let Some(first) = chain else { return Ok(None) };
        if place == 0 {
            return Ok(first.outer);
        }
        self.charge(cost::PIECE)?;
        let outer = self.without_frame(first.outer, place - 1)?;
        Ok(Some(self.alloc(Scope { outer, ..*first })?))
    }

    pub(crate) fn leave_scope(&mut self) {
        self.scope = self.scope.and_then(|scope| scope.parent);
    }

    /// The variable `name` in the nearest frame that has it and that `admits` accepts.
    #[inline]
    pub fn variable(
        &mut self,
        name: &[u8],
        admits: impl Fn(&Scope<'a>) -> bool,
    ) -> Outcome<Option<&'a Cell<Value<'a>>>> {
        for scope in successors(self.scope, |scope| scope.outer) {
            self.charge(cost::scope_search(scope.names.len(), name.len()))?;
            if let Some(variable) = scope.find(name).filter(|_| admits(scope)) {
                return Ok(Some(variable));
            }
        }
        Ok(None)
    }

    /// The forced value of `name`, or absent.
    pub fn lookup(&mut self, name: Value<'a>) -> Outcome<Value<'a>> {
        match self.variable(name.as_text().unwrap_or_default(), |_| true)? {
            Some(variable) => self.force(variable.get()),
            None => Ok(Value::ABSENT),
        }
    }

    pub fn delay(&mut self, function: Function<'a>) -> Outcome<Value<'a>> {
        self.delay_call(function, &[])
    }

    /// A thunk that will call `function` with these arguments.
    #[inline]
    pub fn delay_call(
        &mut self,
        function: Function<'a>,
        arguments: &'a [Value<'a>],
    ) -> Outcome<Value<'a>> {
        let (scope, result) = (self.scope, Cell::new(None));
        self.new_object::<Thunk>(Thunk { function, arguments, scope, result })
    }

    /// A thunk's value, computed now if this is its first use. Any other value is itself.
    #[inline]
    pub fn force(&mut self, value: Value<'a>) -> Outcome<Value<'a>> {
        let Some(thunk) = self.object::<Thunk>(value) else { return Ok(value) };
        thunk.result.get().map_or_else(|| self.run_thunk(thunk), Ok)
    }

    #[inline(never)]
    fn run_thunk(&mut self, thunk: &Thunk<'a>) -> Outcome<Value<'a>> {
        let result = self.in_scope(thunk.scope, |cx| cx.call(thunk.function, thunk.arguments))?;
        thunk.result.set(Some(result));
        Ok(result)
    }
}
