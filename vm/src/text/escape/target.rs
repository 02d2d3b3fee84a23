//! The function `escape`, which every dialect has: a text made safe for one of seven targets.

use super::Escape;
use crate::builtin::flow::Style;
use crate::cost;
use crate::text::scan::split_digits;
use crate::text::{blank, excerpt};
use crate::{Cx, Fault, Outcome, Value};

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: &[u8] = b"=+-@\t\r";

#[derive(Clone, Copy)]
pub struct Target {
    pub name: &'static str,
    pub escape: Escape,
    /// What stands before and after the text. For CSV that depends on the text, so there is none.
    pub quote: Option<&'static str>,
}

const TARGETS: [Target; 7] = [
    Target { name: "html", escape: Escape::Attribute, quote: Some("") },
    Target { name: "xml", escape: Escape::Xml, quote: Some("") },
    Target { name: "url", escape: Escape::Url, quote: Some("") },
    Target { name: "json", escape: Escape::Json, quote: Some("\"") },
    Target { name: "sql", escape: Escape::Sql, quote: Some("'") },
    Target { name: "csv", escape: Escape::Csv, quote: None },
    Target { name: "shell", escape: Escape::Shell, quote: Some("'") },
];

impl Target {
    #[inline]
    pub fn named(name: &[u8]) -> Option<Self> {
        let name = blank::trim(name);
        TARGETS.into_iter().find(|target| target.name.as_bytes() == name)
    }
}

impl Escape {
    /// What `check` takes a text in this style to be safe for.
    pub fn safety(self) -> Style {
        match self {
            Self::Markup | Self::Html | Self::Entities | Self::Attribute | Self::Xml => {
                Style::Markup
            }
            Self::Url | Self::UrlKeepingNul | Self::Query => Style::Url,
            Self::Json | Self::MendedJson => Style::Literal("JSON"),
            Self::Sql => Style::Literal("SQL"),
            Self::Shell => Style::Literal("the shell"),
            Self::Csv => Style::Literal("CSV"),
        }
    }
}

/// Writes a value as its language shows it, escaped for the target that `kind` names.
pub fn write<'a>(cx: &mut Cx<'a>, value: Value<'a>, kind: &[u8]) -> Outcome<()> {
    cx.charge(cost::PIECE)?;
    let target = Target::named(kind).ok_or_else(|| cx.raise(unknown_kind(kind)))?;
    match (target.quote, value.as_text()) {
        (Some(quote), _) => {
            cx.write(quote.as_bytes())?;
            cx.show_escaped(target.escape, value)?;
            cx.write(quote.as_bytes())
        }
        (None, Some(text)) => write_cell(cx, text),
        (None, None) if value.as_int().is_some() => cx.show(value),
        (None, None) => cx.capture(|cx| cx.show(value)).and_then(|text| write_cell(cx, text)),
    }
}

#[cold]
fn unknown_kind(kind: &[u8]) -> Box<Fault> {
    let known = TARGETS.map(|target| target.name).join(", ");
    Fault::new(format!("cannot escape for `{}`: the kinds are {known}", excerpt(kind)))
}

fn write_cell(cx: &mut Cx, text: &[u8]) -> Outcome<()> {
    cx.charge_bytes(text.len())?;
    let is_formula = text.first().is_some_and(|it| FORMULA_STARTS.contains(it)) && !is_number(text);
    let needs_quotes =
        memchr::memchr3(b',', b'"', b'\n', text).or_else(|| memchr::memchr(b'\r', text)).is_some();
    cx.write_prefix(b"\"", needs_quotes.into())?;
    cx.write_prefix(b"'", is_formula.into())?;
    if needs_quotes {
        cx.write_escaped(Escape::Csv, text)?;
        cx.write_byte(b'"')
    } else {
        cx.write(text)
    }
}

/// Such as `-12`, `+.5` or `-1.5e-7`.
fn is_number(text: &[u8]) -> bool {
    let ([b'+' | b'-', unsigned @ ..] | unsigned) = text;
    let (whole, rest) = split_digits(unsigned);
    let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), split_digits);
    let ends_well = match rest {
        [b'e' | b'E', b'+' | b'-', power @ ..] | [b'e' | b'E', power @ ..] => {
            matches!(split_digits(power), ([_, ..], []))
        }
        _ => rest.is_empty(),
    };
    ends_well && whole.len() + fraction.len() > 0
}
