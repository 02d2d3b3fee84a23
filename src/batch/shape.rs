//! How a batch's renders are laid out, where that is more than one after another.

use quintet_vm::{Bump, Record};

use super::companion::Companion;
use super::plan::{Plan, Sharing};
use super::supplied::{COUNT, MORE, PART};
use crate::records::{Chunk, JsonReader, Rows, Wanted};

pub(super) struct Shape<'s> {
    pub sharing: Sharing,
    pub name: Option<Companion<'s>>,
    pub begin: Option<Companion<'s>>,
    pub end: Option<Companion<'s>>,
    pub skips_empty: bool,
    /// Whether each record is kept as it was written, in case its file's name is refused.
    pub keeps_texts: bool,
    pub separator_length: usize,
    pub wanted: &'s Wanted,
    pub shared: Option<Record<'s>>,
}

/// Gets a record and its place in its chunk, and says whether it wants more.
type Revisit<'r> = &'r mut dyn for<'a> FnMut(u64, Record<'a>, &'a Bump) -> bool;

impl Shape<'_> {
    pub fn plan(&self) -> Plan {
        Plan::new(self.sharing, self.supplies(MORE))
    }

    /// Whether a companion reads this field and is given it.
    pub fn supplies(&self, name: &[u8]) -> bool {
        let reads = |it: &Option<Companion>, name| it.as_ref().is_some_and(|it| it.may_read(name));
        match name {
            PART => [&self.name, &self.begin, &self.end].into_iter().any(|it| reads(it, PART)),
            COUNT => reads(&self.end, COUNT),
            MORE => reads(&self.end, MORE),
            _ => false,
        }
    }

    /// Whether every record's name is rendered, to tell which file the record belongs in.
    pub fn names_each_record(&self) -> bool {
        matches!(self.sharing, Sharing::None | Sharing::Group)
    }

    /// Whether a file's name can only be rendered once the plan has begun the file.
    pub fn names_late(&self) -> bool {
        self.name.as_ref().is_some_and(|name| !self.names_each_record() || name.may_read(PART))
    }

    /// Whether beginning or ending an output takes the fields of a record.
    pub fn reads_records_again(&self) -> bool {
        let name = self.name.iter().filter(|_| self.names_late());
        name.chain(&self.begin).chain(&self.end).any(Companion::reads_fields)
    }

    /// Reads the good records of `chunk` again.
    pub fn revisit(&self, chunk: &Chunk, work: Revisit) {
        let (mut rows, mut reader, mut arena) = (chunk.rows(), JsonReader::default(), Bump::new());
        for index in 0.. {
            arena.reset();
            let Some(line) = rows.next(&mut reader, self.wanted, self.shared, &arena) else {
                return;
            };
            if line.record.is_ok_and(|record| !work(index, record, &arena)) {
                return;
            }
        }
    }
}
