//! Finds out how little of the general form a *region* needs: a part of the template's top level,
//! or a `fn`, a `let` or a call inside a part that needs the general form.
//!
//! A region is *closed* if every call's callee is known and no code is run that the compiler cannot
//! see. Then variables live in registers, calls are direct, and an argument is passed as a value
//! wherever that cannot be noticed. Any other code is *open*: its variables live in the dynamic
//! scope and its arguments are thunks.
//!
//! The analysis works on a copy of the region, which [`specialise`] makes.

mod resolve;
pub(super) mod specialise;
mod strictness;

use hashbrown::{HashMap, HashSet};
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::Operator;
use quintet_vm::dialects::sequell::arguments::is_argument;
use quintet_vm::dialects::sequell::catalogue::Native;
use quintet_vm::dialects::sequell::control::ERROR_NAME;

use self::specialise::Copy;
use super::syntax::{Head, Id, Lookup, Name, Node, Tree, Variable};
use crate::unit::Unit;

/// What the name in a lookup or at the head of a call means.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    /// Whatever a search of the scope finds.
    Dynamic,
    /// An argument, a field or a function, since no frame can have the name.
    Global,
    Variable(Variable),
    Builtin(&'static Native),
    HostFunction,
    /// A direct call of this `fn`.
    Function(Id),
    /// A `map` or `filter` that is compiled as a loop around this `fn`.
    Loop(&'static Native, Id),
    /// This `fn`, as the argument of a builtin that calls it.
    Callback(Id),
    /// A `set!` of this variable, which is in a register.
    Assignment(Variable),
    /// An open branch. Reaching it starts the region again, in the general form.
    Restart,
}

/// The frames that may be around a region as it runs.
#[derive(Clone, Copy)]
pub(super) enum Surroundings<'s> {
    /// It is a part of the top level.
    Nothing,
    /// Those that the template with this survey writes.
    Written(&'s Survey<'s>),
    Unknown,
}

impl Surroundings<'_> {
    pub fn are_empty(self) -> bool {
        matches!(self, Self::Nothing)
    }

    fn may_bind(self, name: &[u8]) -> bool {
        match self {
            Self::Nothing => false,
            Self::Written(survey) => survey.binds(name),
            Self::Unknown => true,
        }
    }
}

/// What makes code open.
#[derive(Clone)]
pub(super) struct Obstacle {
    pub span: Span,
    pub why: String,
}

/// A variable that a frame's body is certain to use before anything fails or has an effect.
#[derive(Clone, PartialEq)]
pub(super) struct FirstUse {
    /// Among the frame's variables.
    pub place: usize,
    /// The calls around that use, outermost first, if an error's text can be read.
    pub calls: Vec<Id>,
}

/// What is known of a variable.
#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    /// What its `let` gives it.
    pub value: Option<Id>,
    /// The literal that it always is.
    pub constant: Option<Id>,
    /// It holds a value from the start, never a thunk.
    pub is_eager: bool,
    pub is_never_void: bool,
    /// It is in a register that a `set!` changes.
    pub is_assigned: bool,
}

/// What a tree says anywhere, whether or not it is reached.
#[derive(Default)]
pub(super) struct Survey<'s> {
    /// The variable that had each name last.
    bound: HashMap<Name<'s>, Variable>,
    /// The variables that share their name with another.
    namesakes: HashSet<Variable>,
    /// The names that a `set!` spells out.
    assigned: HashSet<&'s [u8]>,
    heads: HashSet<Name<'s>>,
    mentions_error: bool,
    /// Whether a `re-replace` may run code of the tree, with a match's groups as variables.
    binds_groups: bool,
}

impl<'s> Survey<'s> {
    fn new(tree: &'s Tree, nodes: impl Iterator<Item = Id>) -> Self {
        let mut survey = Self::default();
        for id in nodes {
            let mut bind = |variable| survey.bind(tree.name(variable), variable);
            match &tree[id] {
                Node::Let(frame) => frame.bindings.iter().for_each(|&(variable, _)| bind(variable)),
                Node::Fn(f) => {
                    f.name.iter().chain(&f.parameters).for_each(|&variable| bind(variable))
                }
                Node::Call(Head::Name(name), arguments) => {
                    survey.heads.insert(*name);
                    survey.mentions_error |= *name == ERROR_NAME;
                    survey.binds_groups |= replacement_place(name, arguments.len())
                        .is_some_and(|place| tree.text(arguments[place]).is_none());
                    let names = arguments.iter().step_by(2).filter(|_| *name == b"set!");
                    survey.assigned.extend(names.filter_map(|&name| tree.text(name)));
                }
                Node::Lookup(Lookup { key: Head::Name(ERROR_NAME), .. }) => {
                    survey.mentions_error = true
                }
                Node::Text(text) => survey.mentions_error |= text == ERROR_NAME,
                _ => {}
            }
        }
        survey
    }

    fn bind(&mut self, name: Name<'s>, variable: Variable) {
        if let Some(earlier) = self.bound.insert(name, variable) {
            self.namesakes.extend([earlier, variable]);
        }
    }

    /// Whether a frame of this tree may have the name.
    pub fn binds(&self, name: &[u8]) -> bool {
        self.bound.contains_key(name) || name == ERROR_NAME
    }

    /// Whether the tree gives a variable of this name a value only with a `let` or a call.
    pub fn is_fixed(&self, name: &[u8]) -> bool {
        !self.assigned.contains(name) && name != ERROR_NAME && !is_argument(name)
    }

    fn calls(&self, name: &str) -> bool {
        self.heads.contains(name.as_bytes())
    }
}

/// The instruction that a builtin is when it has two arguments.
pub(super) fn operator(name: &str) -> Option<Operator> {
    Some(match name {
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::FloorDivide,
        "mod" => Operator::FloorModulo,
        "=" => Operator::Equal,
        "/=" => Operator::NotEqual,
        "<" => Operator::Less,
        "<=" => Operator::LessOrEqual,
        ">" => Operator::Greater,
        ">=" => Operator::GreaterOrEqual,
        _ => return None,
    })
}

/// Which argument of a call is a replacement that a regex's match runs. The pattern is before it.
fn replacement_place(name: &[u8], arguments: usize) -> Option<usize> {
    match (name, arguments) {
        (b"re-replace", 3) => Some(1),
        (b"re-replace-n", 4) => Some(2),
        _ => None,
    }
}

/// What the lowering may rely on. For open code that is the survey alone.
#[derive(Default)]
pub(super) struct Plan<'s> {
    pub survey: Survey<'s>,
    pub is_closed: bool,
    /// Whether it is closed, and runs with no frame, stand-in or handler around it.
    is_isolated: bool,
    /// Whether the variables that `set!` changes are in registers, rather than in the scope.
    assigns_registers: bool,
    /// Whether reading a field that is missing fails.
    is_strict: bool,
    /// The builtins that it takes names to mean, which its surroundings must not hide.
    pub builtins: Vec<&'static Native>,
    /// Why a branch is a [`Meaning::Restart`], if one is.
    pub restarts: Option<Obstacle>,
    meanings: Vec<Meaning>,
    facts: Vec<Facts>,
    /// The names that something searches the scope for.
    searched: HashSet<&'s [u8]>,
    /// The `fn`s that are called. The others are only values.
    callable: HashSet<Id>,
    /// For a `let` or a `fn`, the variables that its body is certain to use first.
    demands: HashMap<Id, Vec<FirstUse>>,
}

impl<'s> Plan<'s> {
    pub fn open(tree: &'s Tree, nodes: impl Iterator<Item = Id>) -> Self {
        Self { survey: Survey::new(tree, nodes), ..Self::default() }
    }

    /// The plan of a region, unless it is open. With `may_restart` it may have open branches, if
    /// nobody could tell that the rest of it ran twice.
    pub fn closed(
        unit: &mut Unit,
        copy: &'s Copy,
        around: Surroundings,
        may_restart: bool,
    ) -> Result<Self, Obstacle> {
        let (tree, is_strict) = (&copy.tree, unit.options.host.is_strict);
        let blank = |assigns_registers| Self {
            is_closed: true,
            is_isolated: around.are_empty(),
            assigns_registers,
            is_strict,
            builtins: copy.builtins.clone(),
            meanings: vec![Meaning::Dynamic; tree.node_count()],
            facts: vec![Facts::default(); tree.variable_count()],
            ..Self::open(tree, (0..tree.node_count()).map(Id))
        };
        let mut plan = blank(true);
        // A handler would catch the restart.
        let may_restart = may_restart && !plan.may_catch();
        let mut flow = resolve::resolve(unit, copy, &mut plan, around, may_restart)?;
        if flow.delayed_reads.iter().any(|&variable| plan.facts(variable).is_assigned)
            || plan.survey.assigned.iter().any(|name| plan.is_searched(name))
        {
            plan = blank(false);
            flow = resolve::resolve(unit, copy, &mut plan, around, may_restart)?;
        }
        strictness::infer(tree, &mut plan, &flow, copy.frames_in_all);
        Ok(plan)
    }

    pub fn meaning(&self, id: Id) -> Meaning {
        self.meanings.get(id.0).copied().unwrap_or(Meaning::Dynamic)
    }

    pub fn facts(&self, variable: Variable) -> Facts {
        self.facts.get(variable.0).copied().unwrap_or_default()
    }

    /// Whether variables of this name must be in the dynamic scope.
    pub fn is_searched(&self, name: &[u8]) -> bool {
        !self.is_closed || self.searched.contains(name)
    }

    pub fn searched(&self) -> impl Iterator<Item = &[u8]> {
        self.searched.iter().copied()
    }

    pub fn is_callable(&self, function: Id) -> bool {
        self.callable.contains(&function)
    }

    /// The variables of a frame that are evaluated in advance, in that order.
    pub fn demands(&self, frame: Id) -> &[FirstUse] {
        self.demands.get(&frame).map_or(&[], Vec::as_slice)
    }

    /// Whether a variable is certain to hold a value and no thunk.
    pub fn holds_value(&self, variable: Variable) -> bool {
        let facts = self.facts(variable);
        // Open surroundings can give `set!` code to store.
        facts.is_eager && (self.is_isolated || !facts.is_assigned)
    }

    /// Whether an error's text can be read, with the calls that it has left.
    pub fn reads_errors(&self) -> bool {
        !self.is_isolated || self.survey.mentions_error
    }

    /// Whether an unbound variable may give something other than its source form.
    pub fn has_stand_in(&self) -> bool {
        self.survey.calls("nvl") || self.may_stand_in_be_void()
    }

    fn may_stand_in_be_void(&self) -> bool {
        !self.is_isolated || self.survey.calls("with-nvl")
    }

    fn may_catch(&self) -> bool {
        !self.is_isolated || self.survey.calls("try")
    }
}
