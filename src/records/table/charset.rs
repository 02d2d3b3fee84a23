//! The encoding of a table that does not declare one: UTF-8, or the Windows-1252 that Excel saves.

use encoding_rs::WINDOWS_1252;
use quintet_vm::Bump;

use crate::base::error::Result;
use crate::records::InputWarning;
use crate::records::input::unusable;

pub(super) const HELP: &str = "give the file's encoding, such as --encoding windows-1251";

/// Western words never have more letters outside ASCII in a row. Other scripts have little else.
const MAX_RUN: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::records) enum Charset {
    /// So far it could be either.
    Ascii,
    Utf8,
    Windows1252,
}

impl Charset {
    /// Decides at the first text that is not ASCII. A stray byte in UTF-8 does not make a code page.
    pub(super) fn settle(&mut self, file: &str, text: &[u8], warnings: &mut Vec<InputWarning>) {
        if *self != Self::Ascii || text.is_ascii() {
            return;
        }
        let (mut valid, mut invalid) = (0, 0);
        for part in text.utf8_chunks() {
            valid += part.valid().chars().filter(|character| !character.is_ascii()).count();
            invalid += part.invalid().len();
        }
        *self = Self::Utf8;
        if invalid > 4 * valid && not_western(text).is_none() {
            *self = Self::Windows1252;
            let message = format!(
                "{file} is not UTF-8, so it is read as Windows-1252; --encoding names its encoding"
            );
            warnings.push(InputWarning::new(message));
        }
    }

    pub(super) fn needs_no_work(self, text: &[u8]) -> bool {
        match self {
            Self::Ascii => true,
            Self::Utf8 => simdutf8::basic::from_utf8(text).is_ok(),
            Self::Windows1252 => text.is_ascii(),
        }
    }

    /// Why a row is not in this encoding, and where.
    pub(super) fn fault(self, row: &[u8]) -> Option<(&'static str, usize)> {
        match (self, simdutf8::compat::from_utf8(row)) {
            (Self::Windows1252, Ok(_)) => {
                let at = row.iter().position(|byte| !byte.is_ascii())?;
                Some(("the text is UTF-8, but that before it is not", at))
            }
            (Self::Windows1252, Err(_)) => {
                Some(("the text is neither UTF-8 nor Windows-1252", not_western(row)?))
            }
            (_, checked) => Some(("the text is not UTF-8", checked.err()?.valid_up_to())),
        }
    }

    pub(super) fn decode<'a>(self, text: &'a [u8], arena: &'a Bump) -> &'a [u8] {
        if self != Self::Windows1252 || text.is_ascii() {
            return text;
        }
        let decoded = arena.alloc_slice_fill_copy(3 * text.len(), 0);
        let mut decoder = WINDOWS_1252.new_decoder_without_bom_handling();
        let (_, _, written, _) = decoder.decode_to_utf8(text, decoded, true);
        &decoded[..written]
    }

    pub(super) fn decode_names(
        &mut self,
        file: &str,
        names: &[Vec<u8>],
        warnings: &mut Vec<InputWarning>,
    ) -> Result<Vec<String>> {
        let (header, arena) = (names.join(&b' '), Bump::new());
        self.settle(file, &header, warnings);
        if let Some((cause, _)) = self.fault(&header) {
            let error = unusable(file, format_args!("in its header, {cause}"));
            return Err(error.with_help(HELP.to_owned()));
        }
        let decode = |name: &Vec<u8>| String::from_utf8_lossy(self.decode(name, &arena)).into();
        Ok(names.iter().map(decode).collect())
    }
}

/// The first place that is unlike Western text in Windows-1252.
fn not_western(text: &[u8]) -> Option<usize> {
    let mut run = 0;
    text.iter().position(|&byte| {
        run = if byte.is_ascii() { 0 } else { run + 1 };
        // Quotes, dashes and the like may stand beside the letters.
        let is_sign = matches!(byte, 0x80 | 0x84 | 0x85 | 0x91..=0x97 | 0xA0 | 0xAB | 0xBB);
        run -= usize::from(is_sign && run == 1);
        run > MAX_RUN || matches!(byte, 0x81 | 0x8D | 0x8F | 0x90 | 0x9D)
    })
}
