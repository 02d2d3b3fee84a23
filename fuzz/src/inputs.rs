//! Reading an input to its end, for the targets that fuzz readers.

use std::io::{self, Read};

use quintet::{Batch, Input, Template};

/// A pipe that hands over a few bytes at a time.
pub struct Trickle<'b>(pub &'b [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(13).read(buffer)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub output: Vec<u8>,
    pub bad_lines: Vec<u64>,
    pub has_failed: bool,
}

pub fn outcome(template: &Template, input: Input) -> Outcome {
    let (mut output, mut bad_lines) = (Vec::new(), Vec::new());
    let batch = Batch::new(template).threads(1).skip_errors(|rejected| {
        bad_lines.push(rejected.error.record().unwrap().line);
        Ok(())
    });
    let has_failed = batch.run([input], &mut output).is_err();
    Outcome { output, bad_lines, has_failed }
}
