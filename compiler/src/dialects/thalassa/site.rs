//! What the macros read from a site's ini files.

use std::collections::BTreeMap;

/// The host's service that holds the snippets and options.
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
}

impl Site {
    pub(super) const EMPTY: Self = Self { snippets: BTreeMap::new(), options: BTreeMap::new() };

    pub(super) fn option(&self, section: &[u8], name: &[u8]) -> Option<&[u8]> {
        self.options.get(section)?.get(name).map(Vec::as_slice)
    }
}
