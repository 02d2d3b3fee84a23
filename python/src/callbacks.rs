//! Python's functions and loaders, as a host's.

use std::io;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyTuple;
use quintet::Host;
use serde::ser::Error as _;
use serde::{Serialize, Serializer};

use crate::arguments::{Argument, Hint};
use crate::errors::call_back;
use crate::values::Conversion;

/// What `quintet._functions.describe` has found out about a callable.
#[derive(FromPyObject)]
pub struct Function {
    name: String,
    call: Py<PyAny>,
    pub is_pure: bool,
    least: usize,
    most: Option<usize>,
    /// The last stands for all further parameters.
    hints: Vec<Vec<String>>,
}

impl Function {
    /// A result may hold `limit` bytes.
    pub fn define(self, host: Host, limit: usize) -> Host {
        let Self { name, call, is_pure, least, most, hints } = self;
        let hints = Vec::from_iter(hints.iter().map(|words| Hint::of(words)));
        let hint_at = move |place| hints.get(place).or(hints.last()).cloned().unwrap_or(Hint::Any);
        let body = move |arguments: Vec<Argument>| {
            let value = call_back(|py| {
                let arguments = arguments.into_iter().map(|argument| argument.into_python(py));
                call.call1(py, PyTuple::new(py, arguments.collect::<PyResult<Vec<_>>>()?)?)
            })?;
            Ok(Returned { value, limit })
        };
        host.variadic_function(&name, least..=most.unwrap_or(usize::MAX), is_pure, hint_at, body)
    }
}

struct Returned {
    value: Py<PyAny>,
    limit: usize,
}

impl Serialize for Returned {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let serialised = call_back(|py| {
            let conversion = Conversion::new(py, self.limit);
            let serialised = conversion.value(self.value.bind(py)).serialize(serializer);
            conversion.exception("its result", None)?.map_or(Ok(serialised), Err)
        });
        serialised.map_err(S::Error::custom)?
    }
}

/// `load` gives the bytes for a name, or None.
pub fn with_loader(host: Host, load: Py<PyAny>) -> Host {
    host.loader(move |name| {
        let text = call_back(|py| {
            let text: Option<PyBackedBytes> = load.bind(py).call1((name,))?.extract()?;
            Ok(text.map(|text| text.to_vec()))
        });
        text.map_err(io::Error::other)
    })
}
