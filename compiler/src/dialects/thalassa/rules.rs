//! What Thalassa's macros do with untrusted text, for the checker.

use crate::check::Effect::{self, *};
use crate::check::{FieldUse, Rules, Style, Table};
use crate::ir::Expr;

pub static RULES: Rules = Rules {
    effects,
    how_to_escape: |_| Some("put it in `%[ltgt:…]`, or in `%[urlenc:…]` inside a URL"),
    field_use: |name| match name {
        b"idx" | b"_idx" | b"idx0" => FieldUse::Implicit,
        // `a%20b%20c` has a call of `20b`.
        [b'0'..=b'9', ..] => FieldUse::Optional,
        _ => FieldUse::Named,
    },
    ..Rules::PLAIN
};

fn effects(name: &str, _: &[Expr]) -> Option<&'static [Effect]> {
    Some(match name {
        "li" => &[Gives("the field that is read here")],
        "ltgt" | "~quote_escaped" => &[Escapes(Style::Markup, 0)],
        "urlenc" => &[Escapes(Style::Url, 0)],
        "q" => &[Escapes(Style::Quotes, 0)],

        "dir" | "filesize" | "idx" | "_idx" | "idx0" | "imgdim" | "opt" | "readfile"
        | "rfcdate" | "thalassa_version" => &[],
        "lhead" | "ltail" | "~element" => &[Passes(0)],
        "lindex" => &[Passes(0), Passes(1)],
        "lsort" => &[Passes(0), Passes(2)],
        "iffile" => &[PassesFrom(1)],

        "~open_site" => &[StoresAll(Table::Macros, 0)],
        "html" => &[Chooses(0), CallsMacro],
        "foreach" => &[Chooses(1), Passes(0), PassesFrom(2)],
        "~rescan" => &[Runs(0), Passes(0)],
        _ => return None,
    })
}
