//! Thalassa's hit row.

use quintet::{Compiler, Dialect};
use quintet_vm::text::date::calendar::DateTime;
use quintet_vm::text::{Escape, blank};

use crate::helpers::integer;
use crate::hits::{self, Hit};
use crate::{Contender, Workload};

pub const WORKLOADS: &[Workload] = &[Workload { name: "hit-row.thalassa", contenders: hit_row }];

fn hit_row() -> Vec<Contender> {
    let source = include_str!("../../templates/hit-row.thalassa");
    let mut contenders =
        Contender::quintet(&Compiler::new(Dialect::Thalassa), source, hits::json_lines());
    contenders.push(Contender::new("by-hand", hits::parsed(), by_hand));
    contenders
}

/// With quintet's own escaper.
fn ltgt(text: &[u8], out: &mut Vec<u8>) {
    Escape::Markup.append(text, out);
}

/// Text that needs no collapsing, as most does, is found by a loop that vectorises.
fn collapsed(text: &[u8], out: &mut Vec<u8>) {
    let text = blank::trim(text);
    let pairs = text.iter().zip(text.get(1..).unwrap_or_default());
    if !pairs.fold(false, |any, (&byte, &next)| any | (byte < b' ') | (byte.max(next) <= b' ')) {
        return ltgt(text, out);
    }
    for word in blank::words(text) {
        ltgt(word, out);
        out.push(b' ');
    }
    out.pop();
}

/// Copies each run of unreserved bytes at once.
fn urlenc(mut text: &[u8], out: &mut Vec<u8>) {
    static IS_KEPT: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte.is_ascii() {
            table[byte as usize] =
                byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'~' | b'.');
            byte += 1;
        }
        table
    };
    while let Some(run) = text.iter().position(|&byte| !IS_KEPT[usize::from(byte)]) {
        out.extend_from_slice(&text[..run]);
        let hex = |digit: u8| b"0123456789ABCDEF"[usize::from(digit & 15)];
        match text[run] {
            b' ' => out.push(b'+'),
            byte => out.extend_from_slice(&[b'%', hex(byte >> 4), hex(byte)]),
        }
        text = &text[run + 1..];
    }
    out.extend_from_slice(text);
}

fn quoted_url(url: &[u8], out: &mut Vec<u8>) {
    let has_quote = memchr::memchr(b'"', url).is_some();
    if has_quote && url.contains(&b'\'') {
        out.push(b'"');
        Escape::Html.append(url, out);
        return out.push(b'"');
    }
    let quote = if has_quote { b'\'' } else { b'"' };
    out.push(quote);
    ltgt(url, out);
    out.push(quote);
}

fn by_hand(hit: &Hit, out: &mut Vec<u8>) {
    let (url, author) = (hit.url.as_bytes(), hit.author.as_bytes());
    let (mime, title) = (blank::trim(hit.mime.as_bytes()), blank::trim(hit.title.as_bytes()));
    out.extend_from_slice(b"<li class=\"hit hit-");
    out.extend_from_slice(match mime {
        b"text/html" => b"page",
        b"application/pdf" => b"pdf",
        b"text/plain" => b"text",
        _ => b"other",
    });
    out.extend_from_slice(b"\">\n  <h3><a href=");
    quoted_url(url, out);
    out.push(b'>');
    if title.is_empty() {
        ltgt(url, out);
    } else {
        collapsed(title, out);
    }
    out.extend_from_slice(b"</a>");
    if matches!(mime, b"application/pdf" | b"application/postscript") {
        out.extend_from_slice(b" <span class=\"badge\">print</span>");
    }
    out.extend_from_slice(b"</h3>\n  <p class=\"sample\">");
    collapsed(hit.sample.as_bytes(), out);
    out.extend_from_slice(b"</p>\n  <p class=\"meta\"><cite>");
    ltgt(url.split(|&byte| byte == b'/').nth(2).unwrap_or_default(), out);
    out.extend_from_slice(b"</cite> &middot; ");
    integer(hit.size, out);
    out.extend_from_slice(b" bytes &middot; ");
    let date = DateTime::from_unix(hit.modtime);
    integer(date.day, out);
    let month = date.month_name().as_bytes();
    out.extend_from_slice(&[b' ', month[0], month[1], month[2], b' ']);
    integer(date.year, out);
    if let trimmed @ [_, ..] = blank::trim(author) {
        out.extend_from_slice(b" &middot; by <a href=\"/search?author=");
        urlenc(trimmed, out);
        out.extend_from_slice(b"\">");
        ltgt(author, out);
        out.extend_from_slice(b"</a>");
    }
    out.extend_from_slice(b" &middot; score ");
    integer(hit.score, out);
    out.extend_from_slice(b"</p>\n  <a class=\"similar\" href=\"/search?like=");
    urlenc(url, out);
    out.extend_from_slice(b"\">Similar pages</a>\n</li>\n");
}
