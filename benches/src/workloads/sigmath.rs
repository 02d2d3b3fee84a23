//! SigMath's hit row, with its values escaped for XML.

use quintet::{Compiler, Dialect, Host};
use quintet_vm::text::{Escape, utf8};

use crate::helpers::{date, integer};
use crate::hits::{self, Hit};
use crate::{Contender, Workload};

pub const WORKLOADS: &[Workload] = &[Workload { name: "hit-row.sigmath", contenders: hit_row }];

fn hit_row() -> Vec<Contender> {
    let compiler = Compiler::new(Dialect::SigMath).host(Host::new().escape_xml(true));
    let source = include_str!("../../templates/hit-row.sigmath");
    let mut contenders = Contender::quintet(&compiler, source, hits::json_lines());
    contenders.push(Contender::new("by-hand", hits::parsed(), by_hand));
    contenders
}

/// With quintet's own escaper.
fn xml(text: &str, out: &mut Vec<u8>) {
    Escape::Xml.append(text.as_bytes(), out);
}

fn truncated(text: &str, length: usize, out: &mut Vec<u8>) {
    if text.len() > length {
        let (head, rest) = text.split_at(utf8::offset(text.as_bytes(), length - 3));
        if rest.chars().nth(3).is_some() {
            xml(head, out);
            return out.extend_from_slice(b"...");
        }
    }
    xml(text, out);
}

/// It knows that sizes and scores are integers, and so needs no floats.
fn by_hand(hit: &Hit, out: &mut Vec<u8>) {
    let (size, percent) = (u64::from(hit.size), hit.score.min(100));
    out.extend_from_slice(b"<li class=\"hit ");
    out.extend_from_slice(match percent {
        75.. => b"strong",
        40.. => b"fair",
        _ => b"weak",
    });
    out.extend_from_slice(b"\"><a href=\"");
    xml(&hit.url, out);
    out.extend_from_slice(b"\">");
    truncated(if hit.title.is_empty() { "(untitled)" } else { &hit.title }, 50, out);
    out.extend_from_slice(b"</a>\n<p>");
    truncated(&hit.sample, 160, out);
    out.extend_from_slice(b"</p>\n<small>");
    if size >= 1 << 20 {
        // Ties go to the even tenth.
        let tenths = (10 * size + (1 << 19) - 1 + (((10 * size) >> 20) & 1)) >> 20;
        integer(tenths / 10, out);
        out.extend_from_slice(&[b'.', b'0' + (tenths % 10) as u8]);
        out.extend_from_slice(b" MB | ");
    } else if size >= 1024 {
        integer((size + 512) / 1024, out);
        out.extend_from_slice(b" KB | ");
    } else {
        integer(size, out);
        out.extend_from_slice(b" bytes | ");
    }
    date(hit.modtime, out);
    out.extend_from_slice(b" | ");
    if hit.mime == "application/pdf" {
        out.extend_from_slice(b"PDF");
    } else {
        xml(&hit.mime, out);
    }
    if !hit.author.is_empty() {
        out.extend_from_slice(b" | by ");
        xml(&hit.author, out);
    }
    out.extend_from_slice(b" | ");
    integer((percent + 10) / 20, out);
    out.extend_from_slice(b"/5 stars</small>\n<span class=\"bar\" style=\"width:");
    integer(4 + (12 * percent + 5) / 10, out);
    out.extend_from_slice(b"px\">");
    integer(hit.score, out);
    out.extend_from_slice(b"%</span></li>\n");
}
