//! `map` and `filter` as loops.

use quintet_vm::builtin::Type;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::sequell::catalogue::Native;
use quintet_vm::dialects::sequell::{lists, show};

use super::super::syntax::{Id, Node};
use super::{Lowering, Use};
use crate::ir::{Expr, Local};

impl Lowering<'_, '_> {
    /// A loop over the items of `list`. `each` gets the item and the function's value for it.
    fn for_each(
        &mut self,
        id: Id,
        list: Id,
        span: Span,
        each: impl FnOnce(&mut Self, Local, Expr) -> Expr,
    ) -> Expr {
        let Node::Fn(function) = &self.tree[id] else { unreachable!("the analysis found a `fn`") };
        let items = self.converted(list, UnaryOp::IsList, &lists::ITEMS);
        let item = self.unit.local();
        let result = if self.plan.is_callable(id) {
            Expr::call_function(self.function(id), vec![item.get(span)], span)
        } else {
            let parameter = [(function.parameters[0], item.get(span))];
            self.enter(parameter, span, |this| this.body(&function.body, Use::Value, span))
        };
        Expr::for_each(item, items, each(self, item, result), span)
    }

    /// The values of a `map`, written as they come with `joiner` between them.
    pub(super) fn joined_map(&mut self, function: Id, list: Id, joiner: &[u8], span: Span) -> Expr {
        let is_text = self.gives_text(function);
        let is_started = (!joiner.is_empty()).then(|| self.unit.variable(Type::Bool));
        let written = self.for_each(function, list, span, |_, _, result| {
            let joiner = || Expr::text(joiner, span);
            let text = match is_text || matches!(result.ty(), Type::Text | Type::Int | Type::Int32)
            {
                true => result,
                false => Expr::call(&show::ITEM, vec![result, joiner()], span),
            };
            let Some(is_started) = is_started else { return text };
            let before = Expr::branch(
                is_started.get(span),
                joiner(),
                is_started.set(Expr::bool(true, span)),
                span,
            );
            Expr::concat(vec![before, text], span)
        });
        Expr::bind(
            is_started.map(|flag| (flag, Expr::bool(false, span))).into_iter().collect(),
            written,
        )
    }

    pub(super) fn iteration(
        &mut self,
        native: &Native,
        function: Id,
        list: Id,
        usage: Use,
        span: Span,
    ) -> Expr {
        let is_map = native.name() == "map";
        match usage {
            Use::Shown if is_map => return self.joined_map(function, list, b" ", span),
            Use::Dropped if is_map => {
                let nothing = |result| Expr::sequence(vec![result], Expr::text("", span));
                return self.for_each(function, list, span, |_, _, result| nothing(result));
            }
            _ => {}
        }
        self.with(Expr::call(&lists::START_LIST, Vec::new(), span), |this, gathered| {
            let gather = |value| Expr::call(&lists::GATHER, vec![gathered(), value], span);
            let filling = this.for_each(function, list, span, |_, item, result| {
                if is_map {
                    return gather(result);
                }
                let is_flag = result.ty() == Type::Bool;
                let keeps =
                    if is_flag { result } else { Expr::call(&lists::KEEPS, vec![result], span) };
                Expr::branch(keeps, gather(item.get(span)), Expr::nil(span), span)
            });
            Expr::sequence(vec![filling], Expr::call(&lists::END_LIST, vec![gathered()], span))
        })
    }
}
