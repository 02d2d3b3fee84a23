//! One thread of a batch.

use std::sync::{Arc, Mutex};

use quintet_vm::{Bump, Record};

use super::piece::{Failure, Piece};
use super::sequencer::Sequencer;
use super::shape::Shape;
use super::shaper::{Rendered, Shaper};
use super::supplied::{ROW, Supplied};
use super::watch::{Lookout, Watch};
use super::{Job, Rejected};
use crate::base::error::Result;
use crate::engine::Renderer;
use crate::records::{Chunk, Chunker, JsonReader, Line, Rows, Visitor};

/// A chunk's result is written early, in its turn, once it holds this much.
const MAX_PIECE_BYTES: usize = 2 << 20;

/// The inputs, which one thread reads at a time.
pub(super) struct Feed<'r> {
    /// None once they have ended or failed.
    chunker: Option<Chunker<'r>>,
    chunks: u64,
}

impl<'r> Feed<'r> {
    pub fn new(chunker: Chunker<'r>) -> Self {
        Self { chunker: Some(chunker), chunks: 0 }
    }

    /// Fills `chunk`, and gives its turn.
    fn next(&mut self, chunk: &mut Chunk) -> Option<(u64, Result<()>)> {
        let mut chunker = self.chunker.take()?;
        let turn = self.chunks;
        self.chunks += 1;
        match chunker.fill(chunk) {
            Ok(true) => self.chunker = Some(chunker),
            Ok(false) => return None,
            Err(error) => return Some((turn, Err(error))),
        }
        Some((turn, Ok(())))
    }
}

pub(super) struct Worker<'w, 's> {
    job: &'w Job<'w>,
    shared: Option<Record<'w>>,
    sequencer: &'w Sequencer<'s>,
    renderer: Renderer<'w>,
    shaper: Option<Shaper<'w>>,
    lookout: Option<Lookout<'w>>,
    reader: JsonReader,
    arena: Bump,
    /// The number of the record after those that it has rendered.
    next_number: u64,
}

/// A chunk that a worker has taken.
#[derive(Clone, Copy)]
struct Turn<'t> {
    chunk: &'t Arc<Chunk>,
    /// The chunk's place in the batch.
    number: u64,
    first_record: u64,
}

impl<'w, 's> Worker<'w, 's> {
    pub fn new(
        job: &'w Job,
        shared: Option<Record<'w>>,
        shape: Option<&'w Shape>,
        sequencer: &'w Sequencer<'s>,
    ) -> Self {
        let mut renderer = job.renderer();
        renderer.forget_notices();
        Self {
            job,
            shared,
            sequencer,
            renderer,
            shaper: shape.map(Shaper::new),
            lookout: job.watch.as_ref().map(Watch::lookout),
            reader: JsonReader::default(),
            arena: Bump::new(),
            next_number: 0,
        }
    }

    /// One that `is_alone` numbers records as it goes, and need not count each chunk's first.
    pub fn run(mut self, feed: &Mutex<Feed>, is_alone: bool) {
        let _listening = self.sequencer.stop.listen();
        let needs_numbers = !is_alone && self.job.needs_numbers();
        let mut chunks = <[Arc<Chunk>; 2]>::default();
        while let Some(mut piece) = self.sequencer.blank_piece() {
            let chunk = unshared(&mut chunks);
            let Some((number, filled)) = feed.lock().ok().and_then(|mut feed| feed.next(chunk))
            else {
                return;
            };
            let loaded = filled.and_then(|()| chunk.load());
            let mut first_record = if is_alone { self.next_number } else { 0 };
            if needs_numbers {
                let count = if loaded.is_ok() { chunk.count_records() } else { 0 };
                let Some(first) = self.sequencer.number(number, count) else { return };
                first_record = first;
            }
            piece.warnings.append(&mut chunk.warnings);
            let turn = Turn { chunk: &chunks[0], number, first_record };
            match loaded {
                Ok(()) => {
                    piece.file = turn.chunk.file.clone();
                    piece.starts_file = turn.chunk.starts_file;
                    turn.chunk.walk(Walk { worker: &mut self, turn, piece: &mut piece });
                    piece.bytes_read = turn.chunk.size() as u64;
                }
                Err(error) => piece.fatal = Some(error),
            }
            if !self.lay_out(turn, true, &mut piece) {
                return;
            }
            self.sequencer.submit(number, piece);
        }
    }

    /// False if the batch has stopped.
    fn lay_out(&mut self, turn: Turn, ends_chunk: bool, piece: &mut Piece) -> bool {
        let Some(shaper) = &mut self.shaper else { return true };
        let consult = |plan: &mut _| shaper.consult(plan, turn.chunk, turn.first_record);
        let goes_on = self.sequencer.plan(turn.number, ends_chunk, consult);
        if goes_on {
            shaper.lay_out(turn.chunk, turn.first_record, piece);
        }
        goes_on
    }

    #[inline(never)]
    fn render_rows<'t>(&mut self, mut rows: impl Rows<'t>, turn: Turn, piece: &mut Piece) {
        let wanted = &**self.job.template.wanted();
        let row_field = Supplied::to(wanted, ROW);
        let has_row_slot = row_field.as_ref().is_some_and(Supplied::has_slot);
        let is_plain = !has_row_slot && self.shaper.is_none() && self.lookout.is_none();
        if is_plain && row_field.is_some() {
            self.renderer.supply_row();
        }
        // What the piece holds besides its output.
        let mut held_bytes = 0;
        for number in turn.first_record.. {
            self.arena.reset();
            let Some(line) = rows.next(&mut self.reader, wanted, self.shared, &self.arena) else {
                self.next_number = number;
                break;
            };
            let Line { number: line, text, record } = line;
            let start = piece.output.len();
            if !self.job.separator.is_empty() {
                piece.output.extend_from_slice(&self.job.separator);
            }
            let rendered = match record {
                Ok(record) if is_plain => {
                    self.renderer.render_numbered(record, number, &mut piece.output)
                }
                Ok(record) => {
                    if let Some(lookout) = &mut self.lookout
                        && let Err(interrupted) = lookout.between_records(self.renderer.steps())
                    {
                        piece.output.truncate(start);
                        piece.fatal = Some(interrupted);
                        return;
                    }
                    let keeps_text = self.shaper.as_ref().is_some_and(Shaper::keeps_texts);
                    let text = if keeps_text { rows.spell(text, &self.arena) } else { &[] };
                    let index = number - turn.first_record;
                    let it = Rendered { record, text, index, number, line, start };
                    let (renderer, shaper) = (&mut self.renderer, self.shaper.as_mut());
                    render_shaped(renderer, shaper, row_field, it, &self.arena, &mut piece.output)
                        .map(|held| held_bytes += held)
                }
                Err(error) => Err(error),
            };
            if !self.renderer.notices().is_empty() {
                piece.notices.extend(self.renderer.notices().drain(..).map(|it| (line, it)));
            }
            match rendered {
                Ok(()) => piece.records += 1,
                Err(error) => {
                    piece.output.truncate(start);
                    let text = rows.spell(text, &self.arena);
                    held_bytes +=
                        size_of::<Failure>() + 512 + 2 * text.len() + error.message().len();
                    piece.failures.push(Failure {
                        line,
                        offset: self.shaper.is_none().then_some(start),
                        rejected: Rejected { text: text.into(), error },
                    });
                    if !self.job.skips_errors {
                        return;
                    }
                }
            }
            if piece.output.len() + held_bytes > MAX_PIECE_BYTES {
                held_bytes = 0;
                if !self.lay_out(turn, false, piece)
                    || !self.sequencer.write_early(turn.number, piece)
                {
                    return;
                }
            }
        }
        piece.lines = rows.count();
    }
}

/// Renders a record that is given its row or is laid out, and gives the bytes that are held for it.
/// It is kept apart so that the loop of a plain batch stays tight.
#[inline(never)]
fn render_shaped<'a>(
    renderer: &mut Renderer,
    shaper: Option<&mut Shaper>,
    row_field: Option<Supplied>,
    mut it: Rendered<'a>,
    arena: &'a Bump,
    output: &mut Vec<u8>,
) -> Result<usize> {
    if let Some(field) = row_field {
        it.record = field.add(it.record, quintet_vm::Input::row(it.number), arena);
    }
    renderer.render_numbered(it.record, it.number, output)?;
    shaper.map_or(Ok(0), |shaper| shaper.mark(it, arena, output))
}

/// A chunk to fill, in the first place. The plan may still hold the last one, to end an output with.
fn unshared(chunks: &mut [Arc<Chunk>; 2]) -> &mut Chunk {
    if Arc::strong_count(&chunks[0]) > 1 {
        chunks.swap(0, 1);
    }
    if Arc::strong_count(&chunks[0]) > 1 {
        chunks[0] = Arc::default();
    }
    Arc::get_mut(&mut chunks[0]).expect("only this thread can share a chunk that it alone holds")
}

/// A worker's job of rendering one chunk.
struct Walk<'u, 'w, 's> {
    worker: &'u mut Worker<'w, 's>,
    turn: Turn<'u>,
    piece: &'u mut Piece,
}

impl<'t> Visitor<'t> for Walk<'_, '_, '_> {
    fn visit(self, rows: impl Rows<'t>) {
        self.worker.render_rows(rows, self.turn, self.piece);
    }
}

/// A panic in the embedding program's code must not leave the other threads waiting for a turn.
impl Drop for Worker<'_, '_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.sequencer.abandon();
        }
    }
}
