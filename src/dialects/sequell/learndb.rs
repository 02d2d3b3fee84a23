//! The LearnDB, in Sequell's own schema.

use std::path::Path;

use quintet_vm::dialects::sequell::services::{
    Definition, Edit, LearnDb, LearnStore, Scan, Served, Term,
};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension, Rows, params, params_from_iter};

use super::database::{Access, Database, fault, text};
use super::schema::LEARNDB;
use crate::base::error::Result;
use crate::host::Host;

// Each reads in one statement, so that it sees no half of another process's write.
const ONE_TERM: &str = "
    SELECT terms.id, term, definition FROM terms LEFT JOIN definitions ON term_id = terms.id
    WHERE terms.id = (SELECT min(id) FROM terms WHERE term = ?) ORDER BY seq, definitions.id";
const ALL_ENTRIES: &str = "
    SELECT terms.id, term, definition FROM terms JOIN definitions ON term_id = terms.id
    ORDER BY term, terms.id, seq, definitions.id";
const ALL_TERMS: &str = "SELECT id, term, NULL FROM terms ORDER BY term, id";
const TERMS_STARTING_WITH: &str = "
    SELECT id, term, NULL FROM terms WHERE term >= ?1 AND term < ?1 || char(1114111)
    AND EXISTS (SELECT 1 FROM definitions WHERE term_id = terms.id) ORDER BY term, id";

impl Host {
    /// Opens Sequell's LearnDB, which is created if it is missing. Other processes may share it.
    /// Another program's database is refused.
    pub fn learndb(self, path: impl AsRef<Path>) -> Result<Self> {
        self.learndb_at(Some(path.as_ref()), Access::ReadWrite)
    }

    /// Opens a LearnDB that must exist, and never changes it.
    pub fn learndb_read_only(self, path: impl AsRef<Path>) -> Result<Self> {
        self.learndb_at(Some(path.as_ref()), Access::ReadOnly)
    }

    pub(super) fn learndb_at(mut self, path: Option<&Path>, access: Access) -> Result<Self> {
        self.0.provide(LearnDb(Box::new(Store(Database::open(path, &LEARNDB, access)?))));
        Ok(self)
    }
}

struct Store(Database);

/// Gathers rows of an id, a term and a definition into terms, until `visit` returns false.
fn visit_terms(mut rows: Rows, visit: &mut dyn FnMut(Term) -> bool) -> rusqlite::Result<()> {
    let mut current: Option<(i64, Term)> = None;
    while let Some(row) = rows.next()? {
        let id = row.get(0)?;
        if current.take_if(|(known, _)| *known != id).is_some_and(|(_, term)| !visit(term)) {
            return Ok(());
        }
        let name = row.get_ref(1)?.as_bytes().unwrap_or_default();
        let (_, term) = current
            .get_or_insert_with(|| (id, Term { name: name.into(), definitions: Vec::new() }));
        term.definitions.extend(match row.get_ref(2)? {
            ValueRef::Null => None,
            ValueRef::Integer(number) => Some(Definition::Int(number)),
            ValueRef::Real(number) => Some(Definition::Float(number)),
            ValueRef::Text(text) | ValueRef::Blob(text) => Some(Definition::Text(text.into())),
        });
    }
    current.map(|(_, term)| visit(term));
    Ok(())
}

/// Makes a change, and gives the term's size before it.
fn apply(database: &Connection, term: &[u8], edit: Edit) -> rusqlite::Result<usize> {
    let find = "SELECT id FROM terms WHERE term = ? ORDER BY id";
    let id: Option<i64> = database.query_row(find, [text(term)], |row| row.get(0)).optional()?;
    let list = "SELECT id, seq FROM definitions WHERE term_id = ? AND definition NOT NULL ORDER BY seq, id";
    let mut list = database.prepare_cached(list)?;
    let rows: Vec<(i64, i64)> =
        list.query_map([id], |row| row.try_into())?.collect::<Result<_, _>>()?;
    let Some(index) = edit.index(rows.len()) else { return Ok(rows.len()) };
    let shift = "UPDATE definitions SET seq = seq + ? WHERE term_id = ? AND seq >= ?";
    match edit {
        Edit::Insert(_, definition) => {
            let insert_term =
                || database.prepare("INSERT INTO terms (term) VALUES (?)")?.insert([text(term)]);
            let id = id.map_or_else(insert_term, Ok)?;
            let after_last = rows.last().map_or(1, |last| last.1.saturating_add(1));
            let seq = rows.get(index - 1).map_or(after_last, |row| row.1);
            database.execute(shift, [1, id, seq])?;
            let insert = "INSERT INTO definitions (term_id, definition, seq) VALUES (?, ?, ?)";
            database.execute(insert, params![id, text(definition), seq])?;
        }
        Edit::Replace(_, definition) => {
            let update = "UPDATE definitions SET definition = ? WHERE id = ?";
            database.execute(update, params![text(definition), rows[index - 1].0])?;
        }
        Edit::Remove(_) if rows.len() > 1 => {
            let (row, seq) = rows[index - 1];
            database.execute("DELETE FROM definitions WHERE id = ?", [row])?;
            database.execute(shift, params![-1, id, seq])?;
        }
        Edit::Remove(_) | Edit::RemoveAll => {
            database.execute("DELETE FROM definitions WHERE term_id = ?", [id])?;
            database.execute("DELETE FROM terms WHERE id = ?", [id])?;
        }
    }
    Ok(rows.len())
}

impl LearnStore for Store {
    fn term(&self, name: &[u8]) -> Served<Option<Term>> {
        let mut found = None;
        let read = self.0.read(|database| {
            let mut keep = |term| found.replace(term).is_none();
            visit_terms(database.prepare_cached(ONE_TERM)?.query([text(name)])?, &mut keep)
        });
        read.map(|()| found).map_err(fault)
    }

    fn scan(&self, scan: Scan, visit: &mut dyn FnMut(Term) -> bool) -> Served<()> {
        let (query, start) = match scan {
            Scan::Terms => (ALL_TERMS, None),
            Scan::Entries => (ALL_ENTRIES, None),
            Scan::StartingWith(start) => (TERMS_STARTING_WITH, Some(start)),
        };
        let read = self.0.read(|database| {
            visit_terms(database.prepare_cached(query)?.query(params_from_iter(start))?, visit)
        });
        read.map_err(fault)
    }

    fn edit(&self, term: &[u8], edit: Edit) -> Served<usize> {
        self.0.write(|transaction| apply(transaction, term, edit)).map_err(fault)
    }
}
