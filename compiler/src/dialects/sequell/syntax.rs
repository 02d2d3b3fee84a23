//! The syntax tree. Nodes refer to each other by number, so nothing recurses to drop them.

use std::ops::Index;

use quintet_vm::bytecode::module::Span;

use crate::effort;

/// A node, with its tables in the analysis, is about twice as large as an expression.
const NODE_PARTS: usize = 2;

pub(super) type Name<'s> = &'s [u8];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Id(pub usize);

/// A name that a `let` or a `fn` binds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Variable(pub usize);

pub(super) enum Node<'s> {
    Text(Vec<u8>),
    Int(i64),
    /// An integer that does not fit 64 bits, as it prints.
    Big(String),
    Float(f64),
    /// Two or more parts, each shown.
    Parts(Vec<Id>),
    /// Brackets inside a default or a command. They give their source form.
    Group(u8, Id, u8),
    Lookup(Lookup<'s>),
    Call(Head<'s>, Vec<Id>),
    Let(Let),
    Fn(Fn),
    /// A command's name, and the rest of its line.
    Command(Name<'s>, Id),
    /// A compile error and its hint, unless the parser backs out of it.
    Invalid(&'static str, &'static str),

    // Only a specialised copy has these.
    /// A call that has been replaced with what it would run.
    Inlined(Id),
    /// A list of the values.
    Listed(Vec<Id>),
    /// The value or thunk that general code has passed for this parameter.
    Passed(usize),
}

pub(super) struct Lookup<'s> {
    pub key: Head<'s>,
    pub index: Option<Id>,
    pub modifier: Option<Modifier>,
}

/// What a call or a lookup starts with.
#[derive(Clone, Copy)]
pub(super) enum Head<'s> {
    Name(Name<'s>),
    Form(Id),
}

pub(super) enum Modifier {
    Default(Id),
    /// A pattern, which is a text, and its replacement.
    Replace(Id, Id),
}

/// A `let*` is a chain of these, with one binding each.
pub(super) struct Let {
    pub bindings: Vec<(Variable, Id)>,
    pub body: Vec<Id>,
    /// Whether the body is the next link of a `let*`.
    pub is_continued: bool,
}

pub(super) struct Fn {
    pub name: Option<Variable>,
    pub parameters: Vec<Variable>,
    /// Whether the last parameter takes the remaining arguments.
    pub has_rest: bool,
    pub body: Vec<Id>,
}

#[derive(Default)]
pub(super) struct Tree<'s> {
    nodes: Vec<(Node<'s>, Span)>,
    variables: Vec<Name<'s>>,
    /// Where a `$(` or a `${` starts no form, and is copied as text.
    pub malformed: Vec<Span>,
    /// In a copy, the template's node that each one stands for.
    origins: Vec<Id>,
}

impl<'s> Tree<'s> {
    pub fn add(&mut self, node: Node<'s>, span: Span) -> Id {
        effort::add_parts(NODE_PARTS);
        match &node {
            Node::Text(text) => effort::add_text(text.capacity()),
            Node::Big(digits) => effort::add_text(digits.capacity()),
            _ => {}
        }
        self.nodes.push((node, span));
        Id(self.nodes.len() - 1)
    }

    pub fn declare(&mut self, name: Name<'s>) -> Variable {
        effort::add_parts(effort::HEAVY_PARTS);
        self.variables.push(name);
        Variable(self.variables.len() - 1)
    }

    /// Adds to a copy, which is dropped once it is lowered and so does not count as effort.
    pub fn add_copy(&mut self, node: Node<'s>, origin: Id, span: Span) -> Id {
        self.nodes.push((node, span));
        self.origins.push(origin);
        Id(self.nodes.len() - 1)
    }

    pub fn declare_copy(&mut self, name: Name<'s>) -> Variable {
        self.variables.push(name);
        Variable(self.variables.len() - 1)
    }

    /// The node of the template itself that has this one's source form.
    pub fn origin(&self, id: Id) -> Id {
        self.origins.get(id.0).copied().unwrap_or(id)
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    pub fn span(&self, id: Id) -> Span {
        self.nodes[id.0].1
    }

    pub fn name(&self, variable: Variable) -> Name<'s> {
        self.variables[variable.0]
    }

    pub fn text(&self, id: Id) -> Option<&[u8]> {
        match &self[id] {
            Node::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn function(&self, id: Id) -> Option<&Fn> {
        match &self[id] {
            Node::Fn(function) => Some(function),
            _ => None,
        }
    }

    /// The name in a lookup that has no index and no modifier.
    pub fn plain_variable(&self, id: Id) -> Option<Name<'s>> {
        match self[id] {
            Node::Lookup(Lookup { key: Head::Name(name), index: None, modifier: None }) => {
                Some(name)
            }
            _ => None,
        }
    }

    /// The nodes directly inside a node of the template's own tree.
    pub fn children(&self, id: Id) -> Vec<Id> {
        let form = |head| if let Head::Form(form) = head { Some(form) } else { None };
        match &self[id] {
            Node::Parts(parts) => parts.clone(),
            Node::Call(head, arguments) => form(*head).iter().chain(arguments).copied().collect(),
            Node::Let(frame) => {
                frame.bindings.iter().map(|(_, value)| value).chain(&frame.body).copied().collect()
            }
            Node::Fn(function) => function.body.clone(),
            &Node::Command(_, line) => vec![line],
            Node::Lookup(Lookup { key, index, modifier }) => {
                let modifiers = match *modifier {
                    None => [None; 2],
                    Some(Modifier::Default(default)) => [Some(default), None],
                    Some(Modifier::Replace(pattern, new)) => [Some(pattern), Some(new)],
                };
                [form(*key), *index].into_iter().chain(modifiers).flatten().collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether a node's value is known without evaluating anything.
    pub fn is_literal(&self, id: Id) -> bool {
        matches!(
            self[id],
            Node::Text(_) | Node::Int(_) | Node::Big(_) | Node::Float(_) | Node::Fn(_)
        )
    }
}

impl<'s> Index<Id> for Tree<'s> {
    type Output = Node<'s>;

    fn index(&self, id: Id) -> &Node<'s> {
        &self.nodes[id.0].0
    }
}
