//! Compiling and searching, with both paid for.
//!
//! A search may read far past the match that it reports, which makes replacing every match
//! quadratic. So the end of a match is found by stepping a lazy DFA, which pays for each byte that
//! it reads, and only that stretch goes to the engine that finds the groups.

use std::cell::RefCell;

use regex_automata::hybrid::dfa::{self, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::captures::Captures;
use regex_automata::util::start;
use regex_automata::{Anchored, Input, meta};
use regex_syntax::ast::ErrorKind::NestLimitExceeded;
use regex_syntax::hir::Look;

use super::layout::{Bounds, Layout};
use super::starts::starts;
use super::syntax::translate;
use crate::cost;
use crate::text::byte_set::ByteSet;
use crate::{Cx, Fault, Outcome, Price};

/// The most memory that a pattern's automaton may take.
const MAX_AUTOMATON: usize = 2 << 20;
const DFA_CACHE: usize = 256 << 10;
/// What any pattern's caches may keep between searches, besides what their size calls for.
const KEPT_CACHE: usize = 48 << 10;
/// A search pays for this many bytes at a time.
pub(super) const STRIDE: usize = 16;

pub struct Regex {
    ends: DFA,
    groups: meta::Regex,
    pub(super) layout: Option<Layout>,
    group_count: usize,
    has_names: bool,
    /// What a match's first bytes can be. There are none if it does not pay to seek them.
    pub(super) starts: Vec<ByteSet>,
    /// Whether every match starts where the text does.
    pub(super) is_anchored: bool,
    scratch: RefCell<(dfa::Cache, meta::Cache, Captures)>,
    /// The memory that is paid for `scratch`.
    scratch_room: usize,
    /// What [`STRIDE`] bytes cost at worst.
    pub(super) stride_steps: usize,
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

fn build(pattern: &[u8], takes_shortcuts: bool) -> (Built, Price) {
    let Some(translated) = translate(pattern) else { return (Built::Invalid, Price::default()) };
    let limit = Some(MAX_AUTOMATON);
    let config =
        meta::Config::new().nfa_size_limit(limit).hybrid_cache_capacity(DFA_CACHE).dfa(false);
    let too_large = (Built::TooLarge, Price::default());
    let parsed = match regex_syntax::parse(&translated.pattern) {
        Ok(parsed) => parsed,
        Err(regex_syntax::Error::Parse(error)) if matches!(error.kind(), NestLimitExceeded(_)) => {
            return too_large;
        }
        Err(_) => return (Built::Invalid, Price::default()),
    };
    let groups = match meta::Builder::new().configure(config).build_from_hir(&parsed) {
        Ok(groups) => groups,
        Err(error) if error.size_limit().is_some() => return too_large,
        Err(_) => return (Built::Invalid, Price::default()),
    };
    let config = thompson::Config::new().nfa_size_limit(limit).which_captures(WhichCaptures::None);
    let Ok(automaton) = thompson::Compiler::new().configure(config).build_from_hir(&parsed) else {
        return too_large;
    };
    let ends = DFA::builder()
        .configure(DFA::config().cache_capacity(DFA_CACHE).skip_cache_capacity_check(true))
        .build_from_nfa(automaton);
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
    // The parser drops a group that is repeated no times, but the engine still numbers it.
    let layout = Layout::of(&parsed).filter(|it| takes_shortcuts && it.groups() == group_count);
    let looks = parsed.properties().look_set_prefix();
    let is_anchored = looks.contains(Look::Start);
    // A pattern such as `\b\w` fails at most of the places that its bytes allow, and its end tells its start.
    let is_quicker_whole =
        !looks.is_empty() && !is_anchored && layout.as_ref().is_some_and(|it| it.length.is_some());
    let starts =
        if takes_shortcuts && !is_quicker_whole { starts(ends.get_nfa()) } else { Vec::new() };
    let has_names = groups.group_info().all_names().any(|(.., name)| name.is_some());
    (
        Built::Regex(Box::new(Regex {
            ends,
            groups,
            layout,
            group_count,
            has_names,
            starts,
            is_anchored,
            scratch,
            scratch_room,
            stride_steps,
        })),
        price,
    )
}

impl Regex {
    /// `None` if the pattern is invalid.
    #[inline]
    pub fn compile<'a>(cx: &mut Cx<'a>, pattern: &[u8]) -> Outcome<Option<&'a Self>> {
        cx.charge(cost::sequell::regex_lookup(pattern.len()))?;
        let takes_shortcuts = cx.takes_shortcuts();
        match cx.cached_at(
            &[pattern],
            || parse_price(pattern),
            || build(pattern, takes_shortcuts),
        )? {
            Built::Regex(regex) => Ok(Some(regex)),
            Built::Invalid => Ok(None),
            Built::TooLarge => Err(cx.raise(Fault::limit("the regular expression is too large"))),
        }
    }

    /// How many groups it has, with the whole match as one.
    pub fn groups(&self) -> usize {
        self.group_count
    }

    pub fn has_names(&self) -> bool {
        self.has_names
    }

    /// The name of each group that has one, with its number.
    pub fn names(&self) -> impl Iterator<Item = (usize, &[u8])> {
        let names = self.groups.group_info().pattern_names(regex_automata::PatternID::ZERO);
        names.enumerate().filter_map(|(number, name)| Some((number, &name?.as_bytes()[1..])))
    }

    /// Where the first match that starts at or after `start` ends.
    pub fn end_of_match(&self, cx: &mut Cx, text: &[u8], start: usize) -> Outcome<Option<usize>> {
        let end = self.step_to_end(cx, text, start, Anchored::No);
        self.trim_scratch(false);
        end
    }

    /// Drops caches that have outgrown their room. The search that grew them paid more than it
    /// takes to make them again.
    #[inline(always)]
    pub(super) fn trim_scratch(&self, has_sought_groups: bool) {
        let (ends, groups, _) = &mut *self.scratch.borrow_mut();
        if ends.memory_usage() + if has_sought_groups { groups.memory_usage() } else { 0 }
            > self.scratch_room
        {
            (*ends, *groups) = (self.ends.create_cache(), self.groups.create_cache());
        }
    }

    #[inline(always)]
    pub(super) fn step_to_end(
        &self,
        cx: &mut Cx,
        text: &[u8],
        start: usize,
        anchored: Anchored,
    ) -> Outcome<Option<usize>> {
        const NEVER_QUITS: &str = "the DFA has no quit bytes, and may clear its cache at will";
        let (dfa, cache) = (&self.ends, &mut self.scratch.borrow_mut().0);
        let before =
            start::Config::new().anchored(anchored).look_behind(text[..start].last().copied());
        let (mut state, mut end) = (dfa.start_state(cache, &before).expect(NEVER_QUITS), None);
        let mut at = start;
        for paid in text[start..].chunks(STRIDE / 2) {
            cx.charge(self.stride_steps / 2)?;
            for &byte in paid {
                state = dfa.next_state(cache, state, byte).expect(NEVER_QUITS);
                if state.is_tagged() {
                    if state.is_dead() {
                        return Ok(end);
                    }
                    // A match shows one byte after its end.
                    end = state.is_match().then_some(at).or(end);
                }
                at += 1;
            }
        }
        let state = dfa.next_eoi_state(cache, state).expect(NEVER_QUITS);
        Ok(if state.is_match() { Some(text.len()) } else { end })
    }

    /// Asks the second engine for the match in a stretch of the text.
    #[inline(never)]
    pub(super) fn seek_groups(&self, stretch: &Input, bounds: &mut [Bounds]) -> bool {
        let (_, cache, captures) = &mut *self.scratch.borrow_mut();
        if let Some(layout) = &self.layout {
            let found = self.groups.search_with(cache, stretch);
            return found.map(|found| layout.fill(bounds, found.start(), stretch.end())).is_some();
        }
        self.groups.search_captures_with(cache, stretch, captures);
        for (bound, span) in bounds.iter_mut().zip(captures.iter()) {
            *bound = span.map(|it| (it.start, it.end));
        }
        captures.is_match()
    }
}
