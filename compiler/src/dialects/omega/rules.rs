//! What the checker must know of OmegaScript, besides what its builtins declare.

use crate::rules::{FieldUse, Rules};

pub static RULES: Rules = Rules {
    how_to_escape: |_| Some("put it in `$html{…}`, or in `$url{…}` inside a URL"),
    field_use: |_| FieldUse::Named,
    failures_are_mistakes: false,
};
