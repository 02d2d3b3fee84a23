//! Variables. A template has no loops and no conditional assignments, so each assignment can bind
//! a fresh local. The general form keeps them in a table, by name.

use hashbrown::HashMap;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sigmath::variables::{FETCHVAR, STORE};

use super::operators::MAX_KNOWN_TEXT;
use super::term::{Class, Term};
use crate::effort;
use crate::ir::{Expr, FieldOf, Local};
use crate::unit::Unit;

/// Each local nests the rest of the template one level deeper, so later ones use the table.
const MAX_LOCALS: usize = 1000;

pub(super) enum Statement<'s> {
    Print(Expr),
    /// The assignment's number, the variable, and the local that takes the value.
    Bind {
        number: usize,
        name: &'s [u8],
        local: Local,
        value: Expr,
    },
}

#[derive(Default)]
pub(super) struct Variables<'s> {
    /// What reading each assigned variable gives.
    known: HashMap<&'s [u8], Term>,
    assignments: usize,
    /// How many assignments come before the last `fetchvar` of a computed name.
    exposed: usize,
}

impl<'s> Variables<'s> {
    pub fn read(&self, unit: &mut Unit, name: &[u8], span: Span) -> Term {
        match (self.known.get(name), name.strip_prefix(b"$")) {
            (Some(known), _) => {
                // The program gets a copy of the text for each place that prints it.
                effort::add_text(known.expr.as_text().map_or(0, <[u8]>::len));
                let mut term = known.clone();
                term.expr.span = span;
                term
            }
            (None, Some(field)) => {
                let read = |name| Expr::field(FieldOf::Current, name, span);
                let field = unit.required(Expr::text(field, span), read);
                Term::new(field, Class::Unknown)
            }
            (None, None) => Term::empty(span),
        }
    }

    /// Lets a computed name find any variable that has a value by now.
    pub fn expose(&mut self, unit: &mut Unit) {
        self.exposed = self.assignments;
        unit.require_all_fields();
    }

    pub fn assign(&mut self, unit: &mut Unit, name: &'s [u8], term: Term) -> Statement<'s> {
        let (Term { expr: value, class }, number) = (term, self.assignments);
        let span = value.span;
        self.assignments += 1;
        if !self.known.contains_key(name) {
            effort::add_parts(effort::NAME_PARTS);
        }
        if !unit.options.optimise || number >= MAX_LOCALS {
            let read = Expr::call(&FETCHVAR, vec![Expr::text(name, span)], span);
            self.known.insert(name, Term::new(read, class));
            return Statement::Print(store(name, value));
        }
        let local = unit.local();
        let is_copied = value.as_const().is_some()
            && value.as_text().is_none_or(|text| text.len() <= MAX_KNOWN_TEXT);
        let read = if is_copied { value.clone() } else { local.get(span) };
        self.known.insert(name, Term::new(read, class));
        Statement::Bind { number, name, local, value }
    }

    /// The template, with each local bound around all that follows it.
    pub fn assemble(&self, statements: Vec<Statement>, whole: Span) -> Expr {
        let in_order = |mut reversed: Vec<Expr>| {
            reversed.reverse();
            Expr::concat(reversed, whole)
        };
        let mut rest = Vec::new();
        for statement in statements.into_iter().rev() {
            match statement {
                Statement::Print(expr) => rest.push(expr),
                Statement::Bind { number, name, local, value } => {
                    if number < self.exposed {
                        rest.push(store(name, local.get(value.span)));
                    }
                    rest = vec![Expr::bind(vec![(local, value)], in_order(rest))];
                }
            }
        }
        in_order(rest)
    }
}

fn store(name: &[u8], value: Expr) -> Expr {
    let span = value.span;
    Expr::call(&STORE, vec![Expr::text(name, span), value], span)
}
