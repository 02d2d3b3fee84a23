//! What a Sequell bot gives its templates: databases, nicks and commands.

use std::collections::HashMap;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use pyo3::exceptions::{PyTimeoutError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use quintet::{CommandLine, Host, Input, UserDb};

use crate::errors::{OrRaise, call_back};
use crate::values::Conversion;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    learndb: Option<PathBuf>,
    userdb: Option<PathBuf>,
    nicks: Option<(String, PyBackedBytes)>,
    commands: HashMap<String, Py<PyAny>>,
    read_only: bool,
    max_wait: Option<f64>,
}

impl Options {
    pub fn has_commands(&self) -> bool {
        !self.commands.is_empty()
    }

    pub fn has_databases(&self) -> bool {
        self.learndb.is_some() || self.userdb.is_some()
    }

    pub fn add_to(self, py: Python, mut host: Host) -> PyResult<Host> {
        host = host.read_only(self.read_only);
        if let Some(seconds) = self.max_wait {
            let why = |_| PyValueError::new_err(format!("max_wait cannot be {seconds} seconds"));
            host = host.max_wait(Duration::try_from_secs_f64(seconds).map_err(why)?);
        }
        if let Some(path) = self.learndb {
            let open = if self.read_only { Host::learndb_read_only } else { Host::learndb };
            host = py.detach(|| open(host, path)).or_raise(py)?;
        }
        if let Some(path) = self.userdb {
            let open = if self.read_only { UserDb::open_read_only } else { UserDb::open };
            host = host.userdb(py.detach(|| open(path)).or_raise(py)?);
        }
        if let Some((name, text)) = &self.nicks {
            host = host.nicks(Input::reader(name, &text[..])).or_raise(py)?;
        }
        Ok(if self.commands.is_empty() { host } else { host.commands(Commands(self.commands)) })
    }
}

/// Each takes the parts of a `CommandLine`, and gives bytes.
struct Commands(HashMap<String, Py<PyAny>>);

impl quintet::Commands for Commands {
    fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    fn run(&self, line: CommandLine) -> io::Result<Vec<u8>> {
        let command = self.0.get(line.name).ok_or(io::ErrorKind::NotFound)?;
        let parts = (line.name, line.rest, line.words, line.nick, line.channel, line.read_only);
        let output =
            call_back(|py| Ok(command.bind(py).call1(parts)?.extract::<PyBackedBytes>()?.to_vec()));
        output.map_err(|raised| Python::attach(|py| failure(py, &raised)))
    }
}

/// Its text is the exception's own, since the sender of the line will read it.
fn failure(py: Python, raised: &PyErr) -> io::Error {
    let text = Some(raised.value(py).to_string()).filter(|text| !text.is_empty());
    let is_late = raised.is_instance_of::<PyTimeoutError>(py);
    let kind = if is_late { io::ErrorKind::TimedOut } else { io::ErrorKind::Other };
    io::Error::new(kind, text.unwrap_or_else(|| raised.to_string()))
}

#[pyclass(frozen, module = "quintet._native")]
pub struct Bot {
    pub bot: quintet::Bot,
    pub record_limit: usize,
}

#[pymethods]
impl Bot {
    fn answer(&self, py: Python, line: &str, data: Bound<PyAny>) -> PyResult<String> {
        // The databases may keep it waiting, so the data must do without Python.
        let conversion = Conversion::new(py, self.record_limit);
        let json = serde_json::value::to_raw_value(&conversion.record(&data));
        let json = json.or_else(|why| {
            let other = || PyValueError::new_err(format!("data: {why}"));
            Err(conversion.exception("data", None)?.unwrap_or_else(other))
        })?;
        py.detach(|| self.bot.answer(line, &json)).or_raise(py)
    }
}
