//! The library's front door: each render starts from a Rust struct, as a web handler's does.

use quintet::{Compiler, Dialect, Engine, Template};
use serde::Serialize;

use crate::pages::{Season, Table};
use crate::{Contender, Workload, hits};

pub const WORKLOADS: &[Workload] = &[
    Workload { name: "struct.hit-row", contenders: hit_row },
    Workload { name: "struct.big-table", contenders: big_table },
    Workload { name: "struct.teams", contenders: teams },
];

/// A renderer with its buffer, as the peers have, and `Template::render`, which returns a new one.
fn quintet<T: Serialize + Clone + 'static>(
    dialect: Dialect,
    source: &str,
    items: &[T],
) -> Vec<Contender> {
    let template = Compiler::new(dialect).engine(Engine::Jit).compile("bench", source).unwrap();
    let own = Compiler::new(dialect).engine(Engine::Jit).compile("bench", source).unwrap();
    // A renderer borrows it, and a benchmark keeps that until it exits.
    let mut renderer = Template::renderer(Box::leak(Box::new(own)));
    vec![
        Contender::new("jit", items.to_vec(), move |item, out| renderer.render(item, out).unwrap()),
        Contender::new("template", items.to_vec(), move |item, out| {
            *out = template.render(item).unwrap()
        }),
    ]
}

fn hit_row() -> Vec<Contender> {
    let hits = hits::parsed();
    let contenders =
        quintet(Dialect::Omega, include_str!("../../templates/hit-row.omega"), &hits).into_iter();
    #[cfg(feature = "peers")]
    let contenders = contenders.chain(crate::peers::hit_row_from_structs(hits));
    contenders.collect()
}

fn big_table() -> Vec<Contender> {
    let tables = vec![Table::sample()];
    let source = include_str!("../../templates/big-table.sequell");
    let contenders = quintet(Dialect::Sequell, source, &tables).into_iter();
    #[cfg(feature = "peers")]
    let contenders = contenders.chain(crate::peers::big_table_from_structs(tables));
    contenders.collect()
}

fn teams() -> Vec<Contender> {
    let seasons = Season::samples();
    let contenders =
        quintet(Dialect::Sequell, include_str!("../../templates/teams.sequell"), &seasons)
            .into_iter();
    #[cfg(feature = "peers")]
    let contenders = contenders.chain(crate::peers::teams_from_structs(seasons));
    contenders.collect()
}
