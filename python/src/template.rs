//! A compiled template. Nothing renders while the interpreter is locked.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCapsule, PyDict, PyString};
use quintet::columns::{ColumnOptions, check_text, columns_read, render_columns};
use quintet::{Batch, Bundle, Host, RecordBuilder, Records, Renderer};

use crate::arrow::{self, Rendered};
use crate::errors::OrRaise;
use crate::settings::{Pairs, with_params};
use crate::values;

type Dicts<'py> = Option<Vec<Bound<'py, PyDict>>>;

#[pyclass(frozen, module = "quintet._native")]
pub struct Template {
    template: quintet::Template,
    host: Host,
    record_limit: usize,
    #[pyo3(get)]
    fields: Vec<Py<PyString>>,
    /// The members of a dict that those fields and their paths can start with.
    keys: Vec<Py<PyString>>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct BatchOptions<'py> {
    data: Option<Bound<'py, PyDict>>,
    hits: Dicts<'py>,
    threads: usize,
    binary: bool,
    keep_errors: bool,
    first_row: u64,
}

impl Template {
    pub fn new(py: Python, template: quintet::Template, host: Host, record_limit: usize) -> Self {
        let fields = template.fields().map(|name| PyString::intern(py, name).unbind()).collect();
        let keys = template.keys().map(|name| PyString::intern(py, name).unbind()).collect();
        Self { template, host, record_limit, fields, keys }
    }

    fn records(&self, py: Python, dicts: Dicts) -> PyResult<Option<Records>> {
        let Self { template, keys, record_limit, .. } = self;
        dicts.map(|dicts| values::records(py, template, keys, &dicts, *record_limit)).transpose()
    }
}

#[pymethods]
impl Template {
    #[getter]
    fn name(&self) -> &str {
        self.template.name()
    }

    #[getter]
    fn dialect(&self) -> &str {
        self.template.dialect().name()
    }

    #[getter]
    fn reads_other_fields(&self) -> bool {
        self.template.reads_other_fields()
    }

    fn bundle<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bundle = Bundle::new(std::slice::from_ref(&self.template)).or_raise(py)?;
        Ok(PyBytes::new(py, bundle.as_bytes()))
    }

    fn columns_read(&self, py: Python, names: Vec<String>) -> PyResult<Vec<usize>> {
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        columns_read(&self.template, &names).or_raise(py)
    }

    fn render<'py>(
        &self,
        py: Python<'py>,
        data: Option<Bound<PyDict>>,
        hits: Dicts,
        params: Option<Pairs>,
        binary: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        // These references keep the strings alive, whatever another thread does to the dict.
        let members =
            data.map(|data| values::members(&self.template, &self.keys, &data)).transpose()?;
        let mut builder = RecordBuilder::new(&self.template);
        for (name, value) in members.iter().flatten() {
            values::set(&mut builder, name.to_str()?, value, self.record_limit)?;
        }
        let record = members.is_some().then(|| builder.record());
        let hits = self.records(py, hits)?;
        let host = params.map(|params| with_params(self.host.clone(), &params));
        let mut output = Vec::with_capacity(1024);
        let rendered = py.detach(|| {
            let renderer = hits.iter().fold(self.template.renderer(), Renderer::hits);
            let mut renderer = host.iter().fold(renderer, Renderer::host);
            match record {
                Some(record) => renderer.render_record(record, &mut output),
                None => renderer.render(&(), &mut output),
            }
        });
        rendered.or_raise(py)?;
        if binary {
            return Ok(PyBytes::new(py, &output).into_any());
        }
        let text = PyString::from_bytes(py, &output);
        text.map(Bound::into_any).or_else(|error| check_text(&output).or_raise(py).and(Err(error)))
    }

    fn render_batch(
        &self,
        py: Python,
        stream: Bound<PyCapsule>,
        options: BatchOptions,
    ) -> PyResult<Rendered> {
        let BatchOptions { data, hits, threads, binary: is_binary, keep_errors, first_row } =
            options;
        let (data, hits) =
            (self.records(py, data.map(|data| vec![data]))?, self.records(py, hits)?);
        let (reader, mut warnings) = (arrow::import(&stream)?, Vec::new());
        let parts = py.detach(|| {
            let mut batch = Batch::new(&self.template).threads(threads);
            batch = data.iter().flat_map(Records::iter).fold(batch, Batch::shared);
            batch =
                hits.iter().fold(batch, Batch::hits).on_warning(|it| warnings.push(it.to_string()));
            render_columns(
                batch,
                reader,
                ColumnOptions { is_binary, keeps_errors: keep_errors, first_row },
            )
        });
        Ok(Rendered { parts: parts.or_raise(py)?, is_binary, warnings })
    }
}
