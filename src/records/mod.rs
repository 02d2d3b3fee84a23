//! Records: reading them, and laying them out in the slots that a template wants.

#[cfg(feature = "arrow")]
mod columnar;
mod digits;
mod draft;
mod input;
mod json;
#[cfg(any(feature = "arrow", feature = "csv"))]
mod names;
mod scan;
mod stores;
#[cfg(feature = "csv")]
mod table;
mod wanted;
mod warning;

pub(crate) use self::input::chunks::{Chunk, Chunker, Line, Rows, Visitor};
#[cfg(feature = "cli")]
pub(crate) use self::input::pipe::Pipe;
pub(crate) use self::input::pipe::Stop;
pub(crate) use self::input::read_text;
pub use self::input::{Input, InputFormat};
pub(crate) use self::json::{JsonReader, to_json};
pub use self::stores::{Field, Record, RecordBuilder, Records};
pub(crate) use self::wanted::Wanted;
pub use self::warning::InputWarning;
#[cfg(feature = "arrow")]
pub(crate) use self::{columnar::Projection, columnar::Slice, names::bind};
