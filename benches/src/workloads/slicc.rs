//! SLICCWARE: a row against the same row by hand, integer work in a `LIST`, and long hit lists.

use quintet::{Compiler, Dialect, Limits};
use quintet_vm::text::date::calendar::DateTime;

use crate::helpers::{html, integer};
use crate::hits::{self, Hit};
use crate::{Contender, Workload};

const LIST: &str = "`LIST``__ORDINAL`:`n` `REPEAT`";
const LOOP: &str = "`LOOP``__CATEGORY`(`LIST``n` `REPEAT`)`REPEAT`";

pub const WORKLOADS: &[Workload] = &[
    Workload { name: "hit-row.slicc", contenders: hit_row },
    Workload { name: "arithmetic.slicc", contenders: arithmetic },
    Workload { name: "list-100k.slicc", contenders: || walk(LIST, 100_000) },
    Workload { name: "list-1m.slicc", contenders: || walk(LIST, 1_000_000) },
    Workload { name: "loop-100k.slicc", contenders: || walk(LOOP, 100_000) },
    Workload { name: "loop-1m.slicc", contenders: || walk(LOOP, 1_000_000) },
];

fn hit_row() -> Vec<Contender> {
    let source = include_str!("../../templates/hit-row.slicc");
    let mut all = Contender::quintet(&Compiler::new(Dialect::Slicc), source, hits::json_lines());
    all.push(Contender::new("by-hand", hits::parsed(), row));
    all
}

fn arithmetic() -> Vec<Contender> {
    let (compiler, hits) = (Compiler::new(Dialect::Slicc), Some(hits::json_lines()));
    Contender::quintet_with_hits(
        &compiler,
        include_str!("../../templates/arithmetic.slicc"),
        "{}",
        hits,
    )
}

/// One render over `count` hits in a thousand categories.
fn walk(source: &str, count: usize) -> Vec<Contender> {
    let hit = |n| format!("{{\"n\": {}, \"__CATEGORY\": \"c{}\"}}\n", n % 9973, n % 1000);
    let hits: String = (0..count).map(hit).collect();
    let mut limits = Limits::default();
    limits.steps *= 10;
    let compiler = Compiler::new(Dialect::Slicc).limits(limits);
    Contender::quintet_with_hits(&compiler, source, "{}", Some(&hits))
}

fn row(hit: &Hit, out: &mut String) {
    out.push_str("<li class=\"hit ");
    out.push_str(match hit.score {
        75.. => "strong",
        40.. => "fair",
        _ => "weak",
    });
    out.push_str("\">\n  <h3>");
    if contains_in_any_case(&hit.mime, b"pdf") {
        out.push_str("<span class=\"badge\">PDF</span> ");
    } else if !hit.mime.is_empty() && !contains_in_any_case(&hit.mime, b"html") {
        out.push_str("<span class=\"badge\">");
        let start = out.len();
        encode(prefix(last_part(&hit.mime), 8), out);
        capitalise(out, start, |_| true);
        out.push_str("</span> ");
    }
    out.push_str("<a href=\"");
    encode(&hit.url, out);
    out.push_str("\">");
    if hit.title.is_empty() {
        for (place, word) in prefix(last_part(&hit.url), 60).split('_').enumerate() {
            out.push_str(if place == 0 { "" } else { " " });
            encode_with_capitals(word, out);
        }
    } else {
        encode(&hit.title, out);
    }
    out.push_str("</a></h3>\n  <p>");
    let sample = prefix(&hit.sample, 200);
    encode(sample, out);
    if sample.len() < hit.sample.len() {
        out.push_str("&hellip;");
    }
    out.push_str("</p>\n  <div class=\"meta\"><cite>");
    encode(prefix(&hit.url, 70), out);
    out.push_str("</cite> &middot; ");
    size(hit.size, out);
    if hit.modtime != 0 {
        let date = DateTime::from_unix(hit.modtime);
        out.push_str(" &middot; ");
        out.push_str(&date.month_name()[..3]);
        out.push(' ');
        integer(date.day, out);
        out.push_str(", ");
        integer(date.year, out);
    }
    if !hit.author.is_empty() {
        out.push_str(" &middot; by <a href=\"/search?author=");
        url_encode(&hit.author, out);
        out.push_str("\">");
        encode_with_capitals(&hit.author, out);
        out.push_str("</a>");
    }
    out.push_str("</div>\n  <div class=\"score\"><span style=\"width:");
    integer(hit.score.min(100), out);
    out.push_str("%\"></span>");
    integer(hit.score, out);
    out.push_str("%</div>\n</li>\n");
}

fn contains_in_any_case<const N: usize>(text: &str, needle: &[u8; N]) -> bool {
    text.as_bytes().windows(N).any(|window| window.eq_ignore_ascii_case(needle))
}

fn last_part(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, last)| last)
}

fn prefix(text: &str, characters: usize) -> &str {
    if text.len() <= characters {
        return text;
    }
    &text[..quintet_vm::text::utf8::offset(text.as_bytes(), characters)]
}

fn encode(mut text: &str, out: &mut String) {
    while !text.is_ascii() {
        let (plain, rest) = text.split_at(text.bytes().take_while(u8::is_ascii).count());
        let mut rest = rest.chars();
        html(plain, out);
        out.push_str("&#");
        integer(rest.next().map_or(0, u32::from), out);
        out.push(';');
        text = rest.as_str();
    }
    html(text, out);
}

fn encode_with_capitals(text: &str, out: &mut String) {
    let start = out.len();
    encode(text, out);
    capitalise(out, start, |before| before == b' ');
}

/// Makes a capital of each letter from `start` on that follows a wanted byte, outside entities.
fn capitalise(out: &mut String, start: usize, follows: impl Fn(u8) -> bool) {
    let (mut before, mut in_entity) = (b' ', false);
    for at in start..out.len() {
        let byte = out.as_bytes()[at];
        in_entity = byte == b'&' || in_entity && byte != b';';
        if follows(before) && !in_entity {
            out[at..=at].make_ascii_uppercase();
        }
        before = byte;
    }
}

fn url_encode(text: &str, out: &mut String) {
    let digit = |value: u8| char::from(b"0123456789ABCDEF"[usize::from(value)]);
    for byte in text.bytes() {
        match byte {
            b' ' => out.push('+'),
            b'-' | b'_' | b'.' | b'~' => out.push(byte.into()),
            _ if byte.is_ascii_alphanumeric() => out.push(byte.into()),
            _ => out.extend(['%', digit(byte >> 4), digit(byte & 15)]),
        }
    }
}

fn size(bytes: u32, out: &mut String) {
    if bytes >= 1 << 20 {
        let tenths = (u64::from(bytes) * 10 + (1 << 19)) >> 20;
        integer(tenths / 10, out);
        out.push('.');
        integer(tenths % 10, out);
        out.push_str(" MB");
    } else if bytes >= 1024 {
        integer((bytes + 512) / 1024, out);
        out.push_str(" KB");
    } else {
        integer(bytes, out);
        out.push_str(" bytes");
    }
}
