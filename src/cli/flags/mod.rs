//! The flags that commands share.

mod compiler;
mod data;
mod host;
mod limits;
mod numbers;
mod template;

pub use self::compiler::{CompilerFlags, dialect_parser};
pub use self::data::DataFlags;
pub use self::host::{Setting, setting_parser};
pub use self::numbers::{Size, whole};
pub use self::template::TemplateFlags;
