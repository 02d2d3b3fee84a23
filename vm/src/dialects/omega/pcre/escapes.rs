//! Reads what follows a backslash, and classes in brackets.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::Refusal;
use super::classes::{self, negated_if};
use super::parse::Parser;
use super::tree::{Anchor, Greed, Node, UNBOUNDED};
use crate::cost;

const BAD_CODE: Refusal = "an escape gives no valid character";

/// What can stand in brackets.
enum Member {
    Character(char),
    Class(ClassUnicode),
}

impl<'p> Parser<'p> {
    /// Reads what follows a backslash outside brackets.
    pub fn escape(&mut self) -> Result<Node, Refusal> {
        if let Some(digits) = self.group_digits() {
            return self.back_reference(digits);
        }
        Ok(match self.next().ok_or("it ends in a backslash")? {
            'A' => Node::Anchor(Anchor::TextStart),
            'z' => Node::Anchor(Anchor::TextEnd),
            'Z' => Node::Anchor(Anchor::LastLineEnd),
            'b' => Node::Anchor(Anchor::WordEdge),
            'B' => Node::Anchor(Anchor::NotWordEdge),
            'G' => Node::Anchor(Anchor::SearchStart),
            'K' => Node::Restart,
            'N' if !self.rest.starts_with("{U+") => self.any(false),
            'R' => {
                let other = self.one_of(classes::shorthand('v').ok_or(BAD_CODE)?);
                self.crlf_or(other)?
            }
            'X' => {
                let extenders = self.property_named("GraphemeExtend")?;
                let body = Box::new(self.one_of(extenders));
                let tail = Node::Repeat { body, least: 0, most: UNBOUNDED, greed: Greed::Greedy };
                let cluster = Node::Sequence(vec![self.any(true), tail]);
                self.crlf_or(cluster)?
            }
            letter @ ('g' | 'k') => self.reference(letter)?,
            letter => match self.member_escape(letter)? {
                Member::Character(character) => self.literal(character)?,
                Member::Class(class) => self.one_of(class),
            },
        })
    }

    fn crlf_or(&mut self, other: Node) -> Result<Node, Refusal> {
        let crlf = Node::Sequence(vec![self.literal('\r')?, self.literal('\n')?]);
        Ok(Node::Atomic(Box::new(Node::Either(vec![crlf, other]))))
    }

    /// Reads `\g` or `\k` in any of their forms.
    fn reference(&mut self, letter: char) -> Result<Node, Refusal> {
        let brackets = [("{", '}'), ("<", '>'), ("'", '\'')];
        let (name, is_call) = match brackets.into_iter().find(|(open, _)| self.eat(open)) {
            Some((_, close)) => (self.until(close)?, letter == 'g' && close != '}'),
            None if letter == 'g' => {
                let signed = self.rest.strip_prefix(['+', '-']).unwrap_or(self.rest);
                let name;
                (name, self.rest) =
                    self.rest.split_at(self.rest.len() - after_digits(signed).len());
                (name, false)
            }
            None => return Err(r"no name follows `\k`"),
        };
        if is_call { self.group_named(name).map(Node::Call) } else { self.back_reference(name) }
    }

    /// An escape that means the same inside brackets and outside.
    fn member_escape(&mut self, letter: char) -> Result<Member, Refusal> {
        if let Some(class) = classes::shorthand(letter) {
            return Ok(Member::Class(class));
        }
        let code = match letter {
            'p' | 'P' => return self.property(letter == 'P').map(Member::Class),
            'a' => 7,
            'b' => 8,
            'e' => 27,
            'f' => 12,
            'n' => 10,
            'r' => 13,
            't' => 9,
            'c' => {
                let key = self.next().filter(|key| matches!(key, ' '..='~')).ok_or(BAD_CODE)?;
                u32::from(key.to_ascii_uppercase()) ^ 0x40
            }
            'x' if self.eat("{") => self.braced_code(16)?,
            'N' if self.eat("{U+") => self.braced_code(16)?,
            'o' if self.eat("{") => self.braced_code(8)?,
            'x' => self.short_code(0, 16),
            '0'..='7' => self.short_code(u32::from(letter) - u32::from('0'), 8),
            _ if letter.is_ascii_alphabetic() => return Err("it has an unknown escape"),
            _ => letter.into(),
        };
        char::from_u32(code).map(Member::Character).ok_or(BAD_CODE)
    }

    fn braced_code(&mut self, radix: u32) -> Result<u32, Refusal> {
        let digits = Some(self.until('}')?).filter(|digits| !digits.starts_with('+'));
        digits.and_then(|digits| u32::from_str_radix(digits, radix).ok()).ok_or(BAD_CODE)
    }

    /// Adds up to two more digits to `code`.
    fn short_code(&mut self, code: u32, radix: u32) -> u32 {
        let digits = self.rest.chars().take(2).map_while(|digit| digit.to_digit(radix));
        let (code, length) =
            digits.fold((code, 0), |(code, length), digit| (code * radix + digit, length + 1));
        self.rest = &self.rest[length..];
        code
    }

    fn property(&mut self, is_negated: bool) -> Result<ClassUnicode, Refusal> {
        let name = match self.eat("{") {
            true => self.until('}')?.to_owned(),
            false => self.next().into_iter().collect(),
        };
        let bare = name.strip_prefix('^');
        Ok(negated_if(is_negated != bare.is_some(), self.property_named(bare.unwrap_or(&name))?))
    }

    fn property_named(&mut self, name: &str) -> Result<ClassUnicode, Refusal> {
        self.pay(cost::omega::REGEX_PROPERTY)?;
        classes::property(name).ok_or("it names an unknown Unicode property")
    }

    /// Reads what follows a `[`.
    pub fn bracketed(&mut self) -> Result<Node, Refusal> {
        if posix_name(self.rest).is_some() {
            return Err("a POSIX class must stand inside brackets");
        }
        let edges = [("[:<:]]", Anchor::WordStart), ("[:>:]]", Anchor::WordEnd)];
        if let Some((_, edge)) = edges.into_iter().find(|(spelling, _)| self.eat(spelling)) {
            return Ok(Node::Anchor(edge));
        }
        let is_negated = self.eat("^");
        let (mut ranges, mut named, mut is_first) = (Vec::new(), ClassUnicode::empty(), true);
        loop {
            self.skip_quoting_marks();
            if !std::mem::take(&mut is_first) && !self.is_quoting && self.eat("]") {
                break;
            }
            let first = self.member()?;
            self.skip_quoting_marks();
            let is_range = !self.is_quoting && !self.rest.starts_with("-]") && self.eat("-");
            self.skip_quoting_marks();
            match (first, is_range.then(|| self.member()).transpose()?) {
                (Member::Class(class), None) => {
                    self.pay(named.ranges().len())?;
                    named.union(&class);
                }
                (Member::Character(only), None) => ranges.push(ClassUnicodeRange::new(only, only)),
                (Member::Character(first), Some(Member::Character(last))) if first <= last => {
                    ranges.push(ClassUnicodeRange::new(first, last));
                }
                _ => return Err("a range in brackets is not valid"),
            }
        }
        let mut class = ClassUnicode::new(ranges);
        self.fold_if_asked(&mut class)?;
        class.union(&named);
        Ok(self.one_of(negated_if(is_negated, class)))
    }

    fn member(&mut self) -> Result<Member, Refusal> {
        const UNCLOSED: Refusal = "a `[` is never closed";
        match self.next().ok_or(UNCLOSED)? {
            quoted if self.is_quoting => Ok(Member::Character(quoted)),
            '\\' => {
                let letter = self.next().ok_or(UNCLOSED)?;
                self.member_escape(letter)
            }
            '[' if let Some(name) = posix_name(self.rest) => {
                self.rest = &self.rest[name.len() + 3..];
                let class = match name.trim_start_matches('^') {
                    "upper" | "lower" if self.flags.ignores_case => classes::posix("alpha"),
                    bare => classes::posix(bare),
                };
                let class = class.ok_or("it names an unknown POSIX class")?;
                Ok(Member::Class(negated_if(name.starts_with('^'), class)))
            }
            plain => Ok(Member::Character(plain)),
        }
    }

    /// Takes the digits after a backslash if they name a group rather than an octal code.
    fn group_digits(&mut self) -> Option<&'p str> {
        let (digits, after) = self.rest.split_at(self.rest.len() - after_digits(self.rest).len());
        let is_group = match digits.as_bytes() {
            [] | [b'0', ..] => false,
            [_] | [b'8' | b'9', ..] => true,
            _ => digits.parse().is_ok_and(|number: usize| number <= self.groups),
        };
        is_group.then(|| self.rest = after).map(|()| digits)
    }
}

fn after_digits(text: &str) -> &str {
    text.trim_start_matches(|next: char| next.is_ascii_digit())
}

/// The name in `:name:]`.
fn posix_name(text: &str) -> Option<&str> {
    let text = text.strip_prefix(':')?;
    let after = text.trim_start_matches(|next: char| next.is_ascii_alphabetic() || next == '^');
    after.starts_with(":]").then(|| &text[..text.len() - after.len()])
}
