//! Sequell: calls and arithmetic, a row that escapes by its own functions, and nested data.

use std::hint::black_box;

use quintet::{Compiler, Dialect};
use serde_json::json;

use crate::helpers::{html, integer};
use crate::pages::{Season, Table};
use crate::{Contender, Workload, hits};

pub const WORKLOADS: &[Workload] = &[
    Workload { name: "fib.sequell", contenders: fib },
    Workload { name: "paths.sequell", contenders: paths },
    Workload { name: "hit-row.sequell", contenders: hit_row },
    Workload { name: "big-table.sequell", contenders: big_table },
    Workload { name: "teams.sequell", contenders: teams },
];

fn quintet(source: &str, json_lines: &str) -> Vec<Contender> {
    Contender::quintet(&Compiler::new(Dialect::Sequell), source, json_lines)
}

#[inline(never)]
fn fibonacci(n: u32) -> u32 {
    if n < 2 { n } else { fibonacci(n - 1) + black_box(fibonacci(n - 2)) }
}

fn fib() -> Vec<Contender> {
    let mut contenders = quintet(include_str!("../../templates/fib.sequell"), "{}");
    contenders.push(Contender::new("by-hand", vec![25], |&n, out: &mut String| {
        integer(fibonacci(n), out);
        out.push('\n');
    }));
    contenders
}

/// A recursion that is not certain to use its second argument.
fn paths() -> Vec<Contender> {
    quintet(include_str!("../../templates/paths.sequell"), "{}")
}

fn hit_row() -> Vec<Contender> {
    let mut contenders =
        quintet(include_str!("../../templates/hit-row.sequell"), hits::json_lines());
    let by_hand = |hit: &hits::Hit, out: &mut String| super::omega::row(hit, out, html, filesize);
    contenders.push(Contender::new("by-hand", hits::parsed(), by_hand));
    contenders
}

/// The template's own function, whose tenths of a megabyte are finer than Omega's.
fn filesize(size: u32, out: &mut String) {
    if size < 1024 {
        integer(size, out);
        return out.push_str(" bytes");
    }
    let (shift, unit) = if size < 1 << 20 { (10, 'K') } else { (20, 'M') };
    integer(size >> shift, out);
    out.extend(['.', char::from(b'0' + ((size % (1 << shift) * 10) >> shift) as u8), unit]);
}

fn big_table() -> Vec<Contender> {
    let data = json!(Table::sample()).to_string();
    let contenders = quintet(include_str!("../../templates/big-table.sequell"), &data).into_iter();
    #[cfg(feature = "peers")]
    let contenders = contenders.chain(crate::peers::big_table(&data));
    contenders.collect()
}

fn teams() -> Vec<Contender> {
    let data = String::from_iter(Season::samples().iter().map(|it| format!("{}\n", json!(it))));
    let contenders = quintet(include_str!("../../templates/teams.sequell"), &data).into_iter();
    #[cfg(feature = "peers")]
    let contenders = contenders.chain(crate::peers::teams(&data));
    contenders.collect()
}
