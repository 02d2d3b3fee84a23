//! What templates are compiled or loaded with.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use quintet::{Bundle, Compiler, Dialect, Engine, Host, Input, Limits, Place};

use crate::callbacks::{Function, with_loader};
use crate::errors::{OrRaise, bad_value, unknown};
use crate::pace::Effects;
use crate::sequell;
use crate::template::Template;
use crate::values::Conversion;

/// Names and values, in which a name may repeat.
pub type Pairs = Vec<(String, String)>;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options<'py> {
    params: Pairs,
    env: Pairs,
    now: Option<i64>,
    seed: Option<u64>,
    timezone: Option<String>,
    root: Option<PathBuf>,
    loader: Option<Py<PyAny>>,
    functions: Vec<Function>,
    globals: Vec<(String, Bound<'py, PyAny>)>,
    fields: Pairs,
    ini: Vec<(String, PyBackedBytes)>,
    strict: bool,
    escape_xml: bool,
    engine: String,
    limits: BTreeMap<String, u64>,
}

#[pyclass(frozen, module = "quintet._native")]
pub struct Settings(Arc<Shared>);

/// What a template keeps of its settings.
pub struct Shared {
    pub host: Host,
    pub limits: Limits,
    pub effects: Effects,
    /// Whether renders run Python's code, which gains nothing from threads and may not expect them.
    pub calls_python: bool,
    engine: Engine,
    escape_xml: bool,
    fields: Pairs,
}

/// A kind, a message, a help, a file with a line and a column, and the whole diagnostic.
type Finding = (&'static str, String, Option<String>, Option<(String, u64, u64)>, String);

#[pymethods]
impl Settings {
    #[new]
    fn new(py: Python, given: Bound<PyAny>) -> PyResult<Self> {
        let (options, bot) = (given.extract::<Options>()?, given.extract::<sequell::Options>()?);
        let limits = limits(&options.limits)?;
        let engine = Engine::from_name(&options.engine)
            .ok_or_else(|| unknown("engine", &options.engine, Engine::ALL))?;
        let calls_python = !options.functions.is_empty() || bot.has_commands();
        let effects = if bot.has_databases() {
            Effects::Waits
        } else if bot.has_commands() || options.functions.iter().any(|it| !it.is_pure) {
            Effects::Calls
        } else {
            Effects::None
        };

        let mut host = options.root.iter().try_fold(Host::new(), Host::root).or_raise(py)?;
        host = options.loader.into_iter().fold(host, with_loader);
        host = with_params(host, &options.params);
        host = host.escape_xml(options.escape_xml).strict(options.strict);
        host = options.env.iter().fold(host, |host, (name, value)| host.env(name, value));
        host = options.now.into_iter().fold(host, Host::now);
        host = options.seed.into_iter().fold(host, Host::seed);
        if let Some(zone) = &options.timezone {
            host = host.timezone(zone).map_err(bad_value("timezone"))?;
        }
        host = options.functions.into_iter().fold(host, |host, it| it.define(host, limits.record));
        for (name, value) in &options.globals {
            let (conversion, path) =
                (Conversion::new(py, limits.record), format!("globals['{name}']"));
            let given = host.global(name, &conversion.value(value));
            host = conversion.finish(given.map_err(|error| (error, &path[..], None)))?;
        }
        if !options.ini.is_empty() {
            let files = options.ini.iter().map(|(name, text)| Input::reader(name, &text[..]));
            host = host.ini_files(files, limits).or_raise(py)?;
        }
        let host = bot.add_to(py, host)?;
        let Options { escape_xml, fields, .. } = options;
        Ok(Self(Shared { host, limits, effects, calls_python, engine, escape_xml, fields }.into()))
    }

    fn compile(&self, py: Python, dialect: &str, name: &str, source: &[u8]) -> PyResult<Template> {
        let compiler = self.compiler(dialect)?;
        template(py, &self.0, || compiler.compile(name, source))
    }

    fn compile_file(&self, py: Python, dialect: &str, path: PathBuf) -> PyResult<Template> {
        let compiler = self.compiler(dialect)?;
        template(py, &self.0, || compiler.compile_file(path))
    }

    /// Without an `entry`, the bundle must hold one template.
    fn load(&self, py: Python, bundle: &[u8], entry: Option<&str>) -> PyResult<Template> {
        let bundle = self.bundle(py, bundle)?;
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
        template(py, &self.0, || bundle.template(entry))
    }

    /// The templates of a directory, or else of the loader or the root.
    fn file_set(
        &self,
        py: Python,
        dialect: &str,
        directory: Option<PathBuf>,
        reload: bool,
    ) -> PyResult<TemplateSet> {
        let compiler = self.compiler(dialect)?;
        let set = match directory {
            Some(path) => quintet::TemplateSet::from_directory(compiler, path).or_raise(py)?,
            None => quintet::TemplateSet::new(compiler),
        };
        Ok(TemplateSet { set: set.reload(reload), settings: self.0.clone() })
    }

    fn bundle_set(&self, py: Python, bundle: &[u8]) -> PyResult<TemplateSet> {
        let set = quintet::TemplateSet::from_bundle(self.bundle(py, bundle)?);
        Ok(TemplateSet { set, settings: self.0.clone() })
    }

    fn bot(&self, py: Python, trust_relays: bool) -> PyResult<sequell::Bot> {
        let Shared { ref fields, escape_xml, limits, .. } = *self.0;
        if escape_xml || !fields.is_empty() {
            return Err(PyValueError::new_err("fields and escape_xml are not for a bot"));
        }
        let bot = quintet::Bot::new(self.compiler("sequell")?).or_raise(py)?;
        Ok(sequell::Bot { bot: bot.trust_relays(trust_relays), record_limit: limits.record })
    }

    fn check(&self, py: Python, dialect: &str, name: &str, text: &[u8]) -> PyResult<Vec<Finding>> {
        let compiler = self.compiler(dialect)?;
        let report = Ok(py.detach(|| compiler.check(name, text))).or_raise(py)?;
        let finding = |kind, message: &str, help: Option<&str>, place: Option<Place>, whole| {
            let place = place.map(|place| (place.file, place.line, place.column));
            (kind, message.into(), help.map(String::from), place, whole)
        };
        let errors = report.errors().iter();
        let errors =
            errors.map(|it| finding("error", it.message(), it.help(), it.place(), it.to_string()));
        let warnings = report.warnings().iter();
        let warnings = warnings
            .map(|it| finding(it.name(), it.message(), it.help(), it.place(), it.to_string()));
        Ok(errors.chain(warnings).collect())
    }
}

impl Settings {
    fn compiler(&self, dialect: &str) -> PyResult<Compiler> {
        let Shared { ref host, limits, engine, .. } = *self.0;
        let dialect =
            Dialect::from_name(dialect).ok_or_else(|| unknown("dialect", dialect, Dialect::ALL))?;
        Ok(Compiler::new(dialect).host(host.clone()).limits(limits).engine(engine))
    }

    fn bundle(&self, py: Python, bytes: &[u8]) -> PyResult<Bundle> {
        let Shared { ref host, limits, engine, .. } = *self.0;
        let bundle = Bundle::from_bytes(bytes.to_vec()).or_raise(py)?;
        Ok(bundle.host(host.clone()).limits(limits).engine(engine))
    }
}

#[pyclass(frozen, module = "quintet._native")]
pub struct TemplateSet {
    set: quintet::TemplateSet,
    settings: Arc<Shared>,
}

#[pymethods]
impl TemplateSet {
    /// None if the template is still the `known` one.
    fn get(&self, py: Python, name: &str, known: Option<&Template>) -> PyResult<Option<Template>> {
        // A thread that compiles holds the set's lock, and may need Python's for the loader.
        let current = py.detach(|| self.set.get(name)).or_raise(py)?;
        if known.is_some_and(|known| known.compiled.is(&current)) {
            return Ok(None);
        }
        template(py, &self.settings, || Ok(current)).map(Some)
    }
}

#[pyfunction]
pub fn bundle_names(py: Python, bundle: &[u8]) -> PyResult<Vec<String>> {
    Ok(Bundle::from_bytes(bundle.to_vec()).or_raise(py)?.names().map(String::from).collect())
}

fn template(
    py: Python,
    settings: &Arc<Shared>,
    make: impl FnOnce() -> quintet::Result<quintet::Template> + Send,
) -> PyResult<Template> {
    let compiled = py.detach(make).or_raise(py)?;
    let dialect = compiled.dialect();
    if settings.escape_xml && !dialect.can_escape_xml() {
        let why = format!("escape_xml is for sigmath alone, and would not escape {dialect}");
        return Err(PyValueError::new_err(why));
    }
    let template = match &settings.fields[..] {
        [] => compiled.clone(),
        fields => compiled.with_fields(fields.iter().map(|(name, path)| (name, path))),
    };
    Ok(Template::new(py, compiled, template, settings.clone()))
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
