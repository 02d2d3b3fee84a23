//! Lowers each macro: to its builtin in general, and to something cheaper where its arguments allow.

use quintet_vm::builtin::facts::Needs;
use quintet_vm::builtin::flow::{Effect, Style};
use quintet_vm::builtin::{Builtin, Purity};
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::thalassa::lists::{ELEMENT, WORDS};
use quintet_vm::dialects::thalassa::page::{MISSING_KEY, li_key};
use quintet_vm::dialects::thalassa::strings::{QUOTE_ESCAPED, TRIM};
use quintet_vm::text::Escape;
use quintet_vm::text::blank::trim;

use super::Lowering;
use super::calls::{Applied, field};
use crate::effort;
use crate::ir::{Const, Expr, Op};
use crate::unit::Compiled;

/// An expression taller than this is not searched for quotes, which keeps compiling linear.
const MAX_SEARCHED_HEIGHT: u32 = 12;

/// A name that is constant, trimmed.
fn known(argument: Option<&Expr>) -> Option<Vec<u8>> {
    Some(trim(argument?.as_text()?).to_vec())
}

impl Lowering<'_, '_> {
    /// `arguments` are as many as `builtin` takes.
    pub(super) fn apply_macro(
        &mut self,
        builtin: &'static Builtin,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Compiled<Applied> {
        if !self.optimises() {
            return Ok(self.general(builtin, arguments, span));
        }
        match self.folder.evaluate(&Op::Call(builtin), &arguments) {
            Some(Const::Absent) => return Ok(Applied::Fails),
            Some(result) => return Ok(Applied::Gives(Expr::constant(result, span))),
            None => {}
        }
        let name = builtin.signature.name;
        let [first, second] = [0, 1].map(|place| known(arguments.get(place)));
        Ok(Applied::Gives(match (name, first, second, self.site) {
            ("if" | "ifeq" | "ifbelongs" | "or" | "switch", ..) => {
                self.condition(name, arguments, span)
            }
            ("ltgt", ..) => Expr::new(Op::Escape(Escape::Markup), arguments, span),
            ("q", ..) if arguments.len() == 1 => quote(builtin, arguments.swap_remove(0), span),
            ("lindex", _, Some(digit), _) if matches!(*digit, [b'0'..=b'9']) => {
                arguments[1] = Expr::int((digit[0] - b'0').into(), span);
                Expr::call(&ELEMENT, arguments, span)
            }
            ("li", Some(first), second, _) if second.is_some() || arguments.len() == 1 => {
                let (key, is_quiet) = li_key(&first, second.as_deref());
                if is_quiet {
                    self.unless_absent(field(key, span), Expr::text("", span))
                } else {
                    let missing = Expr::call(&MISSING_KEY, vec![Expr::text(key, span)], span);
                    let value = self.unless_absent(field(key, span), missing);
                    self.requiring(key, value)
                }
            }
            ("opt", Some(section), Some(name), Some(site)) => match site.option(&section, &name) {
                Some(value) => self.copy(value, span)?,
                None => return Ok(Applied::Fails),
            },
            ("html", Some(name), _, Some(site)) => match site.snippets.get_key_value(&name) {
                Some(snippet) => self.call_snippet(snippet, arguments.split_off(1), span)?,
                None => Expr::text("", span),
            },
            // Each `foreach` that maps `foreach` would lower the rest of the arguments again.
            ("foreach", _, Some(name), _) if name != b"foreach" => {
                self.foreach(&name, arguments, span)?
            }
            _ => return Ok(self.general(builtin, arguments, span)),
        }))
    }

    fn general(&mut self, builtin: &'static Builtin, arguments: Vec<Expr>, span: Span) -> Applied {
        let call = Expr::call(builtin, arguments, span);
        let may_raise = builtin.purity == Purity::Pure
            || builtin.needs == Needs::AnyField && self.unit.options.host.is_strict;
        self.unskippable += usize::from(may_raise);
        match builtin.needs {
            Needs::Nothing => {}
            Needs::Field(name) | Needs::Variable(name) => self.unit.require_field(name.as_bytes()),
            Needs::AnyField | Needs::Scope => self.unit.require_all_fields(),
            Needs::Snippets => {
                self.snippets.need_table = true;
                self.unskippable += 1;
            }
            Needs::Options => self.needs_options = true,
            Needs::Everything => self.may_run_anything(),
        }
        if builtin.refuses.by_result() { Applied::MayFail(call) } else { Applied::Gives(call) }
    }

    /// Prepares for a call that is only known during the render.
    pub(super) fn may_run_anything(&mut self) {
        (self.snippets.need_table, self.needs_options) = (true, true);
        self.unskippable += 1;
        self.unit.require_all_fields();
    }

    fn foreach(&mut self, name: &[u8], arguments: Vec<Expr>, span: Span) -> Compiled<Expr> {
        let mut arguments = arguments.into_iter();
        let words = Expr::call(&WORDS, Vec::from_iter(arguments.next()), span);
        let (mut bindings, mut passed) = (Vec::new(), Vec::new());
        for extra in arguments.skip(1) {
            passed.push(match extra.as_text() {
                Some(text) => Expr::text(trim(text), span),
                None => {
                    let local = self.unit.local();
                    bindings.push((local, Expr::call(&TRIM, vec![extra], span)));
                    local.get(span)
                }
            });
        }
        effort::add_parts(effort::LOOP_PARTS);
        let word = self.unit.local();
        passed.push(word.get(span));
        let applied = self.apply(name, passed, span)?;
        let body = self.or_else(applied, |_| Ok(Expr::text("", span)))?;
        Ok(Expr::bind(bindings, Expr::for_each(word, words, body, span)))
    }
}

fn quote(q: &'static Builtin, text: Expr, span: Span) -> Expr {
    if text.height() <= MAX_SEARCHED_HEIGHT && lacks_double_quotes(&text) {
        return Expr::concat(vec![Expr::text("\"", span), text, Expr::text("\"", span)], span);
    }
    match text.op() {
        Op::Escape(Escape::Markup) => Expr::call(&QUOTE_ESCAPED, text.into_parts().1, span),
        _ => Expr::call(q, vec![text], span),
    }
}

fn lacks_double_quotes(text: &Expr) -> bool {
    match (text.op(), text.operands()) {
        (Op::Const(Const::Text(text)), _) => !text.contains(&b'"'),
        (Op::Concat, parts) => parts.iter().all(lacks_double_quotes),
        (Op::Let(_), [.., body]) => lacks_double_quotes(body),
        (Op::If, arms) => arms.chunks(2).filter_map(<[Expr]>::last).all(lacks_double_quotes),
        (Op::Call(builtin), _) => matches!(builtin.flow, [Effect::Escapes(Style::Url, _)]),
        _ => false,
    }
}
