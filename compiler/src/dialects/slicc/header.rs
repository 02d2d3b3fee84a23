//! The settings at the top of a template.

use quintet_vm::bytecode::module::Span;
use quintet_vm::text::blank;

use crate::unit::{Compiled, Unit};

/// All but the last are required, if any is there.
pub const SETTINGS: [&str; 5] = ["__TYPE", "__NAME", "__RESOURCE", "__LOAD_ID", "__LOADDEF"];

pub struct Setting<'s> {
    /// In [`SETTINGS`].
    pub place: usize,
    pub value: &'s [u8],
    pub span: Span,
}

#[derive(Default)]
pub struct Header<'s> {
    values: [Option<&'s [u8]>; SETTINGS.len()],
    first: Option<Span>,
    is_closed: bool,
}

impl<'s> Header<'s> {
    /// Says that the template's body has begun.
    pub fn close(&mut self) {
        self.is_closed = true;
    }

    pub fn note_text(&mut self, text: &[u8]) {
        self.is_closed |= !blank::trim_start(text).is_empty();
    }

    pub fn set(
        &mut self,
        unit: &Unit,
        Setting { place, value, span }: Setting<'s>,
    ) -> Compiled<()> {
        self.first.get_or_insert(span);
        let (name, earlier) = (SETTINGS[place], self.values[place].replace(value));
        let fault = match name {
            _ if self.is_closed => "must come before all text and other directives",
            _ if earlier.is_some() => "is set twice",
            _ if value.is_empty() => "needs a value",
            "__TYPE" if value != b"DISPLAY" => "must be `DISPLAY`",
            "__RESOURCE" | "__LOAD_ID" if !value.iter().all(u8::is_ascii_digit) => "must be digits",
            _ => return Ok(()),
        };
        Err(unit.error(span, format!("the header's `{name}` {fault}")))
    }

    pub fn check_complete(&self, unit: &Unit) -> Compiled<()> {
        let missing = self.values[..SETTINGS.len() - 1].iter().position(Option::is_none);
        self.first.zip(missing).map_or(Ok(()), |(span, place)| {
            Err(unit.error(span, format!("this header has no `{}`", SETTINGS[place])))
        })
    }

    /// The value, which is empty if it is not set, when `name` is a setting.
    pub fn get(&self, name: &str) -> Option<&'s [u8]> {
        Some(self.values[SETTINGS.iter().position(|&known| known == name)?].unwrap_or_default())
    }
}
