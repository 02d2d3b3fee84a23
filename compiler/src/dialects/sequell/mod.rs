//! Sequell's command-line expansion: a Lisp inside text, with dynamic scope and lazy arguments.

mod analysis;
mod check;
mod lower;
mod parse;
mod rules;
mod source_form;
mod syntax;

use quintet_vm::bytecode::module::Span;

use self::analysis::Plan;
use self::source_form::SourceForms;
use crate::front_end::{CallSyntax, FrontEnd};
use crate::ir::{Expr, Yields};
use crate::unit::{Compiled, Unit};

pub static FRONT_END: FrontEnd = FrontEnd {
    language: &quintet_vm::dialects::sequell::LANGUAGE,
    lower: compile,
    refine: None,
    snippet_yields: Yields::Value,
    rules: &rules::RULES,
    settings: &[],
    call_syntax: CallSyntax { before: "$(", open: " ", between: " ", close: "", after: ")" },
};

fn compile(unit: &mut Unit, whole: Span) -> Compiled<Expr> {
    let source = unit.source(whole);
    let (tree, root) = parse::template(unit, &source.text, whole)?;
    let forms = SourceForms::new(&tree, root);
    for &id in forms.nodes() {
        if let syntax::Node::Invalid(message, help) = tree[id] {
            unit.report(*unit.error(tree.span(id), message).with_help(help.to_owned()));
        }
    }
    if unit.is_checked() {
        check::report_mistakes(unit, &tree, forms.nodes());
    }
    let plan = Plan::open(&tree, forms.nodes().iter().copied());
    Ok(lower::template(unit, &tree, &forms, &plan, root))
}
