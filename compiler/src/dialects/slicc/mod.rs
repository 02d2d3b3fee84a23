//! SLICCWARE display templates: text with directives between backticks.

mod formats;
mod functions;
mod header;
mod lexer;
mod names;
mod operators;
mod parser;
mod rules;
mod statements;
mod system;
mod term;

use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::slicc::LANGUAGE;

use self::lexer::Lexer;
use self::names::Names;
use self::parser::Parser;
use self::statements::Blocks;
use crate::front_end::{CallSyntax, FrontEnd};
use crate::ir::{Expr, Yields};
use crate::unit::{Compiled, Unit};

pub static FRONT_END: FrontEnd = FrontEnd {
    language: &LANGUAGE,
    lower,
    refine: None,
    snippet_yields: Yields::Output,
    rules: &rules::RULES,
    settings: &[],
    call_syntax: CallSyntax::FUNCTION,
};

fn lower(unit: &mut Unit, whole: Span) -> Compiled<Expr> {
    let source = unit.source(whole);
    let mut lexer = Lexer::new(&source.text, whole);
    let (mut names, mut blocks) = (Names::new(unit), Blocks::default());
    let mut tokens = Vec::new();
    loop {
        let (text, span) = lexer.text(unit)?;
        if !text.is_empty() {
            names.header.note_text(&text);
            blocks.push(Expr::text(text, span));
        }
        let Some(opener) = lexer.open_directive() else { break };
        let read = if let Some(setting) = lexer.setting(unit, opener)? {
            names.header.set(unit, setting)
        } else {
            names.header.close();
            lexer.directive(unit, opener, &mut tokens)?;
            blocks.directive(&mut Parser::new(unit, &mut names, &tokens))
        };
        match read {
            Err(fault) if fault.is_limit => return Err(fault),
            Err(fault) => unit.report(*fault),
            Ok(()) => {}
        }
    }
    names.header.check_complete(unit)?;
    Ok(names.bind(blocks.finish(unit, whole)?))
}
