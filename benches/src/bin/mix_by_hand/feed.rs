//! `feed.omega`.

use md5::{Digest, Md5};
use quintet_benches::helpers::Sink;
use quintet_benches::hits::Hit;
use regex::Regex;

pub fn job() -> impl FnMut(&Hit, &mut Vec<u8>) {
    let host = Regex::new("^https?://([^/]+)/.*").unwrap();
    let spaces = Regex::new(r"(?-u:\s+)").unwrap();
    let urgent = Regex::new("(?i)budget|policy|draft").unwrap();
    let mut groups = host.capture_locations();
    move |hit, out| {
        out.put(r#"{"id":""#);
        for byte in Md5::digest(hit.url.as_bytes()) {
            out.extend([byte >> 4, byte & 15].map(|half| b"0123456789abcdef"[usize::from(half)]));
        }
        let found = host.captures_read(&mut groups, &hit.url).and_then(|_| groups.get(1));
        let host = found.map_or(&*hit.url, |(start, end)| &hit.url[start..end]);
        let text = spaces.replace_all(&hit.sample, " ");
        for (key, value) in
            [(r#"","host":"#, host), (r#","title":"#, &hit.title), (r#","text":"#, &text)]
        {
            out.put(key);
            serde_json::to_writer(&mut *out, value).unwrap();
        }
        let title = hit.title.to_lowercase();
        let mut tags = Vec::with_capacity(16);
        tags.extend(title.split(' '));
        tags.sort_unstable();
        tags.dedup();
        out.put(r#","tags":"#);
        serde_json::to_writer(&mut *out, &tags).unwrap();
        out.put(r#","urgent":"#);
        out.put(if urgent.is_match(&hit.sample) { "true}\n" } else { "false}\n" });
    }
}
