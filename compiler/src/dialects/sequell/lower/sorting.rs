//! A `sort` whose comparator compares one key of each item, such as
//! `(fn (a b) (<=> (length $b) (length $a)))`. Each key is then computed once.

use quintet_vm::builtin::Purity;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::sequell::sorting::SORT_BY_KEY;

use super::super::analysis::Meaning;
use super::super::syntax::{Id, Node, Variable};
use super::Lowering;
use crate::ir::{Const, Expr};

/// How deep the two sides of a comparison are looked into.
const MAX_DEPTH: usize = 8;

impl Lowering<'_, '_> {
    pub(super) fn sort_by_key(&mut self, comparator: Id, list: Id, span: Span) -> Option<Expr> {
        let Meaning::Callback(function) = self.plan.meaning(comparator) else { return None };
        let function = self.tree.function(function).filter(|_| !self.unit.is_checked())?;
        let (&[first, second], &[body]) = (&function.parameters[..], &function.body[..]) else {
            return None;
        };
        let difference = self.call_of("-", body);
        let &[left, right] = difference.or_else(|| self.call_of("<=>", body))? else { return None };
        let mut orders = [[first, second], [second, first]].into_iter();
        let [item, _] = orders.find(|&items| self.mirrors([left, right], items, MAX_DEPTH))?;

        let parameter = self.unit.local();
        let outer = std::mem::take(&mut self.registers);
        self.registers.locals.insert(item, parameter);
        let key = self.value(left);
        self.registers = outer;
        let key = Const::Function(self.define("key", vec![parameter], key));
        let operands = vec![
            Expr::constant(key, span),
            Expr::bool(item == second, span),
            Expr::bool(difference.is_some(), span),
            self.value(comparator),
            self.value(list),
        ];
        Some(Expr::call(&SORT_BY_KEY, operands, span))
    }

    /// Whether two nodes have no effects, and are the same but for each reading its own item.
    fn mirrors(&self, nodes: [Id; 2], items: [Variable; 2], depth: usize) -> bool {
        let meanings = nodes.map(|id| self.plan.meaning(id));
        let are_plain = nodes.iter().all(|&id| self.tree.plain_variable(id).is_some());
        match (nodes.map(|id| &self.tree[id]), meanings) {
            ([Node::Int(left), Node::Int(right)], _) => left == right,
            ([Node::Text(left), Node::Text(right)], _) => left == right,
            (_, [Meaning::Variable(left), Meaning::Variable(right)]) if are_plain => {
                [left, right] == items
                    || (left == right && self.plan.facts(left).constant.is_some())
            }
            (
                [Node::Call(_, left), Node::Call(_, right)],
                [Meaning::Builtin(one), Meaning::Builtin(other)],
            ) => {
                let is_pure = match one.name() {
                    "if" | "and" | "or" | "re-find" => true,
                    "*" => false,
                    _ => matches!(one.builtin.purity, Purity::Total | Purity::Pure),
                };
                let mut pairs = left.iter().zip(right);
                is_pure
                    && one.builtin.is(other.builtin)
                    && left.len() == right.len()
                    && depth > 0
                    && pairs.all(|(&left, &right)| self.mirrors([left, right], items, depth - 1))
            }
            _ => false,
        }
    }
}
