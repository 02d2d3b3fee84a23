//! Compiles snippets to functions, and builds the tables in which computed names are looked up.

use hashbrown::HashMap;
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::{Source, Span};
use quintet_vm::dialects::thalassa::site::OPEN_SITE;

use super::positionals::Positionals;
use super::scanner::Text;
use super::{Lowering, Surroundings};
use crate::effort;
use crate::ir::{Const, Expr, Yields};
use crate::settings::Snippet;
use crate::unit::Compiled;

/// A call with more arguments than this passes them as a list.
const MAX_PARAMETERS: usize = 6;
/// A snippet is compiled when it is first called, down to this many at once; the rest wait.
const MAX_IN_PROGRESS: usize = 32;

pub(super) type Named<'u> = (&'u Vec<u8>, &'u Snippet);

#[derive(Default)]
pub(super) struct Snippets<'u> {
    /// By name and number of parameters, which is none for the form that takes a list.
    functions: HashMap<(&'u [u8], Option<usize>), FunctionId>,
    sources: HashMap<&'u [u8], Span>,
    /// The functions that are compiled, and known neither to recurse nor to have effects.
    skippable: hashbrown::HashSet<FunctionId>,
    waiting: Vec<Body<'u>>,
    in_progress: usize,
    pub need_table: bool,
}

struct Body<'u> {
    function: FunctionId,
    text: &'u [u8],
    span: Span,
    positionals: Positionals,
}

impl<'u> Lowering<'_, 'u> {
    pub(super) fn call_snippet(
        &mut self,
        snippet: Named<'u>,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Compiled<Expr> {
        let count = Some(arguments.len()).filter(|&count| count <= MAX_PARAMETERS);
        let function = self.snippet_function(snippet, count)?;
        if count.is_none() {
            arguments = vec![Expr::list(arguments, span)];
        }
        if !self.snippets.skippable.contains(&function) {
            self.unskippable += 1;
        } else if let Some(text) = self.constant_result(function) {
            return Ok(Expr::constant(text, span));
        }
        Ok(Expr::call_function(function, arguments, span))
    }

    /// The text of a snippet that is constant, so that a lazy call of it can be scanned now.
    fn constant_result(&mut self, function: FunctionId) -> Option<Const> {
        let text = self.unit.function_mut(function).body.as_const()?;
        self.folder.may_add(text).then(|| text.clone())
    }

    fn snippet_function(
        &mut self,
        (name, snippet): Named<'u>,
        count: Option<usize>,
    ) -> Compiled<FunctionId> {
        if let Some(&function) = self.snippets.functions.get(&(&name[..], count)) {
            return Ok(function);
        }
        let span = match self.snippets.sources.get(&name[..]) {
            Some(&span) => span,
            None => {
                let source = Source { name: snippet.origin.clone(), text: snippet.text.clone() };
                let whole = self.unit.add_source(source)?;
                self.unit.note_heading(whole, &snippet.heading);
                whole
            }
        };
        self.snippets.sources.insert(name, span);
        let parameters: Vec<_> = (0..count.unwrap_or(1)).map(|_| self.unit.local()).collect();
        let positionals = match count {
            Some(_) => Positionals::Each(parameters.as_slice().into()),
            None => Positionals::List(parameters[0]),
        };
        let shown = String::from_utf8_lossy(name);
        let function = self.unit.declare(&shown, parameters, Yields::Output, span);
        self.snippets.functions.insert((name, count), function);
        let body = Body { function, text: &snippet.text, span, positionals };
        if self.snippets.in_progress < MAX_IN_PROGRESS {
            self.define(body)?;
        } else {
            self.snippets.waiting.push(body);
        }
        Ok(function)
    }

    fn define(&mut self, Body { function, text, span, positionals }: Body) -> Compiled<()> {
        let place = Surroundings { positionals: Some(positionals), ..Surroundings::default() };
        let (outer, before) = (std::mem::replace(&mut self.surroundings, place), self.unskippable);
        self.snippets.in_progress += 1;
        let body = self.scan(Text::of_source(text, span))?;
        self.snippets.in_progress -= 1;
        self.surroundings = outer;
        if self.unskippable == before {
            self.snippets.skippable.insert(function);
        }
        self.unit.define(function, body);
        Ok(())
    }

    /// Compiles the snippets that are left, and gives the call that sets up the tables, if any
    /// name is computed.
    pub(super) fn finish_site(&mut self, span: Span) -> Compiled<Option<Expr>> {
        let Some(site) = self.site else { return Ok(None) };
        self.define_waiting()?;
        let (mut snippets, mut options) = (Vec::new(), Vec::new());
        if self.snippets.need_table {
            for snippet in &site.snippets {
                let function = self.snippet_function(snippet, None)?;
                snippets.extend([Const::text(snippet.0), Const::Function(function)]);
            }
            self.define_waiting()?;
        }
        for (section, values) in site.options.iter().filter(|_| self.needs_options) {
            let section = Const::text(section);
            for (name, value) in values {
                let row = [section.clone(), Const::text(name), Const::text(value)];
                effort::add_parts(row.len());
                self.unit.check_size(span)?;
                options.extend(row);
            }
        }
        let are_needed = !snippets.is_empty() || !options.is_empty();
        let tables = [snippets, options].map(|rows| Expr::constant(Const::List(rows.into()), span));
        Ok(are_needed.then(|| Expr::call(&OPEN_SITE, tables.into(), span)))
    }

    fn define_waiting(&mut self) -> Compiled<()> {
        while let Some(body) = self.snippets.waiting.pop() {
            self.define(body)?;
        }
        Ok(())
    }
}
