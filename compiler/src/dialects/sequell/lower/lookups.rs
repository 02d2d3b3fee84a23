//! Variables, with their indexes, defaults and replacements.

use std::rc::Rc;

use quintet_vm::builtin::Builtin;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::sequell::arguments::{self, is_argument};
use quintet_vm::dialects::sequell::{elements, replace, variables};

use super::super::analysis::Meaning;
use super::super::syntax::{Head, Id, Lookup, Modifier, Name, Variable};
use super::thunks::Heads;
use super::{Lowering, field};
use crate::ir::{Expr, Op};

/// In a larger template the size of the code matters more than a call for each field.
const MAX_INLINED_NODES: usize = 5_000;

pub(super) fn search(name: &[u8], span: Span) -> Expr {
    Expr::leaf(Op::Lookup(name.into()), span)
}

impl Lowering<'_, '_> {
    /// `present` of the value, or `absent` if that is void.
    fn unless_void(
        &mut self,
        value: Expr,
        absent: Expr,
        present: impl FnOnce(&mut Self, Expr) -> Expr,
    ) -> Expr {
        let span = value.span;
        self.with(value, |this, value| {
            let is_present = value().unary(UnaryOp::IsVoid).is(false);
            Expr::branch(is_present, present(this, value()), absent, span)
        })
    }

    fn or_else(&mut self, value: Expr, absent: Expr) -> Expr {
        self.unless_void(value, absent, |_, value| value)
    }

    /// What a lookup gives if it finds nothing.
    fn unbound(&self, id: Id) -> Expr {
        match self.plan.has_stand_in() {
            true => Expr::call(&variables::UNBOUND, vec![self.source(id)], self.tree.span(id)),
            false => self.source_text(id),
        }
    }

    fn meaning_of(&self, id: Id, name: Name) -> Meaning {
        let is_top = !self.plan.is_closed && self.heads == Heads::Top;
        if is_top && !self.plan.survey.binds(name) {
            Meaning::Global
        } else {
            self.plan.meaning(id)
        }
    }

    fn read(&mut self, variable: Variable, span: Span) -> Expr {
        match self.plan.facts(variable).constant {
            Some(literal) => self.value_of_name(literal),
            None if self.plan.holds_value(variable) => self.register(variable).get(span),
            None => self.register(variable).get(span).wrap(Op::Force),
        }
    }

    /// The argument or field of this name, and failing that `absent`.
    fn global(&mut self, name: Name, absent: Expr) -> Expr {
        let span = absent.span;
        match name {
            _ if is_argument(name) => {
                Expr::call(&arguments::ARGUMENT, vec![Expr::text(name, span)], span)
            }
            arguments::FIELD => absent,
            _ => self.or_else(field(name, span), absent),
        }
    }

    /// The value of a name, which is void if it is unbound.
    fn find(&mut self, meaning: Meaning, name: Name, span: Span) -> Expr {
        let text = Expr::text(name, span);
        match meaning {
            Meaning::Variable(variable) => self.read(variable, span),
            Meaning::Global => {
                self.global(name, Expr::call(&variables::FUNCTION_NAMED, vec![text], span))
            }
            _ => Expr::call(&variables::OR_GLOBAL, vec![search(name, span), text], span),
        }
    }

    fn plain(&mut self, id: Id, name: Name) -> Expr {
        match self.place(id, name) {
            (value, Some(absent)) => self.or_else(value, absent),
            (value, None) => value,
        }
    }

    /// What a variable holds, and what it gives instead if that can be void.
    fn place(&mut self, id: Id, name: Name) -> (Expr, Option<Expr>) {
        let (value, absent) = self.lenient_place(id, name);
        (self.requiring(id, name, value), absent)
    }

    /// Under a strict host, fails before `then` if nothing at all has this name.
    fn requiring(&mut self, id: Id, name: Name, then: Expr) -> Expr {
        let is_local = matches!(self.meaning_of(id, name), Meaning::Variable(_));
        if !self.unit.options.host.is_strict || is_local {
            return then;
        }
        self.unit.require_field(name);
        let span = then.span;
        Expr::sequence(
            vec![Expr::call(&variables::REQUIRE, vec![Expr::text(name, span)], span)],
            then,
        )
    }

    fn lenient_place(&mut self, id: Id, name: Name) -> (Expr, Option<Expr>) {
        let (span, source) = (self.tree.span(id), self.source(id));
        let missing = |source| Expr::call(&variables::MISSING, vec![source], span);
        let value = match self.meaning_of(id, name) {
            Meaning::Variable(variable) => {
                let (facts, value) = (self.plan.facts(variable), self.read(variable, span));
                let is_bound = facts.is_never_void || facts.constant.is_some();
                return (value, (!is_bound).then(|| self.unbound(id)));
            }
            Meaning::Global if is_argument(name) || name == arguments::FIELD => {
                self.global(name, missing(source))
            }
            Meaning::Global if self.template.tree.node_count() > MAX_INLINED_NODES => {
                Expr::call(&variables::FIELD_OR_MISSING, vec![field(name, span), source], span)
            }
            Meaning::Global => return (field(name, span), Some(missing(source))),
            _ => Expr::call(&variables::VARIABLE, vec![search(name, span), source], span),
        };
        (value, None)
    }

    /// Evaluates a node for a test that fails on void values. `body` gets a value to test, which
    /// may be void where the node's is not, and the node's own. So a variable is only checked for
    /// being void once that test has failed.
    pub(super) fn with_unchecked(
        &mut self,
        id: Id,
        body: impl FnOnce(&mut Self, &dyn Fn() -> Expr, Expr) -> Expr,
    ) -> Expr {
        let (value, absent) = match self.tree.plain_variable(id) {
            Some(name) => self.place(id, name),
            None => (self.value(id), None),
        };
        self.with(value, |this, value| {
            let checked = absent.map_or_else(value, |absent| this.or_else(value(), absent));
            body(this, value, checked)
        })
    }

    /// The node's value if it passes the test of its tag, and else what `convert` makes of it.
    pub(super) fn converted(&mut self, id: Id, test: UnaryOp, convert: &'static Builtin) -> Expr {
        let span = self.tree.span(id);
        self.with_unchecked(id, |_, value, checked| {
            let converted = Expr::call(convert, vec![checked], span);
            Expr::branch(value().unary(test), value(), converted, span)
        })
    }

    /// The value of a lookup's key and index, which is void if it is unbound.
    fn indexed(&mut self, id: Id, lookup: &Lookup) -> Expr {
        let span = self.tree.span(id);
        let mut whole = match lookup.key {
            Head::Name(name) => self.find(self.meaning_of(id, name), name, span),
            Head::Form(form) => self.value(form),
        };
        let Some(index) = lookup.index else { return whole };
        if let Head::Name(name) = lookup.key {
            // No `let` can bind such a name, but the data and a hash can.
            let name = [b"@", name].concat();
            let preferred = match self.heads {
                Heads::Top => field(&name, span),
                _ => self.find(Meaning::Dynamic, &name, span),
            };
            whole = self.or_else(preferred, whole);
        }
        self.unless_void(whole, Expr::nil(span), |this, whole| {
            let key = this.value(index);
            this.with(whole, |this, whole| {
                let name = this.member_name(&key);
                this.member(
                    whole(),
                    name,
                    Expr::call(&elements::SUBSCRIPT, vec![whole(), key], span),
                )
            })
        })
    }

    pub(super) fn member_name(&self, key: &Expr) -> Option<Rc<[u8]>> {
        key.as_text().filter(|_| self.unit.options.optimise).map(Into::into)
    }

    /// The member of a hash that has this name, if that is quick to find, and else `search`.
    pub(super) fn member(&mut self, whole: Expr, name: Option<Rc<[u8]>>, search: Expr) -> Expr {
        let (span, Some(name)) = (whole.span, name) else { return search };
        self.with(whole.wrap(Op::Member(name)), |_, found| {
            Expr::branch(found().unary(UnaryOp::IsAbsent), search, found(), span)
        })
    }

    pub(super) fn lookup(&mut self, id: Id, lookup: &Lookup) -> Expr {
        if let Some(name) = self.tree.plain_variable(id) {
            return self.plain(id, name);
        }
        let span = self.tree.span(id);
        let mut found = self.indexed(id, lookup);
        if let (Head::Name(name), None | Some(Modifier::Replace(..))) =
            (lookup.key, &lookup.modifier)
        {
            found = self.requiring(id, name, found);
        }
        let unbound = self.unbound(id);
        match lookup.modifier {
            None => self.or_else(found, unbound),
            Some(Modifier::Default(default)) => {
                let value = self.or_else(found, unbound);
                self.with(value, |this, value| {
                    let is_empty = Expr::call(&variables::IS_EMPTY, vec![value()], span);
                    Expr::branch(is_empty, this.value(default), value(), span)
                })
            }
            Some(Modifier::Replace(pattern, replacement)) => {
                self.unless_void(found, unbound, |this, text| {
                    Expr::call(
                        &replace::REPLACE,
                        vec![this.value(pattern), this.delayed(replacement), text],
                        span,
                    )
                })
            }
        }
    }
}
