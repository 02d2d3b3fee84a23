//! A hash table in the arena.

use std::hash::BuildHasher;
use std::mem::ManuallyDrop;

use bumpalo::Bump;
use hashbrown::{DefaultHashBuilder, HashTable};

use super::{ArenaVec, Cx};
use crate::Outcome;
use crate::cost;
use crate::text::comparing::same_text;

/// Up to this many keys are compared one by one, which is quicker than hashing them.
const FEW_KEYS: usize = 12;

/// Maps texts to `T`, and remembers the order in which they were added.
pub struct Table<'a, T> {
    entries: ArenaVec<'a, (&'a [u8], T)>,
    index: Option<&'a mut Index<'a>>,
}

struct Index<'a> {
    /// Places in `entries`. The arena frees its memory.
    places: ManuallyDrop<HashTable<usize, &'a Bump>>,
    hasher: DefaultHashBuilder,
}

impl<T: Copy> Default for Table<'_, T> {
    fn default() -> Self {
        Self { entries: ArenaVec::new(), index: None }
    }
}

impl<'a, T: Copy> Table<'a, T> {
    pub fn entries(&self) -> &[(&'a [u8], T)] {
        &self.entries
    }

    /// The key's place in [`entries`](Self::entries). The caller pays for a pass over the key.
    #[inline]
    pub fn position(&self, key: &[u8]) -> Option<usize> {
        match &self.index {
            None => self.entries.iter().position(|entry| same_text(entry.0, key)),
            Some(index) => self.hashed_position(index, key),
        }
    }

    #[inline(never)]
    fn hashed_position(&self, Index { places, hasher }: &Index, key: &[u8]) -> Option<usize> {
        places.find(hasher.hash_one(key), |&place| same_text(self.entries[place].0, key)).copied()
    }

    #[inline]
    pub fn get(&self, key: &[u8]) -> Option<T> {
        self.position(key).map(|place| self.entries[place].1)
    }

    /// Sets a key's value, and says whether the key is new.
    #[inline]
    pub fn insert(&mut self, cx: &mut Cx<'a>, key: &'a [u8], value: T) -> Outcome<bool> {
        if let Some(place) = self.position(key) {
            self.entries[place].1 = value;
            return Ok(false);
        }
        // An entry's share of the index, with the smaller indexes that the arena cannot reuse.
        cx.charge_memory(5 * size_of::<usize>())?;
        cx.charge(cost::TABLE_INSERTION)?;
        self.entries.push(cx, (key, value))?;
        if self.entries.len() > FEW_KEYS {
            self.index_new_keys(cx)?;
        }
        Ok(true)
    }

    #[inline(never)]
    fn index_new_keys(&mut self, cx: &mut Cx<'a>) -> Outcome<()> {
        let Index { places, hasher } = match &mut self.index {
            Some(index) => index,
            none => {
                let places = ManuallyDrop::new(HashTable::with_capacity_in(4 * FEW_KEYS, cx.arena));
                none.insert(cx.alloc(Index { places, hasher: DefaultHashBuilder::default() })?)
            }
        };
        let hash = |&place: &usize| hasher.hash_one(self.entries[place].0);
        for place in places.len()..self.entries.len() {
            places.insert_unique(hash(&place), place, hash);
        }
        Ok(())
    }
}
