//! Values that serde's data model lacks, for the Python binding. Each is a newtype whose name the
//! [`Maker`](super::Maker) knows, and which any other serialiser sees through.

use serde::ser::Error;
use serde::{Serialize, Serializer};

pub(super) const DECIMAL: &str = "$quintet::decimal";
pub(super) const BYTES: &str = "$quintet::bytes";

/// A number that keeps its places, as one of a decimal column does.
pub struct Decimal<T>(pub T);

impl<T: Serialize> Serialize for Decimal<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(DECIMAL, &self.0)
    }
}

/// A text in any encoding. Where it has to be written as JSON, it must be UTF-8.
pub struct Bytes<'b>(pub &'b [u8]);

impl Serialize for Bytes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match str::from_utf8(self.0) {
            Ok(text) => serializer.serialize_str(text),
            Err(_) => serializer.serialize_newtype_struct(BYTES, &NotText(self.0)),
        }
    }
}

struct NotText<'b>(&'b [u8]);

impl Serialize for NotText<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            return Err(S::Error::custom("nested bytes are not UTF-8"));
        }
        serializer.serialize_bytes(self.0)
    }
}
