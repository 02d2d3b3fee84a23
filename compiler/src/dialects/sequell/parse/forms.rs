//! What starts with `$` or `(`: lookups, calls, `let`, `fn` and commands.

use quintet_vm::dialects::sequell::commands::SIGILS;
use quintet_vm::text::scan::{is_name_byte, split_digits};

use super::super::syntax::{Fn, Head, Id, Let, Lookup, Modifier, Name, Node};
use super::words::number_node;
use super::{Parser, Rule, is_blank};
use crate::effort;

/// Each comes before those that it starts with.
const OPERATORS: [&str; 11] = ["/=", "=", "<=>", "<=", ">=", "<", ">", "+", "-", "*", "/"];

pub(super) fn starts_name(byte: u8) -> bool {
    is_name_byte(byte) || byte == b'*'
}

impl<'s> Parser<'s, '_> {
    fn name(&mut self) -> Option<Name<'s>> {
        let text = self.rest();
        if b".%".contains(text.first()?) {
            return Some(self.take(1));
        }
        starts_name(text[0]).then_some(())?;
        let length = text.iter().take_while(|&&b| starts_name(b) || b"/+-".contains(&b)).count();
        Some(self.take(length + usize::from(matches!(text.get(length), Some(b'?' | b'!')))))
    }

    fn name_or_operator(&mut self) -> Option<Name<'s>> {
        let operator = |this: &mut Self| OPERATORS.into_iter().find(|op| this.expect(op).is_some());
        self.name().or_else(|| operator(self).map(str::as_bytes))
    }

    pub(super) fn form(&mut self) -> Option<Id> {
        let start = self.at;
        let close = match self.rest() {
            [b'$', b'{', ..] => b'}',
            [b'$', b'(', ..] => b')',
            _ => return self.attempt(Self::variable),
        };
        self.nested(Rule::Form, |this| {
            let rule = if close == b'}' { Self::braced } else { Self::parenthesised };
            this.attempt(rule).or_else(|| {
                // A malformed form is copied as text.
                let length = memchr::memchr(close, this.rest());
                this.spend(length.unwrap_or(this.rest().len()) / 32);
                this.tree.malformed.push(this.span(start));
                let text = this.take(length? + 1).to_vec();
                Some(this.add(Node::Text(text), start))
            })
        })
    }

    fn variable(&mut self) -> Option<Id> {
        let start = self.at;
        self.expect("$")?;
        let (key, index) = (Head::Name(self.name()?), self.index());
        Some(self.add(Node::Lookup(Lookup { key, index, modifier: None }), start))
    }

    fn index(&mut self) -> Option<Id> {
        self.rest().strip_prefix(b"[")?;
        self.nested(Rule::Index, |this| {
            this.take(1);
            this.skip_blanks();
            let index = this.integer().unwrap_or_else(|| match this.word() {
                (word, None) => word,
                (_, Some(form)) => {
                    let message = "an index cannot hold a `$` form directly";
                    let help = "put it in double quotes, or use `elt`";
                    this.tree.add(Node::Invalid(message, help), this.tree.span(form))
                }
            });
            this.expect_after_blanks("]").map(|()| index)
        })
    }

    fn integer(&mut self) -> Option<Id> {
        let (start, text) = (self.at, self.rest());
        let sign = usize::from(matches!(text.first()?, b'+' | b'-'));
        let digits = split_digits(&text[sign..]).0.len();
        let number = (digits > 0).then(|| number_node(self.take(sign + digits)))?;
        Some(self.add(number, start))
    }

    fn braced(&mut self) -> Option<Id> {
        let start = self.at;
        self.take(2);
        self.skip_blanks();
        let key = self.name_or_operator().map(Head::Name).or_else(|| {
            let form = self.form()?;
            Some(self.tree.plain_variable(form).map_or(Head::Form(form), Head::Name))
        })?;
        let index = self.index();
        let modifier = match self.expect(":-") {
            Some(()) => Some(Modifier::Default(self.sub())),
            None => self.attempt(Self::replacement),
        };
        self.expect_after_blanks("}")?;
        Some(self.add(Node::Lookup(Lookup { key, index, modifier }), start))
    }

    fn replacement(&mut self) -> Option<Modifier> {
        self.expect("//")?;
        let (start, mut pattern) = (self.at, Vec::new());
        while self.expect("/").is_none() {
            pattern.extend_from_slice(self.character()?);
        }
        Some(Modifier::Replace(self.add(Node::Text(pattern), start), self.sub()))
    }

    /// Reads what `inside` reads, between `(` or `$(` and `)`.
    fn in_parentheses(&mut self, inside: fn(&mut Self) -> Option<Node<'s>>) -> Option<Id> {
        let start = self.at;
        self.expect("$(").or_else(|| self.expect("("))?;
        self.skip_blanks();
        let node = inside(self)?;
        self.expect_after_blanks(")")?;
        Some(self.add(node, start))
    }

    pub(super) fn parenthesised(&mut self) -> Option<Id> {
        self.in_parentheses(|this| {
            if this.expect("let").is_some() {
                return this.bindings();
            }
            this.command().or_else(|| this.attempt(Self::function)).or_else(|| this.call())
        })
    }

    fn command(&mut self) -> Option<Node<'s>> {
        match *self.rest() {
            [b'$', b'(', ..] => return None,
            [b'=' | b'-', next, ..] if is_blank(next) => return None,
            [first, ..] if SIGILS.contains(&first) => {}
            _ => return None,
        }
        Some(Node::Command(self.take_while(|byte| byte != b' ' && byte != b')'), self.sub()))
    }

    fn call(&mut self) -> Option<Node<'s>> {
        let head = match self.name_or_operator() {
            Some(name) => Head::Name(name),
            None => {
                Head::Form(self.nested(Rule::Head, |this| this.in_parentheses(Self::function))?)
            }
        };
        Some(Node::Call(head, self.arguments()))
    }

    /// What follows `let`.
    fn bindings(&mut self) -> Option<Node<'s>> {
        let (start, is_sequential) = (self.at, self.expect("*").is_some());
        self.expect_after_blanks("(")?;
        let binding = |this: &mut Self| {
            this.skip_blanks();
            let name = this.name()?;
            this.expect_blanks()?;
            Some((this.tree.declare(name), this.atom()))
        };
        let mut bindings: Vec<_> = std::iter::from_fn(|| self.attempt(binding)).collect();
        self.expect_after_blanks(")")?;
        let (mut body, mut is_continued) = (self.arguments(), false);
        while is_sequential && bindings.len() > 1 {
            let last = Let { bindings: bindings.split_off(bindings.len() - 1), body, is_continued };
            effort::add_parts(effort::NAME_PARTS);
            (body, is_continued) = (vec![self.add(Node::Let(last), start)], true);
        }
        Some(Node::Let(Let { bindings, body, is_continued }))
    }

    fn function(&mut self) -> Option<Node<'s>> {
        let after_blanks = |this: &mut Self| this.expect_blanks().and_then(|()| this.name());
        self.expect("fn")?;
        let name = self.attempt(after_blanks).map(|name| self.tree.declare(name));
        self.expect_blanks()?;
        self.expect("(")?;
        let parameter = |this: &mut Self| {
            this.skip_blanks();
            this.name().filter(|&name| name != b".").map(|name| this.tree.declare(name))
        };
        let mut parameters: Vec<_> = std::iter::from_fn(|| self.attempt(parameter)).collect();
        let rest = self.attempt(|this| {
            this.expect_after_blanks(".")?;
            after_blanks(this).filter(|&name| name != b".")
        });
        self.expect_after_blanks(")")?;
        parameters.extend(rest.map(|name| self.tree.declare(name)));
        Some(Node::Fn(Fn { name, parameters, has_rest: rest.is_some(), body: self.arguments() }))
    }
}
