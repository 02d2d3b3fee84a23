//! `IF`, `LIST`, `LOOP` and `BREAK`. Open constructs are kept on a stack, so nothing recurses.

use std::mem::take;

use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::Int32Op;
use quintet_vm::dialects::slicc::{categories, paging};

use super::lexer::Kind;
use super::names::Counters;
use super::parser::Parser;
use super::system::{on_categories, on_page};
use crate::effort;
use crate::ir::{Expr, Local, Op};
use crate::unit::{Compiled, Unit};

#[derive(Clone, Copy)]
pub enum Keyword {
    If,
    Else,
    EndIf,
    List,
    Loop,
    Repeat,
    Break,
}

impl Keyword {
    pub fn spelt(word: &[u8]) -> Option<Self> {
        Some(match word {
            b"IF" => Self::If,
            b"ELSE" => Self::Else,
            b"ENDIF" => Self::EndIf,
            b"LIST" => Self::List,
            b"LOOP" => Self::Loop,
            b"REPEAT" => Self::Repeat,
            b"BREAK" => Self::Break,
            _ => return None,
        })
    }
}

enum Construct {
    /// `then` is there once `ELSE` has been read.
    If { test: Expr, then: Option<Expr> },
    /// A `LIST` or a `LOOP`, with whether a `LIST` and a `LOOP` were open outside it.
    Walk { is_list: bool, outside: (bool, bool) },
}

struct Open {
    construct: Construct,
    span: Span,
    /// The parts of the block that it stands in.
    before: Vec<Expr>,
}

impl Open {
    /// The keywords that open and close it.
    fn keywords(&self) -> (&'static str, &'static str) {
        match self.construct {
            Construct::If { .. } => ("IF", "ENDIF"),
            Construct::Walk { is_list: true, .. } => ("LIST", "REPEAT"),
            Construct::Walk { is_list: false, .. } => ("LOOP", "REPEAT"),
        }
    }
}

#[derive(Default)]
pub struct Blocks {
    open: Vec<Open>,
    /// The parts so far of the innermost block.
    parts: Vec<Expr>,
}

impl Blocks {
    pub fn push(&mut self, part: Expr) {
        self.parts.push(part);
    }

    /// Reads a directive that is no header setting.
    pub fn directive(&mut self, parser: &mut Parser) -> Compiled<()> {
        let keyword = match parser.peek().kind {
            Kind::Word(word) => Keyword::spelt(word),
            _ => None,
        };
        let Some(keyword) = keyword else {
            self.push(parser.expression()?.shown());
            return parser.end("an operator or the end of the directive");
        };
        let span = parser.advance().span;
        match keyword {
            Keyword::If => self.open_if(parser, span),
            Keyword::Else => self.otherwise(parser.unit, span),
            Keyword::EndIf => self.close(parser, "ENDIF", span),
            Keyword::List => self.open_walk(parser, true, span),
            Keyword::Loop => self.open_walk(parser, false, span),
            Keyword::Repeat => self.close(parser, "REPEAT", span),
            Keyword::Break if parser.names.in_list || parser.names.in_loop => {
                let (early_exit, ordinal) =
                    (parser.names.counters().early_exit, parser.names.ordinal());
                self.push(leave(early_exit, ordinal.get(span)));
                Ok(())
            }
            Keyword::Break => {
                Err(parser.unit.error(span, "`BREAK` is outside any `LIST` or `LOOP`"))
            }
        }?;
        let is_else_if =
            matches!((keyword, &parser.peek().kind), (Keyword::Else, Kind::Word(b"IF")));
        let help =
            "there is no `ELSE IF`: after `ELSE`, begin another `IF`, and give each its `ENDIF`";
        parser.end("the end of the statement").map_err(|fault| match is_else_if {
            true => fault.with_help(help.to_owned()),
            false => fault,
        })
    }

    pub fn finish(self, unit: &Unit, whole: Span) -> Compiled<Expr> {
        let Some(open) = self.open.last() else { return Ok(Expr::concat(self.parts, whole)) };
        let (opener, closer) = open.keywords();
        Err(unit.error(open.span, format!("this `{opener}` has no `{closer}`")))
    }

    fn enter(&mut self, unit: &Unit, construct: Construct, span: Span) -> Compiled<()> {
        if self.open.len() >= unit.options.limits.nesting {
            return Err(unit.too_deep(span));
        }
        self.open.push(Open { construct, span, before: take(&mut self.parts) });
        Ok(())
    }

    /// A construct opens even if it is faulty, so that its end is no second error.
    fn open_if(&mut self, parser: &mut Parser, span: Span) -> Compiled<()> {
        let (test, outcome) = match parser.group() {
            Ok(test) => (test.truth(), Ok(())),
            Err(fault) => (Expr::bool(false, span), Err(fault)),
        };
        self.enter(parser.unit, Construct::If { test, then: None }, span).and(outcome)
    }

    fn open_walk(&mut self, parser: &mut Parser, is_list: bool, span: Span) -> Compiled<()> {
        let names = &mut *parser.names;
        let outside = (names.in_list, names.in_loop);
        self.enter(parser.unit, Construct::Walk { is_list, outside }, span)?;
        *(if is_list { &mut names.in_list } else { &mut names.in_loop }) = true;
        let fault = match (is_list, outside) {
            (true, (true, _)) => "a `LIST` cannot be inside a `LIST`",
            (false, (true, _)) => "a `LOOP` cannot be inside a `LIST`",
            (false, (_, true)) => "a `LOOP` cannot be inside a `LOOP`",
            _ => return Ok(()),
        };
        Err(parser.unit.error(span, fault))
    }

    fn otherwise(&mut self, unit: &Unit, span: Span) -> Compiled<()> {
        match self.open.last_mut().map(|open| &mut open.construct) {
            Some(Construct::If { then: then @ None, .. }) => {
                *then = Some(Expr::concat(take(&mut self.parts), span));
                Ok(())
            }
            Some(Construct::If { .. }) => Err(unit.error(span, "this `IF` already has an `ELSE`")),
            _ => Err(unit.error(span, self.misplaced("ELSE"))),
        }
    }

    fn misplaced(&self, keyword: &str) -> String {
        match self.open.last().map(Open::keywords) {
            Some((opener, closer)) => {
                format!("expected `{closer}` for the open `{opener}`, found `{keyword}`")
            }
            None => format!("this `{keyword}` belongs to no open construct"),
        }
    }

    fn close(&mut self, parser: &mut Parser, keyword: &str, span: Span) -> Compiled<()> {
        let Some(open) = self.open.pop_if(|open| open.keywords().1 == keyword) else {
            return Err(parser.unit.error(span, self.misplaced(keyword)));
        };
        let Open { construct, span, before } = open;
        let body = Expr::concat(std::mem::replace(&mut self.parts, before), span);
        self.push(match construct {
            Construct::If { test, then: Some(then) } => Expr::branch(test, then, body, span),
            Construct::If { test, then: None } => {
                Expr::branch(test, body, Expr::text("", span), span)
            }
            Construct::Walk { is_list, outside } => {
                let walk = walk(parser, is_list, body, span);
                (parser.names.in_list, parser.names.in_loop) = outside;
                walk
            }
        });
        Ok(())
    }
}

/// Leaves the innermost loop, with `__EARLY_EXIT` set to `value`.
fn leave(early_exit: Local, value: Expr) -> Expr {
    let span = value.span;
    Expr::sequence(vec![early_exit.set(value)], Expr::leaf(Op::Break, span))
}

/// The loop that is innermost for `parser`, around its body.
fn walk(parser: &mut Parser, is_list: bool, body: Expr, span: Span) -> Expr {
    effort::add_parts(effort::LOOP_PARTS);
    let Counters { outer, early_exit, running, .. } = parser.names.counters();
    let (ordinal, unit) = (parser.names.ordinal(), &mut *parser.unit);
    let int = |number| Expr::int(number, span);
    let increase = |it: Local| it.set(Expr::int32(Int32Op::Add, it.get(span), int(1), span));
    let mut start = vec![ordinal.set(int(1))];
    let goes_on = if !is_list {
        start.push(running.set(int(0)));
        let count = on_categories(unit, &categories::COUNT, Vec::new(), span);
        Expr::int32(Int32Op::LessOrEqual, ordinal.get(span), count, span)
    } else if parser.names.in_loop {
        on_categories(unit, &categories::SELECT, vec![outer.get(span), ordinal.get(span)], span)
    } else {
        on_page(unit, &paging::SELECT, vec![ordinal.get(span)], span)
    };
    let begin = if is_list { increase(running) } else { Expr::nil(span) };
    let test = Expr::branch(goes_on, begin, leave(early_exit, int(0)), span);
    Expr::sequence(start, Expr::concat(vec![test, body, increase(ordinal)], span).wrap(Op::Loop))
}
