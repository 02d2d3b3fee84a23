//! Any bytes as JSON under `--select`, read through paths. A pipe must give what a file gives, and
//! a path that is computed what a constant one gives.
#![no_main]

use std::sync::LazyLock;

use quintet::{Compiler, Dialect, Engine, Input, Template};
use quintet_fuzz::inputs::{Trickle, outcome};

const PATHS: [&str; 5] = ["a", "a.b", "a.0", "a.0.b", "b.a.b"];

/// One whose paths are constant, and one that computes them.
static TEMPLATES: LazyLock<[Template; 2]> = LazyLock::new(|| {
    ["", "%[li:hf:none]"].map(|nothing| {
        let source = String::from_iter(PATHS.map(|path| format!("%[li:hf:{path}{nothing}]|")));
        Compiler::new(Dialect::Thalassa).engine(Engine::Vm).compile("t", source).unwrap()
    })
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&first, json)) = input.split_first() else { return };
    let name = ["t.json", "t.jsonl"][usize::from(first % 2)];
    let path = ["r", "r.s", "r.1", "0.r"][usize::from(first / 2 % 4)];
    let [constant, computed] = &*TEMPLATES;
    let whole = outcome(constant, Input::reader(name, json).select(path));
    assert_eq!(whole, outcome(constant, Input::reader(name, Trickle(json)).select(path)));
    // Reading every field finds more bad records, and keeps only the last of two like keys.
    let all = outcome(computed, Input::reader(name, json).select(path));
    let has_unique_keys = serde_json::from_slice::<serde_json::Value>(json)
        .is_ok_and(|value| value.to_string().as_bytes() == json);
    assert!(!has_unique_keys || !whole.bad_lines.is_empty() || all == whole);
});
