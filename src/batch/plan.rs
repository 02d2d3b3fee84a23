//! Decides where each output begins and ends.
//!
//! That depends on how many records were written before, which no thread knows while it renders.
//! So threads bring their rendered records here in input order, and leave with a list of steps.

use std::num::NonZeroU64;
use std::ops::Range;
use std::sync::Arc;

use crate::records::Chunk;

/// Which records share an output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sharing {
    All,
    None,
    /// This many at a time.
    Split(NonZeroU64),
    /// Neighbours with the same name.
    Group,
}

/// A record that has been rendered and is to be written.
pub(super) struct Mark {
    /// Its place in its chunk, from 0.
    pub index: u64,
    /// From 1 within the chunk.
    pub line: u64,
    /// Its render, after a separator.
    pub render: Range<usize>,
    /// Its file's name, where each record has one.
    pub name: Range<usize>,
    /// The record as it was written, in case its name is refused.
    pub text: Range<usize>,
}

/// A record that can be read again, for the end of its output.
pub(super) struct Bookmark {
    pub chunk: Arc<Chunk>,
    pub index: u64,
    /// The place in the batch of the chunk's first record.
    pub first_number: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub part: u64,
    pub count: u64,
    pub has_more: bool,
}

/// Numbers are places in the list of marks.
pub(super) enum Step {
    Begin {
        mark: usize,
        part: u64,
    },
    Write(Range<usize>),
    End {
        mark: usize,
        ending: Ending,
    },
    /// Ends the output that an earlier call left open.
    EndEarlier {
        last: Option<Bookmark>,
        ending: Ending,
    },
}

impl Step {
    /// The mark whose record it needs.
    pub fn mark(&self) -> Option<usize> {
        match *self {
            Self::Begin { mark, .. } | Self::End { mark, .. } => Some(mark),
            Self::Write(_) | Self::EndEarlier { .. } => None,
        }
    }
}

pub(super) struct Plan {
    sharing: Sharing,
    /// Whether a full output must stay open until it is known whether another follows.
    needs_lookahead: bool,
    parts: u64,
    /// The records of the open output, or 0 if there is none.
    count: u64,
    name: Vec<u8>,
    last: Option<Bookmark>,
}

impl Plan {
    pub fn new(sharing: Sharing, needs_lookahead: bool) -> Self {
        Self { sharing, needs_lookahead, parts: 0, count: 0, name: Vec::new(), last: None }
    }

    fn capacity(&self) -> u64 {
        match self.sharing {
            Sharing::All | Sharing::Group => u64::MAX,
            Sharing::None => 1,
            Sharing::Split(count) => count.get(),
        }
    }

    fn end(&mut self, has_more: bool) -> Ending {
        Ending { part: self.parts, count: std::mem::take(&mut self.count), has_more }
    }

    /// Adds the steps for the next records. `last` is where the last of them can be read again.
    pub fn advance(
        &mut self,
        marks: &[Mark],
        names: &[u8],
        last: Option<Bookmark>,
        steps: &mut Vec<Step>,
    ) {
        let name_of = |mark: &Mark| &names[mark.name.clone()];
        let mut next = 0;
        while let Some(first) = marks.get(next) {
            let is_grouped = self.sharing == Sharing::Group;
            let is_stranger = is_grouped && name_of(first) != self.name;
            if self.count == self.capacity() || (self.count > 0 && is_stranger) {
                let ending = self.end(true);
                steps.push(match next.checked_sub(1) {
                    Some(mark) => Step::End { mark, ending },
                    None => Step::EndEarlier { last: self.last.take(), ending },
                });
            }
            if self.count == 0 {
                self.parts += 1;
                name_of(first).clone_into(&mut self.name);
                steps.push(Step::Begin { mark: next, part: self.parts });
            }
            let taken = match is_grouped {
                true => marks[next..].iter().take_while(|it| name_of(it) == self.name).count(),
                false => (self.capacity() - self.count).min((marks.len() - next) as u64) as usize,
            };
            steps.push(Step::Write(next..next + taken));
            self.count += taken as u64;
            next += taken;
        }
        if let Some(mark) = marks.len().checked_sub(1) {
            self.last = last;
            if self.count == self.capacity() && !self.needs_lookahead {
                steps.push(Step::End { mark, ending: self.end(false) });
            }
        }
    }

    /// Whether no record has been written.
    pub fn is_empty(&self) -> bool {
        self.parts == 0
    }

    /// The step that ends the last output, if that is still open.
    pub fn finish(mut self) -> Option<Step> {
        (self.count > 0).then(|| Step::EndEarlier { ending: self.end(false), last: self.last })
    }
}
