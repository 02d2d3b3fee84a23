//! `digest.sequell`.

use std::cmp::Reverse;
use std::io::Write;

use quintet_benches::helpers::Sink;
use quintet_benches::hits::Hit;
use regex::Regex;

pub fn job() -> impl FnMut(&Hit, &mut Vec<u8>) {
    let host = Regex::new("://([^/]+)").unwrap();
    let initial = Regex::new(r"(?-u:\b\w)").unwrap();
    let mut groups = host.capture_locations();
    move |hit, out| {
        host.captures_read(&mut groups, &hit.url);
        let host = groups.get(1).map_or("", |(start, end)| &hit.url[start..end]);
        write!(out, "{host:24} {:9} {:3}.{} ", hit.size, hit.score / 10, hit.score % 10).unwrap();
        let title_start = out.len();
        out.put(&hit.title);
        for found in initial.find_iter(&hit.title) {
            out[title_start + found.start()].make_ascii_uppercase();
        }
        out.put(": ");
        let sample = hit.sample.to_lowercase();
        let mut words = Vec::with_capacity(64);
        words.extend(sample.split_ascii_whitespace().map(|word| (word.chars().count(), word)));
        words.sort_by_key(|&(length, _)| Reverse(length));
        for (place, (_, word)) in words.iter().take(5).enumerate() {
            out.put(if place == 0 { "" } else { ", " });
            out.put(word);
        }
        out.push(b'\n');
    }
}
