//! Python's values as a record's. A template sees each as it would see its JSON.

use std::fmt::Write;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use quintet::{Field, Input, InputFormat, RecordBuilder, Records, Template};

use crate::errors::OrRaise;

/// As deep as a record's JSON may nest. It also ends a list that holds itself.
const MAX_DEPTH: usize = 128;

/// None if it is nested, or of a rarer type.
fn scalar<'a>(value: &'a Bound<PyAny>) -> PyResult<Option<Field<'a>>> {
    Ok(if let Ok(text) = value.cast::<PyString>() {
        Some(Field::Text(text.to_str()?))
    } else if let Ok(flag) = value.cast::<PyBool>() {
        Some(Field::Bool(flag.is_true()))
    } else if value.is_instance_of::<PyInt>() {
        value.extract().ok().map(Field::Int)
    } else if value.is_none() {
        Some(Field::Null)
    } else if let Ok(number) = value.cast::<PyFloat>() {
        Some(Field::Float(number.value()))
    } else {
        value.cast::<PyBytes>().ok().map(|bytes| Field::Bytes(bytes.as_bytes()))
    })
}

pub fn set<'a>(
    builder: &mut RecordBuilder<'a>,
    name: &'a str,
    value: &'a Bound<PyAny>,
) -> PyResult<()> {
    if let Some(field) = scalar(value)? {
        builder.set(name, field);
        return Ok(());
    }
    let mut json = String::new();
    write_json(value, &mut json, 0)?;
    builder.set_json(name, &json).map(drop).or_raise(value.py())
}

/// The members of a dict that the template can read.
pub fn members<'py>(
    template: &Template,
    names: &[Py<PyString>],
    data: &Bound<'py, PyDict>,
) -> PyResult<Vec<(Bound<'py, PyString>, Bound<'py, PyAny>)>> {
    let mut members = Vec::with_capacity(names.len());
    if template.reads_other_fields() {
        for (name, value) in data.copy()? {
            members.push((name.str()?, value));
        }
        return Ok(members);
    }
    for name in names {
        let name = name.bind(data.py());
        members.extend(data.get_item(name)?.map(|value| (name.clone(), value)));
    }
    Ok(members)
}

pub fn records(
    py: Python,
    template: &Template,
    names: &[Py<PyString>],
    dicts: &[Bound<PyDict>],
) -> PyResult<Records> {
    let (mut records, mut json) = (Records::new(template), String::new());
    for dict in dicts {
        let members = members(template, names, dict)?.into_iter();
        write_object(members.map(|(name, value)| (name.into_any(), value)), &mut json, 0)?;
        json.push('\n');
    }
    let input = Input::reader("the records", json.as_bytes()).format(InputFormat::JsonLines);
    records.read(input).or_raise(py).map(|()| records)
}

fn write_json(value: &Bound<PyAny>, json: &mut String, depth: usize) -> PyResult<()> {
    if depth > MAX_DEPTH {
        return Err(PyValueError::new_err(format!("values nest more than {MAX_DEPTH} deep")));
    }
    match scalar(value)? {
        Some(Field::Text(text)) => push(json, serde_json::json!(text)),
        Some(Field::Bytes(bytes)) => {
            let not_text = |_| PyValueError::new_err("nested bytes are not UTF-8");
            push(json, serde_json::json!(str::from_utf8(bytes).map_err(not_text)?));
        }
        Some(Field::Bool(flag)) => push(json, flag),
        Some(Field::Int(number)) => push(json, number),
        Some(Field::Float(number)) => push(json, serde_json::json!(number)),
        Some(_) => json.push_str("null"),
        None if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() => {
            json.push('[');
            for (place, item) in value.try_iter()?.enumerate() {
                json.push_str(if place == 0 { "" } else { "," });
                write_json(&item?, json, depth + 1)?;
            }
            json.push(']');
        }
        None => match value.cast::<PyDict>() {
            Ok(dict) => write_object(dict.copy()?.into_iter(), json, depth)?,
            Err(_) => write_rarer(value, json, depth)?,
        },
    }
    Ok(())
}

/// Dates, decimals and the like are Python's to take apart.
fn write_rarer(value: &Bound<PyAny>, json: &mut String, depth: usize) -> PyResult<()> {
    let module = value.py().import("quintet._values")?;
    match module.call_method1("number", (value,))?.extract::<Option<String>>()? {
        Some(number) => json.push_str(&number),
        None => write_json(&module.call_method1("plain", (value,))?, json, depth + 1)?,
    }
    Ok(())
}

fn write_object<'py>(
    members: impl Iterator<Item = (Bound<'py, PyAny>, Bound<'py, PyAny>)>,
    json: &mut String,
    depth: usize,
) -> PyResult<()> {
    json.push('{');
    for (place, (name, value)) in members.enumerate() {
        json.push_str(if place == 0 { "" } else { "," });
        // A key that is no text is named by its JSON.
        let mut key = String::new();
        write_json(&name, &mut key, depth + 1)?;
        match key.as_bytes() {
            [b'"', ..] => json.push_str(&key),
            [b'[' | b'{', ..] => return Err(PyTypeError::new_err("a key cannot be a collection")),
            _ => push(json, serde_json::json!(key)),
        }
        json.push(':');
        write_json(&value, json, depth + 1)?;
    }
    json.push('}');
    Ok(())
}

fn push(json: &mut String, value: impl std::fmt::Display) {
    write!(json, "{value}").ok();
}
