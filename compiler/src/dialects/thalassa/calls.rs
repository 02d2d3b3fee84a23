//! What a call's name means, and what a call gives when it fails.

use quintet_vm::builtin::Builtin;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::thalassa::{dispatch, page};

use super::Lowering;
use crate::effort;
use crate::ir::{Expr, FieldOf};
use crate::unit::Compiled;

/// Past this many, a variable is one call rather than a test and a branch, which keeps a huge
/// template small.
const MAX_INLINE_VARIABLES: usize = 4000;

pub(super) struct Argument {
    pub value: Expr,
    /// Whether it may recurse without end or have an effect, which shows even if it is dropped.
    pub must_run: bool,
}

impl Argument {
    pub fn text(text: &[u8], span: Span) -> Self {
        Self { value: Expr::text(text, span), must_run: false }
    }
}

/// A simple or a nesting call.
pub(super) struct Call<'t> {
    pub name: &'t [u8],
    pub arguments: Vec<Argument>,
    pub source: &'t [u8],
    pub span: Span,
}

/// A macro applied to its arguments.
pub(super) enum Applied {
    Gives(Expr),
    /// The value is absent if the macro fails.
    MayFail(Expr),
    Fails,
}

impl Lowering<'_, '_> {
    pub(super) fn eager_call(&mut self, call: Call) -> Compiled<Expr> {
        self.check_eager_call(&call);
        let Call { name, arguments, source, span } = call;
        let has_arguments = !arguments.is_empty();
        if !has_arguments && let Some(value) = self.positional(name, span) {
            return Ok(value);
        }
        // Arguments that must run do so now, which leaves the macro free to skip or drop any.
        let mut bindings = Vec::new();
        let values = arguments.into_iter().map(|Argument { value, must_run }| {
            if !must_run {
                return value;
            }
            let local = self.unit.local();
            bindings.push((local, value));
            local.get(span)
        });
        let values = values.collect();
        let applied = self.apply(name, values, span)?;
        // The index macros are unknown names where pages have no numbers.
        let is_free = dispatch::needs_page_numbers(name)
            || !has_arguments && dispatch::find(name).is_some_and(Builtin::yields_name);
        let may_be_key = !name.is_empty() && (!self.is_macro(name) || is_free);
        let result = self.or_else(applied, |this| {
            let source = this.copy(source, span)?;
            Ok(match may_be_key {
                true => this.variable(name, has_arguments, source),
                false => this.failed(name, source),
            })
        })?;
        Ok(Expr::bind(bindings, result))
    }

    pub(super) fn is_macro(&self, name: &[u8]) -> bool {
        dispatch::find(name).is_some() || self.unit.user_function(name).is_some()
    }

    /// Applies the macro or the embedding program's function called `name`.
    pub(super) fn apply(
        &mut self,
        name: &[u8],
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Compiled<Applied> {
        if let Some(builtin) = dispatch::find(name).and(self.unit.builtin(name)) {
            let Some(read) = dispatch::arguments_read(builtin, arguments.len()) else {
                return Ok(Applied::Fails);
            };
            arguments.truncate(read);
            return self.apply_macro(builtin, arguments, span);
        }
        if !self.unit.user_function(name).is_some_and(|arity| arity.accepts(arguments.len())) {
            return Ok(Applied::Fails);
        }
        self.unskippable += 1;
        Ok(Applied::Gives(self.unit.call_user_function(name, arguments, span)))
    }

    /// The macro's result, or `fallback` where it fails.
    pub(super) fn or_else(
        &mut self,
        applied: Applied,
        fallback: impl FnOnce(&mut Self) -> Compiled<Expr>,
    ) -> Compiled<Expr> {
        match applied {
            Applied::Gives(value) => Ok(value),
            Applied::Fails => fallback(self),
            Applied::MayFail(value) => {
                let fallback = fallback(self)?;
                Ok(self.unless_absent(value, fallback))
            }
        }
    }

    pub(super) fn unless_absent(&mut self, value: Expr, fallback: Expr) -> Expr {
        let (local, span) = (self.unit.local(), value.span);
        let is_absent = local.get(span).unary(UnaryOp::IsAbsent);
        Expr::bind(vec![(local, value)], Expr::branch(is_absent, fallback, local.get(span), span))
    }

    /// The source of a call that fails, which a batch warns of.
    fn failed(&self, name: &[u8], source: Expr) -> Expr {
        if self.unit.is_checked() || !page::is_meant_as_call(name) {
            return source;
        }
        let span = source.span;
        Expr::call(&page::FAILED_CALL, vec![Expr::text(name, span), source], span)
    }

    /// Under a strict host, fails before `then` if the record has no `key`.
    pub(super) fn requiring(&mut self, key: &[u8], then: Expr) -> Expr {
        if !self.unit.options.host.is_strict {
            return then;
        }
        self.unskippable += 1;
        let span = then.span;
        let check = self.unit.required(Expr::text(key, span), |_| field(key, span));
        Expr::sequence(vec![check], then)
    }

    fn variable(&mut self, name: &[u8], has_arguments: bool, source: Expr) -> Expr {
        let value = self.field_or_source(name, has_arguments, source);
        if has_arguments || !page::is_meant_as_call(name) {
            value
        } else {
            self.requiring(name, value)
        }
    }

    fn field_or_source(&mut self, name: &[u8], has_arguments: bool, source: Expr) -> Expr {
        let span = source.span;
        self.variables += 1;
        let are_many = self.variables > MAX_INLINE_VARIABLES && !self.unit.is_checked();
        if !has_arguments && (are_many || !self.optimises()) {
            if !self.fields_by_name.contains(name) {
                self.fields_by_name.insert(name.into());
                effort::add_parts(effort::NAME_PARTS);
                self.unit.require_field(name);
            }
            return Expr::call(&page::VARIABLE, vec![source], span);
        }
        if has_arguments && self.unit.is_checked() {
            // It has been reported as an unknown macro, and is no use of a field.
            return source;
        }
        let value = field(name, span);
        let source = self.failed(name, source);
        if has_arguments {
            return Expr::branch(
                value.unary(UnaryOp::IsAbsent),
                source,
                Expr::text("", span),
                span,
            );
        }
        self.unless_absent(value, source)
    }
}

pub(super) fn field(key: &[u8], span: Span) -> Expr {
    Expr::field(FieldOf::Current, Expr::text(key, span), span)
}
