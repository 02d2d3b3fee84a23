//! `quintet batch`.

mod heap;
mod shape;

use std::io::{self, IsTerminal};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::builder::ArgPredicate::IsPresent;
use clap::{Args, ValueEnum};

use self::shape::ShapeFlags;
use crate::base::command::{Done, Failure, tell, whole};
use crate::batch::output::Target;
use crate::batch::output::signals::clean_up_on_signals;
use crate::batch::skipped::Skipped;
use crate::batch::{Stats, thread_count};
use crate::cli::flags::{DataFlags, TemplateFlags, database};
use crate::cli::inputs::is_standard_stream;
use crate::cli::output;
use crate::cli::progress::with_progress_bar;
use crate::engine::Template;

#[derive(Args)]
pub struct Batch {
    /// How many threads render [default: one a core]
    ///
    /// Example: -j 4
    #[arg(short = 'j', long, value_name = "N", value_parser = whole::<NonZeroUsize>)]
    threads: Option<NonZeroUsize>,
    /// What to do with a record that is bad or fails to render
    ///
    /// `stop` ends the run with the record's file and line. `skip` goes on, and reports the count
    /// at the end. Example: --on-error skip
    #[arg(long, value_name = "ACTION", default_value = "stop")]
    #[arg(default_value_ifs([("rejects", IsPresent, "skip"), ("max_errors", IsPresent, "skip")]))]
    on_error: OnError,
    /// Keep each skipped record and its reason here, as JSON Lines; implies --on-error skip
    ///
    /// Example: --rejects rejects.jsonl
    #[arg(long, value_name = "FILE")]
    rejects: Option<PathBuf>,
    /// Stop at the first rejected record past N; implies --on-error skip
    ///
    /// The run then exits with 1 and leaves the old output. Example: --max-errors 100
    #[arg(long, value_name = "N", value_parser = whole::<u64>)]
    max_errors: Option<u64>,
    /// Report records, bytes, hits a second and the engine on the standard error
    ///
    /// Example: quintet batch row.omega hits.jsonl -o rows.html --stats
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    template: TemplateFlags,
    /// Files or directories of records: JSON, CSV, TSV, workbooks, Parquet or Arrow [default: the documents of --db, or the standard input]
    #[arg(value_name = "RECORDS", help_heading = None::<&str>)]
    records: Vec<PathBuf>,
    #[command(flatten)]
    shape: ShapeFlags,
    #[command(flatten)]
    data: DataFlags,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum OnError {
    Stop,
    Skip,
}

impl Batch {
    fn output_path(&self) -> &Path {
        self.shape.output.as_deref().unwrap_or(output::STANDARD.as_ref())
    }

    fn check_skipping(&self) -> Result<(), &'static str> {
        if self.max_errors.is_some() && self.on_error == OnError::Stop {
            return Err("--max-errors counts skipped records, so it needs --on-error skip");
        }
        let Some(rejects) = &self.rejects else { return Ok(()) };
        let inputs = self.records.iter().chain(&self.data.data).chain(&self.data.hits);
        let mut inputs = inputs.filter(|input| !is_standard_stream(input));
        if self.on_error == OnError::Stop {
            Err("--rejects keeps skipped records, so it needs --on-error skip")
        } else if self.shape.output_dir.is_none() && Target::is_shared(rejects, self.output_path())
        {
            Err("--output and --rejects need a file each")
        } else if inputs.any(|input| Target::is_shared(rejects, input)) {
            Err("--rejects would replace one of the inputs")
        } else {
            Ok(())
        }
    }

    /// A bar must be seen, and not be mixed with the output.
    fn has_room_for_bar(&self) -> bool {
        let is_mixed = match Target::of(self.output_path()) {
            _ if self.shape.output_dir.is_some() => false,
            Ok(Target::STDOUT) => io::stdout().is_terminal(),
            target => matches!(target, Ok(Target::STDERR)),
        };
        io::stderr().is_terminal() && !is_mixed
    }

    pub fn run(mut self) -> Done {
        self.records.splice(..0, self.template.take_spare_path());
        let checked = self.shape.check().and_then(|()| self.check_skipping());
        checked.map_err(|why| Failure::Usage(why.into()))?;
        let template = self.template.compile()?;
        let documents =
            if self.records.is_empty() { database::documents(&template)? } else { None };
        if self.records.is_empty() && documents.is_none() {
            self.records.push("-".into());
        }
        let templates = self.shape.compile(template)?;
        let data = self.data.read(templates.widest(), &self.records)?;
        let threads = thread_count(self.threads);
        let mut output = output::open(self.shape.output.as_deref(), threads)?;
        let rejects = self.rejects.as_deref().map(|path| output::open(Some(path), 1));
        let mut skipped = Skipped::new(rejects.transpose()?);

        let max_errors = self.max_errors.unwrap_or(u64::MAX);
        let mut batch = data.share(self.shape.batch(&templates).threads(threads));
        if self.on_error == OnError::Skip {
            batch = batch.skip_errors(|rejected| skipped.keep(rejected)).max_errors(max_errors);
        }
        if self.has_room_for_bar() {
            batch = with_progress_bar(batch, &self.records);
        }
        heap::keep_freed_memory();
        let started = Instant::now();
        let documents = documents.map(|input| self.data.inputs.describe(input)).transpose()?;
        let inputs = self.data.inputs.open_all(&self.records)?.into_iter().chain(documents);
        let stats = match templates.named.as_ref().zip(self.shape.output_dir.as_ref()) {
            Some((named, directory)) => {
                clean_up_on_signals();
                batch.run_to_directory(inputs, named, directory).map_err(Failure::from)
            }
            None => batch.run(inputs, &mut output).map_err(Failure::while_writing),
        };
        // The rejects explain a run that had too many.
        if matches!(stats, Ok(_) | Err(Failure::ReaderLeft)) || skipped.count() > max_errors {
            skipped.finish(stats.as_ref().ok())?.inspect(|skipped| tell(format_args!("{skipped}")));
        }
        let stats = stats?.check_some_rendered()?;
        output.finish().map_err(Failure::while_writing)?;
        if self.stats {
            report(stats, started.elapsed(), templates.widest());
        }
        Ok(())
    }
}

fn report(stats: Stats, elapsed: Duration, template: &Template) {
    let Stats { records, bytes_read, bytes_written, .. } = stats;
    let seconds = elapsed.as_secs_f64();
    let engine = template.engine();
    let reason = if template.is_warming() { " (too short a run to repay the JIT)" } else { "" };
    let rate = records as f64 / seconds.max(1e-9);
    tell(format_args!(
        "{records} records, {bytes_read} bytes in, {bytes_written} bytes out, {seconds:.3} s, {rate:.0} hits/s, engine {engine}{reason}"
    ));
    template.remarks().iter().for_each(|remark| tell(format_args!("note: {remark}")));
}
