//! Matching the names of columns to the fields that a template reads.

use hashbrown::HashMap;
use quintet_compiler::check::FieldUse;
use quintet_compiler::nearest;
use quintet_vm::text::excerpt;

use super::InputWarning;
use super::input::unusable;
use super::wanted::Wanted;
use crate::base::error::Result;

/// At most this many missing fields are warned about, and a hint is sought among this many columns.
const MAX_WARNINGS: usize = 100;
const MAX_CANDIDATES: usize = 1000;

/// A field, and the column that supplies it.
#[derive(Clone)]
pub(crate) struct Binding {
    pub column: usize,
    pub slot: Option<usize>,
    pub name: Box<[u8]>,
}

/// A name without what people vary: its letter case and the spaces around it.
pub(super) fn folded(name: &[u8]) -> String {
    String::from_utf8_lossy(name).trim().to_lowercase()
}

/// The bindings in the order of their columns, and a warning for each field that has none.
///
/// A field takes the column of exactly its name, or else the one whose name folds to the same.
pub(crate) fn bind(
    wanted: &Wanted,
    file: &str,
    columns: &[&str],
) -> Result<(Vec<Binding>, Vec<InputWarning>)> {
    let mut alike: HashMap<String, Vec<usize>> = HashMap::new();
    for (column, name) in columns.iter().enumerate() {
        alike.entry(folded(name.as_bytes())).or_default().push(column);
    }
    let (mut bindings, mut warnings) = (Vec::new(), Vec::new());
    for (slot, field) in wanted.names.iter().enumerate() {
        let loose = alike.get(&folded(field)).map_or(&[][..], Vec::as_slice);
        let exact: Vec<_> =
            loose.iter().copied().filter(|&at| columns[at].as_bytes() == &field[..]).collect();
        let usage = (wanted.field_use)(field);
        // A name that the template may not mean as a field takes no column that is merely alike.
        match *if exact.is_empty() && usage == FieldUse::Named { loose } else { &exact } {
            [column] => bindings.push(Binding { column, slot: Some(slot), name: field[..].into() }),
            [first, second, ..] => {
                let (first, second, field) = (first + 1, second + 1, excerpt(field));
                let why = format!("columns {first} and {second} could both be the field `{field}`");
                return Err(unusable(file, why).with_help("rename one of them".to_owned()));
            }
            [] if usage == FieldUse::Named && warnings.len() < MAX_WARNINGS => {
                warnings.push(missing(file, &excerpt(field), slot, columns));
            }
            [] => {}
        }
    }
    if wanted.reads_all {
        let named = columns.iter().map(|name| name.trim().as_bytes()).enumerate();
        let others = named.filter(|(_, name)| !name.is_empty() && wanted.slot(name).is_none());
        bindings.extend(others.map(|(column, name)| Binding {
            column,
            slot: None,
            name: name.into(),
        }));
    }
    bindings.sort_by_key(|binding| binding.column);
    Ok((bindings, warnings))
}

fn missing(file: &str, field: &str, slot: usize, columns: &[&str]) -> InputWarning {
    let near = nearest(field, columns.iter().take(MAX_CANDIDATES).map(|name| name.trim()));
    let hint = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
    let message = format!("the template reads `{field}`, but {file} has no such column{hint}");
    InputWarning { message, missing: Some(slot) }
}
