//! Errors as Python exceptions.

use pyo3::prelude::*;
use quintet::{Error, ErrorKind};

pub trait OrRaise<T> {
    fn or_raise(self, py: Python) -> PyResult<T>;
}

impl<T> OrRaise<T> for quintet::Result<T> {
    fn or_raise(self, py: Python) -> PyResult<T> {
        self.or_else(|error| Err(exception(py, &error)?))
    }
}

fn exception(py: Python, error: &Error) -> PyResult<PyErr> {
    if let Some(cause) = error.io_error() {
        return Ok(std::io::Error::new(cause.kind(), error.message()).into());
    }
    let class = match error.kind() {
        ErrorKind::Template => "TemplateError",
        ErrorKind::Limit => "LimitError",
        _ => "DataError",
    };
    let exception = py.import("quintet._errors")?.call_method1(class, (error.to_string(),))?;
    exception.setattr("message", error.message())?;
    exception.setattr("help", error.help())?;
    exception.setattr("row", error.record().map(|record| record.line - 1))?;
    if let Some(place) = error.place() {
        exception.setattr("file", place.file)?;
        exception.setattr("line", place.line)?;
        exception.setattr("column", place.column)?;
    }
    Ok(PyErr::from_value(exception))
}

pub fn record_too_long(py: Python, limit: usize) -> PyResult<PyErr> {
    let message = format!("record limit reached: a record is longer than {limit} bytes");
    let exception = py.import("quintet._errors")?.call_method1("LimitError", (&message,))?;
    exception.setattr("message", message)?;
    Ok(PyErr::from_value(exception))
}
