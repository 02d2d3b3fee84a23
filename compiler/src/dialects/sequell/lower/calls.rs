//! Calls, by what their head means.

use quintet_vm::builtin::Arity;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sequell::calls::INVOKE;
use quintet_vm::dialects::sequell::catalogue::{arity_error, fn_arity_error};

use super::super::analysis::Meaning;
use super::super::syntax::{Head, Id, Node};
use super::lookups::search;
use super::{Lowering, Use};
use crate::ir::Expr;

/// The error of a call with the wrong number of arguments, if this is one.
pub(super) fn miscounted(name: &[u8], arity: Arity, count: usize, span: Span) -> Option<Expr> {
    (!arity.accepts(count)).then(|| Expr::fail(arity_error(name, arity, count), None, span))
}

impl Lowering<'_, '_> {
    pub(super) fn call(&mut self, id: Id, head: Head, arguments: &[Id], usage: Use) -> Expr {
        let span = self.tree.span(id);
        let call = match (self.plan.meaning(id), head) {
            (Meaning::Builtin(native), _) => self.builtin(native, arguments, usage, span),
            (Meaning::Function(function), _) => self.direct_call(function, arguments, span),
            (Meaning::Loop(native, function), _) => {
                self.iteration(native, function, arguments[1], usage, span)
            }
            (Meaning::Assignment(variable), _) => {
                let (register, value) = (self.register(variable), self.value(arguments[1]));
                self.with(value, |_, value| Expr::sequence(vec![register.set(value())], value()))
            }
            (Meaning::HostFunction, Head::Name(name)) => {
                let arity = self.unit.user_function(name).expect("the analysis found the function");
                miscounted(name, arity, arguments.len(), span).unwrap_or_else(|| {
                    let values = self.values(arguments);
                    self.unit.call_user_function(name, values, span)
                })
            }
            (_, Head::Name(name)) => match self.unhidden_builtin(name) {
                Some(native) => self.builtin(native, arguments, usage, span),
                None => self.invoke(id, search(name, span), name, arguments),
            },
            (_, Head::Form(function)) => {
                let function = self.value(function);
                self.invoke(id, function, b"", arguments)
            }
        };
        self.noted(id, call)
    }

    fn invoke(&mut self, id: Id, found: Expr, name: &[u8], arguments: &[Id]) -> Expr {
        let span = self.tree.span(id);
        let mut operands = vec![found, Expr::text(name, span), self.source(id)];
        operands.extend(arguments.iter().map(|&argument| self.code(argument)));
        Expr::call(&INVOKE, operands, span)
    }

    fn direct_call(&mut self, id: Id, arguments: &[Id], span: Span) -> Expr {
        let Node::Fn(function) = &self.tree[id] else { unreachable!("the analysis found a `fn`") };
        let arity = Arity::new(function.parameters.len(), function.parameters.len());
        let error = (!arity.accepts(arguments.len()))
            .then(|| fn_arity_error(self.function_name(function), arity, arguments.len()));
        error.map(|error| Expr::fail(error, None, span)).unwrap_or_else(|| {
            let bindings: Vec<_> =
                function.parameters.iter().copied().zip(arguments.iter().copied()).collect();
            let (early, values) = self.pass(id, &bindings);
            Expr::bind(early, Expr::call_function(self.function(id), values, span))
        })
    }
}
