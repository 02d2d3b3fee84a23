//! Constant keys in the order that `quintet_vm::text::comparing::place_among` searches.

use quintet_vm::bytecode::module::Span;
use quintet_vm::text::comparing::key_order;

use super::{Const, Expr};

/// The price of a search allows for keys of this length.
const MAX_KEY: usize = 256;

pub fn is_key(key: &Expr) -> bool {
    key.as_text().is_some_and(|text| text.len() <= MAX_KEY)
}

/// The keys as a sorted list, and their values. Of keys that repeat, the first stays.
pub fn sorted(mut entries: Vec<(Expr, Expr)>, span: Span) -> (Expr, Vec<Expr>) {
    entries.sort_by(|(left, _), (right, _)| {
        key_order(left.as_text().unwrap_or_default(), right.as_text().unwrap_or_default())
    });
    entries.dedup_by(|(later, _), (earlier, _)| later.as_text() == earlier.as_text());
    let (keys, values): (Vec<_>, _) = entries.into_iter().unzip();
    (constant_list(&keys, span), values)
}

fn constant_list(items: &[Expr], span: Span) -> Expr {
    Expr::constant(Const::List(items.iter().filter_map(Expr::as_const).cloned().collect()), span)
}

/// The list of the keys and that of the values, if `entries` has constant ones in turn. Of keys that
/// repeat, the last stays.
pub fn constant_map(entries: &[Expr], span: Span) -> Option<[Expr; 2]> {
    let (pairs @ [_, ..], []) = entries.as_chunks() else { return None };
    let is_constant = |[key, value]: &[Expr; 2]| is_key(key) && value.as_const().is_some();
    let latest_first =
        pairs.iter().rev().map(|pair| is_constant(pair).then(|| pair.clone().into()));
    let (keys, values) = sorted(latest_first.collect::<Option<_>>()?, span);
    Some([keys, constant_list(&values, span)])
}
