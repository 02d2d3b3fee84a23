//! Rendering Arrow batches or stored records to an Arrow column, for the Python binding. It is no
//! part of the stable API, which has no type of Arrow's in it.
//!
//! Only the calling thread reads the input, which may be tied to it, as an SQLite cursor is. It hands
//! tasks to the other threads, and renders one itself whenever they have enough.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError, TrySendError};
use std::sync::{Arc, Mutex};
use std::thread;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::{ArrayRef, LargeBinaryArray, LargeStringArray, RecordBatchReader};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use quintet_vm::{Bump, Notice, Record};

use super::notices::Noticed;
use super::supplied::{ROW, Supplied};
use super::watch::{self, Lookout, Watch};
use super::{Batch, Job, sifted, thread_count};
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::{Renderer, Template};
use crate::records::{
    InputWarning, JsonReader, Projection, Records, Rows, Slice, columns_needed, filled_in,
    never_seen,
};

/// What errors call the input.
pub const NAME: &str = "the table";
/// A part is this many slices, so that the column is not in too many pieces.
const SLICES_PER_PART: usize = 32;
/// The room for a part's renders is guessed from the size of its rows, up to this.
const MAX_RESERVED: usize = 32 << 20;

/// The renders of some rows. Each row has either a render or an error's diagnostic.
pub struct Part {
    /// Large strings or large binaries.
    pub renders: ArrayRef,
    /// Large strings.
    pub errors: ArrayRef,
}

/// How to render columns, besides what the [`Batch`] says.
#[derive(Clone, Copy)]
pub struct ColumnOptions {
    /// Whether a render may be any bytes, rather than UTF-8.
    pub is_binary: bool,
    /// Whether a row that fails gets its diagnostic, rather than stopping the batch.
    pub keeps_errors: bool,
    /// The first row's place in the whole job, which varies the random numbers.
    pub first_row: u64,
}

/// The places of the columns that the template reads, of those with these names.
pub fn columns_read(template: &Template, names: &[&str]) -> Result<Vec<usize>> {
    columns_needed(template.wanted(), NAME, names)
}

/// Renders each row, and gives the results in order.
pub fn render_columns(
    batch: Batch,
    reader: impl RecordBatchReader,
    options: ColumnOptions,
) -> Result<Vec<Part>> {
    let projection = Projection::new(batch.job.template.wanted(), NAME, &reader.schema())?;
    let mut slices =
        reader.flat_map(|batch| match batch.and_then(|it| it.project(&projection.columns)) {
            Ok(batch) => projection.slices(batch).map(Ok).collect(),
            Err(why) => {
                vec![Err(Error::new(ErrorKind::Data, format!("cannot read {NAME}: {why}")))]
            }
        });
    let next = || match slices.by_ref().take(SLICES_PER_PART).collect::<Result<Vec<_>>>() {
        Ok(slices) if slices.is_empty() => None,
        slices => Some(slices.map(Task::Slices)),
    };
    render_tasks(batch, std::iter::from_fn(next), options, || projection.warnings.clone())
}

/// Like [`render_columns`], for records that come some at a time. The hint for a field that none of
/// them has is sought among `keys`.
pub fn render_records(
    batch: Batch,
    groups: impl Iterator<Item = Records>,
    keys: &[&str],
    options: ColumnOptions,
) -> Result<Vec<Part>> {
    let wanted = batch.job.template.wanted();
    let seen = std::cell::RefCell::new(None);
    let tasks = groups.map(|records| {
        for record in records.laid_out_for(wanted)? {
            let mut seen = seen.borrow_mut();
            let seen = seen.get_or_insert_with(|| vec![false; wanted.len()]);
            seen.iter_mut().zip(record.slots).for_each(|(seen, it)| *seen |= !it.is_absent());
        }
        Ok(Task::Records(records.into()))
    });
    let warnings = || seen.take().map_or(Vec::new(), |seen| never_seen(wanted, &seen, keys));
    render_tasks(batch, tasks, options, warnings)
}

/// The rows of one part.
enum Task {
    Slices(Vec<Slice>),
    Records(Box<Records>),
}

impl Task {
    fn len(&self) -> usize {
        match self {
            Self::Slices(slices) => slices.iter().map(Slice::len).sum(),
            Self::Records(records) => records.len(),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Slices(slices) => slices.iter().map(|slice| slice.bytes).sum(),
            Self::Records(_) => 0,
        }
    }
}

/// What became of the task that starts after `first` rows.
struct Outcome {
    first: u64,
    part: Result<Part>,
    notices: Vec<(u64, Notice)>,
}

/// `warnings` are those of the input, once it has been read.
fn render_tasks(
    batch: Batch,
    tasks: impl Iterator<Item = Result<Task>>,
    options: ColumnOptions,
    warnings: impl FnOnce() -> Vec<InputWarning>,
) -> Result<Vec<Part>> {
    let Batch { job, threads, on_warning, .. } = batch;
    let (shared, hits) = job.data()?;
    let crew = Crew { job: &job, shared, options, first_failure: AtomicU64::new(u64::MAX) };
    let mut outcomes = crew.run(tasks, thread_count(threads));
    outcomes.sort_by_key(|outcome| outcome.first);

    let (mut parts, mut notices) = (Vec::new(), Vec::new());
    for mut outcome in outcomes {
        parts.push(outcome.part?);
        notices.append(&mut outcome.notices);
    }
    let mut on_warning = sifted(on_warning, job.supplied_slots(None), shared, hits);
    let of_hits = job.hits.into_iter().flat_map(|hits| hits.warnings(None));
    of_hits.filter(|warning| warning.missing.is_none()).cloned().for_each(&mut on_warning);
    warnings().into_iter().for_each(&mut on_warning);
    let mut noticed = Noticed::new(job.template);
    let of_renders = notices.into_iter().filter_map(|(row, it)| noticed.warning(it, NAME, row));
    of_renders.for_each(&mut on_warning);
    noticed.last_warnings.into_iter().for_each(on_warning);
    Ok(parts)
}

/// What the threads share.
struct Crew<'c> {
    job: &'c Job<'c>,
    shared: Option<Record<'c>>,
    options: ColumnOptions,
    /// Where the first task that has failed starts. Later ones are given up.
    first_failure: AtomicU64,
}

impl Crew<'_> {
    fn run(&self, tasks: impl Iterator<Item = Result<Task>>, threads: usize) -> Vec<Outcome> {
        let (offer, offered) = mpsc::sync_channel(threads - 1);
        let (report, reported) = mpsc::channel();
        let offered = &Mutex::new(offered);
        let take = || offered.lock().ok()?.recv().ok();
        let mut own = Hand::new(self);
        let mut outcomes = Vec::new();
        thread::scope(|scope| {
            let mut first = 0;
            let mut tasks = tasks.enumerate().peekable();
            while self.first_failure.load(Relaxed) == u64::MAX
                && let Some((place, task)) = tasks.next()
            {
                let task = match own.look().and(task) {
                    Ok(task) => task,
                    Err(error) => {
                        outcomes.push(Outcome { first, part: Err(error), notices: Vec::new() });
                        break;
                    }
                };
                let numbered = (first, task);
                first += numbered.1.len() as u64;
                // A small table starts no thread.
                let is_last = threads > 1 && tasks.peek().is_none();
                if place + 1 < threads && !is_last {
                    let report = report.clone();
                    let work = move || {
                        let mut hand = Hand::new(self);
                        std::iter::from_fn(take)
                            .try_for_each(|it| report.send(hand.render(it)).ok())
                    };
                    thread::Builder::new().spawn_scoped(scope, work).ok();
                }
                if is_last {
                    outcomes.push(own.render(numbered));
                } else if let Err(TrySendError::Full(numbered)) = offer.try_send(numbered) {
                    outcomes.push(own.render(numbered));
                }
            }
            drop((offer, report));
            loop {
                match reported.recv_timeout(watch::PERIOD) {
                    Ok(outcome) => outcomes.push(outcome),
                    // The other threads learn of an interruption only through this one.
                    Err(RecvTimeoutError::Timeout) => _ = own.look(),
                    Err(RecvTimeoutError::Disconnected) => break,
                }
            }
        });
        // There are some only if the system granted no thread.
        outcomes.extend(std::iter::from_fn(take).map(|numbered| own.render(numbered)));
        outcomes
    }
}

/// One thread.
struct Hand<'c> {
    crew: &'c Crew<'c>,
    renderer: Renderer<'c>,
    lookout: Option<Lookout<'c>>,
    row_field: Option<Supplied>,
}

impl<'c> Hand<'c> {
    fn new(crew: &'c Crew<'c>) -> Self {
        let mut renderer = crew.job.renderer();
        renderer.forget_notices();
        let lookout = crew.job.watch.as_ref().map(Watch::lookout);
        Self { crew, renderer, lookout, row_field: Supplied::to(crew.job.template.wanted(), ROW) }
    }

    fn look(&mut self) -> Result<()> {
        self.lookout.as_mut().map_or(Ok(()), Lookout::look)
    }

    fn render(&mut self, (first, task): (u64, Task)) -> Outcome {
        let mut column = Column::new(&task, first);
        let rendered = self.render_rows(&task, &mut column);
        if rendered.is_err() {
            self.crew.first_failure.fetch_min(first, Relaxed);
        }
        let notices = std::mem::take(&mut column.notices);
        Outcome { first, part: rendered.map(|()| column.finish(self.crew.options)), notices }
    }

    fn render_rows(&mut self, task: &Task, column: &mut Column) -> Result<()> {
        let Crew { job, shared, ref first_failure, .. } = *self.crew;
        let (wanted, mut arena) = (job.template.wanted(), Bump::new());
        let first = column.row;
        let is_wanted = || first < first_failure.load(Relaxed);
        match task {
            Task::Slices(slices) => {
                let mut reader = JsonReader::default();
                for slice in slices.iter().take_while(|_| is_wanted()) {
                    let mut rows = slice.rows(wanted.record_limit);
                    while let Some(line) = rows.next(&mut reader, wanted, shared, &arena) {
                        self.render_row(line.record, &arena, column)?;
                        arena.reset();
                    }
                }
            }
            Task::Records(records) => {
                for &own in records.laid_out_for(wanted)?.iter().take_while(|_| is_wanted()) {
                    let record = shared.map_or(own, |it| filled_in(wanted, own, it, &arena));
                    self.render_row(Ok(record), &arena, column)?;
                    arena.reset();
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn render_row<'a>(
        &mut self,
        record: Result<Record<'a>>,
        arena: &'a Bump,
        column: &mut Column,
    ) -> Result<()> {
        let ColumnOptions { is_binary, keeps_errors, first_row } = self.crew.options;
        let (start, number) = (column.bytes.len(), first_row.wrapping_add(column.row));
        let result = record.and_then(|record| {
            let add = |field: Supplied| field.add(record, quintet_vm::Input::row(number), arena);
            let record = self.row_field.map_or(record, add);
            self.renderer.render_numbered(record, number, &mut column.bytes)?;
            if is_binary { Ok(()) } else { check_text(&column.bytes[start..]) }
        });
        column.row += 1;
        let row = column.row;
        if !self.renderer.notices().is_empty() {
            column.notices.extend(self.renderer.notices().drain(..).map(|notice| (row, notice)));
        }
        column.rendered.append(result.is_ok());
        if let Err(error) = result {
            if !keeps_errors {
                return Err(error.in_record(NAME, row));
            }
            column.bytes.truncate(start);
            column.errors.append_nulls((row - 1 - column.last_failure) as usize);
            column.errors.append_value(error.to_string());
            column.last_failure = row;
        }
        column.offsets.push(column.bytes.len() as i64);
        self.lookout.as_mut().map_or(Ok(()), |it| it.between_records(self.renderer.steps()))
    }
}

/// A part in the making.
struct Column {
    bytes: Vec<u8>,
    offsets: Vec<i64>,
    rendered: NullBufferBuilder,
    errors: LargeStringBuilder,
    notices: Vec<(u64, Notice)>,
    /// The rows of the batch so far, and those up to which `errors` is filled.
    row: u64,
    last_failure: u64,
}

impl Column {
    fn new(task: &Task, first: u64) -> Self {
        let mut offsets = Vec::with_capacity(task.len() + 1);
        offsets.push(0);
        Self {
            bytes: Vec::with_capacity(task.bytes().saturating_mul(2).min(MAX_RESERVED)),
            offsets,
            rendered: NullBufferBuilder::new(task.len()),
            errors: LargeStringBuilder::new(),
            notices: Vec::new(),
            row: first,
            last_failure: first,
        }
    }

    fn finish(mut self, options: ColumnOptions) -> Part {
        self.errors.append_nulls((self.row - self.last_failure) as usize);
        self.bytes.shrink_to_fit();
        let offsets = OffsetBuffer::new(self.offsets.into());
        let renders = LargeBinaryArray::new(offsets, self.bytes.into(), self.rendered.finish());
        let renders: ArrayRef =
            if options.is_binary { Arc::new(renders) } else { Arc::new(as_text(renders)) };
        Part { renders, errors: Arc::new(self.errors.finish()) }
    }
}

/// Fails unless a render is UTF-8.
pub fn check_text(render: &[u8]) -> Result<()> {
    simdutf8::basic::from_utf8(render).map(drop).map_err(|_| Error::not_text())
}

#[allow(unsafe_code)]
fn as_text(renders: LargeBinaryArray) -> LargeStringArray {
    let (offsets, bytes, nulls) = renders.into_parts();
    // SAFETY: the parts are those of a valid array, and each of its values has passed `check_text`.
    unsafe { LargeStringArray::new_unchecked(offsets, bytes, nulls) }
}
