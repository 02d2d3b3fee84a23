//! A site's open databases, which its requests borrow in turn whatever their template or thread.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustix::process::{Resource, getrlimit};

use super::connection::{Connection, Unopened};
use crate::omega_site::lock;

const MAX_IDLE_SHARDS: u64 = 128;
/// A shard has up to six files open, so idle ones take under half of what the process may open.
const DESCRIPTORS_PER_IDLE_SHARD: u64 = 16;
/// An open file keeps its disk space after the database is deleted.
const MAX_IDLE_TIME: Duration = Duration::from_secs(60);

pub struct Pool {
    /// Each with the time when it came back, the oldest first.
    idle: Mutex<VecDeque<(Connection, Instant)>>,
    max_idle_shards: usize,
}

impl Default for Pool {
    fn default() -> Self {
        let descriptors = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        let max_idle_shards = MAX_IDLE_SHARDS.min(descriptors / DESCRIPTORS_PER_IDLE_SHARD);
        Self { idle: Mutex::default(), max_idle_shards: max_idle_shards as usize }
    }
}

impl Pool {
    /// A connection to the latest commit of these databases.
    pub(super) fn take(&self, paths: &[PathBuf]) -> Result<Connection, Unopened> {
        while let Some(mut connection) = self.take_idle(paths) {
            if connection.catch_up() {
                return Ok(connection);
            }
        }
        Connection::open(paths).or_else(|fault| {
            if !fault.lacks_descriptors() {
                return Err(fault);
            }
            lock(&self.idle).clear();
            Connection::open(paths)
        })
    }

    fn take_idle(&self, paths: &[PathBuf]) -> Option<Connection> {
        let mut idle = lock(&self.idle);
        let place = idle.iter().rposition(|(connection, _)| connection.paths == paths)?;
        idle.remove(place).map(|(connection, _)| connection)
    }

    /// The newest always stays, however many shards it has.
    fn give_back(&self, connection: Connection) {
        // Nothing would show that a remote server's database has been replaced.
        if connection.shards.has_remote {
            return;
        }
        let mut idle = lock(&self.idle);
        let weight = |connection: &Connection| connection.shard_count().max(1);
        let mut total = weight(&connection) + idle.iter().map(|(it, _)| weight(it)).sum::<usize>();
        while total > self.max_idle_shards
            && let Some((oldest, _)) = idle.pop_front()
        {
            total -= weight(&oldest);
        }
        idle.push_back((connection, Instant::now()));
    }

    /// Closes the databases that no request has used for a while.
    pub fn close_unused(&self) {
        lock(&self.idle).retain(|(_, since)| since.elapsed() < MAX_IDLE_TIME);
    }
}

/// Holds one request's connection, from when its template first needs one.
pub(super) struct Loan {
    pub pool: Arc<Pool>,
    pub connection: Mutex<Option<Connection>>,
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.end();
    }
}

impl Loan {
    pub fn end(&self) {
        if let Some(connection) = lock(&self.connection).take() {
            self.pool.give_back(connection);
        }
    }
}
