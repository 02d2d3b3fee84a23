//! Arguments: words, strings and numbers.

use quintet_vm::text::scan::split_digits;

use super::super::source_form::number_text;
use super::super::syntax::{Head, Id, Node};
use super::{Parser, Rule, is_blank};

/// Gathers the parts of a word, a string or a template. Empty ones vanish and literals merge.
pub(super) struct Parts {
    start: usize,
    done: Vec<Id>,
    literal: Vec<u8>,
    /// The number that `literal` is, while it is nothing more.
    number: Option<Id>,
}

impl Parts {
    pub fn new(parser: &Parser) -> Self {
        Self { start: parser.at, done: Vec::new(), literal: Vec::new(), number: None }
    }

    pub fn text(&mut self, text: &[u8]) {
        if !text.is_empty() {
            self.literal.extend_from_slice(text);
            self.number = None;
        }
    }

    pub fn node(&mut self, parser: &mut Parser, id: Id) {
        if let Some(text) = parser.tree.text(id) {
            self.text(text);
            parser.spend(text.len() / 32);
        } else if let Some(digits) = number_text(&parser.tree[id]) {
            self.number = self.literal.is_empty().then_some(id);
            self.literal.extend_from_slice(digits.as_bytes());
        } else {
            self.end_literal(parser);
            self.done.push(id);
        }
    }

    fn end_literal(&mut self, parser: &mut Parser) {
        let text = std::mem::take(&mut self.literal);
        if !text.is_empty() {
            self.done.push(
                self.number.take().unwrap_or_else(|| parser.add(Node::Text(text), self.start)),
            );
        }
    }

    pub fn finish(mut self, parser: &mut Parser) -> Id {
        self.end_literal(parser);
        match self.done[..] {
            [] => parser.add(Node::Text(Vec::new()), self.start),
            [only] => only,
            _ => parser.add(Node::Parts(self.done), self.start),
        }
    }
}

/// The value of a number's digits.
pub(super) fn number_node(written: &[u8]) -> Node<'static> {
    let written = str::from_utf8(written).unwrap_or_default();
    if written.contains('.') {
        return Node::Float(written.parse().unwrap_or_default());
    }
    let sign = if written.starts_with('-') { "-" } else { "" };
    let big = |_| Node::Big(format!("{sign}{}", written.trim_start_matches(['+', '-', '0'])));
    written.parse().map_or_else(big, Node::Int)
}

impl Parser<'_, '_> {
    /// Arguments, each after blanks. Blanks before the `)` make an empty one.
    pub(super) fn arguments(&mut self) -> Vec<Id> {
        std::iter::from_fn(|| self.expect_blanks().map(|()| self.atom())).collect()
    }

    pub(super) fn atom(&mut self) -> Id {
        let start = self.at;
        let mut quotes = self.take_while(|byte| byte == b'`').len();
        if self.depth + quotes > self.unit.options.limits.nesting {
            self.stop(|unit, span| unit.too_deep(span));
            quotes = 0;
        }
        let number = self.number_before(|byte| is_blank(byte) || byte == b')');
        let atom = number.unwrap_or_else(|| self.word().0);
        (0..quotes).rev().fold(atom, |form, place| {
            self.add(Node::Call(Head::Name(b"quote"), vec![form]), start + place)
        })
    }

    /// A word, and the first form that stands directly in it.
    pub(super) fn word(&mut self) -> (Id, Option<Id>) {
        let (mut parts, mut first_form) = (Parts::new(self), None);
        loop {
            while self.piece(&mut parts).is_some() {}
            let Some(form) = self.form() else { return (parts.finish(self), first_form) };
            first_form.get_or_insert(form);
            parts.node(self, form);
        }
    }

    fn piece(&mut self, parts: &mut Parts) -> Option<()> {
        let node = match self.peek()? {
            b' ' | b']' => return None,
            b'\'' => self.single_quoted(),
            b'"' => self.nested(Rule::DoubleQuoted, Self::double_quoted),
            b'(' => self.nested(Rule::Parenthesised, Self::parenthesised),
            b'[' => self.nested(Rule::Bracketed, Self::bracketed),
            _ => self.number_before(|byte| b" ])\"'`".contains(&byte)),
        };
        match node {
            Some(node) => parts.node(self, node),
            // A number that is not one from its first digit is not one from any later digit.
            None if self.peek()?.is_ascii_digit() => {
                parts.text(self.take_while(|b| b.is_ascii_digit()))
            }
            None => parts.text(self.character()?),
        }
        Some(())
    }

    /// A number, if the byte after it is one that `ends` it.
    fn number_before(&mut self, ends: impl Fn(u8) -> bool) -> Option<Id> {
        let (text, start) = (self.rest(), self.at);
        let digits_from = |at: usize| split_digits(&text[at..]).0.len();
        let sign = usize::from(matches!(text.first()?, b'+' | b'-'));
        let whole = digits_from(sign);
        let has_point = text.get(sign + whole) == Some(&b'.');
        let fraction = if has_point { digits_from(sign + whole + 1) } else { 0 };
        let length = sign + whole + usize::from(has_point) + fraction;
        if whole + fraction == 0 || !ends(*text.get(length)?) {
            return None;
        }
        let number = number_node(self.take(length));
        Some(self.add(number, start))
    }

    fn single_quoted(&mut self) -> Option<Id> {
        let (start, written) = (self.at, self.quoted()?);
        let (mut inside, mut text) = (written.get(1..written.len().checked_sub(1)?)?, Vec::new());
        while let [b'\\', byte @ (b'\\' | b'\''), rest @ ..] | [byte, rest @ ..] = inside {
            text.push(*byte);
            inside = rest;
        }
        Some(self.add(Node::Text(text), start))
    }

    fn double_quoted(&mut self) -> Option<Id> {
        let mut parts = Parts::new(self);
        self.take(1);
        loop {
            parts.text(self.take_while(|byte| !b"\"\\$".contains(&byte)));
            if self.expect("\"").is_some() {
                return Some(parts.finish(self));
            }
            match *self.rest() {
                [] => return None,
                [b'\\', escaped @ (b'\\' | b'"' | b'n'), ..] => {
                    self.take(2);
                    parts.text(&[if escaped == b'n' { b'\n' } else { escaped }]);
                }
                _ => match self.form() {
                    Some(form) => parts.node(self, form),
                    None => parts.text(self.take(1)),
                },
            }
        }
    }

    fn bracketed(&mut self) -> Option<Id> {
        let mut parts = Parts::new(self);
        parts.text(self.take(1));
        while self.piece(&mut parts).is_some() {}
        self.expect("]")?;
        parts.text(b"]");
        Some(parts.finish(self))
    }
}
