//! Lays constant keys out as a [`key_table`].

use quintet_vm::bytecode::module::Span;
use quintet_vm::text::key_table;

use super::{Const, Expr};

/// The price of a search allows for keys of this length.
const MAX_KEY: usize = 256;

pub fn is_key(key: &Expr) -> bool {
    key.as_text().is_some_and(|text| text.len() <= MAX_KEY)
}

/// The table of the keys, and their values in its order. Of keys that repeat, the first stays.
pub fn arranged(mut entries: Vec<(Expr, Expr)>, span: Span) -> (Expr, Vec<Expr>) {
    entries.sort_by(|(left, _), (right, _)| left.as_text().cmp(&right.as_text()));
    entries.dedup_by(|(later, _), (earlier, _)| later.as_text() == earlier.as_text());
    let directory = key_table::arrange(&mut entries, |(key, _)| key.as_text().unwrap_or_default());
    let (keys, values): (Vec<_>, _) = entries.into_iter().unzip();
    (constant_list(&[Expr::text(directory, span), constant_list(&keys, span)], span), values)
}

fn constant_list(items: &[Expr], span: Span) -> Expr {
    Expr::constant(Const::List(items.iter().filter_map(Expr::as_const).cloned().collect()), span)
}

/// The table of the keys and the list of the values, if `entries` has constant ones in turn. Of keys that
/// repeat, the last stays.
pub fn constant_map(entries: &[Expr], span: Span) -> Option<[Expr; 2]> {
    let (pairs @ [_, ..], []) = entries.as_chunks() else { return None };
    let is_constant = |[key, value]: &[Expr; 2]| is_key(key) && value.as_const().is_some();
    let latest_first =
        pairs.iter().rev().map(|pair| is_constant(pair).then(|| pair.clone().into()));
    let (keys, values) = arranged(latest_first.collect::<Option<_>>()?, span);
    Some([keys, constant_list(&values, span)])
}
