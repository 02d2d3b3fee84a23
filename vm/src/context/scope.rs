//! Names that are looked up at run time, and values that are computed at first use.

use std::cell::Cell;

use super::{ArenaType, Cx};
use crate::{Function, Outcome, Value};

/// One frame of the dynamic scope. A call leaves the scope as it is.
pub struct Scope<'a> {
    pub parent: Option<&'a Scope<'a>>,
    /// Texts, as many as there are values.
    pub names: &'a [Value<'a>],
    pub values: &'a [Cell<Value<'a>>],
    /// 0 if `EnterScope` made it. A dialect may mark the frames that it makes itself.
    pub kind: u8,
}

impl<'a> Scope<'a> {
    /// The variable `name` of this frame alone; the last, if it repeats.
    #[inline]
    pub fn find(&self, name: &[u8]) -> Option<&'a Cell<Value<'a>>> {
        let place = self.names.iter().rposition(|known| known.as_text() == Some(name))?;
        self.values.get(place)
    }
}

/// A function to run once, in the scope where the thunk was made.
pub struct Thunk<'a> {
    pub function: Function<'a>,
    pub scope: Option<&'a Scope<'a>>,
    pub result: Cell<Option<Value<'a>>>,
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

    pub fn new_scope(
        &mut self,
        parent: Option<&'a Scope<'a>>,
        names: &'a [Value<'a>],
        values: &[Value<'a>],
        kind: u8,
    ) -> Outcome<&'a Scope<'a>> {
        let values = Cell::from_mut(self.copy(values)?).as_slice_of_cells();
        Ok(self.alloc(Scope { parent, names, values, kind })?)
    }

    pub(crate) fn enter_scope(&mut self, names: Value<'a>, values: Value<'a>) -> Outcome<()> {
        let [names, values] = [names, values].map(|list| list.as_list().unwrap_or_default());
        self.scope = Some(self.new_scope(self.scope, names, values, 0)?);
        Ok(())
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
        for scope in std::iter::successors(self.scope, |scope| scope.parent) {
            self.charge(1 + scope.names.len() * (1 + name.len() / 64) / 4)?;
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
        self.new_object::<Thunk>(Thunk { function, scope: self.scope, result: Cell::new(None) })
    }

    /// A thunk's value, computed now if this is its first use. Any other value is itself.
    #[inline]
    pub fn force(&mut self, value: Value<'a>) -> Outcome<Value<'a>> {
        let Some(thunk) = self.object::<Thunk>(value) else { return Ok(value) };
        if let Some(result) = thunk.result.get() {
            return Ok(result);
        }
        let result = self.in_scope(thunk.scope, |cx| cx.call(thunk.function, &[]))?;
        thunk.result.set(Some(result));
        Ok(result)
    }
}
