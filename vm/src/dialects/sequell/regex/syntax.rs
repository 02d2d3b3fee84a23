//! Rewrites an RE2 pattern in the syntax of the `regex` crates, which differs in its corners: RE2's
//! classes and word boundaries are ASCII, its brackets do not nest, and a stray `{` is itself.

use std::fmt::Write;

use crate::text::scan::is_name_byte;

/// RE2 refuses a larger count, and repetitions whose counts multiply to more.
const MAX_REPEAT: usize = 1000;

const POSIX_CLASSES: [&str; 14] = [
    "alnum", "alpha", "ascii", "blank", "cntrl", "digit", "graph", "lower", "print", "punct",
    "space", "upper", "word", "xdigit",
];

pub(super) struct Translated {
    pub pattern: String,
    /// How many places in the pattern a search may have to follow at once.
    pub positions: usize,
}

/// The size of a part of a pattern.
#[derive(Clone, Copy)]
struct Extent {
    positions: usize,
    /// The greatest product of the nested counts in it.
    repeats: usize,
}

impl Extent {
    const ONE: Self = Self { positions: 1, repeats: 1 };
}

enum Escaped {
    Character(char),
    Class(String),
}

struct Translator<'p> {
    rest: &'p str,
    out: String,
    /// The current group so far, less its last atom, and likewise the groups around it.
    group: Extent,
    outer: Vec<Extent>,
    /// The last atom, if it may be repeated.
    atom: Option<Extent>,
}

/// `None` if RE2 would not accept the pattern.
pub(super) fn translate(pattern: &[u8]) -> Option<Translated> {
    let rest = str::from_utf8(pattern).ok()?;
    let mut translator =
        Translator { rest, out: String::new(), group: Extent::ONE, outer: Vec::new(), atom: None };
    while let Some(next) = translator.next() {
        translator.item(next)?;
    }
    translator.end_atom();
    Some(Translated { pattern: translator.out, positions: translator.group.positions })
}

/// Flags with each letter once, which only RE2 does not insist on. Turning one off comes last.
fn settled_flags(flags: &str) -> Option<String> {
    let (on, off) = flags.split_once('-').unwrap_or((flags, ""));
    if flags.ends_with('-') || off.contains('-') {
        return None;
    }
    let letters = || "imsU".chars();
    let on = letters().filter(|&letter| on.contains(letter) && !off.contains(letter));
    let off = letters().filter(|&letter| off.contains(letter));
    Some(on.chain(flags.contains('-').then_some('-')).chain(off).collect())
}

impl<'p> Translator<'p> {
    fn next(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        let next = characters.next();
        self.rest = characters.as_str();
        next
    }

    fn skip(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, most: usize, accepts: impl Fn(u8) -> bool) -> &'p str {
        let length =
            self.rest.bytes().take(most).take_while(|&b| b.is_ascii() && accepts(b)).count();
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn end_atom(&mut self) {
        if let Some(atom) = self.atom.take() {
            self.group.positions = self.group.positions.saturating_add(atom.positions);
            self.group.repeats = self.group.repeats.max(atom.repeats);
        }
    }

    fn push_atom(&mut self, text: &str) {
        self.end_atom();
        self.out.push_str(text);
        self.atom = Some(Extent::ONE);
    }

    fn push_character(&mut self, character: char) {
        write!(self.out, "\\x{{{:X}}}", u32::from(character)).expect("a string takes any text");
    }

    fn literal(&mut self, character: char) {
        self.push_atom("");
        self.push_character(character);
    }

    fn item(&mut self, first: char) -> Option<()> {
        match first {
            '(' => self.open_group()?,
            ')' => {
                self.end_atom();
                self.atom = Some(std::mem::replace(&mut self.group, self.outer.pop()?));
                self.out.push(')');
            }
            '|' => {
                // Even an empty branch is a place to follow.
                self.push_atom("|");
                self.end_atom();
            }
            '.' | '^' | '$' => self.push_atom(first.encode_utf8(&mut [0; 4])),
            '[' => self.class()?,
            '*' | '+' | '?' => self.repeat(first.encode_utf8(&mut [0; 4]), 1)?,
            '{' if let Some((counts, most)) = self.counts() => self.repeat(&counts, most)?,
            '\\' if self.skip("b") => self.push_atom("(?-u:\\b)"),
            '\\' if self.skip("B") => self.push_atom("(?-u:\\B)"),
            '\\' if self.skip("A") => self.push_atom("\\A"),
            '\\' if self.skip("z") => self.push_atom("\\z"),
            '\\' if self.skip("C") => self.push_atom("(?s:.)"),
            '\\' if self.skip("Q") => {
                while let Some(character) = (!self.skip("\\E")).then(|| self.next()).flatten() {
                    self.literal(character);
                }
            }
            '\\' => match self.escape()? {
                Escaped::Character(character) => self.literal(character),
                Escaped::Class(class) => self.push_atom(&class),
            },
            other => self.literal(other),
        }
        Some(())
    }

    fn open_group(&mut self) -> Option<()> {
        self.end_atom();
        if self.skip("?P<") || self.skip("?<") {
            let name = self.take_while(usize::MAX, is_name_byte);
            (!name.is_empty() && self.skip(">")).then_some(())?;
            // RE2 lets a name start with a digit. The `_` is dropped again when names are read.
            write!(self.out, "(?P<_{name}>").ok()?;
        } else if self.skip("?") {
            let flags = self.take_while(usize::MAX, |byte| b"imsU-".contains(&byte));
            let end = self.next().filter(|end| matches!(end, ':' | ')'))?;
            let flags = settled_flags(flags)?;
            if !flags.is_empty() || end == ':' {
                write!(self.out, "(?{flags}{end}").ok()?;
            }
            if end == ')' {
                return Some(());
            }
        } else {
            self.out.push('(');
        }
        self.outer.push(std::mem::replace(&mut self.group, Extent::ONE));
        Some(())
    }

    /// Reads the rest of `{n}`, `{n,}` or `{n,m}`, and gives it with its larger count.
    fn counts(&mut self) -> Option<(String, usize)> {
        let start = self.rest;
        let counts = self.take_while(20, |byte| byte.is_ascii_digit() || byte == b',');
        let (least, most) = counts.split_once(',').unwrap_or((counts, ""));
        let largest =
            least.parse::<usize>().and(if most.is_empty() { least } else { most }.parse());
        let Some(largest) = largest.ok().filter(|_| self.skip("}")) else {
            self.rest = start;
            return None;
        };
        Some((format!("{{{counts}}}"), largest))
    }

    fn repeat(&mut self, operator: &str, count: usize) -> Option<()> {
        let (atom, count) = (self.atom.as_mut()?, count.max(1));
        atom.repeats = atom.repeats.checked_mul(count).filter(|&all| all <= MAX_REPEAT)?;
        atom.positions = atom.positions.saturating_mul(count);
        self.out.push_str(operator);
        if self.skip("?") {
            self.out.push('?');
        }
        self.end_atom();
        Some(())
    }

    /// Reads what follows a backslash, where it stands for characters.
    fn escape(&mut self) -> Option<Escaped> {
        let is_octal = |byte: u8| matches!(byte, b'0'..=b'7');
        if self.rest.starts_with('0')
            || self.rest.bytes().take(2).filter(|&b| is_octal(b)).count() == 2
        {
            let code = u32::from_str_radix(self.take_while(3, is_octal), 8).ok()?;
            return char::from_u32(code).map(Escaped::Character);
        }
        let letter = self.next()?;
        let class = |members: &str| {
            let negation = if letter.is_ascii_uppercase() { "^" } else { "" };
            Some(Escaped::Class(format!("[{negation}{members}]")))
        };
        Some(Escaped::Character(match letter {
            'd' | 'D' => return class("0-9"),
            's' | 'S' => return class("\\t\\n\\f\\r "),
            'w' | 'W' => return class("0-9A-Za-z_"),
            'p' | 'P' => {
                let is_braced = self.skip("{");
                let sign = if is_braced && self.skip("^") { 'P' } else { 'p' };
                let most = if is_braced { usize::MAX } else { 1 };
                let name = self.take_while(most, |byte| byte.is_ascii_alphabetic() || byte == b'_');
                (!is_braced || self.skip("}")).then_some(())?;
                return class(&format!("\\{sign}{{{name}}}"));
            }
            'x' => {
                let is_braced = self.skip("{");
                let digits =
                    self.take_while(if is_braced { 8 } else { 2 }, |b| b.is_ascii_hexdigit());
                if is_braced { self.skip("}") } else { digits.len() == 2 }.then_some(())?;
                char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
            }
            'a' => '\x07',
            'f' => '\x0C',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\x0B',
            _ if letter.is_ascii() && !letter.is_ascii_alphanumeric() => letter,
            _ => return None,
        }))
    }

    fn class_member(&mut self) -> Option<Escaped> {
        let start = self.rest;
        if self.skip("[:") {
            let negation = if self.skip("^") { "^" } else { "" };
            let name = self.take_while(usize::MAX, |byte| byte.is_ascii_alphabetic());
            if self.skip(":]") {
                let class = format!("[:{negation}{name}:]");
                return POSIX_CLASSES.contains(&name).then_some(Escaped::Class(class));
            }
            self.rest = start;
        }
        match self.next()? {
            '\\' => self.escape(),
            other => Some(Escaped::Character(other)),
        }
    }

    fn class(&mut self) -> Option<()> {
        let opening = if self.skip("^") { "[^" } else { "[" };
        self.push_atom(opening);
        loop {
            match self.class_member()? {
                Escaped::Class(class) => self.out.push_str(&class),
                Escaped::Character(first) => {
                    self.push_character(first);
                    if !self.rest.starts_with("-]") && self.skip("-") {
                        let Escaped::Character(last) = self.class_member()? else { return None };
                        self.out.push('-');
                        self.push_character(last);
                    }
                }
            }
            if self.skip("]") {
                self.out.push(']');
                return Some(());
            }
        }
    }
}
