//! `??term`, which shows an entry of the LearnDB.

use std::num::IntErrorKind;

use super::refusal;
use super::request::{Request, literal};
use crate::base::error::Result;

/// The most near terms that an answer names.
const MAX_SUGGESTIONS: usize = 10;

/// Prints the entry `$e` with a line break between its heading and its text. A command's output has
/// no heading.
const HEADING_AND_TEXT: &str = r#"(let (all (str $e) text (str (ldbent-text $e))) "$(sub 0 (- (length $all) (length $text)) $all)\n$text")"#;

/// Splits off an ending such as `[2]` or `[$]`, or `[2/5]` as an answer shows it.
fn split_index(query: &str) -> Option<(&str, i64)> {
    let (term, inside) = query.rsplit_once('[')?;
    let inside = inside.strip_suffix(']').unwrap_or(inside);
    let (index, size) = inside.split_once('/').unwrap_or((inside, ""));
    let index = match (index.trim_ascii(), index.trim_ascii().parse::<i64>()) {
        _ if !size.trim_ascii().bytes().all(|byte| byte.is_ascii_digit()) => return None,
        ("$", _) => -1,
        (_, Ok(index)) => index,
        (_, Err(why)) if *why.kind() == IntErrorKind::PosOverflow => i64::MAX,
        (_, Err(_)) => return None,
    };
    Some((term, index))
}

/// A term as people write it, with single spaces between its words.
fn spoken(term: &str) -> String {
    let term = term.replace(['[', ']'], "").replace('_', " ");
    term.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn answer(query: &str, request: &Request) -> Result<String> {
    // From here on the query is data, and is only ever quoted.
    let query = request.ask_text(&format!("$(eval {})", literal(query)))?;
    let (term, index) = split_index(query.trim_ascii()).unwrap_or((&query, 1));
    let term = spoken(term);
    if term.is_empty() {
        return Err(refusal("usage: ??TERM | ??TERM[INDEX]"));
    }
    let quoted = literal(&term);
    let found = request.ask_text(&format!(
        "$(let (e (ldb {quoted} {index})) (if (bound? e) {HEADING_AND_TEXT}))"
    ))?;
    let Some((heading, text)) = found.split_once('\n') else {
        return not_found(&term, index, request);
    };
    Ok(match text.strip_prefix(": ") {
        Some(bare) if !heading.is_empty() => bare.to_owned(),
        _ => heading.replace('_', " ") + text,
    })
}

fn not_found(term: &str, index: i64, request: &Request) -> Result<String> {
    let similar = request.ask_text(&format!("$(ldb-similar-terms {})", literal(term)))?;
    let others =
        similar.split_ascii_whitespace().map(spoken).filter(|it| *it != term.to_lowercase());
    let others: Vec<_> = others.take(MAX_SUGGESTIONS).collect();
    let index = if index == 1 { String::new() } else { format!("[{index}]") };
    let mut answer = format!("The LearnDB has no entry for {term}{index}.");
    if !others.is_empty() {
        answer += &format!(" Did you mean: {}?", others.join(", "));
    }
    Ok(answer)
}
