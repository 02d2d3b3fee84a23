//! Code as Sequell prints it. The template is printed once, and each node's form is a part of that.

use std::ops::Range;
use std::rc::Rc;

use quintet_vm::dialects::sequell::number::Float;

use super::syntax::{Fn, Head, Id, Let, Lookup, Modifier, Node, Tree};
use crate::ir::Const;
use crate::stack::with_stack;

/// A longer form is not copied into the program, which nesting would make quadratic.
const MAX_COPIED: usize = 120;
/// In an error, a call's form is cut if it has more characters than this.
const MAX_QUOTED: usize = 30;

pub(super) struct SourceForms {
    text: Rc<[u8]>,
    /// A list of `text` alone, which all long forms share.
    shared: Const,
    ranges: Vec<Range<usize>>,
    nodes: Vec<Id>,
}

impl SourceForms {
    pub fn new(tree: &Tree, root: Id) -> Self {
        let ranges = vec![0..0; tree.node_count()];
        let mut printer = Printer { tree, text: Vec::new(), ranges, nodes: Vec::new() };
        printer.node(root);
        let Printer { text, ranges, nodes, .. } = printer;
        let text = Rc::<[u8]>::from(text);
        Self { shared: Const::List([Const::Text(text.clone())].into()), text, ranges, nodes }
    }

    /// The nodes that the template is made of, parents first.
    pub fn nodes(&self) -> &[Id] {
        &self.nodes
    }

    /// A node's form, as the builtins read it.
    pub fn constant(&self, id: Id) -> Const {
        let Range { start, end } = self.ranges[id.0];
        if end - start <= MAX_COPIED {
            return Const::text(&self.text[start..end]);
        }
        Const::List([self.shared.clone(), Const::Int(start as i64), Const::Int(end as i64)].into())
    }

    /// What an error gains as it leaves a call.
    pub fn note(&self, id: Id) -> Rc<[u8]> {
        let form = &self.text[self.ranges[id.0].clone()];
        let offset =
            |count| quintet_vm::text::utf8::offset(&form[..form.len().min(MAX_COPIED + 4)], count);
        match offset(MAX_QUOTED) < form.len() {
            true => [b" in ", &form[..offset(MAX_QUOTED - 2)], b"..."].concat().into(),
            false => [b" in ", form].concat().into(),
        }
    }
}

/// The text of a number.
pub(super) fn number_text(node: &Node) -> Option<String> {
    match node {
        Node::Int(number) => Some(number.to_string()),
        Node::Big(digits) => Some(digits.clone()),
        Node::Float(number) => Some(Float(*number).to_string()),
        _ => None,
    }
}

struct Printer<'t> {
    tree: &'t Tree<'t>,
    text: Vec<u8>,
    ranges: Vec<Range<usize>>,
    nodes: Vec<Id>,
}

impl Printer<'_> {
    fn put(&mut self, text: impl AsRef<[u8]>) {
        self.text.extend_from_slice(text.as_ref());
    }

    fn node(&mut self, id: Id) {
        let start = self.text.len();
        self.nodes.push(id);
        with_stack(|| match &self.tree[id] {
            Node::Text(text) => self.put(text),
            Node::Parts(parts) => parts.iter().for_each(|&part| self.node(part)),
            &Node::Group(open, inside, close) => {
                self.put([open]);
                self.node(inside);
                self.put([close]);
            }
            Node::Lookup(lookup) => self.lookup(lookup),
            Node::Call(head, arguments) => {
                self.put("$(");
                self.head(*head);
                self.close_with(arguments);
            }
            Node::Let(first) => self.bindings(first),
            Node::Fn(function) => self.function(function),
            &Node::Command(name, line) => {
                self.put("$(");
                self.put(name);
                self.node(line);
                self.put(")");
            }
            other => self.put(number_text(other).unwrap_or_default()),
        });
        self.ranges[id.0] = start..self.text.len();
    }

    fn head(&mut self, head: Head) {
        match head {
            Head::Name(name) => self.put(name),
            Head::Form(form) => self.node(form),
        }
    }

    fn close_with(&mut self, forms: &[Id]) {
        for &form in forms {
            self.put(" ");
            self.node(form);
        }
        self.put(")");
    }

    fn lookup(&mut self, lookup: &Lookup) {
        self.put("${");
        self.head(lookup.key);
        if let Some(index) = lookup.index {
            self.put("[");
            self.node(index);
            self.put("]");
        }
        match lookup.modifier {
            None => {}
            Some(Modifier::Default(default)) => {
                self.put(":-");
                self.node(default);
            }
            Some(Modifier::Replace(pattern, replacement)) => {
                self.put("//");
                self.node(pattern);
                self.put("/");
                self.node(replacement);
            }
        }
        self.put("}");
    }

    fn bindings(&mut self, first: &Let) {
        self.put("$(let (");
        let (mut link, mut space) = (first, "");
        loop {
            for &(variable, value) in &link.bindings {
                self.put(std::mem::replace(&mut space, " "));
                self.put(self.tree.name(variable));
                self.put(" ");
                self.node(value);
            }
            match link.body.first().map(|&next| (next, &self.tree[next])) {
                Some((id, Node::Let(next))) if link.is_continued => {
                    self.nodes.push(id);
                    link = next;
                }
                _ => break,
            }
        }
        self.put(")");
        self.close_with(&link.body);
    }

    fn function(&mut self, function: &Fn) {
        self.put("$(fn ");
        if let Some(name) = function.name {
            self.put(self.tree.name(name));
            self.put(" ");
        }
        let mut names: Vec<_> = function.parameters.iter().map(|&v| self.tree.name(v)).collect();
        if function.has_rest {
            names.insert(names.len() - 1, b".");
        }
        self.put("(");
        self.put(names.join(&b' '));
        self.put(")");
        self.close_with(&function.body);
    }
}
