//! What an Arrow field's type says: where a path leads in it, and whether its values can be spelled.

use arrow_schema::{DataType, Field, FieldRef, Fields};

use crate::records::paths::{Rest, after_index, after_key};

/// The key of the metadata that gives a field a logical type.
pub(super) const EXTENSION: &str = "ARROW:extension:name";
pub(super) const UUID: &str = "arrow.uuid";
pub(super) const BOOL8: &str = "arrow.bool8";
/// Logical types whose values are just what they are stored as.
const TRANSPARENT: [&str; 2] = ["arrow.json", "arrow.fixed_shape_tensor"];

pub(super) fn extension(field: &Field) -> Option<&str> {
    field.metadata().get(EXTENSION).map(String::as_str)
}

pub(super) fn with_extension(field: Field, name: &str) -> Field {
    let mut metadata = field.metadata().clone();
    metadata.insert(EXTENSION.to_owned(), name.to_owned());
    field.with_metadata(metadata)
}

/// The field of a list's items.
pub(super) fn item(data_type: &DataType) -> Option<&FieldRef> {
    use DataType::*;
    match data_type {
        List(item) | LargeList(item) | ListView(item) | LargeListView(item) => Some(item),
        FixedSizeList(item, _) => Some(item),
        _ => None,
    }
}

/// The fields directly inside a type.
pub(super) fn children(data_type: &DataType) -> &[FieldRef] {
    match data_type {
        DataType::Struct(fields) => fields,
        DataType::Map(inner, _) | DataType::RunEndEncoded(_, inner) => std::slice::from_ref(inner),
        DataType::Dictionary(_, values) => children(values),
        other => item(other).map_or(&[], std::slice::from_ref),
    }
}

/// The name of the type, or of the part of it, whose values have no spelling.
pub(super) fn unspellable(field: &Field) -> Option<String> {
    use DataType::*;
    let stored = match field.data_type() {
        Dictionary(_, values) => values,
        other => other,
    };
    match (extension(field), stored) {
        (Some(UUID), FixedSizeBinary(16)) | (Some(BOOL8), Int8) => None,
        (_, Utf8 | LargeUtf8 | Utf8View) => None,
        (Some(name), _) if !TRANSPARENT.contains(&name) => Some(name.into()),
        (_, Interval(_) | Union(..)) => Some(stored.to_string()),
        _ => children(stored).iter().find_map(|child| unspellable(child)),
    }
}

/// The field that a path needs, and how many leaves come before it.
pub(super) struct Reached<'f> {
    pub field: &'f Field,
    pub leaves_before: usize,
}

/// None if the path leads nowhere. The keys of a map are data, so a path into one needs all of it.
pub(super) fn reach<'f>(field: &'f Field, path: Rest) -> Option<Reached<'f>> {
    let whole = Reached { field, leaves_before: 0 };
    let Some(path) = path else { return Some(whole) };
    if extension(field).is_some_and(|name| !TRANSPARENT.contains(&name)) {
        return Some(whole);
    }
    match field.data_type() {
        DataType::Struct(fields) => {
            let (place, _, inner) = member(fields, path)?;
            let before: usize = fields[..place].iter().map(|field| count_leaves(field)).sum();
            Some(Reached { leaves_before: before + inner.leaves_before, ..inner })
        }
        other => match item(other) {
            Some(item) => reach(item, after_index(path).map_or(Some(path), |(_, rest)| rest)),
            None => (!children(other).is_empty()).then_some(whole),
        },
    }
}

/// The place of the member that a path goes through, the rest of the path, and where that leads.
/// Of the names that lead somewhere, the longest wins.
pub(super) fn member<'f, 'p>(
    fields: &'f Fields,
    path: &'p [u8],
) -> Option<(usize, Rest<'p>, Reached<'f>)> {
    let members = fields.iter().enumerate().filter_map(|(place, field)| {
        let rest = after_key(path, field.name().as_bytes())?;
        Some((place, rest, reach(field, rest)?))
    });
    members.max_by_key(|&(place, ..)| fields[place].name().len())
}

pub(super) fn count_leaves(field: &Field) -> usize {
    match (field.data_type(), children(field.data_type())) {
        (DataType::Struct(_), []) => 0,
        (_, []) => 1,
        (_, children) => children.iter().map(|child| count_leaves(child)).sum(),
    }
}
