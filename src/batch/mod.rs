//! Rendering one template for each record of some inputs, on several threads.
//!
//! Each thread takes a chunk of records, parses and renders it, and hands the result to the
//! [`Sequencer`], which writes results in input order. Only a few chunks are ever in flight.
//! Where outputs have a beginning, an end or a name, a [`Shaper`] lays the result out first.

#[cfg(feature = "arrow")]
pub mod columns;
mod companion;
mod frame;
mod named;
mod notices;
pub(crate) mod output;
mod piece;
mod plan;
mod sequencer;
mod shape;
mod shaper;
mod sink;
#[doc(hidden)]
pub mod skipped;
mod supplied;
#[doc(hidden)]
pub mod templates;
mod watch;
mod worker;

use std::io::{self, Write};
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{fmt, thread};

use quintet_vm::builtin::Purity;

use self::companion::{Companion, another_template};
pub use self::frame::Frame;
pub use self::named::NamedTemplate;
use self::output::{Directory, Output};
use self::plan::Sharing;
use self::sequencer::Sequencer;
use self::shape::Shape;
use self::shaper::Shaper;
use self::sink::{Destination, Sink, Skipping};
use self::supplied::{ROW, Supplied};
use self::watch::Watch;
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
    /// Bytes that were written, before any compression.
    pub bytes_written: u64,
}

impl Stats {
    /// Fails if there were records, and none could be rendered. It is public for the Python binding.
    #[doc(hidden)]
    pub fn check_some_rendered(self) -> Result<Self> {
        match self {
            Self { records: 0, skipped: 1, .. } => Err("the only record was rejected".into()),
            Self { records: 0, skipped: 2.., .. } => {
                Err(format!("all {} records were rejected", self.skipped))
            }
            _ => Ok(self),
        }
        .map_err(|why: String| Error::new(ErrorKind::Data, why))
    }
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

impl Rejected {
    /// Its line in a file of rejects. It is public for the Python binding.
    #[doc(hidden)]
    pub fn to_json(&self) -> String {
        let Self { text, error } = self;
        let mut entry = serde_json::json!({
            "file": error.record().map(|record| record.file),
            "line": error.record().map(|record| record.line),
            "reason": error.message(),
            "record": String::from_utf8_lossy(text),
        });
        if str::from_utf8(text).is_err() {
            entry["record_hex"] =
                text.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
        }
        entry.to_string()
    }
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
    max_errors: u64,
    on_progress: Option<OnProgress<'b>>,
    on_warning: Option<OnWarning<'b>>,
}

/// What every thread reads.
struct Job<'b> {
    template: &'b Template,
    named: Option<&'b NamedTemplate>,
    frame: Option<&'b Frame>,
    /// Which records share a file, if that is set.
    sharing: Option<Sharing>,
    skips_empty: bool,
    shared: Option<Record<'b>>,
    hits: Option<&'b Records>,
    profile: Option<&'b Profile>,
    separator: Vec<u8>,
    skips_errors: bool,
    watch: Option<Watch<'b>>,
}

impl<'b> Batch<'b> {
    /// A batch that uses all cores, puts nothing between renders and stops at the first error.
    pub fn new(template: &'b Template) -> Self {
        let job = Job {
            template,
            named: None,
            frame: None,
            sharing: None,
            skips_empty: false,
            shared: None,
            hits: None,
            profile: None,
            separator: Vec::new(),
            skips_errors: false,
            watch: None,
        };
        Self {
            job,
            threads: None,
            on_reject: None,
            max_errors: u64::MAX,
            on_progress: None,
            on_warning: None,
        }
    }

    /// Sets how many threads render. 0 means one for each core.
    #[must_use]
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = NonZeroUsize::new(count);
        self
    }

    /// Sets what is written between two renders of one output.
    #[must_use]
    pub fn separator(mut self, separator: impl AsRef<[u8]>) -> Self {
        self.job.separator = separator.as_ref().into();
        self
    }

    /// Writes the frame's templates before the first and after the last record of each output. The
    /// batch must have been made for [`frame.template()`](Frame::template), or for a
    /// [`NamedTemplate`] of that.
    #[must_use]
    pub fn frame(mut self, frame: &'b Frame) -> Self {
        self.job.frame = Some(frame);
        self
    }

    /// Makes [`run_to_directory`](Self::run_to_directory) write this many records to each file,
    /// whose name is rendered for the first of them. It replaces [`group`](Self::group).
    ///
    /// ```
    /// use quintet::{Batch, Dialect, Input, NamedTemplate, Template};
    ///
    /// let line = Template::compile(Dialect::SigMath, "{{ $_row }};")?;
    /// let named = NamedTemplate::new(&line, "part{{ $_part }}.txt")?;
    /// let (records, out) = (Input::reader("records", &b"{}\n{}\n{}"[..]), tempfile::tempdir()?);
    /// let batch = Batch::new(named.template()).split(2.try_into()?);
    /// batch.run_to_directory([records], &named, out.path())?;
    /// assert_eq!(std::fs::read(out.path().join("part1.txt"))?, b"1;2;");
    /// assert_eq!(std::fs::read(out.path().join("part2.txt"))?, b"3;");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn split(mut self, records: NonZeroU64) -> Self {
        self.job.sharing = Some(Sharing::Split(records));
        self
    }

    /// Makes [`run_to_directory`](Self::run_to_directory) write neighbouring records with the same
    /// name to one file. A name that comes back later stops the batch. It replaces
    /// [`split`](Self::split).
    #[must_use]
    pub fn group(mut self) -> Self {
        self.job.sharing = Some(Sharing::Group);
        self
    }

    /// Gives a record whose render is empty no separator, no file and no place in a split.
    #[must_use]
    pub fn skip_empty(mut self) -> Self {
        self.job.skips_empty = true;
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

    /// With [`skip_errors`](Self::skip_errors), stops the batch at the first reject past `count`.
    #[must_use]
    pub fn max_errors(mut self, count: u64) -> Self {
        self.max_errors = count;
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

    /// For the Python binding. This thread, which must then run the batch, calls `is_interrupted`
    /// now and then, and the batch fails once that gives true.
    #[doc(hidden)]
    #[must_use]
    pub fn watch(mut self, is_interrupted: &'b (dyn Fn() -> bool + Sync)) -> Self {
        self.job.watch = Some(Watch::new(is_interrupted));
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

    /// Like [`run`](Self::run), to the file at `path`, which is replaced only if the batch succeeds.
    /// It also fails if every record is rejected. A name that ends in `.gz` or `.zst` makes the file
    /// compressed.
    ///
    /// ```
    /// use quintet::{Batch, Dialect, Input, Template};
    ///
    /// let template = Template::compile(Dialect::Omega, "$field{tree}\n")?;
    /// let (trees, out) = (Input::reader("trees", &br#"{"tree": "ash"}"#[..]), tempfile::tempdir()?);
    /// Batch::new(&template).run_to_file([trees], out.path().join("trees.txt"))?;
    /// assert_eq!(std::fs::read(out.path().join("trees.txt"))?, b"ash\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run_to_file<'r>(
        self,
        inputs: impl IntoIterator<Item = Input<'r>>,
        path: impl AsRef<Path>,
    ) -> Result<Stats> {
        let mut output = Output::open(path.as_ref(), thread_count(self.threads))?;
        let stats = self.run(inputs, &mut output)?.check_some_rendered()?;
        output.finish().map(|()| stats)
    }

    /// Like [`run`](Self::run), but writes each render to a file of its own in `directory`. The
    /// batch must have been made for [`named.template()`](NamedTemplate::template).
    ///
    /// Missing folders are created, and files from before are replaced. A record fails if its name
    /// leaves the directory or is that of an earlier file, so every name is kept in memory. A name
    /// that ends in `.gz` or `.zst` makes its file compressed.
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
            return Err(another_template());
        }
        self.job.named = Some(named);
        let sharing = *self.job.sharing.get_or_insert(Sharing::None);
        let directory = Directory::open(directory.as_ref(), sharing, thread_count(self.threads))?;
        self.run_to(inputs, Destination::Directory(directory.into()))
    }

    fn run_to<'r, 'o>(
        self,
        inputs: impl IntoIterator<Item = Input<'r>>,
        output: Destination<'o>,
    ) -> Result<Stats>
    where
        'b: 'o,
    {
        let Self { job, threads, on_reject, max_errors, on_progress, on_warning } = self;
        let (shared, hits) = job.data()?;
        let shape = job.shape(shared)?;
        let shape = shape.as_ref();
        let threads = thread_count(threads);
        let chunker =
            Chunker::new(inputs.into_iter().collect(), job.template.wanted().clone(), threads);
        let survey = chunker.survey();
        let feed = Mutex::new(Feed::new(chunker));
        let mut on_warning = sifted(on_warning, job.supplied_slots(shape), shared, hits);
        // The fields that the hits lack may be the records'.
        let of_hits = job.hits.into_iter().flat_map(|hits| hits.warnings(None));
        of_hits.filter(|warning| warning.missing.is_none()).cloned().for_each(&mut on_warning);
        let sink = Sink {
            output,
            spare_separator: if shape.is_some() { 0 } else { job.separator.len() },
            skipping: on_reject.map(|keep| Skipping { keep, most: max_errors }),
            on_progress,
            on_warning,
            noticed: notices::Noticed::new(job.template),
            lines: 0,
            stats: Stats::default(),
        };
        let sequencer = Sequencer::new(sink, shape.map(Shape::plan), threads);
        on_threads(threads, || {
            Worker::new(&job, shared, shape, &sequencer).run(&feed, threads == 1)
        });
        sequencer.finish(survey.warnings(), |plan| Some(Shaper::new(shape?).finish(plan)))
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

    /// None if the renders simply follow one another.
    fn shape(&self, shared: Option<quintet_vm::Record<'b>>) -> Result<Option<Shape<'b>>> {
        if self.named.is_none() && self.sharing.is_some() {
            let why = "splitting and grouping make several files, so they need a directory";
            return Err(Error::new(ErrorKind::Data, why));
        }
        if self.named.is_none() && self.frame.is_none() && !self.skips_empty {
            return Ok(None);
        }
        let wanted = self.template.wanted();
        let companion = |template: Option<&'b Template>| {
            template.map(|template| Companion::new(template, wanted)).transpose()
        };
        let sharing = self.sharing.unwrap_or(Sharing::All);
        Ok(Some(Shape {
            sharing,
            name: companion(self.named.map(|named| &named.name))?,
            begin: companion(self.frame.and_then(|frame| frame.begin.as_ref()))?,
            end: companion(self.frame.and_then(|frame| frame.end.as_ref()))?,
            skips_empty: self.skips_empty,
            keeps_texts: self.skips_errors && sharing == Sharing::None,
            separator_length: self.separator.len(),
            wanted,
            shared,
        }))
    }

    /// The slots of the fields that the batch or the host supplies, which no input need have.
    fn supplied_slots(&self, shape: Option<&Shape>) -> Vec<usize> {
        let wanted = self.template.wanted();
        // If they cannot be laid out, the first render will say so.
        let globals =
            self.template.compiler().host.globals().and_then(|it| it.laid_out(wanted).ok());
        let globals = globals.as_ref().and_then(|it| it.laid_out_for(wanted).ok()?.first());
        let is_supplied = |&(slot, name): &(usize, &Vec<u8>)| {
            name == ROW
                || shape.is_some_and(|shape| shape.supplies(name))
                || globals.is_some_and(|globals| !globals.slots[slot].is_absent())
        };
        wanted.names.iter().enumerate().filter(is_supplied).map(|(slot, _)| slot).collect()
    }

    /// Numbering records costs a pass, which only `_row`, companions and impure builtins can need.
    fn needs_numbers(&self) -> bool {
        let is_impure = |template: &Template| {
            let mut builtins = template.0.program.builtins().iter();
            builtins.any(|builtin| matches!(builtin.purity, Purity::Reads | Purity::Effect))
        };
        let framing = self.frame.iter().flat_map(|frame| frame.begin.iter().chain(&frame.end));
        self.named.is_some()
            || Supplied::to(self.template.wanted(), ROW).is_some()
            || framing.chain([self.template]).any(is_impure)
    }

    fn renderer(&self) -> Renderer<'b> {
        let renderer = self.hits.into_iter().fold(self.template.renderer(), Renderer::hits);
        self.profile.into_iter().fold(renderer, Renderer::profile)
    }
}

pub(crate) fn thread_count(wanted: Option<NonZeroUsize>) -> usize {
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
    supplied_slots: Vec<usize>,
    shared: Option<quintet_vm::Record<'b>>,
    hits: &'b [quintet_vm::Record<'b>],
) -> OnWarning<'b> {
    let mut told = Vec::new();
    Box::new(move |warning| {
        if let Some(report) = &mut report
            && !warning.missing.is_some_and(|slot| supplied_slots.contains(&slot))
            && !told.iter().any(|earlier| warning.repeats(earlier))
            && !shared.iter().chain(hits).any(|record| warning.is_settled_by(record))
        {
            told.push(warning.clone());
            report(warning);
        }
    })
}
