//! Finds the variables that can be given values instead of thunks.
//!
//! That cannot be noticed if the value is too simple to fail, or if the frame's body is certain to
//! use it before anything fails or has an effect. Each round only adds to what is known, so it is
//! safe to stop after any.

use hashbrown::{HashMap, HashSet};
use quintet_vm::builtin::facts::{Guarantee, Order};
use quintet_vm::builtin::{Purity, Type};
use quintet_vm::dialects::sequell::arguments::is_argument;
use quintet_vm::dialects::sequell::catalogue::Native;

use super::super::syntax::{Head, Id, Lookup, Modifier, Node, Tree, Variable};
use super::resolve::Flow;
use super::{FirstUse, Meaning, Plan};

const ROUNDS: usize = 4;
/// How many nodes and bindings of a body are followed in search of what it uses first.
const MAX_FOLLOWED: usize = 200;
/// For all frames together, so that each of very many gets less.
const MAX_FOLLOWED_IN_ALL: usize = 1_000_000;
/// So many bytes of a name count as a node.
const NAME_PER_NODE: usize = 32;
/// How deep an expression is looked into, to judge it.
const MAX_JUDGED_DEPTH: usize = 4;

pub(super) fn infer(tree: &Tree, plan: &mut Plan, flow: &Flow, frames_in_all: usize) {
    let followed =
        MAX_FOLLOWED.min(MAX_FOLLOWED_IN_ALL / frames_in_all.max(flow.frames.len()).max(1));
    for round in 0..ROUNDS {
        for &frame in &flow.frames {
            let (variables, body) = match &tree[frame] {
                Node::Let(frame) => {
                    (frame.bindings.iter().map(|binding| binding.0).collect(), &frame.body)
                }
                Node::Fn(function) => (function.parameters.clone(), &function.body),
                _ => continue,
            };
            let demands = Demand::of(tree, plan, &variables, body, followed);
            if demands.len() > plan.demands(frame).len() {
                demands.iter().for_each(|it| plan.facts[variables[it.place].0].is_eager = true);
                plan.demands.insert(frame, demands);
            }
            for variable in variables {
                let mut sources = flow.sources[variable.0].iter();
                if round == 0 {
                    let is_solid =
                        |id: &Option<Id>| id.is_some_and(|id| plan.is_never_void(tree, id, 0));
                    plan.facts[variable.0].is_never_void =
                        !plan.facts(variable).is_assigned && sources.clone().all(is_solid);
                }
                // A parameter that is only passed on to itself stays a value.
                let was_eager = std::mem::replace(&mut plan.facts[variable.0].is_eager, true);
                let is_simple = |id: &Option<Id>| id.is_none_or(|id| plan.is_harmless(tree, id));
                plan.facts[variable.0].is_eager = was_eager || sources.all(is_simple);
            }
        }
    }
}

impl Plan<'_> {
    /// Whether evaluating a node early, or needlessly, could never be noticed.
    pub fn is_harmless(&self, tree: &Tree, id: Id) -> bool {
        self.is_harmless_at(tree, id, 0)
    }

    fn is_harmless_at(&self, tree: &Tree, id: Id, depth: usize) -> bool {
        match (&tree[id], tree.plain_variable(id), self.meaning(id)) {
            (_, Some(name), Meaning::Global) => {
                !is_argument(name) && !self.has_stand_in() && !self.is_strict
            }
            (_, Some(_), Meaning::Variable(variable)) => {
                let facts = self.facts(variable);
                facts.constant.is_some()
                    || (facts.is_eager && (facts.is_never_void || !self.has_stand_in()))
            }
            (Node::Call(_, arguments), _, Meaning::Builtin(native)) => {
                matches!(native.name(), "if" | "and" | "or" | "not")
                    && native.builtin.signature.arity.accepts(arguments.len())
                    && depth < MAX_JUDGED_DEPTH
                    && arguments.iter().all(|&id| self.is_harmless_at(tree, id, depth + 1))
            }
            _ => tree.is_literal(id),
        }
    }

    fn is_never_void(&self, tree: &Tree, id: Id, depth: usize) -> bool {
        let inner = |&id: &Id| depth < MAX_JUDGED_DEPTH && self.is_never_void(tree, id, depth + 1);
        match (&tree[id], self.meaning(id)) {
            (Node::Passed(_), _) => false,
            (Node::Inlined(inside), _) => inner(inside),
            (Node::Lookup(_), _) if self.may_stand_in_be_void() => false,
            (Node::Lookup(Lookup { modifier: Some(Modifier::Default(default)), .. }), _) => {
                inner(default)
            }
            (Node::Call(_, arguments), Meaning::Builtin(native)) => {
                match (native.name(), &arguments[..]) {
                    ("if", [_, branches @ ..]) => branches.iter().all(inner),
                    ("or", [.., last]) => inner(last),
                    _ => match native.builtin.always {
                        Some(Guarantee::PresentOfSeveral) => arguments.len() > 1,
                        Some(Guarantee::Present | Guarantee::Number | Guarantee::Inert) => true,
                        None => !matches!(native.builtin.result, Type::Any | Type::Nil),
                    },
                }
            }
            (Node::Call(..), meaning) => {
                matches!(meaning, Meaning::Loop(..) | Meaning::HostFunction)
            }
            (Node::Let(frame), _) => frame.body.last().is_some_and(inner),
            _ => true,
        }
    }
}

/// Follows a body as it would run. Each method says whether what it followed is certain to end
/// without an error or an effect, so that the walk may go on.
#[derive(Clone)]
struct Demand<'d> {
    tree: &'d Tree<'d>,
    plan: &'d Plan<'d>,
    /// The frame's variables that have not been used yet, with their places.
    unused: HashMap<Variable, usize>,
    /// The variables of `let`s inside the body that have not been used yet, with their values.
    pending: HashMap<Variable, Id>,
    used: HashSet<Variable>,
    demands: Vec<FirstUse>,
    /// The calls around the current place, if an error's text can be read. It names those around
    /// the place where a value is first used.
    calls: Vec<Id>,
    nodes_left: usize,
}

impl<'d> Demand<'d> {
    fn of(
        tree: &'d Tree,
        plan: &'d Plan,
        variables: &[Variable],
        body: &[Id],
        nodes_left: usize,
    ) -> Vec<FirstUse> {
        let unused = variables.iter().copied().zip(0..).collect();
        let (pending, used, demands, calls) = Default::default();
        let mut walk = Self { tree, plan, unused, pending, used, demands, calls, nodes_left };
        walk.all(body);
        walk.demands
    }

    fn all(&mut self, nodes: &[Id]) -> bool {
        nodes.iter().all(|&id| self.node(id))
    }

    fn spend(&mut self, nodes: usize) -> bool {
        self.nodes_left.checked_sub(nodes).map(|left| self.nodes_left = left).is_some()
    }

    fn node(&mut self, id: Id) -> bool {
        if !self.spend(1) {
            return false;
        }
        crate::stack::with_stack(|| match (&self.tree[id], self.plan.meaning(id)) {
            (_, Meaning::Restart) => false,
            (_, Meaning::Callback(_)) => true,
            (Node::Parts(parts) | Node::Listed(parts), _) => self.all(parts),
            (&Node::Inlined(inside), _) => self.within(&[id], |this| this.node(inside)),
            // With an index, a field named `@x` would stand in for the variable.
            (Node::Lookup(Lookup { key: Head::Name(name), index: None, modifier }), meaning) => {
                let is_plain = match meaning {
                    Meaning::Variable(variable) => self.variable(variable),
                    Meaning::Global => {
                        self.spend(name.len() / NAME_PER_NODE)
                            && !is_argument(name)
                            && !self.plan.is_strict
                    }
                    _ => false,
                };
                is_plain && modifier.is_none()
            }
            (Node::Let(frame), _) if self.spend(frame.bindings.len()) => {
                self.pending.extend(frame.bindings.iter().copied());
                self.all(&frame.body)
            }
            (Node::Call(_, arguments), meaning) => {
                self.within(&[id], |this| this.call(meaning, arguments))
            }
            _ => self.tree.is_literal(id),
        })
    }

    fn within(&mut self, calls: &[Id], follow: impl FnOnce(&mut Self) -> bool) -> bool {
        let outer = self.calls.len();
        if self.plan.reads_errors() {
            self.calls.extend(calls);
        }
        let goes_on = follow(self);
        self.calls.truncate(outer);
        goes_on
    }

    /// Follows two branches, and keeps what both use first.
    fn either(&mut self, then: Id, otherwise: Id) {
        if !self.spend(self.unused.len() + self.pending.len() + self.used.len()) {
            return;
        }
        let mut other = self.clone();
        self.node(then);
        other.nodes_left = self.nodes_left;
        other.node(otherwise);
        self.nodes_left = other.nodes_left;
        let shared = self.demands.iter().zip(&other.demands).take_while(|(own, its)| own == its);
        self.demands.truncate(shared.count());
    }

    fn variable(&mut self, variable: Variable) -> bool {
        let facts = self.plan.facts(variable);
        if facts.constant.is_some() || self.used.contains(&variable) {
            return true;
        }
        if let Some(place) = self.unused.remove(&variable) {
            self.demands.push(FirstUse { place, calls: self.calls.clone() });
        } else if let Some(value) = self.pending.remove(&variable) {
            self.used.insert(variable);
            return self.node(value);
        } else if !facts.is_eager {
            return false;
        }
        self.used.insert(variable);
        true
    }

    fn call(&mut self, meaning: Meaning, arguments: &[Id]) -> bool {
        match meaning {
            Meaning::Builtin(native) => return self.builtin(native, arguments),
            Meaning::Loop(..) => _ = self.all(arguments),
            Meaning::Function(id)
                if self
                    .tree
                    .function(id)
                    .is_some_and(|f| f.parameters.len() == arguments.len()) =>
            {
                _ = self.plan.demands(id).iter().all(|FirstUse { place, calls }| {
                    self.spend(calls.len())
                        && self.within(calls, |this| this.node(arguments[*place]))
                });
            }
            _ => {}
        }
        false
    }

    fn builtin(&mut self, native: &Native, arguments: &[Id]) -> bool {
        let is_equality = matches!(native.name(), "=" | "/=");
        let is_total = native.builtin.purity <= Purity::Reads || is_equality;
        match (native.order(), arguments) {
            _ if !native.builtin.signature.arity.accepts(arguments.len()) => {}
            // Calling `*` counts as using the argument line, which outlasts a caught error.
            _ if native.name() == "*" && self.plan.may_catch() => {}
            (_, &[test, then, otherwise]) if native.name() == "if" => {
                if self.node(test) {
                    self.either(then, otherwise);
                }
            }
            (_, [_, _]) if is_equality => return self.all(arguments),
            (Order::InTurn, _) => return self.all(arguments),
            (Order::Forward, _) => return self.all(arguments) && is_total,
            (Order::LastFirst, [others @ .., last]) => {
                return self.node(*last) && self.all(others) && is_total;
            }
            (Order::LastThenLazy, [.., last]) => _ = self.node(*last),
            (order, _) => _ = self.all(arguments.get(..order.leading()).unwrap_or_default()),
        }
        false
    }
}
