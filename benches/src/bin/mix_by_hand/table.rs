//! `table.omega`.

use quintet_benches::helpers::integer;
use quintet_benches::hits::Hit;

/// Omega's `$truncate`, with `...` for both marks.
pub fn truncate(text: &str, limit: usize, kept: &mut Vec<u8>) {
    kept.clear();
    let mut last_space = 0;
    for character in text.chars() {
        if kept.len() >= limit {
            kept.truncate(if last_space > limit / 2 { last_space } else { limit - 3 });
            return kept.extend_from_slice(b"...");
        }
        match character {
            '!'..='\x7F' => kept.push(character as u8),
            ..=' ' | '\u{A0}' if kept.last().is_none_or(|&last| last == b' ') => {}
            ..=' ' | '\u{A0}' => {
                last_space = kept.len();
                kept.push(b' ');
            }
            _ => kept.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
}

fn cell(text: &[u8], out: &mut Vec<u8>) {
    if memchr::memchr3(b',', b'"', b'\n', text).or_else(|| memchr::memchr(b'\r', text)).is_none() {
        out.extend_from_slice(text);
    } else {
        out.push(b'"');
        for piece in text.split_inclusive(|&byte| byte == b'"') {
            out.extend_from_slice(piece);
            out.extend(piece.last().filter(|&&last| last == b'"'));
        }
        out.push(b'"');
    }
    out.push(b',');
}

pub fn job() -> impl FnMut(&Hit, &mut Vec<u8>) {
    let mut sample = Vec::new();
    move |hit, out| {
        truncate(&hit.sample, 100, &mut sample);
        let author = hit.author.to_uppercase();
        for text in [hit.url.as_bytes(), hit.title.as_bytes(), &sample, author.as_bytes()] {
            cell(text, out);
        }
        integer(1 + hit.sample.bytes().filter(|byte| matches!(byte, b' ' | b'\t')).count(), out);
        out.push(b',');
        out.extend(hit.title.as_bytes().split(|&byte| byte == b' ').filter_map(<[u8]>::first));
        out.push(b'\n');
    }
}
