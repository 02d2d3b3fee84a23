//! Gives each name its meaning, or finds that the region is open.
//!
//! Scope is dynamic, so the text around a `fn` says nothing in general about its free names. But a
//! `fn` that is only called through the variable that it is bound to always runs inside that
//! variable's frame, and no frame outlasts its region. A free name that only one variable of the
//! region has must therefore be that variable.

use hashbrown::{HashMap, HashSet};
use quintet_vm::builtin::Purity;
use quintet_vm::builtin::facts::Needs;
use quintet_vm::dialects::sequell::arguments::is_argument;
use quintet_vm::dialects::sequell::catalogue::{self, Native};
use quintet_vm::dialects::sequell::control::ERROR_NAME;
use quintet_vm::dialects::sequell::regex::replacement::{Piece, pieces};
use quintet_vm::text::excerpt;

use super::super::syntax::{Head, Id, Let, Lookup, Modifier, Name, Node, Tree, Variable};
use super::specialise::Copy;
use super::{Meaning, Obstacle, Plan, Surroundings, operator, replacement_place};
use crate::stack::with_stack;
use crate::unit::Unit;

/// A longer text is kept in a register rather than copied to each use.
const MAX_CONSTANT_TEXT: usize = 64;
/// A thunk is given the variables that it and the thunks inside it read. This bounds how many
/// such hand-overs there are for each node.
const MAX_CAPTURES: usize = 16;

/// How values reach variables.
pub(super) struct Flow {
    /// Every `let` and callable `fn`, as the source has them.
    pub frames: Vec<Id>,
    /// For each variable, the nodes that give it a value. `None` is an item of some list.
    pub sources: Vec<Vec<Option<Id>>>,
    /// The variables that a thunk may use. It gets a copy of each, and so would miss a `set!`.
    pub delayed_reads: Vec<Variable>,
}

/// How deep a place is.
#[derive(Clone, Copy, Default)]
struct Depth {
    functions: usize,
    /// Arguments and values of a `let`, each of which may become a thunk.
    thunks: usize,
    /// Those of them that are not certain to be evaluated where they stand.
    delays: usize,
}

struct Resolver<'r, 'u, 's> {
    unit: &'r mut Unit<'u>,
    tree: &'s Tree<'s>,
    dropped: &'s HashSet<Name<'s>>,
    around: Surroundings<'r>,
    plan: &'r mut Plan<'s>,
    flow: Flow,
    /// The variables around the current place, by name, innermost last.
    visible: HashMap<Name<'s>, Vec<(Variable, Depth)>>,
    /// The `let` that binds each `fn`. One that is never called is never looked into.
    owners: HashMap<Id, Id>,
    /// For each `let`, its `fn`s that are called and have yet to be looked into.
    waiting: HashMap<Id, Vec<Id>>,
    /// The `fn`s that a builtin calls with the items of a list.
    called_back: HashSet<Id>,
    depth: Depth,
    captures_left: usize,
    may_restart: bool,
    /// Whether anybody could tell that the region ran twice.
    has_effects: bool,
    /// The innermost node that was found to be open.
    open_node: Option<Id>,
}

pub(super) fn resolve<'s>(
    unit: &mut Unit,
    copy: &'s Copy,
    plan: &mut Plan<'s>,
    around: Surroundings,
    may_restart: bool,
) -> Result<Flow, Obstacle> {
    let tree = &copy.tree;
    let mut resolver = Resolver {
        unit,
        tree,
        dropped: &copy.dropped,
        around,
        plan,
        flow: Flow {
            frames: Vec::new(),
            sources: vec![Vec::new(); tree.variable_count()],
            delayed_reads: Vec::new(),
        },
        visible: HashMap::new(),
        owners: HashMap::new(),
        waiting: HashMap::new(),
        called_back: HashSet::new(),
        depth: Depth::default(),
        captures_left: MAX_CAPTURES * tree.node_count(),
        may_restart,
        has_effects: false,
        open_node: None,
    };
    if resolver.node(copy.root).is_none() {
        return Err(obstacle(tree, resolver.open_node.unwrap_or(copy.root)));
    }
    if let Some(obstacle) = resolver.plan.restarts.take_if(|_| resolver.has_effects) {
        return Err(obstacle);
    }
    resolver.flow.frames.sort_by_key(|&frame| tree.span(frame).start);
    Ok(resolver.flow)
}

fn obstacle(tree: &Tree, id: Id) -> Obstacle {
    let why = match tree[id] {
        Node::Call(Head::Name(name), _) => match catalogue::find(name)
            .filter(|it| is_reflective(it))
        {
            Some(native) => {
                format!("what `{}` runs or reads is not known in advance", native.name())
            }
            None => format!("the function that `{}` names is not known in advance", excerpt(name)),
        },
        Node::Call(..) | Node::Let(_) => "a `fn` with a rest parameter gets code".into(),
        _ => "this variable holds code, or is read from too deep inside other arguments".into(),
    };
    Obstacle { span: tree.span(id), why }
}

/// Whether a builtin looks at names, runs code, or calls what it is given.
fn is_reflective(native: &Native) -> bool {
    matches!(native.builtin.needs, Needs::Scope | Needs::Everything)
}

/// Whether a builtin may change something that outlasts the region.
fn has_effects(native: &Native) -> bool {
    let only_runs_code =
        is_reflective(native) || matches!(native.name(), "do" | "if" | "and" | "or" | "try");
    let only_reads = matches!(native.name(), "re-find" | "time" | "utc" | "ptime" | "ftime");
    native.builtin.purity == Purity::Effect && !only_runs_code && !only_reads
}

/// Whether the lowering evaluates a builtin's arguments where they stand, and makes no thunks.
fn runs_in_place(native: &Native, arguments: usize) -> bool {
    native.order().takes_values()
        || matches!(native.name(), "do" | "if" | "and" | "or" | "try")
        || arguments == 2 && (native.name() == "set!" || operator(native.name()).is_some())
}

/// In these methods `None` means that the region is open.
impl<'s> Resolver<'_, '_, 's> {
    fn node(&mut self, id: Id) -> Option<()> {
        let resolved = with_stack(|| match &self.tree[id] {
            Node::Parts(parts) | Node::Listed(parts) => self.all(parts),
            Node::Inlined(inside) => self.node(*inside),
            Node::Lookup(lookup) => self.lookup(id, lookup),
            Node::Call(head, arguments) => {
                self.depth.thunks += 1;
                self.plan.meanings[id.0] = self.call(*head, arguments)?;
                self.depth.thunks -= 1;
                Some(())
            }
            Node::Let(frame) => self.bindings(id, frame),
            Node::Command(_, line) => {
                self.has_effects = true;
                self.unit.require_all_fields();
                self.node(*line)
            }
            _ => Some(()),
        });
        if resolved.is_none() {
            self.open_node.get_or_insert(id);
        }
        resolved
    }

    fn all(&mut self, nodes: &[Id]) -> Option<()> {
        nodes.iter().try_for_each(|&id| self.node(id))
    }

    /// Runs `work` on nodes that may become thunks.
    fn delayed<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.depth.delays += 1;
        let resolved = work(self);
        self.depth.delays -= 1;
        resolved
    }

    /// A node that runs only if a test says so.
    fn branch(&mut self, id: Id) -> Option<()> {
        let depth = self.depth;
        if self.node(id).is_none() {
            let open_node = self.open_node.take_if(|_| self.may_restart)?;
            self.plan.restarts.get_or_insert_with(|| obstacle(self.tree, open_node));
            self.plan.meanings[id.0] = Meaning::Restart;
            self.depth = depth;
        }
        Some(())
    }

    fn search_for(&mut self, name: &'s [u8]) -> Option<Meaning> {
        self.has_effects |= name == b"*";
        // Open surroundings keep every field, and no field stands in for an argument.
        if self.plan.searched.insert(name) && self.around.are_empty() && !is_argument(name) {
            self.unit.require_field(name);
        }
        (!self.dropped.contains(name)).then_some(Meaning::Dynamic)
    }

    /// `Global` here means that no frame of the region has the name.
    fn variable(&mut self, name: Name<'s>) -> Option<Meaning> {
        let survey = &self.plan.survey;
        let nearest = self.visible.get(name).and_then(|variables| variables.last().copied());
        let may_be_group = survey.binds_groups && is_argument(name) && name != b"*";
        match nearest {
            _ if self.dropped.contains(name) => None,
            _ if name == ERROR_NAME || may_be_group => self.search_for(name),
            None if self.depth.functions == 0 || !survey.binds(name) => Some(Meaning::Global),
            _ if survey.assigned.contains(name) && !self.plan.assigns_registers => {
                self.search_for(name)
            }
            Some((variable, depth)) if depth.functions == self.depth.functions => {
                self.flow
                    .delayed_reads
                    .extend((depth.delays != self.depth.delays).then_some(variable));
                self.captures_left =
                    self.captures_left.checked_sub(self.depth.thunks - depth.thunks)?;
                Some(Meaning::Variable(variable))
            }
            Some((variable, _))
                if !survey.namesakes.contains(&variable)
                    && !survey.assigned.contains(name)
                    && self.plan.facts(variable).constant.is_some() =>
            {
                Some(Meaning::Variable(variable))
            }
            _ => self.search_for(name),
        }
    }

    fn lookup(&mut self, id: Id, lookup: &Lookup<'s>) -> Option<()> {
        match lookup.key {
            Head::Name(name) => {
                // What `$*` gives depends on the numbered variables that have been read.
                self.has_effects |= name == b"*";
                self.plan.meanings[id.0] = match self.variable(name)? {
                    Meaning::Global if self.around.may_bind(name) => Meaning::Dynamic,
                    meaning => meaning,
                }
            }
            Head::Form(form) => self.node(form)?,
        }
        self.all(lookup.index.as_slice())?;
        match lookup.modifier {
            Some(Modifier::Default(form)) => self.branch(form),
            Some(Modifier::Replace(_, form)) => self.delayed(|this| this.node(form)),
            None => Some(()),
        }
    }

    /// Runs `work` with these variables visible.
    fn inside(
        &mut self,
        variables: &[Variable],
        work: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        for &variable in variables {
            self.visible.entry(self.tree.name(variable)).or_default().push((variable, self.depth));
        }
        let resolved = work(self);
        for &variable in variables {
            self.visible.get_mut(self.tree.name(variable))?.pop();
        }
        resolved
    }

    fn bindings(&mut self, id: Id, frame: &Let) -> Option<()> {
        self.flow.frames.push(id);
        self.depth.thunks += 1;
        for &(variable, value) in &frame.bindings {
            let is_short = self.tree.text(value).is_none_or(|text| text.len() <= MAX_CONSTANT_TEXT);
            let is_fixed = !self.plan.survey.assigned.contains(self.tree.name(variable));
            if self.tree.is_literal(value)
                && is_short
                && is_fixed
                && !matches!(self.tree[value], Node::Big(_))
            {
                self.plan.facts[variable.0].constant = Some(value);
            }
            self.plan.facts[variable.0].value = Some(value);
            if self.tree.function(value).is_some() {
                self.owners.insert(value, id);
            }
            self.flow.sources[variable.0].push(Some(value));
            self.delayed(|this| this.node(value))?;
        }
        self.depth.thunks -= 1;
        let variables: Vec<_> = frame.bindings.iter().map(|&(variable, _)| variable).collect();
        self.inside(&variables, |this| {
            this.all(&frame.body)?;
            while let Some(function) = this.waiting.get_mut(&id).and_then(Vec::pop) {
                this.function(function)?;
            }
            Some(())
        })
    }

    /// A `fn` that is only ever called in the current scope, or in one that extends it.
    fn function(&mut self, id: Id) -> Option<()> {
        let function = self.tree.function(id).filter(|function| !function.has_rest)?;
        self.plan.callable.insert(id);
        self.flow.frames.push(id);
        if let Some(name) = function.name {
            self.plan.facts[name.0].constant = Some(id);
        }
        let variables: Vec<_> = function.name.iter().chain(&function.parameters).copied().collect();
        self.depth.functions += 1;
        self.inside(&variables, |this| this.all(&function.body))?;
        self.depth.functions -= 1;
        Some(())
    }

    /// The `fn` that a name with this meaning always is, for a call of it.
    fn known_function(&mut self, meaning: Meaning) -> Option<Id> {
        let Meaning::Variable(variable) = meaning else { return None };
        let id = self.plan.facts(variable).constant?;
        self.tree.function(id).filter(|function| !function.has_rest)?;
        if self.plan.callable.insert(id) {
            self.waiting.entry(*self.owners.get(&id)?).or_default().push(id);
        }
        Some(id)
    }

    fn call(&mut self, head: Head<'s>, arguments: &'s [Id]) -> Option<Meaning> {
        let function = match head {
            Head::Form(function) => self.function(function).map(|()| function)?,
            Head::Name(name) => match self.variable(name)? {
                Meaning::Global if self.unit.user_function(name).is_some() => {
                    self.has_effects = true;
                    self.all(arguments)?;
                    return (!self.around.may_bind(name)).then_some(Meaning::HostFunction);
                }
                Meaning::Global => {
                    let native = catalogue::find_certain(self.unit.options.host, name)?;
                    return match runs_in_place(native, arguments.len()) {
                        true => self.builtin(native, arguments),
                        false => self.delayed(|this| this.builtin(native, arguments)),
                    };
                }
                meaning => self.known_function(meaning)?,
            },
        };
        let parameters = &self.tree.function(function)?.parameters;
        for (parameter, &argument) in parameters.iter().zip(arguments) {
            self.flow.sources[parameter.0].push(Some(argument));
        }
        self.delayed(|this| this.all(arguments)).map(|()| Meaning::Function(function))
    }

    /// Notes what a builtin reads and does, besides its arguments and its result.
    fn note_use(&mut self, native: &'static Native) -> Option<()> {
        self.plan.builtins.push(native);
        self.has_effects |= has_effects(native);
        match native.builtin.needs {
            Needs::AnyField => self.unit.require_all_fields(),
            Needs::Variable(name) => _ = self.search_for(name.as_bytes())?,
            Needs::Field(name) => self.unit.require_field(name.as_bytes()),
            // These make the region open, unless `builtin` can see what the call reaches.
            Needs::Scope | Needs::Everything => {}
            Needs::Nothing | Needs::Snippets | Needs::Options => {}
        }
        Some(())
    }

    fn builtin(&mut self, native: &'static Native, arguments: &'s [Id]) -> Option<Meaning> {
        self.note_use(native)?;
        let tree = self.tree;
        match (native.name(), arguments) {
            _ if !native.builtin.signature.arity.accepts(arguments.len()) => {}
            ("if" | "and" | "or", [test, branches @ ..]) => {
                self.node(*test)?;
                branches.iter().try_for_each(|&branch| self.branch(branch))?;
                return Some(Meaning::Builtin(native));
            }
            ("map" | "filter", &[callee, list]) => {
                self.handed(list)?;
                return self.iteration(native, callee);
            }
            ("apply" | "sort", [callee, others @ ..]) if !others.is_empty() => {
                self.callee(*callee)?;
                others.iter().try_for_each(|&other| self.handed(other))?;
                return Some(Meaning::Builtin(native));
            }
            ("set!", &[name, value]) if let Some(variable) = self.assignable(name) => {
                self.plan.facts[variable.0].is_assigned = true;
                return self.node(value).map(|()| Meaning::Assignment(variable));
            }
            ("set!" | "value" | "bound?", _) => {
                for &name in arguments.iter().step_by(2) {
                    self.search_for(tree.text(name)?)?;
                }
            }
            (name, _) if let Some(place) = replacement_place(name.as_bytes(), arguments.len()) => {
                self.replacement(arguments[place - 1], arguments[place])?;
                self.all(&arguments[..place])?;
                return self.all(&arguments[place + 1..]).map(|()| Meaning::Builtin(native));
            }
            ("re-replace" | "re-replace-n" | "sort" | "nvl" | "with-nvl", _) => {}
            _ if is_reflective(native) => return None,
            _ => {}
        }
        self.all(arguments).map(|()| Meaning::Builtin(native))
    }

    /// The variable of a `let` that a `set!` of this name is certain to change.
    fn assignable(&mut self, name: Id) -> Option<Variable> {
        let name = self.tree.text(name).filter(|_| self.plan.assigns_registers)?;
        let Meaning::Variable(variable) = self.variable(name)? else { return None };
        self.plan.facts(variable).value.map(|_| variable)
    }

    /// A list whose items are handed to a function. Any that is code would be run, and open
    /// surroundings can make such lists.
    fn handed(&mut self, list: Id) -> Option<()> {
        self.node(list)?;
        let is_range =
            matches!(self.plan.meaning(list), Meaning::Builtin(it) if it.name() == "range");
        (self.around.are_empty() || is_range).then_some(())
    }

    /// What the matches of `pattern` run.
    fn replacement(&mut self, pattern: Id, replacement: Id) -> Option<()> {
        let tree = self.tree;
        let Some(text) = tree.text(replacement) else {
            // A group's name would be a variable too.
            let has_names = |it: &[u8]| it.windows(2).any(|pair| matches!(pair, b"?<" | b"P<"));
            tree.text(pattern).filter(|pattern| !has_names(pattern))?;
            return self.callee(replacement).map(drop);
        };
        pieces(text).try_for_each(|piece| match piece {
            Piece::Text(_) => Some(()),
            Piece::Group(digit) => self.search_for(digit).map(drop),
            Piece::Code => None,
        })
    }

    /// An argument that a builtin calls with the items of a list. Gives the `fn`, if it is one.
    fn callee(&mut self, id: Id) -> Option<Option<Id>> {
        let function = match &self.tree[id] {
            Node::Text(name) => {
                let native = catalogue::find_certain(self.unit.options.host, name)
                    .filter(|native| !is_reflective(native))?;
                self.note_use(native)?;
                self.has_effects |= self.unit.user_function(name).is_some();
                let is_hidden = self.plan.survey.binds(name) || self.dropped.contains(&name[..]);
                return (!is_hidden).then_some(None);
            }
            Node::Fn(_) => self.function(id).map(|()| id)?,
            _ => {
                self.tree.plain_variable(id).and_then(|_| self.node(id))?;
                self.known_function(self.plan.meaning(id))?
            }
        };
        self.plan.meanings[id.0] = Meaning::Callback(function);
        if self.called_back.insert(function) {
            for parameter in &self.tree.function(function)?.parameters {
                self.flow.sources[parameter.0].push(None);
            }
        }
        Some(Some(function))
    }

    fn iteration(&mut self, native: &'static Native, callee: Id) -> Option<Meaning> {
        let tree = self.tree;
        if let Some(function) = tree.function(callee)
            && let (None, &[item], false) =
                (function.name, &function.parameters[..], function.has_rest)
        {
            // The body is compiled in place, so it shares the registers around it.
            self.plan.facts[item.0].is_eager = true;
            self.inside(&[item], |this| this.all(&function.body))?;
            return Some(Meaning::Loop(native, callee));
        }
        Some(match self.callee(callee)? {
            Some(function) if tree.function(function)?.parameters.len() == 1 => {
                Meaning::Loop(native, function)
            }
            _ => Meaning::Builtin(native),
        })
    }
}
