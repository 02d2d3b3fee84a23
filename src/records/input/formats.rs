//! Telling formats by their names and their first bytes, also those that cannot be read.

use std::path::Path;

use super::{InputFormat, unusable};
use crate::base::error::Error;

/// A format that is only known in order to be refused by its name.
struct Foreign {
    name: &'static str,
    extension: &'static str,
    magic: &'static [u8],
    help: &'static str,
}

const CONVERT: &str = "convert it to Parquet, CSV or JSON";
const REPACK: &str = "unpack it first, or have it written with gzip or zstd";

const FOREIGN: [Foreign; 10] = [
    Foreign {
        name: "compressed with xz",
        extension: "xz",
        magic: b"\xFD7zXZ\0",
        help: "pipe it in through `xz -dc`, and give --input-format",
    },
    Foreign {
        name: "compressed with bzip2",
        extension: "bz2",
        magic: b"BZh",
        help: "pipe it in through `bzip2 -dc`, and give --input-format",
    },
    Foreign { name: "compressed with lz4", extension: "lz4", magic: b"\x04\"M\x18", help: REPACK },
    Foreign {
        name: "compressed with Snappy",
        extension: "snappy",
        magic: b"\xFF\x06\0\0sNaP",
        help: REPACK,
    },
    Foreign { name: "compressed with Brotli", extension: "br", magic: b"", help: REPACK },
    Foreign { name: "compressed with deflate", extension: "deflate", magic: b"", help: REPACK },
    Foreign { name: "a 7z archive", extension: "7z", magic: b"7z\xBC\xAF", help: REPACK },
    Foreign { name: "in the ORC format", extension: "orc", magic: b"ORC", help: CONVERT },
    Foreign { name: "in the Avro format", extension: "avro", magic: b"Obj\x01", help: CONVERT },
    Foreign { name: "an SQLite database", extension: "sqlite", magic: b"SQLite f", help: CONVERT },
];

fn has_extension(path: &Path, known: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(known))
}

pub(super) fn is_refused(path: &Path) -> bool {
    FOREIGN.iter().any(|format| has_extension(path, format.extension))
}

/// The error for an input whose format cannot be read. `head` is its first bytes.
pub(super) fn refusal(name: &str, head: &[u8]) -> Option<Error> {
    let is_binary = |byte: &u8| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace();
    let is_marked = |format: &&Foreign| match format.magic {
        b"" => false,
        // A table's first column could have any of these names.
        b"BZh" => head.starts_with(b"BZh") && matches!(head.get(4..7), Some(b"1AY" | b"\x17rE")),
        b"ORC" => head.starts_with(b"ORC") && head.iter().take(8).any(|&byte| byte < b'\t'),
        b"SQLite f" => head.starts_with(b"SQLite format 3\0"),
        magic => head.starts_with(magic),
    };
    let is_named = |format: &&Foreign| {
        has_extension(Path::new(name), format.extension)
            && marked_format(head).is_none()
            && head.iter().any(is_binary)
            && !head.starts_with(b"{\"")
    };
    let format = FOREIGN.iter().find(is_marked).or_else(|| FOREIGN.iter().find(is_named))?;
    let why = format!("it is {}, which quintet does not read", format.name);
    Some(unusable(name, why).with_help(format.help.to_owned()))
}

pub(super) fn marked_format(head: &[u8]) -> Option<InputFormat> {
    match head {
        [b'P', b'A', b'R', b'1', 0x15, ..] => Some(InputFormat::Parquet),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] | [0xFF, 0xFF, 0xFF, 0xFF, ..] => {
            Some(InputFormat::Arrow)
        }
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => Some(InputFormat::Workbook),
        _ => None,
    }
}

/// Whether these are the first bytes of gzip or of zstd.
pub(super) fn starts_compressed(head: &[u8]) -> bool {
    matches!(
        head,
        [0x1F, 0x8B, ..] | [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..]
    )
}

pub(super) fn is_compressed(path: &Path) -> bool {
    ["gz", "gzip", "zst", "zstd"].iter().any(|known| has_extension(path, known))
}

/// The format that a file's extension names, under any compression.
pub(crate) fn named_format(path: &Path) -> Option<InputFormat> {
    let path = if is_compressed(path) { Path::new(path.file_stem()?) } else { path };
    InputFormat::from_extension(path.extension()?.to_str()?)
}
