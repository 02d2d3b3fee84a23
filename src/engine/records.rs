//! Stores of records for one template. The stores themselves know only which fields it wants.

use super::Template;
use crate::records::{RecordBuilder, Records};

impl Records {
    /// No records yet.
    pub fn new(template: &Template) -> Self {
        Self::of(template.wanted().clone())
    }
}

impl<'a> RecordBuilder<'a> {
    /// A record with no fields.
    pub fn new(template: &'a Template) -> Self {
        Self::of(template.wanted())
    }
}
