//! From the syntax tree to the IR.

mod builtins;
mod calls;
mod frames;
mod fusion;
mod integers;
mod lookups;
mod loops;
mod neighbours;
mod regions;
mod sorting;
mod thunks;

use hashbrown::HashMap;
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::sequell::{arguments, calls::SOURCE, commands::EXEC, number::BIG};

use self::frames::FunctionValues;
use self::neighbours::Outer;
use self::thunks::{Heads, Registers};
use super::analysis::{Meaning, Plan};
use super::source_form::SourceForms;
use super::syntax::{Id, Node, Tree};
use crate::ir::{Const, Expr, FieldOf, Local, Op};
use crate::stack::with_stack;
use crate::unit::Unit;

/// What becomes of a node's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Value,
    /// It is only shown, so any value that shows the same will do.
    Shown,
    /// Only its effects count.
    Dropped,
}

/// What the lowerings of the template and of its regions have in common.
struct Shared<'l> {
    /// The template's own tree.
    tree: &'l Tree<'l>,
    forms: &'l SourceForms,
}

/// Lowers the template's own tree in the general form, or a region's copy as it is closed.
struct Lowering<'l, 'u> {
    unit: &'l mut Unit<'u>,
    template: &'l Shared<'l>,
    values: &'l mut FunctionValues,
    tree: &'l Tree<'l>,
    plan: &'l Plan<'l>,
    registers: Registers,
    heads: Heads,
    /// The functions that called `fn`s and quoted code have become.
    functions: HashMap<Id, FunctionId>,
    /// Whether each `fn` that has been looked at is certain to give a text.
    textual: HashMap<Id, bool>,
    /// What each `hash` that has been looked at is as a constant table.
    tables: HashMap<Id, Option<[Expr; 2]>>,
    /// What [`Node::Passed`] reads.
    passed: &'l [Local],
    /// None in closed code, and in general code that seldom runs.
    outer: Option<Outer<'l>>,
    /// How many more nodes may be copied in search of closed regions.
    copies_left: usize,
}

pub(super) fn template(
    unit: &mut Unit,
    tree: &Tree,
    forms: &SourceForms,
    plan: &Plan,
    root: Id,
) -> Expr {
    let (is_snippet, span) = (unit.options.snippet_mode.is_some(), tree.span(root));
    let copies_left = regions::copy_budget(unit, tree);
    let mut lowering = Lowering {
        copies_left,
        heads: if unit.options.optimise { Heads::Top } else { Heads::Unknown },
        unit,
        template: &Shared { tree, forms },
        values: &mut FunctionValues::default(),
        tree,
        plan,
        registers: Registers::default(),
        functions: HashMap::new(),
        textual: HashMap::new(),
        tables: HashMap::new(),
        passed: &[],
        outer: Some(Outer::new(copies_left)),
    };
    if is_snippet {
        lowering.unit.require_all_fields();
        return lowering.in_unknown_scope(&[root], span);
    }
    let parts = if let Node::Parts(parts) = &tree[root] { &parts[..] } else { &[root] };
    let lower = |&part| (!lowering.unit.is_too_large()).then(|| lowering.part(part));
    let parts = Expr::concat(parts.iter().map_while(lower).collect(), span);
    let unused = if_arguments(Expr::call(&arguments::UNUSED_ARGUMENTS, Vec::new(), span));
    Expr::concat(vec![parts, unused], span)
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

impl<'l> Lowering<'l, '_> {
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
            _ if let Meaning::Restart = self.plan.meaning(id) => {
                Expr::fail("this branch needs the general form", None, span)
            }
            _ if let Meaning::Callback(function) = self.plan.meaning(id) => {
                Expr::constant(Const::Function(self.function(function)), span)
            }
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
            Node::Call(..) | Node::Let(_)
                if let Some(closed) = self.closed_neighbour(id, usage) =>
            {
                closed
            }
            Node::Call(head, arguments) => self.call(id, *head, arguments, usage),
            Node::Let(frame) => {
                self.closed_let(id, usage).unwrap_or_else(|| self.bindings(id, frame, usage))
            }
            Node::Fn(_) => Expr::constant(Const::Function(self.function_value(id)), span),
            &Node::Inlined(inside) => {
                let inside = self.node(inside, usage);
                self.noted(id, inside)
            }
            Node::Listed(items) => Expr::list(self.values(items), span),
            &Node::Passed(place) => self.passed[place].get(span).wrap(Op::Force),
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
                let effects =
                    effects.iter().map(|&effect| self.node(effect, Use::Dropped)).collect();
                Expr::sequence(effects, self.node(last, usage))
            }
            None => Expr::nil(span),
        }
    }

    /// A node's source form, for a builtin to read.
    fn source(&self, id: Id) -> Expr {
        Expr::constant(self.template.forms.constant(self.tree.origin(id)), self.tree.span(id))
    }

    /// `work`, which is done inside the call `id`, so that an error's text names that call.
    fn noted(&self, id: Id, work: Expr) -> Expr {
        let origin = self.tree.origin(id);
        // General code that calls a closed `fn` adds its own note.
        match self.plan.reads_errors() && self.template.tree.function(origin).is_none() {
            true => work.wrap(Op::Noted(self.template.forms.note(origin))),
            false => work,
        }
    }

    /// The text that a node is, as a literal or as a variable that is bound to one.
    fn constant_text(&self, id: Id) -> Option<&'l [u8]> {
        match (self.tree.plain_variable(id), self.plan.meaning(id)) {
            (Some(_), Meaning::Variable(variable)) => {
                self.tree.text(self.plan.facts(variable).constant?)
            }
            _ => self.tree.text(id),
        }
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
