//! Lowers calls, to a narrower builtin where constant arguments allow one.

use quintet_vm::Fault;
use quintet_vm::builtin::facts::{Guarantee, Needs};
use quintet_vm::builtin::{Arity, Builtin, Purity, Type};
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::Operator;
use quintet_vm::dialects::sigmath::strings::{self, Extent};
use quintet_vm::dialects::sigmath::{date, math, variables};
use quintet_vm::text::date::php;
use quintet_vm::text::excerpt;

use super::parser::Parser;
use super::term::{Class, Term, covering};
use crate::ir::{Const, Expr, Op};
use crate::unit::Compiled;

/// Padding to this width is too small to matter to a limit.
const MAX_HARMLESS_WIDTH: i64 = 1024;

enum Callee {
    Choice,
    Builtin(&'static Builtin),
    User,
}

fn exprs(terms: Vec<Term>) -> Vec<Expr> {
    terms.into_iter().map(|term| term.expr).collect()
}

/// An optional argument, if it is missing or a constant text.
fn known_option(argument: Option<&Term>) -> Option<Option<&[u8]>> {
    argument.map_or(Some(None), |argument| argument.expr.as_text().map(Some))
}

impl Parser<'_, '_, '_> {
    fn callee(&self, name: &[u8]) -> Option<(Callee, Arity)> {
        let language = self.unit.language;
        let builtin = match name {
            b"if" | b"notempty" => {
                let form = language.forms.iter().find(|form| form.name.as_bytes() == name)?;
                return Some((Callee::Choice, form.arity));
            }
            b"lc" => Some(&strings::LOWERCASE),
            b"uc" => Some(&strings::UPPERCASE),
            _ => self.unit.builtin(name),
        };
        match builtin {
            Some(builtin) => Some((Callee::Builtin(builtin), builtin.signature.arity)),
            None => Some((Callee::User, self.unit.user_function(name)?)),
        }
    }

    /// The error for a word with no `(` after it.
    pub fn bare_word(&self, name: &[u8], span: Span) -> Box<Fault> {
        let shown = excerpt(name);
        let help = match shown.to_lowercase().as_str() {
            boolean @ ("true" | "false") => format!("did you mean `{boolean}`?"),
            _ if self.callee(name).is_some() => format!("a call needs parentheses: `{shown}(…)`"),
            _ => {
                format!("write `${shown}` or `@{shown}` for a variable, `\"{shown}\"` for a string")
            }
        };
        self.unit.error(span, format!("unknown word `{shown}`")).with_help(help)
    }

    /// Reads the arguments of the function `name`, and lowers the call.
    pub fn function(&mut self, name: &[u8], name_span: Span) -> Compiled<Term> {
        let Some((callee, arity)) = self.callee(name) else {
            let help = match name {
                b"concat" | b"join" | b"strcat" => Some(super::lexer::JOINING.to_owned()),
                _ => self.unit.suggest(name, []).map(|near| format!("did you mean `{near}`?")),
            };
            let message = format!("unknown function `{}`", excerpt(name));
            self.unit.mistake(name_span, message, help);
            return self.arguments().map(|_| Term::empty(name_span));
        };
        let optimise = self.unit.options.optimise;
        let is_outermost_choice =
            optimise && matches!(callee, Callee::Choice) && self.eager.is_none();
        if is_outermost_choice {
            self.eager = Some(Vec::new());
        }
        let (arguments, close) = self.arguments()?;
        let span = covering(name_span, close);
        let mut term = match callee {
            _ if !arity.accepts(arguments.len()) => {
                let message = format!("`{}` takes {arity}, not {}", excerpt(name), arguments.len());
                self.unit.mistake(span, message, None);
                Term::empty(span)
            }
            Callee::Choice => self.choice(arguments, span),
            Callee::Builtin(builtin) if optimise => self.specialised(builtin, arguments, span),
            Callee::Builtin(builtin) => self.general(builtin, arguments, span),
            Callee::User => {
                let call = self.unit.call_user_function(name, exprs(arguments), span);
                self.noticeable(call, Class::Unknown)
            }
        };
        if let Some(eager) = self.eager.take_if(|_| is_outermost_choice) {
            term.expr = Expr::bind(eager, term.expr);
        }
        Ok(term)
    }

    fn choice(&mut self, mut arguments: Vec<Term>, span: Span) -> Term {
        if arguments.len() == 1 {
            return Term::new(arguments.swap_remove(0).expr.is(true), Class::Bool);
        }
        arguments.resize_with(3, || Term::empty(span));
        let class = arguments[1].class;
        let class = if class == arguments[2].class { class } else { Class::Unknown };
        let (mut operands, mut bindings) = (exprs(arguments), Vec::new());
        if !self.unit.options.optimise {
            for operand in &mut operands {
                let local = self.unit.local();
                bindings.push((local, std::mem::replace(operand, local.get(span))));
            }
        }
        Term::new(Expr::bind(bindings, Expr::new(Op::If, operands, span)), class)
    }

    /// The second of two numbers if it `beats` the first, as a branch that needs no call.
    fn better_of_two(&mut self, beats: Operator, numbers: Vec<Term>, span: Span) -> Term {
        let locals @ [first, second] = [self.unit.local(), self.unit.local()];
        let test = Expr::operate(beats, second.get(span), first.get(span), span);
        let better = Expr::branch(test, second.get(span), first.get(span), span);
        Term::new(
            Expr::bind(locals.into_iter().zip(exprs(numbers)).collect(), better),
            Class::Number,
        )
    }

    fn general(&mut self, builtin: &'static Builtin, arguments: Vec<Term>, span: Span) -> Term {
        let are_finite = arguments.iter().all(Term::adds);
        let second = arguments.get(1).map_or(Some(0), Term::as_int);
        let cannot_fail = match builtin.signature.name {
            "abs" | "ceil" | "floor" | "max" | "min" | "mod" | "~round_whole" => are_finite,
            "div" => are_finite && second.is_some(),
            "round" | "precision" => {
                are_finite && second.is_some_and(|it| math::PLACES.contains(&it))
            }
            "~pad" => second.is_some_and(|width| width <= MAX_HARMLESS_WIDTH),
            _ => builtin.purity == Purity::Total,
        };
        let gives_number = builtin.always == Some(Guarantee::Number)
            || matches!(builtin.result, Type::Int32 | Type::Int | Type::Float);
        let class = if gives_number { Class::Number } else { Class::Unknown };
        if builtin.needs == Needs::Scope {
            self.variables.expose(self.unit);
        }
        let call = Expr::call(builtin, exprs(arguments), span);
        if cannot_fail { Term::new(call, class) } else { self.noticeable(call, class) }
    }

    fn specialised(
        &mut self,
        mut builtin: &'static Builtin,
        mut arguments: Vec<Term>,
        span: Span,
    ) -> Term {
        let int = |number: i64| Term::constant(Const::Int(number), span);
        match (builtin.signature.name, arguments[0].expr.as_text()) {
            ("fetchvar", Some(name)) if variables::is_variable(name) => {
                return self.variables.read(self.unit, name, span);
            }
            ("date", Some(format)) if let Some(plan) = php::SYNTAX.compile(format) => {
                if plan.is(php::ISO_DAY) && arguments.len() == 2 {
                    arguments.remove(0);
                    builtin = &date::ISO_DATE;
                } else {
                    arguments[0] = Term::constant(Const::text(plan.bytes()), span);
                    builtin = &date::PLANNED_DATE;
                }
            }
            (name @ ("lowercase" | "uppercase"), _) => {
                if let Some(extent) = known_option(arguments.get(1)).and_then(Extent::named) {
                    arguments.splice(1.., [int((name == "uppercase").into()), int(extent as i64)]);
                    builtin = &strings::CHANGE_CASE;
                }
            }
            ("round", _) if arguments.len() == 1 => builtin = &math::ROUND_WHOLE,
            (name @ ("max" | "min"), _)
                if arguments.len() == 2 && arguments.iter().all(|it| it.class == Class::Number) =>
            {
                let beats = if name == "max" { Operator::Greater } else { Operator::Less };
                return self.better_of_two(beats, arguments, span);
            }
            ("padding", _) => {
                if let Some(left) = known_option(arguments.get(2)).and_then(strings::aligns_left) {
                    arguments.splice(2.., [int(left.into())]);
                    builtin = &strings::PAD;
                }
            }
            _ => {}
        }
        self.general(builtin, arguments, span)
    }
}
