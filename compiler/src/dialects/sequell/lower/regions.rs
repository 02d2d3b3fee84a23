//! Finds the closed regions of a template, and joins their code to the general form around them.
//!
//! Nothing but text passes from one part of the top level to the next, so each is a region. Inside
//! an open part, each `let`, `fn` and call is one.

use hashbrown::HashMap;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::sequell::catalogue::Native;

use super::super::analysis::specialise::{self, Request};
use super::super::analysis::{Obstacle, Plan, Surroundings};
use super::super::syntax::{Id, Node, Tree, Variable};
use super::thunks::{Heads, Registers};
use super::{Lowering, Use, field};
use crate::ir::{Expr, Local, Op};
use crate::unit::Unit;

/// How many nodes may be copied for each of the template's, after one copy of each part.
const COPIES_PER_NODE: usize = 36;
const MAX_COPIES: usize = 100_000;

pub(super) fn copy_budget(unit: &Unit, tree: &Tree) -> usize {
    // `check` follows the code as it is written.
    match unit.options.optimise && !unit.is_checked() {
        true => (COPIES_PER_NODE * tree.node_count()).min(MAX_COPIES),
        false => 0,
    }
}

/// A way to look at a region.
#[derive(Clone, Copy)]
struct Attempt {
    inlines: bool,
    may_restart: bool,
}

/// From the smallest code to the largest.
const ATTEMPTS: [Attempt; 4] = [
    Attempt { inlines: false, may_restart: false },
    Attempt { inlines: true, may_restart: false },
    Attempt { inlines: false, may_restart: true },
    Attempt { inlines: true, may_restart: true },
];

/// The code of a closed region, and what it rests on.
struct Closed {
    code: Expr,
    builtins: Vec<&'static Native>,
    /// Whether the record has a field that hides one of the builtins.
    is_hidden: Option<Expr>,
    restarts: Option<Obstacle>,
}

/// Where a region's code goes.
#[derive(Clone, Copy)]
struct Setting<'s> {
    around: Surroundings<'s>,
    usage: Use,
    /// The arguments, if the region is a call of a `fn`.
    passed: Option<&'s [Local]>,
    /// The `fn`s around it that it takes to be unchanged.
    functions: &'s [(Variable, Id)],
}

impl Lowering<'_, '_> {
    /// A part of the top level.
    pub(super) fn part(&mut self, id: Id) -> Expr {
        if !self.unit.options.optimise {
            self.unit.require_all_fields();
            return self.node(id, Use::Shown);
        }
        if self.tree.text(id).is_some() {
            return self.node(id, Use::Shown);
        }
        let setting = Setting {
            around: Surroundings::Nothing,
            usage: Use::Shown,
            passed: None,
            functions: &[],
        };
        let Closed { mut code, is_hidden, restarts, .. } = match self.region(id, setting) {
            Ok(closed) => closed,
            Err(obstacle) => {
                if let Some(Obstacle { span, why }) = obstacle {
                    self.unit.remark(span, format!("this part is in the general form: {why}"));
                    self.outer.iter_mut().for_each(|outer| outer.obstacle = Some(span));
                }
                return self.open_part(id);
            }
        };
        if is_hidden.is_none() && restarts.is_none() {
            return code;
        }
        let (span, general) = (self.tree.span(id), self.rarely(|this| this.open_part(id)));
        if let Some(Obstacle { span: place, why }) = restarts {
            let remark = format!("reaching this starts its part again in the general form: {why}");
            self.unit.remark(place, remark);
            code = Expr::attempt(code, self.unit.local(), general(), span);
        }
        match is_hidden {
            Some(is_hidden) => Expr::branch(is_hidden, general(), code, span),
            None => code,
        }
    }

    /// Makes a function of general code that seldom runs, and gives a way to call it.
    pub(super) fn rarely<F: FnOnce(&mut Self) -> Expr>(
        &mut self,
        lower: F,
    ) -> impl Fn() -> Expr + use<F> {
        let outer = self.outer.take();
        let code = lower(self);
        self.outer = outer;
        let (span, function) = (code.span, self.define("general", Vec::new(), code));
        // As a thunk it is never inlined, so the usual case does not pay for it.
        move || Expr::leaf(Op::Delay(function), span).wrap(Op::Force)
    }

    fn open_part(&mut self, id: Id) -> Expr {
        self.unit.require_all_fields();
        match &self.tree[id] {
            Node::Let(frame) => self.bindings(id, frame, Use::Shown),
            _ => self.node(id, Use::Shown),
        }
    }

    /// A `let` in general code, if it is closed.
    pub(super) fn closed_let(&mut self, id: Id, usage: Use) -> Option<Expr> {
        let around = match self.heads {
            _ if self.plan.is_closed => return None,
            Heads::Top => Surroundings::Written(&self.plan.survey),
            Heads::Guarded(_) => Surroundings::Unknown,
            Heads::Unknown => return None,
        };
        self.in_general_code(id, Setting { around, usage, passed: None, functions: &[] }).ok()
    }

    /// A node among the frames that are written around it, of which it knows `functions`.
    pub(super) fn closed_around(
        &mut self,
        id: Id,
        usage: Use,
        functions: &[(Variable, Id)],
    ) -> Result<Expr, Option<Obstacle>> {
        let around = Surroundings::Written(&self.plan.survey);
        self.in_general_code(id, Setting { around, usage, passed: None, functions })
    }

    fn in_general_code(&mut self, id: Id, setting: Setting) -> Result<Expr, Option<Obstacle>> {
        let Closed { code, builtins, .. } = self.region(id, setting)?;
        let is_unhidden =
            |native: &&Native| self.unhidden_builtin(native.name().as_bytes()).is_some();
        builtins.iter().all(is_unhidden).then_some(code).ok_or(None)
    }

    /// The body of a `fn` that general code calls, if it is closed, with the bits of the builtins
    /// that the scope must not hide.
    pub(super) fn closed_call(&mut self, id: Id, passed: &[Local]) -> Option<(Expr, i64)> {
        let setting = Setting {
            around: Surroundings::Unknown,
            usage: Use::Value,
            passed: Some(passed),
            functions: &[],
        };
        let Closed { code, builtins, .. } = self.region(id, setting).ok()?;
        Some((code, builtins.iter().fold(0, |bits, native| bits | native.bit)))
    }

    fn region(&mut self, id: Id, setting: Setting) -> Result<Closed, Option<Obstacle>> {
        let is_part = setting.around.are_empty();
        let mut obstacle = None;
        for (place, attempt) in ATTEMPTS.into_iter().enumerate() {
            if attempt.may_restart && !is_part {
                break;
            }
            let request = Request {
                tree: self.tree,
                survey: &self.plan.survey,
                around: setting.around,
                root: id,
                is_called: setting.passed.is_some(),
                functions: setting.functions,
                inlines: attempt.inlines,
            };
            // The parts do not overlap, so one copy of each is no more than the template.
            let mut unlimited = usize::MAX;
            let budget = if is_part && place == 0 { &mut unlimited } else { &mut self.copies_left };
            // Inlining that runs away leaves some of the budget to other regions.
            let granted = if attempt.inlines { *budget / 2 } else { *budget };
            let mut left = granted;
            let copy = (granted > 0).then(|| specialise::copy(self.unit, request, &mut left));
            *budget -= granted - left;
            let Some(copy) = copy.flatten() else { continue };
            match Plan::closed(self.unit, &copy, setting.around, attempt.may_restart) {
                Ok(plan)
                    if !setting.functions.is_empty()
                        && plan.searched().any(|name| self.may_run_outer_code(name)) =>
                {
                    break;
                }
                Ok(plan) => return Ok(self.lower_region(&copy, plan, setting)),
                Err(found) if !attempt.may_restart => obstacle = Some(found),
                Err(_) => {}
            }
        }
        Err(obstacle)
    }

    fn lower_region(&mut self, copy: &specialise::Copy, plan: Plan, setting: Setting) -> Closed {
        let mut lowering = Lowering {
            unit: self.unit,
            template: self.template,
            values: self.values,
            tree: &copy.tree,
            plan: &plan,
            registers: Registers::default(),
            heads: if setting.around.are_empty() { Heads::Top } else { Heads::Unknown },
            functions: HashMap::new(),
            textual: HashMap::new(),
            tables: HashMap::new(),
            passed: setting.passed.unwrap_or_default(),
            outer: None,
            copies_left: 0,
        };
        let code = lowering.node(copy.root, setting.usage);
        drop(lowering);
        // General code may be given these values, and call them.
        for function in self.values.take_mentioned() {
            if !setting.around.are_empty() {
                self.function_value(function);
            }
        }
        let span = code.span;
        let is_present = |name: &&[u8]| field(name, span).unary(UnaryOp::IsVoid).is(false);
        let tests: Vec<_> = copy.absent_fields.iter().map(is_present).collect();
        let is_hidden = (!tests.is_empty()).then(|| Expr::or(tests, span));
        Closed { code, builtins: plan.builtins, is_hidden, restarts: plan.restarts }
    }
}
