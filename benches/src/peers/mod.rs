//! Other template engines, each set up as its docs advise.

mod askama;
mod minijinja;
pub mod sailfish;
mod tera;

use serde::Deserialize;

use crate::Contender;
use crate::hits::Hit;
use crate::pages::{Season, Table};

fn parse<'j, T: Deserialize<'j>>(json_lines: &'j str) -> Vec<T> {
    json_lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn hit_row() -> [Contender; 3] {
    [sailfish::hit_row(), askama::hit_row(), tera::hit_row()]
}

/// Each record is `{"rows": [[0, 1, …], …]}`.
pub fn big_table(json_lines: &str) -> [Contender; 3] {
    [
        sailfish::big_table(parse(json_lines)),
        askama::big_table(parse(json_lines)),
        tera::big_table(json_lines),
    ]
}

/// Each record is `{"year": 2024, "teams": [{"name": …, "score": …}, …]}`.
pub fn teams(json_lines: &str) -> [Contender; 3] {
    [sailfish::teams(parse(json_lines)), askama::teams(parse(json_lines)), tera::teams(json_lines)]
}

pub fn hit_row_from_structs(hits: Vec<Hit<'static>>) -> [Contender; 3] {
    let source = include_str!("../../templates/hit-row.tera");
    [
        sailfish::hit_row(),
        tera::from_structs(source, hits.clone()),
        minijinja::from_structs(source, hits),
    ]
}

pub fn big_table_from_structs(tables: Vec<Table>) -> [Contender; 3] {
    let source = include_str!("../../templates/big-table.jinja");
    let tera = tera::from_structs(source, tables.clone());
    [sailfish::big_table(tables.clone()), tera, minijinja::from_structs(source, tables)]
}

pub fn teams_from_structs(seasons: Vec<Season>) -> [Contender; 3] {
    let source = include_str!("../../templates/teams.jinja");
    let tera = tera::from_structs(source, seasons.clone());
    [sailfish::teams(seasons.clone()), tera, minijinja::from_structs(source, seasons)]
}
