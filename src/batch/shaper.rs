//! One thread's share of laying out the outputs: their names, beginnings and ends.
//!
//! A thread first renders its records and marks each. The [`Plan`](super::plan::Plan) then says
//! where outputs begin and end. Those are few, so the records there are read a second time rather
//! than all of them kept.

use std::ops::Range;
use std::sync::Arc;

use quintet_vm::{Bump, Record, Value};

use super::companion::{Companion, CompanionRenderer};
use super::output::{Compression, check_name};
use super::piece::{Piece, Portion};
use super::plan::{Bookmark, Ending, Mark, Plan, Sharing, Step};
use super::shape::Shape;
use super::supplied::{COUNT, MORE, PART, ROW};
use crate::base::error::Result;
use crate::records::Chunk;

/// A record that has just been rendered.
pub(super) struct Rendered<'a> {
    pub record: Record<'a>,
    pub text: &'a [u8],
    /// Its place in its chunk and in its batch, from 0.
    pub index: u64,
    pub number: u64,
    pub line: u64,
    /// Where its separator starts in the piece's output.
    pub start: usize,
}

pub(super) struct Shaper<'s> {
    shape: &'s Shape<'s>,
    name: Option<CompanionRenderer<'s>>,
    begin: Option<CompanionRenderer<'s>>,
    end: Option<CompanionRenderer<'s>>,
    marks: Vec<Mark>,
    /// The names and texts of the marks.
    notes: Vec<u8>,
    steps: Vec<Step>,
    /// The piece's output as it was before it was laid out.
    renders: Vec<u8>,
}

/// The first or the last record of an output. It is left out if nothing reads its fields.
#[derive(Clone, Copy)]
struct Edge<'a> {
    record: Option<Record<'a>>,
    number: u64,
    arena: &'a Bump,
}

impl<'s> Shaper<'s> {
    pub fn new(shape: &'s Shape) -> Self {
        Self {
            shape,
            name: shape.name.as_ref().map(Companion::renderer),
            begin: shape.begin.as_ref().map(Companion::renderer),
            end: shape.end.as_ref().map(Companion::renderer),
            marks: Vec::new(),
            notes: Vec::new(),
            steps: Vec::new(),
            renders: Vec::new(),
        }
    }

    pub fn keeps_texts(&self) -> bool {
        self.shape.keeps_texts
    }

    /// Takes note of a record whose render ends `output`, and gives the bytes that this holds. An
    /// error is that record's own.
    #[inline]
    pub fn mark(&mut self, it: Rendered, arena: &Bump, output: &mut Vec<u8>) -> Result<usize> {
        if self.shape.skips_empty && output.len() == it.start + self.shape.separator_length {
            output.truncate(it.start);
            return Ok(0);
        }
        let start = self.notes.len();
        if let Some(name) = self.name.as_mut().filter(|_| self.shape.names_each_record()) {
            // The file's number is not known yet, and must not tell neighbours apart.
            let supplied = [(ROW, quintet_vm::Input::row(it.number)), (PART, Value::int(1))];
            name.render(Some(it.record), it.number, &supplied, arena, &mut self.notes)?;
            check_name(&self.notes[start..]).inspect_err(|_| self.notes.truncate(start))?;
        }
        let name = start..self.notes.len();
        let text = append(&mut self.notes, it.text);
        let render = it.start..output.len();
        self.marks.push(Mark { index: it.index, line: it.line, render, name, text });
        Ok(size_of::<Mark>() + self.notes.len() - start)
    }

    /// Asks the plan what to do with the marked records, which are of `chunk`.
    pub fn consult(&mut self, plan: &mut Plan, chunk: &Arc<Chunk>, first_number: u64) {
        let last = self.marks.last().filter(|_| self.shape.end.is_some());
        let last =
            last.map(|last| Bookmark { chunk: chunk.clone(), index: last.index, first_number });
        plan.advance(&self.marks, &self.notes, last, &mut self.steps);
    }

    /// Turns the piece's renders into the bytes of its outputs.
    pub fn lay_out(&mut self, chunk: &Chunk, first_number: u64, piece: &mut Piece) {
        std::mem::swap(&mut piece.output, &mut self.renders);
        piece.output.clear();
        let shape = self.shape;
        let mut steps = std::mem::take(&mut self.steps);
        let is_at_edge = steps.iter().any(|step| step.mark().is_some());
        let mut rest = steps.as_slice();
        // Takes steps until one needs a later record, and says whether any are left.
        let mut advance = |index: u64, record: Option<Record>, arena: &Bump| {
            while let Some((step, later)) = rest.split_first()
                && step.mark().is_none_or(|mark| self.marks[mark].index <= index)
            {
                let number = first_number + step.mark().map_or(0, |mark| self.marks[mark].index);
                rest = match self.take_step(step, Edge { record, number, arena }, piece) {
                    Ok(()) => later,
                    Err(error) => {
                        piece.fail(error, step.mark().map(|mark| self.marks[mark].line));
                        &[]
                    }
                };
            }
            !rest.is_empty()
        };
        if is_at_edge && shape.reads_records_again() {
            shape.revisit(chunk, &mut |index, record, arena| advance(index, Some(record), arena));
        } else {
            advance(u64::MAX, None, &Bump::new());
        }
        steps.clear();
        self.steps = steps;
        self.marks.clear();
        self.notes.clear();
    }

    /// What is left to write once every record has been.
    pub fn finish(&mut self, plan: Plan) -> Piece {
        let mut piece = Piece::default();
        let finished = if plan.is_empty() && self.shape.sharing == Sharing::All {
            self.frame_nothing(&mut piece.output)
        } else if let Some(Step::EndEarlier { last, ending }) = plan.finish() {
            self.end_earlier(last.as_ref(), ending, &mut piece)
        } else {
            Ok(())
        };
        piece.fatal = finished.err();
        piece
    }

    fn take_step(&mut self, step: &Step, edge: Edge, piece: &mut Piece) -> Result<()> {
        match *step {
            Step::Begin { mark, part } => self.begin(mark, part, edge, piece),
            Step::Write(ref marks) => {
                let (first, last) = (&self.marks[marks.start], &self.marks[marks.end - 1]);
                let begins = piece.portions.last().is_some_and(|it| it.name.is_some());
                let start = first.render.start + usize::from(begins) * self.shape.separator_length;
                piece.output.extend_from_slice(&self.renders[start..last.render.end]);
                piece.extend_portion(false);
                Ok(())
            }
            Step::End { ending, .. } => self.end(ending, edge, piece),
            Step::EndEarlier { ref last, ending } => self.end_earlier(last.as_ref(), ending, piece),
        }
    }

    fn begin(&mut self, mark: usize, part: u64, edge: Edge, piece: &mut Piece) -> Result<()> {
        let Edge { record, number, arena } = edge;
        let (mark, output) = (&self.marks[mark], &mut piece.output);
        let supplied = [(ROW, quintet_vm::Input::row(number)), (PART, Value::int(part as i64))];
        let text = append(output, &self.notes[mark.text.clone()]);
        match self.name.as_mut().filter(|_| self.shape.names_late()) {
            Some(name) => name.render(record, number, &supplied, arena, output)?,
            None => output.extend_from_slice(&self.notes[mark.name.clone()]),
        }
        let name = text.end..output.len();
        if let Some(begin) = &mut self.begin {
            begin.render(record, number, &supplied, arena, output)?;
        }
        piece.portions.push(Portion {
            contents: name.end..output.len(),
            name: Some(name),
            line: mark.line,
            record: text,
            ..Portion::default()
        });
        Ok(())
    }

    fn end(&mut self, ending: Ending, edge: Edge, piece: &mut Piece) -> Result<()> {
        if let Some(end) = &mut self.end {
            let [part, count, more] = ending_fields(ending);
            let supplied = [(ROW, quintet_vm::Input::row(edge.number)), part, count, more];
            end.render(edge.record, edge.number, &supplied, edge.arena, &mut piece.output)?;
        }
        piece.extend_portion(true);
        pack_whole_file(piece);
        Ok(())
    }

    fn end_earlier(
        &mut self,
        last: Option<&Bookmark>,
        ending: Ending,
        piece: &mut Piece,
    ) -> Result<()> {
        let Some(last) = last else {
            piece.extend_portion(true);
            return Ok(());
        };
        let (shape, number) = (self.shape, last.first_number + last.index);
        let mut ended = Ok(());
        shape.revisit(&last.chunk, &mut |index, record, arena| {
            if index == last.index {
                ended = self.end(ending, Edge { record: Some(record), number, arena }, piece);
            }
            index < last.index
        });
        ended
    }

    /// A stream gets its beginning and its end even if it has no records.
    fn frame_nothing(&mut self, output: &mut Vec<u8>) -> Result<()> {
        let (shared, arena) = (self.shape.shared, Bump::new());
        let supplied = ending_fields(Ending { part: 1, count: 0, has_more: false });
        if let Some(begin) = &mut self.begin {
            begin.render(shared, 0, &supplied[..1], &arena, output)?;
        }
        self.end.iter_mut().try_for_each(|end| end.render(shared, 0, &supplied, &arena, output))
    }
}

fn ending_fields(ending: Ending) -> [(&'static [u8], Value<'static>); 3] {
    [
        (PART, Value::int(ending.part as i64)),
        (COUNT, Value::int(ending.count as i64)),
        (MORE, Value::bool(ending.has_more)),
    ]
}

fn append(buffer: &mut Vec<u8>, bytes: &[u8]) -> Range<usize> {
    buffer.extend_from_slice(bytes);
    buffer.len() - bytes.len()..buffer.len()
}

/// Compresses a small file that the piece holds whole, so that many such are done on all threads.
fn pack_whole_file(piece: &mut Piece) {
    let Some(portion) = piece.portions.last_mut() else { return };
    let Some(name) = portion.name.clone() else { return };
    let contents = &piece.output[portion.contents.clone()];
    let compression = Compression::of_name(&piece.output[name]);
    if let Some(packed) = compression.and_then(|it| it.pack_if_small(contents)) {
        portion.unpacked_length = Some(contents.len());
        piece.output.truncate(portion.contents.start);
        portion.contents = append(&mut piece.output, &packed);
    }
}
