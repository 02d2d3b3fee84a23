//! Omega's escaping and formats for the peers and the hand-written functions.
#![allow(unsafe_code)]

use quintet_vm::text::date::calendar::DateTime;
use quintet_vm::text::decimal;

/// Where the helpers write.
pub trait Sink {
    fn put(&mut self, text: &str);
}

impl Sink for String {
    #[inline(always)]
    fn put(&mut self, text: &str) {
        self.push_str(text);
    }
}

impl Sink for Vec<u8> {
    #[inline(always)]
    fn put(&mut self, text: &str) {
        self.extend_from_slice(text.as_bytes());
    }
}

#[inline(always)]
fn entity(byte: u8) -> Option<&'static str> {
    match byte {
        b'&' => Some("&amp;"),
        b'<' => Some("&lt;"),
        b'>' => Some("&gt;"),
        b'"' => Some("&quot;"),
        _ => None,
    }
}

/// A bit for each byte that has an entity.
#[inline(always)]
fn specials(block: &[u8; 16]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE2, and the load is of the array's 16 bytes.
    unsafe {
        use std::arch::x86_64::*;
        let bytes = _mm_loadu_si128(block.as_ptr().cast());
        let is = |bit: u8, byte: u8| {
            _mm_cmpeq_epi8(_mm_or_si128(bytes, _mm_set1_epi8(bit as i8)), _mm_set1_epi8(byte as i8))
        };
        // `<` and `>` differ in one bit, as do `"` and `&`.
        _mm_movemask_epi8(_mm_or_si128(is(2, b'>'), is(4, b'&'))) as u32
    }
    #[cfg(not(target_arch = "x86_64"))]
    block.iter().rev().fold(0, |found, &byte| found << 1 | u32::from(entity(byte).is_some()))
}

/// Escapes `& < > "`, scanning with SSE2 and copying each clean run at once.
#[inline]
pub fn html(text: &str, out: &mut impl Sink) {
    let bytes = text.as_bytes();
    let mut written = 0;
    let mut escape = |at: usize| {
        if let Some(entity) = entity(bytes[at]) {
            out.put(&text[written..at]);
            out.put(entity);
            written = at + 1;
        }
    };
    let mut escape_found = |start: usize, mut found: u32| {
        while found != 0 {
            escape(start + found.trailing_zeros() as usize);
            found &= found - 1;
        }
    };
    let (blocks, tail) = bytes.as_chunks();
    for (index, block) in blocks.iter().enumerate() {
        escape_found(16 * index, specials(block));
    }
    match bytes.last_chunk() {
        Some(last) => escape_found(bytes.len() - tail.len(), specials(last) >> (16 - tail.len())),
        None => (0..bytes.len()).for_each(escape),
    }
    out.put(&text[written..]);
}

#[inline(always)]
pub fn integer(number: impl itoa::Integer, out: &mut impl Sink) {
    out.put(itoa::Buffer::new().format(number));
}

/// Omega's `$filesize`.
#[inline]
pub fn filesize(size: u32, out: &mut impl Sink) {
    let (scaled, unit) = match size {
        1 => return out.put("1 byte"),
        0 | 2..1024 => {
            integer(size, out);
            return out.put(" bytes");
        }
        1024..0x10_0000 => (size, "K"),
        0x10_0000..0x4000_0000 => (size >> 10, "M"),
        _ => (size >> 20, "G"),
    };
    integer(scaled / 1024, out);
    let tenths = (scaled % 1024 * 10 / 1024) as usize;
    out.put(&".0.1.2.3.4.5.6.7.8.9"[2 * tenths..][..2]);
    out.put(unit);
}

/// A Unix time as `YYYY-MM-DD`.
#[inline]
pub fn date(time: i64, out: &mut impl Sink) {
    let date = DateTime::from_unix(time);
    let ([y1, y2, y3, y4], [m1, m2], [d1, d2]) =
        (decimal::quad(date.year as u32), decimal::pair(date.month), decimal::pair(date.day));
    let text = [y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2];
    // SAFETY: digits and hyphens are ASCII.
    out.put(unsafe { str::from_utf8_unchecked(&text) });
}

/// A Unix time as `HH:MM:SS`.
#[inline]
pub fn clock(time: i64, out: &mut impl Sink) {
    let seconds = time.rem_euclid(86_400) as u32;
    let [[a, b], [c, d], [e, f]] =
        [seconds / 3600, seconds / 60 % 60, seconds % 60].map(decimal::pair);
    let text = [a, b, b':', c, d, b':', e, f];
    // SAFETY: digits and colons are ASCII.
    out.put(unsafe { str::from_utf8_unchecked(&text) });
}

/// A Unix time as `Friday 1 March 2024`.
#[inline]
pub fn long_date(time: i64, out: &mut impl Sink) {
    let date = DateTime::from_unix(time);
    out.put(date.weekday_name());
    out.put(" ");
    integer(date.day, out);
    out.put(" ");
    out.put(date.month_name());
    out.put(" ");
    integer(date.year, out);
}

/// Omega's `$url`, copying each clean run at once.
#[inline]
pub fn url(text: &str, out: &mut impl Sink) {
    let mut written = 0;
    for (at, byte) in text.bytes().enumerate() {
        if !(byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_' | b'~')) {
            let [high, low] =
                [byte >> 4, byte & 15].map(|half| b"0123456789ABCDEF"[usize::from(half)]);
            out.put(text.get(written..at).unwrap_or_default());
            let escape = [b'%', high, low];
            // SAFETY: a percent sign and digits are ASCII.
            out.put(unsafe { str::from_utf8_unchecked(&escape) });
            written = at + 1;
        }
    }
    out.put(&text[written..]);
}

/// A JSON string with its quotes, by serde_json.
#[inline]
pub fn json(text: &str, out: &mut impl Sink) {
    struct Writer<'s, S>(&'s mut S);
    impl<S: Sink> std::io::Write for Writer<'_, S> {
        #[inline(always)]
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            // SAFETY: serde_json writes only whole characters.
            self.0.put(unsafe { str::from_utf8_unchecked(bytes) });
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    serde_json::to_writer(Writer(out), text).expect("a sink takes everything");
}
