//! Inputs that are wide, sparse, or far larger than their files.

use arrow_array::{DictionaryArray, Int8Array, Int64Array, StringArray};
use arrow_ipc::CompressionType;
use parquet::basic::Compression;
use quintet::{Batch, Dialect, Input, Records, Template};

use super::columns::{arrow_file, of, parquet_file};
use super::{pairs, render};

#[test]
fn a_records_values_count_against_the_memory_limit() {
    let line = format!("{{\"a\": 1, \"c\": [{}1]}}", "1,".repeat(100_000));
    let flags = ["--max-memory", "1MB"];
    assert_eq!(pairs("t.jsonl", &line, &flags).text(), "1|;");
    assert_eq!(render("omega", "$field{c.7}", "t.jsonl", &line, &flags).text(), "1");
    render("omega", "$field{c}", "t.jsonl", &line, &flags).fails(3, &["--max-memory", "t.jsonl:1"]);
}

#[test]
fn a_table_may_have_70_000_columns() {
    let row = |cell: fn(usize) -> String| Vec::from_iter((0..70_000).map(cell)).join(",") + "\n";
    let table = row(|column| format!("c{column}")) + &row(|column| column.to_string());
    assert_eq!(render("omega", "$field{c69999}", "t.csv", table, &[]).text(), "69999");
}

#[test]
fn sparse_records_read_as_dense_ones_do() {
    let source = String::from_iter((0..100).map(|field| format!("$field{{f{field}}}")));
    let template =
        Template::compile(Dialect::Omega, format!("{source}/$hitlist{{{source};}}")).unwrap();
    let mut hits = Records::new(&template);
    hits.read(Input::reader("t", &b"{\"f9\": \"\\u0041\", \"f2\": [1]}\n{}\n{\"f99\": 2}\n"[..]))
        .unwrap();
    let mut output = Vec::new();
    let batch = Batch::new(&template).hits(&hits).shared(hits.get(0).unwrap());
    batch.run([Input::reader("t", &b"{\"f2\": 3}"[..])], &mut output).unwrap();
    assert_eq!(output, b"3A/1A;;2;");
}

#[test]
fn a_repeated_text_is_not_copied_for_each_row() {
    let text = StringArray::from(vec!["x".repeat(900_000)]);
    let rows = DictionaryArray::new(Int8Array::from(vec![0; 64]), std::sync::Arc::new(text));
    let file = parquet_file(&of(rows), Compression::SNAPPY);
    assert_eq!(render("omega", "$if{$field{a},y}", "t", file, &[]).text(), "y".repeat(64));
}

#[test]
fn a_page_or_a_batch_may_not_declare_any_size() {
    let batch = of(Int64Array::from(vec![7; 10_000]));
    let mut parquet = parquet_file(&batch, Compression::SNAPPY);
    // The first page's header starts with its kind and then its unpacked size, here of one byte.
    assert_eq!(parquet[4..8], *b"\x15\x04\x15\x10");
    parquet.splice(7..8, *b"\xFE\xFF\xFF\xFF\x0F");
    pairs("t", parquet, &[]).fails(3, &["a page or a row would unpack to more than 512 MiB"]);

    let mut arrow = arrow_file(&batch, Some(CompressionType::ZSTD));
    let size =
        arrow.windows(10).position(|bytes| bytes == b"\x40\x9C\0\0\0\0\0\0\x28\xB5").unwrap();
    arrow[size + 5] = 1;
    pairs("t", arrow, &[]).fails(3, &["a batch would unpack to more than 512 MiB"]);
}
