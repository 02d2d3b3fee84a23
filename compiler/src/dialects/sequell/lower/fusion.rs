//! Nests of calls that are done as one, without the values between them.

use std::collections::BTreeMap;

use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::sequell::{elements, replace, show, time};
use quintet_vm::text::Escape;
use quintet_vm::text::date::ruby;

use super::super::analysis::Meaning;
use super::super::syntax::{Id, Node};
use super::Lowering;
use crate::ir::{Const, Expr, table};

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
    pub(super) fn call_of(&self, name: &str, id: Id) -> Option<&'l [Id]> {
        match (&self.tree[id], self.plan.meaning(id)) {
            (Node::Call(_, arguments), Meaning::Builtin(native)) if native.name() == name => {
                Some(arguments)
            }
            _ => None,
        }
    }

    pub(super) fn fused(&mut self, name: &str, arguments: &[Id], span: Span) -> Option<Expr> {
        match (name, arguments) {
            ("join", &[list]) => self.join_of_map(b", ", list, span),
            ("join", &[joiner, list]) => self.join_of_map(self.constant_text(joiner)?, list, span),
            ("sort", &[comparator, list]) => self.sort_by_key(comparator, list, span),
            ("elt", &[key, hash]) => {
                let [keys, values] = self.constant_hash(hash)?;
                Some(Expr::call(&elements::CONSTANT_ELT, vec![self.value(key), keys, values], span))
            }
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
                let joined = self.joined_map(function, arguments[1], joiner, span);
                Some(self.noted(id, joined))
            }
            _ => None,
        }
    }

    /// The sorted keys and the values of a `hash` of literals, or of a variable that is bound to one.
    fn constant_hash(&mut self, mut id: Id) -> Option<[Expr; 2]> {
        if let (Some(_), Meaning::Variable(variable)) =
            (self.tree.plain_variable(id), self.plan.meaning(id))
        {
            id = Some(self.plan.facts(variable)).filter(|facts| !facts.is_assigned)?.value?;
        }
        if !self.tables.contains_key(&id) {
            let entries = self.call_of("hash", id)?;
            let are_literal = entries
                .iter()
                .all(|&entry| self.tree.is_literal(entry) && self.tree.function(entry).is_none());
            let entries = are_literal.then(|| self.values(entries));
            let table =
                entries.and_then(|entries| table::constant_map(&entries, self.tree.span(id)));
            self.tables.insert(id, table);
        }
        self.tables[&id].clone()
    }

    /// `ftime` with a constant format.
    fn planned_time(&mut self, time: Id, format: Id, span: Span) -> Option<Expr> {
        let plan = ruby::SYNTAX.compile(self.constant_text(format)?)?;
        let layout = Expr::text(plan.bytes(), span);
        let Some(seconds) = self.unix_seconds(time) else {
            return Some(Expr::call(&time::PLANNED_TIME, vec![self.value(time), layout], span));
        };
        let call = match plan.is(ruby::ISO_DAY) {
            true => Expr::call(&time::ISO_DATE, vec![seconds], span),
            false => Expr::call(&time::FORMAT_UNIX, vec![seconds, layout], span),
        };
        // Of the two calls, only `ptime` can fail.
        Some(self.noted(time, call))
    }

    /// The seconds of `(ptime (str seconds) %s)`.
    fn unix_seconds(&mut self, time: Id) -> Option<Expr> {
        let &[text, format] = self.call_of("ptime", time)? else { return None };
        let &[seconds] = self.call_of("str", text)? else { return None };
        let seconds = (self.constant_text(format)? == b"%s").then(|| self.value(seconds))?;
        Some(self.noted(text, seconds))
    }

    /// The byte, the replacement and the text of a `replace` of one ASCII character by a literal.
    fn byte_replacement(&self, arguments: &[Id]) -> Option<(u8, &'l [u8], Id)> {
        let (pattern, replacement, text) = match *arguments {
            [pattern, text] => (pattern, &b""[..], text),
            [pattern, replacement, text] => (pattern, self.constant_text(replacement)?, text),
            _ => return None,
        };
        let &[byte @ ..0x80] = self.constant_text(pattern)? else { return None };
        (replacement.len() <= MAX_REPLACEMENT).then_some((byte, replacement, text))
    }

    fn replace_chain(&mut self, arguments: &[Id], span: Span) -> Option<Expr> {
        let (byte, replacement, mut text) = self.byte_replacement(arguments)?;
        let mut substitutions = Substitutions::from([(byte, replacement.to_vec())]);
        let mut inner_calls = Vec::new();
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
            inner_calls.push(std::mem::replace(&mut text, inner_text));
        }
        if inner_calls.is_empty() {
            return None;
        }
        let noted =
            |this: &Self, text| inner_calls.iter().rfold(text, |text, &it| this.noted(it, text));
        let mut styles = Escape::ALL.iter().copied().filter(|style| style.keeps_wide_bytes());
        if let Some(style) = styles.find(|&style| equals_style(&substitutions, style)) {
            let text = self.converted(text, UnaryOp::IsText, &show::TEXT);
            return Some(noted(self, text).escape(style));
        }
        let bytes = Expr::text(substitutions.keys().copied().collect::<Vec<_>>(), span);
        let texts =
            Expr::constant(Const::List(substitutions.values().map(Const::text).collect()), span);
        let text = self.value(text);
        Some(Expr::call(&replace::SUBSTITUTE, vec![noted(self, text), bytes, texts], span))
    }
}
