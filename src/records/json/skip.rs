//! Checking arrays and objects that nothing reads. In many files that is most of each record.

use super::Malformed;
use super::values::{MAX_DEPTH, Parser, TOO_DEEP};
use crate::records::scan::{BLOCK, Scan, with_best};

impl<'a> Parser<'a> {
    /// Checks the array or the object at `at`, which is inside `depth` others, and gives its end.
    #[inline(never)]
    pub(super) fn skip_nested(&self, at: usize, depth: usize) -> Result<usize, Malformed> {
        with_best!(|scan| self.skip_with(scan, at, depth))
    }

    #[inline(always)]
    fn skip_with(&self, scan: impl Scan, mut at: usize, depth: usize) -> Result<usize, Malformed> {
        // For each level that is open, whether it is an object.
        let (mut are_objects, mut level) = ([false; MAX_DEPTH], depth);
        'value: loop {
            let mut is_first = false;
            match self.text.get(at) {
                Some(b'"') => at = self.string(scan, at, false)?.1,
                Some(&bracket @ (b'[' | b'{')) => {
                    let place = are_objects.get_mut(level);
                    *place.ok_or(Malformed { at, cause: TOO_DEEP })? = bracket == b'{';
                    level += 1;
                    at += 1;
                    is_first = true;
                }
                Some(b'0'..=b'9') if let Some((_, end)) = self.short_integer(scan, at) => at = end,
                _ => {
                    at = match self.plain_number_end(scan, at) {
                        Some(end) => end,
                        None => self.rarer_value(at, false, level)?.1,
                    }
                }
            }
            while level > depth {
                let (goes_on, next) = match are_objects[level - 1] {
                    true => self.skip_to_member(scan, at, is_first)?,
                    false => self.skip_to_item(scan, at, is_first)?,
                };
                at = next;
                if goes_on {
                    continue 'value;
                }
                level -= 1;
                is_first = false;
            }
            return Ok(at);
        }
    }

    /// Goes to the next member's value, or else past the object's end.
    #[inline(always)]
    fn skip_to_member(&self, scan: impl Scan, at: usize, is_first: bool) -> super::Parsed<bool> {
        if self.text.get(at) == Some(&b'}') {
            return Ok((false, at + 1));
        }
        match self.after_plain_name(scan, at, is_first) {
            Some(start) => Ok((true, start)),
            None => self.member_name(at, is_first).map(|(name, next)| (name.is_some(), next)),
        }
    }

    /// Goes to the next item that is not one of a run of plain numbers, or else past the array's end.
    #[inline(always)]
    fn skip_to_item(&self, scan: impl Scan, at: usize, is_first: bool) -> super::Parsed<bool> {
        let mut at = self.skip_blanks(at);
        match self.text.get(at) {
            Some(b']') => return Ok((false, at + 1)),
            _ if is_first => {}
            Some(b',') => at = self.skip_blanks(at + 1),
            _ => return Err(Malformed { at, cause: "expected `,` or `]`" }),
        }
        // A pair or a triple is over before a run would pay.
        if self.block(at).is_some_and(|block| scan.equal(block, b']') as u8 != 0) {
            return Ok((true, at));
        }
        while let Some(block @ [b'-' | b'0'..=b'9', ..]) = self.block(at) {
            let (length, may_go_on) = run_of_numbers(scan, block);
            at = self.skip_blanks(at + length);
            if !may_go_on {
                break;
            }
        }
        Ok((true, at))
    }

    #[inline(always)]
    fn block(&self, at: usize) -> Option<&'a [u8; BLOCK]> {
        self.text.get(at..)?.first_chunk()
    }

    /// Where the next member's value starts, if its name is short, has no escape in it and no blank
    /// after it.
    #[inline(always)]
    fn after_plain_name(&self, scan: impl Scan, mut at: usize, is_first: bool) -> Option<usize> {
        if !is_first {
            self.text.get(at).filter(|&&byte| byte == b',')?;
            at += 1;
        }
        let at = self.skip_blanks(at);
        let block = self.block(at).filter(|block| block[0] == b'"')?;
        let close = 1 + scan.plain_length(&block[1..].as_chunks().0[0]);
        (block[close..close + 2] == *b"\":" && close <= 32)
            .then(|| self.skip_blanks(at + close + 2))
    }

    /// The end of a sound number that has no exponent.
    #[inline(always)]
    fn plain_number_end(&self, scan: impl Scan, at: usize) -> Option<usize> {
        let block = self.block(at)?;
        let digits = scan.within(block, b'0', b'9');
        let run = |start: usize| (!digits >> start).trailing_zeros() as usize;
        let first = usize::from(block[0] == b'-');
        let mut end = first + run(first);
        if end == first || end >= BLOCK - 1 || (block[first] == b'0' && end > first + 1) {
            return None;
        }
        if block[end] == b'.' {
            end += 1 + Some(run(end + 1)).filter(|&length| length > 0)?;
        }
        block.get(end).filter(|next| !next.eq_ignore_ascii_case(&b'e')).map(|_| at + end)
    }
}

/// How many of the block's first bytes are sound numbers with no exponent, each with its comma. Also
/// whether more such numbers may follow in the next block.
///
/// Each rule of the grammar is one operation on the masks of the bytes' kinds. A mask that is shifted
/// left by one marks the bytes that follow those of its kind.
#[inline(always)]
fn run_of_numbers(scan: impl Scan, block: &[u8; BLOCK]) -> (usize, bool) {
    let digits = scan.within(block, b'0', b'9');
    let commas = scan.equal(block, b',');
    let points = scan.equal(block, b'.');
    let spaces = scan.equal(block, b' ') & commas << 1;
    let starts = ((commas << 1 | 1) & !spaces) | spaces << 1;
    let signs = scan.equal(block, b'-') & starts;
    let firsts = (starts & !signs) | signs << 1;

    let strangers = !(digits | commas | points | spaces | signs);
    let lacking_digits = (firsts | points << 1) & !digits;
    let after_leading_zeros = (firsts & scan.equal(block, b'0')) << 1 & digits;
    // The carry runs through a fraction's digits, to the byte after them.
    let second_points = (points << 1).wrapping_add(digits) & points;
    let faults = strangers | lacking_digits | after_leading_zeros | second_points;

    let sound_commas = commas & !faults & faults.wrapping_sub(1);
    (BLOCK - sound_commas.leading_zeros() as usize, faults == 0 && sound_commas != 0)
}
