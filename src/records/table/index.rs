//! The quick way to split regular rows. The ends of many rows' cells are listed ahead, so that no
//! branch depends on a cell's length.

use super::Syntax;
use super::cells::Cell;
use super::quoting::Quoting;
use crate::records::scan::{BLOCK, Scan, with_best};

/// How much text is indexed at a time. It and its index stay in the nearest cache.
const WINDOW: usize = 16 << 10;
/// Ends are listed this many at a time, whether or not the block has as many.
const GROUP: usize = 8;

pub(super) struct Index<'t> {
    syntax: Syntax,
    /// From the start of a row to the end of the chunk. Places count from there.
    text: &'t [u8],
    /// How much of it was read.
    covered: usize,
    ends: Box<[u16; WINDOW + GROUP]>,
    /// The part of `ends` that is yet to be used.
    unused: std::ops::Range<usize>,
    /// The places of doubled quotes and quoted line ends, the last first.
    escapes: Vec<u16>,
}

impl<'t> Index<'t> {
    pub fn new(text: &'t [u8], syntax: Syntax) -> Self {
        let ends = Box::new([0; WINDOW + GROUP]);
        Self { syntax, text, covered: 0, ends, unused: 0..0, escapes: Vec::new() }
    }

    /// Splits the row that `rest` starts with, if it is regular and has just as many cells. Gives
    /// its text, and whether any cell holds a quote or a line end.
    #[inline(always)]
    pub fn split(&mut self, rest: &'t [u8], cells: &mut [Cell<'t>]) -> Option<(&'t [u8], bool)> {
        if self.unused.len() < cells.len()
            || usize::from(self.ends[self.unused.start]) < self.place(rest)
        {
            self.catch_up(rest, cells.len());
        }
        let (Syntax { delimiter, is_padded }, text) = (self.syntax, self.text);
        let ends = self.ends[self.unused.clone()].get(..cells.len())?;
        let (first, last) = (self.place(rest), usize::from(*ends.last()?));
        let (mut start, mut delimiters) = (first, 0);
        for (cell, &end) in cells.iter_mut().zip(ends) {
            let end = usize::from(end);
            let quotes = usize::from(text[start] == b'"');
            *cell =
                Cell { text: text.get(start + quotes..end - quotes)?, has_doubled_quotes: false };
            if is_padded && quotes == 0 {
                cell.text =
                    &cell.text[cell.text.iter().take_while(|&&byte| byte == b' ').count()..];
            }
            delimiters += usize::from(text[end] == delimiter);
            start = end + 1;
        }
        if delimiters + 1 != cells.len() || text[last] == delimiter {
            return None;
        }
        self.unused.start += cells.len();
        let mut has_escapes = false;
        while let Some(place) = self.escapes.pop_if(|place| usize::from(*place) < last) {
            has_escapes |= usize::from(place) >= first;
        }
        Some((&text[first..last], has_escapes))
    }

    #[inline(always)]
    fn place(&self, rest: &[u8]) -> usize {
        self.text.len() - rest.len()
    }

    /// Passes the rows that were split in another way, and reads on if the row needs that.
    #[inline(never)]
    fn catch_up(&mut self, rest: &'t [u8], width: usize) {
        let place = self.place(rest);
        let passed = self.ends[self.unused.clone()].iter();
        self.unused.start += passed.take_while(|&&end| usize::from(end) < place).count();
        // Half of the last window must be used up, or short rows could each have one read.
        if self.unused.len() < width && 2 * place >= self.covered {
            self.text = rest;
            with_best!(|scan| self.read(scan));
        }
    }

    #[inline(always)]
    fn read(&mut self, scan: impl Scan) {
        let mut quoting = Quoting::at_row_start(self.syntax.delimiter);
        let (mut count, mut base, ends) = (0, 0, &mut *self.ends);
        self.escapes.clear();
        for block in self.text[..self.text.len().min(WINDOW)].as_chunks().0 {
            let marks = quoting.read(scan, block);
            let regular = !marks.irregular & marks.irregular.wrapping_sub(1);
            let (mut bits, mut listed) = (marks.cell_ends & regular, count);
            count += bits.count_ones() as usize;
            loop {
                for end in &mut ends[listed..listed + GROUP] {
                    *end = (base + bits.trailing_zeros() as usize) as u16;
                    bits &= bits.wrapping_sub(1);
                }
                listed += GROUP;
                if bits == 0 {
                    break;
                }
            }
            let mut escapes = marks.escapes;
            while escapes != 0 {
                self.escapes.push((base + escapes.trailing_zeros() as usize) as u16);
                escapes &= escapes - 1;
            }
            if marks.irregular != 0 {
                break;
            }
            base += BLOCK;
        }
        self.escapes.reverse();
        (self.unused, self.covered) = (0..count, base);
    }
}
