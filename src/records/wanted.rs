//! The description of the fields that a reader fills. It is all that readers know of a template.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use quintet_compiler::check::FieldUse;
use quintet_vm::{Bump, Language, Program, Value};

use super::paths::{Paths, Target};
use crate::base::limits::Limits;

/// From a field's name to the path that supplies it.
pub(crate) type Aliases = BTreeMap<Box<[u8]>, Box<[u8]>>;

pub(crate) struct Wanted {
    /// Each slot's field.
    pub names: Vec<Vec<u8>>,
    slots: HashMap<Vec<u8>, usize>,
    /// Whether the fields that have no slot are kept too, by name.
    pub reads_all: bool,
    /// Whether it only looks at what there is, so that no type need be refused.
    #[cfg_attr(not(feature = "arrow"), expect(dead_code))]
    pub is_sampling: bool,
    /// Where each field is in a record.
    pub paths: Paths,
    /// Whether every field is simply the member of its name.
    pub is_flat: bool,
    aliases: Aliases,
    /// It says what a record's numbers and objects become.
    pub language: &'static Language,
    field_use: fn(&[u8]) -> FieldUse,
    /// The most bytes that a record may have.
    pub record_limit: usize,
    /// The most bytes that a record's values may take.
    pub memory_limit: usize,
}

impl Wanted {
    /// What `program` reads.
    pub fn by(
        program: &Program,
        field_use: fn(&[u8]) -> FieldUse,
        limits: &Limits,
        aliases: &Aliases,
    ) -> Self {
        let names = program.module().fields.clone();
        let slots: HashMap<_, _> = names.iter().cloned().zip(0..).collect();
        let reads_all = program.module().reads_all_fields;
        let target = |name: &[u8], slot| match aliases.get(name) {
            Some(path) => Target { path: path.clone(), slot, alias: Some(name.into()) },
            None => Target { path: name.into(), slot, alias: None },
        };
        let named = names.iter().enumerate().map(|(slot, name)| target(name, Some(slot)));
        let computed = aliases.keys().filter(|name| reads_all && !slots.contains_key(&name[..]));
        let paths = Paths::new(named.chain(computed.map(|name| target(name, None))).collect());
        Self {
            is_flat: paths.targets.iter().all(|it| it.alias.is_none() && !it.path.contains(&b'.')),
            names,
            slots,
            reads_all,
            is_sampling: false,
            paths,
            aliases: aliases.clone(),
            language: program.language(),
            field_use,
            record_limit: limits.record,
            memory_limit: limits.memory,
        }
    }

    /// Every field by name, with numbers as numbers.
    pub fn everything(limits: &Limits) -> Self {
        fn float<'a>(_: &'a Bump, text: &'a [u8]) -> Value<'a> {
            let number = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
            number.map_or(Value::text(text), Value::float)
        }
        static ANY_NUMBER: Language =
            Language { record_number: float, record_decimal: float, ..Language::PLAIN };
        Self {
            names: Vec::new(),
            slots: HashMap::new(),
            reads_all: true,
            is_sampling: true,
            paths: Paths::default(),
            is_flat: true,
            aliases: Aliases::new(),
            language: &ANY_NUMBER,
            field_use: |_| FieldUse::Named,
            record_limit: limits.record,
            memory_limit: limits.memory,
        }
    }

    /// How many slots a record has.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.names.len()
    }

    #[inline]
    pub fn slot(&self, name: &[u8]) -> Option<usize> {
        self.slots.get(name).copied()
    }

    /// Whether the field of this name comes from another path, and so hides a member of its name.
    pub fn is_alias(&self, name: &[u8]) -> bool {
        self.aliases.contains_key(name)
    }

    /// Whether the template's author expects the records to have this field.
    pub fn expects(&self, target: &Target) -> bool {
        target.alias.is_some() || (self.field_use)(&target.path) == FieldUse::Named
    }

    /// The most bytes that a workbook, a Parquet page or an Arrow batch may unpack to.
    #[cfg(any(feature = "arrow", feature = "spreadsheets"))]
    pub fn unpack_limit(&self) -> u64 {
        (self.memory_limit.max(Limits::default().memory) as u64).saturating_mul(2)
    }
}
