//! Takes options out of the render's table, where all their uses are known.
//!
//! An option that is given constants before anything reads it becomes those constants. One that
//! only the template's own function uses becomes a register, and one that nothing reads is dropped.

mod uses;

use hashbrown::HashMap;
use quintet_vm::builtin::{Builtin, Type};
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::omega::{options, query, strings};

use self::uses::{Access, MAIN, Name, Use, Uses, access};
use crate::ir::{Const, Expr, Local, Op, table};
use crate::stack::with_stack;
use crate::unit::Unit;

/// A longer text is not copied to each use.
const MAX_CONSTANT_TEXT: usize = 64;
/// Every render sets up every register, whether or not it uses the option.
const MAX_REGISTERS: usize = 64;

/// Where an option is, if not in the table.
enum Home {
    /// For a map, this is each of its entries.
    Constant(Const),
    /// The table of a map's keys, and the list of its values.
    Entries([Expr; 2]),
    Register(Local),
}

#[derive(Default)]
struct Plan {
    homes: HashMap<Name, Home>,
    registers: Vec<(Local, Expr)>,
    /// Whether nobody could tell if `$query` has parsed the query.
    skips_parsing: bool,
}

pub fn resolve(unit: &mut Unit) -> bool {
    let uses = Uses::of(&unit.functions);
    if uses.options.is_empty() && uses.obstacle.is_none() && !uses.prints_query {
        return false;
    }
    let mut plan = Plan::default();
    match uses.obstacle {
        // The template that loads a snippet shares its options.
        _ if unit.options.snippet_mode.is_some() => {}
        Some(_) if uses.options.is_empty() => {}
        Some(span) => {
            let remark = "all options are looked up by name: this may use any of them";
            unit.remark(span, remark.into());
        }
        None => plan = Plan::new(unit, &uses),
    }
    for function in (0..unit.functions.len()).filter(|&function| uses.can_run(function)) {
        let body = &mut unit.functions[function].body;
        *body = plan.rewrite(std::mem::replace(body, Expr::nil(body.span)));
    }
    let body = &mut unit.function_mut(MAIN).body;
    *body = Expr::bind(plan.registers, std::mem::replace(body, Expr::nil(body.span)));
    !plan.homes.is_empty()
}

/// Whether a search may read the option, or an entry of the map.
fn is_setting(name: &Name, option: &Use) -> bool {
    let (Name::Single(text) | Name::Map(text)) = name;
    // A prefix may hold a comma, and then its own settings look like entries.
    let is_prefixed = |key: &[u8]| key.contains(&b':') && options::is_setting(key);
    options::is_setting(text)
        || matches!(name, Name::Map(_))
            && (option.has_other_stores
                || option.early.iter().step_by(2).filter_map(Expr::as_text).any(is_prefixed))
}

impl Plan {
    fn new(unit: &mut Unit, uses: &Uses) -> Self {
        let span = unit.functions[MAIN.index()].body.span;
        let has_settings = uses.options.iter().any(|(name, option)| is_setting(name, option));
        let mut plan = Self { skips_parsing: !uses.searches && !has_settings, ..Self::default() };
        for (name, option) in &uses.options {
            let is_shared = (uses.searches || uses.prints_query) && is_setting(name, option);
            if !is_shared
                && !option.is_direct
                && let Some(home) = plan.home(unit, name, option, span)
            {
                plan.homes.insert(name.clone(), home);
            }
        }
        plan
    }

    fn home(&mut self, unit: &mut Unit, name: &Name, option: &Use, span: Span) -> Option<Home> {
        let nothing = Home::Constant(Const::text(""));
        let name = match name {
            _ if !option.is_read => return Some(nothing),
            Name::Single(name) => name,
            Name::Map(_) if option.has_other_stores => return None,
            Name::Map(_) if option.early.is_empty() => return Some(nothing),
            Name::Map(_) => return table::constant_map(&option.early, span).map(Home::Entries),
        };
        let preset = Expr::text(options::preset(name).unwrap_or_default(), span);
        let last = option.early.last().unwrap_or(&preset);
        let is_short = |text: &[u8]| text.len() <= MAX_CONSTANT_TEXT;
        if !option.has_other_stores && last.as_text().is_none_or(is_short) {
            return last.as_const().cloned().map(Home::Constant);
        }
        (!option.is_outside_main && self.registers.len() < MAX_REGISTERS).then(|| {
            let register = unit.variable(Type::Any);
            self.registers.push((register, preset));
            Home::Register(register)
        })
    }

    fn rewrite(&self, expr: Expr) -> Expr {
        if expr.operands().is_empty() && !matches!(expr.op(), Op::Call(_)) {
            return expr;
        }
        let span = expr.span;
        let (op, operands) = expr.into_parts();
        let operands = with_stack(|| operands.into_iter().map(|it| self.rewrite(it)).collect());
        match op {
            Op::Call(builtin) => self.call(builtin, operands, span),
            op => Expr::new(op, operands, span),
        }
    }

    fn call(&self, builtin: &'static Builtin, mut operands: Vec<Expr>, span: Span) -> Expr {
        let found = access(builtin, &operands);
        let Some((access, home)) =
            found.and_then(|(access, name)| Some((access, self.homes.get(&name?)?)))
        else {
            return self.call_with_table(builtin, operands, span);
        };
        let is_nice = builtin.is(&strings::NICE);
        let first = operands.remove(0);
        let value = match (access, home) {
            (Access::Read, Home::Register(register)) => register.get(span),
            (Access::Read, Home::Constant(value)) => {
                Expr::sequence(operands, Expr::constant(value.clone(), span))
            }
            (Access::Read, Home::Entries(table)) => {
                operands.extend_from_slice(table);
                Expr::call(&options::CONSTANT_ENTRY, operands, span)
            }
            (_, Home::Register(register)) => register.set(operands.remove(0)),
            _ => Expr::sequence(operands, Expr::text("", span)),
        };
        if is_nice { Expr::call(&strings::GROUPED, vec![first, value], span) } else { value }
    }

    fn call_with_table(&self, builtin: &'static Builtin, operands: Vec<Expr>, span: Span) -> Expr {
        if builtin.is(&options::SETMAP)
            && let Some([keys, values]) = table::constant_map(&operands[1..], span)
        {
            return Expr::call(
                &options::SET_CONSTANTS,
                vec![operands[0].clone(), keys, values],
                span,
            );
        }
        let is_unparsed = self.skips_parsing && builtin.is(&query::QUERY);
        Expr::call(if is_unparsed { &query::UNPARSED } else { builtin }, operands, span)
    }
}
