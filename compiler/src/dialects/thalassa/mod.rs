//! Thalassa's macroprocessor: text with `%name%`, `%[name:…]` and `%{name:…}` calls.
//!
//! No text is a syntax error, so only a limit fails a compilation.

mod calls;
mod check;
mod conditions;
mod lazy;
mod macros;
mod positionals;
mod rules;
mod scanner;
mod snippets;

use hashbrown::HashSet;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::thalassa::LANGUAGE;
use quintet_vm::dialects::thalassa::dispatch::{CALLER_POSITIONALS, Rescan};

use self::positionals::Positionals;
use self::scanner::Text;
use self::snippets::Snippets;
use crate::front_end::{CallSyntax, FrontEnd};
use crate::ir::{Expr, Yields};
use crate::optimise::Folder;
use crate::settings::{Setting, Site};
use crate::unit::{Compiled, Unit};

pub static FRONT_END: FrontEnd = FrontEnd {
    language: &LANGUAGE,
    lower,
    refine: None,
    snippet_yields: Yields::Output,
    rules: &rules::RULES,
    settings: &[Setting::Site],
    call_syntax: CallSyntax { before: "%[", open: ":", between: ":", close: "", after: "]" },
};

struct Lowering<'l, 'u> {
    unit: &'l mut Unit<'u>,
    /// None for text that is scanned during a render, which uses the running program's tables.
    site: Option<&'u Site>,
    snippets: Snippets<'u>,
    folder: Folder<'u>,
    surroundings: Surroundings,
    /// How many calls have been lowered that must run even if their value is dropped.
    unskippable: usize,
    /// How many more bytes of lazy results may be scanned now rather than during the render.
    rescan_budget: usize,
    /// How many more bytes of source and options the program may hold copies of.
    copy_budget: usize,
    needs_options: bool,
    /// How many variables have been lowered, and the keys of those that are read by name.
    variables: usize,
    fields_by_name: HashSet<Vec<u8>>,
}

/// What the text being scanned can see.
#[derive(Clone, Default)]
struct Surroundings {
    positionals: Option<Positionals>,
    /// How many scans of lazy results are in progress.
    rescans: u32,
    /// How many calls are open.
    nesting: usize,
}

fn lower(unit: &mut Unit, whole: Span) -> Compiled<Expr> {
    static NO_SITE: Site = Site::EMPTY;
    let (source, options) = (unit.source(whole), unit.options);
    let rescan = options.snippet_mode.map(Rescan::from_mode);
    let positionals = rescan.filter(|rescan| rescan.in_snippet).map(|_| unit.local());
    let mut lowering = Lowering {
        site: rescan.is_none().then(|| options.host.service().unwrap_or(&NO_SITE)),
        snippets: Snippets::default(),
        folder: Folder::new(unit),
        surroundings: Surroundings {
            positionals: positionals.map(Positionals::List),
            rescans: rescan.unwrap_or_default().depth,
            nesting: 0,
        },
        unskippable: 0,
        rescan_budget: 2 * source.text.len() + if rescan.is_some() { 0 } else { 256 << 10 },
        copy_budget: options.limits.source.saturating_mul(2),
        needs_options: false,
        variables: 0,
        fields_by_name: HashSet::new(),
        unit,
    };
    let body = lowering.scan(Text::of_source(&source.text, whole))?;
    let prologue = lowering.finish_site(whole)?;
    let bindings = positionals.map(|all| (all, Expr::call(&CALLER_POSITIONALS, Vec::new(), whole)));
    Ok(Expr::sequence(Vec::from_iter(prologue), Expr::bind(Vec::from_iter(bindings), body)))
}

impl Lowering<'_, '_> {
    fn optimises(&self) -> bool {
        self.unit.options.optimise
    }

    /// Text that the program holds once for each place that may give it.
    fn copy(&mut self, text: &[u8], span: Span) -> Compiled<Expr> {
        self.copy_budget = self.copy_budget.checked_sub(text.len()).ok_or_else(|| {
            let cause = "options and failed calls repeat too much text";
            self.unit.locate(quintet_vm::Limit::Source.fault(cause), span)
        })?;
        Ok(Expr::text(text, span))
    }
}
