//! Records: reading them, and laying them out in the slots that a template wants.

mod ahead;
#[cfg(feature = "arrow")]
mod columnar;
mod digits;
mod draft;
mod guard;
mod input;
mod json;
mod names;
mod paths;
mod scan;
mod serial;
mod sparse;
mod stores;
mod survey;
#[cfg(feature = "csv")]
mod table;
mod typing;
mod wanted;
mod warning;

pub(crate) use self::draft::filled_in;
pub(crate) use self::input::chunker::Chunker;
pub(crate) use self::input::chunks::{Chunk, Line, Rows, Visitor};
#[cfg(feature = "cli")]
pub(crate) use self::input::pipe::Pipe;
pub(crate) use self::input::pipe::Stop;
pub(crate) use self::input::read_text;
pub use self::input::{Input, InputFormat, Quoting};
#[cfg(feature = "cli")]
pub(crate) use self::input::{directory::list, formats::named_format};
pub(crate) use self::json::{JsonReader, computed::follow};
pub(crate) use self::names::likeness;
pub(crate) use self::paths::{after_index, first_keys};
pub use self::serial::exact;
pub(crate) use self::serial::{DataReader, Maker, to_json};
pub use self::stores::{Field, Record, RecordBuilder, Records};
pub(crate) use self::wanted::{Aliases, Wanted};
pub use self::warning::InputWarning;
#[cfg(feature = "arrow")]
pub(crate) use self::{
    columnar::Projection, columnar::Slice, names::columns_needed, names::never_seen,
};
