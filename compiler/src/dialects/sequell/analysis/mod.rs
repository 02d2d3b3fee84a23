//! Finds out how little of the general form a template needs.
//!
//! A template is *closed* if every call's callee is known and no code is run that the compiler
//! cannot see. Then variables live in registers, calls are direct, and an argument is passed as a
//! value wherever that cannot be noticed. Any other template is *open*: its variables live in the
//! dynamic scope and its arguments are thunks.

mod resolve;
mod strictness;

use hashbrown::{HashMap, HashSet};
use quintet_vm::dialects::sequell::catalogue::Native;
use quintet_vm::dialects::sequell::control::ERROR_NAME;

use super::syntax::{Head, Id, Lookup, Name, Node, Tree, Variable};
use crate::unit::Unit;

/// What the name in a lookup or at the head of a call means.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    /// Whatever a search of the scope finds.
    Dynamic,
    /// An argument, a field or a function, since no frame can have the name.
    Global,
    Variable(Variable),
    Builtin(&'static Native),
    HostFunction,
    /// A direct call of this `fn`.
    Function(Id),
    /// A `map` or `filter` that is compiled as a loop around this `fn`.
    Loop(&'static Native, Id),
}

/// What is known of a variable.
#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    /// The literal that it always is.
    pub constant: Option<Id>,
    /// It holds a value from the start, never a thunk.
    pub is_eager: bool,
    pub is_never_void: bool,
}

/// What the template says anywhere, whether or not it is reached.
#[derive(Default)]
pub(super) struct Survey<'s> {
    /// The variable that had each name last, with the number of its part of the top level.
    bound: HashMap<Name<'s>, (Variable, usize)>,
    /// The variables that share their name with another in the same part of the top level.
    namesakes: HashSet<Variable>,
    /// The names that a `set!` spells out.
    assigned: HashSet<&'s [u8]>,
    heads: HashSet<Name<'s>>,
    mentions_error: bool,
}

impl<'s> Survey<'s> {
    fn new(tree: &'s Tree, nodes: &[Id], root: Id) -> Self {
        let mut survey = Self::default();
        let mut parts_left = if let Node::Parts(parts) = &tree[root] { &parts[..] } else { &[] };
        for &id in nodes {
            parts_left = parts_left.strip_prefix(&[id]).unwrap_or(parts_left);
            let mut bind = |variable| survey.bind(tree.name(variable), variable, parts_left.len());
            match &tree[id] {
                Node::Let(frame) => frame.bindings.iter().for_each(|&(variable, _)| bind(variable)),
                Node::Fn(f) => {
                    f.name.iter().chain(&f.parameters).for_each(|&variable| bind(variable))
                }
                Node::Call(Head::Name(name), arguments) => {
                    survey.heads.insert(*name);
                    survey.mentions_error |= *name == ERROR_NAME;
                    let names = arguments.iter().step_by(2).filter(|_| *name == b"set!");
                    survey.assigned.extend(names.filter_map(|&name| tree.text(name)));
                }
                Node::Lookup(Lookup { key: Head::Name(ERROR_NAME), .. }) => {
                    survey.mentions_error = true
                }
                Node::Text(text) => survey.mentions_error |= text == ERROR_NAME,
                _ => {}
            }
        }
        survey
    }

    fn bind(&mut self, name: Name<'s>, variable: Variable, part: usize) {
        if let Some((earlier, its_part)) = self.bound.insert(name, (variable, part))
            && its_part == part
        {
            self.namesakes.extend([earlier, variable]);
        }
    }

    /// Whether a frame of this template may have the name.
    pub fn binds(&self, name: &[u8]) -> bool {
        self.bound.contains_key(name) || name == ERROR_NAME
    }

    fn calls(&self, name: &str) -> bool {
        self.heads.contains(name.as_bytes())
    }
}

/// What the lowering may rely on. For an open template that is the survey alone.
pub(super) struct Plan<'s> {
    pub survey: Survey<'s>,
    pub is_closed: bool,
    meanings: Vec<Meaning>,
    facts: Vec<Facts>,
    /// The names that something searches the scope for.
    searched: HashSet<&'s [u8]>,
    /// The `fn`s that can be called. The others can only be printed.
    callable: HashSet<Id>,
    /// For a `let` or a `fn`, the places of the variables that its body is certain to use first.
    demands: HashMap<Id, Vec<usize>>,
}

pub(super) fn plan<'s>(unit: &mut Unit, tree: &'s Tree, nodes: &[Id], root: Id) -> Plan<'s> {
    let mut plan = Plan::open(tree, Survey::new(tree, nodes, root));
    if unit.options.optimise && unit.options.snippet_mode.is_none() {
        if let Some(flow) = resolve::resolve(unit, tree, &mut plan, root) {
            plan.is_closed = true;
            strictness::infer(tree, &mut plan, &flow);
            return plan;
        }
        plan = Plan::open(tree, plan.survey);
    }
    unit.require_all_fields();
    plan
}

impl<'s> Plan<'s> {
    fn open(tree: &Tree, survey: Survey<'s>) -> Self {
        Self {
            survey,
            is_closed: false,
            meanings: vec![Meaning::Dynamic; tree.node_count()],
            facts: vec![Facts::default(); tree.variable_count()],
            searched: HashSet::new(),
            callable: HashSet::new(),
            demands: HashMap::new(),
        }
    }

    pub fn meaning(&self, id: Id) -> Meaning {
        self.meanings[id.0]
    }

    pub fn facts(&self, variable: Variable) -> Facts {
        self.facts[variable.0]
    }

    /// Whether variables of this name must be in the dynamic scope.
    pub fn is_searched(&self, name: &[u8]) -> bool {
        !self.is_closed || self.searched.contains(name)
    }

    pub fn is_callable(&self, function: Id) -> bool {
        !self.is_closed || self.callable.contains(&function)
    }

    /// The places of a frame's variables that are evaluated in advance, in that order.
    pub fn demands(&self, frame: Id) -> &[usize] {
        self.demands.get(&frame).map_or(&[], Vec::as_slice)
    }

    /// Whether an error's text can be read, with the calls that it has left.
    pub fn reads_errors(&self) -> bool {
        !self.is_closed || self.survey.mentions_error
    }

    /// Whether an unbound variable may give something other than its source form.
    pub fn has_stand_in(&self) -> bool {
        !self.is_closed || self.survey.calls("nvl") || self.survey.calls("with-nvl")
    }
}
