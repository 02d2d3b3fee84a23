//! The bytes of a bundle. `docs/bundles.md` specifies them; every release must read these types.

use serde::{Deserialize, Serialize};

const MAGIC: &[u8; 8] = b"\x89QUINTET";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Contents<'b> {
    /// The build whose modules the entries' code is. Any other compiles the sources again.
    pub code_version: &'b str,
    #[serde(borrow)]
    pub settings: Vec<Bytes<'b>>,
    pub sources: Vec<Source<'b>>,
    /// In the order of their names.
    pub entries: Vec<StoredTemplate<'b>>,
}

/// Serde would write a plain slice a byte at a time.
#[derive(Clone, Copy, Deserialize)]
pub(super) struct Bytes<'b>(pub &'b [u8]);

impl Serialize for Bytes<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Source<'b> {
    pub name: &'b str,
    pub text: Bytes<'b>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredTemplate<'b> {
    pub dialect: &'b str,
    /// A place in the list of settings.
    pub settings: u32,
    /// Places in the list of sources: the template, whose name is the entry's, and what it includes.
    pub sources: Vec<u32>,
    pub code: Bytes<'b>,
}

pub(super) fn is_bundle(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

pub(super) fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    postcard::to_allocvec(value).expect("postcard can write every type of a bundle")
}

pub(super) fn decode<'b, T: Deserialize<'b>>(bytes: &'b [u8]) -> Result<T, String> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        _ => Err("it is damaged: its contents are malformed".into()),
    }
}

pub(super) fn write(contents: &Contents) -> Vec<u8> {
    let payload = encode(contents);
    let (checksum, length) = (crc32fast::hash(&payload), payload.len() as u64);
    [MAGIC, &VERSION.to_le_bytes()[..], &checksum.to_le_bytes(), &length.to_le_bytes(), &payload]
        .concat()
}

/// The contents, or why these bytes are no bundle that this release can read.
pub(super) fn read(bytes: &[u8]) -> Result<Contents<'_>, String> {
    const TRUNCATED: &str = "it is truncated";
    let Some(rest) = bytes.strip_prefix(MAGIC) else {
        return Err(if MAGIC.starts_with(bytes) {
            TRUNCATED
        } else {
            "it is not a bundle, or is damaged"
        }
        .into());
    };
    let (&version, rest) = rest.split_first_chunk().ok_or(TRUNCATED)?;
    match u32::from_le_bytes(version) {
        VERSION => {}
        0 => return Err("it is damaged: there is no format version 0".into()),
        newer => {
            return Err(format!(
                "its format version, {newer}, needs a newer quintet; this one reads version {VERSION}"
            ));
        }
    }
    let (&checksum, rest) = rest.split_first_chunk().ok_or(TRUNCATED)?;
    let (&length, payload) = rest.split_first_chunk().ok_or(TRUNCATED)?;
    let (length, found) = (u64::from_le_bytes(length), payload.len() as u64);
    if found < length {
        return Err(format!("{TRUNCATED}: {} bytes are missing", length - found));
    }
    if found > length || crc32fast::hash(payload) != u32::from_le_bytes(checksum) {
        return Err("it is damaged: its checksum does not match".into());
    }
    let contents: Contents = decode(payload)?;
    let is_whole = |entry: &StoredTemplate| {
        let has_sources =
            entry.sources.iter().all(|&source| (source as usize) < contents.sources.len());
        has_sources
            && !entry.sources.is_empty()
            && (entry.settings as usize) < contents.settings.len()
    };
    if contents.entries.iter().all(is_whole) {
        Ok(contents)
    } else {
        Err("it is damaged: an entry lacks a part".into())
    }
}

impl<'b> Contents<'b> {
    pub fn name(&self, entry: &StoredTemplate) -> &'b str {
        self.sources[entry.sources[0] as usize].name
    }
}
