//! `quintet._native`: what the Python package in `quintet/` is built on.

mod arrow;
mod errors;
mod settings;
mod template;
mod values;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{arrow::Rendered, settings::Settings, template::Template};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `quintet` command, and gives its exit code.
    #[pyfunction]
    fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| quintet::cli::run(arguments))
    }
}
