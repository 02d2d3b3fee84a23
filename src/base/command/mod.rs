//! What the commands share with the dialects' flags: how to fail, and how to read a flag's value.

mod failure;
mod values;

pub use self::failure::{Done, Failure, tell, warn};
pub use self::values::{Setting, Size, setting_parser, whole};
