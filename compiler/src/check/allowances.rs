//! Comments that allow one warning in place, as `${allow(unescaped-output)}` does.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use memchr::{memchr_iter, memmem};
use quintet_vm::bytecode::module::{Source, Span};

use crate::unit::findings::{Findings, MAX_WARNINGS};

const OPENER: &[u8] = b"allow(";

/// One name in one comment.
pub struct Allowance {
    name: Vec<u8>,
    source: Arc<Source>,
    comment: Range<u32>,
    /// The lines that the comment is on, and the line after them.
    lines: Range<u32>,
    next_line: Range<u32>,
}

pub(super) fn read(findings: &Findings, sources: &[Arc<Source>]) -> Vec<Allowance> {
    let source_of = |span: &Span| &sources[span.source as usize];
    let mut line_ends: HashMap<u32, Vec<u32>> = HashMap::new();
    let named = findings.comments.iter().flat_map(|span| {
        let text = &source_of(span).text[span.start as usize..span.end as usize];
        names(text).map(move |name| (span, name))
    });
    let in_sources = named.map(|(span, name)| {
        let source = source_of(span).clone();
        let find_ends = || memchr_iter(b'\n', &source.text).map(|end| end as u32).collect();
        let ends = line_ends.entry(span.source).or_insert_with(find_ends);
        let line_of = |place: u32| ends.partition_point(|&end| end < place);
        let end_of = |line: usize| ends.get(line).copied().unwrap_or(u32::MAX);
        let last = line_of(span.end);
        Allowance {
            name: name.into(),
            source,
            comment: span.start..span.end,
            lines: line_of(span.start).checked_sub(1).map_or(0, end_of)..end_of(last),
            next_line: end_of(last)..end_of(last + 1),
        }
    });
    let above_sources = findings.headings.iter().flat_map(|(whole, text)| {
        names(text).map(|name| Allowance {
            name: name.into(),
            source: source_of(whole).clone(),
            comment: 0..0,
            lines: 0..whole.end,
            next_line: 0..0,
        })
    });
    // Each is compared with every warning.
    in_sources.chain(above_sources).take(MAX_WARNINGS).collect()
}

/// The names in each `allow(NAME, NAME)` of a comment.
fn names(comment: &[u8]) -> impl Iterator<Item = &[u8]> {
    let closed =
        comment.split_inclusive(|&byte| byte == b')').filter_map(|it| it.strip_suffix(b")"));
    let lists =
        closed.filter_map(|part| Some(&part[memmem::rfind(part, OPENER)? + OPENER.len()..]));
    lists.flat_map(|list| list.split(|&byte| byte == b',')).map(<[u8]>::trim_ascii)
}

impl Allowance {
    /// Whether it is for warnings with this name.
    pub fn names(&self, name: &str) -> bool {
        self.name == name.as_bytes()
    }

    /// How far a place is from the comment, if the comment reaches it. The rest of the comment's own
    /// line is nearest, then the part before it, then the next line.
    pub fn distance(&self, source: &Source, start: u32) -> Option<(u8, u32)> {
        if source.name != self.source.name {
            None
        } else if (self.comment.end..self.lines.end).contains(&start) {
            Some((0, start - self.comment.end))
        } else if (self.lines.start..self.comment.start).contains(&start) {
            Some((1, self.comment.start - start))
        } else {
            self.next_line.contains(&start).then(|| (2, start - self.next_line.start))
        }
    }
}
