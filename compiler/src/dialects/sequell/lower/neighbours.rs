//! Closed code inside a general `let`, so that one `eval` does not slow down all that stands beside it.
//!
//! Binding a `fn` again, just around a call, changes nothing as long as its variable still holds
//! it. The call is then a region that knows its callees. Code that the compiler cannot see may have
//! changed the variable with `set!`, so a guard chooses between that region and the general form.

use hashbrown::{HashMap, HashSet};
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sequell::catalogue::REBOUND;

use super::super::syntax::{Head, Id, Lookup, Name, Node, Tree, Variable};
use super::thunks::{Heads, unless_hidden};
use super::{Lowering, Use};
use crate::ir::Expr;

/// What the general `let`s around the current place bind.
#[derive(Default)]
pub(super) struct Outer<'s> {
    /// By name, innermost last.
    bindings: HashMap<Name<'s>, Vec<(Variable, Id)>>,
    /// What made the last attempt fail. No call around it is tried.
    pub obstacle: Option<Span>,
    /// So much of the budget for copies is left to `let`s and `fn`s, which gain more by it.
    reserved_copies: usize,
}

impl<'s> Outer<'s> {
    pub fn new(copies: usize) -> Self {
        Self { reserved_copies: copies / 3, ..Self::default() }
    }

    pub fn enter(&mut self, tree: &Tree<'s>, bindings: &[(Variable, Id)]) {
        for &binding in bindings {
            self.bindings.entry(tree.name(binding.0)).or_default().push(binding);
        }
    }

    pub fn leave(&mut self, tree: &Tree<'s>, bindings: &[(Variable, Id)]) {
        for &(variable, _) in bindings {
            self.bindings.get_mut(tree.name(variable)).and_then(Vec::pop);
        }
    }

    fn find(&self, name: &[u8]) -> Option<(Variable, Id)> {
        self.bindings.get(name)?.last().copied()
    }
}

impl<'l> Lowering<'l, '_> {
    /// A call or a `let` in general code, if it is closed once the `fn`s around it are known.
    pub(super) fn closed_neighbour(&mut self, id: Id, usage: Use) -> Option<Expr> {
        let (span, outer) = (self.tree.span(id), self.outer.as_ref()?);
        let is_inside = |inner: Span| span.start <= inner.start && inner.end <= span.end;
        if self.heads != Heads::Top
            || !self.unit.has_room_to_spare()
            || outer.obstacle.is_some_and(is_inside)
        {
            return None;
        }
        let functions = self.functions_reached(id)?;
        let closed = match self.closed_around(id, usage, &functions) {
            Ok(closed) => closed,
            Err(obstacle) => {
                self.outer.as_mut()?.obstacle = obstacle.map(|it| it.span);
                return None;
            }
        };
        if functions.is_empty() {
            return Some(closed);
        }
        let general = self.rarely(|this| this.node(id, usage));
        Some(unless_hidden(REBOUND, closed, general()))
    }

    /// The `fn`s around a node that it may call. None if it may call one and also read a variable
    /// that is not a literal, whose code could rebind the `fn` after the guard.
    fn functions_reached(&mut self, root: Id) -> Option<Vec<(Variable, Id)>> {
        let (tree, outer) = (self.tree, self.outer.as_ref()?);
        let (mut functions, mut seen, mut pending) = (Vec::new(), HashSet::new(), vec![root]);
        let mut may_run_code = false;
        while let Some(id) = pending.pop() {
            self.copies_left =
                self.copies_left.checked_sub(1).filter(|&left| left > outer.reserved_copies)?;
            pending.extend(tree.children(id));
            let name = match tree[id] {
                Node::Call(Head::Name(name), _)
                | Node::Lookup(Lookup { key: Head::Name(name), .. }) => name,
                _ => continue,
            };
            match outer.find(name).filter(|&(variable, _)| seen.insert(variable)) {
                Some(binding) if !self.is_literal_variable(binding) => may_run_code = true,
                Some(binding @ (_, value)) if tree.function(value).is_some() => {
                    functions.push(binding);
                    pending.push(value);
                }
                _ => {}
            }
        }
        (functions.is_empty() || !may_run_code).then_some(functions)
    }

    fn is_literal_variable(&self, (variable, value): (Variable, Id)) -> bool {
        self.tree.is_literal(value) && self.plan.survey.is_fixed(self.tree.name(variable))
    }

    /// Whether a search of the scope for `name` may run code of the `let`s around.
    pub(super) fn may_run_outer_code(&self, name: &[u8]) -> bool {
        let binding = self.outer.as_ref().and_then(|outer| outer.find(name));
        binding.is_some_and(|binding| !self.is_literal_variable(binding))
    }
}
