//! The paths that the start of a JSON text has, for hints.

use quintet_vm::{Bump, Language};

use super::values::Parser;
use crate::records::names::MAX_CANDIDATES;
use crate::records::scan::Baseline;

/// Longer paths make no useful hint.
const MAX_DEPTH: usize = 8;

#[derive(Default)]
pub(in crate::records) struct Outline {
    /// Without indexes, and each with whether it leads to an array of objects.
    paths: Vec<(String, bool)>,
}

impl Outline {
    /// Reads values for as long as they are sound. None if the text starts with no object or array.
    pub fn of(text: &[u8]) -> Option<Self> {
        let arena = Bump::new();
        let parser = Parser::new(text, &arena, &Language::PLAIN, 0, true);
        let (mut outline, mut at) = (Self::default(), parser.skip_blanks(0));
        matches!(text.get(at)?, b'{' | b'[').then_some(())?;
        while let Some(end) = outline.value(&parser, at, "", 0) {
            at = parser.skip_blanks(end);
            at += usize::from(text.get(at) == Some(&b','));
        }
        Some(outline)
    }

    /// Gives the end of the value.
    fn value(&mut self, parser: &Parser, at: usize, path: &str, depth: usize) -> Option<usize> {
        let start = parser.skip_blanks(at);
        let mut at = start + 1;
        match parser.text.get(start)? {
            b'{' if depth < MAX_DEPTH => loop {
                let (name, after) = parser.member_name(at, at == start + 1).ok()?;
                let Some(name) = name.map(String::from_utf8_lossy) else { return Some(after) };
                let inner = if path.is_empty() { name.into() } else { format!("{path}.{name}") };
                let opened = parser.text[after..].strip_prefix(b"[").unwrap_or_default();
                if !self.paths().any(|known| known == inner) {
                    (self.paths.len() < MAX_CANDIDATES).then_some(())?;
                    self.paths.push((inner.clone(), opened.trim_ascii_start().starts_with(b"{")));
                }
                at = self.value(parser, after, &inner, depth + 1)?;
            },
            b'[' if depth < MAX_DEPTH => loop {
                at = parser.skip_blanks(at);
                match parser.text.get(at)? {
                    b']' => return Some(at + 1),
                    b',' => at += 1,
                    _ => at = self.value(parser, at, path, depth + 1)?,
                }
            },
            _ => parser.member_value(Baseline, start, false).ok().map(|(_, end)| end),
        }
    }

    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.paths.iter().map(|(path, _)| path.as_str())
    }

    /// The shortest path to something that has `field`.
    pub fn holder_of(&self, field: &str) -> Option<&str> {
        let holders = self.paths().filter_map(|path| path.strip_suffix(field)?.strip_suffix('.'));
        holders.min_by_key(|holder| holder.len())
    }

    pub fn is_array(&self, path: &str) -> bool {
        self.paths.iter().any(|(known, is_array)| *is_array && known == path)
    }

    /// The path to the first array of objects.
    pub fn first_array(&self) -> Option<&str> {
        self.paths.iter().find(|(_, is_array)| *is_array).map(|(path, _)| path.as_str())
    }
}
