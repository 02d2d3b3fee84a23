//! Sample records, and the warning about fields that none of them has.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;
use quintet_compiler::check::{self, Lint, MAX_WARNINGS};
use quintet_compiler::nearest;
use quintet_vm::text::excerpt;
use quintet_vm::{Fault, Kind};

use super::{Report, Warning};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::records::{Input, Records, Wanted};

/// A hint is sought among this many names.
const MAX_CANDIDATES: usize = 1000;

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
    /// Each name, and whether all its values are numbers or booleans.
    names: BTreeMap<Vec<u8>, bool>,
    has_records: bool,
}

impl Samples {
    /// No records yet. Of the limits, only that on a record's size counts.
    pub fn new(limits: Limits) -> Self {
        Self { limits, names: BTreeMap::new(), has_records: false }
    }

    /// Adds every record of an input, like [`Records::read`].
    pub fn read(&mut self, input: Input) -> Result<()> {
        let wanted = self.wanted();
        Records::of(wanted.clone()).read_chunks(input, |records| {
            self.add(&std::mem::replace(records, Records::of(wanted.clone())));
        })
    }

    /// Adds an input that is one JSON object, like [`Records::read_object`].
    pub fn read_object(&mut self, input: Input) -> Result<()> {
        let mut records = Records::of(self.wanted());
        records.read_object(input).map(|()| self.add(&records))
    }

    /// Whether no record has been read.
    pub fn is_empty(&self) -> bool {
        !self.has_records
    }

    fn wanted(&self) -> Arc<Wanted> {
        Arc::new(Wanted::everything(self.limits.record))
    }

    fn add(&mut self, records: &Records) {
        self.has_records |= !records.is_empty();
        let fields = records.fields().filter_map(|field| Some((field.key.as_text()?, field.value)));
        for (name, value) in fields {
            let is_number = matches!(value.kind(), Kind::Int(_) | Kind::Float(_) | Kind::Bool(_));
            match self.names.get_mut(name) {
                Some(are_numbers) => *are_numbers &= is_number,
                None => _ = self.names.insert(name.into(), is_number),
            }
        }
    }
}

impl Report {
    /// Adds a warning for each field that the template names and no sample has, and drops those
    /// about printing a field that is always a number there.
    pub fn compare(&mut self, samples: &Samples) {
        self.warnings.retain(|warning| {
            let is_number = warning.field.as_ref().and_then(|name| samples.names.get(name));
            is_number != Some(&true) && warning.name() != Lint::UnknownField.name()
        });
        let fields = self.reads.iter().filter(|read| read.input == check::InputKind::Field);
        let unknown =
            fields.filter(|read| !read.is_optional && !samples.names.contains_key(&read.name));
        for read in unknown.take(MAX_WARNINGS) {
            let name = excerpt(&read.name);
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
