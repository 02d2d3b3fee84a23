//! The terms that a misspelt one may mean.

use std::collections::{BTreeSet, HashSet};

use rust_stemmers::{Algorithm, Stemmer};

use super::super::services::Scan;
use super::scan;
use crate::cost;
use crate::{Cx, Outcome};

/// Words of a longer query are not corrected one by one.
const MAX_CORRECTED_QUERY: usize = 30;
const MIN_CORRECTED_WORD: usize = 3;
/// A text of this many letters may be two edits away; any other only one.
const LONG_WORD: usize = 8;

fn comparable(term: &[u8]) -> String {
    String::from_utf8_lossy(term).to_lowercase().replace('_', " ")
}

/// The candidates that are the fewest edits away from any of `asked`, if that is few enough.
fn nearest<'c>(
    cx: &mut Cx,
    asked: &[String],
    candidates: impl Iterator<Item = &'c str> + Clone,
) -> Outcome<BTreeSet<&'c str>> {
    let (mut best, mut found) = (usize::MAX, BTreeSet::new());
    for asked in asked {
        let length = asked.chars().count();
        let is_long = length >= LONG_WORD && asked.chars().all(char::is_alphabetic);
        let most = 1 + usize::from(is_long);
        for candidate in candidates.clone() {
            cx.charge(cost::sequell::similar_length_test(candidate.len()))?;
            if candidate.chars().count().abs_diff(length) > most {
                continue;
            }
            // An edit brings in one new character at most, which rules out most terms cheaply.
            cx.charge(cost::sequell::similar_letter_test(length))?;
            if candidate.chars().filter(|&letter| !asked.contains(letter)).nth(most).is_some() {
                continue;
            }
            let cells = (length + 4).saturating_pow(2);
            cx.charge(cost::sequell::edit_distance(cells))?;
            cx.require_memory(cells.saturating_mul(size_of::<usize>()))?;
            let distance = strsim::damerau_levenshtein(asked, candidate);
            if distance <= most.min(best) {
                if std::mem::replace(&mut best, distance) > distance {
                    found.clear();
                }
                found.insert(candidate);
            }
        }
    }
    Ok(found)
}

/// The query with each choice of corrections for its unknown words, and with none.
fn respellings(cx: &mut Cx, query: String, terms: &[String]) -> Outcome<Vec<String>> {
    if query.chars().count() > MAX_CORRECTED_QUERY {
        return Ok(vec![query]);
    }
    cx.charge(terms.iter().map(|term| cost::sequell::term_words(term.len())).sum())?;
    let known: HashSet<&str> = terms.iter().flat_map(|term| term.split(' ')).collect();
    let mut spellings = vec![String::new()];
    for (place, word) in query.split(' ').enumerate() {
        let mut choices = BTreeSet::new();
        if word.chars().count() >= MIN_CORRECTED_WORD && !known.contains(word) {
            choices = nearest(cx, &[word.to_owned()], known.iter().copied())?;
        }
        choices.insert(word);
        cx.charge(cost::sequell::respellings(spellings.len(), choices.len()))?;
        let space = if place == 0 { "" } else { " " };
        let extend = |start| choices.iter().map(move |choice| format!("{start}{space}{choice}"));
        spellings = spellings.iter().flat_map(extend).collect();
    }
    Ok(spellings)
}

/// The terms whose words have the same English stems as those of one of `spellings`.
fn with_same_stems<'t>(
    cx: &mut Cx,
    spellings: &[String],
    terms: &'t [String],
) -> Outcome<BTreeSet<&'t str>> {
    let stemmer = Stemmer::create(Algorithm::English);
    let mut stems = |text: &str| {
        cx.charge(cost::sequell::term_stemming(text.len()))?;
        Ok(text.split(' ').map(|word| stemmer.stem(word)).collect::<Vec<_>>().join(" "))
    };
    let wanted = spellings.iter().map(|it| stems(it)).collect::<Outcome<HashSet<_>>>()?;
    // Stemming keeps a word's first letter, which rules out most terms cheaply.
    let initials: HashSet<_> = spellings.iter().map(|it| it.chars().next()).collect();
    let mut found = BTreeSet::new();
    for term in terms.iter().filter(|term| initials.contains(&term.chars().next())) {
        if wanted.contains(&stems(term)?) {
            found.insert(term.as_str());
        }
    }
    Ok(found)
}

#[derive(Clone, Copy)]
pub(super) struct Similar<'a> {
    pub lower_case: &'a [u8],
    /// The database ignores only ASCII case, so this is the spelling that finds the term.
    pub stored: &'a [u8],
}

/// In the order of the terms.
pub(super) fn similar_terms<'a>(cx: &mut Cx<'a>, term: &[u8]) -> Outcome<Vec<Similar<'a>>> {
    if term.is_empty() {
        return Ok(Vec::new());
    }
    let mut stored = Vec::new();
    scan(cx, Scan::Terms, |cx, term| {
        cx.require_memory(192 * stored.len())?;
        stored.push(term.name);
        Ok(())
    })?;
    let terms: Vec<_> = stored.iter().map(|name| comparable(name)).collect();
    cx.charge(term.len())?;
    let spellings = respellings(cx, comparable(term), &terms)?;
    let exact: HashSet<_> = spellings.iter().collect();
    let mut found: BTreeSet<&str> =
        terms.iter().filter(|term| exact.contains(term)).map(String::as_str).collect();
    if found.is_empty() {
        found = nearest(cx, &spellings, terms.iter().map(String::as_str))?;
    }
    if found.is_empty() {
        found = with_same_stems(cx, &spellings, &terms)?;
    }
    let in_order = terms.iter().zip(&stored).filter(|(term, _)| found.remove(term.as_str()));
    in_order
        .map(|(term, stored)| {
            let lower_case = cx.copy(term.replace(' ', "_").as_bytes())?;
            Ok(Similar { lower_case, stored: cx.copy(stored)? })
        })
        .collect()
}
