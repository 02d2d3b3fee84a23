//! Errors as Python exceptions, and the exceptions that are raised while Rust has control.

use std::cell::{Cell, RefCell};
use std::error::Error as _;
use std::io;

use pyo3::exceptions::{PyException, PyRecursionError, PyValueError};
use pyo3::prelude::*;
use quintet::{Error, ErrorKind};

/// How many calls into Python may be under way on one thread.
const MAX_NESTING: usize = 48;

/// What Python's code has raised.
enum Raised {
    /// The template may catch it.
    Failure(PyErr),
    /// Such as Ctrl-C, which must reach the caller whatever the template does.
    Interruption(PyErr),
}

thread_local! {
    /// The last on this thread, during the call that is under way.
    static RAISED: RefCell<Option<Raised>> = const { RefCell::new(None) };
    static NESTING: Cell<usize> = const { Cell::new(0) };
}

/// Runs Python's code for the engine, unless the call has been interrupted.
pub fn call_back<T>(work: impl FnOnce(Python) -> PyResult<T>) -> PyResult<T> {
    run_and_keep(work, |py, raised| !raised.is_instance_of::<PyException>(py))
}

/// Runs Python's signal handlers, and says whether the batch must stop.
pub fn is_interrupted() -> bool {
    run_and_keep(|py| py.check_signals(), |_, _| true).is_err()
}

/// Stops the batch that this thread is reading a table for, which then raises `raised`.
#[pyfunction]
pub fn interrupt(raised: Bound<PyAny>) {
    RAISED.set(Some(Raised::Interruption(PyErr::from_value(raised))));
}

/// Runs `work` one level deeper. Python's own limit on recursion does not count the engine's stack.
fn nested<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    struct Level;

    impl Drop for Level {
        fn drop(&mut self) {
            NESTING.set(NESTING.get() - 1);
        }
    }

    if NESTING.get() == MAX_NESTING {
        let why = format!("renders nest more than {MAX_NESTING} deep through Python's functions");
        return Err(PyRecursionError::new_err(why));
    }
    NESTING.set(NESTING.get() + 1);
    let _level = Level;
    work()
}

fn run_and_keep<T>(
    work: impl FnOnce(Python) -> PyResult<T>,
    interrupts: fn(Python, &PyErr) -> bool,
) -> PyResult<T> {
    Python::attach(|py| {
        let (raised, is_interruption) = match RAISED.take() {
            Some(Raised::Interruption(earlier)) => (earlier, true),
            _ => match nested(|| work(py)) {
                Ok(value) => return Ok(value),
                Err(raised) => (raised.clone_ref(py), interrupts(py, &raised)),
            },
        };
        let keep = if is_interruption { Raised::Interruption } else { Raised::Failure };
        RAISED.set(Some(keep(raised.clone_ref(py))));
        Err(raised)
    })
}

pub trait OrRaise<T> {
    fn or_raise(self, py: Python) -> PyResult<T>;
}

impl<T> OrRaise<T> for quintet::Result<T> {
    #[inline]
    fn or_raise(self, py: Python) -> PyResult<T> {
        match (self, RAISED.take()) {
            (_, Some(Raised::Interruption(raised))) => Err(raised),
            (Ok(value), _) => Ok(value),
            (Err(error), Some(Raised::Failure(raised))) => {
                Err(exception(py, &error, Some(raised))?)
            }
            (Err(error), None) => Err(exception(py, &error, None)?),
        }
    }
}

fn exception(py: Python, error: &Error, raised: Option<PyErr>) -> PyResult<PyErr> {
    let cause = match error.source().and_then(|cause| cause.downcast_ref::<PyErr>()) {
        Some(cause) => Some(cause.clone_ref(py)),
        // That of a loader or a command reaches the error only as text.
        None => raised.filter(|raised| error.message().contains(&raised.value(py).to_string())),
    };
    let exception = match error.io_error() {
        Some(cause) => os_error(py, error, cause)?,
        None => own_error(py, error)?,
    };
    if cause.is_some() {
        exception.set_cause(py, cause);
    }
    Ok(exception)
}

fn os_error(py: Python, error: &Error, cause: &io::Error) -> PyResult<PyErr> {
    let kind = PyErr::from(io::Error::from(cause.kind())).get_type(py);
    let parts = (kind, cause.raw_os_error(), error.message(), error.help(), error.file());
    Ok(PyErr::from_value(py.import("quintet._errors")?.call_method1("os_error", parts)?))
}

fn own_error(py: Python, error: &Error) -> PyResult<PyErr> {
    let class = match error.kind() {
        ErrorKind::Template => "TemplateError",
        ErrorKind::Limit => "LimitError",
        _ => "DataError",
    };
    let exception = py.import("quintet._errors")?.call_method1(class, (error.to_string(),))?;
    exception.setattr("message", error.message())?;
    exception.setattr("help", error.help())?;
    if let Some(limit) = error.limit() {
        exception.setattr("limit", limit.name())?;
    }
    match error.record() {
        Some(at) if at.file == quintet::columns::NAME => exception.setattr("row", at.line - 1)?,
        at => exception.setattr("record", at.map(|at| (at.file, at.line)))?,
    }
    if let Some(place) = error.place() {
        exception.setattr("file", place.file)?;
        exception.setattr("line", place.line)?;
        exception.setattr("column", place.column)?;
    }
    Ok(PyErr::from_value(exception))
}

/// For an error that can only be the fault of this keyword's value.
pub fn bad_value(keyword: &str) -> impl Fn(Error) -> PyErr {
    move |error| PyValueError::new_err(format!("{keyword}: {}", error.message()))
}

pub fn unknown(what: &str, name: &str, known: &[impl ToString]) -> PyErr {
    let known = Vec::from_iter(known.iter().map(ToString::to_string)).join(", ");
    PyValueError::new_err(format!("there is no {what} named {name:?}; there are {known}"))
}
