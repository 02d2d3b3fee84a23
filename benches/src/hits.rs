//! The search results that `make_hits.py` writes.

use std::borrow::Cow;
use std::process::Command;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

#[derive(Clone, Deserialize, Serialize)]
pub struct Hit<'a> {
    #[serde(borrow)]
    pub url: Cow<'a, str>,
    #[serde(borrow)]
    pub title: Cow<'a, str>,
    #[serde(borrow)]
    pub sample: Cow<'a, str>,
    pub size: u32,
    pub modtime: i64,
    #[serde(borrow, rename = "type")]
    pub mime: Cow<'a, str>,
    #[serde(borrow)]
    pub author: Cow<'a, str>,
    pub score: u32,
}

/// The variable that says how many hits there are, if not 10,000.
pub const COUNT_VARIABLE: &str = "QUINTET_BENCH_HITS";

/// The first hits, in JSON Lines.
pub fn json_lines() -> &'static str {
    static LINES: LazyLock<String> = LazyLock::new(|| {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/make_hits.py");
        let count = std::env::var(COUNT_VARIABLE).unwrap_or_else(|_| "10000".into());
        let made = Command::new("python3").args([script, &count]).output().expect("python3 runs");
        assert!(made.status.success());
        String::from_utf8(made.stdout).unwrap()
    });
    &LINES
}

/// The same hits, parsed.
pub fn parsed() -> Vec<Hit<'static>> {
    json_lines().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}
