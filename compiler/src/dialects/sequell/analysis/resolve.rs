//! Gives each name its meaning, or finds that the template is open.
//!
//! Scope is dynamic, so the text around a `fn` says nothing in general about its free names. But a
//! `fn` that is only called through the variable that it is bound to always runs inside that
//! variable's frame, and no frame outlasts its part of the template's top level. A free name that
//! only one variable of that part has must therefore be that variable.

use hashbrown::{HashMap, HashSet};
use quintet_vm::builtin::facts::Needs;
use quintet_vm::dialects::sequell::calls::is_inert;
use quintet_vm::dialects::sequell::catalogue::{self, Native};
use quintet_vm::dialects::sequell::control::ERROR_NAME;

use super::super::syntax::{Head, Id, Let, Lookup, Modifier, Name, Node, Tree, Variable};
use super::{Meaning, Plan};
use crate::stack::with_stack;
use crate::unit::Unit;

/// A longer text is kept in a register rather than copied to each use.
const MAX_CONSTANT_TEXT: usize = 64;
/// A thunk is given the variables that it and the thunks inside it read. This bounds how many
/// such hand-overs there are for each node.
const MAX_CAPTURES: usize = 16;

/// How values reach variables.
pub(super) struct Flow {
    /// Every `let` and callable `fn`, outer ones first.
    pub frames: Vec<Id>,
    /// For each variable, the nodes that give it a value. `None` is an item of some list.
    pub sources: Vec<Vec<Option<Id>>>,
}

/// How deep a place is.
#[derive(Clone, Copy, Default)]
struct Depth {
    functions: usize,
    /// Arguments and values of a `let`, each of which may become a thunk.
    thunks: usize,
}

struct Resolver<'r, 'u, 's> {
    unit: &'r mut Unit<'u>,
    tree: &'s Tree<'s>,
    plan: &'r mut Plan<'s>,
    flow: Flow,
    /// The variables around the current place, by name, innermost last.
    visible: HashMap<Name<'s>, Vec<(Variable, Depth)>>,
    /// The `fn`s that a builtin calls with the items of a list.
    called_back: HashSet<Id>,
    depth: Depth,
    captures_left: usize,
}

/// `None`, here and in the methods, means that the template is open.
pub(super) fn resolve<'s>(
    unit: &mut Unit,
    tree: &'s Tree,
    plan: &mut Plan<'s>,
    root: Id,
) -> Option<Flow> {
    let flow = Flow { frames: Vec::new(), sources: vec![Vec::new(); tree.variable_count()] };
    let (visible, called_back, depth) = Default::default();
    let captures_left = MAX_CAPTURES * tree.node_count();
    let mut resolver =
        Resolver { unit, tree, plan, flow, visible, called_back, depth, captures_left };
    resolver.node(root)?;
    Some(resolver.flow)
}

/// Whether a builtin looks at names, runs code, or calls what it is given.
fn is_reflective(native: &Native) -> bool {
    matches!(native.builtin.needs, Needs::Scope | Needs::Everything)
}

impl<'s> Resolver<'_, '_, 's> {
    fn node(&mut self, id: Id) -> Option<()> {
        with_stack(|| match &self.tree[id] {
            Node::Parts(parts) => self.all(parts),
            Node::Lookup(lookup) => self.lookup(id, lookup),
            Node::Call(head, arguments) => {
                self.depth.thunks += 1;
                self.plan.meanings[id.0] = self.call(*head, arguments)?;
                self.depth.thunks -= 1;
                Some(())
            }
            Node::Let(frame) => self.bindings(id, frame),
            Node::Command(_, line) => {
                self.unit.require_all_fields();
                self.node(*line)
            }
            _ => Some(()),
        })
    }

    fn all(&mut self, nodes: &[Id]) -> Option<()> {
        nodes.iter().try_for_each(|&id| self.node(id))
    }

    fn search_for(&mut self, name: &'s [u8]) -> Meaning {
        if self.plan.searched.insert(name) {
            self.unit.require_field(name);
        }
        Meaning::Dynamic
    }

    fn variable(&mut self, name: Name<'s>) -> Option<Meaning> {
        let survey = &self.plan.survey;
        let nearest = self.visible.get(name).and_then(|variables| variables.last().copied());
        Some(match nearest {
            _ if name == ERROR_NAME => self.search_for(name),
            None if self.depth.functions == 0 || !survey.binds(name) => Meaning::Global,
            _ if survey.assigned.contains(name) => self.search_for(name),
            Some((variable, depth)) if depth.functions == self.depth.functions => {
                self.captures_left =
                    self.captures_left.checked_sub(self.depth.thunks - depth.thunks)?;
                Meaning::Variable(variable)
            }
            Some((variable, _))
                if !survey.namesakes.contains(&variable)
                    && self.plan.facts(variable).constant.is_some() =>
            {
                Meaning::Variable(variable)
            }
            _ => self.search_for(name),
        })
    }

    fn lookup(&mut self, id: Id, lookup: &Lookup<'s>) -> Option<()> {
        match lookup.key {
            Head::Name(name) => self.plan.meanings[id.0] = self.variable(name)?,
            Head::Form(form) => self.node(form)?,
        }
        self.all(lookup.index.as_slice())?;
        match lookup.modifier {
            Some(Modifier::Default(form) | Modifier::Replace(_, form)) => self.node(form),
            None => Some(()),
        }
    }

    /// Runs `work` with these variables visible.
    fn inside(
        &mut self,
        variables: &[Variable],
        work: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        for &variable in variables {
            self.visible.entry(self.tree.name(variable)).or_default().push((variable, self.depth));
        }
        work(self)?;
        for &variable in variables {
            self.visible.get_mut(self.tree.name(variable))?.pop();
        }
        Some(())
    }

    fn bindings(&mut self, id: Id, frame: &Let) -> Option<()> {
        self.flow.frames.push(id);
        self.depth.thunks += 1;
        for &(variable, value) in &frame.bindings {
            let is_short = self.tree.text(value).is_none_or(|text| text.len() <= MAX_CONSTANT_TEXT);
            if self.tree.is_literal(value) && is_short && !matches!(self.tree[value], Node::Big(_))
            {
                self.plan.facts[variable.0].constant = Some(value);
            }
            self.flow.sources[variable.0].push(Some(value));
            self.node(value)?;
        }
        self.depth.thunks -= 1;
        let variables: Vec<_> = frame.bindings.iter().map(|&(variable, _)| variable).collect();
        self.inside(&variables, |this| {
            let tree = this.tree;
            let mut functions =
                frame.bindings.iter().filter(|(_, value)| tree.function(*value).is_some());
            functions.try_for_each(|&(_, function)| this.function(function))?;
            this.all(&frame.body)
        })
    }

    /// A `fn` that is only ever called in the current scope, or in one that extends it.
    fn function(&mut self, id: Id) -> Option<()> {
        let function = self.tree.function(id).filter(|function| !function.has_rest)?;
        self.plan.callable.insert(id);
        self.flow.frames.push(id);
        if let Some(name) = function.name {
            self.plan.facts[name.0].constant = Some(id);
        }
        let variables: Vec<_> = function.name.iter().chain(&function.parameters).copied().collect();
        self.depth.functions += 1;
        self.inside(&variables, |this| this.all(&function.body))?;
        self.depth.functions -= 1;
        Some(())
    }

    /// The `fn` that a name with this meaning always is.
    fn known_function(&self, meaning: Meaning) -> Option<Id> {
        let Meaning::Variable(variable) = meaning else { return None };
        self.plan.facts(variable).constant.filter(|&id| self.tree.function(id).is_some())
    }

    fn call(&mut self, head: Head<'s>, arguments: &'s [Id]) -> Option<Meaning> {
        let function = match head {
            Head::Form(function) => self.function(function).map(|()| function)?,
            Head::Name(name) => match self.variable(name)? {
                Meaning::Global if self.unit.user_function(name).is_some() => {
                    return self.all(arguments).map(|()| Meaning::HostFunction);
                }
                Meaning::Global => {
                    return self.builtin(
                        catalogue::find_certain(self.unit.options.host, name)?,
                        arguments,
                    );
                }
                meaning => self.known_function(meaning)?,
            },
        };
        let parameters = &self.tree.function(function)?.parameters;
        for (parameter, &argument) in parameters.iter().zip(arguments) {
            self.flow.sources[parameter.0].push(Some(argument));
        }
        self.all(arguments).map(|()| Meaning::Function(function))
    }

    /// Notes what a builtin reads besides its arguments.
    fn note_reads(&mut self, native: &Native) {
        match native.builtin.needs {
            Needs::AnyField => self.unit.require_all_fields(),
            Needs::Variable(name) => _ = self.search_for(name.as_bytes()),
            Needs::Field(name) => self.unit.require_field(name.as_bytes()),
            // These make the template open, unless `builtin` can see what the call reaches.
            Needs::Scope | Needs::Everything => {}
            Needs::Nothing | Needs::Snippets | Needs::Options => {}
        }
    }

    fn builtin(&mut self, native: &'static Native, arguments: &'s [Id]) -> Option<Meaning> {
        self.note_reads(native);
        let tree = self.tree;
        match (native.name(), arguments) {
            _ if !native.builtin.signature.arity.accepts(arguments.len()) => {}
            ("map" | "filter", &[callee, list]) => {
                self.node(list)?;
                return self.iteration(native, callee);
            }
            ("apply", [callee, others @ ..]) | ("sort", [callee, others @ ..])
                if !others.is_empty() =>
            {
                self.callee(*callee)?;
                return self.all(others).map(|()| Meaning::Builtin(native));
            }
            ("set!" | "value" | "bound?", _) => {
                for &name in arguments.iter().step_by(2) {
                    self.search_for(tree.text(name)?);
                }
            }
            ("re-replace", &[_, replacement, _]) | ("re-replace-n", &[_, _, replacement, _]) => {
                tree.text(replacement).filter(|text| is_inert(text))?;
            }
            ("re-replace" | "re-replace-n" | "sort" | "nvl" | "with-nvl", _) => {}
            _ if is_reflective(native) => return None,
            _ => {}
        }
        self.all(arguments).map(|()| Meaning::Builtin(native))
    }

    /// An argument that a builtin calls with the items of a list. Gives the `fn`, if it is one.
    fn callee(&mut self, id: Id) -> Option<Option<Id>> {
        let function = match &self.tree[id] {
            Node::Text(name) => {
                let native = catalogue::find_certain(self.unit.options.host, name)
                    .filter(|native| !is_reflective(native))?;
                self.note_reads(native);
                return (!self.plan.survey.binds(name)).then_some(None);
            }
            Node::Fn(_) => self.function(id).map(|()| id)?,
            _ => {
                self.tree.plain_variable(id).and_then(|_| self.node(id))?;
                self.known_function(self.plan.meaning(id))?
            }
        };
        if self.called_back.insert(function) {
            for parameter in &self.tree.function(function)?.parameters {
                self.flow.sources[parameter.0].push(None);
            }
        }
        Some(Some(function))
    }

    fn iteration(&mut self, native: &'static Native, callee: Id) -> Option<Meaning> {
        let tree = self.tree;
        if let Some(function) = tree.function(callee)
            && let (None, &[item], false) =
                (function.name, &function.parameters[..], function.has_rest)
        {
            // The body is compiled in place, so it shares the registers around it.
            self.plan.facts[item.0].is_eager = true;
            self.inside(&[item], |this| this.all(&function.body))?;
            return Some(Meaning::Loop(native, callee));
        }
        Some(match self.callee(callee)? {
            Some(function) if tree.function(function)?.parameters.len() == 1 => {
                Meaning::Loop(native, function)
            }
            _ => Meaning::Builtin(native),
        })
    }
}
