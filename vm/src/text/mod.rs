//! Work on text that several dialects share.

pub mod blank;
pub mod byte_set;
pub mod comparing;
pub mod date;
pub mod decimal;
pub mod escape;
pub mod key_table;
pub mod lanes;
pub mod scan;
pub mod search;
pub mod utf8;

pub use escape::Escape;

/// The start of a template's or a record's text, fit to quote in a message.
pub fn excerpt(text: &[u8]) -> String {
    const MAX_BYTES: usize = 60;
    let mut excerpt = String::from_utf8_lossy(&text[..text.len().min(MAX_BYTES)]).into_owned();
    if text.len() > MAX_BYTES {
        excerpt.push('…');
    }
    excerpt
}
