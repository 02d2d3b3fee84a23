//! The values of flags.

use std::fmt;
use std::num::{IntErrorKind, ParseIntError};
use std::str::FromStr;

use clap::builder::{OsStringValueParser, TypedValueParser};

/// `NAME=VALUE`, in any encoding.
#[derive(Clone)]
pub struct Setting {
    pub name: Vec<u8>,
    pub value: Vec<u8>,
}

pub fn setting_parser() -> impl TypedValueParser<Value = Setting> {
    OsStringValueParser::new().try_map(|text| {
        let mut name = text.into_encoded_bytes();
        let equals = name.iter().position(|&byte| byte == b'=').ok_or("expected NAME=VALUE")?;
        let value = name.split_off(equals + 1);
        name.pop();
        Ok::<_, &str>(Setting { name, value })
    })
}

/// Parses an integer, with plainer messages than the standard library's.
pub fn whole<T: FromStr<Err = ParseIntError>>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|error: ParseIntError| match error.kind() {
        IntErrorKind::Zero => "it must be at least 1",
        IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => "the number is out of range",
        _ if text.starts_with('-') && text.parse::<i64>().is_ok() => "it cannot be negative",
        _ => "expected a whole number, in digits alone",
    })
}

/// A number of bytes, which may be written with a binary suffix.
#[derive(Clone, Copy)]
pub struct Size(pub usize);

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match parse_size::Config::new().with_binary().parse_size(text) {
            Ok(bytes) => Ok(Self(usize::try_from(bytes).unwrap_or(usize::MAX))),
            Err(parse_size::Error::PosOverflow) => Err("the size is too large"),
            Err(_) => Err("expected a number of bytes, such as 4096, 64K or 1G"),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MEBIBYTE: usize = 1 << 20;
        match self.0 % MEBIBYTE {
            0 => write!(formatter, "{}M", self.0 / MEBIBYTE),
            _ => self.0.fmt(formatter),
        }
    }
}
