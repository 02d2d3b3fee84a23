//! Percent-encoding. Dialects differ in the bytes that they keep and in how they write a space.

use crate::{Cx, Outcome};

/// Each byte's encoding, with its length in the last place.
pub struct PercentEncoding([[u8; 4]; 256]);

impl PercentEncoding {
    /// Keeps ASCII letters, digits and `kept`; writes any other byte as upper-case `%XX`.
    pub const fn keeping(kept: &[u8]) -> Self {
        const HEX: &[u8; 16] = b"0123456789ABCDEF";
        let mut table = [[0; 4]; 256];
        let mut byte = 0;
        while byte < 256 {
            table[byte] = if (byte as u8).is_ascii_alphanumeric() {
                [byte as u8, 0, 0, 1]
            } else {
                [b'%', HEX[byte >> 4], HEX[byte & 15], 3]
            };
            byte += 1;
        }
        let mut place = 0;
        while place < kept.len() {
            table[kept[place] as usize] = [kept[place], 0, 0, 1];
            place += 1;
        }
        Self(table)
    }

    pub const fn with_plus_for_space(mut self) -> Self {
        self.0[b' ' as usize] = [b'+', 0, 0, 1];
        self
    }

    #[inline]
    pub fn write(&self, cx: &mut Cx, text: &[u8]) -> Outcome<()> {
        text.chunks(16).try_for_each(|chunk| {
            let (mut encoded, mut length) = ([0; 64], 0);
            for &byte in chunk {
                let encoding = self.0[usize::from(byte)];
                // At most 45 bytes come before the last one; saying so spares a bounds check.
                encoded[length.min(60)..][..4].copy_from_slice(&encoding);
                length += usize::from(encoding[3]);
            }
            cx.write_prefix(&encoded, length)
        })
    }
}
