//! An SQLite file that threads and processes share.

use std::io;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Transaction, TransactionBehavior};

use crate::base::error::{Error, Result};

/// How long to wait for another process to finish its write.
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct Database {
    name: String,
    connection: Mutex<Connection>,
}

/// Binds bytes as text, which they usually are.
pub(super) fn text(bytes: &[u8]) -> ValueRef<'_> {
    ValueRef::Text(bytes)
}

impl Database {
    /// Opens or creates a file, or without a path a database in memory. `schema` is run unless
    /// `table` is there already, so opening never changes an existing database.
    pub fn open(path: Option<&Path>, table: &str, schema: &str) -> Result<Self> {
        let name = path.map_or("the database in memory".into(), |path| path.display().to_string());
        let open = || {
            // SQLite gives names such as `:memory:` and `file:x` meanings of their own.
            let path = path.map(|path| Path::new(".").join(path));
            let mut connection = path.map_or_else(Connection::open_in_memory, Connection::open)?;
            connection.busy_timeout(PATIENCE)?;
            if !connection.table_exists(None, table)? {
                in_transaction(&mut connection, |transaction| transaction.execute_batch(schema))?;
            }
            Ok::<_, rusqlite::Error>(connection)
        };
        let failed = |why| Error::io(format_args!("cannot open {name}"), io::Error::other(why));
        Ok(Self { connection: Mutex::new(open().map_err(failed)?), name })
    }

    pub fn read<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        let result = work(&self.connection.lock().unwrap_or_else(PoisonError::into_inner));
        result.map_err(|why| Error::unreadable(&self.name, io::Error::other(why)))
    }

    pub fn write<T>(&self, work: impl FnOnce(&Transaction) -> rusqlite::Result<T>) -> Result<T> {
        let result = in_transaction(
            &mut self.connection.lock().unwrap_or_else(PoisonError::into_inner),
            work,
        );
        result.map_err(|why| Error::unwritable(&self.name, io::Error::other(why)))
    }
}

/// Takes the write lock first, so that what `work` reads cannot change before it writes.
fn in_transaction<T>(
    connection: &mut Connection,
    work: impl FnOnce(&Transaction) -> rusqlite::Result<T>,
) -> rusqlite::Result<T> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let result = work(&transaction)?;
    transaction.commit().map(|()| result)
}

/// An error as the VM's services give it.
pub(super) fn reason(error: Error) -> String {
    error.message().to_owned()
}
