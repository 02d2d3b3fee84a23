//! The headline workload: one search result a record.

use quintet::{Compiler, Dialect};
use quintet_vm::text::Escape;

use crate::helpers::{Sink, date, filesize, html, integer};
use crate::hits::{self, Hit};
use crate::{Contender, Workload};

pub const WORKLOADS: &[Workload] = &[Workload { name: "hit-row.omega", contenders: hit_row }];

fn hit_row() -> Vec<Contender> {
    let source = include_str!("../../templates/hit-row.omega");
    let mut contenders =
        Contender::quintet(&Compiler::new(Dialect::Omega), source, hits::json_lines());
    contenders.extend(by_hand());
    #[cfg(feature = "peers")]
    contenders.extend(crate::peers::hit_row());
    contenders
}

/// With the escaper that the peers have, and with quintet's.
fn by_hand() -> [Contender; 2] {
    let ours = |text: &str, out: &mut Vec<u8>| Escape::Html.append(text.as_bytes(), out);
    [
        Contender::new("by-hand", hits::parsed(), |hit, out: &mut String| {
            row(hit, out, html, filesize)
        }),
        Contender::new("by-hand-wide", hits::parsed(), move |hit, out| {
            row(hit, out, ours, filesize)
        }),
    ]
}

pub(super) fn row<S: Sink>(
    hit: &Hit,
    out: &mut S,
    html: impl Fn(&str, &mut S),
    filesize: impl Fn(u32, &mut S),
) {
    out.put("<li class=\"hit\"><a href=\"");
    html(&hit.url, out);
    out.put("\">");
    html(if hit.title.is_empty() { "(untitled)" } else { &hit.title }, out);
    out.put("</a>\n<p>");
    html(&hit.sample, out);
    out.put("</p>\n<small>");
    filesize(hit.size, out);
    out.put(" | ");
    date(hit.modtime, out);
    out.put(" | ");
    html(&hit.mime, out);
    if !hit.author.is_empty() {
        out.put(" | by ");
        html(&hit.author, out);
    }
    out.put(" | ");
    integer(hit.score, out);
    out.put("%</small></li>\n");
}
