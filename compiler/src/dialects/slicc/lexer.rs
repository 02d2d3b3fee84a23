//! Cuts a template into text, header settings and the tokens of directives.

use memchr::{memchr, memchr3, memmem};
use quintet_vm::bytecode::module::Span;
use quintet_vm::dialects::slicc::values::integer;
use quintet_vm::text::scan::is_name_byte;
use quintet_vm::text::{blank, excerpt, utf8};

use super::header::{SETTINGS, Setting};
use crate::unit::{Compiled, Unit};

const COMMENT_START: &[u8] = b"<!-- ##";
const COMMENT_END: &[u8] = b"## -->";

/// The longer ones come first.
const MARKS: [&str; 31] = [
    "==", "!=", "<>", ">=", "!<", "<=", "!>", "&&", "||", "<<", ">>", "&<", "&>", "&|", "|&", "(",
    ")", ",", "=", "<", ">", "!", "~", "+", "-", "*", "/", "%", "&", "|", "^",
];

#[derive(PartialEq)]
pub enum Kind<'s> {
    Number(i32),
    String(Vec<u8>),
    /// A keyword or a name, perhaps with a function's `@` among its leading underscores.
    Word(&'s [u8]),
    Mark(&'static str),
    /// What is wrong with something that is no token.
    Invalid(String),
    /// The closing backtick.
    End,
}

pub struct Token<'s> {
    pub kind: Kind<'s>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Lexer<'s> {
    source: &'s [u8],
    whole: Span,
    at: usize,
}

impl<'s> Lexer<'s> {
    pub fn new(source: &'s [u8], whole: Span) -> Self {
        Self { source, whole, at: 0 }
    }

    fn rest(&self) -> &'s [u8] {
        &self.source[self.at..]
    }

    fn since(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.at as u32, ..self.whole }
    }

    fn eat(&mut self, prefix: &[u8]) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn take(&mut self, length: usize) -> &'s [u8] {
        self.at += length;
        &self.source[self.at - length..self.at]
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'s [u8] {
        self.take(self.rest().iter().take_while(|&&byte| wanted(byte)).count())
    }

    fn eat_continuation(&mut self) -> bool {
        let found = self.eat(b"\\\n") || self.eat(b"\\\r\n");
        if found {
            self.take_while(|byte| matches!(byte, b' ' | b'\t'));
        }
        found
    }

    fn skip_blanks(&mut self) {
        while !self.take_while(blank::is_blank).is_empty() || self.eat_continuation() {}
    }

    /// The text up to the next directive, without its comments and continuations.
    pub fn text(&mut self, unit: &mut Unit) -> Compiled<(Vec<u8>, Span)> {
        let (start, mut text) = (self.at, Vec::new());
        loop {
            let plain = memchr3(b'`', b'<', b'\\', self.rest()).unwrap_or(self.rest().len());
            text.extend_from_slice(self.take(plain));
            let special = self.at;
            if matches!(self.rest(), [] | [b'`', ..]) {
                return Ok((text, self.since(start)));
            } else if self.eat(COMMENT_START) {
                let Some(length) = memmem::find(self.rest(), COMMENT_END) else {
                    return Err(unit.error(self.since(special), "this comment has no `## -->`"));
                };
                self.at += length + COMMENT_END.len();
                unit.note_comment(self.since(special));
            } else if !self.eat_continuation() {
                text.extend_from_slice(self.take(1));
            }
        }
    }

    /// Passes the backtick after a text, unless the template ends there.
    pub fn open_directive(&mut self) -> Option<Span> {
        self.eat(b"`").then(|| self.since(self.at - 1))
    }

    /// Reads the open directive if it is a header setting.
    pub fn setting(&mut self, unit: &Unit, opener: Span) -> Compiled<Option<Setting<'s>>> {
        let mut ahead = *self;
        ahead.skip_blanks();
        let (start, name) = (ahead.at, ahead.take_while(is_name_byte));
        let Some(place) = SETTINGS.iter().position(|known| known.as_bytes() == name) else {
            return Ok(None);
        };
        ahead.skip_blanks();
        if !ahead.eat(b"=") || ahead.eat(b"=") {
            return Ok(None);
        }
        let length = memchr(b'`', ahead.rest()).ok_or_else(|| unclosed(unit, opener))?;
        let value = blank::trim(ahead.take(length));
        self.at = ahead.at + 1;
        Ok(Some(Setting { place, value, span: ahead.since(start) }))
    }

    /// Reads the open directive into `tokens`, the last of which is its end.
    pub fn directive(
        &mut self,
        unit: &Unit,
        opener: Span,
        tokens: &mut Vec<Token<'s>>,
    ) -> Compiled<()> {
        tokens.clear();
        while tokens.last().is_none_or(|token| token.kind != Kind::End) {
            self.skip_blanks();
            let start = self.at;
            let kind = match self.rest().first() {
                None => return Err(unclosed(unit, opener)),
                Some(b'"') => self.string(unit)?,
                Some(b'0'..=b'9') => self.number(),
                Some(b'@' | b'_' | b'a'..=b'z' | b'A'..=b'Z') => {
                    self.take_while(|byte| matches!(byte, b'@' | b'_'));
                    self.take_while(is_name_byte);
                    Kind::Word(&self.source[start..self.at])
                }
                Some(_) if self.eat(b"`") => Kind::End,
                Some(_) => self.mark(),
            };
            unit.add_part(self.since(start))?;
            tokens.push(Token { kind, span: self.since(start) });
        }
        Ok(())
    }

    fn mark(&mut self) -> Kind<'s> {
        if let Some(mark) = MARKS.into_iter().find(|mark| self.eat(mark.as_bytes())) {
            return Kind::Mark(mark);
        }
        let character = excerpt(self.take(utf8::offset(self.rest(), 1)));
        Kind::Invalid(match character.as_str() {
            "“" | "”" | "‘" | "’" | "'" => {
                format!("a string needs straight double quotes, not `{character}`")
            }
            _ => format!("`{}` has no meaning in a directive", character.escape_debug()),
        })
    }

    fn number(&mut self) -> Kind<'s> {
        let text = self.take_while(|byte| is_name_byte(byte) || byte == b'.');
        let is_hex = text.starts_with(b"0x");
        let fits = is_hex || str::from_utf8(text).is_ok_and(|text| text.parse::<u32>().is_ok());
        integer(text).filter(|_| fits).map(Kind::Number).unwrap_or_else(|| {
            let rule = match is_hex {
                true => "`0x` takes 1 to 8 hex digits",
                false => "numbers are whole and at most 4294967295",
            };
            Kind::Invalid(format!("`{}` is not a number: {rule}", excerpt(text)))
        })
    }

    fn string(&mut self, unit: &Unit) -> Compiled<Kind<'s>> {
        let (start, mut text) = (self.at, Vec::new());
        self.at += 1;
        loop {
            let is_plain = |byte: u8| !matches!(byte, b'"' | b'\\') && !byte.is_ascii_control();
            text.extend_from_slice(self.take_while(is_plain));
            if self.eat(b"\"") {
                return Ok(Kind::String(text));
            } else if self.eat(b"\\\\\"") {
                text.push(b'\\');
                return Ok(Kind::String(text));
            } else if self.eat(b"\\\"") {
                text.push(b'"');
            } else if !self.eat_continuation() {
                let cause = match self.rest().first() {
                    Some(b'\\') => {
                        text.extend_from_slice(self.take(1));
                        continue;
                    }
                    None | Some(b'\r' | b'\n') => "has no closing quote on its line".into(),
                    Some(control) => format!("holds the control character U+{control:04X}"),
                };
                return Err(unit.error(self.since(start), format!("this string {cause}")));
            }
        }
    }
}

fn unclosed(unit: &Unit, opener: Span) -> Box<quintet_vm::Fault> {
    unit.error(opener, "this directive has no closing backtick")
}
