//! Rendering one template for each record of some inputs, on several threads.
//!
//! Each thread takes a chunk of records, parses and renders it, and hands the result to the
//! [`Sequencer`], which writes results in input order. Only a few chunks are ever in flight.

#[cfg(feature = "arrow")]
pub mod columns;
mod directory;
mod named;
mod sequencer;
mod worker;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{fmt, thread};

use quintet_vm::builtin::Purity;

use self::directory::Directory;
pub use self::named::NamedTemplate;
use self::sequencer::{Destination, Sequencer, Sink};
use self::worker::{Feed, Worker};
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::{Profile, Renderer, Template};
use crate::records::{Chunker, Input, InputWarning, Record, Records};

/// More threads than this only add memory.
const MAX_THREADS: usize = 1024;

/// What a batch has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Records that were rendered.
    pub records: u64,
    /// Records that were bad or failed to render.
    pub skipped: u64,
    /// Bytes that were read: of text once it is decompressed, or of the columns in use.
    pub bytes_read: u64,
    /// Bytes that were written.
    pub bytes_written: u64,
}

/// A record that was bad or failed to render.
#[derive(Debug)]
#[non_exhaustive]
pub struct Rejected {
    /// The record as it was written, up to [`Limits::record`](crate::Limits::record). For a row of
    /// Parquet or Arrow, the columns that the template reads, as JSON.
    pub text: Vec<u8>,
    /// The reason. [`Error::record`] gives the file and the line.
    pub error: Error,
}

type OnReject<'b> = Box<dyn FnMut(Rejected) -> io::Result<()> + Send + 'b>;
type OnProgress<'b> = Box<dyn FnMut(Stats) + Send + 'b>;
type OnWarning<'b> = Box<dyn FnMut(InputWarning) + Send + 'b>;

/// Renders a template once for each record of some inputs, in order and in bounded memory.
///
/// ```
/// use quintet::{Batch, Dialect, Input, Template};
///
/// let template = Template::compile(Dialect::Omega, "$upper{$field{tree}}")?;
/// let lines = "{\"tree\": \"ash\"}\n{\"tree\": \"beech\"}\n";
/// let mut output = Vec::new();
/// let input = Input::reader("trees", lines.as_bytes());
/// let stats = Batch::new(&template).separator(", ").run([input], &mut output)?;
/// assert_eq!((stats.records, &output[..]), (2, &b"ASH, BEECH"[..]));
/// # Ok::<(), quintet::Error>(())
/// ```
pub struct Batch<'b> {
    job: Job<'b>,
    threads: Option<NonZeroUsize>,
    on_reject: Option<OnReject<'b>>,
    on_progress: Option<OnProgress<'b>>,
    on_warning: Option<OnWarning<'b>>,
}

/// What every thread reads.
struct Job<'b> {
    template: &'b Template,
    named: Option<&'b NamedTemplate>,
    shared: Option<Record<'b>>,
    hits: Option<&'b Records>,
    profile: Option<&'b Profile>,
    separator: Vec<u8>,
    skips_errors: bool,
}

impl<'b> Batch<'b> {
    /// A batch that uses all cores, puts nothing between renders and stops at the first error.
    pub fn new(template: &'b Template) -> Self {
        let job = Job {
            template,
            named: None,
            shared: None,
            hits: None,
            profile: None,
            separator: Vec::new(),
            skips_errors: false,
        };
        Self { job, threads: None, on_reject: None, on_progress: None, on_warning: None }
    }

    /// Sets how many threads render. 0 means one for each core.
    #[must_use]
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = NonZeroUsize::new(count);
        self
    }

    /// Sets what is written between two renders.
    #[must_use]
    pub fn separator(mut self, separator: impl AsRef<[u8]>) -> Self {
        self.job.separator = separator.as_ref().into();
        self
    }

    /// Gives every record these fields, where it has none of the same name.
    #[must_use]
    pub fn shared(mut self, fields: Record<'b>) -> Self {
        self.job.shared = Some(fields);
        self
    }

    /// Gives every render this hit list.
    #[must_use]
    pub fn hits(mut self, hits: &'b Records) -> Self {
        self.job.hits = Some(hits);
        self
    }

    /// Renders on the VM, more slowly, and adds what each line costs to `profile`.
    #[must_use]
    pub fn profile(mut self, profile: &'b Profile) -> Self {
        self.job.profile = Some(profile);
        self
    }

    /// Goes on past records that are bad or fail to render, passing each to `keep` in input order.
    /// An error from `keep` stops the batch.
    #[must_use]
    pub fn skip_errors(mut self, keep: impl FnMut(Rejected) -> io::Result<()> + Send + 'b) -> Self {
        self.job.skips_errors = true;
        self.on_reject = Some(Box::new(keep));
        self
    }

    /// Calls `report` whenever more output has been written.
    #[must_use]
    pub fn on_progress(mut self, report: impl FnMut(Stats) + Send + 'b) -> Self {
        self.on_progress = Some(Box::new(report));
        self
    }

    /// Calls `report` once for each thing that may be amiss in the inputs, such as a field that no
    /// column, no shared field and no hit supplies.
    #[must_use]
    pub fn on_warning(mut self, report: impl FnMut(InputWarning) + Send + 'b) -> Self {
        self.on_warning = Some(Box::new(report));
        self
    }

    /// Renders the records of `inputs` to `output`, which needs no buffering. If it fails, the
    /// renders before the failing one have been written.
    pub fn run<'r>(
        self,
        inputs: impl IntoIterator<Item = Input<'r>>,
        mut output: impl Write + Send,
    ) -> Result<Stats> {
        self.run_to(inputs, Destination::Stream(&mut output))
    }

    /// Like [`run`](Self::run), but writes each render to a file of its own in `directory`. The
    /// batch must have been made for [`named.template()`](NamedTemplate::template).
    ///
    /// Missing folders are created, and files from before are replaced. A record fails if its name
    /// leaves the directory or is that of an earlier record, so every name is kept in memory.
    ///
    /// ```
    /// use quintet::{Batch, Dialect, Input, NamedTemplate, Template};
    ///
    /// let page = Template::compile(Dialect::Thalassa, "<h1>%[ltgt:%title%]</h1>")?;
    /// let named = NamedTemplate::new(&page, "%id%.html")?;
    /// let items = Input::reader("items", &br#"{"id": "qa", "title": "Q&A"}"#[..]);
    /// let site = tempfile::tempdir()?;
    /// Batch::new(named.template()).run_to_directory([items], &named, site.path())?;
    /// assert_eq!(std::fs::read(site.path().join("qa.html"))?, b"<h1>Q&amp;A</h1>");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run_to_directory<'r>(
        mut self,
        inputs: impl IntoIterator<Item = Input<'r>>,
        named: &'b NamedTemplate,
        directory: impl AsRef<Path>,
    ) -> Result<Stats> {
        if !Arc::ptr_eq(&self.job.template.0, &named.template().0) {
            return Err(Error::new(ErrorKind::Data, "the batch was made for another template"));
        }
        self.job.named = Some(named);
        self.run_to(inputs, Destination::Directory(Directory::open(directory.as_ref())?))
    }

    fn run_to<'r, 'o>(
        self,
        inputs: impl IntoIterator<Item = Input<'r>>,
        output: Destination<'o>,
    ) -> Result<Stats>
    where
        'b: 'o,
    {
        let Self { job, threads, on_reject, on_progress, on_warning } = self;
        let ((shared, hits), threads) = (job.data()?, thread_count(threads));
        let chunker = Chunker::new(inputs.into_iter().collect(), job.template.wanted().clone());
        let feed = Mutex::new(Feed::new(chunker));
        let mut on_warning = sifted(on_warning, shared, hits);
        // The fields that the hits lack may be the records'.
        let of_hits = job.hits.into_iter().flat_map(|hits| hits.warnings(None));
        of_hits.filter(|warning| warning.missing.is_none()).cloned().for_each(&mut on_warning);
        let sink = Sink::new(output, job.separator.len(), on_reject, on_progress, on_warning);
        let sequencer = Sequencer::new(sink, threads);
        on_threads(threads, || Worker::new(&job, shared, &sequencer).run(&feed));
        sequencer.finish()
    }
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Batch").field("template", self.job.template).finish_non_exhaustive()
    }
}

impl<'b> Job<'b> {
    /// The shared fields and the hits.
    fn data(&self) -> Result<(Option<quintet_vm::Record<'b>>, &'b [quintet_vm::Record<'b>])> {
        let shared =
            self.shared.map(|record| record.laid_out_for(self.template.wanted())).transpose()?;
        Ok((
            shared,
            self.hits.map_or(Ok(&[][..]), |hits| hits.laid_out_for(self.template.wanted()))?,
        ))
    }

    /// Numbering records costs a pass, which only file names and impure builtins can need.
    fn needs_numbers(&self) -> bool {
        let mut builtins = self.template.0.program.builtins().iter();
        self.named.is_some()
            || builtins.any(|builtin| matches!(builtin.purity, Purity::Reads | Purity::Effect))
    }

    fn renderer(&self) -> Renderer<'b> {
        let renderer = self.hits.into_iter().fold(self.template.renderer(), Renderer::hits);
        self.profile.into_iter().fold(renderer, Renderer::profile)
    }
}

fn thread_count(wanted: Option<NonZeroUsize>) -> usize {
    let threads = wanted.or_else(|| thread::available_parallelism().ok());
    threads.map_or(1, NonZeroUsize::get).min(MAX_THREADS)
}

/// Runs `work` on this thread and on others. If the system grants fewer, those do all of it.
fn on_threads(count: usize, work: impl Fn() + Sync) {
    thread::scope(|scope| {
        let _started = (1..count)
            .map_while(|_| thread::Builder::new().spawn_scoped(scope, &work).ok())
            .count();
        work();
    });
}

/// Passes on the warnings that are new, and that the other data does not settle.
fn sifted<'b>(
    mut report: Option<OnWarning<'b>>,
    shared: Option<quintet_vm::Record<'b>>,
    hits: &'b [quintet_vm::Record<'b>],
) -> OnWarning<'b> {
    let mut told = Vec::new();
    Box::new(move |warning| {
        if let Some(report) = &mut report
            && !told.iter().any(|earlier| warning.repeats(earlier))
            && !shared.iter().chain(hits).any(|record| warning.is_settled_by(record))
        {
            told.push(warning.clone());
            report(warning);
        }
    })
}
