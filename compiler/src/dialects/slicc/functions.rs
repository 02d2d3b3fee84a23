//! Lowers calls.

use quintet_vm::builtin::Arity;
use quintet_vm::builtin::facts::Needs;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::Int32Op;
use quintet_vm::dialects::slicc::{values, wildcard};
use quintet_vm::text::excerpt;

use super::formats;
use super::operators::Binary;
use super::parser::Parser;
use super::term::Term;
use crate::ir::Expr;
use crate::unit::Compiled;

/// A function's name without the `_` and `@` that it may start with.
fn bare(name: &[u8]) -> &[u8] {
    &name[name.iter().take_while(|byte| matches!(byte, b'_' | b'@')).count()..]
}

fn shown(terms: Vec<Term>) -> Vec<Expr> {
    terms.into_iter().map(Term::shown).collect()
}

impl Parser<'_, '_, '_> {
    /// Reports a faulty call and reads on, so that a check finds the directive's other mistakes.
    pub fn call(&mut self, name: &[u8], name_span: Span, arguments: Vec<Term>, span: Span) -> Term {
        self.lower_call(name, name_span, arguments, span).unwrap_or_else(|fault| {
            self.unit.report(*fault);
            Expr::int(0, span).into()
        })
    }

    fn lower_call(
        &mut self,
        name: &[u8],
        name_span: Span,
        arguments: Vec<Term>,
        span: Span,
    ) -> Compiled<Term> {
        let check = |arity: Arity| match arity.accepts(arguments.len()) {
            true => Ok(()),
            false => {
                let message = format!("`{}` takes {arity}, not {}", excerpt(name), arguments.len());
                Err(self.unit.error(span, message))
            }
        };
        let is_left_to_host = self.unit.language.builtin(bare(name)).is_some()
            && self.unit.builtin(bare(name)).is_none();
        let mut signatures = self.unit.language.signatures().filter(|_| !is_left_to_host);
        if let Some(known) = signatures.find(|known| bare(known.name.as_bytes()) == bare(name)) {
            check(known.arity)?;
            return self.known_call(known.name, arguments, span);
        }
        for name in [name, bare(name)] {
            if let Some(arity) = self.unit.user_function(name) {
                check(arity)?;
                // A negative number is shown without its sign, which a typed function needs.
                let arguments = match self.unit.is_typed_user_function(name) {
                    true => arguments.into_iter().map(|term| term.expr).collect(),
                    false => shown(arguments),
                };
                return Ok(self.unit.call_user_function(name, arguments, span).into());
            }
        }
        if name.eq_ignore_ascii_case(b"if") || name.eq_ignore_ascii_case(b"elseif") {
            let fault = self.unit.error(name_span, format!("unknown function `{}`", excerpt(name)));
            let help =
                "a choice is `IF ( test )` … `ELSE` … `ENDIF`, in capitals, and may hold another";
            return Err(fault.with_help(help.to_owned()));
        }
        let prefixed = [b"_@", bare(name)].concat().to_ascii_uppercase();
        let near = self.unit.suggest(bare(name), []).or_else(|| self.unit.suggest(&prefixed, []));
        let fault = self.unit.error(name_span, format!("unknown function `{}`", excerpt(name)));
        Err(fault.with_help(near.map(|near| format!("did you mean `{near}`?"))))
    }

    fn known_call(&mut self, name: &str, mut arguments: Vec<Term>, span: Span) -> Compiled<Term> {
        match name {
            "_@MIN" => return self.reduce(Binary::Plain(Int32Op::Min), arguments, span),
            "_@MAX" => return self.reduce(Binary::Plain(Int32Op::Max), arguments, span),
            "_@FIRST" => return self.reduce(Binary::First, arguments, span),
            "_@CAT" => return Ok(Expr::concat(shown(arguments), span).into()),
            "FormatString" | "Format" => return formats::lower(self.unit, arguments, span),
            "_@SORT_VALUE" => {
                let keys = self.names.record_field("__SORT_VALUES", span);
                let pass = arguments.swap_remove(0).number(self.unit)?;
                return Ok(Expr::call(&values::ITEM, vec![keys, pass], span).into());
            }
            "_@MATCH" | "_@IMATCH" if self.unit.options.optimise => {
                if let Some((anchor, plain)) =
                    arguments[1].expr.as_text().and_then(wildcard::simplify)
                {
                    let has =
                        if name == "_@MATCH" { &wildcard::HAS } else { &wildcard::HAS_ANY_CASE };
                    let (plain, anchor) = (Expr::text(plain, span), Expr::int(anchor as i64, span));
                    let text = arguments.swap_remove(0).shown();
                    return Ok(Expr::call(has, vec![text, plain, anchor], span).into());
                }
            }
            _ => {}
        }
        let builtin = self.unit.language.builtin(name.as_bytes()).expect("the forms are all above");
        if builtin.needs == Needs::AnyField {
            self.unit.require_all_fields();
        }
        let converted = arguments.into_iter().enumerate().map(|(place, argument)| {
            match builtin.takes_int32.get(place) {
                Some(true) => argument.number(self.unit),
                _ => Ok(argument.shown()),
            }
        });
        Ok(Expr::call(builtin, converted.collect::<Compiled<_>>()?, span).into())
    }

    /// Joins the terms by halves, so that any number of them makes a low tree.
    fn reduce(&mut self, operator: Binary, mut terms: Vec<Term>, span: Span) -> Compiled<Term> {
        if terms.len() == 1 {
            return Ok(terms.swap_remove(0));
        }
        let later = terms.split_off(terms.len() / 2);
        let (left, right) =
            (self.reduce(operator, terms, span)?, self.reduce(operator, later, span)?);
        operator.apply(self.unit, left, right, span)
    }
}
