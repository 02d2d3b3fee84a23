//! Sequell's command-line expansion.

mod bot;
#[cfg(feature = "sqlite")]
mod database;
#[cfg(feature = "cli")]
mod flags;
mod host;
#[cfg(feature = "sqlite")]
mod learndb;
#[cfg(feature = "cli")]
mod programs;
#[cfg(feature = "cli")]
mod repl;
#[cfg(feature = "sqlite")]
mod schema;
#[cfg(feature = "sqlite")]
mod userdb;

pub use self::bot::Bot;
#[cfg(feature = "cli")]
pub use self::flags::SequellFlags as Flags;
pub use self::host::{CommandLine, Commands};
#[cfg(feature = "sqlite")]
pub use self::userdb::{DefinitionKind, UserDb};
