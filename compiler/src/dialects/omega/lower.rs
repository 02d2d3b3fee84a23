//! Lowers passages, and decides whether a name means a macro or a command.
//!
//! Code is lowered in the order in which it can first run. The template's *spine* is what every
//! render runs in turn: its top level, and that of the files included there. Once the spine has
//! passed a name's only `$def`, all code that is lowered later calls that macro directly. Any
//! other name that a `$def` could bind is looked up in the render's table of macros.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use quintet_vm::builtin::facts::Order;
use quintet_vm::builtin::{Arity, Builtin, Type};
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::omega::database::{Database, ID_FIELD};
use quintet_vm::dialects::omega::{macros, paging};
use quintet_vm::text::excerpt;

use super::commands::Arguments;
use super::survey::Survey;
use super::syntax::{Call, MAX_MACRO_ARGUMENTS, Name, Node, PassageId};
use crate::ir::{Const, Expr, FieldOf, Local, Op, Yields};
use crate::stack::with_stack;
use crate::unit::{Compiled, Unit};

pub const MACRO_ARITY: Arity = Arity::new(0, MAX_MACRO_ARGUMENTS);

pub fn template(unit: &mut Unit, whole: Span) -> Compiled<Expr> {
    let survey = Survey::of(unit, whole)?;
    if unit.is_checked() {
        super::check::report_mistakes(unit, &survey);
    }
    let may_start_at_document = unit.options.snippet_mode.is_none()
        && unit.options.host.service::<Arc<dyn Database>>().is_some();
    let mut lowerer = Lowerer {
        unit,
        survey: &survey,
        commands: HashMap::new(),
        functions: HashMap::new(),
        undefined: Vec::new(),
        direct_macros: HashMap::new(),
        looked_up: HashSet::new(),
    };
    let body = lowerer.spine(survey.main);
    if !may_start_at_document {
        return Ok(body);
    }
    let id = Expr::field(FieldOf::Current, Expr::text(ID_FIELD, whole), whole);
    Ok(Expr::sequence(vec![Expr::call(&paging::START_AT, vec![id], whole)], body))
}

/// What `$_` and `$1` to `$9` stand for. Whatever is missing is empty.
#[derive(Clone, Copy, Default)]
pub struct Scope<'l> {
    pub item: Option<Local>,
    pub arguments: &'l [Local],
}

/// What a name means while no macro has it.
#[derive(Clone, Copy)]
pub struct Command {
    arity: Arity,
    /// How many of its first arguments are evaluated before it runs.
    eager: usize,
    pub kind: Kind,
}

impl Command {
    /// The call's eager arguments, and its lazy ones.
    fn split(self, call: &Call) -> (&[PassageId], &[PassageId]) {
        call.arguments.split_at(self.eager.min(call.arguments.len()))
    }
}

#[derive(Clone, Copy)]
pub enum Kind {
    Form,
    Builtin(&'static Builtin),
    User,
}

pub struct Lowerer<'s, 'u> {
    pub unit: &'s mut Unit<'u>,
    pub survey: &'s Survey,
    commands: HashMap<Name, Option<Command>>,
    /// Passages as functions of `$_` and then the arguments that they use.
    functions: HashMap<PassageId, FunctionId>,
    /// Those whose bodies are still to be lowered.
    undefined: Vec<PassageId>,
    direct_macros: HashMap<Name, PassageId>,
    /// The names that some code seeks in the table.
    looked_up: HashSet<Name>,
}

impl Lowerer<'_, '_> {
    fn spine(&mut self, id: PassageId) -> Expr {
        let passage = &self.survey.passages[id];
        let mut parts = Vec::with_capacity(passage.nodes.len());
        for node in &passage.nodes {
            if self.unit.is_too_large() {
                break;
            }
            let on_spine = match node {
                Node::Call(call) if self.unit.options.optimise => self.call_on_spine(call),
                _ => None,
            };
            parts.push(on_spine.unwrap_or_else(|| self.node(node, Scope::default())));
            while let Some(body) = self.undefined.pop() {
                self.define(body);
            }
        }
        Expr::concat(parts, passage.span)
    }

    /// Lowers a `$def` or an `$include` that is sure to run before all that follows it.
    fn call_on_spine(&mut self, call: &Call) -> Option<Expr> {
        let survey = self.survey;
        let (&first, rest) = call.arguments.split_first()?;
        let name = survey.passages[first].literal().filter(|_| !survey.may_rebind(&call.name))?;
        match (&*call.name, rest) {
            (b"def", &[body]) if survey.has_one_definition(name) => {
                self.direct_macros.insert(name.into(), body);
                (!self.looked_up.contains(name)).then(|| Expr::text("", call.span))
            }
            (b"include", [] | [_]) => {
                let file = *survey.files.get(name)?.as_ref().ok()?;
                if !self.functions.contains_key(&file) {
                    let function = self.declare(file, name);
                    let body = with_stack(|| self.spine(file));
                    self.unit.define(function, body);
                }
                None
            }
            _ => None,
        }
    }

    pub fn passage(&mut self, id: PassageId, scope: Scope) -> Expr {
        let passage = &self.survey.passages[id];
        with_stack(|| match passage.nodes.as_slice() {
            [] => Expr::text("", passage.span),
            [only] => self.node(only, scope),
            nodes => {
                let lower = |node| (!self.unit.is_too_large()).then(|| self.node(node, scope));
                let parts = nodes.iter().map_while(lower).collect();
                Expr::concat(parts, passage.span)
            }
        })
    }

    fn node(&mut self, node: &Node, scope: Scope) -> Expr {
        match node {
            Node::Text(text, span) => Expr::text(text, *span),
            Node::Argument(index, span) => read(scope.arguments.get(*index).copied(), *span),
            Node::Item(span) => read(scope.item, *span),
            Node::Call(call) => self.call(call, scope),
            Node::Mistake { message, help, span } => {
                Expr::fail(message, Some((*help).into()), *span)
            }
        }
    }

    fn call(&mut self, call: &Call, scope: Scope) -> Expr {
        if let Some(&body) = self.direct_macros.get(&call.name) {
            return arity_error(call, MACRO_ARITY).unwrap_or_else(|| {
                let arguments = self.evaluate(&call.arguments, scope);
                self.call_passage(body, &call.name, scope.item, arguments, call.span)
            });
        }
        let command = match self.command(&call.name) {
            Some(command) => arity_error(call, command.arity).map_or(Ok(command), Err),
            None => Err(self.unknown(call)),
        };
        match (command, self.survey.may_rebind(&call.name)) {
            (Err(error), false) => error,
            (Err(error), true) => self.macro_or(error, call, scope),
            (Ok(command), true) => self.macro_or_command(command, call, scope),
            (Ok(command), false) => {
                let (eager, lazy) = command.split(call);
                let values = self.evaluate(eager, scope);
                self.run(command, Arguments { call, values, lazy, scope, are_shared: false })
            }
        }
    }

    fn evaluate(&mut self, passages: &[PassageId], scope: Scope) -> Vec<Expr> {
        passages.iter().map(|&passage| self.passage(passage, scope)).collect()
    }

    /// A call that only a macro can answer.
    fn macro_or(&mut self, error: Expr, call: &Call, scope: Scope) -> Expr {
        let span = call.span;
        let invoked = arity_error(call, MACRO_ARITY).unwrap_or_else(|| {
            let values = self.evaluate(&call.arguments, scope);
            // The arguments may define the name anew, so it is sought again after them.
            let (bindings, values) = self.keep(values);
            Expr::bind(bindings, invoke(self.find_macro(call), scope, values, span))
        });
        Expr::branch(self.find_macro(call), invoked, error, span)
    }

    /// A call of a command that a macro may have replaced, even while its arguments ran.
    fn macro_or_command(&mut self, command: Command, call: &Call, scope: Scope) -> Expr {
        let span = call.span;
        let (eager, lazy) = command.split(call);
        let values = self.evaluate(eager, scope);
        let may_define = values.iter().any(Expr::has_effects);
        let (mut bindings, values) = self.keep(values);
        let was_macro = (may_define && !lazy.is_empty()).then(|| self.unit.local());
        if let Some(was_macro) = was_macro {
            bindings.insert(0, (was_macro, self.find_macro(call)));
        }
        let found = self.unit.local();
        bindings.push((found, self.find_macro(call)));
        let as_macro = arity_error(call, MACRO_ARITY).unwrap_or_else(|| {
            let mut values = values.clone();
            for &passage in lazy {
                let value = self.shared(passage, scope);
                // A macro that turns up late gets the lazy arguments as they are written.
                values.push(match was_macro {
                    Some(was) => Expr::branch(was.get(span), value, self.as_written(passage), span),
                    None => value,
                });
            }
            invoke(found.get(span), scope, values, span)
        });
        let as_command =
            self.run(command, Arguments { call, values, lazy, scope, are_shared: true });
        Expr::bind(bindings, Expr::branch(found.get(span), as_macro, as_command, span))
    }

    fn find_macro(&mut self, call: &Call) -> Expr {
        self.looked_up.insert(call.name.clone());
        Expr::call(&macros::FIND, vec![Expr::text(&call.name, call.span)], call.span)
    }

    fn as_written(&self, passage: PassageId) -> Expr {
        let span = self.survey.passages[passage].span;
        let mut arguments = vec![Expr::constant(Const::Function(FunctionId(0)), span)];
        arguments.extend([span.source, span.start, span.end].map(|at| Expr::int(at.into(), span)));
        Expr::call(&macros::SOURCE, arguments, span)
    }

    /// Binds the values that are not constant, and gives expressions that may be used many times.
    pub fn keep(&mut self, values: Vec<Expr>) -> (Vec<(Local, Expr)>, Vec<Expr>) {
        let mut bindings = Vec::new();
        let mut keep_one = |value: Expr| {
            if value.as_const().is_some() {
                return value;
            }
            let (local, span) = (self.unit.local(), value.span);
            bindings.push((local, value));
            local.get(span)
        };
        let kept = values.into_iter().map(&mut keep_one).collect();
        (bindings, kept)
    }

    /// Lowers a passage that is lowered elsewhere too. If it has calls it becomes one function,
    /// since copies within copies would double the code at each level.
    pub fn shared(&mut self, id: PassageId, scope: Scope) -> Expr {
        let passage = &self.survey.passages[id];
        if passage.calls().next().is_none() {
            return self.passage(id, scope);
        }
        let arguments = scope.arguments.iter().take(passage.arguments_used);
        let arguments = arguments.map(|local| local.get(passage.span)).collect();
        self.call_passage(id, b"argument", scope.item, arguments, passage.span)
    }

    pub fn call_passage(
        &mut self,
        id: PassageId,
        name: &[u8],
        item: Option<Local>,
        mut arguments: Vec<Expr>,
        span: Span,
    ) -> Expr {
        let (function, used) = (self.function(id, name), self.survey.passages[id].arguments_used);
        let mut bindings = Vec::new();
        if arguments.len() > used {
            (bindings, arguments) = self.keep(arguments);
        }
        arguments.resize_with(used, || Expr::text("", span));
        arguments.insert(0, read(item, span));
        Expr::bind(bindings, Expr::call_function(function, arguments, span))
    }

    pub fn function(&mut self, id: PassageId, name: &[u8]) -> FunctionId {
        self.functions.get(&id).copied().unwrap_or_else(|| {
            self.undefined.push(id);
            self.declare(id, name)
        })
    }

    fn declare(&mut self, id: PassageId, name: &[u8]) -> FunctionId {
        let passage = &self.survey.passages[id];
        let parameters = (0..=passage.arguments_used).map(|_| self.unit.local()).collect();
        let function = self.unit.declare(&excerpt(name), parameters, Yields::Output, passage.span);
        self.functions.insert(id, function);
        function
    }

    fn define(&mut self, id: PassageId) {
        let function = self.functions[&id];
        let parameters = self.unit.function_mut(function).parameters.clone();
        let body =
            self.passage(id, Scope { item: Some(parameters[0]), arguments: &parameters[1..] });
        if !writes_its_text(&body, function) {
            self.unit.function_mut(function).yields = Yields::Value;
        }
        self.unit.define(function, body);
    }

    fn command(&mut self, name: &Name) -> Option<Command> {
        let unit = &*self.unit;
        *self.commands.entry(name.clone()).or_insert_with(|| {
            let form = unit.language.forms.iter().find(|form| form.name.as_bytes() == &**name);
            let (arity, order, kind) = match (form, unit.builtin(name)) {
                (Some(form), _) => (form.arity, form.order, Kind::Form),
                (_, Some(builtin)) => {
                    (builtin.signature.arity, builtin.signature.order, Kind::Builtin(builtin))
                }
                _ => (unit.user_function(name)?, Order::Forward, Kind::User),
            };
            Some(Command { arity, eager: order.leading(), kind })
        })
    }

    fn unknown(&mut self, call: &Call) -> Expr {
        let name = excerpt(&call.name);
        let help = if self.survey.spells_out(&call.name) {
            Some("its `$def` has not run yet".into())
        } else {
            let nearest = self.unit.suggest(&call.name, self.survey.macro_names());
            nearest.map(|nearest| format!("did you mean `${nearest}`?"))
        };
        Expr::fail(format!("Unknown function '{name}'"), help, call.span)
    }
}

fn read(local: Option<Local>, span: Span) -> Expr {
    local.map_or_else(|| Expr::text("", span), |local| local.get(span))
}

fn invoke(callee: Expr, scope: Scope, mut arguments: Vec<Expr>, span: Span) -> Expr {
    arguments.insert(0, read(scope.item, span));
    Expr::call_value(callee, arguments, span)
}

pub fn arity_error(call: &Call, arity: Arity) -> Option<Expr> {
    let count = call.arguments.len();
    (!arity.accepts(count)).then(|| {
        let name = excerpt(&call.name);
        let (amount, advice) = match count < arity.least {
            true => ("few", ""),
            false if arity.most == 0 => ("many", "; leave the braces out"),
            false => ("many", "; write `$.` for a comma inside one"),
        };
        let help = format!("`${name}` takes {arity}{advice}");
        Expr::fail(format!("too {amount} arguments to ${name}"), Some(help), call.span)
    })
}

/// Whether some result of a function's body is made by writing. If none is, the function returns
/// a value, so that a number stays a number.
fn writes_its_text(body: &Expr, function: FunctionId) -> bool {
    let mut results = vec![body];
    while let Some(result) = results.pop() {
        let operands = result.operands();
        match result.op() {
            Op::Concat | Op::Escape(_) | Op::ForEach(_) | Op::Loop => return true,
            Op::Call(builtin) if builtin.result == Type::Written => return true,
            Op::CallFunction(callee) if *callee != function => return true,
            Op::Sequence | Op::Let(_) => results.extend(operands.last()),
            Op::If => results.extend(operands.chunks(2).filter_map(<[Expr]>::last)),
            Op::Or => results.extend(operands),
            _ => {}
        }
    }
    false
}
