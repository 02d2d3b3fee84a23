//! What the checker must know of Thalassa, besides what its builtins declare.

use quintet_vm::dialects::thalassa::dispatch;

use crate::rules::{FieldUse, Rules};

pub static RULES: Rules = Rules {
    how_to_escape: |_| Some("put it in `%[ltgt:…]`, or in `%[urlenc:…]` inside a URL"),
    field_use: |name| match name {
        _ if dispatch::needs_page_numbers(name) => FieldUse::Implicit,
        // `a%20b%20c` has a call of `20b`.
        [b'0'..=b'9', ..] => FieldUse::Optional,
        _ => FieldUse::Named,
    },
    failures_are_mistakes: false,
};
