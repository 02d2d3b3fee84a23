//! The description of the fields that a reader fills. It is all that readers know of a template.

use hashbrown::HashMap;
use quintet_compiler::check::FieldUse;
use quintet_vm::{Language, Program, Value};

pub(crate) struct Wanted {
    /// Each slot's field.
    pub names: Vec<Vec<u8>>,
    slots: HashMap<Vec<u8>, usize>,
    /// Whether the fields that have no slot are kept too, by name.
    pub reads_all: bool,
    /// It says what a record's numbers and objects become.
    pub language: &'static Language,
    pub field_use: fn(&[u8]) -> FieldUse,
    /// The most bytes that a record may have.
    pub record_limit: usize,
}

impl Wanted {
    /// What `program` reads.
    pub fn by(program: &Program, field_use: fn(&[u8]) -> FieldUse, record_limit: usize) -> Self {
        let names = program.module().fields.clone();
        Self {
            slots: names.iter().cloned().zip(0..).collect(),
            names,
            reads_all: program.module().reads_all_fields,
            language: program.language(),
            field_use,
            record_limit,
        }
    }

    /// Every field by name, with numbers as numbers.
    pub fn everything(record_limit: usize) -> Self {
        static ANY_NUMBER: Language = Language {
            record_number: |_, text| {
                let number = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
                number.map_or(Value::text(text), Value::float)
            },
            ..Language::PLAIN
        };
        Self {
            names: Vec::new(),
            slots: HashMap::new(),
            reads_all: true,
            language: &ANY_NUMBER,
            field_use: |_| FieldUse::Named,
            record_limit,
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
}
