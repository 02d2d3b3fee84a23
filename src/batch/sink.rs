//! Where pieces go, in order.

use std::io::Write;
use std::mem::take;

use super::notices::Noticed;
use super::output::Directory;
use super::piece::{Failure, Piece};
use super::{OnProgress, OnReject, OnWarning, Stats};
use crate::base::error::{Error, ErrorKind, Result};

pub(super) enum Destination<'s> {
    Stream(&'s mut (dyn Write + Send)),
    Directory(Box<Directory>),
}

/// What becomes of records that fail, if they do not stop the batch.
pub(super) struct Skipping<'s> {
    pub keep: OnReject<'s>,
    pub most: u64,
}

pub(super) struct Sink<'s> {
    pub output: Destination<'s>,
    /// The length of the separator before the stream's first render, if it has one.
    pub spare_separator: usize,
    pub skipping: Option<Skipping<'s>>,
    pub on_progress: Option<OnProgress<'s>>,
    pub on_warning: OnWarning<'s>,
    pub noticed: Noticed,
    /// Of the current input, before the current chunk.
    pub lines: u64,
    pub stats: Stats,
}

impl Sink<'_> {
    /// Writes a piece and empties it.
    pub fn write(&mut self, piece: &mut Piece) -> Result<()> {
        if take(&mut piece.starts_file) {
            self.lines = 0;
        }
        piece.warnings.drain(..).for_each(&mut self.on_warning);
        for (line, notice) in piece.notices.drain(..) {
            let warning = self.noticed.warning(notice, &piece.file, self.lines + line);
            warning.into_iter().for_each(&mut self.on_warning);
        }
        self.stats.bytes_written += self.write_output(piece)? as u64;
        piece.output.clear();
        piece.portions.clear();
        for Failure { line, mut rejected, .. } in piece.failures.drain(..) {
            rejected.error = rejected.error.in_record(&piece.file, self.lines + line);
            let Some(Skipping { keep, most }) = &mut self.skipping else {
                return Err(rejected.error);
            };
            let too_many = (self.stats.skipped == *most).then(|| too_many(*most, &rejected.error));
            keep(rejected).map_err(|error| Error::io("cannot keep a rejected record", error))?;
            too_many.map_or(Ok(()), Err)?;
            self.stats.skipped += 1;
        }
        let fatal = piece.fatal.take().map(|error| match piece.fatal_line.take() {
            Some(line) => error.in_record(&piece.file, self.lines + line),
            None => error,
        });
        self.lines += take(&mut piece.lines);
        self.stats.records += take(&mut piece.records);
        self.stats.bytes_read += take(&mut piece.bytes_read);
        if let Some(report) = &mut self.on_progress {
            report(self.stats);
        }
        fatal.map_or(Ok(()), Err)
    }

    /// Writes what comes before the failure that stops the batch, if there is one.
    fn write_output(&mut self, piece: &mut Piece) -> Result<usize> {
        let room = self.skipping.as_ref().map_or(0, |it| it.most - self.stats.skipped);
        let room = usize::try_from(room).unwrap_or(usize::MAX);
        match &mut self.output {
            Destination::Stream(output) => {
                let end = piece.failures.get(room).and_then(|failure| failure.offset);
                let start = if self.stats.records == 0 { self.spare_separator } else { 0 };
                let bytes = piece.output.get(start..end.unwrap_or(piece.output.len()));
                let bytes = bytes.unwrap_or_default();
                let written = output.write_all(bytes).and_then(|()| output.flush());
                written.map_err(|error| Error::io("cannot write the output", error))?;
                Ok(bytes.len())
            }
            Destination::Directory(directory) => directory.write(piece, self.lines, room),
        }
    }

    pub fn finish(self) -> Result<Stats> {
        if let Destination::Directory(directory) = self.output {
            directory.finish()?;
        }
        Ok(self.stats)
    }
}

fn too_many(most: u64, last: &Error) -> Error {
    let why =
        format!("more than {most} records were rejected, the last because {}", last.message());
    let error =
        Error::new(ErrorKind::Data, why).with_help("--max-errors sets this limit".to_owned());
    last.record().into_iter().fold(error, |error, at| error.in_record(&at.file, at.line))
}
