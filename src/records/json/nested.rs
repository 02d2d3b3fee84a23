//! Reading a record for a program that has paths. It guesses members as the flat reader does, in
//! each object that a path goes through, so a nested field costs what a flat one does.

use hashbrown::HashMap;
use quintet_vm::Value;

use super::Malformed;
use super::guess::{Guess, MAX_GUESSES};
use super::recall::{Recall, Recalled};
use super::values::{KEPT_FIELD_BYTES, MAX_DEPTH, Parser};
use crate::records::draft::Draft;
use crate::records::paths::{Node, Step};
use crate::records::scan::{Baseline, Scan, with_best};
use crate::records::wanted::Wanted;

#[derive(Default)]
pub(super) struct Nested {
    /// The objects that paths have gone through. The first is the record.
    levels: Vec<Level>,
    places: HashMap<Node, usize>,
    /// For each target, how deep its value was found in this record. The shallowest wins, and so
    /// does a key that spells the whole path.
    depths: Vec<u8>,
}

struct Level {
    node: Node,
    guesses: Vec<Guess<Route>>,
    recall: Recall<Route>,
}

/// What becomes of a member's value.
#[derive(Clone, Copy, Default)]
enum Route {
    #[default]
    Unread,
    /// It is one slot's, and no path goes on through it.
    Slot { target: u32, slot: u32 },
    /// Paths go on through it to this level, and none ends at it.
    Through { level: u32 },
    /// Anything else, which is looked up each time.
    Mixed,
}

/// The reading of one record.
struct Walk<'w, 'a> {
    nested: &'w mut Nested,
    wanted: &'w Wanted,
    parser: &'w Parser<'a>,
    draft: &'w mut Draft<'a>,
    seen: &'w mut [bool],
}

impl Nested {
    /// Reads from after the record's `{` to after its `}`.
    #[inline(never)]
    pub fn record<'a>(
        &mut self,
        wanted: &Wanted,
        parser: &Parser<'a>,
        draft: &mut Draft<'a>,
        seen: &mut Vec<bool>,
        at: usize,
    ) -> Result<usize, Malformed> {
        if self.levels.is_empty() {
            self.level(wanted.paths.root());
            self.depths.resize(wanted.paths.targets.len(), 0);
            seen.resize(wanted.len(), false);
        }
        self.depths.fill(u8::MAX);
        Walk { nested: self, wanted, parser, draft, seen }.object(0, 0, at)
    }

    fn level(&mut self, node: Node) -> usize {
        *self.places.entry(node.clone()).or_insert_with(|| {
            self.levels.push(Level { node, guesses: Vec::new(), recall: Recall::default() });
            self.levels.len() - 1
        })
    }
}

impl<'a> Walk<'_, 'a> {
    fn object(&mut self, level: usize, depth: usize, at: usize) -> Result<usize, Malformed> {
        with_best!(|scan| self.members(scan, level, depth, at))
    }

    #[inline(always)]
    fn members(
        &mut self,
        scan: impl Scan,
        level: usize,
        depth: usize,
        mut at: usize,
    ) -> Result<usize, Malformed> {
        let (parser, mut index) = (self.parser, 0);
        loop {
            let rest = &parser.text[at..];
            let Level { guesses, recall, .. } = &mut self.nested.levels[level];
            at = if let Some(guess) = guesses.get(index).filter(|guess| guess.matches(scan, rest)) {
                let (route, start) = (guess.route, at + guess.length);
                let name = if matches!(route, Route::Mixed) { guess.name(rest) } else { &[] };
                self.follow(scan, Recalled { route, name, start }, level, depth)?
            } else if rest.first() == Some(&b'}') {
                return Ok(at + 1);
            } else if let Some(window) = parser.window(at)
                && let Some(member) = recall.member(scan, parser, window, index == 0)
            {
                self.follow(scan, Recalled { start: at + member.start, ..member }, level, depth)?
            } else {
                let (name, start) = parser.member_name(at, index == 0)?;
                let Some(name) = name else { return Ok(start) };
                let step = self.step(level, name);
                let route = self.route(&step, depth);
                let Level { guesses, recall, .. } = &mut self.nested.levels[level];
                if index < guesses.len() || index >= MAX_GUESSES {
                    recall.remember(name, route);
                }
                Guess::learn(guesses, index, &parser.text[at..start], route);
                self.member(name, step, depth, start)?
            };
            index += 1;
        }
    }

    /// Reads the value of a member whose route is known, and gives its end.
    #[inline(always)]
    fn follow(
        &mut self,
        scan: impl Scan,
        Recalled { route, name, start }: Recalled<'a, Route>,
        level: usize,
        depth: usize,
    ) -> Result<usize, Malformed> {
        match route {
            Route::Slot { target, slot } => {
                let (value, end) = self.parser.value(scan, start, true, depth)?;
                if self.wins(target as usize, depth) {
                    self.draft.set_slot(slot as usize, value);
                }
                Ok(end)
            }
            Route::Unread => Ok(self.parser.value(scan, start, false, depth)?.1),
            Route::Through { level } => self.through(level as usize, depth, start),
            Route::Mixed => self.member(name, self.step(level, name), depth, start),
        }
    }

    #[inline(never)]
    fn step(&self, level: usize, name: &[u8]) -> Step {
        self.wanted.paths.step(&self.nested.levels[level].node, name)
    }

    #[inline(never)]
    fn route(&mut self, Step { ends, onward }: &Step, depth: usize) -> Route {
        let reads_all = self.wanted.reads_all;
        match (&self.wanted.paths.targets[ends.clone()], onward.targets.is_empty()) {
            _ if reads_all && depth == 0 => Route::Mixed,
            ([], true) => Route::Unread,
            ([], false) => Route::Through { level: self.nested.level(onward.clone()) as u32 },
            ([target], true) if !reads_all => target.slot.map_or(Route::Unread, |slot| {
                self.seen[slot] = true;
                Route::Slot { target: ends.start as u32, slot: slot as u32 }
            }),
            _ => Route::Mixed,
        }
    }

    /// Reads any member's value.
    #[inline(never)]
    fn member(
        &mut self,
        name: &'a [u8],
        Step { ends, onward }: Step,
        depth: usize,
        start: usize,
    ) -> Result<usize, Malformed> {
        let is_named = self.wanted.reads_all && depth == 0 && !self.wanted.is_alias(name);
        let is_kept = is_named || !ends.is_empty();
        let mut end = start;
        if is_kept || onward.targets.is_empty() {
            let value;
            (value, end) = self.parser.value(Baseline, start, is_kept, depth)?;
            ends.for_each(|target| self.reach(target, value, depth));
            if is_named {
                self.parser.charge(start, KEPT_FIELD_BYTES)?;
                self.draft.set(None, || name, value);
            }
        }
        if !onward.targets.is_empty() {
            let level = self.nested.level(onward);
            end = self.through(level, depth, start)?;
        }
        Ok(end)
    }

    /// Reads a value that paths go on through.
    #[inline(never)]
    fn through(&mut self, level: usize, depth: usize, start: usize) -> Result<usize, Malformed> {
        let start = self.parser.skip_blanks(start);
        match self.parser.text.get(start) {
            Some(b'{') if depth < MAX_DEPTH => self.object(level, depth + 1, start + 1),
            Some(b'[') => {
                let Node { targets, taken } = self.nested.levels[level].node.clone();
                let mut end = start;
                for target in targets {
                    let path = &self.wanted.paths.targets[target].path[taken..];
                    let found;
                    (found, end) = self.parser.follow(start, Some(path), depth)?;
                    found.into_iter().for_each(|value| self.reach(target, value, depth + 1));
                }
                Ok(end)
            }
            _ => self.parser.value(Baseline, start, false, depth).map(|(_, end)| end),
        }
    }

    #[inline(always)]
    fn wins(&mut self, target: usize, depth: usize) -> bool {
        let best = &mut self.nested.depths[target];
        *best = (*best).min(depth as u8);
        *best == depth as u8
    }

    fn reach(&mut self, place: usize, value: Value<'a>, depth: usize) {
        let target = &self.wanted.paths.targets[place];
        target.slot.into_iter().for_each(|slot| self.seen[slot] = true);
        if self.wins(place, depth) {
            self.draft.reach(target, value, self.parser.arena);
        }
    }
}
