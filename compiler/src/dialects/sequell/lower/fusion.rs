//! Nests of calls that are done as one, without the values between them.

use std::collections::BTreeMap;

use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::sequell::{replace, show, time};
use quintet_vm::text::Escape;
use quintet_vm::text::date::ruby;

use super::super::analysis::Meaning;
use super::super::syntax::{Id, Node};
use super::Lowering;
use crate::ir::{Const, Expr};

/// A chain of `replace`s is followed this far, and while no byte becomes a longer text.
const MAX_CHAIN: usize = 32;
const MAX_REPLACEMENT: usize = 256;

/// What each byte that a chain of `replace`s changes becomes.
type Substitutions = BTreeMap<u8, Vec<u8>>;

fn equals_style(substitutions: &Substitutions, style: Escape) -> bool {
    (0..0x80).all(|byte| {
        let mut escaped = Vec::new();
        style.append(&[byte], &mut escaped);
        substitutions.get(&byte).map_or(escaped == [byte], |text| *text == escaped)
    })
}

impl<'l> Lowering<'l, '_> {
    /// The arguments of a node that calls the builtin `name`.
    fn call_of(&self, name: &str, id: Id) -> Option<&'l [Id]> {
        match (&self.tree[id], self.plan.meaning(id)) {
            (Node::Call(_, arguments), Meaning::Builtin(native)) if native.name() == name => {
                Some(arguments)
            }
            _ => None,
        }
    }

    pub(super) fn fused(&mut self, name: &str, arguments: &[Id], span: Span) -> Option<Expr> {
        // An error's text would name each of the calls.
        if self.plan.reads_errors() {
            return None;
        }
        match (name, arguments) {
            ("join", &[list]) => self.join_of_map(b", ", list, span),
            ("join", &[joiner, list]) => self.join_of_map(self.tree.text(joiner)?, list, span),
            ("replace", _) => self.replace_chain(arguments, span),
            ("ftime", &[time, format]) => self.planned_time(time, format, span),
            _ => None,
        }
    }

    fn join_of_map(&mut self, joiner: &[u8], id: Id, span: Span) -> Option<Expr> {
        match (&self.tree[id], self.plan.meaning(id)) {
            (Node::Call(_, arguments), Meaning::Loop(native, function))
                if native.name() == "map" =>
            {
                Some(self.joined_map(function, arguments[1], joiner, span))
            }
            _ => None,
        }
    }

    /// `ftime` with a constant format.
    fn planned_time(&mut self, time: Id, format: Id, span: Span) -> Option<Expr> {
        let plan = ruby::SYNTAX.compile(self.tree.text(format)?)?;
        let (builtin, operand) = match self.unix_seconds(time) {
            Some(seconds) if plan.is(ruby::ISO_DAY) => {
                return Some(Expr::call(&time::ISO_DATE, self.values(&[seconds]), span));
            }
            Some(seconds) => (&time::FORMAT_UNIX, seconds),
            None => (&time::PLANNED_TIME, time),
        };
        let mut arguments = self.values(&[operand]);
        arguments.push(Expr::text(plan.bytes(), span));
        Some(Expr::call(builtin, arguments, span))
    }

    /// The seconds of `(ptime (str seconds) %s)`.
    fn unix_seconds(&self, time: Id) -> Option<Id> {
        let &[text, format] = self.call_of("ptime", time)? else { return None };
        let &[seconds] = self.call_of("str", text)? else { return None };
        (self.tree.text(format)? == b"%s").then_some(seconds)
    }

    /// The byte, the replacement and the text of a `replace` of one ASCII character by a literal.
    fn byte_replacement(&self, arguments: &[Id]) -> Option<(u8, &'l [u8], Id)> {
        let (pattern, replacement, text) = match *arguments {
            [pattern, text] => (pattern, &b""[..], text),
            [pattern, replacement, text] => (pattern, self.tree.text(replacement)?, text),
            _ => return None,
        };
        let &[byte @ ..0x80] = self.tree.text(pattern)? else { return None };
        (replacement.len() <= MAX_REPLACEMENT).then_some((byte, replacement, text))
    }

    fn replace_chain(&mut self, arguments: &[Id], span: Span) -> Option<Expr> {
        let (byte, replacement, mut text) = self.byte_replacement(arguments)?;
        let mut substitutions = Substitutions::from([(byte, replacement.to_vec())]);
        // An inner replacement comes first, so its result goes through all the outer ones.
        for _ in 0..MAX_CHAIN {
            let inner =
                self.call_of("replace", text).and_then(|inner| self.byte_replacement(inner));
            let Some((byte, replacement, inner_text)) = inner else { break };
            let outcome =
                |byte| substitutions.get(byte).map_or(std::slice::from_ref(byte), Vec::as_slice);
            let result: Vec<_> =
                replacement.iter().flat_map(outcome).copied().take(MAX_REPLACEMENT + 1).collect();
            if result.len() > MAX_REPLACEMENT {
                break;
            }
            substitutions.insert(byte, result);
            text = inner_text;
        }
        if substitutions.len() == 1 && Some(&text) == arguments.last() {
            return None;
        }
        let mut styles = Escape::ALL.iter().copied().filter(|style| style.keeps_wide_bytes());
        if let Some(style) = styles.find(|&style| equals_style(&substitutions, style)) {
            return Some(self.converted(text, UnaryOp::IsText, &show::TEXT).escape(style));
        }
        let bytes = Expr::text(substitutions.keys().copied().collect::<Vec<_>>(), span);
        let texts =
            Expr::constant(Const::List(substitutions.values().map(Const::text).collect()), span);
        Some(Expr::call(&replace::SUBSTITUTE, vec![self.value(text), bytes, texts], span))
    }
}
