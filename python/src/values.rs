//! Python's values as a record's. A template sees each as it would see its JSON.

use std::fmt::Write;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use quintet::{Field, Input, InputFormat, RecordBuilder, Records, Template};

use crate::errors::{OrRaise, record_too_long};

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
    limit: usize,
) -> PyResult<()> {
    if let Some(field) = scalar(value)? {
        builder.set(name, field);
        return Ok(());
    }
    let mut json = Json::new(limit);
    json.value(value, 0)?;
    builder.set_json(name, &json.text).map(drop).or_raise(value.py())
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
    limit: usize,
) -> PyResult<Records> {
    let (mut records, mut json) = (Records::new(template), Json::new(limit));
    for dict in dicts {
        let members = members(template, names, dict)?.into_iter();
        json.object(members.map(|(name, value)| (name.into_any(), value)), 0)?;
        json.push('\n');
        json.start = json.text.len();
    }
    let input = Input::reader("the records", json.text.as_bytes()).format(InputFormat::JsonLines);
    records.read(input).or_raise(py).map(|()| records)
}

/// JSON in the making. Lists that share their items could otherwise make it endless.
struct Json {
    text: String,
    /// Where the current record starts, and how long it may be.
    start: usize,
    limit: usize,
}

impl Json {
    fn new(limit: usize) -> Self {
        Self { text: String::new(), start: 0, limit }
    }

    fn value(&mut self, value: &Bound<PyAny>, depth: usize) -> PyResult<()> {
        if depth > MAX_DEPTH {
            return Err(PyValueError::new_err(format!("values nest more than {MAX_DEPTH} deep")));
        }
        if self.text.len() - self.start > self.limit {
            return Err(record_too_long(value.py(), self.limit)?);
        }
        match scalar(value)? {
            Some(Field::Text(text)) => self.push(serde_json::json!(text)),
            Some(Field::Bytes(bytes)) => {
                let not_text = |_| PyValueError::new_err("nested bytes are not UTF-8");
                self.push(serde_json::json!(str::from_utf8(bytes).map_err(not_text)?));
            }
            Some(Field::Bool(flag)) => self.push(flag),
            Some(Field::Int(number)) => self.push(number),
            Some(Field::Float(number)) => self.push(serde_json::json!(number)),
            Some(_) => self.push("null"),
            None if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() => {
                self.text.push('[');
                for (place, item) in value.try_iter()?.enumerate() {
                    self.text.push_str(if place == 0 { "" } else { "," });
                    self.value(&item?, depth + 1)?;
                }
                self.text.push(']');
            }
            None => match value.cast::<PyDict>() {
                Ok(dict) => self.object(dict.copy()?.into_iter(), depth)?,
                Err(_) => self.rarer(value, depth)?,
            },
        }
        Ok(())
    }

    /// Dates, decimals and the like are Python's to take apart.
    fn rarer(&mut self, value: &Bound<PyAny>, depth: usize) -> PyResult<()> {
        let module = value.py().import("quintet._values")?;
        match module.call_method1("number", (value,))?.extract::<Option<String>>()? {
            Some(number) => self.push(number),
            None => self.value(&module.call_method1("plain", (value,))?, depth + 1)?,
        }
        Ok(())
    }

    fn object<'py>(
        &mut self,
        members: impl Iterator<Item = (Bound<'py, PyAny>, Bound<'py, PyAny>)>,
        depth: usize,
    ) -> PyResult<()> {
        self.text.push('{');
        for (place, (name, value)) in members.enumerate() {
            self.text.push_str(if place == 0 { "" } else { "," });
            // A key that is no text is named by its JSON.
            let mut key = Self::new(self.limit);
            key.value(&name, depth + 1)?;
            match key.text.as_bytes() {
                [b'"', ..] => self.text.push_str(&key.text),
                [b'[' | b'{', ..] => {
                    return Err(PyTypeError::new_err("a key cannot be a collection"));
                }
                _ => self.push(serde_json::json!(key.text)),
            }
            self.text.push(':');
            self.value(&value, depth + 1)?;
        }
        self.text.push('}');
        Ok(())
    }

    fn push(&mut self, value: impl std::fmt::Display) {
        write!(self.text, "{value}").ok();
    }
}
