//! Turns the notices that renders leave into warnings, one for each field or macro.
//!
//! A thread's machine keeps only its first notice of each subject, and a thread takes its chunks in
//! input order. So the first of the whole input is among those that reach the sink, which sees them
//! in input order: the warnings are the same on any number of threads.

use std::collections::HashSet;

use quintet_vm::text::excerpt;
use quintet_vm::text::scan::LeadingInteger;
use quintet_vm::{Concern, Notice};

use crate::engine::Template;
use crate::records::InputWarning;

pub(super) struct Noticed {
    template: Template,
    /// The subjects that have been warned of, each with whether it is a macro.
    subjects: HashSet<(bool, Vec<u8>)>,
    /// Those about variables that were missing. If no record had one, the reader's warning at the end
    /// says more, and makes this one a repeat.
    pub last_warnings: Vec<InputWarning>,
}

impl Noticed {
    pub fn new(template: &Template) -> Self {
        Self { template: template.clone(), subjects: HashSet::new(), last_warnings: Vec::new() }
    }

    /// The warning to give now for a notice about the record on this line.
    pub fn warning(&mut self, notice: Notice, file: &str, line: u64) -> Option<InputWarning> {
        let is_call = notice.concern == Concern::FailedCall;
        if !self.subjects.insert((is_call, notice.subject.clone())) {
            return None;
        }
        let mut warning = InputWarning::new(format!("{file}:{line}: {}", describe(&notice)));
        // A name that is no macro's is sought among the fields.
        warning.missing = self.template.0.program.slot(&notice.subject).filter(|_| is_call);
        let has_arguments = notice.value.len() > notice.subject.len() + "%[]".len();
        if warning.missing.is_none() || has_arguments {
            return Some(warning);
        }
        self.last_warnings.push(warning);
        None
    }
}

fn describe(Notice { concern, subject, value }: &Notice) -> String {
    let name = excerpt(subject);
    let value = value.replace(char::is_control, " ");
    let outcome = match concern {
        Concern::FailedCall => {
            return format!("the call of `{name}` failed, so `{value}` is printed as it stands");
        }
        Concern::EmptyDate => {
            return "an empty date is printed as the start of 1970; test it with `IF` first".into();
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
