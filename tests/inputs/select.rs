//! `--select`, and the flags that cannot apply.

use quintet::Input;

use super::paths::nested_files;
use super::{Trickle, outcome, pairs, render};
use crate::common::Sandbox;

#[test]
fn records_come_from_wherever_the_path_leads() {
    for (path, text, expected) in [
        ("r", r#"{"x": {"r": [{"a": 0}]}, "y": "\"r\": [", "r": [{"a": 1}, {"a": 2},]}"#, "1|;2|;"),
        ("r", r#"{"r": {"a": 1}} {"r": null} {"r": []} {} {"\u0072": [{"a": "]}"}]}"#, "1|;]}|;"),
        ("r.s", r#"[{"r": [{"s": [{"a": 1}]}, {"s": {"a": 2}}]}, {"r.s": {"a": 3}}]"#, "1|;2|;3|;"),
        ("r.1.s", r#"{"r": [{"s": [{"a": 1}]}, {"s": [{"a": 2}]}, -1.5e3, NaN]}"#, "2|;"),
    ] {
        let trickle = Trickle(text.as_bytes(), fastrand::Rng::with_seed(1));
        for input in [Input::reader("t", text.as_bytes()), Input::reader("t", trickle)] {
            assert_eq!(outcome(input.select(path), 100).unwrap(), (expected.into(), vec![]));
        }
    }
}

#[test]
fn bad_records_keep_their_lines_across_chunks() {
    let item = |n| match n {
        9_000 => "7".into(),
        15_000 => format!("{{\n\"a\": \"{}\"}}", "x".repeat(200)),
        _ => "{\n  \"a\": 1}".to_owned(),
    };
    let text = format!("{{\"r\": [\n{}\n]}}", Vec::from_iter((0..20_000).map(item)).join(",\n"));
    let read = outcome(Input::reader("t", text.as_bytes()).select("r"), 100).unwrap();
    assert!(read == ("1|;".repeat(19_998), vec![18_002, 30_001]), "{:?}", read.1);
}

#[test]
fn damage_outside_the_records_is_an_error_too() {
    for (text, cause) in [
        ("{\"r\": [{\"a\": 1}]", "cut short"),
        ("{\"r\": [{\"a\": 1},\n {\"a\"", "on line 2"),
        ("{\"r\": [{\"a\": 1} {\"a\": 2}]}", "expected `,` or `]`"),
        ("{\"x\": tru, \"r\": []}", "expected a value"),
    ] {
        pairs("t.json", text, &["--select", "r", "--on-error", "skip"])
            .fails(1, &["t.json", cause]);
    }
    let lines = "{\"r\": [{\"a\": 1}]}\n{\"r\": [{\"a\n{\"r\": [{\"a\": 3}]}\n";
    let read = outcome(Input::reader("t.jsonl", lines.as_bytes()).select("r"), 100).unwrap();
    assert_eq!(read, ("1|;3|;".into(), vec![2]));
}

#[test]
fn a_path_that_leads_nowhere_is_warned_of() {
    let run = pairs("t.json", r#"{"results": [{"a": 1}]}"#, &["--select", "result"]);
    run.fails(0, &["leads to nothing in t.json; did you mean `results`?"]);
    assert_eq!(pairs("t.json", r#"{"r": []}"#, &["--select", "r"]).stderr, "");
}

#[test]
fn rows_of_columns_can_hold_the_records() {
    for file in nested_files() {
        let read = |path| render("omega", "$field{name};", "t", &file, &["--select", path]);
        assert_eq!(read("crew").text(), "Bo;Cy;Ed;");
        assert_eq!(read("crew.0").text(), "Bo;Ed;");
        assert_eq!(read("user").text(), "Ann;Di;");
        read("user.name").fails(1, &["leads to no struct"]);
    }
}

#[test]
fn hits_and_data_are_selected_too() {
    let sandbox = Sandbox::new();
    sandbox.write("t.json", r#"{"page": {"n": 5}, "r": [{"u": {"n": 1}}, {"u": {"n": 2}}]}"#);
    let run = |template, flags: &[&str]| {
        sandbox
            .run(&[&["render", "-d", "omega", "-e", template, "--data", "t.json"], flags].concat())
    };
    let page = run("$field{page.n}$hitlist{$field{u.n}}", &["--hits", "t.json", "--select", "r"]);
    assert_eq!((page.text(), &*page.stderr), ("512", ""));
    assert_eq!(run("$field{n}", &["--select", "page"]).text(), "5");
    run("", &["--select", "r"]).fails(2, &["finds 2", "--hits"]);
}

#[test]
fn a_flag_that_cannot_apply_is_a_usage_error() {
    for (name, flags, advice) in [
        ("t.csv", &["--select", "r"][..], "is for JSON, Parquet and Arrow"),
        ("t.csv.gz", &["--sheet", "One"], "is for workbooks"),
        ("t.jsonl", &["--columns", "a,b"], "--input-format"),
        ("t.parquet", &["--comment", "#"], "leave it out"),
        ("t.xlsx", &["--quoting", "none"], "is for CSV and TSV"),
        ("t.json", &["--decimal-comma"], "is for CSV, TSV and workbooks"),
        ("t.csv", &["--columns", "a", "--header-row", "2"], "leave out --header-row"),
        ("t.csv", &["--decimal-comma", "--text-cells"], "only one"),
        ("t.json", &["--select", ".hits.hits[]"], "write hits.hits"),
    ] {
        pairs(name, "", flags).fails(2, &[advice]);
    }
}
