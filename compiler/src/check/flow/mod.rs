//! Follows untrusted text through a template, by running its optimised IR on sets of origins.
//!
//! An *origin* is a place in the source where untrusted text comes in, such as `$cgi{q}`. Where a
//! render would have a text, the analysis has a [`Value`]: the set of origins that may be in that
//! text, each in a [`Form`] that says whether it is raw or has been escaped. Literals and numbers
//! are the empty set. A value also holds the functions that it may be, so calls can be followed.
//!
//! | file | job |
//! |---|---|
//! | this one | runs each operation of the IR |
//! | `builtins` | applies the [`Effect`]s that a builtin declares |
//! | `calls` | runs the template's own functions, and finds where recursion settles |
//! | `state` | holds variables, options and macros, and undoes and merges branches |
//! | `origins` | numbers the origins, and words the warnings |
//! | `value` | is the set itself |
//!
//! Tests are not decided. Both sides of a branch run from the same state, and what they give and
//! store is joined. Loops and recursion run until a round adds nothing new. So the analysis may
//! warn of a path that no render takes.
//!
//! A function is run for each distinct call, so what one caller passes never taints another's
//! result. That can take exponential time, so the work has a budget that follows the source's size.
//! When the budget is spent, the `analysis-limit` warning says that others may be missing.
//!
//! # A worked example
//!
//! ```text
//! $set{who,$html{$cgi{name}}}
//! $if{$cgi{short},$set{who,$cgi{nick}}}
//! Hello, $opt{who}
//! ```
//!
//! 1. `$cgi` declares `Reads(Parameter, name)`, so `$cgi{name}` makes origin 0 and is `{0 raw}`.
//!    `$html` is the operation `Escape`, which makes that `{0 escaped}`.
//! 2. `$set` stores it in the state's slot for the option `who`.
//! 3. The test of `$if` makes origin 1, but a test's text goes nowhere. The first branch stores
//!    `{2 raw}` for `who`, and is then undone. The second branch is empty.
//! 4. Only one of the two branches has set `who`, so the merge adds to the slot and does not replace
//!    it: it holds `{0 escaped, 2 raw}`.
//! 5. `$opt` declares `Loads(Variables)` and gives that set. Joining it to `Hello, ` makes the
//!    template's value `{0 embedded, 2 raw}`.
//! 6. Each raw origin in that value is an `unescaped-output` warning. Here there is one, at
//!    `$cgi{nick}`. Had the last line been `$html{$opt{who}}`, origin 2 would be safe, and origin 0
//!    would draw a `double-escape` warning.

mod builtins;
mod calls;
mod origins;
mod state;
mod value;

use hashbrown::HashMap;
use quintet_vm::builtin::core::LIST;
use quintet_vm::builtin::flow::{Effect, InputKind, Media};
use quintet_vm::builtin::{Builtin, Type};
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::Operator;

use self::calls::Calls;
use self::origins::Origins;
use self::state::{Slot, State};
use self::value::{Form, Item, Value};
use super::Checked;
use crate::ir::{Const, Expr, FieldOf, Function, Local, Op};
use crate::rules::Rules;
use crate::stack::with_stack;
use crate::unit::Unit;
use crate::unit::findings::Lint;

/// However long the source is. It is several times the parts that a template may have by default.
const MAX_BUDGET: usize = 20_000_000;

struct Flow<'f, 'u> {
    unit: &'f mut Unit<'u>,
    rules: &'f Rules,
    functions: &'f [Function],
    /// No function runs twice at once, so one table does for all their locals.
    locals: HashMap<u32, Value>,
    state: State,
    calls: Calls,
    origins: Origins,
    media: Media,
    budget: usize,
    depth: usize,
}

/// Expressions in progress, over all calls. It bounds the stack.
const MAX_DEPTH: usize = 60_000;

pub(super) fn analyse(unit: &mut Unit, rules: &Rules, checked: &mut Checked) {
    let functions = std::mem::take(&mut unit.functions);
    let (locals, state, calls, origins, media) = Default::default();
    let (budget, depth) = (MAX_BUDGET.min(2_000_000 + 16 * unit.source_bytes), 0);
    let mut flow = Flow {
        unit,
        rules,
        functions: &functions,
        locals,
        state,
        calls,
        origins,
        media,
        budget,
        depth,
    };
    let output = flow.expr(&functions[0].body);
    flow.print(&output);
    if flow.is_spent() {
        let message = "the template is too intricate to follow all of its data".into();
        let help = "every error is listed, but warnings and fields may be missing".into();
        flow.unit.warn(Lint::AnalysisLimit, Span::default(), message, Some(help));
    }
    flow.list_reads(checked);
    unit.functions = functions;
}

impl Flow<'_, '_> {
    fn is_spent(&self) -> bool {
        self.state.work > self.budget
    }

    /// What the expression may give. Its effects go into the state, and its warnings to the unit.
    fn expr(&mut self, expr: &Expr) -> Value {
        if self.depth == MAX_DEPTH {
            self.budget = 0;
        }
        if self.is_spent() {
            return Value::default();
        }
        self.depth += 1;
        let value = with_stack(|| self.operation(expr));
        self.depth -= 1;
        self.state.work += value.cost() + name_length(expr) / 64;
        // A number or a boolean carries no text, whatever it was computed from.
        let is_text = matches!(expr.ty(), Type::Any | Type::Text);
        if is_text { value } else { Value::default() }
    }

    fn each(&mut self, exprs: &[Expr]) -> Vec<Value> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    /// The union of what they give.
    fn all(&mut self, exprs: &[Expr]) -> Value {
        let mut all = Value::default();
        exprs.iter().for_each(|expr| _ = all.join(&self.expr(expr)));
        all
    }

    fn operation(&mut self, expr: &Expr) -> Value {
        match (expr.op(), expr.operands()) {
            (Op::Const(Const::Function(function)), _) => Value::of(Item::Function(function.0)),
            (Op::Local(local), _) if local.is_variable => self.state.get(&Slot::Variable(local.id)),
            (Op::Local(local), _) => self.locals.get(&local.id).cloned().unwrap_or_default(),
            (Op::Field(of), [name]) => {
                self.expr(name);
                match of {
                    FieldOf::Current => self.read_current(name.as_text(), expr.span),
                    FieldOf::Data => self.read(InputKind::Field, name.as_text(), expr.span),
                }
            }
            (Op::Concat, parts @ [_, _, ..]) => self.all(parts).changed(|form| match form {
                Form::Escaped(style) => Form::Embedded(style),
                form => form,
            }),
            (Op::Escape(escape), text) => {
                let text = self.all(text);
                self.escape(&text, Form::Escaped(escape.safety()), expr.span)
            }
            (Op::Sequence, parts) => self.each(parts).pop().unwrap_or_default(),
            (Op::Let(locals), [values @ .., body]) => {
                for (&local, value) in locals.iter().zip(values) {
                    let value = self.expr(value);
                    self.bind(local, value);
                }
                self.expr(body)
            }
            (&Op::Assign(local), value) => {
                let value = self.all(value);
                self.bind(local, value);
                Value::default()
            }
            (Op::If, arms) => self.choose(arms),
            (Op::And | Op::Or | Op::Try(_), [first, rest @ ..]) => {
                let mut values = vec![self.expr(first)];
                values.extend(rest.iter().map(|next| self.perhaps(|this| this.expr(next))));
                // `And` stops at a false value, which is no text to speak of.
                let passed = if matches!(expr.op(), Op::And) { rest.len() } else { 0 };
                Value::union(&values[passed..])
            }
            (&Op::ForEach(item), [list, body]) => {
                let items = self.expr(list);
                self.bind(item, items);
                self.repeat(body)
            }
            (Op::Loop, [body]) => self.repeat(body),
            // Only `+` can join texts or lists.
            (Op::Operate(operator), operands) if *operator != Operator::Add => {
                self.all(operands);
                Value::default()
            }
            (Op::Call(builtin), _) => self.builtin(builtin, expr),
            (Op::CallFunction(function), arguments) => {
                let arguments = self.each(arguments);
                self.call(function.0, arguments)
            }
            (Op::CallValue, [callee, arguments @ ..]) => {
                let (callee, arguments) = (self.expr(callee), self.each(arguments));
                self.call_any(&callee, |_| arguments.clone())
            }
            // A thunk runs in the scope where it was made, so it may as well run there at once.
            (Op::Delay(function), _) => self.perhaps(|this| this.call(function.0, Vec::new())),
            (Op::Scoped(names), [values, body]) => self.scoped(names, values, body),
            (Op::Lookup(name), _) => self.state.get(&Slot::Scope(name.to_vec())),
            (_, operands) => self.all(operands),
        }
    }

    fn bind(&mut self, local: Local, value: Value) {
        if local.is_variable {
            self.state.set(Slot::Variable(local.id), value);
        } else {
            self.locals.insert(local.id, value);
        }
    }

    /// Runs each arm of an `If` from the same state, and goes on as if any one had run.
    fn choose(&mut self, operands: &[Expr]) -> Value {
        let (mut result, mut branches) = (Value::default(), Vec::new());
        for arm in operands.chunks(2) {
            if let [test, _] = arm {
                self.expr(test);
                if is_rare(test) {
                    continue;
                }
            }
            let mark = self.state.mark();
            result.join(&self.expr(&arm[arm.len() - 1]));
            branches.push(self.state.undo(mark));
        }
        self.state.merge(branches);
        result
    }

    /// Runs code that a render may skip.
    fn perhaps(&mut self, work: impl FnOnce(&mut Self) -> Value) -> Value {
        let mark = self.state.mark();
        let value = work(self);
        self.state.widen(mark);
        value
    }

    /// Runs a loop's body until a round lets no slot hold anything new.
    fn repeat(&mut self, body: &Expr) -> Value {
        let mut text = Value::default();
        loop {
            let mark = self.state.mark();
            text.join(&self.expr(body));
            if !self.state.widen(mark) {
                return text;
            }
        }
    }

    /// Runs `body` with names bound in the dynamic scope, and then gives them their old values.
    fn scoped(&mut self, names: &[Const], list: &Expr, body: &Expr) -> Value {
        let values = match list.op() {
            Op::Call(builtin) if builtin.is(&LIST) => self.each(list.operands()),
            _ => vec![self.expr(list); names.len()],
        };
        let mut hidden = Vec::new();
        for (name, mut value) in names.iter().zip(values) {
            let Const::Text(name) = name else { continue };
            let slot = Slot::Scope(name.to_vec());
            value.join(&Value::of(Item::Bound));
            hidden.push((slot.clone(), self.state.get(&slot)));
            self.state.set(slot, value);
        }
        let result = self.expr(body);
        hidden.into_iter().rev().for_each(|(slot, value)| self.state.set(slot, value));
        result
    }
}

fn is_rare(test: &Expr) -> bool {
    matches!(test.op(), Op::Call(Builtin { flow: [Effect::IsRare], .. }))
}

/// The bytes that the analysis may copy or compare for an expression.
fn name_length(expr: &Expr) -> usize {
    let length = |name: &Const| if let Const::Text(name) = name { name.len() } else { 0 };
    match expr.op() {
        Op::Const(constant) => length(constant),
        Op::Lookup(name) => name.len(),
        Op::Scoped(names) => names.iter().map(length).sum(),
        _ => 0,
    }
}
