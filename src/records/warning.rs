//! What a reader has to say about an input that it can read all the same.

use std::fmt;

use quintet_vm::Record;

use crate::base::vocabulary::reworded;

/// Something about an input that may not be as its user meant. Its `Display` form is the message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputWarning {
    pub(super) message: String,
    /// The slot of the field that no column supplies, if that is what it is about.
    pub(crate) missing: Option<usize>,
}

impl InputWarning {
    pub(crate) fn new(message: String) -> Self {
        Self { message, missing: None }
    }

    /// Whether it is about a missing field that `record` has.
    pub(crate) fn is_settled_by(&self, record: &Record) -> bool {
        self.missing.and_then(|slot| record.slots.get(slot)).is_some_and(|it| !it.is_absent())
    }

    /// Whether it says nothing new after `earlier`.
    pub(crate) fn repeats(&self, earlier: &Self) -> bool {
        self == earlier || (self.missing.is_some() && self.missing == earlier.missing)
    }
}

impl fmt::Display for InputWarning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&reworded(self.message.clone()))
    }
}
