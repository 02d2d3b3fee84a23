//! A batch's template and those that shape its output, as the command and the Python package take them.

use std::num::NonZeroU64;

use super::{Batch, Frame, NamedTemplate};
use crate::base::error::Result;
use crate::engine::Template;

pub struct Templates {
    plain: Template,
    frame: Option<Frame>,
    pub named: Option<NamedTemplate>,
}

/// How renders are put together in the outputs.
pub struct Arrangement<'a> {
    pub separator: &'a [u8],
    pub split: Option<NonZeroU64>,
    pub groups: bool,
    pub skips_empty: bool,
}

impl Templates {
    /// The beginning and the end each come after what errors call them, and may be empty.
    pub fn new(
        plain: Template,
        begin: (&str, &[u8]),
        end: (&str, &[u8]),
        name: Option<&[u8]>,
    ) -> Result<Self> {
        let frame =
            (!begin.1.is_empty() || !end.1.is_empty()).then(|| Frame::named(&plain, begin, end));
        let mut templates = Self { frame: frame.transpose()?, plain, named: None };
        templates.named =
            name.map(|name| NamedTemplate::new(templates.widest(), name)).transpose()?;
        Ok(templates)
    }

    /// The one whose records have the fields of all.
    pub fn widest(&self) -> &Template {
        let named = self.named.as_ref().map(NamedTemplate::template);
        named.or(self.frame.as_ref().map(Frame::template)).unwrap_or(&self.plain)
    }

    /// `batch` must be one of the [widest](Self::widest).
    pub fn arrange<'b>(&'b self, mut batch: Batch<'b>, how: Arrangement) -> Batch<'b> {
        batch = self.frame.iter().fold(batch.separator(how.separator), Batch::frame);
        batch = how.split.into_iter().fold(batch, Batch::split);
        if how.groups {
            batch = batch.group();
        }
        if how.skips_empty { batch.skip_empty() } else { batch }
    }
}
