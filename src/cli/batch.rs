//! `quintet batch`.

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};

use crate::base::command::{Done, Failure, tell, whole};
use crate::base::engine::Engine;
use crate::base::error::Error;
use crate::batch::{NamedTemplate, Rejected, Stats};
use crate::cli::flags::{DataFlags, TemplateFlags, database};
use crate::cli::inputs::is_standard_stream;
use crate::cli::output::Output;
use crate::cli::progress::with_progress_bar;
use crate::cli::target::Target;

#[derive(Args)]
pub struct Batch {
    /// Write to this file, which is replaced only on success
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write a file for each record into this directory, which is created if it is missing
    #[arg(long, value_name = "DIR", requires = "name", conflicts_with_all = ["output", "separator"])]
    output_dir: Option<PathBuf>,
    /// Each file's name under --output-dir, as a template of the same dialect
    #[arg(long, value_name = "TEMPLATE", requires = "output_dir", allow_hyphen_values = true)]
    name: Option<OsString>,
    /// What to write between two renders; a backslash is itself, so for a newline write $'\n'
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    separator: Option<OsString>,
    /// How many threads render [default: one a core]
    #[arg(short = 'j', long, value_name = "N", value_parser = whole::<NonZeroUsize>)]
    threads: Option<NonZeroUsize>,
    /// What to do with a record that is bad or fails to render
    #[arg(long, value_name = "ACTION", default_value = "stop")]
    #[arg(default_value_if("rejects", clap::builder::ArgPredicate::IsPresent, "skip"))]
    on_error: OnError,
    /// Keep each skipped record and its reason here, as JSON Lines; implies --on-error skip
    #[arg(long, value_name = "FILE")]
    rejects: Option<PathBuf>,
    /// Report records, bytes, hits a second and the engine on the standard error
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    template: TemplateFlags,
    /// Files of records: JSON Lines, JSON, CSV, TSV, Parquet or Arrow [default: the documents of --db, or the standard input]
    #[arg(value_name = "RECORDS", help_heading = None::<&str>)]
    records: Vec<PathBuf>,
    #[command(flatten)]
    data: DataFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum OnError {
    Stop,
    Skip,
}

impl Batch {
    fn check_rejects(&self) -> Result<(), &'static str> {
        let Some(rejects) = &self.rejects else { return Ok(()) };
        let output = self.output.as_deref().unwrap_or(Path::new("-"));
        let inputs = self.records.iter().chain(&self.data.data).chain(&self.data.hits);
        let mut inputs = inputs.filter(|input| !is_standard_stream(input));
        if self.on_error == OnError::Stop {
            Err("--rejects keeps skipped records, so it needs --on-error skip")
        } else if self.output_dir.is_none() && Target::is_shared(rejects, output) {
            Err("--output and --rejects need a file each")
        } else if inputs.any(|input| Target::is_shared(rejects, input)) {
            Err("--rejects would replace one of the inputs")
        } else {
            Ok(())
        }
    }

    pub fn run(mut self) -> Done {
        self.records.splice(..0, self.template.take_spare_path());
        self.check_rejects().map_err(|why| Failure::Usage(why.into()))?;
        let template = self.template.compile()?;
        let documents =
            if self.records.is_empty() { database::documents(&template)? } else { None };
        if self.records.is_empty() && documents.is_none() {
            self.records.push("-".into());
        }
        let name = self.name.as_ref().map(|name| name.as_encoded_bytes());
        let named = name.map(|name| NamedTemplate::new(&template, name)).transpose()?;
        let template = named.as_ref().map_or(&template, NamedTemplate::template);
        let data = self.data.read(template, &self.records)?;
        let mut output = Output::open(self.output.as_deref())?;
        let rejects = self.rejects.as_deref().map(|path| Output::open(Some(path))).transpose()?;
        let mut skipped = Skipped { count: 0, first: None, rejects: rejects.map(BufWriter::new) };

        let mut batch =
            crate::batch::Batch::new(template).threads(self.threads.map_or(0, NonZeroUsize::get));
        batch = batch.separator(self.separator.as_deref().unwrap_or_default().as_encoded_bytes());
        batch = data.share(batch);
        if self.on_error == OnError::Skip {
            batch = batch.skip_errors(|rejected| skipped.keep(rejected));
        }
        let uses_stdout =
            self.output_dir.is_none() && self.output.as_deref().is_none_or(is_standard_stream);
        // A bar must be seen, and not be mixed with the output.
        if io::stderr().is_terminal() && !(uses_stdout && io::stdout().is_terminal()) {
            batch = with_progress_bar(batch, &self.records);
        }
        let started = Instant::now();
        let documents = documents.map(|input| self.data.inputs.describe(input)).transpose()?;
        let inputs = self.data.inputs.open_all(&self.records)?.into_iter().chain(documents);
        let stats = match named.as_ref().zip(self.output_dir.as_ref()) {
            Some((named, directory)) => Ok(batch.run_to_directory(inputs, named, directory)?),
            None => batch.run(inputs, &mut output).map_err(Failure::while_writing),
        };
        if matches!(stats, Ok(_) | Err(Failure::ReaderLeft)) {
            skipped.finish(stats.as_ref().ok())?;
        }
        let stats = stats?;
        output.finish()?;
        if self.stats {
            report(stats, started.elapsed(), template.engine());
        }
        Ok(())
    }
}

/// What becomes of skipped records.
struct Skipped {
    count: u64,
    first: Option<Error>,
    rejects: Option<BufWriter<Output>>,
}

impl Skipped {
    fn keep(&mut self, Rejected { text, error, .. }: Rejected) -> io::Result<()> {
        if let Some(rejects) = &mut self.rejects {
            let mut entry = serde_json::json!({
                "file": error.record().map(|record| record.file),
                "line": error.record().map(|record| record.line),
                "reason": error.message(),
                "record": String::from_utf8_lossy(&text),
            });
            if str::from_utf8(&text).is_err() {
                entry["record_hex"] =
                    text.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
            }
            // Not the pipe of the output, whose closing would end the run quietly.
            writeln!(rejects, "{entry}").map_err(io::Error::other)?;
        }
        self.count += 1;
        self.first.get_or_insert(error);
        Ok(())
    }

    /// A run whose reader left has no `stats`.
    fn finish(self, stats: Option<&Stats>) -> Done {
        if let Some(rejects) = self.rejects {
            let unflushed = |failed: io::IntoInnerError<_>| {
                Error::unwritable("the rejects", failed.into_error())
            };
            rejects.into_inner().map_err(unflushed)?.finish()?;
        }
        if let Some(first) = self.first {
            let place = first
                .record()
                .map_or(String::new(), |record| format!(" at {}:{}", record.file, record.line));
            let total = stats.map(|stats| format!(" of {}", stats.skipped + stats.records));
            let (count, total, why) = (self.count, total.unwrap_or_default(), first.message());
            tell(format_args!("skipped {count}{total} records, the first{place}: {why}"));
        }
        Ok(())
    }
}

fn report(stats: Stats, elapsed: Duration, engine: Engine) {
    let Stats { records, bytes_read, bytes_written, .. } = stats;
    let seconds = elapsed.as_secs_f64();
    let rate = records as f64 / seconds.max(1e-9);
    tell(format_args!(
        "{records} records, {bytes_read} bytes in, {bytes_written} bytes out, {seconds:.3} s, {rate:.0} hits/s, engine {engine}"
    ));
}
