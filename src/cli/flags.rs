//! The flags that commands share.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use quintet::{
    Batch, Bundle, Compiler, Dialect, Engine, Host, InputWarning, Limits, Records, Renderer,
    Template,
};

use crate::cli::dialects::DialectFlags;
use crate::cli::failure::{Done, Failure, tell};
use crate::cli::inputs::{InputFlags, input};

/// Which template, and how to compile it.
#[derive(Args)]
pub struct TemplateFlags {
    /// The template's file, whose extension names the dialect, or a bundle
    #[arg(value_name = "TEMPLATE", required_unless_present = "inline")]
    template: Option<PathBuf>,
    /// The template's text, instead of a file
    #[arg(short = 'e', long, value_name = "TEXT", allow_hyphen_values = true)]
    inline: Option<OsString>,
    /// Which template of the bundle, if it holds several
    #[arg(long, value_name = "NAME", conflicts_with = "inline")]
    entry: Option<String>,
    #[command(flatten)]
    compiler: CompilerFlags,
}

impl TemplateFlags {
    /// With `-e`, the first path on the command line is not the template.
    pub fn take_spare_path(&mut self) -> Option<PathBuf> {
        self.template.take_if(|_| self.inline.is_some())
    }

    pub fn compile(&self) -> Done<Template> {
        match (&self.template, &self.inline) {
            (Some(path), None) if Bundle::is_at(path) => self.load(path),
            (Some(path), None) if self.entry.is_some() => Err(Failure::Usage(format!(
                "--entry is for bundles, and {} is none",
                path.display()
            ))),
            (Some(path), None) => Ok(self.compiler.build(Some(path))?.compile_file(path)?),
            (None, Some(text)) => {
                Ok(self.compiler.build(None)?.compile("<inline>", text.as_encoded_bytes())?)
            }
            _ => Err(Failure::Usage("give either a template's file or -e, not both".into())),
        }
    }

    fn load(&self, path: &Path) -> Done<Template> {
        let flags = &self.compiler;
        let bundle =
            Bundle::open(path)?.host(flags.host()?).limits(flags.limits()).engine(flags.engine);
        let names: Vec<_> = bundle.names().take(4).collect();
        match (&self.entry, names.as_slice()) {
            (Some(name), _) => Ok(bundle.template(name)?),
            (None, [only]) => Ok(bundle.template(only)?),
            (None, _) => Err(Failure::Usage(format!(
                "{} holds {} templates: choose one with --entry, such as {}",
                path.display(),
                bundle.names().len(),
                names.join(", ")
            ))),
        }
    }
}

#[derive(Args)]
pub struct CompilerFlags {
    /// The template's language [default: by the file's extension]
    #[arg(short, long, value_parser = dialect_parser(), ignore_case = true)]
    pub dialect: Option<Dialect>,
    /// What runs the bytecode; auto compiles to native code once the template is hot
    #[arg(long, value_parser = engine_parser(), default_value = "auto")]
    engine: Engine,
    /// Compile everything in its general form; the output stays the same
    #[arg(long)]
    no_optimise: bool,
    #[command(flatten)]
    host: HostFlags,
    #[command(flatten)]
    pub dialects: DialectFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl CompilerFlags {
    /// A compiler for the template at `path`, or for one that has no file.
    pub fn build(&self, path: Option<&Path>) -> Done<Compiler> {
        self.build_with_host(path).map(|(compiler, _)| compiler)
    }

    pub fn root(&self) -> Option<&Path> {
        self.host.root.as_deref()
    }

    pub fn limits(&self) -> Limits {
        self.limits.build()
    }

    pub fn build_with_host(&self, path: Option<&Path>) -> Done<(Compiler, Host)> {
        let Some(dialect) = self.dialect.or_else(|| Dialect::from_path(path?)) else {
            let subject = path.map_or("the template".into(), Path::to_string_lossy);
            let names =
                Dialect::ALL.iter().map(|dialect| dialect.name()).collect::<Vec<_>>().join(", ");
            return Err(Failure::Usage(format!(
                "cannot tell the dialect of {subject}: give --dialect ({names})"
            )));
        };
        self.build_for(dialect)
    }

    fn host(&self) -> Done<Host> {
        self.dialects.apply(self.host.build()?, self.limits())
    }

    pub fn build_for(&self, dialect: Dialect) -> Done<(Compiler, Host)> {
        let host = self.host()?;
        let compiler = Compiler::new(dialect).host(host.clone()).limits(self.limits());
        Ok((compiler.engine(self.engine).optimise(!self.no_optimise), host))
    }
}

pub fn dialect_parser() -> impl TypedValueParser<Value = Dialect> {
    let names = PossibleValuesParser::new(Dialect::ALL.iter().map(|dialect| dialect.name()));
    names.try_map(|name| Dialect::from_name(&name).ok_or("no such dialect"))
}

fn engine_parser() -> impl TypedValueParser<Value = Engine> {
    let names = PossibleValuesParser::new(Engine::ALL.iter().map(|engine| engine.name()));
    names.try_map(|name| Engine::from_name(&name).ok_or("no such engine"))
}

/// `NAME=VALUE`, in any encoding.
#[derive(Clone)]
pub struct Setting {
    pub name: Vec<u8>,
    pub value: Vec<u8>,
}

pub fn setting_parser() -> impl TypedValueParser<Value = Setting> {
    OsStringValueParser::new().try_map(|text| {
        let mut name = text.into_encoded_bytes();
        let equals = name.iter().position(|&byte| byte == b'=').ok_or("expected NAME=VALUE")?;
        let value = name.split_off(equals + 1);
        name.pop();
        Ok::<_, &str>(Setting { name, value })
    })
}

#[derive(Args)]
#[command(next_help_heading = "What the template can reach")]
struct HostFlags {
    /// The only directory tree that it may read [default: none]
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,
    /// A request parameter; may repeat, also with one name
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting_parser())]
    param: Vec<Setting>,
    /// An environment variable that it may see; may repeat
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting_parser())]
    env: Vec<Setting>,
    /// The clock, as Unix time [default: the system's]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    now: Option<i64>,
    /// The seed of its random numbers [default: a random one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl HostFlags {
    fn build(&self) -> Done<Host> {
        let mut host = self.root.iter().try_fold(Host::new(), Host::root)?;
        host = self.param.iter().fold(host, |host, param| host.param(&param.name, &param.value));
        host =
            self.env.iter().fold(host, |host, variable| host.env(&variable.name, &variable.value));
        host = self.now.into_iter().fold(host, Host::now);
        Ok(self.seed.into_iter().fold(host, Host::seed))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Limits (BYTES may end in K, M or G)")]
struct LimitFlags {
    /// Steps of one render
    #[arg(long, value_name = "N", default_value_t = Limits::default().steps)]
    max_steps: u64,
    /// Memory of one render
    #[arg(long, value_name = "BYTES", value_parser = bytes, default_value_t = Limits::default().memory)]
    max_memory: usize,
    /// Output of one render
    #[arg(long, value_name = "BYTES", value_parser = bytes, default_value_t = Limits::default().output)]
    max_output: usize,
    /// Depth of calls
    #[arg(long, value_name = "N", default_value_t = Limits::default().depth)]
    max_depth: usize,
    /// Size of a template with all that it includes
    #[arg(long, value_name = "BYTES", value_parser = bytes, default_value_t = Limits::default().source)]
    max_source: usize,
    /// Depth of a template's constructs
    #[arg(long, value_name = "N", default_value_t = Limits::default().nesting)]
    max_nesting: usize,
    /// Size of one record
    #[arg(long, value_name = "BYTES", value_parser = bytes, default_value_t = Limits::default().record)]
    max_record: usize,
}

impl LimitFlags {
    fn build(&self) -> Limits {
        Limits {
            steps: self.max_steps,
            memory: self.max_memory,
            output: self.max_output,
            depth: self.max_depth,
            source: self.max_source,
            nesting: self.max_nesting,
            record: self.max_record,
        }
    }
}

pub fn bytes(text: &str) -> Result<usize, parse_size::Error> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text)?;
    Ok(usize::try_from(bytes).unwrap_or(usize::MAX))
}

/// What a template reads besides a batch's records.
#[derive(Args)]
#[command(next_help_heading = "Data")]
pub struct DataFlags {
    /// A JSON object of variables or fields; in a batch, those that all records share
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
    /// The hit list, in any format of records
    #[arg(long, value_name = "FILE")]
    pub hits: Option<PathBuf>,
    #[command(flatten)]
    pub inputs: InputFlags,
}

pub struct Data {
    /// One record, or none.
    pub data: Records,
    pub hits: Option<Records>,
}

impl Data {
    /// Renders once.
    pub fn render<'d>(&'d self, renderer: Renderer<'d>) -> quintet::Result<Vec<u8>> {
        self.hits.iter().flat_map(|hits| hits.warnings(self.data.get(0))).for_each(warn);
        let (mut renderer, mut page) =
            (self.hits.iter().fold(renderer, Renderer::hits), Vec::new());
        match self.data.get(0) {
            Some(record) => renderer.render_record(record, &mut page)?,
            None => renderer.render(&(), &mut page)?,
        }
        Ok(page)
    }

    /// Gives it to every render of a batch.
    pub fn share<'d>(&'d self, batch: Batch<'d>) -> Batch<'d> {
        let batch = batch.warnings(|warning| warn(&warning));
        self.hits.iter().fold(self.data.iter().fold(batch, Batch::shared), Batch::hits)
    }
}

fn warn(warning: &InputWarning) {
    tell(format_args!("warning: {warning}"));
}

impl DataFlags {
    pub fn read(&self, template: &Template) -> Done<Data> {
        let mut data = Records::new(template);
        self.data.iter().try_for_each(|path| data.read_object(input(path)))?;
        let hits = self.hits.as_ref().map(|path| {
            let mut hits = Records::new(template);
            hits.read(self.inputs.open(path)?).map(|()| hits)
        });
        Ok(Data { data, hits: hits.transpose()? })
    }
}
