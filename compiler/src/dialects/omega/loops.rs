//! Lowers the commands that evaluate a format again and again.

use quintet_vm::builtin::Type;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::{Int32Op, UnaryOp};
use quintet_vm::dialects::omega::{json, lists, paging, values};
use quintet_vm::text::Escape;

use super::commands::{Arguments, is_call_of};
use super::lower::{Lowerer, Scope};
use crate::effort;
use crate::ir::{Expr, Local, Op};

impl Lowerer<'_, '_> {
    /// `$map` or `$foreach`.
    pub fn map(&mut self, separator: &[u8], mut arguments: Arguments) -> Expr {
        let item = self.unit.local();
        let body = self.lazy_in(Scope { item: Some(item), ..arguments.scope }, &arguments, 0);
        let (list, span) = (arguments.next(), arguments.call.span);
        self.separated(separator, body, |this, body| this.each(item, list, body, span))
    }

    pub fn hit_list(&mut self, arguments: Arguments) -> Expr {
        effort::add_parts(effort::LOOP_PARTS);
        let span = arguments.call.span;
        let (outer, rank) = (self.unit.local(), self.unit.local());
        let select = Expr::call(&paging::SELECT_HIT, vec![rank.get(span)], span);
        let body = Expr::sequence(vec![select], self.lazy(&arguments, 0));
        let hits = Expr::for_each(rank, Expr::call(&paging::PAGE, Vec::new(), span), body, span);
        let restore = Expr::call(&paging::RESTORE_HIT, vec![outer.get(span)], span);
        let saved = Expr::call(&paging::HIT, Vec::new(), span);
        Expr::bind(vec![(outer, saved)], Expr::concat(vec![hits, restore], span))
    }

    pub fn json_array(&mut self, mut arguments: Arguments) -> Expr {
        let (item, span) = (self.unit.local(), arguments.call.span);
        let body = match arguments.lazy {
            [] => quoted(item.get(span)),
            _ => self.lazy_in(Scope { item: Some(item), arguments: &[] }, &arguments, 0),
        };
        let list = arguments.next();
        let items = self.separated(b",", body, |this, body| this.each(item, list, body, span));
        Expr::concat(vec![Expr::text("[", span), items, Expr::text("]", span)], span)
    }

    /// `$jsonobject` or `$jsonobject2`.
    pub fn json_object(&mut self, arguments: Arguments) -> Expr {
        let span = arguments.call.span;
        let [members, key, value] = [(); 3].map(|()| self.unit.local());
        let shown_key = self.member_format(key, &arguments, 0).unwrap_or_else(|| key.get(span));
        let shown_value =
            self.member_format(value, &arguments, 1).unwrap_or_else(|| quoted(value.get(span)));
        let member = vec![quoted(shown_key), Expr::text(":", span), shown_value];
        let object = self.separated(b",", Expr::concat(member, span), |_, member| {
            let ask = |builtin| Expr::call(builtin, vec![members.get(span)], span);
            let bindings = vec![(key, ask(&json::MEMBER_KEY)), (value, ask(&json::MEMBER_VALUE))];
            let (member, stop) = (Expr::bind(bindings, member), Expr::leaf(Op::Break, span));
            Expr::branch(ask(&json::NEXT_MEMBER), member, stop, span).wrap(Op::Loop)
        });
        let source = if arguments.values.len() == 1 { &json::MAP_MEMBERS } else { &json::PAIRS };
        let object = Expr::concat(vec![Expr::text("{", span), object, Expr::text("}", span)], span);
        Expr::bind(vec![(members, Expr::call(source, arguments.values, span))], object)
    }

    /// A format of a JSON object, unless it is missing or is empty as written.
    fn member_format(&mut self, item: Local, arguments: &Arguments, index: usize) -> Option<Expr> {
        let format = &self.survey.passages[*arguments.lazy.get(index)?];
        let scope = Scope { item: Some(item), arguments: &[] };
        (!format.nodes.is_empty()).then(|| self.lazy_in(scope, arguments, index))
    }

    /// The loop that `repeat` makes of `body`, with `separator` between its rounds.
    fn separated(
        &mut self,
        separator: &[u8],
        body: Expr,
        repeat: impl FnOnce(&mut Self, Expr) -> Expr,
    ) -> Expr {
        effort::add_parts(effort::LOOP_PARTS);
        if separator.is_empty() {
            return repeat(self, body);
        }
        let (before, span) = (self.unit.variable(Type::Text), body.span);
        let round = vec![before.get(span), body, before.set(Expr::text(separator, span))];
        Expr::bind(vec![(before, Expr::text("", span))], repeat(self, Expr::concat(round, span)))
    }

    fn each(&mut self, item: Local, list: Expr, body: Expr, span: Span) -> Expr {
        if is_call_of(&lists::RANGE, &list) && self.unit.options.optimise {
            return self.count(item, list.into_parts().1, body, span);
        }
        Expr::for_each(item, Expr::call(&values::ITEMS, vec![list], span), body, span)
    }

    /// Loops over a `$range` without making its list.
    fn count(&mut self, item: Local, ends: Vec<Expr>, body: Expr, span: Span) -> Expr {
        let (next, last) = (self.unit.variable(Type::Int32), self.unit.local());
        let compare = |op| Expr::int32(op, next.get(span), last.get(span), span);
        let step = next.set(Expr::int32(Int32Op::Add, next.get(span), Expr::int(1, span), span));
        let go_on = Expr::branch(compare(Int32Op::Less), step, Expr::leaf(Op::Break, span), span);
        let round = Expr::concat(vec![Expr::bind(vec![(item, next.get(span))], body), go_on], span);
        let (rounds, none) = (round.wrap(Op::Loop), Expr::text("", span));
        let ends = ends.into_iter().map(|end| end.unary(UnaryOp::ToInt32));
        let counted = Expr::branch(compare(Int32Op::LessOrEqual), rounds, none, span);
        Expr::bind([next, last].into_iter().zip(ends).collect(), counted)
    }
}

fn quoted(text: Expr) -> Expr {
    let span = text.span;
    let escaped = text.escape(Escape::MendedJson);
    Expr::concat(vec![Expr::text("\"", span), escaped, Expr::text("\"", span)], span)
}
