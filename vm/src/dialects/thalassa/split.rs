//! Cuts a list into elements, as the `delimiters` of `lindex` and `lsort` say.

use crate::cost;
use crate::text::blank::{is_blank, split_word, trim};

#[derive(Clone, Copy)]
enum Separator<'a> {
    Blanks,
    Byte(u8),
    /// Those of these bytes that are not blank.
    AnyOf(&'a [u8]),
    None,
}

#[derive(Clone, Copy)]
enum Strip {
    Nothing,
    Blanks,
    Returns,
}

pub(super) struct Elements<'a> {
    rest: Option<&'a [u8]>,
    separator: Separator<'a>,
    strip: Strip,
}

impl<'a> Elements<'a> {
    #[inline(always)]
    pub fn new(list: &'a [u8], delimiters: &'a [u8]) -> Self {
        let (separator, strip) = match delimiters {
            [] => (Separator::Blanks, Strip::Nothing),
            [first, ..] if is_blank(*first) => match trim(delimiters) {
                b"n" => (Separator::Byte(b'\n'), Strip::Returns),
                b"N" => (Separator::Byte(b'\n'), Strip::Blanks),
                _ => (Separator::None, Strip::Nothing),
            },
            [only] => (Separator::Byte(*only), Strip::Nothing),
            _ if delimiters.iter().copied().any(is_blank) => {
                (Separator::AnyOf(delimiters), Strip::Blanks)
            }
            _ => (Separator::AnyOf(delimiters), Strip::Nothing),
        };
        Self { rest: Some(list), separator, strip }
    }

    /// What going through all the elements costs, besides one pass over each argument.
    #[inline(always)]
    pub fn steps(&self) -> usize {
        match self.separator {
            Separator::AnyOf(bytes) => {
                cost::thalassa::splitting(self.rest.unwrap_or_default().len(), bytes.len())
            }
            _ => cost::scan(self.rest.unwrap_or_default().len()),
        }
    }
}

impl<'a> Iterator for Elements<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.rest?;
        let end = match self.separator {
            Separator::Blanks => {
                let (word, rest) = split_word(rest);
                self.rest = Some(rest);
                return (!word.is_empty()).then_some(word);
            }
            Separator::Byte(separator) => rest.iter().position(|&byte| byte == separator),
            Separator::AnyOf(bytes) => {
                rest.iter().position(|byte| !is_blank(*byte) && bytes.contains(byte))
            }
            Separator::None => None,
        };
        self.rest = end.map(|end| &rest[end + 1..]);
        let mut element = &rest[..end.unwrap_or(rest.len())];
        match self.strip {
            Strip::Nothing => {}
            Strip::Blanks => element = trim(element),
            Strip::Returns => {
                while let [b'\r', inner @ ..] | [inner @ .., b'\r'] = element {
                    element = inner;
                }
            }
        }
        Some(element)
    }
}
