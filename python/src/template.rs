//! A compiled template, and its renders to Python's strings and to columns.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCapsule, PyIterator, PyList, PyString};
use quintet::columns::{ColumnOptions, check_text, columns_read, render_columns, render_records};
use quintet::{Batch, Bundle, Input, InputFormat, Records, Renderer};

use crate::arrow::{self, Rendered};
use crate::errors::{OrRaise, call_back, is_interrupted};
use crate::files;
use crate::pace::Pace;
use crate::settings::{Pairs, Shared, with_params};
use crate::values::{Conversion, Keys};

/// How many of a batch's dicts are converted at a time.
const RECORDS_PER_PART: usize = 8192;

#[pyclass(frozen, module = "quintet._native")]
pub struct Template {
    /// As it was before it got its `fields`.
    pub compiled: quintet::Template,
    pub reader: Reader,
    pub settings: Arc<Shared>,
    pace: Pace,
}

/// Makes records for one template.
pub struct Reader {
    pub template: quintet::Template,
    keys: Keys,
    limit: usize,
}

impl Reader {
    pub fn new(py: Python, template: quintet::Template, limit: usize) -> Self {
        let intern = |name| PyString::intern(py, name).unbind();
        let keys = match template.keys().map(intern).collect() {
            _ if template.reads_other_fields() => Keys::Any,
            keys if template.has_plain_keys() => Keys::Plain(keys),
            keys => Keys::OfPaths(keys),
        };
        Self { template, keys, limit }
    }

    pub fn columns_read(&self, py: Python, names: &[String]) -> PyResult<Vec<usize>> {
        columns_read(&self.template, &Vec::from_iter(names.iter().map(String::as_str))).or_raise(py)
    }

    #[inline]
    pub fn data(&self, data: &Bound<PyAny>) -> PyResult<Records> {
        let (mut records, conversion) = (
            Records::new(&self.template),
            Conversion::new(data.py(), self.limit).read_by(&self.template),
        );
        conversion.push(&mut records, data, &self.keys, ("data", None))?;
        Ok(records)
    }

    /// They are an iterable of records, or a table as the bytes of an Arrow stream.
    pub fn hits(&self, hits: &Bound<PyAny>) -> PyResult<Records> {
        if let Ok(list) = hits.cast_exact::<PyList>() {
            return self.list(hits.py(), list.iter().map(Ok), "hits", 0);
        }
        let Ok(table) = hits.cast::<PyBytes>() else {
            return self.list(hits.py(), hits.try_iter()?, "hits", 0);
        };
        let mut records = Records::new(&self.template);
        let table = Input::reader("hits", table.as_bytes()).format(InputFormat::Arrow);
        records.read(table).or_raise(hits.py()).map(|()| records)
    }

    fn list<'py>(
        &'py self,
        py: Python<'py>,
        items: impl Iterator<Item = PyResult<Bound<'py, PyAny>>>,
        argument: &str,
        first: usize,
    ) -> PyResult<Records> {
        let (mut records, conversion) =
            (Records::new(&self.template), Conversion::new(py, self.limit).read_by(&self.template));
        for (item, place) in items.zip(first..) {
            conversion.push(&mut records, &item?, &self.keys, (argument, Some(place)))?;
        }
        Ok(records)
    }
}

/// What every kind of batch takes.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Sharing<'py> {
    data: Option<Bound<'py, PyAny>>,
    hits: Option<Bound<'py, PyAny>>,
    threads: Option<usize>,
}

/// The same, once it needs Python no more.
pub struct Common {
    data: Option<Records>,
    hits: Option<Records>,
    pub threads: usize,
}

impl Sharing<'_> {
    pub fn read(&self, reader: &Reader, settings: &Shared) -> PyResult<Common> {
        Ok(Common {
            data: self.data.as_ref().map(|data| reader.data(data)).transpose()?,
            hits: self.hits.as_ref().map(|hits| reader.hits(hits)).transpose()?,
            threads: self.threads.unwrap_or(settings.calls_python.into()),
        })
    }
}

impl Common {
    pub fn batch<'b>(
        &'b self,
        template: &'b quintet::Template,
        warnings: &'b mut Vec<String>,
    ) -> Batch<'b> {
        let mut batch = Batch::new(template).threads(self.threads).watch(&is_interrupted);
        batch = self.data.iter().flat_map(Records::iter).fold(batch, Batch::shared);
        self.hits.iter().fold(batch, Batch::hits).on_warning(|it| warnings.push(it.to_string()))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ColumnChoices {
    binary: bool,
    keep_errors: bool,
    first_row: u64,
}

impl Template {
    pub fn new(
        py: Python,
        compiled: quintet::Template,
        template: quintet::Template,
        settings: Arc<Shared>,
    ) -> Self {
        let reader = Reader::new(py, template, settings.limits.record);
        Self { compiled, reader, pace: Pace::new(settings.effects, settings.limits), settings }
    }

    fn render_to_column(
        &self,
        options: &Bound<PyAny>,
        render: impl FnOnce(Batch, ColumnOptions) -> quintet::Result<Vec<quintet::columns::Part>> + Send,
    ) -> PyResult<Rendered> {
        let ColumnChoices { binary: is_binary, keep_errors, first_row } = options.extract()?;
        let choices = ColumnOptions { is_binary, keeps_errors: keep_errors, first_row };
        let common = options.extract::<Sharing>()?.read(&self.reader, &self.settings)?;
        let (py, mut warnings) = (options.py(), Vec::new());
        let parts =
            py.detach(|| render(common.batch(&self.reader.template, &mut warnings), choices));
        Ok(Rendered { parts: parts.or_raise(py)?, is_binary, warnings })
    }
}

#[pymethods]
impl Template {
    #[getter]
    fn name(&self) -> &str {
        self.compiled.name()
    }

    #[getter]
    fn dialect(&self) -> &str {
        self.compiled.dialect().name()
    }

    #[getter]
    fn fields(&self) -> Vec<&str> {
        self.compiled.fields().collect()
    }

    #[getter]
    fn reads_other_fields(&self) -> bool {
        self.compiled.reads_other_fields()
    }

    fn bundle<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bundle = Bundle::new(std::slice::from_ref(&self.compiled)).or_raise(py)?;
        Ok(PyBytes::new(py, bundle.as_bytes()))
    }

    fn columns_read(&self, py: Python, names: Vec<String>) -> PyResult<Vec<usize>> {
        self.reader.columns_read(py, &names)
    }

    fn render<'py>(
        &self,
        py: Python<'py>,
        data: Option<Bound<PyAny>>,
        hits: Option<Bound<PyAny>>,
        params: Option<Pairs>,
        binary: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let data = data.map(|data| self.reader.data(&data)).transpose()?;
        let record = data.as_ref().and_then(|data| data.get(0));
        let hits = hits.map(|hits| self.reader.hits(&hits)).transpose()?;
        for warning in hits.iter().flat_map(|hits| hits.warnings(record)) {
            py.import("quintet._errors")?.call_method1("warn", ([warning.to_string()],))?;
        }
        let host = params.map(|params| with_params(self.settings.host.clone(), &params));
        let prepare = || {
            let renderer = hits.iter().fold(self.reader.template.renderer(), Renderer::hits);
            host.iter().fold(renderer, Renderer::host)
        };
        let page = self.pace.render(py, prepare, |renderer, page| match record {
            Some(record) => renderer.render_record(record, page),
            None => renderer.render(&(), page),
        });
        let page = page.or_raise(py)?;
        if binary {
            return Ok(PyBytes::new(py, &page).into_any());
        }
        let text = PyString::from_bytes(py, &page);
        text.map(Bound::into_any).or_else(|error| check_text(&page).or_raise(py).and(Err(error)))
    }

    fn render_table(&self, stream: Bound<PyCapsule>, options: Bound<PyAny>) -> PyResult<Rendered> {
        let reader = arrow::import(&stream)?;
        self.render_to_column(&options, |batch, choices| render_columns(batch, reader, choices))
    }

    /// `keys` are those of the first record.
    fn render_records(
        &self,
        records: Py<PyIterator>,
        keys: Vec<String>,
        options: Bound<PyAny>,
    ) -> PyResult<Rendered> {
        let keys: Vec<_> = keys.iter().map(String::as_str).collect();
        let (mut count, mut failure) = (0, None);
        let next = || {
            let part = call_back(|py| {
                let items = records.bind(py).clone().take(RECORDS_PER_PART);
                self.reader.list(py, items, "table", count)
            });
            let part = part.map_err(|raised| failure = Some(raised)).ok()?;
            count += part.len();
            (!part.is_empty()).then_some(part)
        };
        let rendered = self.render_to_column(&options, |batch, choices| {
            render_records(batch, std::iter::from_fn(next), &keys, choices)
        });
        failure.map_or(rendered, Err)
    }

    /// Compiles the templates that shape the output.
    fn job(&self, py: Python, shape: files::Shape) -> PyResult<files::Job> {
        files::Job::new(py, self, shape)
    }
}
