//! Code that runs later or elsewhere: thunks, quoted code, and what guards its builtins.

use hashbrown::HashMap;
use quintet_vm::builtin::Builtin;
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sequell::calls::{DELAY, DELAY_UNLESS_INTEGERS, Shape};
use quintet_vm::dialects::sequell::catalogue::{self, Native};
use quintet_vm::dialects::sequell::variables::MAY_BE_HIDDEN;

use super::super::analysis::Meaning;
use super::super::syntax::{Id, Node, Variable};
use super::integers::Early;
use super::{Lowering, Use};
use crate::ir::{Const, Expr, Local, Op, Yields};

/// The variables that the function being compiled has in registers.
#[derive(Default)]
pub(super) struct Registers {
    pub locals: HashMap<Variable, Local>,
    /// Those that belong to the code around a thunk, and become its parameters.
    captured: Vec<(Variable, Local)>,
}

/// What open code knows of the scope where the current code runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Heads {
    /// It has only the frames that are written around the code.
    Top,
    /// It hides no builtin that the code calls, as a guard checks. These are their bits.
    Guarded(i64),
    Unknown,
}

/// `usual`, unless the scope may hide one of the builtins with these bits.
pub(super) fn unless_hidden(bits: i64, usual: Expr, general: Expr) -> Expr {
    let span = usual.span;
    let is_hidden = Expr::call(&MAY_BE_HIDDEN, vec![Expr::int(bits, span)], span);
    Expr::branch(is_hidden, general, usual, span)
}

impl Lowering<'_, '_> {
    pub(super) fn register(&mut self, variable: Variable) -> Local {
        let Registers { locals, captured } = &mut self.registers;
        *locals.entry(variable).or_insert_with(|| {
            let parameter = self.unit.local();
            captured.push((variable, parameter));
            parameter
        })
    }

    /// A node's value, or a thunk of it.
    pub(super) fn delayed(&mut self, id: Id) -> Expr {
        let span = self.tree.span(id);
        if self.plan.is_harmless(self.tree, id) {
            return self.value(id);
        }
        if let (Some(_), Meaning::Variable(variable)) =
            (self.tree.plain_variable(id), self.plan.meaning(id))
            && self.plan.facts(variable).is_never_void
        {
            return self.register(variable).get(span);
        }
        if let Node::Passed(place) = self.tree[id] {
            return self.passed[place].get(span);
        }
        match self.early_arithmetic(id) {
            None => self.thunk(id, &DELAY),
            Some(Early { value, tests, .. }) if tests.is_empty() => value,
            Some(Early { value, tests, tests_only_variables }) => {
                let delay = if tests_only_variables { &DELAY_UNLESS_INTEGERS } else { &DELAY };
                Expr::branch(Expr::and(tests, span), value, self.thunk(id, delay), span)
            }
        }
    }

    /// `delay` is the builtin that makes it, if it reads variables.
    fn thunk(&mut self, id: Id, delay: &'static Builtin) -> Expr {
        let span = self.tree.span(id);
        let outer = std::mem::take(&mut self.registers);
        let body = self.value(id);
        let captured = std::mem::replace(&mut self.registers, outer).captured;
        let function = self.define("thunk", captured.iter().map(|pair| pair.1).collect(), body);
        if captured.is_empty() {
            return Expr::leaf(Op::Delay(function), span);
        }
        let mut operands = vec![Expr::constant(Const::Function(function), span)];
        operands.extend(captured.iter().map(|&(variable, _)| self.register(variable).get(span)));
        Expr::call(delay, operands, span)
    }

    pub(super) fn define(&mut self, name: &str, parameters: Vec<Local>, body: Expr) -> FunctionId {
        let function = self.unit.declare(name, parameters, Yields::Value, body.span);
        self.unit.define(function, body);
        function
    }

    /// An argument that the callee may treat as code: a literal, or a thunk that knows its source.
    pub(super) fn code(&mut self, id: Id) -> Expr {
        let span = self.tree.span(id);
        if self.tree.is_literal(id) {
            return self.value(id);
        }
        let function = self.functions.get(&id).copied().unwrap_or_else(|| {
            // Code under an unguarded call is not compiled twice, or nesting would multiply it.
            let body = match self.heads {
                Heads::Unknown => self.value(id),
                _ => self.in_unknown_scope(&[id], span),
            };
            let shape = match self.tree[id] {
                Node::Lookup(_) => Shape::Lookup,
                Node::Parts(_) => Shape::Parts,
                _ => Shape::Call,
            };
            let function = self.define("code", Vec::new(), body);
            let info = [Const::Int(shape as i64), self.template.forms.constant(id)];
            self.unit.function_mut(function).info = Some(Const::List(info.into()));
            self.functions.insert(id, function);
            function
        });
        Expr::leaf(Op::Delay(function), span)
    }

    /// Forms that may run in any scope. They are compiled for one that hides none of their
    /// builtins, and again with every head looked up.
    pub(super) fn in_unknown_scope(&mut self, forms: &[Id], span: Span) -> Expr {
        let heads = if self.unit.options.optimise { Heads::Guarded(0) } else { Heads::Unknown };
        let outer = std::mem::replace(&mut self.heads, heads);
        let mut body = self.body(forms, Use::Value, span);
        if let Heads::Guarded(bits @ 1..) = std::mem::replace(&mut self.heads, Heads::Unknown) {
            let general = self.body(forms, Use::Value, span);
            // As a thunk it is never inlined, so a call of the usual case does not pay for it.
            let general =
                Expr::leaf(Op::Delay(self.define("unguarded", Vec::new(), general)), span);
            body = unless_hidden(bits, body, general.wrap(Op::Force));
        }
        self.heads = outer;
        body
    }

    /// The builtin that a head in open code can be taken to mean.
    pub(super) fn unhidden_builtin(&mut self, name: &[u8]) -> Option<&'static Native> {
        let is_free = !self.plan.survey.binds(name) && self.unit.user_function(name).is_none();
        let native = catalogue::find_certain(self.unit.options.host, name).filter(|_| is_free)?;
        match &mut self.heads {
            Heads::Top => {}
            Heads::Guarded(bits) => *bits |= native.bit,
            Heads::Unknown => return None,
        }
        Some(native)
    }
}
