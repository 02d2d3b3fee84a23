//! Turns the notices that renders leave into warnings, one for each field or macro.
//!
//! A thread's machine keeps only its first notice of each subject, and a thread takes its chunks in
//! input order. So the first of the whole input is among those that reach the sink, which sees them
//! in input order: the warnings are the same on any number of threads.

use std::collections::HashSet;

use quintet_vm::text::excerpt;
use quintet_vm::text::scan::LeadingInteger;
use quintet_vm::{Concern, Notice};

use crate::records::InputWarning;

/// The subjects that have been warned of, each with whether it is a macro.
#[derive(Default)]
pub(super) struct Noticed(HashSet<(bool, Vec<u8>)>);

impl Noticed {
    /// The warning for a notice about the record on this line, unless its subject has had one.
    pub fn warning(&mut self, notice: Notice, file: &str, line: u64) -> Option<InputWarning> {
        let message = format!("{file}:{line}: {}", describe(&notice));
        let is_first = self.0.insert((notice.concern == Concern::FailedCall, notice.subject));
        is_first.then(|| InputWarning::new(message))
    }
}

fn describe(Notice { concern, subject, value }: &Notice) -> String {
    let name = excerpt(subject);
    let value = value.replace(char::is_control, " ");
    let outcome = match concern {
        Concern::FailedCall => {
            return format!("the call of `{name}` failed, so `{value}` is printed as it stands");
        }
        Concern::NoDate => "is not a date; write Unix seconds, ISO 8601 or RFC 2822",
        _ if has_decimal_comma(&value) => {
            "arithmetic reads only in part; if the comma marks its decimals, give --decimal-comma"
        }
        Concern::Wrapped => "arithmetic wraps to 32 bits",
        Concern::DroppedFraction => "loses its fraction in arithmetic",
        Concern::ReadInPart => "arithmetic reads only the start of",
        Concern::NoNumber => "is not a number, so arithmetic takes it for 0",
    };
    format!("the field `{name}` is `{value}`, which {outcome}")
}

/// Whether it is like `1234,5` or `1.234,50`.
fn has_decimal_comma(value: &str) -> bool {
    let digits = value.trim().replace('.', "");
    LeadingInteger::of(digits.as_bytes()).is_some_and(|whole| {
        matches!(whole.rest, [b',', places @ ..] if !places.is_empty() && places.iter().all(u8::is_ascii_digit))
            && value.rfind('.') < value.rfind(',')
    })
}
