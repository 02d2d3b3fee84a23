//! The builtins that templates can name, and how each takes its arguments.

use std::sync::LazyLock;

use hashbrown::HashMap;

use super::LANGUAGE;
use crate::builtin::{Arity, Builtin};

/// When a builtin's arguments are evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Forward,
    LastFirst,
    /// It is given thunks, and forces those that it needs.
    Lazy,
}

pub struct Native {
    pub builtin: &'static Builtin,
    pub order: Order,
    /// Stands for it in a set of builtins. Several share each bit.
    pub bit: i64,
}

impl Native {
    pub fn name(&self) -> &'static str {
        self.builtin.signature.name
    }
}

fn order_of(name: &str) -> Order {
    match name {
        "do" | "void" | "quote" | "if" | "and" | "or" | "try" | "nvl" | "with-nvl" | "set!"
        | "binding" | "call" | "=" | "<" | "<=" | ">" | ">=" | "replace" | "replace-n" => {
            Order::Lazy
        }
        "elt" | "elts" | "nth" | "sub" | "join" | "split" | "sort" | "hash-put" | "str-find"
        | "str-find?" => Order::LastFirst,
        _ => Order::Forward,
    }
}

pub fn find(name: &[u8]) -> Option<&'static Native> {
    static NATIVES: LazyLock<HashMap<&[u8], Native>> = LazyLock::new(|| {
        let public = LANGUAGE.all_builtins().filter(|builtin| !builtin.signature.is_internal());
        let entry = |(place, builtin): (usize, &'static Builtin)| {
            let name = builtin.signature.name;
            (name.as_bytes(), Native { builtin, order: order_of(name), bit: 1 << (place % 63) })
        };
        public.enumerate().map(entry).collect()
    });
    NATIVES.get(name)
}

/// The error for calling `name` with `count` arguments.
pub fn arity_error(name: &[u8], arity: Arity, count: usize) -> String {
    let wanted = match (arity.least, arity.most) {
        (least, Arity::ANY) => format!("[{least}, -1]"),
        (least, most) if least == most => least.to_string(),
        (least, most) => format!("[{least}, {most}]"),
    };
    format!("Bad number of arguments ({count}) to {}, must be {wanted}", crate::text::excerpt(name))
}
