//! Beginnings, ends, splits and groups, against a plain model of their rules.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::common::{Sandbox, spelling};

/// Enough padding that a few hundred records fill several chunks.
const PADDING: usize = 3_000;

const PAGE: &str = "$if{$field{text},$field{_row}:$field{text}$if{$field{large},$field{big}}}";
const BEGIN: &str = "<$field{_part} from $field{first}@$field{_row}>";
const END: &str = "</$field{_part} to $field{last}, $field{_count}$if{$field{_more},+}>";

struct Item {
    row: usize,
    group: usize,
    is_bad: bool,
    is_empty: bool,
    is_large: bool,
}

fn big() -> String {
    "b".repeat(200_000)
}

/// Long runs of bad, empty or large records, so that whole chunks are of one kind.
fn items(random: &mut Rng) -> Vec<Item> {
    let (mut items, mut group) = (Vec::new(), 0);
    for _ in 0..12 {
        let (kind, longest_group) = (random.u8(0..6), random.usize(1..100));
        for _ in 0..random.usize(1..if kind == 2 { 25 } else { 140 }) {
            group += usize::from(random.usize(..longest_group) == 0);
            let is_bad = kind == 0 || random.u8(..) < 10;
            let is_empty = kind == 1 || random.u8(..) < 20;
            items.push(Item { row: items.len() + 1, group, is_bad, is_empty, is_large: kind == 2 });
        }
    }
    items
}

impl Item {
    fn line(&self) -> String {
        let record = serde_json::json!({
            "text": if self.is_empty { "" } else { "t" },
            "large": self.is_large,
            "group": self.group,
            "first": format!("f{}", self.row),
            "last": [format!("l{}", self.row)],
            "padding": "p".repeat(PADDING),
        });
        format!("{}{record}\n", if self.is_bad { "oops" } else { "" })
    }

    fn render(&self) -> String {
        format!("{}:t{}", self.row, if self.is_large { big() } else { String::new() })
    }
}

fn contents(part: usize, items: &[&Item], has_more: bool) -> String {
    let (first, last) = (items[0].row, items[items.len() - 1].row);
    let renders = Vec::from_iter(items.iter().map(|item| item.render())).join("|");
    let more = if has_more { "+" } else { "" };
    format!("<{part} from f{first}@{first}>{renders}</{part} to l{last}, {}{more}>", items.len())
}

fn files(sandbox: &Sandbox) -> BTreeMap<String, String> {
    let entries = sandbox.path("out").read_dir().unwrap().map(Result::unwrap);
    let names = entries.map(|entry| entry.file_name().into_string().unwrap());
    let files = names.map(|name| (name.clone(), sandbox.read(&format!("out/{name}")))).collect();
    std::fs::remove_dir_all(sandbox.path("out")).unwrap();
    files
}

#[test]
fn outputs_follow_the_rules_across_chunks_and_threads() {
    for (seed, threads) in ["1", "2", "5"].into_iter().enumerate() {
        let mut random = Rng::with_seed(seed as u64);
        let (items, sandbox) = (items(&mut random), Sandbox::new());
        sandbox.write("in.jsonl", String::from_iter(items.iter().map(Item::line)));
        sandbox.write("data.json", serde_json::json!({"big": big()}).to_string());
        let run = |flags: &[&str]| {
            let job = ["batch", "-d", "omega", "-e", PAGE, "in.jsonl", "--data", "data.json"];
            let shape = ["--begin", BEGIN, "--end", END, "--skip-empty", "--on-error", "skip"];
            sandbox.run(&[&job[..], &shape, &["-j", threads], flags].concat()).text().to_owned()
        };
        let written = Vec::from_iter(items.iter().filter(|item| !item.is_bad && !item.is_empty));
        assert!(run(&["--separator", "|"]) == contents(1, &written, false), "seed {seed}");

        let check = |flags: &[&str], outputs: Vec<&[&Item]>| {
            let name = ["--output-dir", "out", "--name", "$field{_part}-$field{group}"];
            run(&[&name, flags].concat());
            let file = |(items, part): (&&[&Item], usize)| {
                (format!("{part}-{}", items[0].group), contents(part, items, part < outputs.len()))
            };
            let expected = outputs.iter().zip(1..).map(file).collect();
            assert!(files(&sandbox) == expected, "seed {seed}, {flags:?}");
        };
        check(&[], written.chunks(1).collect());
        let groups = written.chunk_by(|left, right| left.group == right.group);
        check(&["--group", "--separator", "|"], groups.collect());
        for size in [random.usize(2..100), written.len()] {
            check(
                &["--split", &size.to_string(), "--separator", "|"],
                written.chunks(size).collect(),
            );
        }
    }
}

fn supplied_fields_yield_to_the_records_own(dialect: quintet::Dialect) {
    let field = |name: &str| spelling::of(dialect).field.replace('n', name);
    let (page, end) = (field("_row"), field("_count") + "/" + &field("_part"));
    let job = ["batch", "-d", dialect.name(), "-e", &page, "--separator", ",", "--end", &end];
    for form in [&[][..], &["--no-optimise"]] {
        let records = "{}\n{\"_row\": 70}\n{\"_part\": 9}\n";
        let run = Sandbox::new().run_with_input(&[&job, form].concat(), records);
        assert_eq!((run.text(), &*run.stderr), ("1,70,33/9", ""));
    }
}
for_each_dialect!(supplied_fields_yield_to_the_records_own);

const CSV: [&str; 6] = ["batch", "-d", "sigmath", "-e", "{{ $_row }}{{ $n }}", "in.csv"];

fn on_table(flags: &[&str]) -> (Sandbox, crate::common::Run) {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", "n\nx\ny\nz\n").write("foot", "\u{FEFF}={{ $_count }}");
    let run = sandbox.run(&[&CSV, flags].concat());
    (sandbox, run)
}

#[test]
fn a_table_is_not_asked_for_the_supplied_fields() {
    let (_, run) = on_table(&["--begin", "{{ $_part }}:", "--end-file", "foot"]);
    assert_eq!((run.text(), &*run.stderr), ("1:1x2y3z=3", ""));
    on_table(&["--begin", "{{ $_count }}"]).1.fails(0, &["reads `_count`"]);
}

#[test]
fn a_mistake_in_an_end_stops_even_a_run_that_skips() {
    let end = ["--end", "{{ sqrt(1 - $_part) }}", "--on-error", "skip"];
    let split = ["--output-dir", "out", "--name", "{{ $_part }}", "--split", "1"];
    let (sandbox, run) = on_table(&[&end[..], &split].concat());
    run.fails(1, &["<end>:1:4", "in.csv:3"]);
    assert_eq!(files(&sandbox), BTreeMap::from([("1".into(), "1x0".into())]));
}

#[test]
fn a_split_whose_names_repeat_says_what_to_write() {
    let (_, run) = on_table(&["--output-dir", "out", "--name", "all", "--split", "2"]);
    run.fails(1, &["in.csv:2", "in.csv:4", "_part"]);
}

#[test]
fn flags_that_cannot_apply_say_what_to_write_instead() {
    let directory = ["--output-dir", "out", "--name", "n"];
    for (flags, advice) in [
        (&["--split", "2"][..], "write --output-dir DIR --name TEMPLATE"),
        (&["--group", "-o", "file"], "write --output-dir DIR --name TEMPLATE"),
        (&[&directory[..], &["--split", "2", "--group"]].concat(), "or --group to fill them"),
        (&[&directory[..], &["--separator", ","]].concat(), "add --split N or --group"),
        (&["--end", "a", "--end-file", "foot"], "in one of them"),
        (&["--max-errors", "1", "--on-error", "stop"], "needs --on-error skip"),
    ] {
        on_table(flags).1.fails(2, &[advice]);
    }
}
