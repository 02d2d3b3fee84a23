//! What a template is compiled or loaded with.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use quintet::{Bundle, Compiler, Dialect, Engine, Host, Input, Limits};

use crate::errors::OrRaise;
use crate::template::Template;

/// Names and values, in which a name may repeat.
pub type Pairs = Vec<(String, String)>;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    params: Pairs,
    env: Pairs,
    now: Option<i64>,
    seed: Option<u64>,
    root: Option<PathBuf>,
    ini: Vec<(String, PyBackedBytes)>,
    escape_xml: bool,
    engine: String,
    limits: BTreeMap<String, u64>,
}

#[pyclass(frozen, module = "quintet._native")]
pub struct Settings {
    host: Host,
    limits: Limits,
    engine: Engine,
    escape_xml: bool,
}

#[pymethods]
impl Settings {
    #[new]
    fn new(py: Python, options: Options) -> PyResult<Self> {
        let limits = limits(&options.limits)?;
        let engine = Engine::from_name(&options.engine)
            .ok_or_else(|| unknown("engine", &options.engine, Engine::ALL))?;
        let mut host = options.root.iter().try_fold(Host::new(), Host::root).or_raise(py)?;
        host = with_params(host, &options.params).escape_xml(options.escape_xml);
        host = options.env.iter().fold(host, |host, (name, value)| host.env(name, value));
        host = options.now.into_iter().fold(host, Host::now);
        host = options.seed.into_iter().fold(host, Host::seed);
        if !options.ini.is_empty() {
            let files = options.ini.iter().map(|(name, text)| Input::reader(name, &text[..]));
            host = host.ini_files(files, limits).or_raise(py)?;
        }
        Ok(Self { host, limits, engine, escape_xml: options.escape_xml })
    }

    fn compile(&self, py: Python, dialect: &str, name: &str, source: &[u8]) -> PyResult<Template> {
        let compiler = self.compiler(dialect)?;
        self.template(py, || compiler.compile(name, source))
    }

    fn compile_file(&self, py: Python, dialect: &str, path: PathBuf) -> PyResult<Template> {
        let compiler = self.compiler(dialect)?;
        self.template(py, || compiler.compile_file(path))
    }

    /// Without an `entry`, the bundle must hold one template.
    fn load(&self, py: Python, bundle: &[u8], entry: Option<&str>) -> PyResult<Template> {
        let bundle = Bundle::from_bytes(bundle.to_vec()).or_raise(py)?;
        let bundle = bundle.host(self.host.clone()).limits(self.limits).engine(self.engine);
        let names: Vec<_> = bundle.names().take(4).collect();
        let entry = match (entry, names.as_slice()) {
            (Some(entry), _) | (None, &[entry]) => entry,
            _ => {
                let (count, names) = (bundle.names().len(), names.join(", "));
                let why =
                    format!("the bundle holds {count} templates: give an entry, such as {names}");
                return Err(PyValueError::new_err(why));
            }
        };
        self.template(py, || bundle.template(entry))
    }
}

impl Settings {
    fn compiler(&self, dialect: &str) -> PyResult<Compiler> {
        let dialect =
            Dialect::from_name(dialect).ok_or_else(|| unknown("dialect", dialect, Dialect::ALL))?;
        Ok(Compiler::new(dialect).host(self.host.clone()).limits(self.limits).engine(self.engine))
    }

    fn template(
        &self,
        py: Python,
        make: impl FnOnce() -> quintet::Result<quintet::Template> + Send,
    ) -> PyResult<Template> {
        let template = py.detach(make).or_raise(py)?;
        let dialect = template.dialect();
        if self.escape_xml && !dialect.can_escape_xml() {
            let why = format!("escape_xml is for sigmath alone, and would not escape {dialect}");
            return Err(PyValueError::new_err(why));
        }
        Ok(Template::new(py, template, self.host.clone(), self.limits.record))
    }
}

pub fn with_params(host: Host, params: &Pairs) -> Host {
    params.iter().fold(host, |host, (name, value)| host.param(name, value))
}

fn limits(given: &BTreeMap<String, u64>) -> PyResult<Limits> {
    let mut limits = Limits::default();
    for (name, &value) in given {
        let size = usize::try_from(value).unwrap_or(usize::MAX);
        match name.as_str() {
            "steps" => limits.steps = value,
            "memory" => limits.memory = size,
            "output" => limits.output = size,
            "depth" => limits.depth = size,
            "source" => limits.source = size,
            "nesting" => limits.nesting = size,
            "record" => limits.record = size,
            _ => {
                let known = ["steps", "memory", "output", "depth", "source", "nesting", "record"];
                return Err(unknown("limit", name, &known));
            }
        }
    }
    Ok(limits)
}

fn unknown(what: &str, name: &str, known: &[impl ToString]) -> PyErr {
    let known = Vec::from_iter(known.iter().map(ToString::to_string)).join(", ");
    PyValueError::new_err(format!("there is no {what} named {name:?}; there are {known}"))
}
