//! Lowers the built-in commands, once their names and argument counts have been checked.

use quintet_vm::builtin::facts::Needs;
use quintet_vm::builtin::{Builtin, Type};
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::{Int32Op, UnaryOp};
use quintet_vm::dialects::omega::library::Release;
use quintet_vm::dialects::omega::{date, files, lists, macros, values};
use quintet_vm::text::Escape;
use quintet_vm::text::date::glibc;

use super::lower::{Command, Kind, Lowerer, Scope};
use super::syntax::{Call, PassageId};
use super::tables;
use crate::ir::{Const, Expr, FieldOf, Op};

pub struct Arguments<'c> {
    pub call: &'c Call,
    /// The eager ones, each to be evaluated once and in order.
    pub values: Vec<Expr>,
    /// The ones after those.
    pub lazy: &'c [PassageId],
    pub scope: Scope<'c>,
    /// Whether the lazy ones are also lowered for a macro of the same name.
    pub are_shared: bool,
}

impl Arguments<'_> {
    /// Takes the next eager argument.
    pub fn next(&mut self) -> Expr {
        self.values.remove(0)
    }

    fn next_number(&mut self) -> Expr {
        self.next().unary(UnaryOp::ToInt32)
    }
}

impl Lowerer<'_, '_> {
    pub fn run(&mut self, command: Command, arguments: Arguments) -> Expr {
        let Call { name, span, .. } = arguments.call;
        match command.kind {
            Kind::Form => self.form(arguments),
            Kind::User => self.unit.call_user_function(name, arguments.values, *span),
            Kind::Builtin(builtin) => self.builtin(builtin, arguments),
        }
    }

    fn builtin(&mut self, builtin: &'static Builtin, mut arguments: Arguments) -> Expr {
        let span = arguments.call.span;
        match (builtin.signature.name, arguments.values.as_slice()) {
            ("field", [_]) => {
                let field = |name| Expr::field(FieldOf::Current, name, span);
                return self.unit.required(arguments.next(), field);
            }
            ("url", _) if self.unit.options.optimise => {
                return Expr::new(Op::Escape(Escape::UrlKeepingNul), arguments.values, span);
            }
            ("json", _) if self.unit.options.optimise => {
                return Expr::new(Op::Escape(Escape::MendedJson), arguments.values, span);
            }
            ("slice", [_, places]) if self.unit.options.optimise && is_number(places) => {
                return Expr::call(&lists::ITEM, arguments.values, span);
            }
            ("length", [list]) if self.unit.options.optimise && is_call_of(&lists::SPLIT, list) => {
                return Expr::call(&lists::COUNT_PARTS, arguments.next().into_parts().1, span);
            }
            ("find", [list, _]) if self.unit.options.optimise && list.is_fixed() => {
                // A constant list is then cut into its items just once.
                let items = Expr::call(&values::ITEMS, vec![arguments.next()], span);
                arguments.values.insert(0, items);
            }
            ("date", _) => return self.date(arguments),
            ("field", [name, _]) if let Some(name) = name.as_text() => {
                self.unit.require_field(name)
            }
            ("filesize", _) if Release::of(self.unit.options.host) == Release::Two => {
                let (bindings, size) = self.keep(arguments.values);
                let shown = Expr::call(builtin, size.clone(), span);
                return Expr::bind(
                    bindings,
                    Expr::branch(size[0].clone(), shown, Expr::nil(span), span),
                );
            }
            _ if builtin.needs == Needs::AnyField => self.unit.require_all_fields(),
            _ => {}
        }
        Expr::call(builtin, arguments.values, span)
    }

    fn form(&mut self, mut arguments: Arguments) -> Expr {
        let Call { name, span, .. } = arguments.call;
        let span = *span;
        match &**name {
            b"" => Expr::text("", span),
            b"html" => Expr::new(Op::Escape(Escape::Html), arguments.values, span),
            b"add" => combine(Int32Op::Add, arguments),
            b"sub" => combine(Int32Op::Subtract, arguments),
            b"mul" => combine(Int32Op::Multiply, arguments),
            b"min" => combine(Int32Op::Min, arguments),
            b"max" => combine(Int32Op::Max, arguments),
            b"lt" => combine(Int32Op::Less, arguments),
            b"le" => combine(Int32Op::LessOrEqual, arguments),
            b"gt" => combine(Int32Op::Greater, arguments),
            b"ge" => combine(Int32Op::GreaterOrEqual, arguments),
            b"div" => self.divide(Int32Op::Divide, arguments.next_number(), arguments),
            b"mod" => self.divide(Int32Op::Remainder, arguments.next_number(), arguments),
            b"muldiv" => {
                let (left, right) = (arguments.next_number(), arguments.next_number());
                let product = Expr::int32(Int32Op::Multiply, left, right, span);
                self.divide(Int32Op::Divide, product, arguments)
            }
            b"not" => arguments.next().is(false),
            b"eq" => self.equal(arguments.next(), arguments.next(), span),
            b"ne" => self.equal(arguments.next(), arguments.next(), span).is(false),
            b"and" => Expr::and(self.all_lazy(&arguments), span).is(true),
            b"or" => Expr::or(self.all_lazy(&arguments), span),
            b"if" => {
                let (then, otherwise) = (self.lazy(&arguments, 0), self.lazy(&arguments, 1));
                Expr::branch(arguments.next(), then, otherwise, span)
            }
            b"cond" => {
                let (arms, otherwise) = self.arms(&arguments);
                match tables::as_switch(&arms) {
                    Some((subject, keys)) if tables::suits_switch(self.unit, keys.iter()) => {
                        let arms = keys.into_iter().zip(arms).map(|(key, (_, value))| (key, value));
                        tables::switch(self.unit, subject, arms.collect(), otherwise, span)
                    }
                    _ => Expr::choose(arms, otherwise, span),
                }
            }
            b"switch" => self.switch(arguments),
            b"def" => {
                let name = arguments.next();
                let body = self.function(arguments.lazy[0], name.as_text().unwrap_or(b"macro"));
                let body = Expr::constant(Const::Function(body), span);
                Expr::call(&macros::DEFINE, vec![name, body], span)
            }
            b"include" => self.include(arguments),
            b"log" => self.log(arguments),
            b"map" => self.map(b"\t", arguments),
            b"foreach" => self.map(b"", arguments),
            b"hitlist" => self.hit_list(arguments),
            b"jsonarray" => self.json_array(arguments),
            b"jsonobject" | b"jsonobject2" => self.json_object(arguments),
            _ => unreachable!("every form has an arm"),
        }
    }

    /// Lazy argument number `index` among the lazy ones, or empty text if there is none.
    pub fn lazy(&mut self, arguments: &Arguments, index: usize) -> Expr {
        self.lazy_in(arguments.scope, arguments, index)
    }

    pub fn lazy_in(&mut self, scope: Scope, arguments: &Arguments, index: usize) -> Expr {
        match arguments.lazy.get(index) {
            Some(&passage) if arguments.are_shared => self.shared(passage, scope),
            Some(&passage) => self.passage(passage, scope),
            None => Expr::text("", arguments.call.span),
        }
    }

    fn all_lazy(&mut self, arguments: &Arguments) -> Vec<Expr> {
        (0..arguments.lazy.len()).map(|index| self.lazy(arguments, index)).collect()
    }

    /// Pairs of a test and a value, and then perhaps a default.
    fn arms(&mut self, arguments: &Arguments) -> (Vec<(Expr, Expr)>, Expr) {
        let pairs = arguments.lazy.len() / 2;
        let arms = (0..pairs)
            .map(|pair| (self.lazy(arguments, 2 * pair), self.lazy(arguments, 2 * pair + 1)))
            .collect();
        (arms, self.lazy(arguments, 2 * pairs))
    }

    fn switch(&mut self, mut arguments: Arguments) -> Expr {
        let span = arguments.call.span;
        let subject = arguments.next();
        let (arms, otherwise) = self.arms(&arguments);
        if subject.as_const().is_none()
            && tables::suits_switch(self.unit, arms.iter().map(|(key, _)| key))
        {
            return tables::switch(self.unit, subject, arms, otherwise, span);
        }
        let (bindings, subject) = self.keep(vec![subject]);
        let arms =
            arms.into_iter().map(|(key, value)| (self.equal(subject[0].clone(), key, span), value));
        Expr::bind(bindings, Expr::choose(arms.collect(), otherwise, span))
    }

    fn equal(&self, left: Expr, right: Expr, span: Span) -> Expr {
        if !self.unit.options.optimise {
            return Expr::call(&values::EQUAL, vec![left, right], span);
        }
        let (left, right) = (as_number_if_plain(left), as_number_if_plain(right));
        match (left.ty(), right.ty()) {
            (Type::Int32, Type::Int32) => Expr::int32(Int32Op::Equal, left, right, span),
            _ if right.as_text() == Some(b"") => left.is(false),
            _ => Expr::call(&values::EQUAL, vec![left, right], span),
        }
    }

    fn formatted_date(&self, time: Expr, format: Expr, span: Span) -> Expr {
        let constant = format.as_text().filter(|_| self.unit.options.optimise);
        match constant.and_then(|format| glibc::SYNTAX.compile(format)) {
            Some(plan) if plan.is(glibc::ISO_DAY) => Expr::call(&date::ISO_DATE, vec![time], span),
            Some(plan) => {
                Expr::call(&date::PLANNED_DATE, vec![time, Expr::text(plan.bytes(), span)], span)
            }
            None => Expr::call(&date::DATE, vec![time, format], span),
        }
    }

    fn divide(&mut self, op: Int32Op, dividend: Expr, mut arguments: Arguments) -> Expr {
        let span = arguments.call.span;
        let (left, right) = (self.unit.local(), self.unit.local());
        let is_zero = Expr::int32(Int32Op::Equal, right.get(span), Expr::int(0, span), span);
        let result = Expr::int32(op, left.get(span), right.get(span), span);
        let checked = Expr::branch(is_zero, Expr::text("divide by 0", span), result, span);
        Expr::bind(vec![(left, dividend), (right, arguments.next_number())], checked)
    }

    fn date(&mut self, mut arguments: Arguments) -> Expr {
        let (span, time) = (arguments.call.span, arguments.next());
        let Some(format) = arguments.values.pop() else {
            return Expr::call(&date::ISO_DATE, vec![time], span);
        };
        let Some(&reading) = self.survey.second_readings.get(&arguments.call.arguments[1]) else {
            return self.formatted_date(time, format, span);
        };
        let (bindings, time) = self.keep(vec![time]);
        let is_time = Expr::call(&date::IS_TIME, time.clone(), span);
        let format = self.passage(reading, arguments.scope);
        let shown = self.formatted_date(time[0].clone(), format, span);
        Expr::bind(bindings, Expr::branch(is_time, shown, Expr::text("", span), span))
    }

    fn include(&mut self, mut arguments: Arguments) -> Expr {
        let (span, survey) = (arguments.call.span, self.survey);
        let has_fallback = !arguments.lazy.is_empty();
        let name = survey.passages[arguments.call.arguments[0]].literal();
        match name.and_then(|name| survey.files.get_key_value(name)) {
            Some((name, Ok(file))) => self.call_passage(*file, name, None, Vec::new(), span),
            Some((_, Err(_))) if has_fallback => self.lazy(&arguments, 0),
            Some((_, Err(message))) => Expr::fail(message, None, span),
            None => {
                self.unit.require_all_fields();
                let operands = vec![arguments.next(), Expr::bool(has_fallback, span)];
                let (file, loaded) = (self.unit.local(), Expr::call(&files::LOAD, operands, span));
                let run = Expr::call(&files::RUN, vec![file.get(span)], span);
                let chosen = Expr::branch(file.get(span), run, self.lazy(&arguments, 0), span);
                Expr::bind(vec![(file, loaded)], chosen)
            }
        }
    }

    fn log(&mut self, mut arguments: Arguments) -> Expr {
        let span = arguments.call.span;
        let entry = match arguments.lazy {
            [] => Expr::call(&files::DEFAULT_LOG_ENTRY, Vec::new(), span),
            _ => self.lazy_in(Scope::default(), &arguments, 0),
        };
        let (bindings, name) = self.keep(vec![arguments.next()]);
        let can_log = Expr::call(&files::CAN_LOG, name.clone(), span);
        let (append, refused) = match Release::of(self.unit.options.host) {
            Release::One => (&files::APPEND_LOG, Expr::nil(span)),
            Release::Two => (&files::LOG_FAULT, Expr::call(&files::LOG_FAULT, name.clone(), span)),
        };
        let append = Expr::call(append, vec![name[0].clone(), entry], span);
        Expr::bind(bindings, Expr::branch(can_log, append, refused, span))
    }
}

/// Applies `op` to all the arguments as numbers. Where it takes more than two it is associative,
/// so neighbours are paired up and a long list makes no tall tree.
fn combine(op: Int32Op, arguments: Arguments) -> Expr {
    let span = arguments.call.span;
    let mut level: Vec<_> =
        arguments.values.into_iter().map(|value| value.unary(UnaryOp::ToInt32)).collect();
    while level.len() > 1 {
        let mut numbers = std::mem::take(&mut level).into_iter();
        while let Some(left) = numbers.next() {
            level.push(match numbers.next() {
                Some(right) => Expr::int32(op, left, right, span),
                None => left,
            });
        }
    }
    level.pop().unwrap_or_else(|| Expr::int(0, span))
}

pub fn is_call_of(builtin: &Builtin, value: &Expr) -> bool {
    matches!(value.op(), Op::Call(called) if called.is(builtin))
}

fn is_number(value: &Expr) -> bool {
    value.ty() == Type::Int32
        || value.as_const().is_some() && as_number_if_plain(value.clone()).ty() == Type::Int32
}

/// Turns a constant into the number that prints as it, so that comparing prints no number.
fn as_number_if_plain(value: Expr) -> Expr {
    /// A `$switch` comes here with its subject for each key, so a long text must not be read.
    const MAX_LENGTH: usize = "-2147483648".len();
    let plain = value.as_text().filter(|text| text.len() <= MAX_LENGTH).and_then(|text| {
        let number: i32 = str::from_utf8(text).ok()?.parse().ok()?;
        (number.to_string().as_bytes() == text).then_some(number)
    });
    match plain {
        Some(number) => Expr::int(number.into(), value.span),
        None => value,
    }
}
