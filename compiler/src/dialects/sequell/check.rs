//! Reports the calls that a render would print as they are written, or fail at when it got there.

use hashbrown::{HashMap, HashSet};
use quintet_vm::builtin::facts::Probe;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sequell::catalogue::{self, arity_error};
use quintet_vm::dialects::sequell::commands::ECHO;
use quintet_vm::dialects::sequell::services::{Commands, DefinitionKind, StoredDefinitions};
use quintet_vm::text::excerpt;

use super::rules::RULES;
use super::syntax::{Head, Id, Name, Node, Tree};
use crate::check::Prober;
use crate::unit::Unit;

struct Search<'c, 'u> {
    unit: &'c mut Unit<'u>,
    tree: &'c Tree<'c>,
    prober: Prober,
    /// The names that some scope may bind.
    bound: HashSet<&'c [u8]>,
    /// Whether the host stores a definition, by name. A command's name has its sigil.
    stored: HashMap<Name<'c>, bool>,
}

/// `nodes` are those of the whole template, parents first.
pub(super) fn report_mistakes<'c>(unit: &'c mut Unit, tree: &'c Tree, nodes: &[Id]) {
    for &start in &tree.malformed {
        let message = "this form is malformed, and is printed as it is".into();
        let help = "look for a missing bracket or quote".into();
        unit.mistake(Span { end: start.start + 2, ..start }, message, Some(help));
    }
    let (prober, bound) = (Prober::new(unit, &RULES), bound_names(tree, nodes));
    let mut search = Search { unit, tree, prober, bound, stored: HashMap::new() };
    // The code up to here is data, and may never be run.
    let mut quoted_until = 0;
    for &id in nodes {
        let span = tree.span(id);
        match &tree[id] {
            _ if span.start < quoted_until => {}
            Node::Group(..) | Node::Call(Head::Name(b"quote"), _) => quoted_until = span.end,
            Node::Call(Head::Name(name), arguments) => search.call(name, arguments, span),
            Node::Command(name, _) => search.command(name, span),
            _ => {}
        }
    }
}

fn bound_names<'c>(tree: &'c Tree, nodes: &[Id]) -> HashSet<&'c [u8]> {
    let (mut names, mut keys, mut has_scopes) = (HashSet::new(), Vec::new(), false);
    for &id in nodes {
        match &tree[id] {
            Node::Let(frame) => names.extend(frame.bindings.iter().map(|it| tree.name(it.0))),
            Node::Fn(f) => {
                names.extend(f.name.iter().chain(&f.parameters).map(|&it| tree.name(it)))
            }
            Node::Call(Head::Name(b"hash" | b"hash-put"), arguments) => {
                keys.extend(arguments.iter().step_by(2).filter_map(|&key| tree.text(key)));
            }
            Node::Call(Head::Name(b"binding" | b"eval" | b"scope"), _) => has_scopes = true,
            _ => {}
        }
    }
    // A hash can be made a scope.
    names.extend(keys.into_iter().filter(|_| has_scopes));
    names
}

impl<'c> Search<'c, '_> {
    fn call(&mut self, name: Name<'c>, arguments: &[Id], span: Span) {
        if self.bound.contains(name) {
            return;
        }
        let user = self.unit.user_function(name);
        let native = catalogue::find_certain(self.unit.options.host, name);
        match (user.or(native.map(|native| native.builtin.signature.arity)), native) {
            (Some(arity), _) if !arity.accepts(arguments.len()) => {
                self.unit.mistake(span, arity_error(name, arity, arguments.len()), None);
            }
            (_, Some(native)) if user.is_none() => {
                let constants: Vec<_> = arguments.iter().map(|&id| self.tree.text(id)).collect();
                self.prober.call(self.unit, native.builtin, &constants, span);
                if let Probe::NamesFunction(place) = native.builtin.probe
                    && let Some(&[Some(callee), _, ..]) = constants.get(place..)
                {
                    self.function(callee, self.tree.span(arguments[place]));
                }
            }
            _ => self.function(name, span),
        }
    }

    fn function(&mut self, name: Name<'c>, span: Span) {
        let is_known = self.bound.contains(name)
            || catalogue::find(name).is_some()
            || self.unit.user_function(name).is_some()
            || self.is_stored(DefinitionKind::Function, name);
        if is_known {
            return;
        }
        let shown = excerpt(name);
        if self.unit.language.forms.iter().any(|form| form.name.as_bytes() == name) {
            return self.unit.mistake(span, format!("this `{shown}` is malformed"), None);
        }
        let nearest = self.unit.suggest(name, self.bound.iter().copied());
        let help = nearest.map(|nearest| format!("did you mean `{nearest}`?"));
        self.unit.mistake(span, format!("unknown function `{shown}`"), help);
    }

    fn command(&mut self, name: Name<'c>, span: Span) {
        let lower = String::from_utf8_lossy(name).to_lowercase();
        let is_known = lower.as_bytes() == ECHO
            || self.unit.options.host.service().is_some_and(|Commands(host)| host.has(&lower))
            || self.is_stored(DefinitionKind::Command, name);
        if !is_known {
            self.unit.mistake(span, format!("unknown command `{}`", excerpt(name)), None);
        }
    }

    fn is_stored(&mut self, kind: DefinitionKind, name: Name<'c>) -> bool {
        let Some(StoredDefinitions(store)) = self.unit.options.host.service() else { return false };
        *self.stored.entry(name).or_insert_with(|| !matches!(store.get(kind, name), Ok(None)))
    }
}
