//! Characters as Xapian 1.4 sees them: lenient UTF-8, and the tables of Unicode 9.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, HirKind};

pub use crate::text::utf8::decode_leniently as decode;
use crate::{Cx, Outcome};

/// The character at `place` and where it ends. A surrogate reads as U+FFFD.
#[inline]
pub fn character_at(text: &[u8], place: usize) -> Option<(char, usize)> {
    let (code, length) = decode(text.get(place..)?)?;
    Some((char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER), place + length))
}

pub fn codes(mut text: &[u8]) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let (code, length) = decode(text)?;
        text = &text[length..];
        Some(code)
    })
}

/// The UTF-8 form of any number, and its length, which is 0 from 2^21 on.
#[inline]
pub fn encode(code: u32) -> ([u8; 4], usize) {
    let tail = |shift: u32| 0x80 | (code >> shift) as u8 & 0x3F;
    match code {
        ..0x80 => ([code as u8, 0, 0, 0], 1),
        0x80..0x800 => ([0xC0 | (code >> 6) as u8, tail(0), 0, 0], 2),
        0x800..0x1_0000 => ([0xE0 | (code >> 12) as u8, tail(6), tail(0), 0], 3),
        0x1_0000..0x20_0000 => ([0xF0 | (code >> 18) as u8, tail(12), tail(6), tail(0)], 4),
        _ => ([0; 4], 0),
    }
}

#[inline]
pub fn write_character(cx: &mut Cx, code: u32) -> Outcome<()> {
    let (bytes, length) = encode(code);
    cx.write_prefix(&bytes, length)
}

/// The characters of a class in the syntax of `regex-syntax`.
pub fn parse_class(class: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(class).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(only) => {
            let only = str::from_utf8(&only.0).ok()?.chars().next()?;
            Some(ClassUnicode::new([regex_syntax::hir::ClassUnicodeRange::new(only, only)]))
        }
        _ => None,
    }
}

pub fn class_contains(class: &ClassUnicode, character: char) -> bool {
    let ranges = class.ranges();
    let next = ranges.get(ranges.partition_point(|range| range.end() < character));
    next.is_some_and(|range| range.start() <= character)
}

/// A set of the characters that Unicode 9 has.
pub struct Category(LazyLock<ClassUnicode>);

impl Category {
    pub fn contains(&self, character: char) -> bool {
        class_contains(&self.0, character)
    }
}

macro_rules! categories {
    ($($name:ident = $class:literal;)*) => {$(
        pub static $name: Category = Category(LazyLock::new(|| {
            parse_class(concat!(r"[\p{Age=9.0}&&[", $class, "]]")).expect("the class is valid")
        }));
    )*};
}

categories! {
    ASSIGNED = r"\p{Any}";
    WORD = r"\pL\pM\pN\p{Pc}";
    DIGIT = r"\p{Nd}";
    SPACE = r"\pZ\p{Cc}";
    STEMMED_INITIAL = r"\p{Ll}\p{Lt}\p{Lm}\p{Lo}";
    OPENING = r##"\p{Ps}\p{Pi}\p{Sc}"#%\&'+\-/<@\\`\~¡¿"##;
    CLOSING = r#"\p{Pe}\p{Pf}\p{Sc}"%'+\-/>@\\`\~"#;
}

#[inline]
pub fn is_word_character(character: char) -> bool {
    match character.is_ascii() {
        true => character.is_ascii_alphanumeric() || character == '_',
        false => WORD.contains(character),
    }
}

#[inline]
pub fn lower(character: char) -> char {
    match character {
        _ if character.is_ascii() => character.to_ascii_lowercase(),
        'İ' => 'i',
        _ => one_to_one(character, character.to_lowercase()),
    }
}

pub fn upper(character: char) -> char {
    let shifted = |by| char::from_u32(character as u32 + by).unwrap_or(character);
    match character {
        _ if character.is_ascii() => character.to_ascii_uppercase(),
        // These have a simple mapping beside the long one that the standard library gives.
        'ᾀ'..='ᾇ' | 'ᾐ'..='ᾗ' | 'ᾠ'..='ᾧ' => shifted(8),
        'ᾳ' | 'ῃ' | 'ῳ' => shifted(9),
        _ => one_to_one(character, character.to_uppercase()),
    }
}

fn one_to_one(character: char, mut mapped: impl Iterator<Item = char>) -> char {
    match (mapped.next(), mapped.next()) {
        (Some(only), None)
            if only != character && ASSIGNED.contains(only) && ASSIGNED.contains(character) =>
        {
            only
        }
        _ => character,
    }
}
