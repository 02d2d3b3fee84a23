//! From the syntax tree to the IR.

mod builtins;
mod calls;
mod frames;
mod fusion;
mod lookups;
mod loops;
mod thunks;

use hashbrown::HashMap;
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::sequell::{arguments, calls::SOURCE, commands::EXEC, number::BIG};

use self::thunks::{Heads, Registers};
use super::analysis::Plan;
use super::source_form::SourceForms;
use super::syntax::{Id, Node, Tree};
use crate::ir::{Const, Expr, FieldOf};
use crate::stack::with_stack;
use crate::unit::Unit;

/// What becomes of a node's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Value,
    /// It is only shown, so any value that shows the same will do.
    Shown,
}

struct Lowering<'l, 'u> {
    unit: &'l mut Unit<'u>,
    tree: &'l Tree<'l>,
    forms: &'l SourceForms,
    plan: &'l Plan<'l>,
    registers: Registers,
    heads: Heads,
    /// The functions that `fn`s and quoted code have become.
    functions: HashMap<Id, FunctionId>,
    /// Whether each `fn` that has been looked at is certain to give a text.
    textual: HashMap<Id, bool>,
}

pub(super) fn template(
    unit: &mut Unit,
    tree: &Tree,
    forms: &SourceForms,
    plan: &Plan,
    root: Id,
) -> Expr {
    let (is_snippet, span) = (unit.options.snippet_mode.is_some(), tree.span(root));
    let (registers, functions, textual) = Default::default();
    let mut lowering =
        Lowering { unit, tree, forms, plan, registers, heads: Heads::Top, functions, textual };
    if is_snippet {
        return lowering.in_unknown_scope(&[root], span);
    }
    let unused = if_arguments(Expr::call(&arguments::UNUSED_ARGUMENTS, Vec::new(), span));
    Expr::concat(vec![lowering.node(root, Use::Shown), unused], span)
}

fn field(name: &[u8], span: Span) -> Expr {
    Expr::field(FieldOf::Current, Expr::text(name, span), span)
}

/// `work`, unless the data has no argument line.
fn if_arguments(work: Expr) -> Expr {
    let span = work.span;
    let has_line = field(arguments::FIELD, span).unary(UnaryOp::IsVoid).is(false);
    Expr::branch(has_line, work, Expr::nil(span), span)
}

impl Lowering<'_, '_> {
    fn value(&mut self, id: Id) -> Expr {
        self.node(id, Use::Value)
    }

    fn values(&mut self, nodes: &[Id]) -> Vec<Expr> {
        nodes.iter().map(|&id| self.value(id)).collect()
    }

    fn node(&mut self, id: Id, usage: Use) -> Expr {
        let span = self.tree.span(id);
        if self.unit.is_too_large() {
            return Expr::nil(span);
        }
        with_stack(|| match &self.tree[id] {
            Node::Text(text) => Expr::text(text, span),
            Node::Int(number) => Expr::int(*number, span),
            Node::Big(digits) => Expr::call(&BIG, vec![Expr::text(digits, span)], span),
            Node::Float(number) => Expr::constant(Const::Float(*number), span),
            Node::Parts(parts) => {
                let lower =
                    |&part| (!self.unit.is_too_large()).then(|| self.node(part, Use::Shown));
                Expr::concat(parts.iter().map_while(lower).collect(), span)
            }
            Node::Group(..) => self.source_text(id),
            Node::Lookup(lookup) => self.lookup(id, lookup),
            Node::Call(head, arguments) => self.call(id, *head, arguments, usage),
            Node::Let(frame) => self.bindings(id, frame, usage),
            Node::Fn(function) => {
                Expr::constant(Const::Function(self.function(id, function)), span)
            }
            &Node::Command(name, rest) => {
                let line = vec![Expr::text(name, span), self.node(rest, Use::Shown)];
                Expr::call(&EXEC, vec![Expr::concat(line, span)], span)
            }
            Node::Invalid(..) => Expr::nil(span),
        })
    }

    /// The forms in turn, with the value of the last.
    fn body(&mut self, forms: &[Id], usage: Use, span: Span) -> Expr {
        match forms.split_last() {
            Some((&last, effects)) => {
                let effects = effects.iter().map(|&effect| self.node(effect, Use::Shown)).collect();
                Expr::sequence(effects, self.node(last, usage))
            }
            None => Expr::nil(span),
        }
    }

    /// A node's source form, for a builtin to read.
    fn source(&self, id: Id) -> Expr {
        Expr::constant(self.forms.constant(id), self.tree.span(id))
    }

    fn source_text(&self, id: Id) -> Expr {
        match self.source(id) {
            short if short.as_text().is_some() => short,
            long => Expr::call(&SOURCE, vec![long], self.tree.span(id)),
        }
    }

    /// Evaluates `value` once, for `body` to read as often as it likes.
    fn with(
        &mut self,
        value: Expr,
        body: impl FnOnce(&mut Self, &dyn Fn() -> Expr) -> Expr,
    ) -> Expr {
        let (local, span) = (self.unit.local(), value.span);
        let body = body(self, &|| local.get(span));
        Expr::bind(vec![(local, value)], body)
    }
}
