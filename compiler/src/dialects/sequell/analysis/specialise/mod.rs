//! Copies a region, and on the way replaces code that is passed around with the code that runs.
//!
//! Scope is dynamic, so a call of a known `fn` means just what a `let` of its parameters around its
//! body would, and quoted code means what it would if it were written where it is run. No name has
//! to be changed. For example, with `twice` bound to `(fn (f x) (f (f $x)))`:
//!
//! ```text
//! (twice (fn (n) (/ $n 2)) $size)
//! (let (f (fn …) x $size) (let (n (let (n $x) (/ $n 2))) (/ $n 2)))
//! ```

mod recursion;

use hashbrown::{HashMap, HashSet};
use quintet_vm::dialects::sequell::arguments::is_argument;
use quintet_vm::dialects::sequell::catalogue::{self, Native};

use self::recursion::Recursion;
use super::super::syntax::{Fn, Head, Id, Let, Lookup, Modifier, Name, Node, Tree, Variable};
use super::{Surroundings, Survey, replacement_place};
use crate::stack::with_stack;
use crate::unit::Unit;

/// How deep calls are inlined inside each other.
const MAX_INLINED_DEPTH: usize = 16;
/// So many bytes of a text count as a node.
const TEXT_PER_NODE: usize = 64;

pub(in super::super) struct Copy<'s> {
    pub tree: Tree<'s>,
    pub root: Id,
    /// The builtins whose calls have been replaced.
    pub builtins: Vec<&'static Native>,
    /// It is only right for a record that has none of these fields, which would hide builtins.
    pub absent_fields: Vec<Name<'s>>,
    /// The variables that held code, and are bound no more. A region that reads one is open.
    pub dropped: HashSet<Name<'s>>,
    /// About how many frames the whole template has.
    pub frames_in_all: usize,
}

/// What to copy, and how.
#[derive(Clone, Copy)]
pub(in super::super) struct Request<'s> {
    pub tree: &'s Tree<'s>,
    pub survey: &'s Survey<'s>,
    pub around: Surroundings<'s>,
    pub root: Id,
    /// Whether the root is a `fn`, and the region is a call of it.
    pub is_called: bool,
    /// Variables around the root that hold `fn`s. The copy binds them again, as its own.
    pub functions: &'s [(Variable, Id)],
    pub inlines: bool,
}

/// What a variable is certain to hold.
#[derive(Clone, Copy)]
enum Known<'s> {
    Nothing,
    Function(Id),
    Code(Id),
    /// The list that a rest parameter gets.
    Codes(&'s [Id]),
}

struct Copier<'c, 's> {
    unit: &'c Unit<'c>,
    source: &'s Tree<'s>,
    request: Request<'s>,
    copy: Copy<'s>,
    /// The variables that are certain to be in the scope, by name, innermost last.
    known: HashMap<Name<'s>, Vec<Known<'s>>>,
    /// The `fn`s and the code that are being inlined.
    active: Vec<Id>,
    recursions: Vec<Recursion<'s>>,
    nodes_left: &'c mut usize,
}

/// `None`, here and in the methods that copy, means that `nodes_left` has run out, or that a
/// recursive `fn` does not pass on what it was given.
pub(in super::super) fn copy<'s>(
    unit: &Unit,
    request: Request<'s>,
    nodes_left: &mut usize,
) -> Option<Copy<'s>> {
    let Request { tree: source, root, .. } = request;
    let copy = Copy {
        tree: Tree::default(),
        root,
        builtins: Vec::new(),
        absent_fields: Vec::new(),
        dropped: HashSet::new(),
        frames_in_all: source.variable_count(),
    };
    let mut copier = Copier {
        unit,
        source,
        request,
        copy,
        known: HashMap::new(),
        active: Vec::new(),
        recursions: Vec::new(),
        nodes_left,
    };
    let mut copied = match request.functions {
        [] => copier.node(root)?,
        functions => {
            copier.frame(functions, None, &[root], None).and_then(|it| copier.add(it, root))?
        }
    };
    if let Some(function) = source.function(root).filter(|_| request.is_called) {
        let passed =
            (0..function.parameters.len()).map(|place| copier.add(Node::Passed(place), root));
        let passed = passed.collect::<Option<_>>()?;
        copied = copier.add(Node::Call(Head::Form(copied), passed), root)?;
    }
    Some(Copy { root: copied, ..copier.copy })
}

impl<'s> Copier<'_, 's> {
    fn spend(&mut self, nodes: usize) -> Option<()> {
        *self.nodes_left = self.nodes_left.saturating_sub(nodes);
        (*self.nodes_left > 0).then_some(())
    }

    fn add(&mut self, node: Node<'s>, origin: Id) -> Option<Id> {
        self.spend(1)?;
        Some(self.copy.tree.add_copy(node, origin, self.source.span(origin)))
    }

    fn declare(&mut self, variable: Variable) -> Option<Variable> {
        self.spend(1)?;
        Some(self.copy.tree.declare_copy(self.source.name(variable)))
    }

    fn all(&mut self, nodes: &[Id]) -> Option<Vec<Id>> {
        nodes.iter().map(|&id| self.node(id)).collect()
    }

    fn node(&mut self, id: Id) -> Option<Id> {
        let node = with_stack(|| {
            Some(match &self.source[id] {
                Node::Text(text) => self.text(text)?,
                Node::Big(digits) => {
                    self.spend(digits.len() / TEXT_PER_NODE)?;
                    Node::Big(digits.clone())
                }
                &Node::Int(number) => Node::Int(number),
                &Node::Float(number) => Node::Float(number),
                // Only its source form counts.
                &Node::Group(open, inside, close) => Node::Group(open, inside, close),
                &Node::Invalid(message, help) => Node::Invalid(message, help),
                Node::Parts(parts) => Node::Parts(self.all(parts)?),
                Node::Lookup(lookup) => Node::Lookup(self.lookup(lookup)?),
                Node::Call(head, arguments) => self.call(id, *head, arguments)?,
                Node::Let(frame) => self.frame(&frame.bindings, None, &frame.body, None)?,
                Node::Fn(function) => {
                    // It may be called in any scope.
                    let known = std::mem::take(&mut self.known);
                    let copied = self.function(function);
                    self.known = known;
                    copied?
                }
                &Node::Command(name, line) => Node::Command(name, self.node(line)?),
                Node::Inlined(_) | Node::Listed(_) | Node::Passed(_) => {
                    unreachable!("the parser makes no such node")
                }
            })
        });
        self.add(node?, id)
    }

    fn text(&mut self, text: &[u8]) -> Option<Node<'s>> {
        self.spend(text.len() / TEXT_PER_NODE)?;
        Some(Node::Text(text.to_vec()))
    }

    fn head(&mut self, head: Head<'s>) -> Option<Head<'s>> {
        match head {
            Head::Name(name) => self.spend(name.len() / TEXT_PER_NODE).map(|()| head),
            Head::Form(form) => self.node(form).map(Head::Form),
        }
    }

    fn lookup(&mut self, lookup: &Lookup<'s>) -> Option<Lookup<'s>> {
        // As a value, the copy could be called with anything.
        self.recursion(lookup.key).is_none().then_some(())?;
        let key = self.head(lookup.key)?;
        let index = self.all(lookup.index.as_slice())?.pop();
        let modifier = match lookup.modifier {
            None => None,
            Some(Modifier::Default(default)) => Some(Modifier::Default(self.node(default)?)),
            Some(Modifier::Replace(pattern, replacement)) => {
                Some(Modifier::Replace(self.node(pattern)?, self.node(replacement)?))
            }
        };
        Some(Lookup { key, index, modifier })
    }

    /// Copies `body` with these variables in the scope.
    fn inside(&mut self, variables: &[(Name<'s>, Known<'s>)], body: &[Id]) -> Option<Vec<Id>> {
        for &(name, known) in variables {
            self.known.entry(name).or_default().push(known);
        }
        let body = self.all(body)?;
        for (name, _) in variables {
            self.known.get_mut(name)?.pop();
        }
        Some(body)
    }

    fn function(&mut self, function: &Fn) -> Option<Node<'s>> {
        let variables = function.name.iter().chain(&function.parameters);
        let names: Vec<_> = variables.map(|&it| (self.source.name(it), Known::Nothing)).collect();
        let name = match function.name {
            Some(name) => Some(self.declare(name)?),
            None => None,
        };
        let parameters = function.parameters.iter().map(|&it| self.declare(it));
        let parameters = parameters.collect::<Option<_>>()?;
        let body = self.inside(&names, &function.body)?;
        Some(Node::Fn(Fn { name, parameters, has_rest: function.has_rest, body }))
    }

    /// A `let`, or the frame of a call of the `fn` `called`.
    fn frame(
        &mut self,
        values: &[(Variable, Id)],
        rest: Option<(Variable, &'s [Id])>,
        body: &[Id],
        called: Option<Id>,
    ) -> Option<Node<'s>> {
        let (mut bindings, mut variables) = (Vec::new(), Vec::new());
        for &(variable, value) in values {
            let name = self.source.name(variable);
            let known = if self.request.survey.is_fixed(name) {
                self.known_value(value)
            } else {
                Known::Nothing
            };
            variables.push((name, known));
            let value = match known {
                Known::Nothing => value,
                Known::Function(function) => function,
                Known::Code(_) | Known::Codes(_) => {
                    self.spend(1)?;
                    self.copy.dropped.insert(name);
                    continue;
                }
            };
            bindings.push((self.declare(variable)?, self.node(value)?));
        }
        if let Some((variable, codes)) = rest {
            let name = self.source.name(variable);
            self.copy.dropped.insert(name);
            variables.push((
                name,
                if self.request.survey.is_fixed(name) {
                    Known::Codes(codes)
                } else {
                    Known::Nothing
                },
            ));
        }
        let outer = self.active.len();
        self.active.extend(called);
        let body = self.inside(&variables, body)?;
        self.active.truncate(outer);
        Some(Node::Let(Let { bindings, body, is_continued: false }))
    }

    fn known_name(&self, name: &[u8]) -> Known<'s> {
        self.known.get(name).and_then(|all| all.last().copied()).unwrap_or(Known::Nothing)
    }

    fn known_value(&mut self, id: Id) -> Known<'s> {
        match (&self.source[id], self.source.plain_variable(id)) {
            _ if !self.request.inlines => Known::Nothing,
            (_, Some(name)) => self.known_name(name),
            (Node::Fn(_), _) => Known::Function(id),
            _ => self.quoted(id).map_or(Known::Nothing, Known::Code),
        }
    }

    /// The builtin that a name means, unless the surroundings hide it.
    fn builtin(&mut self, name: &[u8]) -> Option<&'static Native> {
        let is_free = !self.request.survey.binds(name) && self.unit.user_function(name).is_none();
        let native = catalogue::find_certain(self.unit.options.host, name).filter(|_| is_free)?;
        self.copy.builtins.push(native);
        Some(native)
    }

    /// The form that a node quotes. A literal does not run as it would where it is written.
    fn quoted(&mut self, id: Id) -> Option<Id> {
        let Node::Call(Head::Name(name @ b"quote"), arguments) = &self.source[id] else {
            return None;
        };
        let &[form] = arguments.as_slice() else { return None };
        self.builtin(name).map(|_| form).filter(|&form| !self.source.is_literal(form))
    }

    fn may_enter(&self, id: Id) -> bool {
        self.active.len() < MAX_INLINED_DEPTH && !self.active.contains(&id)
    }

    /// Copies what `work` makes of the `fn` or the code `id`.
    fn entering<T>(&mut self, id: Id, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.active.push(id);
        let result = work(self);
        self.active.pop();
        result
    }

    /// The `fn` that a value is, if a call of it with so many arguments can be inlined.
    fn inlinable(&self, known: Known, count: usize) -> Option<Id> {
        let Known::Function(id) = known else { return None };
        let function = self.source.function(id)?;
        let accepts = match function.has_rest {
            true => count + 1 >= function.parameters.len(),
            false => count == function.parameters.len(),
        };
        (accepts && function.name.is_none() && self.may_enter(id)).then_some(id)
    }

    fn inline(&mut self, id: Id, arguments: &'s [Id]) -> Option<Id> {
        let function = self.source.function(id)?;
        let fixed = function.parameters.len() - usize::from(function.has_rest);
        let values = function.parameters[..fixed].iter().copied().zip(arguments.iter().copied());
        let rest = function.parameters.get(fixed).map(|&rest| (rest, &arguments[fixed..]));
        let frame = self.frame(&values.collect::<Vec<_>>(), rest, &function.body, Some(id))?;
        self.add(frame, id)
    }

    fn call(&mut self, id: Id, head: Head<'s>, arguments: &'s [Id]) -> Option<Node<'s>> {
        if let Some(given) = self.recursion(head) {
            self.passes_on(&given, arguments).then_some(())?;
            return Some(Node::Call(head, self.all(arguments)?));
        }
        let (known, native) = match head {
            Head::Name(name) => (self.known_name(name), self.builtin(name)),
            Head::Form(form) => (self.known_value(form), None),
        };
        if let Known::Function(function) = known
            && let Some(recursion) = self.recursion_for(function, head, arguments)
        {
            let copied = self.entering(function, |this| this.recursive(function, recursion))?;
            return Some(Node::Call(Head::Form(copied), self.all(arguments)?));
        }
        if let Some(function) = self.inlinable(known, arguments.len()) {
            return self.inline(function, arguments).map(Node::Inlined);
        }
        let name = native.map_or("", Native::name);
        if let Some(replaced) = self.replaced(id, name, arguments) {
            return replaced;
        }
        let callback = match (name, arguments.len()) {
            ("map" | "filter" | "sort" | "apply", 2..) => Some(0),
            _ => None,
        };
        let replacement = replacement_place(name.as_bytes(), arguments.len());
        let is_dead = |place| match (name, arguments.first().and_then(|&it| self.truth(it))) {
            ("if", Some(truth)) => place == if truth { 2 } else { 1 },
            _ => false,
        };
        let dead = (1..=2).find(|&place| is_dead(place));
        let copied = arguments.iter().enumerate().map(|(place, &argument)| match Some(place) {
            place if place == dead => self.add(Node::Text(Vec::new()), argument),
            place if place == callback => self.callback(argument),
            place if place == replacement => self.replacement(argument),
            _ => self.node(argument),
        });
        let copied = copied.collect::<Option<_>>()?;
        Some(Node::Call(self.head(head)?, copied))
    }

    fn truth(&self, id: Id) -> Option<bool> {
        match &self.source[id] {
            // `check` looks at dead code too.
            _ if self.unit.is_checked() => None,
            Node::Int(number) => Some(*number != 0),
            Node::Text(text) => Some(!text.is_empty()),
            _ => None,
        }
    }

    /// What stands for a call of a builtin that would run known code, if this is one.
    fn replaced(&mut self, id: Id, name: &str, arguments: &'s [Id]) -> Option<Option<Node<'s>>> {
        if !matches!(name, "eval" | "call" | "map" | "apply") || !self.may_enter(id) {
            return None;
        }
        let (&first, others) = arguments.split_first()?;
        let known = self.known_value(first);
        let codes = match others {
            &[list] if let Known::Codes(codes) = self.known_value(list) => Some(codes),
            _ => None,
        };
        Some(match (name, known, codes) {
            ("eval", Known::Code(code), _) if others.is_empty() => {
                self.entering(id, |this| this.node(code)).map(Node::Inlined)
            }
            ("call", ..) => {
                let function = self.inlinable(known, others.len())?;
                self.inline(function, others).map(Node::Inlined)
            }
            ("map", _, Some(codes)) => {
                let takes_one = |&it: &Id| self.source.function(it).is_some_and(|f| !f.has_rest);
                let function = self.inlinable(known, 1).filter(takes_one)?;
                let items = self.entering(id, |this| {
                    codes.chunks(1).map(|code| this.inline(function, code)).collect()
                });
                items.and_then(|items| self.add(Node::Listed(items), id)).map(Node::Inlined)
            }
            ("apply", _, Some(codes)) => match self.inlinable(known, codes.len()) {
                // A rest parameter would get the items as they are, which is not as if written.
                Some(function) if self.source.function(function)?.has_rest => return None,
                Some(function) => {
                    self.entering(id, |this| this.inline(function, codes)).map(Node::Inlined)
                }
                None => {
                    let name = self.builtin_named(first)?;
                    let copied = self.entering(id, |this| this.all(codes));
                    copied.map(|copied| Node::Call(Head::Name(name), copied))
                }
            },
            _ => return None,
        })
    }

    /// The name of the builtin that an argument is, as a text or as a variable such as `${+}`.
    fn builtin_named(&mut self, id: Id) -> Option<Name<'s>> {
        if let Some(name) = self.source.text(id) {
            return self.builtin(name).map(|_| name);
        }
        let may_be_field = self.request.inlines && self.request.around.are_empty();
        let name = self.source.plain_variable(id).filter(|it| may_be_field && !is_argument(it))?;
        self.builtin(name)?;
        if !self.copy.absent_fields.contains(&name) {
            self.copy.absent_fields.push(name);
        }
        Some(name)
    }

    /// An argument that a builtin calls in the current scope.
    fn callback(&mut self, id: Id) -> Option<Id> {
        if let Known::Function(known) = self.known_value(id)
            && let Some(function) = self.source.function(known)
            && function.name.is_none()
            && self.may_enter(known)
        {
            let copied = self.entering(known, |this| this.function(function))?;
            return self.add(copied, known);
        }
        match self.builtin_named(id) {
            Some(name) => self.add(Node::Text(name.to_vec()), id),
            None => self.node(id),
        }
    }

    /// What a regex's match runs. Code runs there as a `fn` with no parameters does.
    fn replacement(&mut self, id: Id) -> Option<Id> {
        match self.known_value(id) {
            Known::Code(code) if self.may_enter(code) => {
                let body = vec![self.entering(code, |this| this.node(code))?];
                self.add(
                    Node::Fn(Fn { name: None, parameters: Vec::new(), has_rest: false, body }),
                    id,
                )
            }
            Known::Function(_) => self.callback(id),
            _ => self.node(id),
        }
    }
}
