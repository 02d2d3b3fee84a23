//! A table of constant texts, which the compiler lays out as a list of two values: a directory and the
//! keys. The keys are in buckets by a hash, and in order within each, so no choice of keys makes a
//! search worse than one by halves. The directory is a text with the place where each bucket starts.

use std::cmp::Ordering;

use super::comparing::{same_text, text_order};
use super::lanes;
use crate::Value;

/// Bundles hold tables, so a change to this needs a new `CODE_VERSION`.
#[inline(always)]
fn bucket(key: &[u8], buckets: usize) -> usize {
    let (first, last) = lanes::ends(key);
    let mixed = (first ^ last.rotate_left(29)).wrapping_add(key.len() as u64);
    let hash = (mixed ^ mixed >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((u128::from(hash) * buckets as u128) >> 64) as usize
}

/// Puts entries whose keys differ in a table's order, and gives its directory.
pub fn arrange<T>(entries: &mut [T], key: impl Fn(&T) -> &[u8]) -> Vec<u8> {
    let buckets = 2 * entries.len();
    let bucket = |entry: &T| bucket(key(entry), buckets);
    entries.sort_by(|one, other| (bucket(one), key(one)).cmp(&(bucket(other), key(other))));
    let start = |number| entries.partition_point(|entry| bucket(entry) < number) as u32;
    (0..=buckets).flat_map(|number| start(number).to_le_bytes()).collect()
}

#[derive(Clone, Copy)]
pub struct KeyTable<'a> {
    starts: &'a [[u8; 4]],
    pub keys: &'a [Value<'a>],
}

impl<'a> KeyTable<'a> {
    /// Any other value is an empty table.
    #[inline(always)]
    pub fn of(table: Value<'a>) -> Self {
        let Some(&[directory, keys]) = table.as_list() else {
            return Self { starts: &[], keys: &[] };
        };
        let starts = directory.as_text().unwrap_or_default().as_chunks().0;
        Self { starts, keys: keys.as_list().unwrap_or_default() }
    }

    #[inline(always)]
    pub fn place(&self, key: &[u8]) -> Option<usize> {
        let number = bucket(key, self.starts.len().checked_sub(1)?);
        let [mut start, mut end] = self
            .starts
            .get(number..)?
            .first_chunk()?
            .map(|start| u32::from_le_bytes(start) as usize);
        while start < end {
            let middle = start.midpoint(end);
            let known = self.keys.get(middle)?.as_text()?;
            if same_text(known, key) {
                return Some(middle);
            }
            match end - start > 1 && text_order(known, key) == Ordering::Less {
                true => start = middle + 1,
                false => end = middle,
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_found_though_they_share_a_bucket() {
        let alike = (0..40).map(|number| format!("the same start {number:02} and the same end"));
        let all = Vec::from_iter(alike.chain((0..40).map(|length| "k".repeat(length))));
        let mut keys = Vec::from_iter(all.iter().step_by(2));
        let directory = arrange(&mut keys, |key| key.as_bytes());
        let list = Vec::from_iter(keys.iter().map(|key| Value::text(key.as_bytes())));
        let parts = [Value::text(&directory), Value::list(&list)];
        for key in &all {
            let place = KeyTable::of(Value::list(&parts)).place(key.as_bytes());
            assert_eq!(place, keys.iter().position(|known| *known == key), "{key}");
        }
    }

    #[test]
    fn stored_tables_keep_their_buckets() {
        let keys = ["", "a", "text", "text/html", "application/vnd.oasis.opendocument.text"];
        assert_eq!(keys.map(|key| bucket(key.as_bytes(), 1000)), [0, 157, 77, 534, 810]);
    }
}
