//! CSV and TSV.

use quintet::Input;

use super::{Trickle, outcome, pairs, render, utf16};
use crate::common::Sandbox;

#[test]
fn a_table_gives_the_same_however_it_was_saved() {
    let saved: [&[u8]; 19] = [
        b"a,b\ncaf\xC3\xA9,1\n\"x, y\",2\n",
        b"\xEF\xBB\xBFa,b\r\ncaf\xC3\xA9,1\r\n\"x, y\",2",
        b"a,b\rcaf\xC3\xA9,1\r\"x, y\",2\r",
        b"a,b\ncaf\xE9,1\n\"x, y\",2\n",
        &utf16("\u{feff}a\tb\r\ncafé\t1\r\nx, y\t2\r\n", u16::to_le_bytes),
        &utf16("a,b\ncafé,1\n\"x, y\",2\n", u16::to_be_bytes),
        "a;b\ncafé;1\nx, y;2\n".as_bytes(),
        "a|b\ncafé|1\nx, y|2\n".as_bytes(),
        "sep=:\r\na:b\r\ncafé:1\r\nx, y:2\r\n".as_bytes(),
        "Sales, by town\n\na;b\ncafé;1\nx, y;2\n".as_bytes(),
        "Report,,\n,,\na,b,c\ncafé,1,\n\"x, y\",2,\n".as_bytes(),
        "# Exported: today\n# By: Ann\na,b\ncafé,1\n\"x, y\",2\n".as_bytes(),
        "\n\na,b\n\ncafé,1\n  \n,\n\"x, y\",2\n,\n\n".as_bytes(),
        " A ,B \ncafé,1\n\"x, y\",2\n".as_bytes(),
        "b, a\n1, café\n2, \"x, y\"\n".as_bytes(),
        "\"a\",\"b\"\n\"café\",\"1\"\n\"x, y\",\"2\"\n".as_bytes(),
        "a,b,\ncafé,1,\n\"x, y\",2\n".as_bytes(),
        "a,b\ncafé,1,\n\"x, y\",2,\n".as_bytes(),
        ",a,b\n0,café,1\n1,\"x, y\",2\n".as_bytes(),
    ];
    for table in saved {
        assert_eq!(pairs("t.CSV", table, &[]).text(), "café|1;x, y|2;", "{}", table.escape_ascii());
    }
    assert_eq!(pairs("t.txt", saved[4], &[]).text(), "café|1;x, y|2;");
    assert_eq!(
        pairs("t.tsv", "a\tb\n\"Hi\" there\t5\" disk\n", &[]).text(),
        "\"Hi\" there|5\" disk;"
    );
    assert_eq!(pairs("t.csv", "", &[]).text(), "");
    assert_eq!(pairs("t.csv", "a,b", &[]).text(), "");
    assert_eq!(pairs("t.csv", "Names\n\na\nx\n\"\"\n\ny\n", &[]).text(), "x|;|;y|;");
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    let russian = b"a,b\n\xEF\xF0\xE8\xE2\xE5\xF2,1\n";
    pairs("t.csv", russian, &[]).fails(1, &["t.csv:2", "not UTF-8", "--encoding"]);
    assert_eq!(pairs("t.csv", russian, &["--encoding", "cp1251"]).text(), "привет|1;");
    pairs("t.csv", russian, &["--encoding", "martian"]).fails(2, &["no encoding named martian"]);
    pairs("t.csv", b"a,b\n\xC3\xA9,1\n\xE9,2\n", &[]).fails(1, &["t.csv:3", "--encoding"]);
    assert!(pairs("t.csv", b"a,b\n\xE9,2\n", &[]).stderr.contains("read as Windows-1252"));

    let either = "a,x;b\n1,2;3\n";
    pairs("t.csv", either, &[]).fails(1, &["',' and ';'", "--delimiter"]);
    assert_eq!(pairs("t.csv", either, &["--delimiter", ","]).text(), "1|;");

    let late = "from,to\na,b\n1,2\n";
    assert_eq!(pairs("t.csv", late, &["--header-row", "2"]).text(), "1|2;");
    pairs("t.csv", late, &["--header-row", "9"]).fails(1, &["no header on line 9"]);
    pairs("t.csv", "x\n1,2,3\n4,5,6\n", &[]).fails(1, &["--header-row"]);
    pairs("t.csv", "A,b,A \n1,2,3\n", &[]).fails(1, &["columns 1 and 3", "`a`"]);
    assert_eq!(pairs("t.csv", "A,b,a\n1,2,3\n", &[]).text(), "3|2;");
    pairs("t.csv", b"PK\x03\x04....", &[]).fails(1, &["workbook"]);
    pairs("t", "a,b\n1,2\n", &[]).fails(1, &["--input-format"]);
    assert_eq!(pairs("t", "a,b\n1,2\n", &["--input-format", "csv"]).text(), "1|2;");
}

#[test]
fn a_missing_column_is_warned_about_once() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "title,n\nx,1\n").write("data.json", r#"{"site": "s"}"#);
    let template =
        ["-d", "omega", "-e", "$hitlist{}$field{titel}$field{site}", "--data", "data.json"];
    for command in [&["batch", "t.csv", "t.csv"], &["render", "--hits", "t.csv"]] {
        let run = sandbox.run(&[&command[..], &template].concat());
        let warning =
            "the template reads `titel`, but t.csv has no such column; did you mean `title`?";
        assert_eq!((run.code, run.stderr), (Some(0), format!("warning: {warning}\n")));
    }
}

#[test]
fn a_cell_is_a_number_only_if_a_program_would_write_it_so() {
    let numbers =
        ["0", "-7", "1024", "1.5", "12.0", "1e-07", "9223372036854775807", "true", "false"];
    let texts = [
        "007",
        "+1",
        "-0",
        "1.10",
        "1e5",
        "1.",
        ".5",
        " 1",
        "1,5",
        "True",
        "null",
        "-",
        "9223372036854775808",
    ];
    let as_json =
        numbers.map(String::from).into_iter().chain(texts.map(|text| format!("\"{text}\"")));
    let lines: String = as_json.map(|value| format!("{{\"a\":{value}}}\n")).collect();
    let table = format!("a\n{}", [&numbers[..], &texts].concat().join("\n"));
    for (dialect, template) in [
        ("sequell", "$(typeof $a) $a;"),
        ("sigmath", "{{ $a }} {{ $a + 1 }};"),
        ("thalassa", "%a%;"),
    ] {
        let expected = render(dialect, template, "t.jsonl", &lines, &[]);
        assert_eq!(render(dialect, template, "t.tsv", &table, &[]).text(), expected.text());
    }
    assert_eq!(render("thalassa", "%a%", "t.csv", "a\n12.0", &[]).text(), "12");
    assert_eq!(render("thalassa", "%a%", "t.csv", "a\n12.0", &["--text-cells"]).text(), "12.0");
}

#[test]
fn a_number_that_is_formatted_for_people_is_warned_about() {
    let warning = |cell: &str| pairs("t.tsv", format!("a\tb\tc\n1\t{cell}\t1,234\n"), &[]).stderr;
    for cell in ["1,234", "-1,234.5", "1.234.567", "1,5", "1\u{a0}234", "1.2E+06", "１２"] {
        assert!(warning(cell).contains(&format!("`{cell}` in the column `b`")), "{cell}");
    }
    for cell in ["1.234", "1.2.3", "192.168.100.1", "1, 2", "x"] {
        assert_eq!(warning(cell), "");
    }
}

#[test]
fn rows_of_units_and_totals_are_rendered_with_a_warning() {
    let rows = "x,1\ny,2\nz,3\n";
    let run = |above: &str, below: &str| pairs("t.csv", format!("a,b\n{above}{rows}{below}"), &[]);
    let (units, totals) = (run(",kg\n", ""), run("", "\"Total:\",6\n,\n"));
    assert_eq!((units.text(), totals.text()), ("|kg;x|1;y|2;z|3;", "x|1;y|2;z|3;Total:|6;"));
    assert!(units.stderr.contains("units") && totals.stderr.contains("totals"));
    assert!(run("", "SUM,6").stderr.contains("totals"));
    for (above, below) in [("w,\n", ""), ("Total,6\n", ""), ("", "Total,recall\n")] {
        assert_eq!(run(above, below).stderr, "");
    }
}

#[test]
fn a_tsv_file_has_another_delimiter_only_if_its_header_shows_that() {
    assert_eq!(pairs("t.tsv", "a;b\n1;2\n", &[]).text(), "1|2;");
    assert_eq!(pairs("t.tsv", "a\nx,b\n1,2\n", &[]).text(), "x,b|;1,2|;");
    assert_eq!(pairs("t.tsv", "a,b,c\tb\n1,2,3\t4\n", &[]).text(), "|4;");
}

#[test]
fn a_bad_row_is_named_by_its_line_and_kept() {
    let table = "Title\na,b\n\"1\n1\",1\n2\n3,3,3\n\"4\"x,4\n5,5\n\"6,6\n7,7\n";
    pairs("t.csv", table, &[]).fails(1, &["t.csv:5", "the header has 2 cells, but the row has 1"]);
    let skipped = outcome(Input::reader("t.csv", table.as_bytes()), 100).unwrap();
    assert_eq!(skipped, ("1\n1|1;5|5;".into(), vec![5, 6, 7, 9]));
}

#[test]
fn a_row_that_is_too_long_spoils_no_other() {
    for lines in [100, 700_000] {
        let table = format!("a,b\n1,1\n\"{}\",2\n3,3\n4\n", "x,\n".repeat(lines));
        let skipped = outcome(Input::reader("t.csv", table.as_bytes()), 100).unwrap();
        assert_eq!(skipped, ("1|1;3|3;".into(), vec![3, lines as u64 + 5]));
    }
}

#[test]
fn written_cells_come_back_wherever_the_reads_end() {
    let mut random = fastrand::Rng::with_seed(1);
    for ending in ["\n", "\r\n", "\r"] {
        let (mut table, mut expected) = (format!("a,b{ending}"), String::new());
        for _ in 0..600 {
            for (after, shown) in [(",", '|'), (ending, ';')] {
                let parts = ["x", "é", "\"", ",", "\n", "\r\n", " ", "a longer run of plain words"];
                let mut cell: Vec<_> =
                    (0..random.usize(..5)).map(|_| parts[random.usize(..8)]).collect();
                cell.insert(random.usize(..=cell.len()), "w");
                let cell = cell.concat();
                table += &match cell.starts_with('"') || cell.contains([',', '\n']) || random.bool()
                {
                    true => format!("\"{}\"{after}", cell.replace('"', "\"\"")),
                    false => format!("{cell}{after}"),
                };
                expected += &format!("{cell}{shown}");
            }
        }
        let last_line = table.replace("\r\n", "\n").matches(['\n', '\r']).count() as u64 + 1;
        table += "short";
        let input = Input::reader("t.csv", Trickle(table.as_bytes(), random.fork()));
        assert!(outcome(input, 1000).unwrap() == (expected, vec![last_line]));
    }
}

#[test]
fn any_text_gives_the_same_in_one_read_as_in_many() {
    let mut random = fastrand::Rng::with_seed(2);
    for round in 0..60 {
        let header = ["a,b\n", "a, b\n1, 2\n", "a\tb\n"][round % 3];
        let noise = (0..12_000).map(|_| b"x01,,\t\"\" \n\n\r"[random.usize(..12)]);
        let table: Vec<_> = header.bytes().chain(noise).collect();
        let whole = outcome(Input::reader("t.csv", &table[..]), 2000).unwrap();
        let trickled = outcome(Input::reader("t.csv", Trickle(&table, random.fork())), 2000);
        assert_eq!(trickled.unwrap(), whole, "{}", table.escape_ascii());
    }
}
