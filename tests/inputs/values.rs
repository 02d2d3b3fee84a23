//! Values that readers once got wrong in silence.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::*;
use arrow_schema::{Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use super::columns::{arrow_file, arrow_stream, of, parquet_file};
use super::{pairs, render};
use crate::common::Sandbox;

#[test]
fn a_column_of_only_true_and_false_holds_booleans() {
    let read = |table: &str| render("omega", "$if{$field{a},y,n}", "t.csv", table, &[]);
    assert_eq!(read("a,b\nTRUE,1\nFalse,1\n,1\n\"FALSE\",1\n").text(), "ynnn");
    assert_eq!(read("a,b\nFALSE,1\nHart,1\n").text(), "yy");
    let late = read(&format!("a,b\n{}FALSE,1\n", ",1\n".repeat(100)));
    assert_eq!((late.text(), &*late.stderr), (&*"n".repeat(101), ""));
    read(&format!("a,b\n{}Hart,1\n", "FALSE,1\n".repeat(100))).fails(0, &["other text too"]);
}

#[test]
fn decimal_commas_are_numbers_only_where_they_are_well_formed() {
    let table = "a;b\n-1.234.567,25;1\u{a0}234\n0,5;1.234\n01,5;1.2,3\n12,50;1,2,3\n";
    let run = pairs("t.csv", table, &["--decimal-comma"]);
    assert_eq!(run.text(), "-1234567.25|1234;0.5|1234;01,5|1.2,3;12.50|1,2,3;");
}

#[test]
fn a_repeated_header_is_no_record_and_has_no_number() {
    let part = format!("\u{feff}\"a\",b\r\n{}", "1,x\r\n".repeat(100));
    let run = render("omega", "$field{_row},", "t.csv", part.repeat(3), &[]);
    assert_eq!(run.text(), String::from_iter((1..=300).map(|row| format!("{row},"))));
    assert_eq!(run.stderr.matches("has its header again").count(), 1);
}

#[test]
fn half_a_surrogate_pair_matters_only_where_it_is_read() {
    let line = r#"{"a": [NaN, 1], "b": Infinity, "c": "\ud83d!", "\udc00": {"d": "\ud83d"}}"#;
    assert_eq!(pairs("t.jsonl", line, &[]).text(), "\t1|;");
    render("omega", "$field{c}", "t.jsonl", line, &[]).fails(1, &["half of a surrogate pair"]);
}

#[test]
fn a_field_that_no_json_record_has_is_warned_of_once() {
    let said = |template, text: &str| render("omega", template, "t.json", text, &["-j2"]).stderr;
    let many = "{\"title\": 1, \"user\": {\"name\": 2}}\n".repeat(20_000);
    assert_eq!(
        said("$field{titel}", &many),
        "warning: the template reads `titel`, but no record of t.json has such a field; \
         did you mean `title`?\n"
    );
    assert!(said("$field{title}$field{name}", &many).contains("the path `user.name`?"));
    assert!(said("$field{user.nmae}", &many).contains("did you mean `user.name`?"));
    assert_eq!(
        said("$field{late}$field{user.late}", &(many + r#"{"late": 1, "user": {"late": null}}"#)),
        ""
    );
    assert!(said("$field{n}", r#"{"hits": {"hits": [{"n": 1}]}}"#).contains("--select hits.hits"));
    assert_eq!(said("$field{n}", "[]"), "");
    assert_eq!(said("$field{_row}", "{}"), "");
}

#[test]
fn a_logical_type_is_spelled_or_refused_only_if_it_is_read() {
    let bytes = FixedSizeBinaryArray::try_from_iter([[0xAB_u8; 16]].into_iter()).unwrap();
    let columns: [(_, _, ArrayRef); 3] = [
        ("a", "arrow.uuid", Arc::new(bytes)),
        ("b", "arrow.bool8", Arc::new(Int8Array::from(vec![1]))),
        ("c", "pandas.period", Arc::new(Int64Array::from(vec![650]))),
    ];
    let fields = columns.iter().map(|(name, logical, cells)| {
        let metadata = HashMap::from([("ARROW:extension:name".to_owned(), logical.to_string())]);
        Field::new(*name, cells.data_type().clone(), true).with_metadata(metadata)
    });
    let schema = Arc::new(Schema::new(Vec::from_iter(fields)));
    let batch = RecordBatch::try_new(schema, columns.map(|column| column.2).into()).unwrap();
    for file in [arrow_file(&batch, None), parquet_file(&batch, Compression::SNAPPY)] {
        assert_eq!(pairs("t", &file, &[]).text(), "abababab-abab-abab-abab-abababababab|true;");
        render("omega", "$field{c}", "t", &file, &[]).fails(1, &["`c` has the type pandas.period"]);
    }
}

#[test]
fn an_integer_of_128_bits_is_refused_only_if_it_is_read() {
    let halves = Arc::new(Int64Array::from(vec![0])) as ArrayRef;
    let columns = [("c", halves), ("a", Arc::new(Int8Array::from(vec![2])))];
    let mut stream = arrow_stream(&RecordBatch::try_from_iter(columns).unwrap());
    let schema = arrow_ipc::root_as_message(&stream[8..]).unwrap().header_as_schema().unwrap();
    let integer = schema.fields().unwrap().get(0).type_as_int().unwrap()._tab;
    let width = 8 + integer.loc() + usize::from(integer.vtable().get(arrow_ipc::Int::VT_BITWIDTH));
    stream[width] = 128;
    assert_eq!(pairs("t", &stream, &[]).text(), "2|;");
    render("omega", "$field{c}", "t", &stream, &[]).fails(1, &["`c` has the type Int128"]);
}

#[test]
fn streams_in_a_row_may_differ_but_nothing_else_may_follow() {
    let first = arrow_stream(&of(Int8Array::from(vec![1])));
    let second = arrow_stream(&of(DictionaryArray::<types::Int8Type>::from_iter(["x", "y"])));
    assert_eq!(pairs("t", [&first[..], &second].concat(), &[]).text(), "1|;x|;y|;");
    pairs("t", [&first[..], b"and more"].concat(), &[]).fails(1, &["no Arrow stream"]);
}

#[test]
fn categories_may_differ_between_row_groups() {
    let group = |group: usize| {
        let names = Vec::from_iter((0..100).map(|name| format!("{group}.{name}")));
        of(DictionaryArray::<types::Int8Type>::from_iter(names.iter().map(String::as_str)))
    };
    let properties =
        WriterProperties::builder().set_compression(Compression::GZIP(Default::default()));
    let mut writer =
        ArrowWriter::try_new(Vec::new(), group(0).schema(), Some(properties.build())).unwrap();
    for place in 0..3 {
        writer.write(&group(place)).and_then(|()| writer.flush()).unwrap();
    }
    let expected = (0..300).map(|row| format!("{}.{}|;", row / 100, row % 100));
    assert_eq!(pairs("t", writer.into_inner().unwrap(), &[]).text(), String::from_iter(expected));
}

#[test]
fn a_footer_that_says_no_rows_hides_none() {
    let mut file = parquet_file(&of(Int8Array::from(vec![1, 2, 3])), Compression::UNCOMPRESSED);
    // The file's count of rows, and then the start of its list of one row group.
    let count = file.windows(4).position(|bytes| bytes == b"\x16\x06\x19\x1C").unwrap();
    file[count + 1] = 0;
    assert_eq!(pairs("t", file, &[]).text(), "1|;2|;3|;");
}

#[test]
fn a_template_that_is_not_utf8_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("t.omega", b"\nGr\xFC\xDFe $field{a}").write("t.csv", "a\nZoë\n");
    sandbox.run(&["batch", "t.omega", "t.csv"]).fails(0, &["line 2 of t.omega is not UTF-8"]);
}

#[test]
fn a_dialect_may_take_a_cell_for_a_date_or_a_zero() {
    let table = format!("d,p\n{}", "20021130,0.00\n".repeat(20));
    let template = "`FormatString( d, \"DATE\" )` `IF ( p )`paid`ELSE`free`ENDIF`;";
    assert_eq!(
        render("slicc", template, "t.csv", table, &[]).text(),
        "Nov 30, 2002 free;".repeat(20)
    );
}

#[test]
fn a_computed_name_finds_the_row_unless_the_record_has_its_own() {
    let lines = "{\"k\":\"_row\"}\n{\"k\":\"_row\",\"_row\":\"own\"}\n\n{\"k\":\"_row\"}\n";
    for flags in [&["-j1"][..], &["-j2"], &["-j1", "--skip-empty"]] {
        let run = render("omega", "$field{$field{k}};", "t.jsonl", lines, flags);
        assert_eq!(run.text(), "1;own;3;", "{flags:?}");
    }
}
