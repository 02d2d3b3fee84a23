//! Paths, and the other names by which a field finds its value.

use std::sync::Arc;

use arrow_array::builder::{Int32Builder, MapBuilder, StringBuilder};
use arrow_array::*;
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::Field;
use parquet::basic::Compression;
use quintet::{Dialect, RecordBuilder, Records, Template};
use serde_json::{Value, json};

use super::columns::{arrow_file, arrow_stream, parquet_file};
use super::render;
use crate::common::Sandbox;

/// The rules for paths, on a tree.
fn follow(value: &Value, path: Option<&str>) -> Option<Value> {
    let Some(path) = path else { return Some(value.clone()) };
    let (first, rest) = path.split_once('.').map_or((path, None), |it| (it.0, Some(it.1)));
    match (value, first.parse::<usize>()) {
        (Value::Object(members), _) => {
            members.get(path).cloned().or_else(|| follow(members.get(first)?, rest))
        }
        (Value::Array(items), Ok(index)) => follow(items.get(index)?, rest),
        (Value::Array(items), Err(_)) => {
            let found = Vec::from_iter(items.iter().map(|item| follow(item, Some(path))));
            (found.is_empty() || found.iter().any(Option::is_some)).then(|| json!(found))
        }
        _ => None,
    }
}

fn any_value(random: &mut fastrand::Rng, depth: u32) -> Value {
    match random.u32(if depth == 0 { 4..5 } else { 0..8 - depth.min(3) * 2 + 1 }) {
        0 => json!(random.u8(..)),
        1 => json!(null),
        2 => json!("t\n"),
        3 => (0..random.usize(..3)).map(|_| any_value(random, depth + 1)).collect(),
        _ => Value::Object(
            (0..random.usize(..4))
                .map(|_| {
                    (["a", "b", "0", "c"][random.usize(..4)].into(), any_value(random, depth + 1))
                })
                .collect(),
        ),
    }
}

#[test]
fn every_way_in_follows_the_same_rules() {
    let paths = ["a", "a.b", "a.0", "a.0.b", "b.a.b", "a.b.1", "0.a", "b.a"];
    let names = Vec::from_iter((0..paths.len()).map(|place| format!("p{place}")));
    let source = String::from_iter(names.iter().map(|name| format!("$(typeof ${name}):${name}|")));
    let flat = Template::compile(Dialect::Sequell, &source).unwrap();
    let nested = flat.with_fields(names.iter().zip(paths));
    let (mut random, mut records) = (fastrand::Rng::with_seed(1), Records::new(&nested));
    for _ in 0..2000 {
        let record = any_value(&mut random, 0);
        let found = names.iter().zip(paths);
        let found =
            found.filter_map(|(name, path)| Some((name.clone(), follow(&record, Some(path))?)));
        let expected = flat.render(&Value::Object(found.collect())).unwrap();
        assert_eq!(nested.render(&record).unwrap(), expected, "{record}");

        records.push(&record).unwrap();
        let mut builder = RecordBuilder::new(&nested);
        for (name, value) in record.as_object().unwrap() {
            builder.set_json(name, &value.to_string()).unwrap();
        }
        for way in [records.get(records.len() - 1).unwrap(), builder.record()] {
            let mut output = Vec::new();
            nested.renderer().render_record(way, &mut output).unwrap();
            assert_eq!(output, expected, "{record}");
        }
    }
}

#[test]
fn a_key_with_dots_wins_wherever_it_stands() {
    let lines = r#"{"a.b.c": 1, "a": {"b": {"c": 0}}, "padding": "to let the reader guess"}
{"a.b.c": 2, "a": {"b": {"c": 0}}, "padding": "to let the reader guess"}
{"a": {"b": {"c": 0}, "b.c": 3}}
{"a.b": {"c": 4}, "a": {"b": {"c": 0}}}
{"a.b": {"d": 0}, "a": {"b": {"c": 5}}}
{"a": [{"b": {"c": 0}, "b.c": 6}]}"#;
    assert_eq!(render("omega", "$field{a.b.c}", "t.jsonl", lines, &[]).text(), "123456");
}

fn structs(members: Vec<(&str, ArrayRef)>, valid: &[bool]) -> ArrayRef {
    let (fields, columns, _) = StructArray::try_from(members).unwrap().into_parts();
    let fields = Vec::from_iter(fields.iter().map(|it| Field::clone(it).with_nullable(true)));
    Arc::new(StructArray::new(fields.into(), columns, Some(NullBuffer::from(valid))))
}

/// Three rows of a struct, a list of structs and a map, as each columnar format holds them.
pub fn nested_files() -> [Vec<u8>; 3] {
    let texts = |texts: [&str; 3]| Arc::new(StringArray::from(texts.to_vec())) as ArrayRef;
    let unspellable = Arc::new(IntervalYearMonthArray::from(vec![1; 3]));
    let user = vec![("gap", unspellable as ArrayRef), ("name", texts(["Ann", "", "Di"]))];
    let crew = structs(vec![("name", texts(["Bo", "Cy", "Ed"]))], &[true; 3]);
    let item = Arc::new(Field::new("item", crew.data_type().clone(), true));
    let crew = ListArray::new(item, OffsetBuffer::from_lengths([2, 0, 1]), crew, None);
    let mut map = MapBuilder::new(None, StringBuilder::new(), Int32Builder::new());
    for key in ["x.y", "z", "x.y"] {
        map.keys().append_value(key);
        map.values().append_value(7);
        map.append(true).unwrap();
    }
    let batch = RecordBatch::try_from_iter([
        ("user", structs(user, &[true, false, true])),
        ("crew", Arc::new(crew)),
        ("map", Arc::new(map.finish())),
    ]);
    let batch = batch.unwrap();
    [parquet_file(&batch, Compression::SNAPPY), arrow_file(&batch, None), arrow_stream(&batch)]
}

#[test]
fn paths_lead_into_columns_and_need_only_their_own_parts() {
    let template =
        "$field{user.name}|$list{$field{crew.name},+}|$field{crew.1.name}|$field{map.x.y};";
    for file in nested_files() {
        let sandbox = Sandbox::new();
        sandbox.write("t", &file).write("data.json", r#"{"user": {"name": "nobody"}}"#);
        let run =
            sandbox.run(&["batch", "-d", "omega", "-e", template, "t", "--data", "data.json"]);
        assert_eq!((run.text(), &*run.stderr), ("Ann|Bo+Cy|Cy|7;nobody|||;Di|Ed||7;", ""));
        render("omega", "$field{user.gap}", "t", &file, &[]).fails(1, &["Interval"]);
        render("omega", "$field{user.nmae}", "t", &file, &[]).fails(0, &["reads `user.nmae`"]);
    }
}

#[test]
fn a_name_can_be_given_to_any_path_or_column() {
    let flags = ["--field", "due=Fällig am", "--field", "a=b"];
    for (name, file) in
        [("t.csv", "Fällig am,a,b\nMai,1,2\n"), ("t.jsonl", r#"{"Fällig am":"Mai","b":2,"a":1}"#)]
    {
        for template in ["$field{due}$field{a}", "$field{due$cgi{x}}$field{a$cgi{x}}"] {
            assert_eq!(render("omega", template, name, file, &flags).text(), "Mai2");
        }
    }
    render("omega", "", "t.csv", "", &["--field", "due"]).fails(2, &["NAME=PATH"]);
    render("omega", "", "t.csv", "", &["--field", "a=b", "--field", "a=c"])
        .fails(2, &["two paths"]);
}

#[test]
fn an_underscore_stands_for_a_space_only_if_nothing_fits_better() {
    let read = |table| render("sigmath", "{{ $unit_price }}", "t.csv", table, &[]);
    assert_eq!(read("Unit Price,UNIT_PRICE\n1,2\n").text(), "2");
    assert_eq!(read("Price list\nid,Unit-Price\n1,2\n").text(), "2");
    read("Unit Price,unit-price\n1,2\n").fails(1, &["columns 1 and 2"]);
}

#[test]
fn check_reads_samples_as_a_batch_does() {
    let sandbox = Sandbox::new();
    sandbox.write("t.json", r#"{"hits": [{"user": {"tags": [{"id": 1}]}}]}"#);
    sandbox.write("t.csv", "Unit Price\n4\n");
    let template = "$html{$field{user.tags.0.id}$field{id}$field{unit_price}$field{user.tgas}}";
    let check = |flags: &[&str]| {
        sandbox.run(&[&["check", "-d", "omega", "-e", template], flags].concat()).stderr
    };
    let said = check(&["--records", "t.json", "--select", "hits", "--field", "id=user.tags.id"]);
    assert!(said.contains("did you mean `user.tags`?"), "{said}");
    assert_eq!(said.matches("no sample has").count(), 2, "{said}");
    assert!(!check(&["--records", "t.csv"]).contains("the field `unit_price`"));
}

#[test]
fn a_computed_path_leads_where_a_constant_one_does() {
    let mut random = fastrand::Rng::with_seed(2);
    let lines = String::from_iter((0..500).map(|_| format!("{}\n", any_value(&mut random, 0))));
    for (dialect, field, nothing) in
        [("omega", "$field{PATH}|", "$cgi{none}"), ("thalassa", "%[li:hf:PATH]|", "%[li:hf:none]")]
    {
        let read = |end: &str| {
            let paths = ["a.b", "a.0", "a.0.b", "b.a.b", "a.b.1"].map(|path| path.to_owned() + end);
            let template = String::from_iter(paths.map(|path| field.replace("PATH", &path)));
            render(dialect, &template, "t.jsonl", &lines, &[]).text().to_owned()
        };
        assert!(read("").contains(char::is_numeric));
        assert_eq!(read(nothing), read(""));
    }
}
