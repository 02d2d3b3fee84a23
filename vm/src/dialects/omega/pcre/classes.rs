//! Sets of characters.

use std::sync::LazyLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::dialects::omega::characters::{class_contains, parse_class};
use crate::text::byte_set::ByteSet;

#[derive(PartialEq)]
pub struct Set {
    ascii: [u64; 2],
    all: ClassUnicode,
    has_all_wide: bool,
    /// If it has all characters but one of ASCII, that one. If it lacks none, a byte that UTF-8 lacks.
    pub lacks_only: Option<u8>,
}

/// A bit for each character of ASCII.
fn joined([low, high]: [u64; 2]) -> u128 {
    u128::from(low) | u128::from(high) << 64
}

impl Set {
    pub fn new(all: ClassUnicode) -> Self {
        let mut ascii = [0; 2];
        for range in all.iter().take_while(|range| range.start().is_ascii()) {
            for code in range.start() as usize..=(range.end() as usize).min(127) {
                ascii[code / 64] |= 1 << (code % 64);
            }
        }
        let has_all_wide = all
            .ranges()
            .last()
            .is_some_and(|last| last.start() <= '\u{80}' && last.end() == char::MAX);
        let lacking = !joined(ascii);
        let lacks_only = match lacking.count_ones() {
            0 if has_all_wide => Some(u8::MAX),
            1 if has_all_wide => Some(lacking.trailing_zeros() as u8),
            _ => None,
        };
        Self { ascii, all, has_all_wide, lacks_only }
    }

    pub fn has_wide(&self) -> bool {
        self.all.ranges().last().is_some_and(|last| !last.end().is_ascii())
    }

    pub fn is_of_word_characters(&self) -> bool {
        const WORD: [u64; 2] = [0x03FF_0000_0000_0000, 0x07FF_FFFE_87FF_FFFE];
        !self.has_wide() && self.ascii.iter().zip(WORD).all(|(own, word)| own & !word == 0)
    }

    /// True only if no character is in both.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        let shares_ascii = self.ascii.iter().zip(other.ascii).any(|(own, its)| own & its != 0);
        !(shares_ascii || self.has_wide() && other.has_wide())
    }

    /// The bytes that a member may start with.
    pub fn first_bytes(&self) -> ByteSet {
        ByteSet::of_ascii(joined(self.ascii), self.has_wide())
    }

    /// Whether, in UTF-8, each byte shows by itself if it is part of a member.
    pub fn is_bytewise(&self) -> bool {
        self.has_all_wide || !self.has_wide()
    }

    #[inline(always)]
    pub fn has_ascii(&self, byte: u8) -> bool {
        self.ascii[usize::from(byte >> 6 & 1)] >> (byte & 63) & 1 == 1
    }

    pub fn contains(&self, character: char) -> bool {
        class_contains(&self.all, character)
    }

    /// If its members are one byte of ASCII, or both cases of a letter: the greatest, and the bit
    /// in which they differ.
    pub fn as_byte(&self) -> Option<(u8, u8)> {
        let members = joined(self.ascii);
        let (least, greatest) = (members.trailing_zeros() as u8, members.checked_ilog2()? as u8);
        let is_letter = members.count_ones() == 2 && least.eq_ignore_ascii_case(&greatest);
        (!self.has_wide() && (least == greatest || is_letter))
            .then_some((greatest, least ^ greatest))
    }

    /// The last byte of its member, if it has just one.
    pub fn only_byte(&self) -> Option<u8> {
        self.all.literal()?.pop()
    }
}

pub fn range(first: char, last: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(first, last)])
}

/// From a text of pairs, each the ends of a range.
fn ranges(pairs: &str) -> ClassUnicode {
    let ends: Vec<char> = pairs.chars().collect();
    ClassUnicode::new(
        ends.as_chunks().0.iter().map(|&[first, last]| ClassUnicodeRange::new(first, last)),
    )
}

pub fn negated_if(is_negated: bool, mut class: ClassUnicode) -> ClassUnicode {
    if is_negated {
        class.negate();
    }
    class
}

/// Adds the other cases of its members, and says how many members had any.
pub fn fold_case(class: &mut ClassUnicode) -> usize {
    // Folding visits every member, so those without case are left out first.
    static CASED: LazyLock<ClassUnicode> =
        LazyLock::new(|| parse_class(r"\p{Cased}").expect("the class is valid"));
    let mut cased = class.clone();
    if !class.is_ascii() {
        cased.intersect(&CASED);
    }
    let count = cased.iter().map(ClassUnicodeRange::len).sum();
    cased.case_fold_simple();
    class.union(&cased);
    count
}

/// The class of an escape such as `\d`.
pub fn shorthand(letter: char) -> Option<ClassUnicode> {
    let class = match letter.to_ascii_lowercase() {
        'd' => posix("digit")?,
        's' => posix("space")?,
        'w' => posix("word")?,
        'h' => ranges(
            "\t\t  \u{A0}\u{A0}\u{1680}\u{1680}\u{180E}\u{180E}\u{2000}\u{200A}\
             \u{202F}\u{202F}\u{205F}\u{205F}\u{3000}\u{3000}",
        ),
        'v' => ranges("\n\r\u{85}\u{85}\u{2028}\u{2029}"),
        _ => return None,
    };
    Some(negated_if(letter.is_ascii_uppercase(), class))
}

/// The class `[:name:]`.
pub fn posix(name: &str) -> Option<ClassUnicode> {
    Some(ranges(match name {
        "alnum" => "09AZaz",
        "alpha" => "AZaz",
        "ascii" => "\0\x7F",
        "blank" => "\t\t  ",
        "cntrl" => "\0\x1F\x7F\x7F",
        "digit" => "09",
        "graph" => "!~",
        "lower" => "az",
        "print" => " ~",
        "punct" => "!/:@[`{~",
        "space" => "\t\r  ",
        "upper" => "AZ",
        "word" => "09AZ__az",
        "xdigit" => "09AFaf",
        _ => return None,
    }))
}

/// The class `\p{name}`.
pub fn property(name: &str) -> Option<ClassUnicode> {
    let name = name.to_ascii_lowercase().replace([' ', '_', '-'], "");
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b":=".contains(&byte));
    match name.as_str() {
        "l&" => parse_class(r"\p{LC}"),
        "xan" => parse_class(r"[\pL\pN]"),
        "xsp" | "xps" => parse_class(r"[\pZ\t-\r\x85]"),
        "xwd" => parse_class(r"[\pL\pN_]"),
        "cs" => Some(ClassUnicode::empty()),
        // A bare script name includes the characters that the script shares with others.
        _ if is_plain => parse_class(&format!(r"\p{{scx={name}}}"))
            .or_else(|| parse_class(&format!(r"\p{{{name}}}"))),
        _ => None,
    }
}
