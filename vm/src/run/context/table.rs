//! A hash table in the arena.

use std::hash::BuildHasher;
use std::mem::ManuallyDrop;

use bumpalo::Bump;
use hashbrown::{DefaultHashBuilder, HashTable};

use super::{ArenaVec, Cx};
use crate::Outcome;
use crate::cost;

/// Maps texts to `T`, and remembers the order in which they were added.
pub struct Table<'a, T> {
    entries: ArenaVec<'a, (&'a [u8], T)>,
    /// Places in `entries`. The arena frees its memory.
    index: ManuallyDrop<HashTable<usize, &'a Bump>>,
    hasher: DefaultHashBuilder,
}

impl<'a, T: Copy> Table<'a, T> {
    pub fn new(cx: &Cx<'a>) -> Self {
        let index = ManuallyDrop::new(HashTable::new_in(cx.arena));
        Self { entries: ArenaVec::new(), index, hasher: DefaultHashBuilder::default() }
    }

    pub fn entries(&self) -> &[(&'a [u8], T)] {
        &self.entries
    }

    /// The key's place in [`entries`](Self::entries). The caller pays for a pass over the key.
    #[inline]
    pub fn position(&self, key: &[u8]) -> Option<usize> {
        self.index.find(self.hasher.hash_one(key), |&place| self.entries[place].0 == key).copied()
    }

    #[inline]
    pub fn get(&self, key: &[u8]) -> Option<T> {
        self.position(key).map(|place| self.entries[place].1)
    }

    /// Sets a key's value, and says whether the key is new.
    pub fn insert(&mut self, cx: &mut Cx<'a>, key: &'a [u8], value: T) -> Outcome<bool> {
        if let Some(place) = self.position(key) {
            self.entries[place].1 = value;
            return Ok(false);
        }
        // An entry's share of the index, with the smaller indexes that the arena cannot reuse.
        cx.charge_memory(5 * size_of::<usize>())?;
        cx.charge(cost::TABLE_INSERTION)?;
        self.entries.push(cx, (key, value))?;
        let Self { entries, index, hasher } = self;
        let rehash = |&place: &usize| hasher.hash_one(entries[place].0);
        index.insert_unique(hasher.hash_one(key), entries.len() - 1, rehash);
        Ok(true)
    }
}
