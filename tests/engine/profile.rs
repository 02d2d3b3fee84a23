//! `quintet profile`.

use crate::common::Sandbox;

/// The steps, calls, arena bytes and output bytes of the row that holds `text`.
fn row(table: &str, text: &str) -> Vec<u64> {
    let row = table.lines().find(|row| row.contains(text)).unwrap();
    row[..56].split_whitespace().filter_map(|cell| cell.parse().ok()).collect()
}

#[test]
fn each_line_is_charged_for_its_own_work() {
    let sandbox = Sandbox::new();
    let template = "<head>\n<body>\n$foreach{$field{items},<li>$include{part}}\n$length{$html{$field{title}}}\n\
                    $if{$field{none},\nnever}";
    sandbox.write("t.omega", template).write("part", "$upper{$field{title}}");
    let record = format!("{{\"title\":\"a&b\",\"items\":{:?}}}\n", [7; 100]);
    sandbox.write("hits.jsonl", record.repeat(10));
    let run = sandbox.run(&[
        "profile",
        "t.omega",
        "hits.jsonl",
        "--root",
        ".",
        "--flamegraph",
        "flames.svg",
    ]);
    let table = run.text();
    assert_eq!(row(table, "<head>")[3], 70);
    assert_eq!(row(table, "<body>"), [0, 0, 0, 70]);
    assert!(row(table, "$foreach")[0] > 2_000);
    assert_eq!(row(table, "$upper")[1..], [1_000, 0, 3_000]);
    assert_eq!(row(table, "$length")[2], 70);
    assert!(row(table, "never").is_empty());
    let written = sandbox.run(&["batch", "t.omega", "hits.jsonl", "--root", "."]).stdout.len();
    assert_eq!(row(table, "in 10 renders")[3], written as u64);
    assert!(
        ["<svg", "t.omega:3", "part:1"]
            .iter()
            .all(|part| sandbox.read("flames.svg").contains(part))
    );
}

#[test]
fn a_render_that_reaches_a_limit_is_profiled_too() {
    let run = Sandbox::new().run(&[
        "profile",
        "-d",
        "omega",
        "-e",
        "$def{F,\n$F}\n$F",
        "--max-depth",
        "500",
    ]);
    run.fails(3, &["--max-depth"]);
    assert!(row(str::from_utf8(&run.stdout).unwrap(), "2 | $F}")[1] >= 500);
}

#[test]
fn every_dialect_can_be_profiled() {
    for dialect in quintet::Dialect::ALL {
        let [template, hits] =
            [format!("benches/templates/hit-row.{dialect}"), "corpus/hits.jsonl".into()]
                .map(|path| crate::common::repository(&path).display().to_string());
        let written = Sandbox::new().run(&["batch", &template, &hits]).stdout.len();
        let run = Sandbox::new().run(&["profile", &template, &hits]);
        assert_eq!(row(run.text(), "in 40 renders")[3], written as u64);
    }
}

#[test]
#[ignore = "needs valgrind"]
fn valgrind_counts_instructions_against_a_baseline() {
    let sandbox = Sandbox::new();
    sandbox.write("hits.jsonl", "{\"n\": \"a\"}\n".repeat(50));
    let run = |source, flag| {
        let job = ["profile", "--instructions", "-d", "omega", "-e", source, "hits.jsonl"];
        sandbox.run(&[&job[..], &[flag, "counts.json"]].concat())
    };
    assert!(run("$field{n}", "--save-baseline").text().contains("instructions a render"));
    let counts: serde_json::Value = sandbox.read("counts.json").parse().unwrap();
    assert!(counts["jit"].as_f64().unwrap() < counts["vm"].as_f64().unwrap(), "{counts}");
    run("$upper{$url{$field{n}}}", "--baseline").fails(1, &["rose by over 5% on the jit and vm"]);
}

#[test]
fn counting_instructions_says_what_it_needs() {
    let (sandbox, job) = (Sandbox::new(), ["profile", "--instructions", "-d", "omega", "-e", "x"]);
    sandbox.run(&[&job[..], &["-"]].concat()).fails(2, &["to a file first"]);
    let without_valgrind = sandbox.command(&job).env("PATH", "").output().unwrap();
    assert!(String::from_utf8_lossy(&without_valgrind.stderr).contains("install it"));
}
