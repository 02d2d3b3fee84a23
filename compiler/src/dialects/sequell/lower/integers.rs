//! Arithmetic that is done at once instead of being delayed, whenever its operands turn out to be
//! integers. It then cannot fail, and costs less than its thunk would. So a recursion over integers
//! makes no thunks, even for an argument that it is not certain to use.

use quintet_vm::bytecode::operators::{Operator, UnaryOp};
use quintet_vm::dialects::sequell::arguments::{self, is_argument};

use super::super::analysis::{Meaning, operator};
use super::super::syntax::{Id, Node};
use super::{Lowering, field};
use crate::ir::{Const, Expr};

const MAX_DEPTH: usize = 3;

/// The value of some arithmetic, if all the tests hold.
pub(super) struct Early {
    pub value: Expr,
    pub tests: Vec<Expr>,
    /// Whether the tests ask no more than that the variables are integers.
    pub tests_only_variables: bool,
}

impl Lowering<'_, '_> {
    pub(super) fn early_arithmetic(&mut self, id: Id) -> Option<Early> {
        let value = Expr::nil(self.tree.span(id));
        let mut early = Early { value, tests: Vec::new(), tests_only_variables: true };
        early.value = self.plan.is_closed.then(|| self.integer(id, MAX_DEPTH, &mut early))??;
        Some(early)
    }

    fn integer(&mut self, id: Id, depth: usize, early: &mut Early) -> Option<Expr> {
        let span = self.tree.span(id);
        let operand = match (&self.tree[id], self.tree.plain_variable(id), self.plan.meaning(id)) {
            (&Node::Int(number), ..) => return Some(Expr::int(number, span)),
            (_, Some(_), Meaning::Variable(variable)) => match self.plan.facts(variable).constant {
                Some(literal) => return self.integer(literal, depth, early),
                None => self.register(variable).get(span),
            },
            (_, Some(name), Meaning::Global) if !is_argument(name) && name != arguments::FIELD => {
                early.tests_only_variables = false;
                field(name, span)
            }
            (Node::Call(_, operands), _, Meaning::Builtin(native)) => {
                return self.operation(native.name(), operands, depth.checked_sub(1)?, early);
            }
            _ => return None,
        };
        early.tests.push(operand.clone().unary(UnaryOp::IsInt));
        Some(operand)
    }

    fn operation(
        &mut self,
        name: &str,
        operands: &[Id],
        depth: usize,
        early: &mut Early,
    ) -> Option<Expr> {
        let left = self.integer(*operands.first()?, depth, early)?;
        let span = left.span;
        let (op, right) = match (name, operands) {
            ("inc", [_]) => (Operator::Add, Expr::int(1, span)),
            ("dec", [_]) => (Operator::Subtract, Expr::int(1, span)),
            (_, &[_, right]) => {
                let op = operator(name).filter(|op| !op.is_comparison())?;
                (op, self.integer(right, depth, early)?)
            }
            _ => return None,
        };
        let further_test = match (op, right.as_const()) {
            (Operator::FloorDivide | Operator::FloorModulo, Some(Const::Int(1..))) => None,
            (Operator::FloorDivide | Operator::FloorModulo, _) => {
                Some(Expr::operate(Operator::Greater, right.clone(), Expr::int(0, span), span))
            }
            // Calling `*` counts as using the argument line, if there is one.
            (Operator::Multiply, _) if self.unit.options.snippet_mode.is_some() => return None,
            (Operator::Multiply, _) => Some(field(arguments::FIELD, span).unary(UnaryOp::IsVoid)),
            _ => None,
        };
        early.tests_only_variables &= further_test.is_none();
        early.tests.extend(further_test);
        Some(Expr::operate(op, left, right, span))
    }
}
