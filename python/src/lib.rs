//! `quintet._native`: what the Python package in `quintet/` is built on.

mod arguments;
mod arrow;
mod callbacks;
mod errors;
mod files;
mod pace;
mod sequell;
mod settings;
mod template;
mod values;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        arrow::Rendered,
        errors::interrupt,
        files::Job,
        sequell::Bot,
        settings::{Settings, TemplateSet, bundle_names},
        template::Template,
        values::Digits,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init() {
        quintet::Vocabulary::Python.choose();
    }

    /// Runs the `quintet` command, and gives its exit code.
    #[pyfunction]
    fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| quintet::cli::run(arguments))
    }
}
