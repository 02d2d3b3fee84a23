//! SigMath: text with `{{ … }}` blocks, each an expression or an assignment.

mod functions;
mod lexer;
mod operators;
mod parser;
mod print;
mod rules;
mod term;
mod variables;

use memchr::memmem::Finder;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sigmath::LANGUAGE;

use self::parser::{Block, Parser};
use self::variables::{Statement, Variables};
use crate::front_end::{CallSyntax, FrontEnd};
use crate::ir::{Expr, Yields};
use crate::settings::{EscapeXml, Setting};
use crate::unit::{Compiled, Unit};

pub static FRONT_END: FrontEnd = FrontEnd {
    language: &LANGUAGE,
    lower,
    refine: None,
    snippet_yields: Yields::Output,
    rules: &rules::RULES,
    settings: &[Setting::EscapeXml],
    call_syntax: CallSyntax::FUNCTION,
};

fn lower(unit: &mut Unit, whole: Span) -> Compiled<Expr> {
    let source = unit.source(whole);
    let text = source.text.as_slice();
    let span = |start: usize, end: usize| Span { start: start as u32, end: end as u32, ..whole };
    let as_xml = unit.options.host.service::<EscapeXml>().is_some_and(|escape| escape.0);
    let (opener, closer) = (Finder::new("{{"), Finder::new("}}"));
    let (mut variables, mut statements) = (Variables::default(), Vec::new());
    let mut done = 0;
    loop {
        let open = opener.find(&text[done..]).map_or(text.len(), |offset| done + offset);
        if open > done {
            statements.push(Statement::Print(Expr::text(&text[done..open], span(done, open))));
        }
        if open == text.len() {
            return Ok(variables.assemble(statements, whole));
        }
        let inside = open + 2;
        let Some(close) = closer.find(&text[inside..]).map(|length| inside + length) else {
            unit.report(*unit.error(span(open, inside), "this `{{` has no `}}`"));
            return Ok(Expr::nil(whole));
        };
        done = close + 2;
        unit.add_part(span(open, inside))?;
        match Parser::block(unit, &mut variables, text, span(inside, close)) {
            Ok(Block::Value(term)) => {
                statements.push(Statement::Print(print::block(unit, term, as_xml)));
            }
            Ok(Block::Assignment(name, term)) => {
                statements.push(variables.assign(unit, name, term));
            }
            Err(fault) if fault.is_limit => return Err(fault),
            Err(fault) => unit.report(*fault),
        }
    }
}
