//! How templates are compiled and run.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::database::DatabaseFlags;
use super::host::HostFlags;
use super::limits::LimitFlags;
use crate::base::command::{Done, Failure};
use crate::base::dialect::Dialect;
use crate::base::engine::Engine;
use crate::base::error::ErrorKind;
use crate::base::limits::Limits;
use crate::base::sources::TemplateFile;
use crate::bundle::Bundle;
use crate::dialects::flags::DialectFlags;
use crate::engine::{Compiler, Template};
use crate::host::Host;
use crate::records::Aliases;

#[derive(Args)]
pub struct CompilerFlags {
    /// The template's language [default: by the file's extension]
    ///
    /// It is needed for -e, and for a file whose extension is not a dialect's name. Example: -d
    /// sigmath
    #[arg(short, long, value_parser = dialect_parser(), ignore_case = true)]
    pub dialect: Option<Dialect>,
    /// What runs the bytecode; auto compiles to native code once the template is hot
    ///
    /// All three give the same output. `vm` never makes native code, and `jit` makes it before the
    /// first render. Example: --engine vm
    #[arg(long, value_parser = engine_parser(), default_value = "auto")]
    engine: Engine,
    /// Compile everything in its general form; the output stays the same
    ///
    /// The general form is the slow code that is right for any template. With this flag, `profile`
    /// shows every call. Example: quintet profile --no-optimise row.omega hits.jsonl
    #[arg(long, alias = "no-optimize")]
    no_optimise: bool,
    /// Give a name to a path such as user.home.town, or to a column that the dialect cannot name; may repeat
    ///
    /// The template then reads NAME as an ordinary field. Example: --field email=E-Mail
    #[arg(long = "field", value_name = "NAME=PATH", value_parser = alias, help_heading = "Data")]
    aliases: Vec<(String, String)>,
    #[command(flatten)]
    host: HostFlags,
    #[command(flatten)]
    databases: DatabaseFlags,
    #[command(flatten)]
    pub dialects: DialectFlags,
    #[command(flatten)]
    limits: LimitFlags,
}

impl CompilerFlags {
    /// A compiler for the template at `path`, or for one that has no file.
    pub fn build(&self, path: Option<&Path>) -> Done<Compiler> {
        let Some(dialect) = self.dialect.or_else(|| Dialect::from_path(path?)) else {
            let subject = path.map_or("the template".into(), Path::to_string_lossy);
            return Err(needs_dialect(&format!("cannot tell the dialect of {subject}")));
        };
        self.dialects.check_for(&[dialect])?;
        Ok(self.build_for(dialect)?.0)
    }

    pub fn root(&self) -> Option<&Path> {
        self.host.root.as_deref()
    }

    pub fn limits(&self) -> Limits {
        self.limits.build()
    }

    /// Each name that `--field` gives, and its path.
    pub fn fields(&self) -> impl Iterator<Item = (&str, &str)> {
        self.aliases.iter().map(|(name, path)| (name.as_str(), path.as_str()))
    }

    fn aliases(&self) -> Done<Aliases> {
        let mut aliases = Aliases::new();
        for (name, path) in self.fields() {
            let earlier = aliases.insert(name.as_bytes().into(), path.as_bytes().into());
            if earlier.is_some_and(|earlier| *earlier != *path.as_bytes()) {
                let why = format!("--field gives `{name}` two paths: give each a name of its own");
                return Err(Failure::Usage(why));
            }
        }
        Ok(aliases)
    }

    /// The templates among some files and directories. There is at least one.
    pub fn find(&self, paths: &[PathBuf]) -> Done<Vec<TemplateFile>> {
        if let Some(bundle) = paths.iter().find(|path| Bundle::is_at(path)) {
            let bundle = bundle.display();
            return Err(Failure::Usage(format!("{bundle} is a bundle: give its sources instead")));
        }
        let files =
            TemplateFile::find(paths, self.dialect).map_err(|error| match error.kind() {
                ErrorKind::Io => error.into(),
                _ => needs_dialect(error.message()),
            })?;
        self.dialects.check_for(&Vec::from_iter(files.iter().map(|file| file.dialect)))?;
        Ok(files)
    }

    /// Refuses flags that say something untrue of a template out of a bundle.
    pub fn check_fits(&self, template: &Template) -> Done {
        let (name, dialect) = (template.name(), template.dialect());
        match self.dialect.filter(|&given| given != dialect) {
            Some(given) => Err(Failure::Usage(format!("{name} is in {dialect}, not in {given}"))),
            None => self.dialects.check_for(&[dialect]),
        }
    }

    pub fn apply_to(&self, bundle: Bundle) -> Done<Bundle> {
        self.aliases()?;
        Ok(bundle.host(self.host()?).limits(self.limits()).engine(self.engine))
    }

    fn host(&self) -> Done<Host> {
        self.dialects.apply(self.databases.apply(self.host.build()?)?, self.limits())
    }

    pub fn build_for(&self, dialect: Dialect) -> Done<(Compiler, Host)> {
        let host = self.host()?;
        let mut compiler = Compiler::new(dialect).host(host.clone()).limits(self.limits());
        compiler.aliases = self.aliases()?.into();
        Ok((compiler.engine(self.engine).optimise(!self.no_optimise), host))
    }
}

fn alias(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(name, path)| !name.is_empty() && !path.is_empty());
    let (name, path) = parts.ok_or("expected NAME=PATH, such as town=user.home.town")?;
    Ok((name.into(), path.into()))
}

fn needs_dialect(cause: &str) -> Failure {
    let names = Vec::from_iter(Dialect::ALL.iter().map(|dialect| dialect.name())).join(", ");
    Failure::Usage(format!("{cause}: give --dialect ({names})"))
}

pub fn dialect_parser() -> impl TypedValueParser<Value = Dialect> {
    let names = PossibleValuesParser::new(Dialect::ALL.iter().map(|dialect| dialect.name()));
    names.try_map(|name| Dialect::from_name(&name).ok_or("no such dialect"))
}

fn engine_parser() -> impl TypedValueParser<Value = Engine> {
    let names = PossibleValuesParser::new(Engine::ALL.iter().map(|engine| engine.name()));
    names.try_map(|name| Engine::from_name(&name).ok_or("no such engine"))
}
