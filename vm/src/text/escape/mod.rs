//! Escaping, with the widest vectors that the processor has. Every style is a table of what each
//! byte becomes, and the table's shape picks the kernel that runs it.
#![allow(unsafe_code)]

mod table;
pub mod target;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use self::table::Shape;
pub use self::table::Table;
use super::utf8::decode_leniently;

/// The most bytes that one byte becomes.
pub const MAX_GROWTH: usize = 6;

macro_rules! styles {
    ($($(#[$doc:meta])* $name:ident = $table:expr;)*) => {
        /// What each byte of a text becomes. No style changes a digit or a minus, so integers are
        /// written with no escaping.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[repr(u8)]
        pub enum Escape {
            $($(#[$doc])* $name,)*
        }

        impl Escape {
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }

        static TABLES: [Table; Escape::ALL.len()] = [$($table.finished()),*];
    };
}

const MARKUP: Table = Table::KEEPING.with(b'&', b"&amp;").with(b'<', b"&lt;").with(b'>', b"&gt;");
const HTML: Table = MARKUP.with(b'"', b"&quot;");
const URL: Table = Table::KEEPING.with_percent_for_all_but(b"-._~");
const JSON: Table = Table::KEEPING
    .with_code_points_for_controls()
    .with(8, br"\b")
    .with(b'\t', br"\t")
    .with(b'\n', br"\n")
    .with(12, br"\f")
    .with(b'\r', br"\r")
    .with(b'"', br#"\""#)
    .with(b'\\', br"\\");

styles! {
    /// `&`, `<` and `>` become entities.
    Markup = MARKUP;
    /// Those and `"`.
    Html = HTML;
    /// Those, and `'` as `&apos;`.
    Entities = HTML.with(b'\'', b"&apos;");
    /// The same with `&#39;`, which every version of HTML knows.
    Attribute = HTML.with(b'\'', b"&#39;");
    /// As `Entities`, without the control characters that XML forbids.
    Xml = HTML.with(b'\'', b"&apos;").without_controls_but(b"\t\n\r");
    /// `%XX` for all but RFC 3986's unreserved bytes.
    Url = URL;
    /// The same, but NUL stays.
    UrlKeepingNul = URL.with(0, &[0]);
    /// As `Url`, but a space is `+`, as in a form's query string.
    Query = URL.with(b' ', b"+");
    /// The inside of a JSON string.
    Json = JSON;
    /// The same, and a byte that is no part of a character in UTF-8 is taken for one in Latin-1.
    MendedJson = JSON.mending();
    /// The inside of an SQL literal.
    Sql = Table::KEEPING.with(b'\'', b"''");
    /// The inside of a shell word in single quotes.
    Shell = Table::KEEPING.with(b'\'', br"'\''");
    /// The inside of a CSV cell in quotes.
    Csv = Table::KEEPING.with(b'"', b"\"\"");
}

/// Escapes the bytes at the first address, as many as the count says, to the second address, and
/// gives the end of what it wrote. There must be room for the worst case and 64 bytes more.
pub type Kernel = unsafe extern "C" fn(&Table, *const u8, usize, *mut u8) -> *mut u8;

/// The kernels that this processor can run on tables of a shape, the fastest first.
fn kernels(shape: Shape) -> impl Iterator<Item = Kernel> {
    #[cfg(target_arch = "x86_64")]
    let vectorised = x86::kernels(shape);
    #[cfg(not(target_arch = "x86_64"))]
    let vectorised = std::iter::empty();
    vectorised.chain([match shape {
        Shape::Few | Shape::Ascii => sparse as Kernel,
        Shape::Mending => mending,
        Shape::Dense => dense,
    }])
}

/// Expects most bytes to stay as they are.
#[inline]
unsafe extern "C" fn sparse(
    table: &Table,
    text: *const u8,
    length: usize,
    mut out: *mut u8,
) -> *mut u8 {
    // SAFETY: a kernel's caller passes a readable text, and room for its worst case and more.
    unsafe {
        for &byte in std::slice::from_raw_parts(text, length) {
            if table.changes(byte) {
                out = table.write(byte, out);
            } else {
                out.write(byte);
                out = out.add(1);
            }
        }
    }
    out
}

/// Copies the characters past ASCII that `text` starts with, and makes one of each stray byte. It
/// gives the rest of the text, and the end of what it wrote.
///
/// # Safety
/// `out` must have the room that a [`Kernel`] needs.
#[inline(always)]
unsafe fn mend_wide(mut text: &[u8], mut out: *mut u8) -> (&[u8], *mut u8) {
    while let Some((0x80.., length)) = decode_leniently(text) {
        let (bytes, count) = match text[..length] {
            [stray] => ([0xC0 | stray >> 6, stray & 0xBF, 0, 0], 2),
            [first, second, ..] => {
                ([first, second, text[2.min(length - 1)], text[length - 1]], length)
            }
            [] => break,
        };
        // SAFETY: by the caller's promise; no byte becomes more than two.
        unsafe {
            out.cast::<[u8; 4]>().write(bytes);
            out = out.add(count);
        }
        text = &text[length..];
    }
    (text, out)
}

/// For a table whose shape is `Mending`.
unsafe extern "C" fn mending(
    table: &Table,
    text: *const u8,
    length: usize,
    mut out: *mut u8,
) -> *mut u8 {
    // SAFETY: as in `sparse`.
    unsafe {
        let mut rest = std::slice::from_raw_parts(text, length);
        loop {
            (rest, out) = mend_wide(rest, out);
            let Some(&byte) = rest.split_off_first() else { return out };
            out = table.write(byte, out);
        }
    }
}

/// Writes every byte from the table, with no branch to mispredict. A vector kernel starts again
/// after each byte that it changes, which is slower on a text as full of them as a URL is.
unsafe extern "C" fn dense(table: &Table, text: *const u8, length: usize, out: *mut u8) -> *mut u8 {
    // SAFETY: as in `sparse`.
    unsafe {
        std::slice::from_raw_parts(text, length)
            .iter()
            .fold(out, |out, &byte| table.write(byte, out))
    }
}

impl Escape {
    #[inline(always)]
    pub fn table(self) -> &'static Table {
        &TABLES[self as usize]
    }

    /// Whether it changes only bytes of ASCII.
    pub fn keeps_wide_bytes(self) -> bool {
        matches!(self.table().shape, Shape::Few | Shape::Ascii)
    }

    /// Whether a text may be cut anywhere, and escaped piece by piece.
    pub fn is_bytewise(self) -> bool {
        self.table().shape != Shape::Mending
    }

    /// The fastest kernel for its table on this processor.
    #[inline(always)]
    pub fn kernel(self) -> Kernel {
        static BEST: LazyLock<[Kernel; Escape::ALL.len()]> = LazyLock::new(|| {
            TABLES.each_ref().map(|table| kernels(table.shape).next().unwrap_or(sparse))
        });
        BEST[self as usize]
    }

    /// # Safety
    /// `out` must have the room that a [`Kernel`] needs.
    #[inline(always)]
    pub(crate) unsafe fn escape_to(self, text: &[u8], out: *mut u8) -> *mut u8 {
        // SAFETY: by the caller's promise, and `kernel` chose one that this processor runs.
        unsafe { self.kernel()(self.table(), text.as_ptr(), text.len(), out) }
    }

    /// Appends `text`, escaped, to `out`.
    pub fn append(self, text: &[u8], out: &mut Vec<u8>) {
        self.append_with(self.kernel(), text, out);
    }

    #[inline(always)]
    fn append_with(self, kernel: Kernel, text: &[u8], out: &mut Vec<u8>) {
        out.reserve(text.len() * MAX_GROWTH + 64);
        let base = out.as_mut_ptr();
        // SAFETY: the room is reserved, and the kernel initialises the bytes up to its result.
        unsafe {
            let end = kernel(self.table(), text.as_ptr(), text.len(), base.add(out.len()));
            out.set_len(end.offset_from_unsigned(base));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn by_hand(text: &[u8], style: Escape) -> Vec<u8> {
        use Escape::*;
        if style == MendedJson {
            let (mut mended, mut rest) = (Vec::new(), text);
            while let Some((code, length)) = decode_leniently(rest) {
                match length {
                    1 => mended.extend(char::from(code as u8).to_string().bytes()),
                    _ => mended.extend(&rest[..length]),
                }
                rest = &rest[length..];
            }
            return by_hand(&mended, Json);
        }
        let is_markup = matches!(style, Markup | Html | Entities | Attribute | Xml);
        let escaped = |&byte: &u8| match (byte, style) {
            (b'&', _) if is_markup => b"&amp;".to_vec(),
            (b'<', _) if is_markup => b"&lt;".to_vec(),
            (b'>', _) if is_markup => b"&gt;".to_vec(),
            (b'"', Html | Entities | Attribute | Xml) => b"&quot;".to_vec(),
            (b'\'', Entities | Xml) => b"&apos;".to_vec(),
            (b'\'', Attribute) => b"&#39;".to_vec(),
            (0..=8 | 11 | 12 | 14..=31, Xml) => Vec::new(),
            (0, UrlKeepingNul) => vec![0],
            (b' ', Query) => b"+".to_vec(),
            (_, Url | UrlKeepingNul | Query)
                if !byte.is_ascii_alphanumeric() && !b"-._~".contains(&byte) =>
            {
                format!("%{byte:02X}").into()
            }
            (8..=10 | 12 | 13, Json) => vec![b'\\', b"btn-fr"[usize::from(byte - 8)]],
            (..32, Json) => format!("\\u{byte:04x}").into(),
            (b'"' | b'\\', Json) => vec![b'\\', byte],
            (b'\'', Sql) | (b'"', Csv) => vec![byte; 2],
            (b'\'', Shell) => br"'\''".to_vec(),
            _ => vec![byte],
        };
        text.iter().flat_map(escaped).collect()
    }

    #[test]
    fn every_kernel_escapes_every_length() {
        let mut random = fastrand::Rng::with_seed(1);
        for (length, rarity) in
            (0..200).flat_map(|length| [1, 4, 40, 4000].map(|rarity| (length, rarity)))
        {
            let mut byte = || match (random.u32(..rarity), rarity) {
                (0, _) => b"&<>\"'\\\n\0"[random.usize(..8)],
                (_, 4000) => random.u8(b'^'..),
                _ => random.u8(..),
            };
            let mut text: Vec<u8> = (0..length).map(|_| byte()).collect();
            let place = random.usize(..=length);
            text.splice(place..place, "é€🔍".bytes().take(random.usize(..20)));
            for &style in Escape::ALL {
                for kernel in kernels(style.table().shape) {
                    let mut out = Vec::new();
                    style.append_with(kernel, &text, &mut out);
                    assert_eq!(out, by_hand(&text, style), "{style:?}");
                }
            }
        }
    }
}
