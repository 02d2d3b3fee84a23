//! An SQLite file that threads and processes share.

use std::io;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use quintet_vm::Fault;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags, Transaction, TransactionBehavior};

use super::schema::Schema;
use crate::base::error::{Error, Result};

/// How long to wait for another process to give up its lock.
const PATIENCE: Duration = Duration::from_secs(10);
/// The pause between two tries for a lock.
const PAUSE: Duration = Duration::from_millis(3);
/// How long one try at a commit keeps new readers out while it waits for the old ones.
const COMMIT_PATIENCE: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    ReadWrite,
    /// Nothing is created or changed.
    ReadOnly,
}

pub(super) struct Database {
    name: String,
    connection: Mutex<Connection>,
}

/// Binds bytes as text, which they usually are.
pub(super) fn text(bytes: &[u8]) -> ValueRef<'_> {
    ValueRef::Text(bytes)
}

fn connect(path: Option<&Path>, access: Access) -> io::Result<Connection> {
    let mut flags = OpenFlags::default();
    if let (Some(path), Access::ReadOnly) = (path, access) {
        // SQLite would not say why it cannot open the file.
        path.metadata()?;
        // It is opened for writing if it can be, so that a write that was cut short is undone.
        flags.remove(OpenFlags::SQLITE_OPEN_CREATE);
    }
    // SQLite gives names such as `:memory:` and `file:x` meanings of their own.
    let open = |path| Connection::open_with_flags(Path::new(".").join(path), flags);
    path.map_or_else(Connection::open_in_memory, open).map_err(io::Error::other)
}

impl Database {
    /// Opens a file, or without a path a database in memory. The tables that it lacks are made,
    /// unless it is another program's.
    pub fn open(path: Option<&Path>, schema: &Schema, access: Access) -> Result<Self> {
        let name = path.map_or("the database in memory".into(), |path| path.display().to_string());
        let failed = |why| Error::io(format_args!("cannot open {name}"), why).of_file(&name);
        let connection = Mutex::new(connect(path, access).map_err(failed)?);
        let database = Self { name: name.clone(), connection };
        database.prepare(schema, access).map_err(failed)?;
        Ok(database)
    }

    fn prepare(&self, schema: &Schema, access: Access) -> io::Result<()> {
        // One transaction sees all or none of the tables that another process is making.
        let missing =
            self.when_unlocked(|connection, _| schema.missing(&*connection.transaction()?))?;
        let missing = missing.map_err(|why| io::Error::new(io::ErrorKind::InvalidData, why))?;
        self.when_unlocked(|connection, time_left| match access {
            Access::ReadWrite if missing.is_empty() => Ok(()),
            Access::ReadWrite => in_transaction(connection, time_left, |transaction| {
                missing
                    .iter()
                    .try_for_each(|table| transaction.execute_batch(&table.creation("main")))
            }),
            // Empty tables that only this connection sees stand in for the missing ones.
            Access::ReadOnly => {
                missing
                    .iter()
                    .try_for_each(|table| connection.execute_batch(&table.creation("temp")))?;
                connection.pragma_update(None, "query_only", true)
            }
        })
    }

    pub fn read<T>(&self, mut work: impl FnMut(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        let result = self.when_unlocked(|connection, _| work(connection));
        result.map_err(|why| Error::unreadable(&self.name, why))
    }

    pub fn write<T>(&self, mut work: impl FnMut(&Transaction) -> rusqlite::Result<T>) -> Result<T> {
        let result = self.when_unlocked(|connection, time_left| {
            in_transaction(connection, time_left, &mut work)
        });
        result.map_err(|why| Error::unwritable(&self.name, why))
    }

    /// Tries `work` until no other process is in its way, and tells it the time that is left. The
    /// connection is free between tries, so that threads wait side by side and not in turn.
    fn when_unlocked<T>(
        &self,
        mut work: impl FnMut(&mut Connection, Duration) -> rusqlite::Result<T>,
    ) -> io::Result<T> {
        let start = Instant::now();
        loop {
            let mut connection = self.connection.lock().unwrap_or_else(PoisonError::into_inner);
            let time_left = PATIENCE.saturating_sub(start.elapsed());
            let result = connection.busy_timeout(Duration::ZERO);
            match result.and_then(|()| work(&mut connection, time_left)) {
                Err(why) if why.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {}
                result => return result.map_err(io::Error::other),
            }
            drop(connection);
            if start.elapsed() >= PATIENCE {
                let why = format!("the database is locked, and was not released in {PATIENCE:?}");
                return Err(io::Error::new(io::ErrorKind::TimedOut, why));
            }
            std::thread::sleep(PAUSE);
        }
    }
}

/// Takes the write lock first, so that what `work` reads cannot change before it writes.
fn in_transaction<T>(
    connection: &mut Connection,
    time_left: Duration,
    work: impl FnOnce(&Transaction) -> rusqlite::Result<T>,
) -> rusqlite::Result<T> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let result = work(&transaction)?;
    transaction.busy_timeout(time_left.min(COMMIT_PATIENCE))?;
    transaction.commit().map(|()| result)
}

/// An error as the VM's services give it. A wait that ran out is a limit, which no template can
/// catch and mistake for an answer.
pub(super) fn fault(error: Error) -> Box<Fault> {
    match error.io_error().map(io::Error::kind) {
        Some(io::ErrorKind::TimedOut) => Fault::limit(error.message()),
        _ => Fault::new(error.message()),
    }
}
