//! The builtins that templates can name.

use std::sync::LazyLock;

use hashbrown::HashMap;

use super::LANGUAGE;
use super::services::StoredDefinitions;
use crate::builtin::facts::Order;
use crate::builtin::{Arity, Builtin};
use crate::host::Host;

pub struct Native {
    pub builtin: &'static Builtin,
    /// Stands for it in a set of builtins. Several share each bit. Bytecode holds such sets, so
    /// the bit follows from the name alone, and adding a builtin moves no other's.
    pub bit: i64,
}

impl Native {
    pub fn name(&self) -> &'static str {
        self.builtin.signature.name
    }

    pub fn order(&self) -> Order {
        self.builtin.signature.order
    }
}

/// In a set of builtins, it says that `set!` may have changed a variable that was bound to a `fn`.
pub const REBOUND: i64 = 1 << 63;

/// One of the low 63 bits, by the name's FNV-1a hash.
fn bit_of(name: &[u8]) -> i64 {
    let mix = |hash: u32, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    1 << (name.iter().fold(0x811C_9DC5, mix) % 63)
}

pub fn find(name: &[u8]) -> Option<&'static Native> {
    static NATIVES: LazyLock<HashMap<&[u8], Native>> = LazyLock::new(|| {
        let public = LANGUAGE.all_builtins().filter(|builtin| !builtin.signature.is_internal());
        let entry = |builtin: &'static Builtin| {
            let name = builtin.signature.name.as_bytes();
            (name, Native { builtin, bit: bit_of(name) })
        };
        public.map(entry).collect()
    });
    NATIVES.get(name)
}

/// The builtin that a name is sure to mean under this host, where no scope binds it.
pub fn find_certain(host: &Host, name: &[u8]) -> Option<&'static Native> {
    let may_be_replaced =
        host.service::<StoredDefinitions>().is_some() || host.functions.contains_key(name);
    find(name).filter(|native| !(native.builtin.yields_name() && may_be_replaced))
}

/// The error for calling `name` with `count` arguments.
pub fn arity_error(name: &[u8], arity: Arity, count: usize) -> String {
    let wanted = match (arity.least, arity.most) {
        (least, Arity::ANY) => format!("[{least}, -1]"),
        (least, most) if least == most => least.to_string(),
        (least, most) => format!("[{least}, {most}]"),
    };
    miscount(name, &wanted, count)
}

/// The same for a `fn`, whose arity is spelt as a range even if it is one number.
pub fn fn_arity_error(name: &[u8], arity: Arity, count: usize) -> String {
    match arity.least == arity.most {
        true => miscount(name, &format!("[{0}, {0}]", arity.least), count),
        false => arity_error(name, arity, count),
    }
}

fn miscount(name: &[u8], wanted: &str, count: usize) -> String {
    format!("Bad number of arguments ({count}) to {}, must be {wanted}", crate::text::excerpt(name))
}
