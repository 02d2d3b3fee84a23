//! Reads Thalassa's ini files. No ini crate has their continuation lines and repeated names.

use std::collections::BTreeMap;
use std::ops::Range;

use quintet_compiler::settings::{Site, Snippet};

/// A group's name and a section's, which is empty in a header of one word.
type Header = (Vec<u8>, Vec<u8>);
type Section = BTreeMap<Vec<u8>, Parameter>;

struct Parameter {
    value: Vec<u8>,
    /// The file and line where it first appears.
    origin: String,
    /// The comments on the lines above that one.
    heading: Vec<u8>,
}

/// The sections of all the files read so far.
#[derive(Default)]
pub(super) struct Ini {
    sections: BTreeMap<Header, Section>,
}

#[derive(Debug)]
pub(super) struct BadLine {
    pub bytes: Range<usize>,
    pub cause: &'static str,
}

/// C's `isspace`.
fn is_space(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || *byte == 0x0B
}

fn trim_start(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|byte| is_space(byte)).count()..]
}

fn trim_end(text: &[u8]) -> &[u8] {
    &text[..text.len() - text.iter().rev().take_while(|byte| is_space(byte)).count()]
}

fn bare(group: &str) -> Header {
    (group.into(), Vec::new())
}

enum Line<'t> {
    Blank,
    Comment,
    Header(Header),
    Parameter(&'t [u8], &'t [u8]),
    Continuation(&'t [u8]),
}

fn classify(line: &[u8]) -> Result<Line<'_>, &'static str> {
    let content = trim_start(line);
    match (line, content) {
        (_, []) => Ok(Line::Blank),
        (_, [b';' | b'#', ..]) => Ok(Line::Comment),
        ([b'+', rest @ ..], _) => Ok(Line::Continuation(rest)),
        _ if content.len() < line.len() => Ok(Line::Continuation(content)),
        ([b'[', rest @ ..], _) => {
            let end = memchr::memchr(b']', rest).ok_or("this header has no `]`")?;
            let mut words = rest[..end].split(is_space).filter(|word| !word.is_empty());
            match std::array::from_fn(|_| words.next().unwrap_or_default()) {
                [group, section, []] => Ok(Line::Header((group.into(), section.into()))),
                _ => Err("a header is `[group]` or `[group section]`, with no third word"),
            }
        }
        _ => {
            let length = line.iter().take_while(|byte| !is_space(byte) && **byte != b'=').count();
            match (&line[..length], trim_start(&line[length..])) {
                (name @ [_, ..], [b'=', value @ ..]) => {
                    Ok(Line::Parameter(name, trim_start(value)))
                }
                _ => Err("expected `name = value`, a `[header]`, or `+` to continue a value"),
            }
        }
    }
}

impl Ini {
    pub fn read(&mut self, file: &str, text: &[u8]) -> Result<(), BadLine> {
        // Each header, with the parameters under it. A value may go on past the next header.
        let mut sections: Vec<(Header, usize)> = Vec::new();
        let mut parameters: Vec<(&[u8], Parameter)> = Vec::new();
        let mut start = 0;
        let mut comments = Vec::new();
        for (number, whole) in (1..).zip(text.split(|&byte| byte == b'\n')) {
            let line = trim_end(whole);
            let bad = |cause| BadLine { bytes: start..start + line.len(), cause };
            if number == 1 && line.contains(&b'\r') {
                return Err(bad("the lines end in CR alone; save the file with LF or CRLF"));
            }
            let heading = std::mem::take(&mut comments);
            match classify(line).map_err(bad)? {
                Line::Blank => {}
                Line::Comment => {
                    comments = heading;
                    comments.extend_from_slice(line);
                }
                Line::Header(header) => sections.push((header, 0)),
                Line::Parameter(name, value) => {
                    let no_header = || bad("this parameter comes before the file's first header");
                    sections.last_mut().ok_or_else(no_header)?.1 += 1;
                    let origin = format!("{file}:{number}");
                    parameters.push((name, Parameter { value: value.into(), origin, heading }));
                }
                Line::Continuation(rest) => {
                    let no_value = || bad("this line continues a value, but none comes before it");
                    let value = &mut parameters.last_mut().ok_or_else(no_value)?.1.value;
                    value.push(b'\n');
                    value.extend_from_slice(rest);
                }
            }
            start += whole.len() + 1;
        }
        let mut parameters = parameters.into_iter();
        for (header, count) in sections {
            let section = self.sections.entry(header).or_default();
            parameters.by_ref().take(count).for_each(|(name, new)| merge(section, name, new));
        }
        Ok(())
    }

    /// Removes `inifiles` from `[general]`.
    pub fn take_further_files(&mut self) -> Option<Snippet> {
        let parameter = self.sections.get_mut(&bare("general"))?.remove(&b"inifiles"[..])?;
        let origin = format!("inifiles at {}", parameter.origin);
        Some(Snippet { text: parameter.value, origin, heading: parameter.heading })
    }

    pub fn site(&self) -> Site {
        let html = self.sections.get(&bare("html")).into_iter().flatten();
        let snippets = html.map(|(name, Parameter { value, origin, heading })| {
            let origin = format!("snippet {} at {origin}", String::from_utf8_lossy(name));
            (name.clone(), Snippet { text: value.clone(), origin, heading: heading.clone() })
        });
        let options = self.sections.iter().filter(|((group, _), _)| group == b"options");
        let options =
            options.map(|((_, name), section)| (name.clone(), self.options(name, section)));
        Site { snippets: snippets.collect(), options: options.collect() }
    }

    /// A section's values, where `name:selector` stands in for `name`.
    fn options(&self, name: &[u8], section: &Section) -> BTreeMap<Vec<u8>, Vec<u8>> {
        let filled = || section.iter().filter(|(_, parameter)| !parameter.value.is_empty());
        let suffix = self.selector(name).map(|selector| [b":", selector].concat());
        let selected = filled().filter_map(|(name, parameter)| {
            Some((name.strip_suffix(suffix.as_deref()?)?, parameter))
        });
        let all = filled().map(|(name, parameter)| (name.as_slice(), parameter)).chain(selected);
        let mut values = BTreeMap::new();
        values.extend(all.map(|(name, parameter)| (name.to_vec(), parameter.value.clone())));
        values
    }

    fn selector(&self, section: &[u8]) -> Option<&[u8]> {
        let general = self.sections.get(&bare("general"))?;
        let value = |name: &[u8]| Some(&general.get(name)?.value[..]).filter(|it| !it.is_empty());
        value(&[b"opt_selector:", section].concat()).or_else(|| value(b"opt_selector"))
    }
}

fn merge(section: &mut Section, name: &[u8], new: Parameter) {
    match section.get_mut(name) {
        Some(old) if !old.value.is_empty() => old.value.extend(b", ".iter().chain(&new.value)),
        _ => drop(section.insert(name.into(), new)),
    }
}
