//! Matching the names of columns to the fields that a template reads.

use hashbrown::HashMap;
use quintet_compiler::nearest;
use quintet_vm::text::excerpt;

use super::InputWarning;
use super::input::unusable;
use super::paths::{Target, first_keys};
use super::wanted::Wanted;
use crate::base::error::Result;

/// At most this many missing fields are warned about, and a hint is sought among this many columns.
pub(super) const MAX_WARNINGS: usize = 100;
pub(super) const MAX_CANDIDATES: usize = 1000;

/// A field, and the column that supplies it.
#[derive(Clone)]
pub(crate) struct Binding {
    pub column: usize,
    pub slot: Option<usize>,
    pub name: Box<[u8]>,
    /// The path to the field inside the column, unless it is the whole cell.
    #[cfg_attr(not(feature = "arrow"), expect(dead_code))]
    pub inner: Option<Box<[u8]>>,
}

/// A name without what people vary: its letter case and the spaces around it.
fn folded(name: &[u8]) -> String {
    String::from_utf8_lossy(name).trim().to_lowercase()
}

/// What a field has in common with every column that it may take.
pub(crate) fn likeness(name: &[u8]) -> String {
    folded(name).replace([' ', '-'], "_")
}

/// How well a column's name fits a field's, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Exact,
    Folded,
    /// The field has `_` for a space or a hyphen.
    Underscored,
}

/// Both names have the same [`likeness`].
fn fit(field: &[u8], column: &[u8]) -> Option<Fit> {
    if field == column {
        return Some(Fit::Exact);
    }
    let (field, column) = (folded(field), folded(column));
    let stands_for = |(ours, theirs)| ours == theirs || ours == '_';
    match field == column {
        true => Some(Fit::Folded),
        false => field.chars().zip(column.chars()).all(stands_for).then_some(Fit::Underscored),
    }
}

/// The bindings of columns that hold nothing nested. See [`bind_nested`].
pub(super) fn bind(
    wanted: &Wanted,
    file: &str,
    columns: &[&str],
) -> Result<(Vec<Binding>, Vec<InputWarning>)> {
    bind_nested(wanted, file, columns, |_, _| false)
}

/// The bindings in the order of their columns, and a warning for each field that has none.
///
/// A field takes the column that fits its whole path best, or else one that fits the start of it
/// and `holds` the rest.
pub(super) fn bind_nested(
    wanted: &Wanted,
    file: &str,
    columns: &[&str],
    holds: impl Fn(usize, &[u8]) -> bool,
) -> Result<(Vec<Binding>, Vec<InputWarning>)> {
    let mut alike: HashMap<String, Vec<usize>> = HashMap::new();
    for (column, name) in columns.iter().enumerate() {
        alike.entry(likeness(name.as_bytes())).or_default().push(column);
    }
    let mut targets = Vec::from_iter(&wanted.paths.targets);
    targets.sort_by_key(|target| target.slot);
    let (mut bindings, mut warnings) = (Vec::new(), Vec::new());
    for target in targets {
        // A name that the template may not mean as a field takes no column that is merely alike.
        let is_expected = wanted.expects(target);
        let found = first_keys(&target.path).find_map(|(key, inner)| {
            let candidates = alike.get(&likeness(key))?.iter().copied();
            let mut fits: Vec<_> = candidates
                .filter_map(|column| Some((fit(key, columns[column].as_bytes())?, column)))
                .filter(|&(fit, _)| is_expected || fit == Fit::Exact)
                .filter(|&(_, column)| inner.is_none_or(|inner| holds(column, inner)))
                .collect();
            fits.sort();
            (!fits.is_empty()).then_some((fits, inner))
        });
        match found.as_ref().map(|(fits, inner)| (&fits[..], inner)) {
            Some((&[(best, first), (next, second), ..], _)) if best == next => {
                let (first, second, field) = (first + 1, second + 1, excerpt(&target.path));
                let why = format!("columns {first} and {second} could both be the field `{field}`");
                return Err(unusable(file, why).with_help("rename one of them".to_owned()));
            }
            Some((&[(_, column), ..], inner)) => bindings.push(Binding {
                column,
                slot: target.slot,
                name: target.name().into(),
                inner: inner.map(Into::into),
            }),
            _ if is_expected && warnings.len() < MAX_WARNINGS => {
                let names = columns.iter().take(MAX_CANDIDATES).map(|name| name.trim());
                let lack = format!("{file} has no such column{}", did_you_mean(target, names));
                warnings.push(missing(target, &lack));
            }
            _ => {}
        }
    }
    if wanted.reads_all {
        let named = columns.iter().map(|name| name.trim().as_bytes()).enumerate();
        let is_free = |name| wanted.slot(name).is_none() && !wanted.is_alias(name);
        let others = named.filter(|&(_, name)| !name.is_empty() && is_free(name));
        bindings.extend(others.map(|(column, name)| Binding {
            column,
            slot: None,
            name: name.into(),
            inner: None,
        }));
    }
    bindings.sort_by_key(|binding| binding.column);
    Ok((bindings, warnings))
}

/// The places of the columns that may be read, where only their names are known.
#[cfg(feature = "arrow")]
pub(crate) fn columns_needed(wanted: &Wanted, file: &str, columns: &[&str]) -> Result<Vec<usize>> {
    let (bindings, _) = bind_nested(wanted, file, columns, |_, _| true)?;
    let mut places = Vec::from_iter(bindings.iter().map(|binding| binding.column));
    places.dedup();
    Ok(places)
}

/// A warning for each field whose slot no record has filled, with a hint from among their `keys`.
#[cfg(feature = "arrow")]
pub(crate) fn never_seen(wanted: &Wanted, seen: &[bool], keys: &[&str]) -> Vec<InputWarning> {
    let is_missing = |it: &&Target| it.slot.is_some_and(|slot| !seen[slot]) && wanted.expects(it);
    let warning = |target| {
        let hint = did_you_mean(target, keys.iter().copied().take(MAX_CANDIDATES));
        missing(target, &format!("no record has such a field{hint}"))
    };
    wanted.paths.targets.iter().filter(is_missing).take(MAX_WARNINGS).map(warning).collect()
}

/// The end of a warning that names the nearest of `names`, if one is near.
pub(super) fn did_you_mean<'n>(target: &Target, names: impl Iterator<Item = &'n str>) -> String {
    let near = nearest(&excerpt(&target.path), names);
    near.map_or(String::new(), |near| format!("; did you mean `{near}`?"))
}

pub(super) fn missing(target: &Target, lack: &str) -> InputWarning {
    let message = format!("the template reads `{}`, but {lack}", excerpt(&target.path));
    InputWarning { message, missing: target.slot }
}
