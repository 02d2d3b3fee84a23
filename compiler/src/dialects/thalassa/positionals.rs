//! A snippet's arguments: `%0%`, `%1%`… and `%*%`.

use std::rc::Rc;

use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::thalassa::site::{LATER_POSITIONALS, POSITIONAL};

use super::Lowering;
use crate::ir::{Expr, Local};

#[derive(Clone)]
pub(super) enum Positionals {
    /// A parameter for each.
    Each(Rc<[Local]>),
    /// One parameter that holds them all.
    List(Local),
}

impl Positionals {
    pub fn as_list(&self, span: Span) -> Expr {
        match self {
            Self::Each(each) => {
                Expr::list(each.iter().map(|local| local.get(span)).collect(), span)
            }
            Self::List(all) => all.get(span),
        }
    }
}

impl Lowering<'_, '_> {
    /// The value of `name`, if that is a positional here.
    pub(super) fn positional(&self, name: &[u8], span: Span) -> Option<Expr> {
        let positionals = self.surroundings.positionals.as_ref()?;
        if name == b"*" {
            return Some(Expr::call(&LATER_POSITIONALS, vec![positionals.as_list(span)], span));
        }
        let place = c_integer(name)?;
        Some(match positionals {
            Positionals::Each(each) => {
                each.get(place as usize).map_or(Expr::text("", span), |local| local.get(span))
            }
            Positionals::List(all) => {
                Expr::call(&POSITIONAL, vec![all.get(span), Expr::int(place.into(), span)], span)
            }
        })
    }
}

/// Reads decimal, octal or hexadecimal digits as C does. A huge number stops at the largest.
fn c_integer(name: &[u8]) -> Option<i32> {
    let (radix, digits) = match name {
        [] | [b'0', b'x' | b'X'] => return None,
        [b'0', b'x' | b'X', digits @ ..] => (16, digits),
        [b'0', digits @ ..] => (8, digits),
        digits => (10, digits),
    };
    digits.iter().try_fold(0i32, |number, &digit| {
        let digit = char::from(digit).to_digit(radix)?;
        Some(number.saturating_mul(radix as i32).saturating_add(digit as i32))
    })
}
