//! Reads one block, and lowers it on the way.

use quintet_vm::Fault;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::Operator;
use quintet_vm::dialects::sigmath::number::Number;
use quintet_vm::text::excerpt;

use super::lexer::{Lexer, Token};
use super::operators::Sum;
use super::term::{Class, Term, covering};
use super::variables::Variables;
use crate::effort;
use crate::ir::{Const, Expr, Local};
use crate::stack::with_stack;
use crate::unit::{Compiled, Unit};

pub(super) enum Block<'s> {
    Value(Term),
    Assignment(&'s [u8], Term),
}

pub(super) struct Parser<'p, 'u, 's> {
    pub unit: &'p mut Unit<'u>,
    pub variables: &'p mut Variables<'s>,
    /// Both branches of an `if` run, but only a failure or a random number can show it. Inside an
    /// `if`, such operations gather here to run first, and the rest runs only if it is chosen.
    pub eager: Option<Vec<(Local, Expr)>>,
    /// How many such operations have been lowered.
    noticeable: usize,
    lexer: Lexer<'s>,
    token: Token<'s>,
    span: Span,
    depth: usize,
}

impl<'p, 'u, 's> Parser<'p, 'u, 's> {
    /// `inside` is what lies between the braces.
    pub fn block(
        unit: &'p mut Unit<'u>,
        variables: &'p mut Variables<'s>,
        source: &'s [u8],
        inside: Span,
    ) -> Compiled<Block<'s>> {
        let mut lexer = Lexer::new(source, inside);
        let (token, span) = lexer.next(unit)?;
        if token == Token::End {
            return Err(unit.error(Span { start: inside.start - 2, ..span }, "this block is empty"));
        }
        let mut parser =
            Self { unit, variables, eager: None, noticeable: 0, lexer, token, span, depth: 0 };
        let block = match token {
            Token::Variable(name) if parser.lexer.clone().next(parser.unit)?.0 == Token::Assign => {
                parser.advance()?;
                parser.advance()?;
                Block::Assignment(name, parser.expression()?)
            }
            _ => Block::Value(parser.expression()?),
        };
        match parser.token {
            Token::End => Ok(block),
            Token::Close => Err(parser.unit.error(parser.span, "this `)` has no `(`")),
            _ => Err(parser.unexpected("an operator or `}}`")),
        }
    }

    /// Lowers an operation that may fail or has an effect.
    pub fn noticeable(&mut self, expr: Expr, class: Class) -> Term {
        self.noticeable += 1;
        let Some(eager) = &mut self.eager else { return Term::new(expr, class) };
        effort::add_parts(effort::HEAVY_PARTS);
        let (local, span) = (self.unit.local(), expr.span);
        eager.push((local, expr));
        Term::new(local.get(span), class)
    }

    /// Moves to the next token, and gives the span of the one passed.
    fn advance(&mut self) -> Compiled<Span> {
        let passed = self.span;
        self.unit.check_size(passed)?;
        (self.token, self.span) = self.lexer.next(self.unit)?;
        Ok(passed)
    }

    fn unexpected(&self, wanted: &str) -> Box<Fault> {
        let found = excerpt(self.lexer.text(self.span));
        let help = "an assignment is a whole block, `{{ @name = value }}`; `==` compares";
        self.unit
            .error(self.span, format!("expected {wanted}, found `{found}`"))
            .with_help((self.token == Token::Assign).then(|| help.to_owned()))
    }

    fn expression(&mut self) -> Compiled<Term> {
        self.logic(Token::Or, |parser| parser.logic(Token::And, Self::comparison))
    }

    fn nested_expression(&mut self) -> Compiled<Term> {
        if self.depth >= self.unit.options.limits.nesting {
            return Err(self.unit.too_deep(self.span));
        }
        self.depth += 1;
        let term = with_stack(|| self.expression());
        self.depth -= 1;
        term
    }

    fn logic(&mut self, joiner: Token, operand: fn(&mut Self) -> Compiled<Term>) -> Compiled<Term> {
        let first = operand(self)?;
        if self.token != joiner {
            return Ok(first);
        }
        // The other operands may be skipped, so nothing in them may run ahead.
        let (eager, before) = (self.eager.take(), self.noticeable);
        let mut span = first.expr.span;
        let mut operands = vec![first.expr.is(true)];
        while self.token == joiner {
            self.advance()?;
            let next = operand(self)?.expr;
            span = covering(span, next.span);
            operands.push(next.is(true));
        }
        self.eager = eager;
        let expr =
            if joiner == Token::And { Expr::and(operands, span) } else { Expr::or(operands, span) };
        Ok(match self.noticeable == before {
            true => Term::new(expr, Class::Bool),
            false => self.noticeable(expr, Class::Bool),
        })
    }

    fn take_operator(&mut self, wanted: fn(Operator) -> bool) -> Compiled<Option<Operator>> {
        match self.token {
            Token::Operator(op) if wanted(op) => self.advance().map(|_| Some(op)),
            _ => Ok(None),
        }
    }

    fn comparison(&mut self) -> Compiled<Term> {
        let mut left = self.sum()?;
        while let Some(op) = self.take_operator(Operator::is_comparison)? {
            let right = self.sum()?;
            left = self.compare(op, left, right);
        }
        Ok(left)
    }

    fn sum(&mut self) -> Compiled<Term> {
        let mut sum = Sum::new(self.product()?);
        while let Some(op) =
            self.take_operator(|op| matches!(op, Operator::Add | Operator::Subtract))?
        {
            if op == Operator::Add {
                // A sum of texts builds no expression for its `+`.
                effort::add_parts(1);
                let right = self.product()?;
                sum = self.add(sum, right);
            } else {
                let (left, right) = (self.total(sum), self.product()?);
                sum = Sum::new(self.arithmetic(op, left, right));
            }
        }
        Ok(self.total(sum))
    }

    fn product(&mut self) -> Compiled<Term> {
        let mut left = self.negation()?;
        while let Some(op) =
            self.take_operator(|op| matches!(op, Operator::Multiply | Operator::Divide))?
        {
            let right = self.negation()?;
            left = self.arithmetic(op, left, right);
        }
        Ok(left)
    }

    fn negation(&mut self) -> Compiled<Term> {
        let (sign, mut signs) = (self.span, 0);
        while self.take_operator(|op| op == Operator::Subtract)?.is_some() {
            // Three signs act as one, but two still convert to a number.
            signs = signs % 2 + 1;
        }
        let mut term = self.operand()?;
        for _ in 0..signs {
            term = self.arithmetic(Operator::Multiply, Term::constant(Const::Int(-1), sign), term);
        }
        Ok(term)
    }

    fn operand(&mut self) -> Compiled<Term> {
        let span = self.span;
        let term = match self.token {
            Token::Number(Number::Int(number)) => Term::constant(Const::Int(number), span),
            Token::Number(Number::Float(number)) if number.is_finite() => {
                Term::constant(Const::Float(number), span)
            }
            Token::Number(_) => {
                self.noticeable(Expr::fail("this number is too large", None, span), Class::Number)
            }
            Token::Text(text) => Term::constant(Const::text(text), span),
            Token::Word(b"true") => Term::constant(Const::Bool(true), span),
            Token::Word(b"false") => Term::constant(Const::Bool(false), span),
            Token::Word(name) => return self.call(name),
            Token::Variable(name) => self.variables.read(self.unit, name, span),
            Token::Open => {
                self.advance()?;
                let mut term = self.nested_expression()?;
                let whole = covering(span, self.close(span, "an operator or `)`")?);
                term.expr.span = whole;
                return Ok(term);
            }
            _ => return Err(self.unexpected("a value")),
        };
        self.advance()?;
        Ok(term)
    }

    fn close(&mut self, open: Span, wanted: &str) -> Compiled<Span> {
        match self.token {
            Token::Close => self.advance(),
            Token::End => Err(self.unit.error(open, "this `(` has no `)`")),
            _ => Err(self.unexpected(wanted)),
        }
    }

    fn call(&mut self, name: &[u8]) -> Compiled<Term> {
        let name_span = self.advance()?;
        if self.token != Token::Open {
            return Err(self.bare_word(name, name_span));
        }
        self.function(name, name_span)
    }

    /// Reads a call's parentheses, and gives its arguments and the span of the `)`.
    pub fn arguments(&mut self) -> Compiled<(Vec<Term>, Span)> {
        let (open, mut arguments) = (self.advance()?, Vec::new());
        if self.token != Token::Close {
            arguments.push(self.nested_expression()?);
            while self.token == Token::Comma {
                self.advance()?;
                arguments.push(self.nested_expression()?);
            }
        }
        Ok((arguments, self.close(open, "`,` or `)`")?))
    }
}
