//! Applies what each builtin declares that it does with untrusted text.

use quintet_vm::builtin::Builtin;
use quintet_vm::builtin::flow::{Effect, InputKind, Known, Store, Style};
use quintet_vm::text::escape::target::Target;

use super::Flow;
use super::state::{Name, Slot};
use super::value::{Form, Item, Value};
use crate::ir::{Const, Expr, Op};

impl Flow<'_, '_> {
    pub(super) fn builtin(&mut self, builtin: &Builtin, call: &Expr) -> Value {
        let values = self.each(call.operands());
        self.apply_all(builtin.flow, call, &values)
    }

    fn apply_all(&mut self, effects: &[Effect], call: &Expr, values: &[Value]) -> Value {
        let mut result = Value::default();
        for &effect in effects {
            let given = self.apply(effect, call, values, result.is_bound());
            result.join(&given);
        }
        result
    }

    /// Gives what the effect adds to the call's result.
    fn apply(&mut self, effect: Effect, call: &Expr, values: &[Value], is_bound: bool) -> Value {
        let (arguments, span) = (call.operands(), call.span);
        let value = |place: usize| values.get(place).cloned().unwrap_or_default();
        let from = |place: usize| values.get(place..).unwrap_or_default();
        let text = |place: usize| arguments.get(place).and_then(Expr::as_text);
        match effect {
            Effect::Reads(input, name) => return self.read(input, text(name), span),
            Effect::Trusts(input, name) => _ = self.read(input, text(name), span),
            Effect::ReadsIfUnbound(..) if is_bound => {}
            Effect::ReadsIfUnbound(place, name) => {
                return self.read(InputKind::Field, text(place).map(name), span);
            }
            Effect::Gives(what) => return self.untrusted(what.into(), span),
            Effect::Passes(place) => return value(place),
            Effect::PassesAll => return Value::union(values),
            Effect::PassesLast => return Value::union(values.last()),
            Effect::PassesFrom(place) => return Value::union(from(place)),
            Effect::Escapes(style, place) => {
                return self.escape(&value(place), Form::Escaped(style), span);
            }
            Effect::EscapesFor(place, kind) => {
                let style = text(kind).and_then(Target::named).map(|target| target.escape.safety());
                // A computed kind is taken to be the right one, as any escape is.
                let form = style.map_or(Form::Embedded(Style::Quotes), Form::Escaped);
                return self.escape(&value(place), form, span);
            }
            Effect::MarksUp(place) => {
                return self.escape(&value(place), Form::Embedded(Style::Markup), span);
            }
            Effect::Decodes(place) => return self.decode(&value(place), span),
            Effect::Stores(table, shared) => self.store(table, shared, arguments, values),
            Effect::StoresAll(table, place) => self.store_all(table, &arguments[place]),
            Effect::Loads(table) => {
                return self.state.load(|name| Slot::Stored(table, name), &Name::of(arguments));
            }
            Effect::LoadsAll(table) => {
                let start = Name::of(arguments.first()).and_more();
                return self.state.load(|name| Slot::Stored(table, name), &start);
            }
            Effect::Looks(name) => {
                return self.state.get(&Slot::Scope(text(name).unwrap_or_default().into()));
            }
            Effect::Assigns => {
                for name in (0..arguments.len()).step_by(2) {
                    self.state
                        .add(Slot::Scope(text(name).unwrap_or_default().into()), &value(name + 1));
                }
            }
            Effect::Gathers => {
                if let Op::Local(list) = arguments[0].op() {
                    self.locals.entry(list.id).or_default().join(&value(1));
                }
            }
            Effect::LoadsNames(table) => {
                let start = Name::of(arguments.first()).and_more();
                return self.state.load(|name| Slot::Names(table, name), &start);
            }
            Effect::CallsMacro => {
                let name = Name::of(arguments.first());
                let callee = self.state.load(|name| Slot::Stored(Store::Macros, name), &name);
                return self.call_any(&callee, |count| gathered(from(1), count));
            }
            Effect::Calls(first) if value(0).functions().next().is_none() => {
                return Value::union(from(first));
            }
            Effect::Calls(first) => {
                return self.call_any(&value(0), |count| gathered(from(first), count));
            }
            Effect::CallsBack(callee) => {
                let parts = Value::union(values).changed(|form| form);
                return self.perhaps(|this| {
                    this.call_any(&value(callee), |count| vec![parts.clone(); count])
                });
            }
            Effect::Runs(place) => self.inject(&value(place), "can be run as template text", span),
            Effect::Chooses(place) => self.inject(&value(place), "chooses the code to run", span),
            Effect::Starts(stage) => self.start(stage, span),
            Effect::Precedes(stage) => self.expect_before(stage, span),
            Effect::Declares(media) => self.media = media,
            Effect::Clean | Effect::IsRare => {}
            Effect::Varies(effects) => {
                let known: Vec<_> = arguments.iter().map(known).collect();
                return self.apply_all(effects(&known), call, values);
            }
        }
        Value::default()
    }

    fn store(&mut self, table: Store, shared: usize, arguments: &[Expr], values: &[Value]) {
        for key in (shared..arguments.len().saturating_sub(1)).step_by(2) {
            self.state.work += arguments[0].as_text().map_or(0, <[u8]>::len) / 64;
            let name = Name::of(arguments[..shared].iter().chain([&arguments[key]]));
            self.state.add(Slot::Names(table, name.clone()), &values[key]);
            self.state.store(table, name, values[key + 1].clone());
        }
    }

    fn store_all(&mut self, table: Store, pairs: &Expr) {
        let Some(Const::List(pairs)) = pairs.as_const() else { return };
        for pair in pairs.chunks(2) {
            if let [Const::Text(name), Const::Function(function)] = pair {
                self.state.store(table, Name::whole(name), Value::of(Item::Function(function.0)));
            }
        }
    }
}

fn known(argument: &Expr) -> Known<'_> {
    match (argument.op(), argument.operands()) {
        (Op::Concat, [first, ..]) => first.as_text().map_or(Known::Computed, Known::Start),
        _ => argument.as_text().map_or(Known::Computed, Known::Whole),
    }
}

/// The arguments for `count` parameters, of which the last takes all that are left.
fn gathered(arguments: &[Value], count: usize) -> Vec<Value> {
    let (each, rest) = arguments.split_at(count.saturating_sub(1).min(arguments.len()));
    each.iter().cloned().chain([Value::union(rest)]).collect()
}
