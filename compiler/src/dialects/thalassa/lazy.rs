//! Lazy calls, whose result is scanned again: now if it is constant, else during the render.

use quintet_vm::builtin::Type;
use quintet_vm::builtin::facts::Guarantee;
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::thalassa::dispatch::{RESCAN, Rescan, find};

use super::Lowering;
use super::scanner::Text;
use crate::ir::Expr;
use crate::unit::Compiled;

/// With this many scans of lazy results in progress, the next result is left as it is.
const MAX_RESCANS: u32 = 19;

impl Lowering<'_, '_> {
    pub(super) fn lazy_call(&mut self, name: &[u8], raw: &[&[u8]], span: Span) -> Compiled<Expr> {
        self.check_lazy_call(name, raw, span)?;
        // A record's value is never scanned on its own.
        if name == b"li" {
            return Ok(Expr::text("", span));
        }
        let arguments = raw.iter().map(|argument| Expr::text(argument, span)).collect();
        let applied = self.apply(name, arguments, span)?;
        let result = self.or_else(applied, |_| Ok(Expr::text("", span)))?;
        if self.surroundings.rescans >= MAX_RESCANS || !may_hold_calls(name, &result) {
            return Ok(result);
        }
        self.surroundings.rescans += 1;
        let scanned = match result.as_text() {
            // The budget keeps results that multiply from multiplying the program.
            Some(text) if self.optimises() && text.len() <= self.rescan_budget => {
                self.rescan_budget -= text.len();
                self.scan(Text::made_by(text, span))?
            }
            _ => self.scan_later(result, span),
        };
        self.surroundings.rescans -= 1;
        Ok(scanned)
    }

    fn scan_later(&mut self, result: Expr, span: Span) -> Expr {
        self.may_run_anything();
        let positionals = self.surroundings.positionals.as_ref();
        let rescan = Rescan { depth: self.surroundings.rescans, in_snippet: positionals.is_some() };
        let positionals = positionals.map_or(Expr::nil(span), |all| all.as_list(span));
        Expr::call(&RESCAN, vec![result, Expr::int(rescan.mode().into(), span), positionals], span)
    }
}

fn may_hold_calls(name: &[u8], result: &Expr) -> bool {
    match result.as_text() {
        Some(text) => text.contains(&b'%'),
        None => find(name).is_none_or(|builtin| {
            builtin.always != Some(Guarantee::Inert) && builtin.result != Type::Int
        }),
    }
}
