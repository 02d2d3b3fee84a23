//! What the checker must know of SigMath, besides what its builtins declare.

use crate::rules::{FieldUse, Rules};
use crate::settings::EscapeXml;

pub static RULES: Rules = Rules {
    how_to_escape: |host| match host.service() {
        Some(EscapeXml(true)) => None,
        _ => Some("`--escape xml` escapes the value of every block"),
    },
    field_use: |_| FieldUse::Named,
    failures_are_mistakes: true,
};
