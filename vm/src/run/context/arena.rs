//! Allocation in the render's arena, counted against the memory limit.

use std::ops::{Deref, DerefMut};

use super::Cx;
use crate::cost;
use crate::text::lanes;
use crate::{Limit, Outcome, Value};

/// How many items a growing list has room for at first.
const FIRST_ROOM: usize = 8;

impl<'a> Cx<'a> {
    /// The arena itself. The caller pays for what it puts there.
    pub fn unmetered_arena(&self) -> &'a bumpalo::Bump {
        self.arena
    }

    /// Moves a value to the arena, which never runs `Drop`.
    #[inline]
    pub fn alloc<T>(&mut self, value: T) -> Outcome<&'a mut T> {
        const { assert!(!std::mem::needs_drop::<T>(), "the arena would leak this type") };
        self.charge_memory(size_of::<T>())?;
        self.arena.try_alloc(value).map_err(|_| self.exceed(Limit::Memory))
    }

    /// Copies bytes, values or other plain items to the arena.
    #[inline]
    pub fn copy<T: Copy>(&mut self, items: &[T]) -> Outcome<&'a mut [T]> {
        if items.is_empty() {
            return Ok(&mut []);
        }
        self.charge_memory(size_of_val(items))?;
        self.arena.try_alloc_slice_copy(items).map_err(|_| self.exceed(Limit::Memory))
    }

    /// One text and then another.
    #[inline]
    pub fn joined(&mut self, first: &'a [u8], second: &[u8]) -> Outcome<&'a [u8]> {
        if second.is_empty() {
            return Ok(first);
        }
        let both = self.filled(first.len() + second.len(), 0)?;
        both[..first.len()].copy_from_slice(first);
        both[first.len()..].copy_from_slice(second);
        Ok(both)
    }

    /// `count` copies of `item`.
    #[inline]
    pub fn filled<T: Copy>(&mut self, count: usize, item: T) -> Outcome<&'a mut [T]> {
        if count == 0 {
            return Ok(&mut []);
        }
        self.charge_memory(count.saturating_mul(size_of::<T>()))?;
        self.arena.try_alloc_slice_fill_copy(count, item).map_err(|_| self.exceed(Limit::Memory))
    }

    /// Gathers items in the arena, paying a step for each.
    #[inline(always)]
    pub fn collect<T: Copy>(&mut self, items: impl IntoIterator<Item = T>) -> Outcome<&'a mut [T]> {
        let mut items = items.into_iter();
        items.next().map_or(Ok(&mut []), |first| self.collect_from(first, items))
    }

    #[inline]
    fn collect_from<T: Copy>(
        &mut self,
        first: T,
        items: impl Iterator<Item = T>,
    ) -> Outcome<&'a mut [T]> {
        if let (rest, Some(most)) = items.size_hint()
            && rest == most
        {
            self.charge(rest.saturating_add(1).saturating_mul(cost::PIECE))?;
            let all = self.filled(rest.saturating_add(1), first)?;
            all[1..].iter_mut().zip(items).for_each(|(place, item)| *place = item);
            return Ok(all);
        }
        // Most other lists know how long they may be, and are short.
        let most = items.size_hint().1.map_or(FIRST_ROOM, |rest| rest.min(2 * FIRST_ROOM) + 1);
        let mut gathered = ArenaVec::with_room(self, most, first)?;
        self.charge(cost::PIECE)?;
        gathered.length = 1;
        for item in items {
            self.charge(cost::PIECE)?;
            gathered.push(self, item)?;
        }
        Ok(gathered.into_slice())
    }

    /// The texts between the bytes that pass `test`, paying a step for each. The caller pays for a
    /// pass over the text. See [`lanes`] for how to write the test.
    #[inline(always)]
    pub fn pieces(
        &mut self,
        text: &'a [u8],
        test: impl Fn(u8) -> bool + Copy,
        keeps_empty: bool,
    ) -> Outcome<&'a mut [Value<'a>]> {
        let mut most = lanes::count(text, test) + 1;
        if !keeps_empty {
            // Each piece then has a byte that is no separator.
            most = most.min(text.len() + 1 - most);
        }
        self.charge(most * cost::PIECE)?;
        let (pieces, mut count) = (self.filled(most, Value::EMPTY)?, 0);
        lanes::for_each_piece(text, test, |piece| {
            if keeps_empty || !piece.is_empty() {
                pieces[count] = Value::text(piece);
                count += 1;
            }
        });
        Ok(&mut pieces[..count])
    }

    /// Lends an empty buffer that is reused between calls, for code that needs a real `Vec`.
    /// The caller bounds what it puts there.
    pub fn with_scratch<T>(&mut self, work: impl FnOnce(&mut Self, &mut Vec<u8>) -> T) -> T {
        let mut scratch = std::mem::take(&mut self.kept.scratch);
        let result = work(self, &mut scratch);
        scratch.clear();
        self.kept.scratch = scratch;
        result
    }
}

/// A growing list in the arena.
pub struct ArenaVec<'a, T> {
    storage: &'a mut [T],
    length: usize,
}

impl<'a, T: Copy> ArenaVec<'a, T> {
    pub fn new() -> Self {
        Self { storage: &mut [], length: 0 }
    }

    /// An empty list with room for `count` items like `item`.
    #[inline]
    pub fn with_room(cx: &mut Cx<'a>, count: usize, item: T) -> Outcome<Self> {
        Ok(Self { storage: cx.filled(count, item)?, length: 0 })
    }

    #[inline(always)]
    pub fn push(&mut self, cx: &mut Cx<'a>, item: T) -> Outcome<()> {
        match self.storage.get_mut(self.length) {
            Some(free) => *free = item,
            None => self.grow(cx, item)?,
        }
        self.length += 1;
        Ok(())
    }

    /// Fills the new room with `item`.
    #[inline(never)]
    fn grow(&mut self, cx: &mut Cx<'a>, item: T) -> Outcome<()> {
        if self.length == 0 {
            return cx.alloc([item; FIRST_ROOM]).map(|first| self.storage = first);
        }
        let larger = cx.filled((self.length * 2).max(FIRST_ROOM), item)?;
        larger[..self.length].copy_from_slice(self.storage);
        self.storage = larger;
        Ok(())
    }

    pub fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
    }

    pub fn into_slice(self) -> &'a mut [T] {
        &mut self.storage[..self.length]
    }
}

impl<T: Copy> Default for ArenaVec<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Deref for ArenaVec<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.storage[..self.length]
    }
}

impl<T> DerefMut for ArenaVec<'_, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[..self.length]
    }
}
