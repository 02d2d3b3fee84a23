//! Variables, with their indexes, defaults and replacements.

use quintet_vm::builtins::sequell::arguments::{self, is_argument};
use quintet_vm::builtins::sequell::{elements, replace, variables};
use quintet_vm::module::Span;
use quintet_vm::operators::UnaryOp;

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
        let facts = self.plan.facts(variable);
        match facts.constant {
            Some(literal) => self.value(literal),
            None if facts.is_eager => self.register(variable).get(span),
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
        let span = self.tree.span(id);
        let source = self.source(id);
        match self.meaning_of(id, name) {
            Meaning::Variable(variable) => {
                let (facts, value) = (self.plan.facts(variable), self.read(variable, span));
                let is_bound = facts.is_never_void || facts.constant.is_some();
                if is_bound { value } else { self.or_else(value, self.unbound(id)) }
            }
            Meaning::Global
                if self.tree.node_count() > MAX_INLINED_NODES
                    && !is_argument(name)
                    && name != arguments::FIELD =>
            {
                Expr::call(&variables::FIELD_OR_MISSING, vec![field(name, span), source], span)
            }
            Meaning::Global => {
                self.global(name, Expr::call(&variables::MISSING, vec![source], span))
            }
            _ => Expr::call(&variables::VARIABLE, vec![search(name, span), source], span),
        }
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
            this.member(whole, index, |whole, key| {
                Expr::call(&elements::SUBSCRIPT, vec![whole, key], span)
            })
        })
    }

    /// A hash's member under a literal key, or else what `search` makes of the whole and the key.
    pub(super) fn member(
        &mut self,
        whole: Expr,
        key: Id,
        search: impl FnOnce(Expr, Expr) -> Expr,
    ) -> Expr {
        let (span, key) = (whole.span, self.value(key));
        let Some(name) = key.as_text().filter(|_| self.unit.options.optimise).map(Into::into)
        else {
            return search(whole, key);
        };
        self.with(whole, |this, whole| {
            this.with(whole().wrap(Op::Member(name)), |_, found| {
                Expr::branch(found().unary(UnaryOp::IsAbsent), search(whole(), key), found(), span)
            })
        })
    }

    pub(super) fn lookup(&mut self, id: Id, lookup: &Lookup) -> Expr {
        if let Some(name) = self.tree.plain_variable(id) {
            return self.plain(id, name);
        }
        let (span, found, unbound) =
            (self.tree.span(id), self.indexed(id, lookup), self.unbound(id));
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
