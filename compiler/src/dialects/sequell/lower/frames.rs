//! `let` and `fn`.

use hashbrown::{HashMap, HashSet};
use quintet_vm::builtin::Type;
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sequell::calls::Shape;
use quintet_vm::dialects::sequell::catalogue;
use quintet_vm::dialects::sequell::variables::HIDE_BUILTINS;

use super::super::analysis::{FirstUse, Meaning};
use super::super::syntax::{Fn, Id, Let, Name, Node, Variable};
use super::thunks::unless_hidden;
use super::{Lowering, Use};
use crate::ir::{Const, Expr, Local, Op, Yields};
use crate::stack::with_stack;

/// The function that each `fn` of the template's own tree is as a value. Closed code calls others,
/// so one that general code cannot get at has no body, and is only printed or compared.
#[derive(Default)]
pub(super) struct FunctionValues {
    declared: HashMap<Id, FunctionId>,
    defined: HashSet<Id>,
    /// Those that the latest closed region has as values.
    mentioned: Vec<Id>,
}

impl FunctionValues {
    pub fn take_mentioned(&mut self) -> Vec<Id> {
        std::mem::take(&mut self.mentioned)
    }
}

impl<'l> Lowering<'l, '_> {
    /// Evaluates the values of a frame's variables: first those that it demands, in its order.
    /// Gives the bindings to make, and what then reads each value.
    pub(super) fn pass(
        &mut self,
        frame: Id,
        bindings: &[(Variable, Id)],
    ) -> (Vec<(Local, Expr)>, Vec<Expr>) {
        let pass = |&(variable, value)| match self.plan.facts(variable).is_eager {
            true => self.value(value),
            false => self.delayed(value),
        };
        let mut values: Vec<_> = bindings.iter().map(pass).collect();
        let demands = self.plan.demands(frame);
        for FirstUse { place, calls } in demands {
            let value = std::mem::replace(&mut values[*place], Expr::nil(self.tree.span(frame)));
            values[*place] = calls.iter().rfold(value, |value, &call| self.noted(call, value));
        }
        let demands = Some(demands).filter(|demands| !demands.is_sorted_by_key(|it| it.place));
        let early = demands.into_iter().flatten().map(|&FirstUse { place, .. }| {
            let (local, span) = (self.unit.local(), values[place].span);
            (local, std::mem::replace(&mut values[place], local.get(span)))
        });
        (early.collect(), values)
    }

    /// Binds variables around a body: in registers, in the dynamic scope, or in both.
    pub(super) fn enter(
        &mut self,
        variables: impl IntoIterator<Item = (Variable, Expr)>,
        span: Span,
        body: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let (mut locals, mut searched) = (Vec::new(), Vec::<(Name, Expr)>::new());
        for (variable, mut value) in variables {
            if self.plan.is_closed {
                let is_assigned = self.plan.facts(variable).is_assigned;
                let local =
                    if is_assigned { self.unit.variable(Type::Any) } else { self.unit.local() };
                self.registers.locals.insert(variable, local);
                locals.push((local, std::mem::replace(&mut value, local.get(span))));
            }
            if self.plan.is_searched(self.tree.name(variable)) {
                searched.push((self.tree.name(variable), value));
            }
        }
        let body = body(self);
        if self.plan.is_closed {
            let body = if searched.is_empty() { body } else { Expr::scoped(searched, body, span) };
            return Expr::bind(locals, body);
        }
        let hidden = searched.iter().filter_map(|(name, _)| catalogue::find(name));
        let hide = hidden.map(|native| native.bit).reduce(|all, bit| all | bit);
        let hide = hide.map(|bits| Expr::call(&HIDE_BUILTINS, vec![Expr::int(bits, span)], span));
        Expr::sequence(hide.into_iter().collect(), Expr::scoped(searched, body, span))
    }

    pub(super) fn bindings(&mut self, id: Id, frame: &Let, usage: Use) -> Expr {
        let (span, (early, values)) = (self.tree.span(id), self.pass(id, &frame.bindings));
        let variables = frame.bindings.iter().map(|binding| binding.0).zip(values);
        self.outer.iter_mut().for_each(|outer| outer.enter(self.tree, &frame.bindings));
        let body = self.enter(variables, span, |this| this.body(&frame.body, usage, span));
        self.outer.iter_mut().for_each(|outer| outer.leave(self.tree, &frame.bindings));
        Expr::bind(early, body)
    }

    pub(super) fn function_name(&self, function: &Fn) -> Name<'l> {
        function.name.map_or(b"fn", |name| self.tree.name(name))
    }

    fn declare(&mut self, id: Id, function: &Fn, yields: Yields) -> FunctionId {
        let (span, name) = (self.tree.span(id), self.function_name(function));
        let parameters = function.parameters.iter().map(|_| self.unit.local()).collect();
        let declared = self.unit.declare(&String::from_utf8_lossy(name), parameters, yields, span);
        let shape = if function.has_rest { Shape::VariadicFunction } else { Shape::Function };
        let source = self.template.forms.constant(self.tree.origin(id));
        let info = [Const::Int(shape as i64), source, Const::text(name)];
        self.unit.function_mut(declared).info = Some(Const::List(info.into()));
        declared
    }

    /// The function that closed code calls for a `fn`.
    pub(super) fn function(&mut self, id: Id) -> FunctionId {
        let Node::Fn(function) = &self.tree[id] else { unreachable!("the analysis found a `fn`") };
        if let Some(&known) = self.functions.get(&id) {
            return known;
        }
        let yields = if self.gives_text(id) { Yields::Output } else { Yields::Value };
        let declared = self.declare(id, function, yields);
        self.functions.insert(id, declared);
        let (span, outer) = (self.tree.span(id), std::mem::take(&mut self.registers));
        let body = self
            .entered(id, function, declared, |this| this.body(&function.body, Use::Value, span));
        self.registers = outer;
        self.unit.define(declared, body);
        declared
    }

    /// A `fn` as a value, which is what general code calls.
    pub(super) fn function_value(&mut self, id: Id) -> FunctionId {
        let Node::Fn(function) = &self.tree[id] else { unreachable!("only a `fn` comes here") };
        let (span, origin) = (self.tree.span(id), self.tree.origin(id));
        let known = self.values.declared.get(&origin).copied();
        let declared = known.unwrap_or_else(|| self.declare(id, function, Yields::Value));
        self.values.declared.insert(origin, declared);
        if self.plan.is_closed {
            self.values.mentioned.push(origin);
        } else if self.values.defined.insert(id) {
            let parameters = self.unit.function_mut(declared).parameters.clone();
            let general = |this: &mut Self, declared| {
                this.entered(id, function, declared, |this| {
                    this.in_unknown_scope(&function.body, span)
                })
            };
            let body = match self.closed_call(id, &parameters) {
                None => general(self, declared),
                Some((closed, 0)) => closed,
                Some((closed, bits)) => {
                    let other = self.declare(id, function, Yields::Value);
                    let body = general(self, other);
                    self.unit.define(other, body);
                    let mut operands = vec![Expr::constant(Const::Function(other), span)];
                    operands.extend(parameters.iter().map(|parameter| parameter.get(span)));
                    unless_hidden(bits, closed, Expr::new(Op::CallValue, operands, span))
                }
            };
            self.unit.define(declared, body);
        }
        declared
    }

    /// A function's body, inside the frame of its name and its parameters.
    fn entered(
        &mut self,
        id: Id,
        function: &Fn,
        declared: FunctionId,
        body: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let span = self.tree.span(id);
        let itself = function.name.map(|name| (name, self.value_of_name(id)));
        let parameters = self.unit.function_mut(declared).parameters.clone();
        let values = parameters.into_iter().map(|parameter| parameter.get(span));
        let variables = itself.into_iter().chain(function.parameters.iter().copied().zip(values));
        self.enter(variables, span, body)
    }

    /// The value of a variable that is bound to a literal.
    pub(super) fn value_of_name(&mut self, literal: Id) -> Expr {
        match self.tree.function(literal) {
            Some(_) => Expr::constant(
                Const::Function(self.function_value(literal)),
                self.tree.span(literal),
            ),
            None => self.value(literal),
        }
    }

    /// Whether a `fn` of a closed region is certain to give a text.
    pub(super) fn gives_text(&mut self, function: Id) -> bool {
        if let Some(&known) = self.textual.get(&function) {
            return known;
        }
        // A call of itself, met on the way, counts as giving anything.
        self.textual.insert(function, false);
        let is_text = self.tree.function(function).is_some_and(|f| self.ends_in_text(&f.body));
        self.textual.insert(function, is_text);
        is_text
    }

    fn ends_in_text(&mut self, forms: &[Id]) -> bool {
        let Some(&last) = forms.last() else { return false };
        with_stack(|| match (&self.tree[last], self.plan.meaning(last)) {
            (Node::Text(_) | Node::Parts(_) | Node::Command(..), _)
            | (_, Meaning::HostFunction) => true,
            (_, Meaning::Restart) => true,
            (Node::Let(frame), _) => self.ends_in_text(&frame.body),
            (&Node::Inlined(inside), _) => self.ends_in_text(&[inside]),
            (_, Meaning::Function(function)) => self.gives_text(function),
            (Node::Call(_, arguments), Meaning::Builtin(native)) => match native.name() {
                "if" => arguments.iter().skip(1).all(|&branch| self.ends_in_text(&[branch])),
                "do" => self.ends_in_text(arguments),
                _ => matches!(native.builtin.result, Type::Text | Type::Written),
            },
            _ => false,
        })
    }
}
