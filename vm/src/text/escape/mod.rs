//! Escaping for markup, with the widest vectors that the processor has.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

/// The most bytes that one byte becomes.
pub const MAX_GROWTH: usize = 6;

/// Which bytes become entities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(u8)]
pub enum Escape {
    /// `&`, `<` and `>`.
    Markup,
    /// Those and `"`.
    Html,
    /// Those and `'`.
    Xml,
}

/// The special bytes of a style, indexed by their low four bits, in which they all differ.
#[repr(C, align(16))]
pub struct Table {
    /// 0xFF where there is none, which no byte equals after a vector shuffle.
    specials: [u8; 16],
    /// The entity, with its length in the last place.
    entities: [[u8; 8]; 16],
}

impl Table {
    const fn new(count: usize) -> Self {
        const ENTITIES: [(u8, [u8; 8]); 5] = [
            (b'&', *b"&amp;  \x05"),
            (b'<', *b"&lt;   \x04"),
            (b'>', *b"&gt;   \x04"),
            (b'"', *b"&quot; \x06"),
            (b'\'', *b"&apos; \x06"),
        ];
        let mut table = Self { specials: [0xFF; 16], entities: [[0; 8]; 16] };
        // 0xFF itself ends in 15, and must not find itself there.
        table.specials[15] = 0;
        let mut place = 0;
        while place < count {
            let (byte, entity) = ENTITIES[place];
            table.specials[byte as usize & 15] = byte;
            table.entities[byte as usize & 15] = entity;
            place += 1;
        }
        table
    }

    /// # Safety
    /// Eight bytes must be writable at `out`.
    #[inline(always)]
    unsafe fn write_entity(&self, special: u8, out: *mut u8) -> *mut u8 {
        let entity = self.entities[usize::from(special & 15)];
        // SAFETY: by the caller's promise; an entity is shorter than eight bytes.
        unsafe {
            out.cast::<[u8; 8]>().write(entity);
            out.add(entity[7].into())
        }
    }
}

/// Escapes the bytes at the first address, as many as the count says, to the second address, and
/// gives the end of what it wrote. There must be room for the worst case and 64 bytes more.
pub type Kernel = unsafe extern "C" fn(&Table, *const u8, usize, *mut u8) -> *mut u8;

/// The kernels that this processor can run, the fastest first.
fn kernels() -> impl Iterator<Item = Kernel> {
    #[cfg(target_arch = "x86_64")]
    let vectorised = x86::kernels();
    #[cfg(not(target_arch = "x86_64"))]
    let vectorised = std::iter::empty();
    vectorised.chain([portable as Kernel])
}

/// The fastest kernel for this processor.
#[inline(always)]
pub fn kernel() -> Kernel {
    static BEST: LazyLock<Kernel> = LazyLock::new(|| kernels().next().unwrap_or(portable));
    *BEST
}

#[inline]
unsafe extern "C" fn portable(
    table: &Table,
    text: *const u8,
    length: usize,
    mut out: *mut u8,
) -> *mut u8 {
    // SAFETY: a kernel's caller passes a readable text, and room for its worst case and more.
    unsafe {
        for &byte in std::slice::from_raw_parts(text, length) {
            if table.specials[usize::from(byte & 15)] == byte {
                out = table.write_entity(byte, out);
            } else {
                out.write(byte);
                out = out.add(1);
            }
        }
    }
    out
}

impl Escape {
    #[inline(always)]
    pub fn table(self) -> &'static Table {
        static TABLES: [Table; 3] = [Table::new(3), Table::new(4), Table::new(5)];
        &TABLES[self as usize]
    }

    /// # Safety
    /// `out` must have the room that a [`Kernel`] needs.
    #[inline(always)]
    pub(crate) unsafe fn escape_to(self, text: &[u8], out: *mut u8) -> *mut u8 {
        // SAFETY: by the caller's promise, and `kernel` chose one that this processor runs.
        unsafe { kernel()(self.table(), text.as_ptr(), text.len(), out) }
    }

    /// Appends `text`, escaped, to `out`.
    pub fn append(self, text: &[u8], out: &mut Vec<u8>) {
        self.append_with(kernel(), text, out);
    }

    #[inline(always)]
    fn append_with(self, kernel: Kernel, text: &[u8], out: &mut Vec<u8>) {
        out.reserve(text.len() * MAX_GROWTH + 64);
        let base = out.as_mut_ptr();
        // SAFETY: the room is reserved, and the kernel initialises the bytes up to its result.
        unsafe {
            let end = kernel(self.table(), text.as_ptr(), text.len(), base.add(out.len()));
            out.set_len(end.offset_from_unsigned(base));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn by_hand(text: &[u8], style: Escape) -> Vec<u8> {
        let entity = |byte: &u8| match (*byte, style) {
            (b'&', _) => b"&amp;".to_vec(),
            (b'<', _) => b"&lt;".to_vec(),
            (b'>', _) => b"&gt;".to_vec(),
            (b'"', Escape::Html | Escape::Xml) => b"&quot;".to_vec(),
            (b'\'', Escape::Xml) => b"&apos;".to_vec(),
            (other, _) => vec![other],
        };
        text.iter().flat_map(entity).collect()
    }

    #[test]
    fn every_kernel_escapes_every_length() {
        let mut random = fastrand::Rng::with_seed(1);
        for (length, rarity) in
            (0..200).flat_map(|length| [1, 4, 40, 4000].map(|rarity| (length, rarity)))
        {
            let mut byte = || match random.u32(..rarity) {
                0 => b"&<>\"'"[random.usize(..5)],
                _ => random.u8(..),
            };
            let text: Vec<u8> = (0..length).map(|_| byte()).collect();
            for style in [Escape::Markup, Escape::Html, Escape::Xml] {
                for kernel in kernels() {
                    let mut out = Vec::new();
                    style.append_with(kernel, &text, &mut out);
                    assert_eq!(out, by_hand(&text, style));
                }
            }
        }
    }
}
