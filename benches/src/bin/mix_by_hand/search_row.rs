//! `search-row.omega`, for a query of plain words in lower case. Of Omega's rules for words and
//! punctuation it has those that the hits need.

use std::ops::Range;

use quintet_benches::helpers::{Sink, html, integer};
use quintet_benches::hits::Hit;
use quintet_vm::text::Escape;
use quintet_vm::text::date::calendar::DateTime;
use regex::Regex;
use rust_stemmers::{Algorithm, Stemmer};

use crate::table::truncate;

const SNIPPET_BYTES: usize = 120;
const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

struct Query {
    stemmer: Stemmer,
    stems: Vec<String>,
    word: Regex,
}

/// A word's bytes, and the place of the query's stem that it has.
type Word = (Range<usize>, Option<usize>);

impl Query {
    fn words(&self, text: &str, words: &mut Vec<Word>) {
        words.clear();
        let mut start = 0;
        // Most words are of ASCII letters between spaces, and need no regex.
        for piece in text.split(' ') {
            if !piece.is_empty() && piece.bytes().all(|byte| byte.is_ascii_alphabetic()) {
                words.push((start..start + piece.len(), self.stem_of(piece)));
            } else {
                let found = self.word.find_iter(piece);
                words.extend(
                    found.map(|it| {
                        (start + it.start()..start + it.end(), self.stem_of(it.as_str()))
                    }),
                );
            }
            start += piece.len() + 1;
        }
    }

    fn stem_of(&self, word: &str) -> Option<usize> {
        // Stemming changes at most the last two letters of what it keeps.
        let may_match = |stem: &String| {
            let kept = &stem.as_bytes()[..stem.len().saturating_sub(2)];
            word.as_bytes().get(..kept.len()).is_some_and(|start| start.eq_ignore_ascii_case(kept))
        };
        let lowered = self.stems.iter().any(may_match).then(|| word.to_lowercase())?;
        let stem = self.stemmer.stem(&lowered);
        self.stems.iter().position(|known| *known == stem)
    }
}

fn end_before(words: &[Word], place: usize) -> usize {
    words[..place].last().map_or(0, |(word, _)| word.end)
}

/// The last of the runs that fit and score highest. A stem scores half as much each time.
fn best_run(words: &[Word], repeats: &mut [u32]) -> Range<usize> {
    const FIRST_SCORE: u64 = 1 << 60;
    repeats.fill(0);
    let mut first = 0;
    let mut score = 0;
    let mut best = (0, 0..0);
    for (last, (word, stem)) in words.iter().enumerate() {
        if let &Some(stem) = stem {
            score += FIRST_SCORE >> repeats[stem];
            repeats[stem] += 1;
        }
        while first <= last && word.end - end_before(words, first) > SNIPPET_BYTES + 1 {
            if let Some(stem) = words[first].1 {
                repeats[stem] -= 1;
                score -= FIRST_SCORE >> repeats[stem];
            }
            first += 1;
        }
        if score >= best.0 {
            best = (score, first..last + 1);
        }
    }
    best.1
}

/// Writes `shown` of the text, with each word that has a stem between tags.
fn mark(
    text: &str,
    shown: Range<usize>,
    words: &[Word],
    tag: &str,
    style: Escape,
    out: &mut Vec<u8>,
) {
    let mut copied = shown.start;
    for (word, _) in words.iter().filter(|(_, stem)| stem.is_some()) {
        style.append(&text.as_bytes()[copied..word.start], out);
        for part in ["<", tag, ">", &text[word.clone()], "</", tag, ">"] {
            out.put(part);
        }
        copied = word.end;
    }
    style.append(&text.as_bytes()[copied..shown.end], out);
}

/// The end of the first `.` between two words that white space or nothing follows.
fn sentence_end(text: &str) -> Option<usize> {
    let between = text.split(char::is_alphanumeric).next().unwrap_or_default();
    let ends = between.match_indices('.').map(|(at, _)| at + 1);
    ends.into_iter().find(|&end| text[end..].chars().next().is_none_or(char::is_whitespace))
}

fn snippet(text: &str, words: &[Word], repeats: &mut [u32], out: &mut Vec<u8>) {
    let run = best_run(words, repeats);
    let [start, end] = [run.start, run.end].map(|place| end_before(words, place));
    let before = &text[start..words[run.start].0.start];
    if start > 0 && sentence_end(before).is_none_or(|end| end == before.len()) {
        out.put("...");
    }
    let opening =
        before.len() - before.trim_end_matches(['"', '&', '\'', '/', '<', '\\', '“', '€']).len();
    let after = &text[end..];
    let closing =
        after.len() - after.trim_start_matches(['"', '\'', '/', '>', '\\', '”', '€']).len();
    let (kept, is_whole) =
        sentence_end(after).map_or((closing, closing == after.len()), |end| (end, true));
    let shown = start + before.len() - opening..end + kept;
    mark(text, shown, &words[run], "strong", Escape::Markup, out);
    out.put(if is_whole { "" } else { "..." });
}

pub fn job(query: &str) -> impl FnMut(&Hit, &mut Vec<u8>) + use<> {
    let stemmer = Stemmer::create(Algorithm::English);
    let stems = Vec::from_iter(query.split(' ').map(|word| stemmer.stem(word).into_owned()));
    let mut repeats = vec![0; stems.len()];
    let query = Query { stemmer, stems, word: Regex::new(r"\w+(?:['&]\w+)*").unwrap() };
    let mut words = Vec::new();
    let mut url = Vec::new();
    move |hit, out| {
        out.put("<li><a href=\"");
        html(&hit.url, out);
        out.put("\">");
        query.words(&hit.title, &mut words);
        mark(&hit.title, 0..hit.title.len(), &words, "mark", Escape::Html, out);
        out.put(match &*hit.mime {
            "text/html" => "</a> [Web page]\n<p>",
            "application/pdf" => "</a> [PDF]\n<p>",
            "text/plain" => "</a> [Text]\n<p>",
            _ => "</a> [Other]\n<p>",
        });
        query.words(&hit.sample, &mut words);
        snippet(&hit.sample, &words, &mut repeats, out);
        out.put("</p>\n<cite>");
        truncate(&hit.url, 60, &mut url);
        Escape::Html.append(&url, out);
        out.put("</cite>");
        let mut digits = itoa::Buffer::new();
        for (place, group) in digits.format(hit.size).as_bytes().rchunks(3).rev().enumerate() {
            out.push(if place == 0 { b' ' } else { b',' });
            out.extend_from_slice(group);
        }
        let date = DateTime::from_unix(hit.modtime);
        out.put(if date.day < 10 { " bytes,  " } else { " bytes, " });
        integer(date.day, out);
        out.push(b' ');
        out.put(MONTHS[date.month as usize - 1]);
        out.push(b' ');
        integer(date.year, out);
        out.put("</li>\n");
    }
}
