//! The tokens inside a block.

use quintet_vm::Fault;
use quintet_vm::bytecode::module::Span;
use quintet_vm::bytecode::operators::Operator;
use quintet_vm::dialects::sigmath::number::{Number, literal_length};
use quintet_vm::text::blank;
use quintet_vm::text::scan::is_name_byte;

use crate::unit::{Compiled, Unit};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token<'s> {
    Number(Number),
    Text(&'s [u8]),
    /// With its sigil.
    Variable(&'s [u8]),
    Word(&'s [u8]),
    Operator(Operator),
    And,
    Or,
    Assign,
    Open,
    Close,
    Comma,
    End,
}

#[derive(Clone)]
pub(super) struct Lexer<'s> {
    source: &'s [u8],
    /// What is left of the block.
    rest: Span,
}

impl<'s> Lexer<'s> {
    pub fn new(source: &'s [u8], block: Span) -> Self {
        Self { source, rest: block }
    }

    pub fn text(&self, span: Span) -> &'s [u8] {
        &self.source[span.start as usize..span.end as usize]
    }

    /// The next token. The end's span is the closing braces.
    pub fn next(&mut self, unit: &Unit) -> Compiled<(Token<'s>, Span)> {
        let text = blank::trim_start(self.text(self.rest));
        let start = self.rest.end - text.len() as u32;
        let (token, length) = read(text);
        let span = Span { start, end: start + length as u32, ..self.rest };
        self.rest.start = span.end.min(self.rest.end);
        token.map(|token| (token, span)).map_err(|fault| unit.locate(fault, span))
    }
}

/// The token that `text` starts with, or what is wrong there, and its length.
fn read(text: &[u8]) -> (Compiled<Token<'_>>, usize) {
    let name_length = |text: &[u8]| text.iter().take_while(|&&byte| is_name_byte(byte)).count();
    let operator = |op, length| (Token::Operator(op), length);
    let (token, length) = match text {
        [] => (Token::End, 2),
        [b'0'..=b'9', ..] => {
            let (digits, rest) = text.split_at(literal_length(text));
            match rest.iter().take_while(|&&byte| is_name_byte(byte) || byte == b'.').count() {
                0 => (Token::Number(Number::from_digits(digits)), digits.len()),
                extra => return (Err(bad_number()), digits.len() + extra),
            }
        }
        [b'.', b'0'..=b'9', ..] => return (Err(bad_number()), 1 + name_length(&text[1..])),
        [quote @ (b'"' | b'\''), rest @ ..] => match memchr::memchr(*quote, rest) {
            Some(length) => (Token::Text(&rest[..length]), length + 2),
            None => {
                let help = "strings have no escapes, and a block ends at the first `}}`";
                return (Err(hinted("this string is not closed", help)), text.len());
            }
        },
        [sigil @ (b'$' | b'@'), rest @ ..] => match name_length(rest) {
            0 => return (Err(Fault::new(format!("`{}` needs a name", char::from(*sigil)))), 1),
            length if matches!(rest[length..], [b'.', next, ..] if is_name_byte(next)) => {
                let in_path = |byte: &&u8| is_name_byte(**byte) || **byte == b'.';
                let path = &rest[..rest.iter().take_while(in_path).count()];
                return (Err(dotted_name(path)), path.len() + 1);
            }
            length => (Token::Variable(&text[..=length]), length + 1),
        },
        [b'<', b'=', ..] => operator(Operator::LessOrEqual, 2),
        [b'>', b'=', ..] => operator(Operator::GreaterOrEqual, 2),
        [b'=', b'=', ..] => operator(Operator::Equal, 2),
        [b'!', b'=', ..] => operator(Operator::NotEqual, 2),
        [b'<', ..] => operator(Operator::Less, 1),
        [b'>', ..] => operator(Operator::Greater, 1),
        [b'+', ..] => operator(Operator::Add, 1),
        [b'-', ..] => operator(Operator::Subtract, 1),
        [b'*', ..] => operator(Operator::Multiply, 1),
        [b'/', ..] => operator(Operator::Divide, 1),
        [b'&', b'&', ..] => (Token::And, 2),
        [b'|', b'|', ..] => (Token::Or, 2),
        [b'=', ..] => (Token::Assign, 1),
        [b'(', ..] => (Token::Open, 1),
        [b')', ..] => (Token::Close, 1),
        [b',', ..] => (Token::Comma, 1),
        _ => match name_length(text) {
            0 => {
                let length = quintet_vm::text::utf8::offset(text, 1).min(4);
                return (Err(stray(&text[..length])), length);
            }
            length => (Token::Word(&text[..length]), length),
        },
    };
    (Ok(token), length)
}

/// How to join texts, for a mistake that looks like an attempt at that.
pub(super) const JOINING: &str = "`+` joins texts, but adds two that are digits; to print those side by side, write `{{ $a }}{{ $b }}`";

fn dotted_name(path: &[u8]) -> Box<Fault> {
    let path = quintet_vm::text::excerpt(path);
    let name = path.replace('.', "_");
    let help =
        format!("give the nested field a name with --field {name}={path}, and write `${name}`");
    hinted("a variable's name cannot hold a dot", &help)
}

fn hinted(message: &str, help: &str) -> Box<Fault> {
    Fault::new(message).with_help(help.to_owned())
}

fn bad_number() -> Box<Fault> {
    hinted("this is not a number", "a number is digits, perhaps with a point and more digits")
}

fn stray(character: &[u8]) -> Box<Fault> {
    let character = String::from_utf8_lossy(character);
    let help = match &*character {
        "%" => Some("`mod(a, b)` gives a remainder"),
        "^" => Some("`pow(a, b)` gives a power"),
        "!" => Some("`a == false` negates a test"),
        "?" => Some("`if(test, a, b)` chooses a value"),
        "." => Some(JOINING),
        ";" => Some("a block holds one expression or one assignment"),
        "&" | "|" => Some("the logical operators are `&&` and `||`"),
        "“" | "”" | "‘" | "’" => Some("strings need straight quotes"),
        _ => None,
    };
    let message = format!("`{}` has no meaning in a block", character.escape_debug());
    Fault::new(message).with_help(help.map(String::from))
}
