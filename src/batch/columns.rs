//! Rendering Arrow batches to an Arrow column, for the Python binding. It is no part of the stable
//! API, which has no type of Arrow's in it.

use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::builder::LargeStringBuilder;
use arrow_array::{ArrayRef, LargeBinaryArray, LargeStringArray, RecordBatchReader};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use quintet_vm::{Bump, Notice};

use super::notices::Noticed;
use super::supplied::{self, ROW, Supplied};
use super::{Batch, Job, on_threads, sifted, thread_count};
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::{Renderer, Template};
use crate::records::{JsonReader, Projection, Rows, Slice, columns_needed};

/// What errors call the input.
const NAME: &str = "the table";
/// A part is this many slices, so that the column is not in too many pieces.
const SLICES_PER_PART: usize = 32;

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
    reader: impl RecordBatchReader + Send,
    options: ColumnOptions,
) -> Result<Vec<Part>> {
    let Batch { job, threads, on_warning, .. } = batch;
    let (shared, hits) = job.data()?;
    let projection = Projection::new(job.template.wanted(), NAME, &reader.schema())?;

    let mut on_warning = sifted(on_warning, job.supplied_slots(None), shared, hits);
    projection.warnings.iter().cloned().for_each(&mut on_warning);
    let all_notices = Mutex::new(Vec::new());
    let slices =
        reader.flat_map(|batch| match batch.and_then(|it| it.project(&projection.columns)) {
            Ok(batch) => projection.slices(batch).map(Ok).collect(),
            Err(why) => {
                vec![Err(Error::new(ErrorKind::Data, format!("cannot read {NAME}: {why}")))]
            }
        });
    // The feed is dropped at the first error. Every earlier row has been handed out by then.
    let (feed, parts) = (Mutex::new(Some((slices, 0))), Mutex::new(Vec::new()));
    let lock_feed = || feed.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || {
        let mut feed = lock_feed();
        let (slices, rows) = feed.as_mut()?;
        let (first, taken) = (*rows, slices.take(SLICES_PER_PART).collect::<Result<Vec<_>>>());
        match &taken {
            Ok(slices) if slices.is_empty() => *feed = None,
            Ok(slices) => *rows += slices.iter().map(Slice::len).sum::<usize>() as u64,
            Err(_) => *feed = None,
        }
        (feed.is_some() || taken.is_err()).then_some((first, taken))
    };
    on_threads(thread_count(threads), || {
        let mut renderer = job.renderer();
        renderer.forget_notices();
        let mut notices = Vec::new();
        while let Some((first, slices)) = next() {
            let part = slices
                .and_then(|it| render_part(&job, &mut renderer, &it, first, options, &mut notices));
            if part.is_err() {
                *lock_feed() = None;
            }
            parts.lock().unwrap_or_else(PoisonError::into_inner).push((first, part));
        }
        all_notices.lock().unwrap_or_else(PoisonError::into_inner).append(&mut notices);
    });
    let mut notices = all_notices.into_inner().unwrap_or_else(PoisonError::into_inner);
    notices.sort_by_key(|&(row, _)| row);
    let mut noticed = Noticed::new(job.template);
    let warnings = notices.into_iter().filter_map(|(row, it)| noticed.warning(it, NAME, row));
    warnings.for_each(&mut on_warning);
    noticed.last_warnings.into_iter().for_each(on_warning);
    let mut parts = parts.into_inner().unwrap_or_else(PoisonError::into_inner);
    parts.sort_by_key(|&(first, _)| first);
    parts.into_iter().map(|(_, part)| part).collect()
}

fn render_part(
    job: &Job,
    renderer: &mut Renderer,
    slices: &[Slice],
    mut row: u64,
    options: ColumnOptions,
    notices: &mut Vec<(u64, Notice)>,
) -> Result<Part> {
    let wanted = job.template.wanted();
    let (shared, _) = job.data()?;
    let count = slices.iter().map(Slice::len).sum();
    let mut bytes = Vec::with_capacity(2 * slices.iter().map(|slice| slice.bytes).sum::<usize>());
    let mut offsets = Vec::with_capacity(count + 1);
    offsets.push(0);
    let (mut rendered, mut errors) = (NullBufferBuilder::new(count), LargeStringBuilder::new());
    let (mut reader, mut arena) = (JsonReader::default(), Bump::new());
    let mut last_failure = row;
    let row_field = Supplied::to(wanted, ROW);
    for slice in slices {
        let mut rows = slice.rows(wanted.record_limit);
        while let Some(line) = rows.next(&mut reader, wanted, shared, &arena) {
            let (start, number) = (bytes.len(), options.first_row.wrapping_add(row));
            let result = line.record.and_then(|record| {
                let add = |field: Supplied| field.add(record, supplied::row(number), &arena);
                renderer.render_numbered(row_field.map_or(record, add), number, &mut bytes)
            });
            let result = result.and_then(|()| {
                if options.is_binary { Ok(()) } else { check_text(&bytes[start..]) }
            });
            row += 1;
            if !renderer.notices().is_empty() {
                notices.extend(renderer.notices().drain(..).map(|notice| (row, notice)));
            }
            rendered.append(result.is_ok());
            if let Err(error) = result {
                if !options.keeps_errors {
                    return Err(error.in_record(NAME, row));
                }
                bytes.truncate(start);
                errors.append_nulls((row - 1 - last_failure) as usize);
                errors.append_value(error.to_string());
                last_failure = row;
            }
            offsets.push(bytes.len() as i64);
            arena.reset();
        }
    }
    errors.append_nulls((row - last_failure) as usize);
    bytes.shrink_to_fit();
    let renders =
        LargeBinaryArray::new(OffsetBuffer::new(offsets.into()), bytes.into(), rendered.finish());
    let renders: ArrayRef =
        if options.is_binary { Arc::new(renders) } else { Arc::new(as_text(renders)) };
    Ok(Part { renders, errors: Arc::new(errors.finish()) })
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
