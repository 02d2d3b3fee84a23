//! A whole batch, from files of records to the files that it writes.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use quintet::{Arrangement, Input, InputFormat, Output, Quoting, Skipped, Templates};

use crate::errors::{OrRaise, bad_value, unknown};
use crate::settings::Shared;
use crate::template::{Reader, Sharing, Template};

/// The templates that go with the batch's own. A frame's each come with what errors call them.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Shape {
    begin: (String, PyBackedBytes),
    end: (String, PyBackedBytes),
    name: Option<String>,
}

#[derive(FromPyObject)]
enum Source {
    /// A table, as an Arrow stream.
    Table(PyBackedBytes),
    File(PathBuf),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct InputOptions {
    input_format: Option<String>,
    encoding: Option<String>,
    select: Option<String>,
    sheet: Option<String>,
    delimiter: Option<char>,
    header_row: Option<u64>,
    columns: Option<Vec<String>>,
    quoting: Option<String>,
    comment: Option<String>,
    decimal_comma: bool,
    text_cells: bool,
}

impl InputOptions {
    fn open<'s>(&self, source: &'s Source) -> PyResult<Input<'s>> {
        let mut input = match source {
            Source::File(path) => self.describe_file(Input::file(path))?,
            Source::Table(bytes) => Input::reader("inputs", &bytes[..]).format(InputFormat::Arrow),
        };
        input = self.select.as_deref().into_iter().fold(input, Input::select);
        Ok(input)
    }

    fn describe_file<'s>(&self, mut input: Input<'s>) -> PyResult<Input<'s>> {
        if let Some(name) = &self.input_format {
            let known = ["jsonl", "json", "csv", "tsv", "parquet", "arrow", "xlsx", "xls", "ods"];
            let format = InputFormat::from_extension(name);
            input = input.format(format.ok_or_else(|| unknown("input_format", name, &known))?);
        }
        if let Some(name) = &self.quoting {
            input = input.quoting(match name.as_str() {
                "double" => Quoting::Double,
                "backslash" => Quoting::Backslash,
                "none" => Quoting::None,
                _ => return Err(unknown("quoting", name, &["double", "backslash", "none"])),
            });
        }
        if let Some(label) = &self.encoding {
            input = input.encoding(label).map_err(bad_value("encoding"))?;
        }
        if let Some(delimiter) = self.delimiter {
            input = input.delimiter(delimiter).map_err(bad_value("delimiter"))?;
        }
        input = self.header_row.into_iter().fold(input, Input::header_row);
        input = self.sheet.as_deref().into_iter().fold(input, Input::sheet);
        input = self.columns.iter().fold(input, Input::columns);
        input = self.comment.as_deref().into_iter().fold(input, Input::comment);
        Ok(input.decimal_comma(self.decimal_comma).text_cells(self.text_cells))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct OutputOptions {
    /// The directory, if the job has a template for names.
    output: PathBuf,
    separator: String,
    split: Option<NonZeroU64>,
    group: bool,
    skip_empty: bool,
    skip_errors: bool,
    rejects: Option<PathBuf>,
    max_errors: Option<u64>,
}

/// The records that were rendered and skipped, and the bytes that were read and written.
type Stats = (u64, u64, u64, u64);

#[pyclass(frozen, module = "quintet._native")]
pub struct Job {
    /// For the widest of the templates.
    reader: Reader,
    templates: Templates,
    settings: Arc<Shared>,
}

impl Job {
    pub fn new(
        py: Python,
        template: &Template,
        Shape { begin, end, name }: Shape,
    ) -> PyResult<Self> {
        let (plain, name) = (template.reader.template.clone(), name.as_deref().map(str::as_bytes));
        let templates =
            Templates::new(plain, (&begin.0, &begin.1), (&end.0, &end.1), name).or_raise(py)?;
        let settings = template.settings.clone();
        let reader = Reader::new(py, templates.widest().clone(), settings.limits.record);
        Ok(Self { reader, templates, settings })
    }
}

#[pymethods]
impl Job {
    fn columns_read(&self, py: Python, names: Vec<String>) -> PyResult<Vec<usize>> {
        self.reader.columns_read(py, &names)
    }

    /// Gives the warnings too.
    fn run(&self, sources: Vec<Source>, given: Bound<PyAny>) -> PyResult<(Stats, Vec<String>)> {
        let py = given.py();
        let (reading, writing) =
            (given.extract::<InputOptions>()?, given.extract::<OutputOptions>()?);
        let common = given.extract::<Sharing>()?.read(&self.reader, &self.settings)?;
        let inputs = sources.iter().map(|it| reading.open(it)).collect::<PyResult<Vec<_>>>()?;
        let mut warnings = Vec::new();
        let stats = py.detach(|| {
            let mut skipped = Skipped::new(
                writing.rejects.as_ref().map(|path| Output::open(path, 1)).transpose()?,
            );
            let max_errors = writing.max_errors.unwrap_or(u64::MAX);
            let how = Arrangement {
                separator: writing.separator.as_bytes(),
                split: writing.split,
                groups: writing.group,
                skips_empty: writing.skip_empty,
            };
            let mut batch =
                self.templates.arrange(common.batch(&self.reader.template, &mut warnings), how);
            if writing.skip_errors {
                batch = batch.skip_errors(|rejected| skipped.keep(rejected)).max_errors(max_errors);
            }
            // The rejects are put in place first, since they explain a run that had too many.
            let mut output = None;
            let stats = match &self.templates.named {
                Some(named) => batch.run_to_directory(inputs, named, &writing.output),
                None => {
                    let threads = NonZeroUsize::new(common.threads)
                        .or(std::thread::available_parallelism().ok());
                    let file = Output::open(&writing.output, threads.map_or(1, NonZeroUsize::get))?;
                    batch.run(inputs, output.insert(file))
                }
            };
            if stats.is_ok() || skipped.count() > max_errors {
                warnings.extend(skipped.finish(stats.as_ref().ok())?);
            }
            let stats = stats?.check_some_rendered()?;
            output.map_or(Ok(()), Output::finish).map(|()| stats)
        });
        let quintet::Stats { records, skipped, bytes_read, bytes_written, .. } =
            stats.or_raise(py)?;
        Ok(((records, skipped, bytes_read, bytes_written), warnings))
    }
}
