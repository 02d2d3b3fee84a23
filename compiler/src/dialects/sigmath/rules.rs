//! What SigMath's functions do with untrusted text, for the checker.

use crate::check::Effect::{self, *};
use crate::check::{Constants, Probe, Rules, Table};
use crate::ir::Expr;
use crate::settings::EscapeXml;

pub static RULES: Rules = Rules {
    effects,
    how_to_escape: |host| match host.service() {
        Some(EscapeXml(true)) => None,
        _ => Some("`--escape xml` escapes the value of every block"),
    },
    probe,
    failures_are_mistakes: true,
    ..Rules::PLAIN
};

fn effects(name: &str, _: &[Expr]) -> Option<&'static [Effect]> {
    Some(match name {
        "fetchvar" => &[Loads(Table::Variables), ReadsIfUnbound(0, without_sigil)],
        "~store" => &[Stores(Table::Variables, 0)],
        "date" | "lowercase" | "uppercase" | "padding" | "~pad" | "~change_case" | "~cut" => {
            &[Passes(0)]
        }
        "truncate" => &[Passes(0), Passes(2)],
        "~add_all" => &[PassesFrom(0)],
        // The rest give numbers, or dates by a constant format.
        _ => &[],
    })
}

fn without_sigil(variable: &[u8]) -> &[u8] {
    variable.get(1..).unwrap_or_default()
}

fn probe<'t>(name: &'static str, constants: &Constants<'t>) -> Option<Probe<'t>> {
    let arguments: Vec<&[u8]> = match (name, constants) {
        ("lowercase" | "uppercase", &[_, Some(extent)]) => vec![b"", extent],
        ("padding", &[_, _, Some(align)]) => vec![b"", b"0", align],
        ("round" | "precision", &[_, Some(places)]) => vec![b"0", places],
        ("fetchvar", &[Some(variable)]) => vec![variable],
        _ => return None,
    };
    Some((name, arguments))
}
