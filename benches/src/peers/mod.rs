//! Other template engines, each set up as its docs advise.

mod askama;
pub mod sailfish;
mod tera;

use serde::Deserialize;

use crate::Contender;

#[derive(Clone, Deserialize)]
pub struct Table {
    rows: Vec<Vec<u32>>,
}

#[derive(Clone, Deserialize)]
pub struct Season {
    year: u32,
    teams: Vec<Team>,
}

#[derive(Clone, Deserialize)]
pub struct Team {
    name: String,
    score: u32,
}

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
