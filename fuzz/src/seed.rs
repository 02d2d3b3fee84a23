//! Writes each target's first inputs, and each dialect's dictionary, to `fuzz/corpus/`.

use std::path::{Path, PathBuf};

// Instrumented code calls into it.
use libfuzzer_sys as _;
use quintet::{Bundle, Dialect};
use quintet_fuzz::common::agreement::noise;
use quintet_fuzz::common::cases::{self, Case, from_hex};
use quintet_fuzz::scene::Scene;

/// The bytes of a bundle that come before its contents.
const BUNDLE_HEADER: usize = 24;
const GENERATED_SEEDS: u64 = 40;
const SHEET: &str = "\0<worksheet><sheetData><row><c t='inlineStr'><is><t>a</t></is></c></row>\
    <row r='3'><c r='A3' s='1'><f>1+1</f><v>45356.5</v></c></row></sheetData></worksheet>";
const OPEN_DOCUMENT: &str = "\x01<table:table table:name='S'>\
    <table:table-row table:number-rows-repeated='2'><table:table-cell office:value-type='string'>\
    <text:p>a</text:p></table:table-cell></table:table-row></table:table>";

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn add(target: &str, input: &[u8]) {
    let directory = path("corpus").join(target);
    std::fs::create_dir_all(&directory).unwrap();
    std::fs::write(directory.join(format!("seed-{:08x}", crc32fast::hash(input))), input).unwrap();
}

fn add_case(dialect: Dialect, scene_marker: u8, case: &Case) {
    let input = Scene::input(case);
    add(dialect.name(), &input);
    add("engines", &[&[scene_marker], &input[..]].concat());
    case.ini_files().for_each(|(_, text)| add("ini", text.as_bytes()));
    case.files_hex.values().for_each(|hex| add("files", &from_hex(hex)));
    let records = case.data.iter().chain(case.hits.iter().flatten().take(4));
    add("json", String::from_iter(records.map(|record| format!("{record}\n"))).as_bytes());
    let Scene { source, world } = Scene::read(dialect, &input);
    for optimise in [true, false] {
        if let Ok(template) = world.compiler().optimise(optimise).compile("t", source) {
            add("bundle", &Bundle::new(&[template]).unwrap().as_bytes()[BUNDLE_HEADER..]);
        }
    }
}

fn main() {
    for (marker, &dialect) in (0..).step_by(2).zip(Dialect::ALL) {
        for case in cases::of(dialect, &path("../corpus")) {
            add_case(dialect, marker + 1, &case);
        }
        for seed in 0..GENERATED_SEEDS {
            add("engines", &[&[marker], &noise(seed)[..256]].concat());
        }
        let names = dialect.builtins().into_iter().map(|builtin| builtin.name());
        // OmegaScript's comment has no name.
        let words = names.filter(|name| !name.is_empty()).map(|name| format!("{name:?}\n"));
        std::fs::write(path(&format!("corpus/{dialect}.dict")), String::from_iter(words)).unwrap();
    }
    for first in [0, 18, 19, 20] {
        let rows = "12,\"x,\"\"y\"\"\",z\r\nw\t0.5\ttrue\n".repeat(6);
        (0..8).for_each(|way| add("table", &[&[first, way], rows.as_bytes()].concat()));
    }
    let document = r#"{"n":1.5,"r":[{"a":[{"b":"x\n"}],"s":[{"a":{"b":1}}]},{"a.b":null}]}"#;
    (0..8).for_each(|first| add("select", &[&[first], document.as_bytes()].concat()));
    add("workbook", SHEET.as_bytes());
    add("workbook", OPEN_DOCUMENT.as_bytes());
    // Another build's code, which is compiled again from its sources.
    let old_bundle = std::fs::read(path("../tests/bundles/version-1.qb")).unwrap();
    add("bundle", &old_bundle[BUNDLE_HEADER..]);
}
