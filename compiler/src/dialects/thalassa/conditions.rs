//! Lowers the conditional macros to branches. Whatever must run in their arguments already has.

use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::Int32Op;
use quintet_vm::dialects::thalassa::conditions::{BELONGS, FIND_KEY, IS_FILLED, OR, SAME};
use quintet_vm::text::blank::{trim, words};

use super::Lowering;
use crate::effort;
use crate::ir::{Const, Expr};

/// A constant list of more words is split during the render, since a key is far larger than a word.
const MAX_SPLIT_WORDS: usize = 256;

impl Lowering<'_, '_> {
    pub(super) fn condition(&mut self, name: &str, mut arguments: Vec<Expr>, span: Span) -> Expr {
        let tested = match name {
            "or" => return self.first_filled(arguments, span),
            "switch" => return self.switch(arguments, span),
            "if" => 1,
            _ => 2,
        };
        arguments.resize_with(tested + 2, || Expr::text("", span));
        let (otherwise, then) = (arguments.remove(tested + 1), arguments.remove(tested));
        let test = match (name, arguments.get(1).and_then(Expr::as_text)) {
            ("if", _) => Expr::call(&IS_FILLED, arguments, span),
            ("ifeq", _) => Expr::call(&SAME, arguments, span),
            (_, Some(list)) if words(list).nth(MAX_SPLIT_WORDS).is_none() => {
                let keys: Vec<_> = words(list).map(Const::text).collect();
                effort::add_parts(keys.len());
                let place = find_key(arguments.swap_remove(0), keys, span);
                Expr::int32(Int32Op::GreaterOrEqual, place, Expr::int(0, span), span)
            }
            _ => Expr::call(&BELONGS, arguments, span),
        };
        Expr::branch(test, then, otherwise, span)
    }

    fn first_filled(&mut self, choices: Vec<Expr>, span: Span) -> Expr {
        /// More choices than this go to the builtin, rather than nest a branch each.
        const MAX_BRANCHES: usize = 8;
        if choices.len() > MAX_BRANCHES {
            return Expr::call(&OR, choices, span);
        }
        choices.into_iter().rfold(Expr::text("", span), |later, choice| {
            let local = self.unit.local();
            let is_filled = Expr::call(&IS_FILLED, vec![local.get(span)], span);
            Expr::bind(vec![(local, choice)], Expr::branch(is_filled, local.get(span), later, span))
        })
    }

    /// The constant keys that come first are looked up at once, and the rest compared in turn.
    fn switch(&mut self, arguments: Vec<Expr>, span: Span) -> Expr {
        let (subject, place) = (self.unit.local(), self.unit.local());
        let mut arguments = arguments.into_iter();
        let mut bindings = Vec::from_iter(arguments.next().map(|value| (subject, value)));
        let (mut keys, mut arms) = (Vec::new(), Vec::new());
        while let (Some(key), Some(result)) = (arguments.next(), arguments.next()) {
            let test = match key.as_text().filter(|_| keys.len() == arms.len()) {
                Some(key) => {
                    keys.push(Const::text(trim(key)));
                    let number = Expr::int(arms.len() as i64, span);
                    Expr::int32(Int32Op::Equal, place.get(span), number, span)
                }
                None => Expr::call(&SAME, vec![subject.get(span), key], span),
            };
            arms.push((test, result));
        }
        bindings.push((place, find_key(subject.get(span), keys, span)));
        Expr::bind(bindings, Expr::choose(arms, Expr::text("", span), span))
    }
}

fn find_key(subject: Expr, keys: Vec<Const>, span: Span) -> Expr {
    Expr::call(&FIND_KEY, vec![subject, Expr::constant(Const::List(keys.into()), span)], span)
}
