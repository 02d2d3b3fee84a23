//! Every kind of value, from every kind of input, in every dialect: the table in `corpus/values.json`.

use std::sync::Arc;

use arrow_array::*;
use parquet::basic::Compression;
use quintet::{Batch, Compiler, Dialect, Input};
use serde_json::Value;

use super::columns::{arrow_stream, parquet_file};
use crate::common::repository;

/// A number with a fraction, in units of its last place if it had so many.
fn units(text: &str, places: usize) -> i128 {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    format!("{whole}{fraction:0<places$}").parse().unwrap()
}

fn column(type_name: &str, text: &str) -> ArrayRef {
    match type_name {
        "null" => Arc::new(Int64Array::new_null(1)),
        "bool" => Arc::new(BooleanArray::from(vec![text == "true"])),
        "int64" => Arc::new(Int64Array::from_value(text.parse().unwrap(), 1)),
        "uint64" => Arc::new(UInt64Array::from_value(text.parse().unwrap(), 1)),
        "float64" => Arc::new(Float64Array::from_value(text.parse().unwrap(), 1)),
        "string" => Arc::new(StringArray::from(vec![text])),
        "decimal" => {
            let decimals = Decimal128Array::from_value(units(text, 2), 1);
            Arc::new(decimals.with_precision_and_scale(20, 2).unwrap())
        }
        "date" => Arc::new(Date32Array::from_value(
            types::Date32Type::from_naive_date(text.parse().unwrap()),
            1,
        )),
        "timestamp" => {
            let times = TimestampMillisecondArray::from_value(units(text, 3) as i64, 1);
            Arc::new(times.with_timezone_utc())
        }
        other => panic!("no column has the type {other}"),
    }
}

/// The files of one source, each after its name, whose one record has this value as `v`.
fn files(source: &str, type_name: &str, text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let quote = if matches!(type_name, "string" | "date") { "\"" } else { "" };
    let table = RecordBatch::try_from_iter([("v", column(type_name, text))]).unwrap();
    match source {
        "json" => vec![("v.jsonl", format!("{{\"v\":{quote}{text}{quote}}}\n").into())],
        "csv" => vec![("v.csv", format!("v,other\n{quote}{text}{quote},x\n").into())],
        "columns" => vec![
            ("v.parquet", parquet_file(&table, Compression::UNCOMPRESSED)),
            ("v.arrows", arrow_stream(&table)),
        ],
        other => panic!("there is no source called {other}"),
    }
}

fn values_come_out_as_the_table_says(dialect: Dialect) {
    let table = std::fs::read(repository("corpus/values.json")).unwrap();
    let table: Value = serde_json::from_slice(&table).unwrap();
    let items = |list: &Value| list.as_array().unwrap().clone();
    let sources = items(&table["templates"][dialect.name()]);
    let compilers =
        quintet::Engine::ALL.iter().map(|&engine| Compiler::new(dialect).engine(engine));
    let compile = |compiler: Compiler| {
        Vec::from_iter(
            sources.iter().map(|it| compiler.compile("t", it.as_str().unwrap()).unwrap()),
        )
    };
    let templates = Vec::from_iter(compilers.map(compile));
    let mut failures = Vec::new();
    for kind in items(&table["kinds"]) {
        let [type_name, text] = ["type", "text"].map(|key| kind[key].as_str().unwrap());
        let from = items(&kind["from"]);
        for (name, bytes) in from.iter().flat_map(|it| files(it.as_str().unwrap(), type_name, text))
        {
            let render = |template| {
                let mut output = Vec::new();
                let input = Input::reader(name, &bytes[..]);
                let run = Batch::new(template).threads(1).run([input], &mut output);
                run.ok().map(|_| String::from_utf8(output).unwrap())
            };
            for templates in &templates {
                let found = Value::from_iter(templates.iter().map(render));
                if found != kind[dialect.name()] {
                    failures.push(format!("{} from {name}: {found}", kind["name"]));
                }
            }
        }
    }
    failures.dedup();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

for_each_dialect!(values_come_out_as_the_table_says);
