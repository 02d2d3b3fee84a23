//! The flags that commands share.

mod compiler;
mod data;
pub mod database;
mod host;
mod limits;
mod template;

pub use self::compiler::{CompilerFlags, dialect_parser};
pub use self::data::{Data, DataFlags};
pub use self::template::TemplateFlags;
