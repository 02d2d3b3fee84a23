//! The headline workload: one search result a record.

use quintet::{Compiler, Dialect};

use crate::helpers::{date, filesize, html, integer};
use crate::hits::{self, Hit};
use crate::{Contender, Workload};

pub const WORKLOADS: &[Workload] = &[Workload { name: "hit-row.omega", contenders: hit_row }];

fn hit_row() -> Vec<Contender> {
    let source = include_str!("../../templates/hit-row.omega");
    let mut contenders =
        Contender::quintet(&Compiler::new(Dialect::Omega), source, hits::json_lines());
    contenders.push(Contender::new("by-hand", hits::parsed(), by_hand));
    #[cfg(feature = "peers")]
    contenders.extend(crate::peers::hit_row());
    contenders
}

fn by_hand(hit: &Hit, out: &mut String) {
    out.push_str("<li class=\"hit\"><a href=\"");
    html(&hit.url, out);
    out.push_str("\">");
    html(if hit.title.is_empty() { "(untitled)" } else { &hit.title }, out);
    out.push_str("</a>\n<p>");
    html(&hit.sample, out);
    out.push_str("</p>\n<small>");
    filesize(hit.size, out);
    out.push_str(" | ");
    date(hit.modtime, out);
    out.push_str(" | ");
    html(&hit.mime, out);
    if !hit.author.is_empty() {
        out.push_str(" | by ");
        html(&hit.author, out);
    }
    out.push_str(" | ");
    integer(hit.score, out);
    out.push_str("%</small></li>\n");
}
