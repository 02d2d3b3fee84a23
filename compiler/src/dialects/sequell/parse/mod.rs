//! The grammar is a PEG: the first alternative that matches is final, and one that fails consumes
//! nothing. A rule gives `None` when it does not match.

mod forms;
mod words;

use hashbrown::HashMap;
use quintet_vm::Fault;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sequell::is_blank;

use self::words::Parts;
use super::syntax::{Id, Node, Tree};
use crate::effort;
use crate::stack::with_stack;
use crate::unit::{Compiled, Unit};

/// How often the parser may read the template's length, as it tries alternatives.
const MAX_PASSES: usize = 40;
/// How many bytes it may read again, however long the template is.
const MAX_REREAD: usize = 16 << 20;
const SPARE_WORK: usize = 10_000;

/// The rules that can nest, and whose results are therefore remembered.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Rule {
    Form,
    Parenthesised,
    DoubleQuoted,
    Bracketed,
    Group,
    Index,
    Head,
}

struct Parser<'s, 'u> {
    unit: &'u Unit<'u>,
    text: &'s [u8],
    whole: Span,
    at: usize,
    tree: Tree<'s>,
    /// What a rule gave at a place, and where it ended.
    tried: HashMap<(Rule, usize), Option<(Id, usize)>>,
    depth: usize,
    work_left: usize,
    /// A limit that was reached. From then on the parser sees no more text.
    stopped: Option<Box<Fault>>,
}

pub(super) fn template<'s>(unit: &Unit, text: &'s [u8], whole: Span) -> Compiled<(Tree<'s>, Id)> {
    let mut parser = Parser {
        unit,
        text,
        whole,
        at: 0,
        tree: Tree::default(),
        tried: HashMap::new(),
        depth: 0,
        work_left: SPARE_WORK + (MAX_PASSES * text.len()).min(MAX_REREAD + 2 * text.len()),
        stopped: None,
    };
    let root = parser.template();
    if let Some(fault) = parser.stopped {
        return Err(fault);
    }
    if parser.at < text.len() {
        let (open, close) =
            if parser.rest().starts_with(b"${") { ("${", '}') } else { ("$(", ')') };
        let (start, help) =
            (parser.at, format!("end it with `{close}`, or write `\\$` for a plain `$`"));
        parser.at += open.len();
        return Err(unit
            .error(parser.span(start), format!("this `{open}` is never closed"))
            .with_help(help));
    }
    Ok((parser.tree, root))
}

impl<'s> Parser<'s, '_> {
    fn rest(&self) -> &'s [u8] {
        self.text.get(self.at..).unwrap_or_default()
    }

    fn peek(&self) -> Option<u8> {
        self.text.get(self.at).copied()
    }

    fn span(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.at as u32, ..self.whole }
    }

    fn add(&mut self, node: Node<'s>, start: usize) -> Id {
        let id = self.tree.add(node, self.span(start));
        self.spend(0);
        id
    }

    fn stop(&mut self, fault: impl FnOnce(&Unit, Span) -> Box<Fault>) {
        if self.stopped.is_none() {
            let end = self.whole.end.min(self.at as u32 + 1);
            self.stopped = Some(fault(self.unit, Span { end, ..self.span(self.at) }));
        }
        self.text = &[];
    }

    fn spend(&mut self, work: usize) {
        self.work_left = self.work_left.saturating_sub(work);
        if self.work_left == 0 {
            let message = "too many quotes and brackets are left open to read the template";
            self.stop(|unit, span| unit.locate(Fault::limit(message), span));
        } else if self.unit.is_too_large() {
            self.stop(|unit, span| unit.too_large(span));
        }
    }

    fn take(&mut self, length: usize) -> &'s [u8] {
        let taken = self.rest().get(..length).unwrap_or_default();
        self.at += taken.len();
        self.spend(length);
        taken
    }

    fn take_while(&mut self, accepts: impl Fn(u8) -> bool) -> &'s [u8] {
        self.take(self.rest().iter().take_while(|&&byte| accepts(byte)).count())
    }

    fn expect(&mut self, prefix: &str) -> Option<()> {
        self.rest().starts_with(prefix.as_bytes()).then(|| _ = self.take(prefix.len()))
    }

    fn skip_blanks(&mut self) {
        self.take_while(is_blank);
    }

    fn expect_blanks(&mut self) -> Option<()> {
        (!self.take_while(is_blank).is_empty()).then_some(())
    }

    fn expect_after_blanks(&mut self, prefix: &str) -> Option<()> {
        self.skip_blanks();
        self.expect(prefix)
    }

    /// Runs a rule, and backs out if it fails.
    fn attempt<T>(&mut self, rule: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.at;
        let result = rule(self);
        if result.is_none() {
            self.at = start;
        }
        result
    }

    /// Runs a rule that may nest, at most once at each place.
    fn nested(&mut self, rule: Rule, body: impl FnOnce(&mut Self) -> Option<Id>) -> Option<Id> {
        let key = (rule, self.at);
        self.spend(2);
        if let Some(&known) = self.tried.get(&key) {
            let (id, end) = known?;
            self.at = end;
            return Some(id);
        }
        if self.depth >= self.unit.options.limits.nesting {
            self.stop(|unit, span| unit.too_deep(span));
            return None;
        }
        self.depth += 1;
        let result = with_stack(|| self.attempt(body));
        self.depth -= 1;
        // Only a rule around this one can come back to it.
        if self.depth > 0 {
            effort::add_parts(1);
            self.tried.insert(key, result.map(|id| (id, self.at)));
        }
        result
    }

    fn template(&mut self) -> Id {
        let mut parts = Parts::new(self);
        loop {
            parts.text(self.take_while(|byte| !b"$'\\".contains(&byte)));
            if let Some(text) = self.quoted().or_else(|| self.character()) {
                parts.text(text);
            } else if let Some(form) = self.form() {
                parts.node(self, form);
            } else {
                return parts.finish(self);
            }
        }
    }

    /// The default of a lookup, or the line of a command.
    fn sub(&mut self) -> Id {
        let mut parts = Parts::new(self);
        loop {
            parts.text(self.take_while(|byte| !b"$'\\(){}".contains(&byte)));
            if let Some(group) = self.group() {
                parts.node(self, group);
            } else if let Some(text) = self.quoted().or_else(|| self.character()) {
                parts.text(text);
            } else if let Some(form) = self.form() {
                parts.node(self, form);
            } else {
                return parts.finish(self);
            }
        }
    }

    fn group(&mut self) -> Option<Id> {
        let (start, open) = (self.at, self.peek().filter(|byte| b"({".contains(byte))?);
        self.nested(Rule::Group, |this| {
            this.take(1);
            let (inside, close) = (this.sub(), if open == b'(' { ")" } else { "}" });
            this.expect(close)?;
            Some(this.add(Node::Group(open, inside, close.as_bytes()[0]), start))
        })
    }

    /// One byte of plain text, or an escape.
    fn character(&mut self) -> Option<&'s [u8]> {
        match self.rest() {
            [] | [b')' | b'}', ..] => None,
            [b'\\', b'{' | b'}' | b'(' | b')' | b'\\' | b'$', ..] => self.take(2).get(1..),
            [b'$', next, ..] if forms::starts_name(*next) || b"({".contains(next) => None,
            _ => Some(self.take(1)),
        }
    }

    /// A string in single quotes, as it is written.
    fn quoted(&mut self) -> Option<&'s [u8]> {
        let (text, mut length) = (self.rest(), 1);
        text.strip_prefix(b"'")?;
        loop {
            match text[length..] {
                [] => break,
                [b'\'', ..] => return Some(self.take(length + 1)),
                [b'\\', b'\\' | b'\'', ..] => length += 2,
                _ => length += 1,
            }
        }
        self.spend(length / 4);
        None
    }
}
