//! The functions and commands that users have defined, in Sequell's own schema.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use quintet_vm::dialects::sequell::services::{self, DefinitionStore, Served, StoredDefinitions};
use rusqlite::OptionalExtension;

use super::database::{Access, Database, fault};
use super::schema::USERDB;
use crate::base::error::Result;
use crate::host::Host;

/// What a [`UserDb`] keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DefinitionKind {
    /// What `!fn` defines: `(parameters) body`.
    Function,
    /// What `!cmd` defines: another command line. The name has its sigil.
    Command,
}

impl DefinitionKind {
    fn table(self) -> &'static str {
        match self {
            Self::Function => "user_functions",
            Self::Command => "user_commands",
        }
    }
}

/// Sequell's stored functions and commands. Names ignore case, and a clone shares the database.
///
/// ```
/// use quintet::{Compiler, DefinitionKind, Dialect, Host, UserDb};
///
/// let stored = UserDb::in_memory()?;
/// stored.set(DefinitionKind::Function, "double", "(x) $(* $x 2)")?;
/// let compiler = Compiler::new(Dialect::Sequell).host(Host::new().userdb(stored));
/// assert_eq!(compiler.compile("t", "$(double 200)")?.render(&())?, b"400");
/// # Ok::<(), quintet::Error>(())
/// ```
#[derive(Clone)]
pub struct UserDb(Arc<Database>);

/// The `_` keeps SQLite from storing a name as a number.
fn key(name: &str) -> String {
    format!("_{}", name.to_lowercase())
}

impl UserDb {
    /// Opens a file, which is created if it is missing. Other processes may share it. Another
    /// program's database is refused.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::at(Some(path.as_ref()), Access::ReadWrite)
    }

    /// Opens a file that must exist, and never changes it.
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        Self::at(Some(path.as_ref()), Access::ReadOnly)
    }

    /// An empty database that is gone with its last clone.
    pub fn in_memory() -> Result<Self> {
        Self::at(None, Access::ReadWrite)
    }

    pub(super) fn at(path: Option<&Path>, access: Access) -> Result<Self> {
        Ok(Self(Arc::new(Database::open(path, &USERDB, access)?)))
    }

    /// The definition of a name.
    pub fn get(&self, kind: DefinitionKind, name: &str) -> Result<Option<String>> {
        let query = format!("SELECT CAST(definition AS TEXT) FROM {} WHERE name = ?", kind.table());
        self.0.read(|database| {
            database.prepare_cached(&query)?.query_row([key(name)], |row| row.get(0)).optional()
        })
    }

    /// Defines a name, or replaces its definition. Neither is checked until a template uses it, so
    /// use [`Bot::define`](crate::Bot::define) for what a bot's users write.
    pub fn set(&self, kind: DefinitionKind, name: &str, definition: &str) -> Result<()> {
        let statement = format!("REPLACE INTO {} (name, definition) VALUES (?, ?)", kind.table());
        self.0.write(|database| database.execute(&statement, (key(name), definition)).map(drop))
    }

    /// Removes a name, and says whether it was defined.
    pub fn remove(&self, kind: DefinitionKind, name: &str) -> Result<bool> {
        let statement = format!("DELETE FROM {} WHERE name = ?", kind.table());
        self.0.write(|database| Ok(database.execute(&statement, [key(name)])? > 0))
    }

    /// The names that are defined, in order.
    pub fn names(&self, kind: DefinitionKind) -> Result<Vec<String>> {
        let query = format!("SELECT substr(name, 2) FROM {} ORDER BY name", kind.table());
        self.0.read(|database| database.prepare(&query)?.query_map([], |row| row.get(0))?.collect())
    }
}

impl fmt::Debug for UserDb {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("UserDb").finish_non_exhaustive()
    }
}

/// Keeps the VM's trait out of the public API.
struct Store(UserDb);

impl DefinitionStore for Store {
    fn get(&self, kind: services::DefinitionKind, name: &[u8]) -> Served<Option<Vec<u8>>> {
        let kind = match kind {
            services::DefinitionKind::Function => DefinitionKind::Function,
            services::DefinitionKind::Command => DefinitionKind::Command,
        };
        let definition = self.0.get(kind, &String::from_utf8_lossy(name)).map_err(fault)?;
        Ok(definition.map(String::into_bytes))
    }
}

impl Host {
    /// Lets Sequell templates call stored functions and commands, as they are when a render runs.
    #[must_use]
    pub fn userdb(mut self, stored: UserDb) -> Self {
        self.0.provide(StoredDefinitions(Box::new(Store(stored.clone()))));
        // A `Bot` finds it here.
        self.0.provide(stored);
        self
    }
}
