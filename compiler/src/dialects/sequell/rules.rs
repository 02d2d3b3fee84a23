//! What Sequell's functions do with untrusted text, for the checker.

use quintet_vm::dialects::sequell::{arguments, catalogue};

use crate::check::Effect::{self, *};
use crate::check::{Constants, FieldUse, Probe, Rules};
use crate::ir::Expr;

pub static RULES: Rules = Rules {
    effects,
    field_use: |name| match name {
        arguments::FIELD | [b'@', ..] => FieldUse::Implicit,
        _ if catalogue::find(name).is_some() => FieldUse::Optional,
        _ => FieldUse::Named,
    },
    probe,
    failures_are_mistakes: true,
    ..Rules::PLAIN
};

fn effects(name: &str, arguments: &[Expr]) -> Option<&'static [Effect]> {
    Some(match (name, arguments.len()) {
        ("~argument", _) => &[Gives("the argument line")],
        ("~variable" | "~or_global", _) => match arguments[1].as_text().map(bare) {
            Some(name) if arguments::is_argument(name) => &[Gives("the argument line")],
            _ => &[Passes(0), ReadsIfUnbound(1, bare)],
        },
        ("value", _) => match arguments[0].as_text() {
            Some(name) if arguments::is_argument(name) => &[Gives("the argument line")],
            _ => &[Looks(0), ReadsIfUnbound(0, bare)],
        },
        ("set!", _) => &[Assigns, PassesFrom(1)],
        ("~gather", _) => &[Gathers],

        ("eval", _) => &[Runs(0), PassesFrom(0)],
        ("exec", _) => &[Runs(0), Passes(0)],
        ("re-replace", 3) => &[Runs(1), CallsBack(1), PassesFrom(1)],
        ("re-replace-n", 4) => &[Runs(2), CallsBack(2), PassesFrom(2)],
        ("~invoke", _) => &[Calls(3)],
        ("~delay", _) => &[Calls(1)],
        ("call", _) => &[Chooses(0), Calls(1)],
        ("apply" | "map" | "filter", _) | ("sort", 2) => &[Chooses(0), CallsBack(0), PassesFrom(1)],
        ("~may_be_hidden", _) => &[IsRare],

        ("if", _) => &[PassesFrom(1)],
        ("elt" | "nth" | "replace" | "re-replace", _) | ("split", 2) => &[PassesFrom(1)],
        ("sub", 2) | ("ftime", _) => &[Passes(1)],
        ("sub", _) => &[Passes(2)],
        ("~subscript" | "match-n", _) => &[Passes(0)],
        (
            "*" | "/" | "mod" | "inc" | "dec" | "<=>" | "rand" | "range" | "int" | "length"
            | "typeof" | "quote" | "colour" | "ptime" | "fduration" | "pduration" | "match-begin"
            | "match-end" | "~format_unix",
            _,
        ) => &[],
        _ => return None,
    })
}

/// The name in a variable's source form, or a name as it is.
fn bare(form: &[u8]) -> &[u8] {
    form.strip_prefix(b"${").and_then(|rest| rest.strip_suffix(b"}")).unwrap_or(form)
}

fn probe<'t>(name: &'static str, constants: &Constants<'t>) -> Option<Probe<'t>> {
    let pattern = match name {
        "re-find" | "re-replace" | "ldb-search-terms" | "ldb-search-entries" => constants.first(),
        "re-replace-n" => constants.get(1),
        _ => None,
    };
    Some(("~validate_pattern", vec![(*pattern?)?]))
}
