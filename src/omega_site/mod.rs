//! Standing in for Omega on a site: its databases, its CGI program and a server.

pub mod cgi;
#[cfg(feature = "cli")]
pub mod server;
mod xapian;

use std::sync::{Mutex, MutexGuard, PoisonError};

#[cfg(feature = "cli")]
pub use self::xapian::describe_library;

/// A render that panics leaves nothing half changed that the next would mind.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
