//! A `fn` that calls itself cannot be inlined. If it passes on the `fn`s that it is given, as a fold
//! does, the call gets a copy of its own in which those are known.

use super::super::super::syntax::{Fn, Head, Id, Name, Node};
use super::{Copier, Known};

/// A recursive `fn` that is being copied for one call.
pub(super) struct Recursion<'s> {
    name: Name<'s>,
    /// For each parameter, the `fn` that every call must pass, if any.
    given: Vec<Option<Id>>,
}

impl<'s> Copier<'_, 's> {
    /// What must be passed to the `fn` that `head` names, if that is being copied for one call.
    pub(super) fn recursion(&self, head: Head) -> Option<Vec<Option<Id>>> {
        let Head::Name(name) = head else { return None };
        self.recursions.iter().rfind(|it| it.name == name).map(|it| it.given.clone())
    }

    /// Whether a call that a `fn` makes of itself passes the `fn`s that it was given.
    pub(super) fn passes_on(&mut self, given: &[Option<Id>], arguments: &[Id]) -> bool {
        let passed = self.functions_among(arguments);
        let keeps =
            |(given, passed): (&Option<Id>, &Option<Id>)| given.is_none() || given == passed;
        given.len() == passed.len() && given.iter().zip(&passed).all(keeps)
    }

    fn functions_among(&mut self, arguments: &[Id]) -> Vec<Option<Id>> {
        let function = |known| if let Known::Function(id) = known { Some(id) } else { None };
        arguments.iter().map(|&argument| function(self.known_value(argument))).collect()
    }

    /// How to copy the `fn` `id` for a call, if that gives it `fn`s and it cannot be inlined.
    pub(super) fn recursion_for(
        &mut self,
        id: Id,
        head: Head<'s>,
        arguments: &[Id],
    ) -> Option<Recursion<'s>> {
        let (source, survey) = (self.source, self.request.survey);
        let function = source.function(id).filter(|it| !it.has_rest && self.may_enter(id))?;
        let mut given = self.functions_among(arguments);
        for (given, &parameter) in given.iter_mut().zip(&function.parameters) {
            given.take_if(|_| !survey.is_fixed(source.name(parameter)));
        }
        (given.len() == function.parameters.len() && given.iter().any(Option::is_some))
            .then_some(())?;
        let name = match (function.name, head) {
            (Some(name), _) => source.name(name),
            (None, Head::Name(name)) if self.calls(id, name)? => name,
            _ => return None,
        };
        survey.is_fixed(name).then_some(Recursion { name, given })
    }

    /// Whether a call of `name` stands anywhere inside a node.
    fn calls(&mut self, id: Id, name: Name) -> Option<bool> {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            self.spend(1)?;
            if matches!(self.source[id], Node::Call(Head::Name(called), _) if called == name) {
                return Some(true);
            }
            pending.extend(self.source.children(id));
        }
        Some(false)
    }

    /// A copy of the `fn` `id` that has the recursion's name as its own.
    pub(super) fn recursive(&mut self, id: Id, recursion: Recursion<'s>) -> Option<Id> {
        let function = self.source.function(id)?;
        let mut variables = vec![(recursion.name, Known::Nothing)];
        for (&parameter, given) in function.parameters.iter().zip(&recursion.given) {
            variables
                .push((self.source.name(parameter), given.map_or(Known::Nothing, Known::Function)));
        }
        let name = Some(self.copy.tree.declare_copy(recursion.name));
        let parameters =
            function.parameters.iter().map(|&it| self.declare(it)).collect::<Option<_>>()?;
        let outer = std::mem::take(&mut self.known);
        self.recursions.push(recursion);
        let body = self.inside(&variables, &function.body)?;
        self.recursions.pop();
        self.known = outer;
        self.add(Node::Fn(Fn { name, parameters, has_rest: false, body }), id)
    }
}
