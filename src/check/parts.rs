//! Telling whole templates from the files that they include.

use std::collections::HashSet;
use std::hash::Hash;

/// For each template, given with the files that it includes, whether a whole page includes it. Such
/// a part is checked with that page, whose macros it may need. Files that only include each other
/// stay whole.
pub(crate) fn are_parts<File: Eq + Hash>(templates: &[(File, Vec<File>)]) -> Vec<bool> {
    let included_by = |is_includer: &dyn Fn(&File) -> bool| -> HashSet<&File> {
        let includers = templates.iter().filter(|(file, _)| is_includer(file));
        includers.flat_map(|(file, others)| others.iter().filter(move |it| *it != file)).collect()
    };
    let included = included_by(&|_| true);
    let parts = included_by(&|file| !included.contains(file));
    templates.iter().map(|(file, _)| parts.contains(file)).collect()
}
