//! Records: reading them, and laying them out in the slots of one template.

mod draft;
mod input;
mod json;
mod lines;
mod stores;

pub use self::input::Input;
pub(crate) use self::input::read_text;
pub(crate) use self::json::{JsonReader, to_json};
pub(crate) use self::lines::{Chunk, Chunker, Line};
pub use self::stores::{Field, Record, RecordBuilder, Records};
