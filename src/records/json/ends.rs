//! Where the records end in JSON whose records may span lines.

use super::elements::Sequence;
use crate::records::input::chunks::{Chunk, Layout};
use crate::records::input::cutting::Grammar;
use crate::records::scan::{BLOCK, Scan, with_best};

/// Follows strings and brackets just enough to tell where records end.
pub(in crate::records) struct Elements {
    sequence: Sequence,
    depth: u64,
    is_in_string: bool,
    is_escaped: bool,
    /// Where the array's `]` is, in the bytes that held it. No record ends after that.
    pub(super) closed_at: Option<usize>,
}

impl Elements {
    pub fn new(sequence: Sequence) -> Self {
        Self { sequence, depth: 0, is_in_string: false, is_escaped: false, closed_at: None }
    }

    #[inline(always)]
    fn scan_blocks(
        &mut self,
        scan: impl Scan,
        bytes: &[u8],
        stops_at_first: bool,
    ) -> Option<usize> {
        let (mut end, mut start) = (None, 0);
        while let Some(block) = bytes.get(start..).and_then(|rest| rest.chunks(BLOCK).next()) {
            let unquoted =
                block.first_chunk().and_then(|block| Some((block, self.unquoted(scan, block)?)));
            let mut marks = match unquoted {
                Some((block, unquoted)) => unquoted & self.marks(scan, block),
                None => self.unquoted_one_by_one(block),
            };
            while marks != 0 && self.closed_at.is_none() {
                let at = start + marks.trailing_zeros() as usize;
                marks &= marks - 1;
                if self.ends_record(bytes[at], at) {
                    end = Some(at + 1);
                    if stops_at_first {
                        return end;
                    }
                }
            }
            if self.closed_at.is_some() {
                break;
            }
            start += BLOCK;
            let has_lines = unquoted.is_some_and(|(block, _)| scan.equal(block, b'\n') != 0);
            if has_lines && self.depth > 0 && !stops_at_first {
                start = self.pass_indented(scan, bytes, start, &mut end);
            }
        }
        end
    }

    /// Goes on from inside a record for as long as each bracket is the first thing on its line, and
    /// gives where that ends. No string goes on past its line, so quotes do not matter here.
    #[inline(always)]
    fn pass_indented(
        &mut self,
        scan: impl Scan,
        bytes: &[u8],
        mut start: usize,
        end: &mut Option<usize>,
    ) -> usize {
        let mut at = start;
        while let Some(block) = bytes[at..].first_chunk() {
            let brackets = scan.within(block, b'[', b']') | scan.within(block, b'{', b'}');
            if brackets == 0 {
                at += BLOCK;
                continue;
            }
            at += brackets.trailing_zeros() as usize;
            match (bytes[at], bytes[..at].iter().rfind(|byte| !matches!(byte, b' ' | b'\t'))) {
                (b'\\' | b'|', _) => {
                    at += 1;
                    continue;
                }
                (b'{' | b'[', Some(b'\n')) => self.depth += 1,
                (_, Some(b'\n')) if self.depth > 1 => self.depth -= 1,
                (_, Some(b'\n'))
                    if let Some((ended, opening)) = self.next_record(bytes, at + 1) =>
                {
                    *end = Some(ended);
                    at = opening;
                }
                _ => break,
            }
            at += 1;
            start = at;
            (self.is_in_string, self.is_escaped) = (false, false);
        }
        let Some(line_end) = memchr::memrchr(b'\n', &bytes[start..at]) else { return start };
        (self.is_in_string, self.is_escaped) = (false, false);
        start + line_end + 1
    }

    /// Where the record ends whose last bracket is before `at`, and where the next one's `{` is.
    #[inline(always)]
    fn next_record(&self, bytes: &[u8], at: usize) -> Option<(usize, usize)> {
        let rest = match self.sequence {
            Sequence::Array => bytes[at..].strip_prefix(b",")?,
            Sequence::Objects => &bytes[at..],
        };
        let next = Some(rest.trim_ascii_start()).filter(|next| next.starts_with(b"{"))?;
        Some((bytes.len() - rest.len(), bytes.len() - next.len()))
    }

    /// The brackets, and the commas unless all are surely inside a record.
    #[inline(always)]
    fn marks(&self, scan: impl Scan, block: &[u8; BLOCK]) -> u64 {
        let closing = scan.equal(block, b'}') | scan.equal(block, b']');
        let may_reach_top = self.depth <= closing.count_ones().into();
        let commas = if may_reach_top { scan.equal(block, b',') } else { 0 };
        closing | commas | scan.equal(block, b'{') | scan.equal(block, b'[')
    }

    /// A bit for each byte outside the strings. None for a block with a lost quote or a stray
    /// backslash, which takes more care.
    #[inline(always)]
    fn unquoted(&mut self, scan: impl Scan, block: &[u8; BLOCK]) -> Option<u64> {
        let mut escaped = u64::from(self.is_escaped);
        let mut escaping = 0;
        let mut backslashes = scan.equal(block, b'\\') & !escaped;
        while backslashes != 0 {
            let first = backslashes & backslashes.wrapping_neg();
            escaping |= first;
            escaped |= first << 1;
            backslashes &= !(first | first << 1);
        }
        // Each bit becomes the parity of the quotes up to it.
        let quotes = scan.equal(block, b'"') & !escaped;
        let parity = [1, 2, 4, 8, 16, 32].iter().fold(quotes, |bits, shift| bits ^ bits << shift);
        let quoted = if self.is_in_string { !parity } else { parity };
        if (quoted & scan.equal(block, b'\n')) | (escaping & !quoted) != 0 {
            return None;
        }
        self.is_in_string = quoted >> 63 == 1;
        self.is_escaped = escaping >> 63 == 1;
        Some(!quoted)
    }

    #[cold]
    fn unquoted_one_by_one(&mut self, block: &[u8]) -> u64 {
        let mut unquoted = 0;
        for (place, &byte) in block.iter().enumerate() {
            if std::mem::take(&mut self.is_escaped) && byte != b'\n' {
                continue;
            }
            if self.is_in_string {
                self.is_escaped = byte == b'\\';
                // No string has a line end in it, so a lost quote spoils no more than its line.
                self.is_in_string = !matches!(byte, b'"' | b'\n');
            } else {
                self.is_in_string = byte == b'"';
                unquoted |= 1 << place;
            }
        }
        unquoted
    }

    /// Follows a byte that is outside any string.
    #[inline(always)]
    fn ends_record(&mut self, byte: u8, at: usize) -> bool {
        let is_array = self.sequence == Sequence::Array;
        match byte {
            b'{' | b'[' => self.depth += 1,
            b']' if is_array && self.depth == 0 => self.closed_at = Some(at),
            b',' => return is_array && self.depth == 0,
            b'}' | b']' => {
                self.depth = self.depth.saturating_sub(1);
                return !is_array && self.depth == 0;
            }
            _ => {}
        }
        false
    }
}

impl Grammar for Elements {
    fn needs_last_chunk(&self) -> bool {
        self.sequence == Sequence::Array
    }

    fn restart(&mut self) {
        *self = Self::new(self.sequence);
    }

    fn scan(&mut self, bytes: &[u8], stops_at_first: bool) -> Option<usize> {
        with_best!(|scan| self.scan_blocks(scan, bytes, stops_at_first))
    }

    fn describe(&mut self, chunk: &mut Chunk, is_last: bool) {
        chunk.layout = Layout::Elements { sequence: self.sequence, is_last };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_blocks_give_the_ends_that_single_bytes_do() {
        let mut random = fastrand::Rng::with_seed(1);
        let pieces = [
            "{",
            "}",
            "[",
            "]",
            ",",
            "\"",
            "\"a,}\"",
            "\"\\\"{\"",
            "\"\\\\\"",
            "\\",
            "\n",
            "{\"a\": [1, 2]},",
            "\n  },\n  {\n",
            "\n}\n{",
            "\n    [\n    ]",
            "{\n  \"a long line with no bracket\": \"and a long value, and more of it\",\n",
            "  \"another long line, with no bracket in it either\": 1234567890.1234567890,\n",
        ];
        for round in 0..3000 {
            let pieces =
                pieces.iter().filter(|it| round % 3 == 0 || !["\"", "\\", "]"].contains(it));
            let pieces = Vec::from_iter(pieces.copied());
            let text = String::from_iter((0..90).map(|_| pieces[random.usize(..pieces.len())]));
            let sequence = if round % 2 == 0 { Sequence::Array } else { Sequence::Objects };
            let mut slow = Elements::new(sequence);
            let ends =
                text.bytes().zip(1..).filter(|&(byte, _)| slow.scan(&[byte], false).is_some());
            let ends = Vec::from_iter(ends.map(|(_, end)| end));
            let [first, last] =
                [true, false].map(|it| Elements::new(sequence).scan(text.as_bytes(), it));
            assert_eq!((first, last), (ends.first().copied(), ends.last().copied()), "{text}");
        }
    }
}
