//! `let` and `fn`.

use quintet_vm::builtin::Type;
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sequell::calls::Shape;
use quintet_vm::dialects::sequell::catalogue;
use quintet_vm::dialects::sequell::variables::HIDE_BUILTINS;

use super::super::analysis::Meaning;
use super::super::syntax::{Fn, Id, Let, Name, Node, Variable};
use super::{Lowering, Use};
use crate::ir::{Const, Expr, Local, Yields};
use crate::stack::with_stack;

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
        let demands = Some(self.plan.demands(frame)).filter(|demands| !demands.is_sorted());
        let early = demands.into_iter().flatten().map(|&place| {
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
                let local = self.unit.local();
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
        Expr::bind(early, self.enter(variables, span, |this| this.body(&frame.body, usage, span)))
    }

    pub(super) fn function_name(&self, function: &Fn) -> Name<'l> {
        function.name.map_or(b"fn", |name| self.tree.name(name))
    }

    pub(super) fn function(&mut self, id: Id, function: &Fn) -> FunctionId {
        if let Some(&known) = self.functions.get(&id) {
            return known;
        }
        let (span, name) = (self.tree.span(id), self.function_name(function));
        let parameters: Vec<_> = function.parameters.iter().map(|_| self.unit.local()).collect();
        let writes = self.plan.is_closed && self.gives_text(id);
        let yields = if writes { Yields::Output } else { Yields::Value };
        let compiled =
            self.unit.declare(&String::from_utf8_lossy(name), parameters.clone(), yields, span);
        let shape = if function.has_rest { Shape::VariadicFunction } else { Shape::Function };
        let info = [Const::Int(shape as i64), self.forms.constant(id), Const::text(name)];
        self.unit.function_mut(compiled).info = Some(Const::List(info.into()));
        self.functions.insert(id, compiled);
        if !self.plan.is_callable(id) {
            return compiled;
        }
        let itself =
            function.name.map(|name| (name, Expr::constant(Const::Function(compiled), span)));
        let values = parameters.into_iter().map(|parameter| parameter.get(span));
        let variables = itself.into_iter().chain(function.parameters.iter().copied().zip(values));
        let outer = std::mem::take(&mut self.registers);
        let body = self.enter(variables, span, |this| match this.plan.is_closed {
            true => this.body(&function.body, Use::Value, span),
            false => this.in_unknown_scope(&function.body, span),
        });
        self.registers = outer;
        self.unit.define(compiled, body);
        compiled
    }

    /// Whether a `fn` of a closed template is certain to give a text.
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
            (Node::Let(frame), _) => self.ends_in_text(&frame.body),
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
