//! Sample records, and the warning about fields that none of them has.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;
use quintet_compiler::check::{self, Lint, MAX_WARNINGS};
use quintet_compiler::nearest;
use quintet_vm::text::excerpt;
use quintet_vm::{Fault, Kind, Value};

use super::{Report, Warning};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::records::{Aliases, Input, Records, Wanted, after_index, first_keys, likeness};

/// The fields that a batch gives to a record that lacks them.
const SUPPLIED: [&[u8]; 4] = [b"_row", b"_part", b"_count", b"_more"];
/// A hint is sought among this many names.
const MAX_CANDIDATES: usize = 1000;
/// No more paths than this are learnt, nor longer ones, since some objects have data for keys.
const MAX_PATHS: usize = 100_000;
const MAX_PATH_BYTES: usize = 1000;

/// What is known of the fields in some sample records.
///
/// ```
/// use quintet::{Compiler, Dialect, Input, Limits, Samples};
///
/// let mut samples = Samples::new(Limits::default());
/// samples.read(Input::reader("hits", &b"{\"title\": \"Maps\"}\n"[..]))?;
/// let mut report = Compiler::new(Dialect::Omega).check("row", "$html{$field{titel}}");
/// report.compare(&samples);
/// assert_eq!(report.warnings()[0].help(), Some("did you mean `title`?"));
/// # Ok::<(), quintet::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Samples {
    limits: Limits,
    /// Each name and each path, without its indexes, and whether all its values are numbers or booleans.
    names: BTreeMap<Vec<u8>, bool>,
    /// The name of each column, by what it has in common with the fields that may take it.
    columns: HashMap<String, Vec<u8>>,
    aliases: Aliases,
    has_records: bool,
}

impl Samples {
    /// No records yet. Of the limits, only those on a record's size and on memory count.
    pub fn new(limits: Limits) -> Self {
        let (names, columns, aliases) = Default::default();
        Self { limits, names, columns, aliases, has_records: false }
    }

    /// Says that each of these fields comes from a path, as
    /// [`Template::with_fields`](crate::Template::with_fields) does.
    #[must_use]
    pub fn with_fields(
        mut self,
        fields: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Self {
        for (name, path) in fields {
            self.aliases.insert(name.as_ref().as_bytes().into(), path.as_ref().as_bytes().into());
        }
        self
    }

    /// Adds every record of an input, like [`Records::read`].
    pub fn read(&mut self, input: Input) -> Result<()> {
        let wanted = self.wanted();
        Records::of(wanted.clone()).read_chunks(input, |records, is_json| {
            self.add(&std::mem::replace(records, Records::of(wanted.clone())), is_json);
        })
    }

    /// Adds an input that is one JSON object, like [`Records::read_object`].
    pub fn read_object(&mut self, input: Input) -> Result<()> {
        let mut records = Records::of(self.wanted());
        records.read_object(input).map(|()| self.add(&records, true))
    }

    /// Whether no record has been read.
    pub fn is_empty(&self) -> bool {
        !self.has_records
    }

    fn wanted(&self) -> Arc<Wanted> {
        Arc::new(Wanted::everything(&self.limits))
    }

    fn add(&mut self, records: &Records, is_json: bool) {
        self.has_records |= !records.is_empty();
        let fields = records.fields().filter_map(|field| Some((field.key.as_text()?, field.value)));
        let mut path = Vec::new();
        for (name, value) in fields {
            if !is_json && !self.names.contains_key(name) {
                self.columns.insert(likeness(name), name.into());
            }
            name.clone_into(&mut path);
            self.add_value(&mut path, value);
        }
    }

    fn add_value(&mut self, path: &mut Vec<u8>, value: Value) {
        let is_number = matches!(value.kind(), Kind::Int(_) | Kind::Float(_) | Kind::Bool(_));
        match self.names.get_mut(path) {
            Some(are_numbers) => *are_numbers &= is_number,
            None => _ = self.names.insert(path.clone(), is_number),
        }
        let length = path.len();
        for &item in value.as_list().unwrap_or_default() {
            self.add_value(path, item);
        }
        for member in value.as_map().unwrap_or_default() {
            path.push(b'.');
            path.extend_from_slice(member.key.as_text().unwrap_or_default());
            let has_room = self.names.len() < MAX_PATHS && path.len() <= MAX_PATH_BYTES;
            if has_room || self.names.contains_key(path) {
                self.add_value(path, member.value);
            }
            path.truncate(length);
        }
    }

    fn path<'p>(&'p self, field: &'p [u8]) -> &'p [u8] {
        self.aliases.get(field).map_or(field, |path| path)
    }

    /// Whether the field is always a number. None if no sample has it.
    fn find(&self, field: &[u8]) -> Option<bool> {
        let path = self.path(field);
        let in_columns = first_keys(path).filter_map(|(key, _)| {
            Some([self.columns.get(&likeness(key))?, &path[key.len()..]].concat())
        });
        [path.to_vec()].into_iter().chain(in_columns).find_map(|path| {
            let keys = path.split(|&byte| byte == b'.').filter(|key| after_index(key).is_none());
            let without_indexes = || self.names.get(&keys.collect::<Vec<_>>().join(&b'.'));
            self.names.get(&path).or_else(without_indexes).copied()
        })
    }
}

impl Report {
    /// Adds a warning for each field that the template names and no sample has, and drops those
    /// about printing a field that is always a number there.
    pub fn compare(&mut self, samples: &Samples) {
        self.warnings.retain(|warning| {
            let is_number = warning.field.as_ref().and_then(|name| samples.find(name));
            is_number != Some(true) && warning.name() != Lint::UnknownField.name()
        });
        let fields = self.reads.iter().filter(|read| read.input == check::InputKind::Field);
        let unknown = fields.filter(|read| {
            !read.is_optional
                && !SUPPLIED.contains(&&read.name[..])
                && samples.find(&read.name).is_none()
        });
        for read in unknown.take(MAX_WARNINGS) {
            let name = excerpt(samples.path(&read.name));
            let names = samples.names.keys().take(MAX_CANDIDATES).flat_map(|it| str::from_utf8(it));
            let help = nearest(&name, names).map(|near| format!("did you mean `{near}`?"));
            let mut fault = Fault::new(format!("no sample has the field `{name}`")).with_help(help);
            fault.location = Some(read.location.clone());
            self.warnings.push(Warning::new(check::Warning {
                lint: Lint::UnknownField,
                fault: *fault,
                field: None,
            }));
        }
        self.drop_allowed();
        let numbers: HashMap<_, _> = self.sources.iter().zip(0..).collect();
        self.warnings.sort_by_key(|warning| {
            warning
                .start
                .as_ref()
                .map(|(source, start)| (numbers.get(&source.name).copied(), *start))
        });
    }
}
