//! What holds for every format.

use std::sync::Arc;

use arrow_array::{ArrayRef, DictionaryArray, Int64Array, RecordBatch, StringArray, types};
use arrow_ipc::CompressionType;
use parquet::basic::Compression;
use serde_json::Value;

use super::columns::{arrow_file, arrow_stream, parquet_file};
use super::{gzip, zstd};
use crate::common::{Sandbox, repository};

const FIELDS: [&str; 8] = ["url", "title", "sample", "size", "modtime", "type", "author", "score"];

/// The example hits, `repeats` times over, in each format.
fn files(repeats: usize) -> (Sandbox, Vec<&'static str>) {
    let lines = std::fs::read_to_string(repository("corpus/hits.jsonl")).unwrap().repeat(repeats);
    let hits: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let table = |delimiter: &str| {
        let cell = |value: &Value| match value.as_str() {
            Some(text) if text.contains([',', '"', '\n', '\t']) => {
                format!("\"{}\"", text.replace('"', "\"\""))
            }
            text => text.map_or(value.to_string(), String::from),
        };
        let rows =
            hits.iter().map(|hit| FIELDS.map(|name| cell(&hit[name])).join(delimiter) + "\r\n");
        FIELDS.join(delimiter) + "\r\n" + &rows.collect::<String>()
    };
    let column = |name: &str| -> ArrayRef {
        let values = hits.iter().map(|hit| &hit[name]);
        match name {
            "size" | "modtime" | "score" => {
                Arc::new(Int64Array::from_iter(values.map(Value::as_i64)))
            }
            "type" => {
                Arc::new(DictionaryArray::<types::Int8Type>::from_iter(values.map(Value::as_str)))
            }
            _ => Arc::new(StringArray::from_iter(values.map(Value::as_str))),
        }
    };
    let batch = RecordBatch::try_from_iter(FIELDS.map(|name| (name, column(name)))).unwrap();
    let files = [
        ("h.jsonl", lines.clone().into()),
        ("h.json", serde_json::to_vec_pretty(&hits).unwrap()),
        ("h.csv", table(",").into()),
        ("h.tsv.zst", zstd(table("\t"))),
        ("h.NDJSON.gz", gzip(&lines)),
        ("h.parquet", parquet_file(&batch, Compression::SNAPPY)),
        ("zstd.parquet", parquet_file(&batch, Compression::ZSTD(Default::default()))),
        ("h.arrow", arrow_file(&batch, None)),
        ("h.feather", arrow_file(&batch, Some(CompressionType::LZ4_FRAME))),
        ("h.arrows", arrow_stream(&batch)),
    ];
    let sandbox = Sandbox::new();
    for (name, contents) in &files {
        sandbox.write(name, contents);
    }
    (sandbox, files.map(|(name, _)| name).into())
}

#[test]
fn the_same_records_give_the_same_bytes_in_every_dialect() {
    let (sandbox, names) = files(1);
    sandbox.write("t.slicc", "`title` `( size + score )` `author`");
    let mut templates = ["omega", "sequell", "sigmath", "thalassa"]
        .map(|dialect| repository(&format!("benches/templates/hit-row.{dialect}")))
        .to_vec();
    templates.push(sandbox.path("t.slicc"));
    for template in &templates {
        let batch = ["batch", template.to_str().unwrap(), "--engine", "vm"];
        let expected = sandbox.run(&[&batch[..], &names[..1]].concat());
        assert!(expected.text().contains("Course planning value"), "{template:?}");
        let all = sandbox.run(&[&batch[..], &names].concat());
        assert!(all.text() == expected.text().repeat(names.len()), "{template:?}");
    }
}

#[test]
fn order_numbers_and_computed_names_hold_over_many_chunks() {
    let (sandbox, names) = files(50);
    let template = "$random{1000}$field{$cgi{f}}$field{site};";
    let flags = ["--seed", "1", "--param", "f=size", "--data", "d.json", "-j", "3"];
    sandbox.write("d.json", r#"{"site": "S"}"#);
    let run =
        |name| sandbox.run(&[&["batch", "-d", "omega", "-e", template, name], &flags[..]].concat());
    let expected = run(names[0]);
    assert_eq!(expected.text().matches("1241389S;").count(), 50);
    names.iter().for_each(|name| assert!(run(name).text() == expected.text(), "{name}"));
}

#[test]
fn every_format_serves_as_hits_on_a_pipe_and_for_a_directory() {
    let (sandbox, names) = files(1);
    for name in names {
        let template = "$hitlist{$field{score} }$msize";
        let page = sandbox.run(&["render", "-d", "omega", "-e", template, "--hits", name]);
        assert!(page.text().starts_with("43 21 ") && page.text().ends_with(" 40"), "{name}");

        let mut batch = vec!["batch", "-d", "omega", "-e", "$field{title}", "--rejects", "r"];
        batch.extend(["--output-dir", "out", "--name", "$field{score}"]);
        if name.contains("sv") {
            batch.extend(["--input-format", "csv"]);
        }
        sandbox.run_with_input(&batch, std::fs::read(sandbox.path(name)).unwrap()).text();
        assert_eq!(sandbox.read("out/43"), "Course planning value");
        std::fs::remove_dir_all(sandbox.path("out")).unwrap();
        // Some scores come twice.
        let reject: Value =
            serde_json::from_str(sandbox.read("r").lines().next().unwrap()).unwrap();
        assert!(reject["record"].as_str().unwrap().len() > 20, "{name}");
    }
}
