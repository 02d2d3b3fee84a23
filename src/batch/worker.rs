//! One thread of a batch.

use std::sync::Mutex;

use quintet_vm::{Bump, Record};

use super::named::Namer;
use super::sequencer::{Failure, Piece, Sequencer};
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
    namer: Option<Namer<'w>>,
    reader: JsonReader,
    arena: Bump,
}

impl<'w, 's> Worker<'w, 's> {
    pub fn new(job: &'w Job, shared: Option<Record<'w>>, sequencer: &'w Sequencer<'s>) -> Self {
        let renderer = job.renderer();
        let namer = job.named.map(Namer::new);
        Self {
            job,
            shared,
            sequencer,
            renderer,
            namer,
            reader: JsonReader::default(),
            arena: Bump::new(),
        }
    }

    pub fn run(mut self, feed: &Mutex<Feed>) {
        let (mut chunk, needs_numbers) = (Chunk::default(), self.job.needs_numbers());
        while let Some(mut piece) = self.sequencer.blank_piece() {
            let Some((turn, filled)) = feed.lock().ok().and_then(|mut feed| feed.next(&mut chunk))
            else {
                return;
            };
            let (loaded, mut first_record) = (filled.and_then(|()| chunk.load()), 0);
            if needs_numbers {
                let count = if loaded.is_ok() { chunk.count_records() } else { 0 };
                let Some(first) = self.sequencer.number(turn, count) else { return };
                first_record = first;
            }
            match loaded {
                Ok(()) => {
                    (piece.file, piece.starts_file) = (chunk.file.clone(), chunk.starts_file);
                    piece.warnings.append(&mut chunk.warnings);
                    chunk.walk(Turn { worker: &mut self, turn, first_record, piece: &mut piece });
                    piece.bytes_read = chunk.size() as u64;
                }
                Err(error) => piece.fatal = Some(error),
            }
            self.sequencer.submit(turn, piece);
        }
    }

    #[inline(never)]
    fn render_rows<'t>(
        &mut self,
        mut rows: impl Rows<'t>,
        turn: u64,
        first_record: u64,
        piece: &mut Piece,
    ) {
        let wanted = &**self.job.template.wanted();
        let mut failed_bytes = 0;
        for record_number in first_record.. {
            self.arena.reset();
            let Some(line) = rows.next(&mut self.reader, wanted, self.shared, &self.arena) else {
                break;
            };
            let Line { number, text, .. } = line;
            let before = piece.output.len();
            if !self.job.separator.is_empty() {
                piece.output.extend_from_slice(&self.job.separator);
            }
            let rendered = match &mut self.namer {
                None => match line.record {
                    Ok(record) => {
                        self.renderer.render_numbered(record, record_number, &mut piece.output)
                    }
                    Err(error) => Err(error),
                },
                Some(namer) => {
                    let line = Line { text: rows.spell(text, &self.arena), ..line };
                    namer.render(&mut self.renderer, line, record_number, &self.arena, piece)
                }
            };
            match rendered {
                Ok(()) => piece.records += 1,
                Err(error) => {
                    piece.output.truncate(before);
                    let text = rows.spell(text, &self.arena);
                    failed_bytes +=
                        size_of::<Failure>() + 512 + 2 * text.len() + error.message().len();
                    piece.failures.push(Failure {
                        line: number,
                        rejected: Rejected { text: text.into(), error },
                    });
                    if !self.job.skips_errors {
                        return;
                    }
                }
            }
            if piece.output.len() + failed_bytes > MAX_PIECE_BYTES {
                failed_bytes = 0;
                if !self.sequencer.write_early(turn, piece) {
                    return;
                }
            }
        }
        piece.lines = rows.count();
    }
}

/// A worker's job of rendering one chunk.
struct Turn<'u, 'w, 's> {
    worker: &'u mut Worker<'w, 's>,
    turn: u64,
    first_record: u64,
    piece: &'u mut Piece,
}

impl<'t> Visitor<'t> for Turn<'_, '_, '_> {
    type Output = ();

    fn visit(self, rows: impl Rows<'t>) {
        self.worker.render_rows(rows, self.turn, self.first_record, self.piece);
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
