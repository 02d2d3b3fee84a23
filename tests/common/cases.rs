//! Reads conformance cases. `corpus/README.md` gives their format.

use std::collections::BTreeMap;
use std::path::Path;

use quintet::Dialect;
use serde::Deserialize;
use serde_json::value::RawValue;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub name: String,
    pub template: String,
    pub data: Option<Box<RawValue>>,
    pub hits: Option<Vec<Box<RawValue>>>,
    #[serde(default)]
    pub args: Vec<String>,
    #[serde(default)]
    pub files: BTreeMap<String, String>,
    #[serde(default)]
    pub files_hex: BTreeMap<String, String>,
    pub expect: Option<String>,
    pub expect_hex: Option<String>,
    #[serde(default)]
    pub error: bool,
    pub batch: Option<Vec<String>>,
    #[serde(default)]
    pub expect_files: BTreeMap<String, Option<String>>,
    #[serde(default)]
    pub says: Vec<String>,
    #[serde(default)]
    pub quiet: bool,
    pub source: String,
}

impl Case {
    /// Each with its name.
    pub fn ini_files(&self) -> impl Iterator<Item = (&String, &String)> {
        self.files.iter().filter(|(name, _)| name.ends_with(".ini"))
    }
}

pub fn from_hex(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

fn read(file: &Path) -> Vec<Case> {
    let text = std::fs::read_to_string(file).unwrap();
    text.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
}

/// All of a dialect's cases.
pub fn of(dialect: Dialect, corpus: &Path) -> Vec<Case> {
    let entries = std::fs::read_dir(corpus.join(dialect.name())).unwrap();
    let mut files = Vec::from_iter(entries.map(|entry| entry.unwrap().path()));
    files.retain(|file| file.to_string_lossy().ends_with("cases.jsonl"));
    files.sort();
    files.iter().flat_map(|file| read(file)).collect()
}
