//! Workbooks.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::{pairs, render};

pub fn archive(parts: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, contents) in parts {
        zip.start_file(*name, options).unwrap();
        zip.write_all(contents.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The parts of a workbook with the sheets `One` and `Two`. A cell that starts with `<` is XML, and
/// any other is text. Style 1 is a date's.
pub fn xlsx_parts(one: &[&[&str]], two: &[&[&str]]) -> Vec<(&'static str, String)> {
    let sheet = |rows: &[&[&str]]| {
        let cell = |cell: &&str| match cell.starts_with('<') {
            true => cell.to_string(),
            false => format!("<c t=\"inlineStr\"><is><t>{cell}</t></is></c>"),
        };
        let row = |row: &&[&str]| format!("<row>{}</row>", String::from_iter(row.iter().map(cell)));
        format!(
            "<worksheet><sheetData>{}</sheetData></worksheet>",
            String::from_iter(rows.iter().map(row))
        )
    };
    let links = |links: &[(&str, &str)]| {
        let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        let links = links.iter().enumerate().map(|(id, (kind, target))| {
            format!("<Relationship Id=\"r{id}\" Type=\"{kinds}/{kind}\" Target=\"{target}\"/>")
        });
        format!("<Relationships>{}</Relationships>", String::from_iter(links))
    };
    let book = r#"<workbook><sheets><sheet name="One" r:id="r0"/><sheet name="Two" r:id="r1"/></sheets></workbook>"#;
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#;
    let sheets = [("worksheet", "worksheets/1.xml"), ("worksheet", "worksheets/2.xml")];
    vec![
        ("_rels/.rels", links(&[("officeDocument", "xl/workbook.xml")])),
        ("xl/workbook.xml", book.into()),
        ("xl/_rels/workbook.xml.rels", links(&sheets)),
        ("xl/styles.xml", styles.into()),
        ("xl/worksheets/1.xml", sheet(one)),
        ("xl/worksheets/2.xml", sheet(two)),
    ]
}

pub fn ods_parts(rows: &str) -> Vec<(&'static str, String)> {
    let table = format!("<table:table table:name=\"One\">{rows}</table:table>");
    vec![
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet".into()),
        ("META-INF/manifest.xml", "<manifest:manifest/>".into()),
        ("content.xml", format!("<office:spreadsheet>{table}</office:spreadsheet>")),
    ]
}

/// A row of one text, which is there so many times down and across.
pub fn ods_row(text: &str, down: u32, across: u32) -> String {
    let cell = format!("table:number-columns-repeated=\"{across}\"");
    let cell = match text {
        "" => format!("<table:table-cell {cell}/>"),
        _ => format!(
            "<table:table-cell {cell} office:value-type=\"string\"><text:p>{text}</text:p></table:table-cell>"
        ),
    };
    format!("<table:table-row table:number-rows-repeated=\"{down}\">{cell}</table:table-row>")
}

#[test]
fn cells_keep_their_types() {
    let cells = [
        "12",
        "<c><v>12.0</v></c>",
        "<c><v>0.5</v></c>",
        "<c t=\"b\"><v>1</v></c>",
        "<c s=\"1\"><v>45356</v></c>",
        "<c s=\"1\"><v>45356.75</v></c>",
        "<c s=\"1\"><v>0.25</v></c>",
        "<c><f>1+2</f><v>3</v></c>",
    ];
    let rows = Vec::from_iter(["a"].iter().chain(&cells).map(std::slice::from_ref));
    let json = r#"["12", 12, 0.5, true, "2024-03-05", "2024-03-05T18:00:00", "06:00:00", 3]"#;
    let values: Vec<serde_json::Value> = serde_json::from_str(json).unwrap();
    let lines = String::from_iter(values.iter().map(|value| format!("{{\"a\": {value}}}\n")));
    let read = |name, file: &[u8]| render("sequell", "$(typeof $a) $a;", name, file, &[]);
    let book = read("t.xlsx", &archive(&xlsx_parts(&rows, &[])));
    assert_eq!((book.text(), &*book.stderr), (read("t.jsonl", lines.as_bytes()).text(), ""));
}

#[test]
fn a_sheet_has_the_header_rules_of_a_table() {
    let one: [&[&str]; 7] =
        [&["Report"], &[], &["A", "b "], &["1"], &[], &["A", "b "], &["2", "<c><f>1+1</f></c>"]];
    let book = archive(&xlsx_parts(&one, &[&["x", "y"]]));
    let run = pairs("t", &book, &[]);
    assert_eq!(run.text(), "1|;2|;");
    run.fails(0, &["header again", "no stored result"]);
    assert_eq!(pairs("t.xlsx", &book, &["--sheet", "two", "--columns", "b,a"]).text(), "y|x;");
    pairs("t.xlsx", &book, &["--sheet", "Three"]).fails(1, &["its sheets are `One`, `Two`"]);
    let failing = render("sequell", "$(/ 1 (- $a 2))", "t.xlsx", &book, &[]);
    failing.fails(1, &["t.xlsx:7"]);
}

#[test]
fn a_workbook_that_would_unpack_too_far_is_refused() {
    let padded = ods_row("a", 1, 1) + &ods_row("x", 2, 1) + &ods_row("", 1_000_000, 16_000);
    assert_eq!(pairs("t.ods", archive(&ods_parts(&padded)), &[]).text(), "x|;x|;");
    let repeated = archive(&ods_parts(&ods_row(&"x".repeat(1000), 1_000_000, 2)));
    pairs("t.ods", repeated, &[]).fails(3, &["more than 512 MiB", "--max-memory"]);

    let mut book = archive(&xlsx_parts(&[], &[]));
    // The last byte of the unpacked size, in an entry of the archive's index.
    let entry = book.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    book[entry + 27] = 0x7F;
    pairs("t.xlsx", book, &[]).fails(3, &["more than 512 MiB"]);
}

#[test]
fn what_only_looks_like_a_workbook_is_named() {
    pairs("t.xlsx", archive(&[("t.csv", "a,b")]), &[]).fails(1, &["zip archive, but no workbook"]);
    pairs("t.xls", "<html><table>", &[]).fails(1, &["no workbook"]);
    assert_eq!(pairs("t.xls", "a\tb\n1\t2\n", &[]).text(), "1|2;");
}

#[test]
fn a_number_that_was_typed_as_text_is_warned_of() {
    let book = archive(&xlsx_parts(&[&["a", "b"], &["1.234,5", "x"]], &[]));
    pairs("t.xlsx", &book, &[]).fails(0, &["`1.234,5` in the column `a`", "--decimal-comma"]);
    let run = pairs("t.xlsx", &book, &["--decimal-comma"]);
    assert_eq!((run.text(), &*run.stderr), ("1234.5|x;", ""));
    render("omega", "$field{c}", "t.xlsx", &book, &[]).fails(0, &["--sheet names another"]);
}
