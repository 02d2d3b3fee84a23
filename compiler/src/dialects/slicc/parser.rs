//! Reads the expressions of one directive, lowering them as it goes.

use quintet_vm::Fault;
use quintet_vm::bytecode::module::Span;
use quintet_vm::text::excerpt;

use super::lexer::{Kind, Token};
use super::names::Names;
use super::operators::{self, Binary};
use super::statements::Keyword;
use super::term::Term;
use crate::ir::Expr;
use crate::unit::{Compiled, Unit};

pub struct Parser<'p, 'u, 's> {
    pub unit: &'p mut Unit<'u>,
    pub names: &'p mut Names<'s>,
    /// What is left to read. The directive's end is never taken off.
    tokens: &'p [Token<'s>],
}

impl<'p, 'u, 's> Parser<'p, 'u, 's> {
    pub fn new(unit: &'p mut Unit<'u>, names: &'p mut Names<'s>, tokens: &'p [Token<'s>]) -> Self {
        Self { unit, names, tokens }
    }

    pub fn peek(&self) -> &'p Token<'s> {
        &self.tokens[0]
    }

    pub fn advance(&mut self) -> &'p Token<'s> {
        let token = self.peek();
        if token.kind != Kind::End {
            self.tokens = &self.tokens[1..];
        }
        token
    }

    fn eat(&mut self, mark: &'static str) -> Option<Span> {
        (self.peek().kind == Kind::Mark(mark)).then(|| self.advance().span)
    }

    fn unexpected(&self, token: &Token, wanted: &str) -> Box<Fault> {
        let found = match &token.kind {
            Kind::Invalid(cause) => return self.unit.error(token.span, cause.clone()),
            Kind::End => "the end of the directive".into(),
            _ => {
                let place = token.span.start as usize..token.span.end as usize;
                format!("`{}`", excerpt(&self.unit.source(token.span).text[place]))
            }
        };
        self.unit.error(token.span, format!("expected {wanted}, found {found}"))
    }

    /// Checks that the directive ends here, rather than with what is `wanted`.
    pub fn end(&self, wanted: &str) -> Compiled<()> {
        match self.peek().kind {
            Kind::End => Ok(()),
            _ => Err(self.unexpected(self.peek(), wanted)),
        }
    }

    /// Operands and operators, grouped from the left.
    pub fn expression(&mut self) -> Compiled<Term> {
        let mut left = self.operand()?;
        while let Kind::Mark(mark) = self.peek().kind
            && let Some(operator) = Binary::spelt(mark)
        {
            let (span, right) = (self.advance().span, self.operand()?);
            left = operator.apply(self.unit, left, right, span)?;
        }
        Ok(left)
    }

    /// An expression in parentheses.
    pub fn group(&mut self) -> Compiled<Term> {
        let opener = self.eat("(").ok_or_else(|| self.unexpected(self.peek(), "`(`"))?;
        let term = self.inside(opener, |parser| parser.expression())?;
        self.close(opener, "an operator or `)`").map(|_| term)
    }

    fn inside<T>(
        &mut self,
        opener: Span,
        read: impl FnOnce(&mut Parser<'_, 'u, 's>) -> Compiled<T>,
    ) -> Compiled<T> {
        let Self { unit, names, tokens } = self;
        unit.nested(opener, |unit| {
            let mut inner = Parser::new(unit, names, tokens);
            let result = read(&mut inner);
            *tokens = &tokens[tokens.len() - inner.tokens.len()..];
            result
        })
    }

    fn close(&mut self, opener: Span, wanted: &str) -> Compiled<Span> {
        self.eat(")").ok_or_else(|| match self.peek().kind {
            Kind::End => self.unit.error(opener, "this `(` has no `)`"),
            _ => self.unexpected(self.peek(), wanted),
        })
    }

    fn operand(&mut self) -> Compiled<Term> {
        self.unit.check_size(self.peek().span)?;
        let mut prefixes = Vec::new();
        while let Kind::Mark(mark) = self.peek().kind
            && operators::is_unary(mark)
        {
            prefixes.push((mark, self.advance().span));
        }
        let term = self.primary()?;
        let apply = |term, (mark, span)| {
            self.unit.check_size(span)?;
            operators::unary(self.unit, mark, term, span)
        };
        prefixes.into_iter().rev().try_fold(term, apply)
    }

    fn primary(&mut self) -> Compiled<Term> {
        if self.peek().kind == Kind::Mark("(") {
            return self.group();
        }
        let token @ &Token { span, .. } = self.advance();
        match token.kind {
            Kind::Number(number) => Ok(Expr::int(number.into(), span).into()),
            Kind::String(ref text) => Ok(Term::string(text, span)),
            Kind::Word(word) if Keyword::spelt(word).is_none() => match self.eat("(") {
                Some(opener) => {
                    let arguments = self.inside(opener, |parser| parser.arguments())?;
                    let end = self.close(opener, "an operator, `,` or `)`")?.end;
                    Ok(self.call(word, span, arguments, Span { end, ..span }))
                }
                None if word.contains(&b'@') => {
                    let message = format!("`{}` needs `(`: only a call has an `@`", excerpt(word));
                    Err(self.unit.error(span, message))
                }
                None => Ok(self.names.read(self.unit, word, span).into()),
            },
            _ => Err(self.unexpected(token, "a value")),
        }
    }

    fn arguments(&mut self) -> Compiled<Vec<Term>> {
        if self.peek().kind == Kind::Mark(")") {
            return Ok(Vec::new());
        }
        let mut arguments = vec![self.expression()?];
        while self.eat(",").is_some() {
            arguments.push(self.expression()?);
        }
        Ok(arguments)
    }
}
