//! Calls whose head is known to mean a builtin. Control and arithmetic become instructions.

use quintet_vm::builtin::facts::Order;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::{Operator, UnaryOp};
use quintet_vm::dialects::sequell::arguments::USE_ARGUMENTS;
use quintet_vm::dialects::sequell::catalogue::Native;
use quintet_vm::dialects::sequell::control::{ERROR_NAME, SWAP_STAND_IN};
use quintet_vm::dialects::sequell::elements::ELT;

use super::super::analysis::operator;
use super::super::syntax::Id;
use super::calls::miscounted;
use super::{Lowering, Use, if_arguments};
use crate::ir::Expr;

impl Lowering<'_, '_> {
    pub(super) fn builtin(
        &mut self,
        native: &'static Native,
        arguments: &[Id],
        usage: Use,
        span: Span,
    ) -> Expr {
        let (name, arity) = (native.name(), native.builtin.signature.arity);
        let call = miscounted(name.as_bytes(), arity, arguments.len(), span)
            .or_else(|| self.fused(name, arguments, span))
            .or_else(|| self.inlined(native, arguments, usage, span))
            .unwrap_or_else(|| self.called(native, arguments, span));
        if name != "*" {
            return call;
        }
        // Its name is that of the argument line, which finding the builtin looks up.
        let note = Expr::call(&USE_ARGUMENTS, Vec::new(), span);
        let note = if self.unit.options.snippet_mode.is_none() { if_arguments(note) } else { note };
        Expr::sequence(vec![note], call)
    }

    fn inlined(
        &mut self,
        native: &Native,
        arguments: &[Id],
        usage: Use,
        span: Span,
    ) -> Option<Expr> {
        let name = native.name();
        Some(match (name, arguments) {
            (_, &[left, right]) if let Some(op) = operator(name) => {
                Expr::operate(op, self.value(left), self.value(right), span)
            }
            ("inc" | "dec", &[value]) => self.with_unchecked(value, |_, value, checked| {
                let op = if name == "inc" { Operator::Add } else { Operator::Subtract };
                let stepped = Expr::operate(op, value(), Expr::int(1, span), span);
                let general = Expr::call(native.builtin, vec![checked], span);
                Expr::branch(value().unary(UnaryOp::IsInt), stepped, general, span)
            }),
            ("do", forms) => self.body(forms, usage, span),
            ("elt", &[key, whole]) if self.tree.text(key).is_some() => {
                self.with_unchecked(whole, |this, whole, checked| {
                    let key = this.value(key);
                    let name = this.member_name(&key);
                    this.member(whole(), name, Expr::call(&ELT, vec![key, checked], span))
                })
            }
            ("void", _) => Expr::nil(span),
            ("not", &[value]) => self.value(value).is(false),
            ("str", &[value]) => Expr::concat(vec![self.node(value, Use::Shown)], span),
            ("if", &[test, then, ref otherwise @ ..]) => {
                let (test, then) = (self.value(test), self.node(then, usage));
                let otherwise = otherwise.first().map(|&otherwise| self.node(otherwise, usage));
                Expr::branch(test, then, otherwise.unwrap_or_else(|| Expr::text("", span)), span)
            }
            ("and", [_, ..]) => Expr::and(self.values(arguments), span),
            ("or", [_, ..]) => Expr::or(self.values(arguments), span),
            ("try", &[form, ref catch @ ..]) => {
                let (form, error) = (self.node(form, usage), self.unit.local());
                let mut catch = self.body(catch, usage, span);
                if self.plan.reads_errors() {
                    catch = Expr::scoped(vec![(ERROR_NAME, error.get(span))], catch, span);
                }
                Expr::attempt(form, error, catch, span)
            }
            ("nvl", [_, ..]) => self.with_stand_in(Expr::text("", span), arguments, usage, span),
            ("with-nvl", [stand_in, forms @ ..]) if !forms.is_empty() => {
                let stand_in = self.value(*stand_in);
                self.with_stand_in(stand_in, forms, usage, span)
            }
            _ => return None,
        })
    }

    fn with_stand_in(&mut self, stand_in: Expr, forms: &[Id], usage: Use, span: Span) -> Expr {
        let swap = |setting| Expr::call(&SWAP_STAND_IN, vec![setting], span);
        self.with(swap(stand_in), |this, outer| {
            let result = this.body(forms, usage, span);
            this.with(result, |_, result| Expr::sequence(vec![swap(outer())], result()))
        })
    }

    fn called(&mut self, native: &'static Native, arguments: &[Id], span: Span) -> Expr {
        let call = |operands| Expr::call(native.builtin, operands, span);
        let order = native.order();
        match (native.name(), order, arguments) {
            (_, Order::Quoted, _) => call(arguments.iter().map(|&id| self.code(id)).collect()),
            ("set!", _, &[name, value]) if self.tree.is_literal(name) => {
                call(self.values(&[name, value]))
            }
            (_, Order::LastFirst | Order::LastThenLazy, [others @ .., last]) => {
                let pass = if order.takes_values() { Self::value } else { Self::delayed };
                let last = self.value(*last);
                let mut operands: Vec<_> = others.iter().map(|&id| pass(self, id)).collect();
                if others.iter().all(|&id| self.tree.is_literal(id)) {
                    operands.push(last);
                    return call(operands);
                }
                self.with(last, |_, last| call(operands.into_iter().chain([last()]).collect()))
            }
            _ if order.takes_values() => call(self.values(arguments)),
            _ => call(arguments.iter().map(|&id| self.delayed(id)).collect()),
        }
    }
}
