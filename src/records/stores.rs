//! The public forms of a record. Those that own an arena also point into it, hence the `unsafe`.
#![allow(unsafe_code)]

use std::sync::{Arc, OnceLock};
use std::{fmt, ptr};

use quintet_vm::{Bump, Entry, Value};
use serde::Serialize;

use super::draft::Draft;
use super::input::chunks::too_long;
use super::json::{bad_value, value_at};
use super::paths::Target;
use super::serial::{self, DataReader};
use super::sparse;
use super::wanted::Wanted;
use super::{Chunk, Chunker, Input, InputWarning, JsonReader, Rows, read_text};
use crate::base::error::{Error, ErrorKind, Result};

/// A record that is ready to render, borrowed from [`Records`] or a [`RecordBuilder`].
#[derive(Clone, Copy)]
pub struct Record<'a> {
    wanted: &'a Wanted,
    values: quintet_vm::Record<'a>,
}

impl<'a> Record<'a> {
    #[inline(always)]
    pub(crate) fn laid_out_for(self, wanted: &Wanted) -> Result<quintet_vm::Record<'a>> {
        check_owner(self.wanted, wanted).map(|()| self.values)
    }
}

#[inline(always)]
fn check_owner(made_for: &Wanted, wanted: &Wanted) -> Result<()> {
    #[cold]
    fn mismatch() -> Error {
        Error::new(ErrorKind::Data, "the records were made for another template")
    }
    if ptr::eq(made_for, wanted) { Ok(()) } else { Err(mismatch()) }
}

/// Records in memory, holding just what one template reads: its hit list, or data to render.
///
/// ```
/// use quintet::{Dialect, Input, Records, Template};
///
/// let template = Template::compile(Dialect::Omega, "$field{n};")?;
/// let mut records = Records::new(&template);
/// records.read(Input::reader("numbers", &b"{\"n\": 1}\n{\"n\": 2}\n"[..]))?;
/// let (mut renderer, mut output) = (template.renderer(), Vec::new());
/// for record in records.iter() {
///     renderer.render_record(record, &mut output)?;
/// }
/// assert_eq!(output, b"1;2;");
/// # Ok::<(), quintet::Error>(())
/// ```
pub struct Records {
    wanted: Arc<Wanted>,
    reader: JsonReader,
    data_reader: DataReader,
    /// These point into the arenas and `chunks`, whose memory is kept as it is, and are lent for no
    /// longer than `self`.
    records: Vec<quintet_vm::Record<'static>>,
    /// The slots of the [sparse] records that have been asked for one by one. Empty if the
    /// template has too few fields for any to be sparse.
    spread: Vec<OnceLock<Box<[Value<'static>]>>>,
    arena: Bump,
    /// Those of single records that could not be copied.
    other_arenas: Vec<Bump>,
    chunks: Vec<Chunk>,
    warnings: Vec<InputWarning>,
}

// SAFETY: only methods that take `&mut self` touch the arenas.
unsafe impl Sync for Records {}

impl Records {
    pub(crate) fn of(wanted: Arc<Wanted>) -> Self {
        let (reader, records, spread, arena, other_arenas, chunks, warnings) = Default::default();
        Self {
            wanted,
            reader,
            data_reader: DataReader::default(),
            records,
            spread,
            arena,
            other_arenas,
            chunks,
            warnings,
        }
    }

    /// Adds the fields of a struct or a map.
    pub fn push<T: Serialize + ?Sized>(&mut self, data: &T) -> Result<()> {
        let record = self.data_reader.record(&self.wanted, &self.arena, data)?;
        let record = record.unwrap_or_else(|| Draft::new(&self.wanted, None, &self.arena).finish());
        // SAFETY: the record points into the arena and at static names alone.
        self.records.push(unsafe { detach(record) });
        Ok(())
    }

    /// Adds a record for a template that [has plain keys](crate::Template::has_plain_keys). `field` gives
    /// the value of the key that has some place among them. It is public for the Python binding.
    #[doc(hidden)]
    #[inline]
    pub fn push_by_keys<T: Serialize>(
        &mut self,
        field: impl FnMut(usize) -> Option<T>,
    ) -> Result<()> {
        let record = serial::record_by_keys(&self.wanted, &self.arena, field)?;
        // SAFETY: as in `push`.
        self.records.push(unsafe { detach(record) });
        Ok(())
    }

    /// Adds one record from an input that is one JSON object, on any number of lines.
    pub fn read_object(&mut self, input: Input) -> Result<()> {
        let (name, limit) = (input.name().to_owned(), self.wanted.record_limit);
        match read_text(input, limit)? {
            json if json.len() > limit => Err(too_long(limit).in_record(&name, 1)),
            json => self.push_json(&name, &json),
        }
    }

    /// Adds every record of an input.
    pub fn read(&mut self, input: Input) -> Result<()> {
        self.read_chunks(input, |_, _| {})
    }

    /// Like [`read`](Self::read), but hands the records to `after_each` as they come, and
    /// tells it whether they are from JSON.
    pub(crate) fn read_chunks(
        &mut self,
        input: Input,
        mut after_each: impl FnMut(&mut Self, bool),
    ) -> Result<()> {
        let (mut chunker, mut lines_before) =
            (Chunker::new(vec![input], self.wanted.clone(), 1), 0);
        let mut chunk = Chunk::default();
        while chunker.fill(&mut chunk)? {
            let Self { wanted, reader, records, arena, other_arenas, chunks, warnings, .. } = self;
            chunk.load()?;
            warnings.append(&mut chunk.warnings);
            if chunk.starts_file {
                lines_before = 0;
            }
            let chunk = chunks.push_mut(chunk.keep());
            let (wanted, file, is_json) = (&**wanted, &*chunk.file, chunk.is_json());
            let keeper =
                Keeper { wanted, reader, records, arena, other_arenas, file, lines_before };
            let walked = keeper.keep(chunk.rows());
            if sparse::may_be_sparse(wanted) {
                self.spread.resize_with(records.len(), OnceLock::new);
            }
            lines_before += walked?;
            after_each(self, is_json);
        }
        self.warnings.extend(chunker.survey().warnings());
        Ok(())
    }

    /// What may be amiss in the inputs that were read. A field that no column supplies is not
    /// missed if the `data` that the records are rendered with has it.
    pub fn warnings<'w>(
        &'w self,
        data: Option<Record<'w>>,
    ) -> impl Iterator<Item = &'w InputWarning> {
        let data = data.and_then(|data| data.laid_out_for(&self.wanted).ok());
        self.warnings.iter().filter(move |it| !data.is_some_and(|data| it.is_settled_by(&data)))
    }

    pub(crate) fn push_json(&mut self, name: &str, json: &[u8]) -> Result<()> {
        let json = self.arena.alloc_slice_copy(json);
        let record = self.reader.document(&self.wanted, &self.arena, name, json)?;
        // SAFETY: the record points into the arena alone.
        self.records.push(unsafe { detach(record) });
        Ok(())
    }

    /// How many records there are.
    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// The record at `index`, from 0.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Record<'_>> {
        (index < self.records.len()).then(|| self.at(index))
    }

    #[inline(always)]
    fn at(&self, index: usize) -> Record<'_> {
        let mut values: quintet_vm::Record = self.records[index];
        if values.slots.is_empty() {
            values.slots = self.spread(index);
        }
        Record { wanted: &self.wanted, values }
    }

    #[inline(never)]
    fn spread(&self, index: usize) -> &[Value<'_>] {
        let slots = || sparse::slots(self.records[index], &self.wanted);
        self.spread.get(index).map_or(&[], |spread| spread.get_or_init(slots))
    }

    /// The records in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Record<'_>> {
        (0..self.records.len()).map(|index| self.at(index))
    }

    /// The fields of every record, if the template reads all fields.
    pub(crate) fn fields(&self) -> impl Iterator<Item = Entry<'_>> {
        self.records.iter().flat_map(|record| record.fields).copied()
    }

    #[inline(always)]
    pub(crate) fn laid_out_for(&self, wanted: &Wanted) -> Result<&[quintet_vm::Record<'_>]> {
        check_owner(&self.wanted, wanted).map(|()| self.records.as_slice())
    }
}

/// Adds the records of a chunk that is kept, and gives the number of its lines.
struct Keeper<'k> {
    wanted: &'k Wanted,
    reader: &'k mut JsonReader,
    records: &'k mut Vec<quintet_vm::Record<'static>>,
    arena: &'k Bump,
    other_arenas: &'k mut Vec<Bump>,
    file: &'k str,
    lines_before: u64,
}

impl Keeper<'_> {
    fn keep<'t>(self, mut rows: impl Rows<'t>) -> Result<u64> {
        if sparse::may_be_sparse(self.wanted) {
            return self.keep_copies(rows);
        }
        while let Some(line) = rows.next(self.reader, self.wanted, None, self.arena) {
            let place = self.lines_before + line.number;
            let record = line.record.map_err(|error| error.in_record(self.file, place))?;
            // SAFETY: the record points into the arena and the chunk's heap memory alone.
            self.records.push(unsafe { detach(record) });
        }
        Ok(rows.count())
    }

    /// Reads each record in an arena of its own, so that slots which stay empty are not kept.
    fn keep_copies<'t>(self, mut rows: impl Rows<'t>) -> Result<u64> {
        let mut scratch = Bump::new();
        while let Some(line) = rows.next(self.reader, self.wanted, None, &scratch) {
            let place = self.lines_before + line.number;
            let record = line.record.map_err(|error| error.in_record(self.file, place))?;
            let copy = sparse::copy(record, self.wanted, self.arena);
            // SAFETY: a copy points into the arena alone. The original points into the chunk's
            // heap memory and that of `scratch`, which is then kept.
            self.records.push(unsafe { detach(copy.unwrap_or(record)) });
            match copy {
                Some(_) => scratch.reset(),
                None => self.other_arenas.push(std::mem::take(&mut scratch)),
            }
        }
        Ok(rows.count())
    }
}

/// # Safety
/// The result must not be used once what the record points to is gone.
unsafe fn detach(record: quintet_vm::Record) -> quintet_vm::Record<'static> {
    // SAFETY: only the lifetime changes.
    unsafe { std::mem::transmute(record) }
}

/// The value of a field in a [`RecordBuilder`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Field<'a> {
    /// Like JSON's `null`.
    Null,
    /// A boolean.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A float. One that is not finite counts as null.
    Float(f64),
    /// A string.
    Text(&'a str),
    /// A string in any encoding.
    Bytes(&'a [u8]),
}

macro_rules! fields_from {
    ($($ty:ty => $variant:ident),*) => {$(
        impl<'a> From<$ty> for Field<'a> {
            fn from(value: $ty) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

fields_from!(bool => Bool, i32 => Int, u32 => Int, i64 => Int, f64 => Float, &'a str => Text, &'a [u8] => Bytes);

impl<'a> From<&'a String> for Field<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(text)
    }
}

impl<'a, T: Into<Field<'a>>> From<Option<T>> for Field<'a> {
    fn from(field: Option<T>) -> Self {
        field.map_or(Self::Null, T::into)
    }
}

/// A record that borrows its strings, and can be filled again without allocating.
///
/// ```
/// use quintet::{Dialect, RecordBuilder, Template};
///
/// let template = Template::compile(Dialect::Omega, "$field{name} is $filesize{$field{size}}")?;
/// let mut builder = RecordBuilder::new(&template);
/// builder.set("name", "map.pdf").set("size", 1536);
/// let mut output = Vec::new();
/// template.renderer().render_record(builder.record(), &mut output)?;
/// assert_eq!(output, b"map.pdf is 1.5K");
/// # Ok::<(), quintet::Error>(())
/// ```
pub struct RecordBuilder<'a> {
    wanted: &'a Wanted,
    /// Both may point into `arena`, and are emptied when it is reset.
    slots: Vec<Value<'a>>,
    fields: Vec<Entry<'a>>,
    /// For each of the template's paths, the length of the name that last supplied it.
    supplied_by: Vec<usize>,
    arena: Bump,
}

impl<'a> RecordBuilder<'a> {
    pub(crate) fn of(wanted: &'a Wanted) -> Self {
        let slots = vec![Value::ABSENT; wanted.len()];
        let supplied_by = vec![0; if wanted.is_flat { 0 } else { wanted.paths.targets.len() }];
        Self { wanted, slots, fields: Vec::new(), supplied_by, arena: Bump::new() }
    }

    /// Sets a field. One that the template cannot read is dropped.
    pub fn set(&mut self, name: &'a str, field: impl Into<Field<'a>>) -> &mut Self {
        self.set_value(name.as_bytes(), self.convert(field.into()))
    }

    /// Sets a field to any JSON value, such as an array or an object, and so the template's paths
    /// that go through it too. It fails if the value is malformed.
    pub fn set_json(&mut self, name: &'a str, json: &str) -> Result<&mut Self> {
        let (wanted, key) = (self.wanted, name.as_bytes());
        // SAFETY: all that points to the copy is dropped by `clear` before it resets the arena.
        let json = unsafe { Value::text(self.arena.alloc_slice_copy(json.as_bytes())).detach() };
        let read = |builder: &Self, path| {
            let value = value_at(wanted, &builder.arena, json.as_text().unwrap_or_default(), path)
                .map_err(|cause| bad_value(wanted, format_args!("the field `{name}`"), cause))?;
            // SAFETY: the value points into the arena, and `clear` drops it before resetting that.
            Ok::<_, Error>(value.map(|value| unsafe { value.detach() }))
        };
        let step = wanted.paths.step(&wanted.paths.root(), key);
        if wanted.reads_all || !step.ends.is_empty() || step.onward.targets.is_empty() {
            self.set_value(key, read(self, None)?.unwrap_or(Value::NIL));
        }
        for place in step.onward.targets {
            let value = read(self, Some(&wanted.paths.targets[place].path[step.onward.taken..]))?;
            if value.is_some() || self.supplied_by[place] == key.len() {
                self.reach(place, key, value.unwrap_or(Value::ABSENT));
            }
        }
        Ok(self)
    }

    fn set_value(&mut self, name: &'a [u8], value: Value<'a>) -> &mut Self {
        let wanted = self.wanted;
        if !wanted.is_flat {
            let ends = wanted.paths.step(&wanted.paths.root(), name).ends;
            ends.for_each(|place| self.reach(place, name, value));
        } else if let Some(slot) = wanted.slot(name) {
            self.slots[slot] = value;
        }
        if wanted.reads_all && !wanted.is_alias(name) {
            self.set_named(name, value);
        }
        self
    }

    /// Sets what a path leads to, unless a longer `key` has supplied that.
    fn reach(&mut self, place: usize, key: &[u8], value: Value<'a>) {
        let Target { slot, alias, .. } = &self.wanted.paths.targets[place];
        if key.len() < self.supplied_by[place] {
            return;
        }
        self.supplied_by[place] = key.len();
        slot.iter().for_each(|&slot| self.slots[slot] = value);
        if let Some(alias) = alias.as_ref().filter(|_| self.wanted.reads_all) {
            self.set_named(alias, value);
        }
    }

    fn set_named(&mut self, name: &'a [u8], value: Value<'a>) {
        match self.fields.iter_mut().find(|entry| entry.key.as_text() == Some(name)) {
            Some(entry) => entry.value = value,
            None => self.fields.push(Entry { key: Value::text(name), value }),
        }
    }

    fn convert(&self, field: Field<'a>) -> Value<'a> {
        match field {
            Field::Null => Value::NIL,
            Field::Bool(flag) => Value::bool(flag),
            Field::Int(number) => Value::int(number),
            Field::Text(text) => Value::text(text.as_bytes()),
            Field::Bytes(bytes) => Value::text(bytes),
            // SAFETY: the value points into the arena, and `clear` drops it before resetting that.
            Field::Float(number) => unsafe {
                super::json::float(self.wanted.language, &self.arena, number).detach()
            },
        }
    }

    /// Removes every field.
    pub fn clear(&mut self) {
        self.slots.fill(Value::ABSENT);
        self.fields.clear();
        self.supplied_by.fill(0);
        self.arena.reset();
    }

    /// The record so far.
    pub fn record(&self) -> Record<'_> {
        Record {
            wanted: self.wanted,
            values: quintet_vm::Record { slots: &self.slots, fields: &self.fields },
        }
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.wanted.names.iter().map(|name| String::from_utf8_lossy(name));
        formatter.debug_map().entries(names.zip(self.values.slots)).finish()
    }
}

impl fmt::Debug for Records {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}

impl fmt::Debug for RecordBuilder<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.record().fmt(formatter)
    }
}
