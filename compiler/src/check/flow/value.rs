//! What the analysis knows of a value: the untrusted texts and the functions that it may hold.

use quintet_vm::builtin::flow::Style;

use crate::unit::findings::MAX_WARNINGS;

/// More items in a value could give no more warnings.
const MAX_ITEMS: usize = MAX_WARNINGS;

/// How an untrusted text stands in a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Form {
    Raw,
    Escaped(Style),
    /// Escaped, and then made a part of something larger.
    Embedded(Style),
}

/// Those that matter most come first, since a full value drops its last.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Item {
    /// The value is that of a variable which has been set.
    Bound,
    Function(u32),
    /// With the number of its origin.
    Text(Form, u32),
}

/// A sorted set. The default is a harmless value.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Value(Vec<Item>);

impl Value {
    pub fn of(item: Item) -> Self {
        Self(vec![item])
    }

    /// The work of copying or joining it.
    pub fn cost(&self) -> usize {
        1 + self.0.len() / 4
    }

    pub fn is_bound(&self) -> bool {
        self.0.first() == Some(&Item::Bound)
    }

    pub fn unbound(mut self) -> Self {
        self.0.retain(|&item| item != Item::Bound);
        self
    }

    /// Adds the items of `other`, and says whether any was new.
    pub fn join(&mut self, other: &Self) -> bool {
        let mut has_grown = false;
        for &item in &other.0 {
            if let Err(place @ ..MAX_ITEMS) = self.0.binary_search(&item) {
                self.0.insert(place, item);
                self.0.truncate(MAX_ITEMS);
                has_grown = true;
            }
        }
        has_grown
    }

    pub fn union<'v>(values: impl IntoIterator<Item = &'v Self>) -> Self {
        let mut all = Self::default();
        values.into_iter().for_each(|value| _ = all.join(value));
        all
    }

    pub fn functions(&self) -> impl Iterator<Item = u32> {
        self.0.iter().filter_map(|&item| match item {
            Item::Function(function) => Some(function),
            _ => None,
        })
    }

    pub fn texts(&self) -> impl Iterator<Item = (Form, u32)> {
        self.0.iter().filter_map(|&item| match item {
            Item::Text(form, origin) => Some((form, origin)),
            _ => None,
        })
    }

    /// Its texts alone, each in a new form.
    pub fn changed(&self, change: impl Fn(Form) -> Form) -> Self {
        let mut items: Vec<_> =
            self.texts().map(|(form, origin)| Item::Text(change(form), origin)).collect();
        items.sort_unstable();
        items.dedup();
        Self(items)
    }
}
