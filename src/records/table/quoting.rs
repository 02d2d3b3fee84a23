//! What is inside quotes, found by counting them. That is right as long as the quoting is regular:
//! each quote starts a cell, ends one, or is half of a doubled pair inside one.

use crate::records::scan::{BLOCK, Scan};

/// A bit for each byte of a block.
pub(super) struct Marks {
    /// Delimiters and line ends outside quotes. Of CRLF, only the return.
    pub cell_ends: u64,
    /// Line ends outside quotes.
    pub row_ends: u64,
    /// Doubled quotes, and line ends inside quotes.
    pub escapes: u64,
    /// Where the quoting is not regular. From the first of these on, the other marks mean nothing.
    pub irregular: u64,
}

/// What the last byte was, each in the lowest bit.
pub(super) struct Quoting {
    delimiter: u8,
    inside: u64,
    /// A delimiter, a line end or a quote.
    edge: u64,
    closing: u64,
    carriage_return: u64,
}

impl Quoting {
    pub fn at_row_start(delimiter: u8) -> Self {
        Self::resumed(delimiter, false, true)
    }

    pub fn resumed(delimiter: u8, is_inside: bool, may_open: bool) -> Self {
        let (inside, edge) = (is_inside.into(), may_open.into());
        Self { delimiter, inside, edge, closing: 0, carriage_return: 0 }
    }

    #[inline(always)]
    pub fn read(&mut self, scan: impl Scan, block: &[u8; BLOCK]) -> Marks {
        let (quotes, returns) = (scan.equal(block, b'"'), scan.equal(block, b'\r'));
        let newlines = scan.equal(block, b'\n');
        let line_ends = returns | newlines;
        let separators = line_ends | scan.equal(block, self.delimiter);
        let inside = scan.parity(quotes) ^ self.inside.wrapping_neg();
        self.inside = inside >> (BLOCK - 1);
        let (opening, edges) = (quotes & inside, separators | quotes);
        let after_closing = following(quotes & !inside, &mut self.closing);
        let joined = newlines & following(returns, &mut self.carriage_return);
        Marks {
            cell_ends: separators & !inside & !joined,
            row_ends: line_ends & !inside,
            escapes: opening & after_closing | line_ends & inside,
            irregular: opening & !following(edges, &mut self.edge) | after_closing & !edges,
        }
    }
}

/// The bytes that follow those of `bits`.
#[inline(always)]
fn following(bits: u64, carried: &mut u64) -> u64 {
    bits << 1 | std::mem::replace(carried, bits >> (BLOCK - 1))
}
