//! What the checker must know of Sequell, besides what its builtins declare.

use quintet_vm::dialects::sequell::{arguments, catalogue, control};

use crate::rules::{FieldUse, Rules};

pub static RULES: Rules = Rules {
    how_to_escape: |_| None,
    field_use: |name| match name {
        arguments::FIELD | control::ERROR_NAME | [b'@', ..] => FieldUse::Implicit,
        _ if catalogue::find(name).is_some() => FieldUse::Optional,
        _ => FieldUse::Named,
    },
    failures_are_mistakes: true,
};
