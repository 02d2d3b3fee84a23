//! `helpers.sequell`.

use quintet_benches::helpers::{Sink, integer};
use quintet_benches::hits::Hit;

pub fn render(hit: &Hit, out: &mut Vec<u8>) {
    let letters: usize = hit.title.split_ascii_whitespace().map(|word| word.chars().count()).sum();
    out.put(&hit.title);
    out.put(" | ");
    out.put(&hit.mime);
    for number in [hit.size / 1024 / 1024, letters as u32, hit.score + 1] {
        out.put(" | ");
        integer(number, out);
    }
    out.push(b'\n');
}
