//! Percent-encoding. Dialects differ in the bytes that they keep and in how they write a space.

use crate::{Cx, Outcome};

/// For a query string: keeps RFC 3986's unreserved bytes, and writes a space as `+`.
pub static URL_ENCODING: PercentEncoding = PercentEncoding::keeping(b"-_.~").with_plus_for_space();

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
        // A chunk's encoding is under 256 bytes, and an index of one byte needs no bounds check.
        let mut encoded = [0; 256 + 4];
        for chunk in text.chunks(usize::from(u8::MAX) / 3) {
            let mut length = 0u8;
            for &byte in chunk {
                let encoding = &self.0[usize::from(byte)];
                encoded[length.into()..][..4].copy_from_slice(encoding);
                length = length.wrapping_add(encoding[3]);
            }
            cx.write(&encoded[..length.into()])?;
        }
        Ok(())
    }
}
