//! The data of the big-table and teams workloads.

use serde::{Deserialize, Serialize};

#[derive(Clone, Deserialize, Serialize)]
pub struct Table {
    pub rows: Vec<Vec<u32>>,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Season {
    pub year: u32,
    pub teams: Vec<Team>,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Team {
    pub name: String,
    pub score: u32,
}

impl Table {
    pub fn sample() -> Self {
        Self { rows: vec![Vec::from_iter(0..100); 100] }
    }
}

impl Season {
    /// Many records a pass, so that reading the clock takes no share of the time.
    pub fn samples() -> Vec<Self> {
        let teams = [("Ashford", 51), ("Brackley", 38), ("Cranbrook", 24), ("Dunmore", 17)];
        let teams = teams.map(|(name, score)| Team { name: name.into(), score }).into();
        vec![Self { year: 2024, teams }; 100]
    }
}
