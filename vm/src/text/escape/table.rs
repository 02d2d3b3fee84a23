//! What each byte becomes, and the masks by which a vector finds those that change.

use super::MAX_GROWTH;

/// Which bytes a table changes, as far as that decides how to find them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// A few of ASCII that differ in their low four bits. One shuffle finds them.
    Few,
    /// Any of ASCII. Two shuffles find them.
    Ascii,
    /// Any of ASCII, and those past it that are no part of a character.
    Mending,
    /// Those past ASCII too.
    Dense,
}

#[repr(C, align(16))]
pub struct Table {
    /// Indexed by the low four bits of a byte. For `Few` it is the changed byte that has them, or one
    /// that no such byte equals. For `Ascii` it has a bit for each value of the high four.
    pub(super) finder: [u8; 16],
    /// What each byte becomes, as a little-endian word with its length in the last byte.
    texts: [u64; 256],
    pub(super) shape: Shape,
}

impl Table {
    /// Changes nothing.
    pub(super) const KEEPING: Self = {
        let mut table = Self { finder: [0; 16], texts: [0; 256], shape: Shape::Dense };
        let mut byte = 0;
        while byte < 256 {
            table.set(byte as u8, &[byte as u8]);
            byte += 1;
        }
        table
    };

    const fn set(&mut self, byte: u8, text: &[u8]) {
        assert!(text.len() <= MAX_GROWTH);
        let mut entry = [0, 0, 0, 0, 0, 0, 0, text.len() as u8];
        entry.split_at_mut(text.len()).0.copy_from_slice(text);
        self.texts[byte as usize] = u64::from_le_bytes(entry);
    }

    pub(super) const fn with(mut self, byte: u8, text: &[u8]) -> Self {
        self.set(byte, text);
        self
    }

    const fn keeping(mut self, mut kept: &[u8]) -> Self {
        while let [byte, rest @ ..] = kept {
            self.set(*byte, &[*byte]);
            kept = rest;
        }
        self
    }

    /// Letters, digits and `kept` stay, and any other byte becomes `%XX`.
    pub(super) const fn with_percent_for_all_but(mut self, kept: &[u8]) -> Self {
        const HEX: &[u8; 16] = b"0123456789ABCDEF";
        let mut byte = 0;
        while byte < 256 {
            if !(byte as u8).is_ascii_alphanumeric() {
                self.set(byte as u8, &[b'%', HEX[byte >> 4], HEX[byte & 15]]);
            }
            byte += 1;
        }
        self.keeping(kept)
    }

    pub(super) const fn without_controls_but(mut self, kept: &[u8]) -> Self {
        let mut byte = 0;
        while byte < b' ' {
            self.set(byte, b"");
            byte += 1;
        }
        self.keeping(kept)
    }

    /// Each control character becomes `\u00xx`.
    pub(super) const fn with_code_points_for_controls(mut self) -> Self {
        let mut byte = 0;
        while byte < b' ' {
            let low = b"0123456789abcdef"[byte as usize & 15];
            self.set(byte, &[b'\\', b'u', b'0', b'0', b'0' + (byte >> 4), low]);
            byte += 1;
        }
        self
    }

    pub(super) const fn mending(mut self) -> Self {
        self.shape = Shape::Mending;
        self
    }

    /// Works out its shape and its finder.
    pub(super) const fn finished(mut self) -> Self {
        // No byte finds 0xFF: a shuffle gives 0 for those past ASCII.
        let mut few = [0xFF; 16];
        let mut bits = [0; 16];
        let mends = matches!(self.shape, Shape::Mending);
        self.shape = Shape::Few;
        let mut byte = 0;
        while byte < 256 {
            let low = byte & 15;
            if self.changes(byte as u8) && byte >= 128 {
                self.shape = Shape::Dense;
            } else if self.changes(byte as u8) {
                // The vector kernels pad with zeros, which `Few` takes to be unchanged.
                if bits[low] != 0 || byte == 0 {
                    self.shape = Shape::Ascii;
                }
                few[low] = byte as u8;
                bits[low] |= 1 << (byte >> 4);
            }
            byte += 1;
        }
        if mends {
            self.shape = Shape::Mending;
        }
        self.finder = if matches!(self.shape, Shape::Few) { few } else { bits };
        self
    }

    #[inline(always)]
    pub(super) const fn changes(&self, byte: u8) -> bool {
        self.texts[byte as usize] != byte as u64 | 1 << 56
    }

    /// Writes what `byte` becomes, and gives the end of that.
    ///
    /// # Safety
    /// Eight bytes must be writable at `out`.
    #[inline(always)]
    pub(super) unsafe fn write(&self, byte: u8, out: *mut u8) -> *mut u8 {
        let text = self.texts[usize::from(byte)];
        // SAFETY: by the caller's promise; no byte becomes as many as eight.
        unsafe {
            out.cast::<[u8; 8]>().write(text.to_le_bytes());
            out.add((text >> 56) as usize)
        }
    }
}
