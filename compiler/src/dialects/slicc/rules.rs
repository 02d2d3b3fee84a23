//! What the checker must know of SLICCWARE, besides what its builtins declare.

use crate::rules::{FieldUse, Rules};

pub static RULES: Rules = Rules {
    how_to_escape: |_| Some("put it in `HTTPEncode(…)`, or in `URLEncode(…)` inside a URL"),
    // The data may set a system value, but need not.
    field_use: |name| match name.starts_with(b"__") && !name.iter().any(u8::is_ascii_lowercase) {
        true => FieldUse::Implicit,
        false => FieldUse::Named,
    },
    failures_are_mistakes: false,
};
