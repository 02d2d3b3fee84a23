//! Sorts items into groups by a text, in linear time.

use crate::cost;
use crate::{Cx, Outcome, Table};

/// The groups are numbered in order of first appearance, and keep their items in order.
pub(super) struct Groups<'a> {
    keys: Table<'a, ()>,
    /// Where each group starts in `items`, and then where the last one ends.
    bounds: &'a [usize],
    items: &'a [usize],
}

impl<'a> Groups<'a> {
    /// Groups the items `0..count`, leaving out those with no key. `key_of` pays for a pass over
    /// the key.
    pub fn new(
        cx: &mut Cx<'a>,
        count: usize,
        mut key_of: impl FnMut(&mut Cx<'a>, usize) -> Outcome<Option<&'a [u8]>>,
    ) -> Outcome<Self> {
        const NO_GROUP: usize = usize::MAX;
        cx.charge(count.saturating_mul(cost::slicc::GROUPED_ITEM))?;
        let (mut keys, group_of) = (Table::default(), cx.filled(count, NO_GROUP)?);
        for (item, group) in group_of.iter_mut().enumerate() {
            let Some(key) = key_of(cx, item)? else { continue };
            *group = keys.position(key).unwrap_or(keys.entries().len());
            if *group == keys.entries().len() {
                keys.insert(cx, key, ())?;
            }
        }
        let grouped = || group_of.iter().enumerate().filter(|(_, group)| **group != NO_GROUP);
        let bounds = cx.filled(keys.entries().len() + 1, 0)?;
        grouped().for_each(|(_, &group)| bounds[group] += 1);
        let mut end = 0;
        for bound in bounds.iter_mut() {
            end += *bound;
            *bound = end;
        }
        // Filling each group from its end leaves its bound at its start.
        let items = cx.filled(end, 0)?;
        for (item, &group) in grouped().rev() {
            bounds[group] -= 1;
            items[bounds[group]] = item;
        }
        Ok(Self { keys, bounds, items })
    }

    /// Each key with its items, of which there is one or more.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&'a [u8], &'a [usize])> {
        self.keys.entries().iter().enumerate().map(|(group, &(key, ()))| (key, self.members(group)))
    }

    /// The items with this key.
    pub fn get(&self, key: &[u8]) -> &'a [usize] {
        self.keys.position(key).map_or(&[], |group| self.members(group))
    }

    fn members(&self, group: usize) -> &'a [usize] {
        &self.items[self.bounds[group]..self.bounds[group + 1]]
    }
}
