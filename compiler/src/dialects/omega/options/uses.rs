//! Finds how a whole template uses each option.

use std::rc::Rc;

use hashbrown::HashMap;
use quintet_vm::builtin::{Builtin, Purity, core};
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::omega::{files, json, macros, options, query, request, strings};

use crate::ir::{Const, Expr, Function, Op};
use crate::stack::with_stack;

pub const MAIN: FunctionId = FunctionId(0);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Name {
    Single(Rc<[u8]>),
    Map(Rc<[u8]>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Store,
    Read,
    /// It needs the table, to list a map or to reach an entry by its joined name.
    Direct,
}

/// What a call does with which option, if it uses one. The name is none if it is computed.
pub fn access(builtin: &Builtin, operands: &[Expr]) -> Option<(Access, Option<Name>)> {
    let (access, is_map) = match operands.len() {
        _ if builtin.is(&strings::NICE) => {
            return Some((Access::Read, Some(Name::Single(b"thousand"[..].into()))));
        }
        _ if builtin.is(&options::SET) => (Access::Store, false),
        count if builtin.is(&options::OPT) => (Access::Read, count == 2),
        // With a key that has no value, it fails.
        count if builtin.is(&options::SETMAP) && count % 2 == 0 => (Access::Direct, true),
        _ if builtin.is(&options::SETMAP) => (Access::Store, true),
        _ if builtin.is(&options::KEYS) || builtin.is(&json::MAP_MEMBERS) => (Access::Direct, true),
        _ => return None,
    };
    let Some(Const::Text(name)) = operands[0].as_const() else { return Some((access, None)) };
    Some(match memchr::memchr(b',', name) {
        Some(comma) => (Access::Direct, Some(Name::Map(name[..comma].into()))),
        None if is_map => (access, Some(Name::Map(name.clone()))),
        None => (access, Some(Name::Single(name.clone()))),
    })
}

/// Whether a builtin can tell nothing of the settings, nor of the query that they shape.
fn ignores_search(builtin: &Builtin) -> bool {
    let readers = [&request::CGI, &request::CGILIST, &request::ENV, &request::NOW];
    let mut others = readers.iter().chain(core::BUILTINS).chain(macros::BUILTINS);
    matches!(builtin.purity, Purity::Total | Purity::Hosted | Purity::Pure)
        || others.any(|other| builtin.is(other))
}

#[derive(Default)]
pub struct Use {
    /// The constants that are stored before anything can read them: values, or keys and values.
    pub early: Vec<Expr>,
    pub has_other_stores: bool,
    pub is_read: bool,
    pub is_direct: bool,
    pub is_outside_main: bool,
}

#[derive(Default)]
pub struct Uses {
    /// In the order of their first use.
    pub options: Vec<(Name, Use)>,
    places: HashMap<Name, usize>,
    /// Code that may use any option.
    pub obstacle: Option<Span>,
    pub prints_query: bool,
    /// Whether some other builtin may read the settings or the query.
    pub searches: bool,
    /// How many times the code that can run names each function.
    mentions: Vec<usize>,
    is_visited: Vec<bool>,
}

fn mentioned(expr: &Expr) -> Option<FunctionId> {
    match *expr.op() {
        Op::CallFunction(id) | Op::Const(Const::Function(id)) => Some(id),
        _ => None,
    }
}

impl Uses {
    pub fn of(functions: &[Function]) -> Self {
        let (mut mentions, mut pending) = (vec![0; functions.len()], vec![MAIN]);
        mentions[MAIN.index()] = 1;
        while let Some(function) = pending.pop() {
            for id in functions[function.index()].body.walk().filter_map(mentioned) {
                mentions[id.index()] += 1;
                pending.extend((mentions[id.index()] == 1).then_some(id));
            }
        }
        let mut uses =
            Self { mentions, is_visited: vec![false; functions.len()], ..Self::default() };
        uses.function(functions, MAIN, true);
        uses
    }

    pub fn can_run(&self, function: usize) -> bool {
        self.is_visited[function]
    }

    fn function(&mut self, functions: &[Function], id: FunctionId, runs_once: bool) {
        if !std::mem::replace(&mut self.is_visited[id.index()], true) {
            self.visit(functions, &functions[id.index()].body, id, runs_once);
        }
    }

    /// Goes through the code in the order in which it can first run. `runs_once` says that every
    /// render which gets this far runs `expr` exactly once.
    fn visit(&mut self, functions: &[Function], expr: &Expr, within: FunctionId, runs_once: bool) {
        let runs_all = runs_once && matches!(expr.op(), Op::Concat | Op::Sequence | Op::Let(_));
        with_stack(|| {
            for operand in expr.operands() {
                self.visit(functions, operand, within, runs_all);
            }
            match *expr.op() {
                Op::CallFunction(id) => {
                    self.function(functions, id, runs_once && self.mentions[id.index()] == 1);
                }
                Op::Const(Const::Function(id)) => self.function(functions, id, false),
                Op::Call(builtin) => self.call(builtin, expr, within, runs_once),
                _ => {}
            }
        });
    }

    fn call(&mut self, builtin: &Builtin, call: &Expr, within: FunctionId, runs_once: bool) {
        let (access, name) = match access(builtin, call.operands()) {
            Some((access, Some(name))) => (access, name),
            None if builtin.is(&query::QUERY) => return self.prints_query = true,
            None if !builtin.is(&files::LOAD) => return self.searches |= !ignores_search(builtin),
            _ => return self.obstacle = self.obstacle.or(Some(call.span)),
        };
        let place = *self.places.entry(name).or_insert_with_key(|name| {
            self.options.push((name.clone(), Use::default()));
            self.options.len() - 1
        });
        let (option, stored) = (&mut self.options[place].1, &call.operands()[1..]);
        let is_early = || !option.is_read && stored.iter().all(|it| it.as_const().is_some());
        match access {
            Access::Store if runs_once && is_early() => option.early.extend_from_slice(stored),
            Access::Store => option.has_other_stores = true,
            Access::Read => option.is_read = true,
            Access::Direct => option.is_direct = true,
        }
        option.is_outside_main |= within != MAIN;
    }
}
