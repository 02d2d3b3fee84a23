//! What a name means where it stands.

use hashbrown::HashMap;
use quintet_vm::builtin::Type;
use quintet_vm::builtin::core::REQUIRED;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::UnaryOp;
use quintet_vm::dialects::slicc::{values, variables};

use super::header::Header;
use crate::effort;
use crate::ir::{Expr, FieldOf, Local};
use crate::unit::Unit;

/// What the loops count.
#[derive(Clone, Copy)]
pub struct Counters {
    /// The ordinal of the outermost loop, which outlives it.
    pub outer: Local,
    /// The ordinal of a `LIST` inside a `LOOP`.
    pub inner: Local,
    pub early_exit: Local,
    pub running: Local,
}

pub struct Names<'s> {
    pub header: Header<'s>,
    pub in_list: bool,
    pub in_loop: bool,
    counters: Counters,
    uses_counters: bool,
    /// The variables that the template reads, each of which is looked up once, at its start.
    variables: Vec<(&'s [u8], Local, Span)>,
    locals: HashMap<&'s [u8], Local>,
}

pub fn data_field(name: impl AsRef<[u8]>, span: Span) -> Expr {
    Expr::field(FieldOf::Data, Expr::text(name, span), span)
}

fn with_parameters(name: &[u8], data: Expr, span: Span) -> Expr {
    Expr::call(&variables::VARIABLE, vec![Expr::text(name, span), data], span)
}

impl<'s> Names<'s> {
    pub fn new(unit: &mut Unit) -> Self {
        let [outer, inner, early_exit, running] = [Type::Int32; 4].map(|ty| unit.variable(ty));
        Self {
            header: Header::default(),
            in_list: false,
            in_loop: false,
            counters: Counters { outer, inner, early_exit, running },
            uses_counters: false,
            variables: Vec::new(),
            locals: HashMap::new(),
        }
    }

    pub fn counters(&mut self) -> Counters {
        self.uses_counters = true;
        self.counters
    }

    /// The ordinal of the innermost loop, or of the last one.
    pub fn ordinal(&mut self) -> Local {
        let Counters { outer, inner, .. } = self.counters();
        if self.in_list && self.in_loop { inner } else { outer }
    }

    /// A field of the current record, or outside `LIST` of the data.
    pub fn record_field(&self, name: impl AsRef<[u8]>, span: Span) -> Expr {
        let of = if self.in_list { FieldOf::Current } else { FieldOf::Data };
        Expr::field(of, Expr::text(name, span), span)
    }

    pub fn read(&mut self, unit: &mut Unit, name: &'s [u8], span: Span) -> Expr {
        let reserved = str::from_utf8(name).ok().filter(|name| name.starts_with("__"));
        if let Some(value) = reserved.and_then(|name| self.system_value(unit, name, span)) {
            return value;
        }
        let value = self.field_or_variable(unit, name, span);
        if !unit.options.host.is_strict {
            return value;
        }
        let variable = with_parameters(name, data_field(name, span), span);
        let places = vec![Expr::text(name, span), self.record_field(name, span), variable];
        Expr::sequence(vec![Expr::call(&REQUIRED, places, span)], value)
    }

    fn field_or_variable(&mut self, unit: &mut Unit, name: &'s [u8], span: Span) -> Expr {
        let variable = self.variable(unit, name, span);
        if !self.in_list {
            return variable;
        }
        let field = self.record_field(name, span);
        let general = Expr::call(&values::DEFINED_OR, vec![field.clone(), variable.clone()], span);
        if !unit.options.optimise {
            return general;
        }
        // A name is seldom both a field and a variable.
        let is_void = |value: &Expr| value.clone().unary(UnaryOp::IsVoid);
        let (no_variable, no_field) = (is_void(&variable), is_void(&field));
        Expr::choose(vec![(no_variable, field), (no_field, variable)], general, span)
    }

    fn variable(&mut self, unit: &mut Unit, name: &'s [u8], span: Span) -> Expr {
        // A check points at each use of a name.
        if !unit.options.optimise || unit.is_checked() {
            return with_parameters(name, data_field(name, span), span);
        }
        let local = self.locals.entry(name).or_insert_with(|| {
            let local = unit.variable(Type::Any);
            effort::add_parts(effort::NAME_PARTS);
            self.variables.push((name, local, span));
            local
        });
        local.get(span)
    }

    /// Gives the counters and the variables their values around the template's body.
    pub fn bind(self, body: Expr) -> Expr {
        let (span, mut bindings, mut merges) = (body.span, Vec::new(), Vec::new());
        if self.uses_counters {
            let Counters { outer, inner, early_exit, running } = self.counters;
            bindings.extend([outer, inner, early_exit, running].map(|it| (it, Expr::int(0, span))));
        }
        for (name, local, span) in self.variables {
            bindings.push((local, data_field(name, span)));
            merges.push(local.set(with_parameters(name, local.get(span), span)));
        }
        if merges.is_empty() {
            return Expr::bind(bindings, body);
        }
        let test = Expr::call(&variables::HAS_PARAMETERS, Vec::new(), span);
        let merge =
            Expr::branch(test, Expr::sequence(merges, Expr::nil(span)), Expr::nil(span), span);
        Expr::bind(bindings, Expr::sequence(vec![merge], body))
    }
}
