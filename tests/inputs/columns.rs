//! Parquet and Arrow.

use std::sync::Arc;

use arrow_array::builder::{Int32Builder, MapBuilder, StringBuilder};
use arrow_array::*;
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;
use quintet::Input;

use super::{outcome, pairs, render};
use crate::common::Sandbox;

pub fn parquet_file(batch: &RecordBatch, compression: Compression) -> Vec<u8> {
    let properties = WriterProperties::builder().set_compression(compression).build();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties)).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

pub fn arrow_file(batch: &RecordBatch, compression: Option<CompressionType>) -> Vec<u8> {
    let options = IpcWriteOptions::default().try_with_compression(compression).unwrap();
    let mut writer =
        FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options).unwrap();
    let half = batch.num_rows() / 2;
    writer.write(&batch.slice(0, half)).unwrap();
    writer.write(&batch.slice(half, batch.num_rows() - half)).unwrap();
    writer.into_inner().unwrap()
}

pub fn arrow_stream(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

pub fn of(a: impl Array + 'static) -> RecordBatch {
    RecordBatch::try_from_iter([("a", Arc::new(a) as ArrayRef)]).unwrap()
}

fn lists() -> ListArray {
    ListArray::from_iter_primitive::<types::Int32Type, _, _>([
        Some(vec![Some(1), None]),
        None,
        Some(vec![]),
    ])
}

#[test]
fn each_type_reads_as_its_json() {
    let mut map = MapBuilder::new(None, Int32Builder::new(), StringBuilder::new());
    map.keys().append_value(7);
    map.values().append_value("\"\n");
    map.append(true).unwrap();
    let members =
        [("x", Arc::new(lists()) as ArrayRef), ("y", Arc::new(Date32Array::from(vec![0; 3])))];
    let decimals = Decimal128Array::from(vec![1250, -5, 0]).with_precision_and_scale(9, 2).unwrap();
    let runs: RunArray<types::Int16Type> = [Some("r"), Some("r"), None].into_iter().collect();
    let cases: [(_, &[&str]); 14] = [
        (of(BooleanArray::from(vec![Some(true), Some(false), None])), &["true", "false", "null"]),
        (of(Int8Array::from(vec![-3])), &["-3"]),
        (of(UInt64Array::from(vec![u64::MAX])), &["18446744073709551615"]),
        (of(Float32Array::from(vec![0.1, 2.0, f32::NAN])), &["0.1", "2.0", "null"]),
        (of(decimals), &["12.50", "-0.05", "0.00"]),
        (
            of(TimestampMicrosecondArray::from(vec![86_400_000_000, -1_500_000])
                .with_timezone("+02:00")),
            &["86400", "-1.5"],
        ),
        (of(Date32Array::from(vec![19_782])), &["\"2024-02-29\""]),
        (
            of(Time32MillisecondArray::from(vec![36_000_000, 1_500])),
            &["\"10:00:00\"", "\"00:00:01.5\""],
        ),
        (
            of(StringViewArray::from(vec!["007", "more than twelve bytes"])),
            &["\"007\"", "\"more than twelve bytes\""],
        ),
        (of(NullArray::new(1)), &["null"]),
        (of(runs), &["\"r\"", "\"r\"", "null"]),
        (of(lists()), &["[1,null]", "null", "[]"]),
        (of(map.finish()), &[r#"{"7":"\"\n"}"#]),
        (
            of(StructArray::try_from(members.to_vec()).unwrap().slice(0, 1)),
            &[r#"{"x":[1,null],"y":"1970-01-01"}"#],
        ),
    ];
    for (batch, values) in cases {
        let lines: String = values.iter().map(|value| format!("{{\"a\":{value}}}\n")).collect();
        for (dialect, template) in [("omega", "$field{a};"), ("sequell", "$(typeof $a) $a;")] {
            // A decimal keeps places that a float would not.
            let is_decimal = batch.column(0).data_type().is_decimal();
            let expected = match is_decimal {
                true => render(
                    dialect,
                    template,
                    "t.csv",
                    format!("a;b\n{};\n", values.join(";\n").replace('.', ",")),
                    &["--decimal-comma"],
                ),
                false => render(dialect, template, "t.jsonl", &lines, &[]),
            };
            assert!(!is_decimal || expected.text().contains("12.50;"));
            let actual = render(dialect, template, "t.arrows", arrow_stream(&batch), &[]);
            assert_eq!(actual.text(), expected.text());
        }
    }
}

#[test]
fn nulls_and_shared_fields_hold_over_many_rows() {
    let rows = || (0..3_000_i64).map(|row| (row % 7 != 0).then_some(row));
    let texts = || rows().map(|row| row.map(|row| format!("t{row}")));
    let columns: [(_, ArrayRef); 5] = [
        ("a", Arc::new(Int64Array::from_iter(rows()))),
        ("b", Arc::new(StringArray::from_iter(texts()))),
        ("c", Arc::new(LargeStringArray::from_iter(texts()))),
        ("d", Arc::new(StringViewArray::from_iter(texts()))),
        ("e", Arc::new(Int16Array::from_iter(rows().map(|row| row.map(|row| row as i16))))),
    ];
    let sandbox = Sandbox::new();
    sandbox.write("t.arrow", arrow_file(&RecordBatch::try_from_iter(columns).unwrap(), None));
    sandbox.write("data.json", r#"{"a": "hidden", "e": "hidden", "f": "."}"#);
    let shown = |row| format!("{row}t{row}t{row}t{row}{row}.");
    let expected = String::from_iter(rows().map(|row| row.map_or(".".into(), shown)));
    for end in ["$field{f}", "$field{f$cgi{none}}"] {
        let template = "$field{a}$field{b}$field{c}$field{d}$field{e}".to_owned() + end;
        let command = ["batch", "-d", "omega", "-e", &template, "t.arrow", "--data", "data.json"];
        assert!(sandbox.run(&command).text() == expected);
    }
}

#[test]
fn only_the_columns_in_use_must_be_readable() {
    let intervals = Arc::new(IntervalYearMonthArray::from(vec![1])) as ArrayRef;
    let columns = [("c", intervals), ("B", Arc::new(Int8Array::from(vec![2])))];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    for file in
        [arrow_file(&batch, None), arrow_stream(&batch), parquet_file(&batch, Compression::SNAPPY)]
    {
        assert_eq!(pairs("t", &file, &[]).text(), "|2;");
        assert_eq!(render("omega", "row", "t", &file, &[]).text(), "row");
        render("omega", "$field{c}", "t", &file, &[]).fails(1, &["`c` has the type Interval"]);
    }
}

#[test]
fn a_row_that_is_too_long_is_named_by_its_number() {
    let texts = (1..=5000).map(|row| if row == 4321 { "x".repeat(101) } else { "x".into() });
    let batch = of(StringArray::from_iter_values(texts));
    for file in [arrow_file(&batch, None), parquet_file(&batch, Compression::SNAPPY)] {
        let skipped = outcome(Input::reader("t", &file[..]), 100).unwrap();
        assert!(skipped == ("x|;".repeat(4999), vec![4321]));
    }
}

#[test]
fn a_damaged_file_is_an_error_and_never_a_panic() {
    let texts: DictionaryArray<types::Int8Type> =
        [Some("one"), None, Some("three")].into_iter().collect();
    let columns = [("a", Arc::new(lists()) as ArrayRef), ("b", Arc::new(texts))];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut random = fastrand::Rng::with_seed(4);
    for (name, file) in [
        ("t.parquet", parquet_file(&batch, Compression::SNAPPY)),
        ("t.arrow", arrow_file(&batch, None)),
        ("t.arrow", arrow_file(&batch, Some(CompressionType::LZ4_FRAME))),
        ("t.arrows", arrow_stream(&batch)),
    ] {
        let read = |bytes: &[u8]| outcome(Input::reader(name, bytes), 1000);
        assert!(read(&file).unwrap().0.ends_with("|three;"));
        for length in (0..file.len()).rev().step_by(7) {
            assert!(read(&file[..length]).is_err(), "{name} {length}");
        }
        let refused = (0..500).filter(|_| {
            let mut damaged = file.clone();
            damaged[random.usize(..file.len())] = [0, 0x7F, 0xFF, random.u8(..)][random.usize(..4)];
            read(&damaged).is_err()
        });
        assert!(refused.count() > 20);
    }
}

#[test]
fn a_schema_that_nests_without_end_is_refused() {
    // Version 1, then a list of 100,000 required groups named `g` that have one child each.
    let groups = b"\x35\x00\x18\x01g\x15\x02\x00".repeat(100_000);
    let footer = [&b"\x15\x02\x19\xFC\xA0\x8D\x06"[..], &groups, b"\x00"].concat();
    let file = [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    pairs("t.parquet", file, &[]).fails(1, &["nests more than 64 deep"]);
}

#[test]
fn parts_that_are_decoded_side_by_side_keep_their_order() {
    // A file must be this large to be given several threads. A stream's dictionary changes twice.
    let part = |rows: std::ops::Range<i64>, label: &str| {
        let padding = StringArray::from_iter_values(rows.clone().map(|row| format!("{row:<3000}")));
        let labels = DictionaryArray::<types::Int8Type>::from_iter(rows.clone().map(|_| label));
        let numbers = Arc::new(Int64Array::from_iter_values(rows)) as ArrayRef;
        RecordBatch::try_from_iter([
            ("a", numbers),
            ("b", Arc::new(padding)),
            ("c", Arc::new(labels)),
        ])
        .unwrap()
    };
    let schema = part(0..1, "").schema();
    let mut parquet = ArrowWriter::try_new(Vec::new(), schema.clone(), None).unwrap();
    let mut arrow = FileWriter::try_new(Vec::new(), &schema).unwrap();
    let mut stream = StreamWriter::try_new(Vec::new(), &schema).unwrap();
    let label = |row: i64| ["x", "y", "z"][row as usize / 1_000];
    for start in (0..3_000).step_by(100) {
        let rows = || start..start + 100;
        parquet.write(&part(rows(), "x")).and_then(|()| parquet.flush()).unwrap();
        arrow.write(&part(rows(), "x")).unwrap();
        stream.write(&part(rows(), label(start))).unwrap();
    }
    for (name, file) in [
        ("t.parquet", parquet.into_inner().unwrap()),
        ("t.arrow", arrow.into_inner().unwrap()),
        ("t.arrows", stream.into_inner().unwrap()),
    ] {
        let label = |row| if name == "t.arrows" { label(row) } else { "x" };
        let row = |row: i64| format!("{row}={}{}{row:<4};", row + 1, label(row));
        let template = "$field{a}=$field{_row}$field{c}$substr{$field{b},0,4};";
        for threads in ["-j1", "-j4"] {
            let run = super::render("omega", template, name, &file, &[threads]);
            assert!(run.text() == String::from_iter((0..3_000).map(row)), "{name} {threads}");
        }
        let failing = "$if{$eq{$field{a},2500},$nosuch$field{b}}";
        super::render("omega", failing, name, &file, &["-j4"]).fails(1, &[&format!("{name}:2501")]);
    }
}
