//! What shapes a template's code besides its source. These are services of the host, which a
//! bundle stores so that a later release can compile its templates again.

use std::collections::BTreeMap;

/// A setting that only some front ends heed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    EscapeXml,
    Site,
}

/// Whether each value that a template prints is escaped for XML.
pub struct EscapeXml(pub bool);

/// The snippets and options of a site's ini files.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Site {
    pub snippets: BTreeMap<Vec<u8>, Snippet>,
    /// By section and name, with the selectors applied. No value is empty.
    pub options: BTreeMap<Vec<u8>, BTreeMap<Vec<u8>, Vec<u8>>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snippet {
    pub text: Vec<u8>,
    /// What errors call it.
    pub origin: String,
    /// The comments on the lines above it.
    pub heading: Vec<u8>,
}

impl Site {
    pub(crate) const EMPTY: Self = Self { snippets: BTreeMap::new(), options: BTreeMap::new() };

    pub(crate) fn option(&self, section: &[u8], name: &[u8]) -> Option<&[u8]> {
        self.options.get(section)?.get(name).map(Vec::as_slice)
    }
}
