//! Finding a member by a hash of its name, for records whose members change their order.

use super::values::{Parser, Window};
use crate::records::scan::Scan;

/// Longer names are not kept.
const NAME_BYTES: usize = 24;
/// With this many bytes before a name's quote, its value still starts in a window's first block.
const MAX_INDENT: usize = 32;
/// The table has two to this power of buckets, each for two names.
const BUCKET_BITS: u32 = 8;
/// One member in this many is read the slow way, which teaches the guesses a new fixed order. It is
/// prime, so that every place in a record gets its turn.
const LESSON_INTERVAL: u32 = 1021;

/// A name, and zeros after it. No plain name holds a control character, so that gives its length.
type Key = [u64; 3];

/// The newer name comes first.
type Bucket<T> = [(Key, T); 2];

/// The key of no name.
const VACANT: Key = [1; 3];

/// What the reader does with the members that it has met.
#[derive(Default)]
pub(super) struct Recall<T> {
    /// Only once the guesses have failed, which they never do in most files.
    buckets: Option<Box<[Bucket<T>; 1 << BUCKET_BITS]>>,
    until_lesson: u32,
}

/// A member whose name has been read.
pub(super) struct Recalled<'a, T> {
    pub route: T,
    pub name: &'a [u8],
    /// Where its value starts, or the blanks before that.
    pub start: usize,
}

#[inline(always)]
fn key(bytes: &[u8; NAME_BYTES], length: usize) -> Key {
    static MASKS: [[u8; NAME_BYTES]; 2] = [[0xFF; NAME_BYTES], [0; NAME_BYTES]];
    let mask = &MASKS.as_flattened()[NAME_BYTES - length..][..NAME_BYTES];
    let word = |bytes: &[u8], place: usize| u64::from_ne_bytes(bytes.as_chunks().0[place]);
    std::array::from_fn(|place| word(bytes, place) & word(mask, place))
}

#[inline(always)]
fn bucket([first, second, third]: Key) -> usize {
    let mixed = first ^ second.rotate_left(21) ^ third.rotate_left(42);
    (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - BUCKET_BITS)) as usize
}

impl<T: Copy + Default> Recall<T> {
    /// Keeps a name, in the place of an older one if need be.
    pub fn remember(&mut self, name: &[u8], route: T) {
        if name.len() > NAME_BYTES || name.iter().any(u8::is_ascii_control) {
            return;
        }
        let mut bytes = [0; NAME_BYTES];
        bytes[..name.len()].copy_from_slice(name);
        let key = key(&bytes, name.len());
        let buckets =
            self.buckets.get_or_insert_with(|| Box::new([[(VACANT, T::default()); 2]; _]));
        let bucket = &mut buckets[bucket(key)];
        if bucket.iter().all(|(known, _)| *known != key) {
            *bucket = [(key, route), bucket[0]];
        }
    }

    /// Reads up to the value of the member that `window` starts with, if its name is a known one,
    /// plainly written.
    #[inline(always)]
    pub fn member<'a>(
        &mut self,
        scan: impl Scan,
        parser: &Parser,
        window: &'a Window,
        is_first: bool,
    ) -> Option<Recalled<'a, T>> {
        let buckets = self.buckets.as_ref()?;
        if !is_first && window[0] != b',' {
            return None;
        }
        let mut open = usize::from(!is_first);
        while window[open] != b'"' {
            if open >= MAX_INDENT || !parser.is_blank(window[open]) {
                return None;
            }
            open += 1;
        }
        let rest = &window[(open + 1) % 64..];
        let length = scan.plain_length(&rest.as_chunks().0[0]);
        if length > NAME_BYTES || rest[length..length + 2] != *b"\":" {
            return None;
        }
        let (name, mut after) = (&rest[..length], open + length + 3);
        if rest[length + 2] == b' ' {
            // As a branch it is predicted, and the value's place need not wait for this byte.
            std::hint::cold_path();
            after += 1;
        }
        let key = key(&rest.as_chunks().0[0], length);
        let is_it =
            |known: &Key| (known[0] ^ key[0]) | (known[1] ^ key[1]) | (known[2] ^ key[2]) == 0;
        let &(_, route) = buckets[bucket(key)].iter().find(|(known, _)| is_it(known))?;
        let Some(left) = self.until_lesson.checked_sub(1) else {
            self.until_lesson = LESSON_INTERVAL - 1;
            return None;
        };
        self.until_lesson = left;
        Some(Recalled { route, name, start: after })
    }
}
