//! A replacement such as `<$1>`. It is a template, but one that only names groups needs no compiling.

use super::super::calls::is_inert;
use crate::text::scan::is_name_byte;

#[derive(Clone, Copy)]
pub enum Piece<'t> {
    Text(&'t [u8]),
    /// The variable that is named by this one digit.
    Group(&'t [u8]),
    /// The rest of the template, which may do anything.
    Code,
}

pub fn pieces(template: &[u8]) -> impl Iterator<Item = Piece<'_>> {
    let mut rest = template;
    std::iter::from_fn(move || {
        let goes_on = |&byte: &u8| is_name_byte(byte) || b"*/+-?![".contains(&byte);
        let (piece, length) = match rest {
            [] => return None,
            [b'$', b'0'..=b'9', after @ ..] if !after.first().is_some_and(goes_on) => {
                (Piece::Group(&rest[1..2]), 2)
            }
            [b'$', b'{', b'0'..=b'9', b'}', ..] => (Piece::Group(&rest[2..3]), 4),
            // Quotes keep what is between them from being expanded.
            [b'\'', ..] if is_inert(rest) => (Piece::Text(rest), rest.len()),
            [b'$' | b'\\' | b'\'', ..] => (Piece::Code, rest.len()),
            _ => {
                let plain =
                    rest.iter().take_while(|byte| !matches!(byte, b'$' | b'\\' | b'\'')).count();
                (Piece::Text(&rest[..plain]), plain)
            }
        };
        rest = &rest[length..];
        Some(piece)
    })
}
