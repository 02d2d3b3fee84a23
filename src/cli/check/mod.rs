//! `quintet check`.

mod findings;
mod site;

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use clap::{Args, ValueEnum};

use self::findings::Findings;
use crate::base::command::{Done, Failure, tell};
use crate::base::dialect::Dialect;
use crate::base::sources::TemplateFile;
use crate::check::{Report, Samples, Warning, are_parts};
use crate::cli::flags::{CompilerFlags, DataFlags};
use crate::cli::inputs::input;
use crate::cli::output;
use crate::host::Host;

#[derive(Args)]
pub struct Check {
    /// Templates, and directories to search for them by extension
    #[arg(value_name = "TEMPLATE-OR-DIR", required_unless_present_any = ["inline", "config"])]
    paths: Vec<PathBuf>,
    /// A template's text, instead of files
    ///
    /// The dialect must then be given too. Example: -d omega -e 'Hello $cgi{name}'
    #[arg(short = 'e', long, value_name = "TEXT", allow_hyphen_values = true)]
    #[arg(conflicts_with = "paths")]
    inline: Option<OsString>,
    /// An Omega site's omega.conf: check all its templates, as the site compiles them
    ///
    /// Example: --config /etc/omega.conf
    #[arg(long, value_name = "FILE", conflicts_with_all = ["paths", "inline", "root", "dialect"])]
    config: Option<PathBuf>,
    /// Turn a warning off; may repeat
    ///
    /// Example: --allow unescaped-output,double-escape
    #[arg(short = 'A', long, value_name = "NAME", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(Warning::NAMES))]
    allow: Vec<String>,
    /// Exit with 1 if there is a warning
    ///
    /// Example: quintet check --deny-warnings templates
    #[arg(long)]
    deny_warnings: bool,
    /// Sample records, to warn of fields that none has; may repeat. --data and --hits count too
    ///
    /// Example: --records hits.jsonl
    #[arg(long, value_name = "FILE")]
    records: Vec<PathBuf>,
    /// List the record fields that each template reads, on the standard output
    ///
    /// Example: quintet check --fields row.omega
    #[arg(long)]
    fields: bool,
    /// Diagnostics on the standard error, or one JSON object on the standard output
    ///
    /// Example: --format json
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    compiler: CompilerFlags,
    #[command(flatten)]
    data: DataFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

/// A template, and what was found in it.
struct Checked {
    path: PathBuf,
    dialect: Dialect,
    report: Report,
    /// Another template includes it, and gives it the macros and variables that it needs.
    is_part: bool,
}

/// All that is checked.
struct Subject {
    templates: Vec<Checked>,
    root: Option<PathBuf>,
    /// A site's configuration file.
    site: Option<Checked>,
}

impl Check {
    pub fn run(self) -> Done {
        self.data.check_fits(&self.records)?;
        let Subject { mut templates, root, site } = match &self.config {
            Some(config) => site::check(config)?,
            None => Subject {
                templates: self.check_all()?,
                root: self.compiler.root().map(Path::to_owned),
                site: None,
            },
        };
        root.iter().for_each(|root| mark_parts(&mut templates, root));
        if let Some(samples) = self.samples()? {
            templates.iter_mut().for_each(|template| template.report.compare(&samples));
        }
        let findings = Findings::new(&templates, site.as_ref(), &self.allow, root.as_deref());
        let printed = match self.format {
            Format::Json => findings.json(),
            Format::Text => {
                findings.tell();
                if self.fields { field_list(&templates) } else { String::new() }
            }
        };
        match (output::write(None, printed.as_bytes()), findings.code(self.deny_warnings)) {
            (Ok(()) | Err(Failure::ReaderLeft), code @ 1..) => Err(Failure::Told(code)),
            (written, _) => written,
        }
    }

    fn check_all(&self) -> Done<Vec<Checked>> {
        if let Some(text) = &self.inline {
            let (compiler, name) = (self.compiler.build(None)?, "<inline>");
            let dialect = self.compiler.dialect.expect("a compiler was built without a file");
            let host = site::with_library(Host::clone(&compiler.host));
            let report = compiler.host(host).check(name, text.as_encoded_bytes());
            return Ok(vec![Checked { path: name.into(), dialect, report, is_part: false }]);
        }
        let mut files = self.compiler.find(&self.paths)?;
        let mut seen = HashSet::new();
        files.retain(|file| seen.insert(real(&file.path)));
        let (_, host) = self.compiler.build_for(files[0].dialect)?;
        let host = site::with_library(host);
        let check = |TemplateFile { path, dialect, .. }| {
            let compiler = crate::engine::Compiler::new(dialect).host(host.clone());
            let report = compiler.limits(self.compiler.limits()).check_file(&path);
            Checked { path, dialect, report, is_part: false }
        };
        Ok(files.into_iter().map(check).collect())
    }

    fn samples(&self) -> Done<Option<Samples>> {
        let mut samples = Samples::new(self.compiler.limits()).with_fields(self.compiler.fields());
        let lists = self.records.iter().chain(&self.data.hits);
        lists.clone().try_for_each(|path| samples.read(self.data.inputs.open(path)?))?;
        self.data.data.iter().try_for_each(|path| match self.data.selects_data(&self.records) {
            true => samples.read(self.data.inputs.open(path)?),
            false => samples.read_object(input(path)),
        })?;
        if samples.is_empty() && lists.count() > 0 {
            tell("note: the samples hold no record, so no field is compared with them");
        }
        Ok(Some(samples).filter(|samples| !samples.is_empty()))
    }
}

/// One path for each file, however it is reached.
fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

fn mark_parts(templates: &mut [Checked], root: &Path) {
    // A name is appended to the root, even if it starts with a slash.
    let under_root = |name: &str| real(&root.join(name.trim_start_matches('/')));
    let includes = |it: &Checked| (real(&it.path), it.report.includes().map(under_root).collect());
    let are_parts = are_parts(&Vec::from_iter(templates.iter().map(includes)));
    templates.iter_mut().zip(are_parts).for_each(|(it, is_part)| it.is_part = is_part);
}

/// A name a line, after the template's if there are several.
fn field_list(templates: &[Checked]) -> String {
    let mut list = String::new();
    for Checked { path, report, .. } in templates {
        let file =
            if templates.len() > 1 { format!("{}: ", path.display()) } else { String::new() };
        list.extend(report.fields().map(|name| format!("{file}{name}\n")));
        if report.reads_other_fields() {
            tell(format_args!("note: {} may read other fields too", path.display()));
        }
        for (kind, names) in [
            ("request parameters", report.params().collect::<Vec<_>>()),
            ("environment variables", report.env().collect()),
        ] {
            if !names.is_empty() {
                tell(format_args!(
                    "note: {} reads the {kind} {}",
                    path.display(),
                    names.join(", ")
                ));
            }
        }
    }
    list
}
