//! The system values. Each becomes code only where a template reads it.

use quintet_vm::builtin::Builtin;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::{Int32Op, UnaryOp};
use quintet_vm::dialects::slicc::date_text::Period;
use quintet_vm::dialects::slicc::paging::{self, Figure};
use quintet_vm::dialects::slicc::{categories, system, values, variables};

use super::names::{Names, data_field};
use super::term::{Term, period_start};
use crate::ir::Expr;
use crate::unit::Unit;

/// The flags for the kinds of input that a search had.
const INPUT_FLAGS: [&str; 6] = [
    "__KEYWORD_SET",
    "__RANGE_SET",
    "__TIMELINE_SET",
    "__SPATIAL_SET",
    "__GEO_SPATIAL_SET",
    "__PACKAGE_SET",
];

/// The other values that are 0 unless the data sets them.
const ZEROS: [&str; 14] = [
    "__CATEGORY_DELTA",
    "__LOGIC",
    "__LOG",
    "__THREAD",
    "__STATUS",
    "__TRANSFER_SIZE",
    "__MEM_ALLOCATED",
    "__MEM_AVAILABLE",
    "__MEM_PARTITIONED",
    "__CONNECT_COUNT",
    "__DISCONNECT_COUNT",
    "__SUCCESS_COUNT",
    "__FAILURE_COUNT",
    "__ERROR_COUNT",
];

/// Calls a builtin that works the page out.
pub fn on_page(
    unit: &mut Unit,
    builtin: &'static Builtin,
    arguments: Vec<Expr>,
    span: Span,
) -> Expr {
    paging::FIELDS.iter().for_each(|field| unit.require_field(field.as_bytes()));
    Expr::call(builtin, arguments, span)
}

/// Calls a builtin that works the categories out, and with them the page.
pub fn on_categories(
    unit: &mut Unit,
    builtin: &'static Builtin,
    arguments: Vec<Expr>,
    span: Span,
) -> Expr {
    unit.require_field(categories::KEY_FIELD.as_bytes());
    unit.require_field(categories::LIST_FIELD.as_bytes());
    on_page(unit, builtin, arguments, span)
}

impl Names<'_> {
    pub fn system_value(&mut self, unit: &mut Unit, name: &str, span: Span) -> Option<Expr> {
        if let Some(setting) = self.header.get(name) {
            return Some(Expr::text(setting, span));
        }
        self.computed(unit, name, span).or_else(|| {
            let default = self.default(unit, name, span)?;
            Some(Expr::call(&values::DEFINED_OR, vec![data_field(name, span), default], span))
        })
    }

    /// A value that the data cannot replace.
    fn computed(&mut self, unit: &mut Unit, name: &str, span: Span) -> Option<Expr> {
        let figure = |unit, figure: Figure| {
            on_page(unit, &paging::FIGURE, vec![Expr::int(figure as i64, span)], span)
        };
        let in_loop = self.in_loop;
        let mut of_category = |unit, builtin| {
            on_categories(unit, builtin, vec![self.counters().outer.get(span)], span)
        };
        Some(match name {
            "__CATEGORY" if in_loop => of_category(unit, &categories::NAME),
            "__CATEGORY_SIZE" if in_loop => of_category(unit, &categories::SIZE),
            "__COUNT" if in_loop => of_category(unit, &categories::SHOWN),
            "__CATEGORY" => Expr::text("", span),
            "__CATEGORY_SIZE" => Expr::int(0, span),
            "__CATEGORY_COUNT" | "__HISTOGRAM_COUNT" => {
                on_categories(unit, &categories::COUNT, Vec::new(), span)
            }
            "__REQUEST_CNT" | "__REQUEST_COUNT" => figure(unit, Figure::Size),
            "__TOTAL" => figure(unit, Figure::Total),
            "__COUNT" => figure(unit, Figure::Count),
            "__FIRST" => figure(unit, Figure::First),
            "__LAST" => figure(unit, Figure::Last),
            "__PRIOR" => figure(unit, Figure::Prior),
            "__NEXT" => figure(unit, Figure::Next),
            "__ORDINAL" => self.ordinal().get(span),
            "__ODD" => {
                Expr::int32(Int32Op::And, self.ordinal().get(span), Expr::int(1, span), span)
            }
            "__EARLY_EXIT" => self.counters().early_exit.get(span),
            "__RUNNING_COUNT" => self.counters().running.get(span),
            _ => return None,
        })
    }

    /// What a value is unless the data sets it.
    fn default(&mut self, unit: &mut Unit, name: &str, span: Span) -> Option<Expr> {
        let int = |number| Expr::int(number, span);
        let call = |builtin| Expr::call(builtin, Vec::new(), span);
        let start = |period| period_start(period, 0, span);
        let env_or = |name: &str, otherwise| {
            Expr::call(&system::ENV_OR, vec![Expr::text(name, span), otherwise], span)
        };
        let env = |name| env_or(name, Expr::text("", span));
        let mut of_categories = |builtin| on_categories(unit, builtin, Vec::new(), span);
        Some(match name {
            "__CATEGORY_TOTAL" => of_categories(&categories::COUNT),
            "__DISTRIBUTED_TOTAL" => of_categories(&categories::TOTAL_SIZE),
            "__FIRST_CATEGORY" => {
                Expr::int32(Int32Op::Min, of_categories(&categories::COUNT), int(1), span)
            }
            "__CURRENT_DT" | "__START_DT" | "__STATUS_RESET_DT" => start(Period::Second),
            "__CURRENT_DATE" => start(Period::Day),
            "__CURRENT_TIME" => call(&system::TIME_OF_DAY),
            "__TIME_STAMP" => call(&system::TIME_STAMP),
            "__RANDOM_NUMBER" => call(&system::RANDOM),
            "__HAS_INPUT" => {
                let flags = INPUT_FLAGS.map(|flag| Term::from(data_field(flag, span)).truth());
                Expr::or(flags.into(), span).unary(UnaryOp::BoolToInt)
            }
            "__SEARCH_PERFORMED" => call(&system::SEARCHED),
            "__PARMS" => {
                unit.require_all_fields();
                call(&variables::PARMS)
            }
            "__CLIENT_IP" => env("REMOTE_ADDR"),
            "__CLIENT_PORT" => env_or("REMOTE_PORT", int(0)),
            "__REFERING_ITEM" => env("HTTP_REFERER"),
            "__USER_AGENT" => env("HTTP_USER_AGENT"),
            "__LANGUAGE" => env("HTTP_ACCEPT_LANGUAGE"),
            "__QUERY" => env("QUERY_STRING"),
            "__ACCESS_MODE" => call(&system::ACCESS_MODE),
            "__SECURE_MODE" => call(&system::SECURE_MODE),
            "__SERVER" => env_or("SERVER_NAME", Expr::text("localhost", span)),
            "__PORT" => env_or("SERVER_PORT", int(80)),
            "__SSL_PORT" => int(443),
            "__DISPLAY" => match self.header.get("__RESOURCE")? {
                [] => int(0),
                resource => Expr::text(resource, span),
            },
            _ if INPUT_FLAGS.contains(&name) || ZEROS.contains(&name) => int(0),
            _ => return None,
        })
    }
}
