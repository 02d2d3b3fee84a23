//! Compiling and searching, with both paid for.
//!
//! A search may read far past the match that it reports, which makes replacing every match
//! quadratic. So the end of a match is found by stepping a lazy DFA, which pays for each byte that
//! it reads, and only that stretch goes to the engine that finds the groups.

use std::cell::RefCell;

use regex_automata::hybrid::dfa::{self, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::captures::Captures;
use regex_automata::{Input, meta};
use regex_syntax::ast::ErrorKind::NestLimitExceeded;

use super::syntax::translate;
use crate::cost;
use crate::{Cx, Fault, Outcome, Price};

/// The most memory that a pattern's automaton may take.
const MAX_AUTOMATON: usize = 2 << 20;
const DFA_CACHE: usize = 256 << 10;
/// What any pattern's caches may keep between searches, besides what their size calls for.
const KEPT_CACHE: usize = 48 << 10;
/// A search pays for this many bytes at a time.
const STRIDE: usize = 16;

pub struct Regex {
    ends: DFA,
    groups: meta::Regex,
    scratch: RefCell<(dfa::Cache, meta::Cache, Captures)>,
    /// The memory that is paid for `scratch`.
    scratch_room: usize,
    /// What [`STRIDE`] bytes cost at worst.
    stride_steps: usize,
}

enum Built {
    Regex(Box<Regex>),
    Invalid,
    TooLarge,
}

/// What parsing costs. Unicode classes are large tables, and folding one's case visits all of it.
fn parse_price(pattern: &[u8]) -> Price {
    let count = |part: &[u8]| memchr::memmem::find_iter(pattern, part).count();
    let tables = count(b"\\p") + count(b"\\P");
    let folds_case = count(b"(?") > count(b"(?:") + count(b"(?P") + count(b"(?<");
    let wide_ranges =
        pattern.array_windows().filter(|pair| matches!(pair, [b'-', 0xE0..=0xFF])).count();
    let negations = [&b"\\W"[..], b"\\D", b"\\S"].map(count).iter().sum::<usize>().min(count(b"["));
    let wide = tables + wide_ranges + negations + count(b"-\\x{") + count(b"[:^");
    let folded = if folds_case { wide } else { 0 };
    Price {
        steps: cost::sequell::regex_parsing(pattern.len(), tables, folded),
        memory: (16 << 10) + 512 * pattern.len() + (16 << 10) * tables,
    }
}

fn is_too_large(error: &meta::BuildError) -> bool {
    match error.syntax_error() {
        Some(regex_syntax::Error::Parse(error)) => matches!(error.kind(), NestLimitExceeded(_)),
        _ => error.size_limit().is_some(),
    }
}

fn build(pattern: &[u8]) -> (Built, Price) {
    let Some(translated) = translate(pattern) else { return (Built::Invalid, Price::default()) };
    let limit = Some(MAX_AUTOMATON);
    let config =
        meta::Config::new().nfa_size_limit(limit).hybrid_cache_capacity(DFA_CACHE).dfa(false);
    let too_large = (Built::TooLarge, Price::default());
    let groups = match meta::Builder::new().configure(config).build(&translated.pattern) {
        Ok(groups) => groups,
        Err(error) if is_too_large(&error) => return too_large,
        Err(_) => return (Built::Invalid, Price::default()),
    };
    let ends = DFA::builder()
        .configure(DFA::config().cache_capacity(DFA_CACHE).skip_cache_capacity_check(true))
        .thompson(thompson::Config::new().nfa_size_limit(limit).which_captures(WhichCaptures::None))
        .build(&translated.pattern);
    let Ok(ends) = ends else { return too_large };
    let (size, group_count) = (ends.get_nfa().memory_usage(), groups.captures_len());
    // Finding groups keeps their bounds for every state, twice over.
    let bounds = 32 * group_count * (ends.get_nfa().states().len() + 2 * group_count);
    if bounds > 8 * MAX_AUTOMATON {
        return too_large;
    }
    let scratch = (ends.create_cache(), groups.create_cache(), groups.create_captures()).into();
    let stride_steps = cost::sequell::regex_stride(translated.positions, group_count);
    let (tables, scratch_room) = (groups.memory_usage(), KEPT_CACHE + 6 * size + bounds);
    let price = Price {
        steps: cost::sequell::regex_building(size, tables, bounds),
        memory: size + tables + scratch_room,
    };
    (Built::Regex(Box::new(Regex { ends, groups, scratch, scratch_room, stride_steps })), price)
}

impl Regex {
    /// `None` if the pattern is invalid.
    pub fn compile<'a>(cx: &mut Cx<'a>, pattern: &[u8]) -> Outcome<Option<&'a Self>> {
        cx.charge(cost::sequell::regex_lookup(pattern.len()))?;
        match cx.cached(&[pattern], parse_price(pattern), || build(pattern))? {
            Built::Regex(regex) => Ok(Some(regex)),
            Built::Invalid => Ok(None),
            Built::TooLarge => Err(cx.raise(Fault::limit("the regular expression is too large"))),
        }
    }

    /// The name of each group that has one, with its number.
    pub fn names(&self) -> impl Iterator<Item = (usize, &[u8])> {
        let names = self.groups.group_info().pattern_names(regex_automata::PatternID::ZERO);
        names.enumerate().filter_map(|(number, name)| Some((number, &name?.as_bytes()[1..])))
    }

    /// Where the first match that starts at or after `start` ends.
    pub fn end_of_match(&self, cx: &mut Cx, text: &[u8], start: usize) -> Outcome<Option<usize>> {
        let end = self.step_to_end(cx, text, start);
        self.trim_scratch();
        end
    }

    /// Drops caches that have outgrown their room. The search that grew them paid more than it
    /// takes to make them again.
    fn trim_scratch(&self) {
        let (ends, groups, _) = &mut *self.scratch.borrow_mut();
        if ends.memory_usage() + groups.memory_usage() > self.scratch_room {
            (*ends, *groups) = (self.ends.create_cache(), self.groups.create_cache());
        }
    }

    fn step_to_end(&self, cx: &mut Cx, text: &[u8], start: usize) -> Outcome<Option<usize>> {
        const NEVER_QUITS: &str = "the DFA has no quit bytes, and may clear its cache at will";
        let (dfa, cache) = (&self.ends, &mut self.scratch.borrow_mut().0);
        let input = Input::new(text).range(start..);
        let (mut state, mut end) =
            (dfa.start_state_forward(cache, &input).expect(NEVER_QUITS), None);
        for (at, &byte) in (start..).zip(&text[start..]) {
            if (at - start).is_multiple_of(STRIDE / 4) {
                cx.charge(self.stride_steps / 4)?;
            }
            state = dfa.next_state(cache, state, byte).expect(NEVER_QUITS);
            if state.is_match() {
                // A match shows one byte after its end.
                end = Some(at);
            } else if state.is_dead() {
                return Ok(end);
            }
        }
        let state = dfa.next_eoi_state(cache, state).expect(NEVER_QUITS);
        Ok(if state.is_match() { Some(text.len()) } else { end })
    }

    /// The bounds of each group in the first match that starts at or after `start`.
    pub fn find(
        &self,
        cx: &mut Cx,
        text: &[u8],
        start: usize,
        bounds: &mut impl Extend<Option<(usize, usize)>>,
    ) -> Outcome<bool> {
        let is_found = self.find_groups(cx, text, start, bounds);
        self.trim_scratch();
        is_found
    }

    fn find_groups(
        &self,
        cx: &mut Cx,
        text: &[u8],
        mut start: usize,
        bounds: &mut impl Extend<Option<(usize, usize)>>,
    ) -> Outcome<bool> {
        cx.charge(cost::sequell::regex_search_start(self.groups.captures_len()))?;
        while let Some(end) = self.step_to_end(cx, text, start)? {
            let (_, cache, captures) = &mut *self.scratch.borrow_mut();
            self.groups.search_captures_with(cache, &Input::new(text).range(start..end), captures);
            if captures.is_match() {
                bounds.extend(captures.iter().map(|span| span.map(|span| (span.start, span.end))));
                return Ok(true);
            }
            // The DFA also reports empty matches inside a character, which do not count.
            if end == text.len() {
                break;
            }
            start = end + 1;
        }
        Ok(false)
    }
}
