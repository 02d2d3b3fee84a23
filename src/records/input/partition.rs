//! The fields that `key=value` folders give to each record of a file.

use std::path::Path;

use percent_encoding::percent_decode;
use quintet_vm::{Bump, Record, Value};

use super::chunks::{Line, Rows};
use crate::base::error::Result;
use crate::records::draft::Draft;
use crate::records::names::{Binding, bind};
use crate::records::typing::{boolean, typed};
use crate::records::{JsonReader, Wanted};

/// How Hive and Spark name the folder of the rows whose key is null.
const NULL: &[u8] = b"__HIVE_DEFAULT_PARTITION__";

pub(in crate::records) struct Partition {
    values: Vec<Vec<u8>>,
    bindings: Vec<Binding>,
    text_cells: bool,
}

impl Partition {
    /// None if the folders of `file` supply nothing that is wanted.
    pub fn of(file: &Path, wanted: &Wanted, text_cells: bool) -> Result<Option<Self>> {
        let (mut keys, mut values) = (Vec::new(), Vec::new());
        // Of two folders with one key, the inner counts.
        for folder in file.iter().rev().skip(1).map(|folder| folder.as_encoded_bytes()) {
            if let Some(equals @ 1..) = memchr::memchr(b'=', folder)
                && let key = percent_decode(&folder[..equals]).decode_utf8_lossy()
                && !keys.contains(&key)
            {
                keys.insert(0, key);
                values.insert(0, percent_decode(&folder[equals + 1..]).collect());
            }
        }
        if keys.is_empty() {
            return Ok(None);
        }
        let keys = Vec::from_iter(keys.iter().map(|key| &**key));
        let (bindings, _) = bind(wanted, &file.display().to_string(), &keys)?;
        Ok((!bindings.is_empty()).then_some(Self { values, bindings, text_cells }))
    }

    pub fn slots(&self) -> impl Iterator<Item = usize> {
        self.bindings.iter().filter_map(|binding| binding.slot)
    }

    fn value<'a>(&'a self, column: usize, wanted: &Wanted, arena: &'a Bump) -> Value<'a> {
        match &self.values[column][..] {
            NULL => Value::NIL,
            text if self.text_cells => Value::text(text),
            text => boolean(text).map_or_else(|| typed(text, text, wanted, arena), Value::bool),
        }
    }
}

pub(super) struct PartitionedRows<'t> {
    pub partition: &'t Partition,
    pub rows: Box<dyn Rows<'t> + 't>,
}

impl<'t> Rows<'t> for PartitionedRows<'t> {
    /// The folders' fields hide the shared ones, and the record's own hide both.
    fn next<'a>(
        &mut self,
        reader: &mut JsonReader,
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
    ) -> Option<Line<'a>>
    where
        't: 'a,
    {
        let (partition, mut draft) = (self.partition, Draft::new(wanted, shared, arena));
        for binding in &partition.bindings {
            let value = partition.value(binding.column, wanted, arena);
            draft.set(binding.slot, || &binding.name, value);
        }
        self.rows.next(reader, wanted, Some(draft.finish()), arena)
    }

    fn count(&self) -> u64 {
        self.rows.count()
    }

    fn spell<'a>(&self, text: &'a [u8], arena: &'a Bump) -> &'a [u8] {
        self.rows.spell(text, arena)
    }
}
