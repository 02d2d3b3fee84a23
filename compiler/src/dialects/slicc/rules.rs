//! What SLICCWARE's functions do with untrusted text, for the checker.

use crate::check::Effect::{self, *};
use crate::check::{Constants, FieldUse, Input, Probe, Rules, Style};
use crate::ir::Expr;

pub static RULES: Rules = Rules {
    effects,
    how_to_escape: |_| Some("put it in `HTTPEncode(…)`, or in `URLEncode(…)` inside a URL"),
    // The data may set a system value, but need not.
    field_use: |name| match name.starts_with(b"__") && !name.iter().any(u8::is_ascii_lowercase) {
        true => FieldUse::Implicit,
        false => FieldUse::Named,
    },
    probe,
    ..Rules::PLAIN
};

fn effects(name: &str, arguments: &[Expr]) -> Option<&'static [Effect]> {
    Some(match name {
        "~variable" => &[Passes(1), Reads(Input::Parameter, 0)],
        "~category_name" => &[Gives("the category's name")],
        "~env_or" => match arguments[0].as_text() {
            Some(b"REMOTE_ADDR" | b"REMOTE_PORT" | b"SERVER_NAME" | b"SERVER_PORT") => {
                &[Trusts(Input::Environment, 0)]
            }
            _ => &[Reads(Input::Environment, 0)],
        },
        "HTTPEncode" => &[Escapes(Style::Markup, 0)],
        "URLEncode" => &[Escapes(Style::Url, 0)],
        "_@SUBSTR" => &[Passes(0)],
        "_@READ" => &[],
        // The arguments of the formats are numbers by now.
        _ => return None,
    })
}

fn probe<'t>(name: &'static str, constants: &Constants<'t>) -> Option<Probe<'t>> {
    let is_format =
        matches!(name, "~padded" | "~fixed_point" | "~ratio" | "~miles" | "~geo_minutes");
    let settings = constants.get(1..).filter(|_| is_format)?;
    let settings = settings.iter().map(|setting| setting.unwrap_or(b"1"));
    Some((name, [&b"0"[..]].into_iter().chain(settings).collect()))
}
