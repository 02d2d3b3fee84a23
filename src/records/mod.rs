//! Records: reading them, and laying them out in the slots of one template.

mod chunks;
#[cfg(unix)]
mod claims;
#[cfg(feature = "arrow")]
mod columnar;
mod cutting;
mod digits;
mod draft;
mod elements;
mod encoding;
mod input;
mod json;
mod lines;
#[cfg(any(feature = "arrow", feature = "csv"))]
mod names;
mod opening;
mod scan;
mod stores;
#[cfg(feature = "csv")]
mod table;
mod warning;

pub(crate) use self::chunks::{Chunk, Chunker, Line, Rows, Visitor};
pub(crate) use self::input::read_text;
pub use self::input::{Input, InputFormat};
pub(crate) use self::json::{JsonReader, to_json};
pub use self::stores::{Field, Record, RecordBuilder, Records};
pub use self::warning::InputWarning;
#[cfg(feature = "arrow")]
pub(crate) use self::{columnar::Projection, columnar::Slice, names::bind};
