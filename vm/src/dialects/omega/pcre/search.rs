//! The backtracking matcher. Its choices are on the heap, and it pays as it goes.

use std::cell::RefMut;
use std::ops::Range;

use super::Regex;
use super::classes::Set;
use super::compile::{GROUP_SLOTS, Step};
use super::shortcuts::Stretches;
use super::tree::{Anchor, Greed, UNBOUNDED};
use crate::cost;
use crate::dialects::omega::characters::{character_at, lower, upper};
use crate::text::byte_set::Finder;
use crate::text::scan::is_name_byte;
use crate::text::{lanes, utf8};
use crate::{Cx, Outcome};

const UNSET: usize = usize::MAX;
/// Work is paid for in batches of about this many ticks.
const BATCH: usize = 1024;
/// Stacks that have grown past this many bytes are not kept for the next search.
const MAX_KEPT: usize = 8 << 10;

#[derive(Default)]
pub struct Stacks {
    /// The program's slots, and then one for the call that is under way.
    slots: Vec<usize>,
    choices: Vec<Choice>,
    /// Slots and their earlier values.
    undo: Vec<(usize, usize)>,
    /// For each call: its group, where it returns to, and all the slots as they were.
    calls: Vec<usize>,
}

/// Where to go on if the way taken fails.
#[derive(Clone, Copy)]
struct Choice {
    step: usize,
    place: usize,
    undo: usize,
    kind: Retry,
}

#[derive(Clone, Copy)]
enum Retry {
    Once,
    /// The run at `step` can give characters back, down to this place.
    Shorter(usize),
    /// The run at `step` can take this many more.
    Longer(usize),
}

impl Stacks {
    fn bytes(&self) -> usize {
        size_of_val(&*self.choices) + size_of_val(&*self.undo) + size_of_val(&*self.calls)
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, value: usize) {
        let earlier = std::mem::replace(&mut self.slots[slot], value);
        if !self.choices.is_empty() {
            self.undo.push((slot, earlier));
        }
    }

    fn undo_to(&mut self, length: usize) {
        for (slot, value) in self.undo.drain(length..).rev() {
            self.slots[slot] = value;
        }
    }

    fn choose(&mut self, step: usize, place: usize, kind: Retry) {
        self.choices.push(Choice { step, place, undo: self.undo.len(), kind });
    }
}

/// Searches of one text with one regex.
pub struct Search<'s> {
    regex: &'s Regex,
    text: &'s [u8],
    stacks: RefMut<'s, Stacks>,
    starts: Finder<'s>,
    /// No match starts here or later.
    limit: usize,
    from: usize,
    ticks: usize,
}

impl Drop for Search<'_> {
    #[inline]
    fn drop(&mut self) {
        let Stacks { choices, undo, calls, .. } = &*self.stacks;
        if (choices.capacity() + undo.capacity() + calls.capacity()) * size_of::<Choice>()
            > MAX_KEPT
        {
            *self.stacks = Stacks::default();
        }
    }
}

impl<'s> Search<'s> {
    #[inline(always)]
    pub fn new(cx: &mut Cx, regex: &'s Regex, text: &'s [u8]) -> Outcome<Self> {
        let program = &regex.program;
        cx.charge(cost::omega::regex_search_start(program.slots, text.len()))?;
        let limit = match program.required_byte {
            _ if !utf8::is_valid(text) => 0,
            Some(byte) => memchr::memrchr(byte, text).map_or(0, |last| last + 1),
            None => text.len() + 1,
        };
        let limit = if program.is_anchored { limit.min(1) } else { limit };
        let mut stacks = regex.stacks.borrow_mut();
        stacks.slots.resize(program.slots + 1, UNSET);
        let starts = Finder::new(&program.starts, text);
        Ok(Self { regex, text, stacks, starts, limit, from: 0, ticks: 0 })
    }

    /// Where the last match is.
    #[inline]
    pub fn whole(&self) -> Range<usize> {
        self.stacks.slots[0].min(self.stacks.slots[1])..self.stacks.slots[1]
    }

    /// What a group has matched, if it exists and has.
    pub fn group(&self, number: usize) -> Option<&'s [u8]> {
        self.regex.program.entries.get(number)?;
        let slots = &self.stacks.slots[number * GROUP_SLOTS..];
        self.text.get(slots[0]..slots[1])
    }

    /// All the matches, if they are found without the matcher. The caller pays for each.
    #[inline(always)]
    pub fn stretches(&mut self) -> Option<impl Iterator<Item = Range<usize>>> {
        let stretches = self.regex.program.stretches?;
        let (starts, mut end, limit) = (&mut self.starts, 0, self.limit.min(self.text.len()));
        Some(std::iter::from_fn(move || {
            loop {
                let start = Some(starts.next(end)).filter(|&start| start < limit)?;
                let least;
                (end, least) = match stretches {
                    Stretches::Bytes => (start + 1, 1),
                    Stretches::Runs(least) => (starts.next_other(start), least),
                };
                if end - start >= least {
                    return Some(start..end);
                }
            }
        }))
    }

    /// Seeks the first match that starts at `from` or later.
    pub fn find(&mut self, cx: &mut Cx, from: usize) -> Outcome<bool> {
        let (program, mut start, mut is_found) = (&self.regex.program, from, false);
        self.from = from;
        if let Some(reach) = program.reach_from_end {
            start = start.max(self.text.len().saturating_sub(reach));
        }
        while start < self.limit {
            if !program.starts.is_empty() {
                let found = self.starts.next(start);
                self.ticks += (found - start) / 4;
                if found >= self.limit.min(self.text.len()) {
                    break;
                }
                start = found;
            }
            self.tick(cx)?;
            if self.text.get(start).is_none_or(|byte| byte & 0xC0 != 0x80) {
                is_found = match program.is_straight {
                    true => self.go_straight(start).is_some(),
                    false => self.attempt(cx, start)?,
                };
                if is_found {
                    break;
                }
                if let Some(set) = program.leading_run {
                    start = self.longest_run(&self.regex.sets[set], start, UNBOUNDED);
                }
            }
            start += 1;
        }
        self.pay(cx).map(|()| is_found)
    }

    #[inline(always)]
    fn tick(&mut self, cx: &mut Cx) -> Outcome<()> {
        self.ticks += 1;
        if self.ticks < BATCH { Ok(()) } else { self.pay(cx) }
    }

    #[inline(always)]
    fn pay(&mut self, cx: &mut Cx) -> Outcome<()> {
        cx.charge(std::mem::take(&mut self.ticks).div_ceil(cost::omega::REGEX_TICKS_PER_STEP))?;
        // A stack doubles as it grows.
        cx.require_memory(2 * self.stacks.bytes())
    }

    /// The end of the character at `place`, if the set has it.
    #[inline(always)]
    fn one(&mut self, set: &Set, place: usize) -> Option<usize> {
        let &byte = self.text.get(place)?;
        if byte.is_ascii() {
            return set.has_ascii(byte).then_some(place + 1);
        }
        self.ticks += 3;
        character_at(self.text, place).filter(|&(found, _)| set.contains(found)).map(|(_, end)| end)
    }

    /// Takes up to `most` characters of a set, and gives their end and their number.
    #[inline(always)]
    fn run(&mut self, set: &Set, mut place: usize, most: usize) -> (usize, usize) {
        let mut count = 0;
        while count < most
            && let Some(end) = self.one(set, place)
        {
            (place, count) = (end, count + 1);
        }
        self.ticks += count / 2;
        (place, count)
    }

    /// Takes up to `most` characters of a set, and gives their end.
    #[inline(always)]
    fn longest_run(&mut self, set: &Set, place: usize, most: usize) -> usize {
        match set.lacks_only {
            Some(lacking) if most >= self.text.len() => {
                let end = lanes::seek(self.text, place, |byte| byte == lacking);
                self.ticks += (end - place) / 8;
                end
            }
            _ => self.run(set, place, most).0,
        }
    }

    /// Tries a regex that makes no choices, and so has nothing to undo. It reads no character twice.
    #[inline(always)]
    fn go_straight(&mut self, mut place: usize) -> Option<()> {
        let Regex { program, sets, .. } = self.regex;
        let mut steps = &program.steps[..];
        while let Some(step) = steps.split_off_first() {
            self.ticks += 1;
            match *step {
                Step::One(set) => place = self.one(&sets[set], place)?,
                Step::Word(word) => {
                    word.starts(&self.text[place..]).then_some(())?;
                    (place, steps) = (place + word.length, &steps[word.length - 1..]);
                }
                Step::Run { set, least, most, .. } => {
                    place = (0..least).try_fold(place, |place, _| {
                        self.ticks += 1;
                        self.one(&sets[set], place)
                    })?;
                    place = self.longest_run(&sets[set], place, most - least);
                }
                Step::Anchor(anchor) => self.holds(anchor, place).then_some(())?,
                Step::Mark(slot) => self.stacks.slots[slot] = place,
                Step::Close(group) => {
                    let [start, end, opening] =
                        self.stacks.slots[group * GROUP_SLOTS..].first_chunk_mut()?;
                    (*start, *end) = (*opening, place);
                }
                _ => return None,
            }
        }
        Some(())
    }

    fn before(&self, place: usize) -> Option<usize> {
        self.text[..place].iter().rposition(|byte| byte & 0xC0 != 0x80)
    }

    #[inline(never)]
    fn attempt(&mut self, cx: &mut Cx, mut place: usize) -> Outcome<bool> {
        let stacks = &mut *self.stacks;
        stacks.slots.fill(UNSET);
        stacks.choices.clear();
        stacks.undo.clear();
        stacks.calls.clear();
        self.ticks += 2 + stacks.slots.len() / 8;
        let mut step = 0;
        while step < self.regex.program.steps.len() {
            self.tick(cx)?;
            (step, place) = match self.advance(step, place).or_else(|| self.retry()) {
                Some(next) => next,
                None => return Ok(false),
            };
        }
        Ok(true)
    }

    /// Takes one step, and gives the next and the new place, unless it fails.
    #[inline(always)]
    fn advance(&mut self, step: usize, mut place: usize) -> Option<(usize, usize)> {
        let (Regex { program, sets, .. }, mut next) = (self.regex, step + 1);
        match program.steps[step] {
            Step::One(set) => place = self.one(&sets[set], place)?,
            Step::Word(word) => {
                word.starts(&self.text[place..]).then_some(())?;
                (place, next) = (place + word.length, step + word.length);
            }
            Step::Run { set, least, most, greed } => {
                let (shortest, _) =
                    Some(self.run(&sets[set], place, least)).filter(|run| run.1 == least)?;
                place = if greed == Greed::Lazy {
                    shortest
                } else {
                    self.longest_run(&sets[set], shortest, most - least)
                };
                match greed {
                    Greed::Greedy if place > shortest => {
                        self.stacks.choose(step, place, Retry::Shorter(shortest))
                    }
                    Greed::Lazy if most > least => {
                        self.stacks.choose(step, place, Retry::Longer(most - least))
                    }
                    _ => {}
                }
            }
            Step::Anchor(anchor) => self.holds(anchor, place).then_some(())?,
            Step::Prefer(other) => self.stacks.choose(other, place, Retry::Once),
            Step::Defer(other) => {
                self.stacks.choose(std::mem::replace(&mut next, other), place, Retry::Once)
            }
            Step::Jump(to) => next = to,
            Step::Mark(slot) => self.stacks.set(slot, place),
            Step::Rewind(slot) => place = self.stacks.slots[slot],
            Step::JumpIfStill { mark, to } if self.stacks.slots[mark] == place => next = to,
            Step::JumpUnlessSet { group, to } if self.group(group).is_none() => next = to,
            Step::JumpUnlessCalled(to) if self.stacks.slots[program.slots] == UNSET => next = to,
            Step::JumpIfStill { .. } | Step::JumpUnlessSet { .. } | Step::JumpUnlessCalled(_) => {}
            Step::Fence(slot) => {
                let open = self.stacks.choices.len();
                self.stacks.set(slot, open)
            }
            Step::Commit(slot) => {
                let open = self.stacks.slots[slot];
                self.stacks.choices.truncate(open)
            }
            Step::Back(count) => {
                self.ticks += count.min(place);
                place = (0..count).try_fold(place, |place, _| self.before(place))?;
            }
            Step::Close(group) => next = self.close(group, place).unwrap_or(next),
            Step::BackReference { group, ignores_case } => {
                place = self.repeat(self.group(group)?, place, ignores_case)?;
            }
            Step::Call(group) => {
                let (stacks, call) = (&mut *self.stacks, program.slots);
                let start = stacks.calls.len();
                stacks.calls.extend([group, next].iter().chain(&stacks.slots));
                stacks.set(call, start);
                self.ticks += program.slots;
                next = program.entries[group];
            }
            Step::Fail => return None,
        }
        Some((next, place))
    }

    /// Goes back to the last choice that is still open.
    #[inline(always)]
    fn retry(&mut self) -> Option<(usize, usize)> {
        loop {
            let Choice { step, place, undo, kind } = self.stacks.choices.pop()?;
            self.stacks.undo_to(undo);
            self.ticks += 2;
            let (place, more) = match (kind, self.regex.program.steps[step]) {
                (Retry::Shorter(shortest), _) => {
                    let Some(place) = self.shorter(step, shortest, place) else { continue };
                    (place, (place > shortest).then_some(kind))
                }
                (Retry::Longer(left), Step::Run { set, .. }) => {
                    match self.one(&self.regex.sets[set], place) {
                        Some(place) => (place, (left > 1).then_some(Retry::Longer(left - 1))),
                        None => continue,
                    }
                }
                _ => return Some((step, place)),
            };
            if let Some(more) = more {
                self.stacks.choose(step, place, more);
            }
            return Some((step + 1, place));
        }
    }

    /// The next end to try for the run at `step`, which ended at `place` and may end at `shortest`.
    /// If a character must follow it, ends before any other are passed over.
    #[inline(always)]
    fn shorter(&mut self, step: usize, shortest: usize, place: usize) -> Option<usize> {
        let Some(follower) = self.regex.program.followers.get(step).copied().flatten() else {
            return self.before(place);
        };
        let follower = &self.regex.sets[follower];
        let fits =
            |&byte: &u8| if byte.is_ascii() { follower.has_ascii(byte) } else { byte >= 0xC0 };
        let end = self.text[shortest..place].iter().rposition(fits).map(|end| shortest + end);
        self.ticks += (place - end.unwrap_or(shortest)) / 4;
        end
    }

    /// Ends a group. If it was called, its captures are undone and the step to return to is given.
    fn close(&mut self, group: usize, place: usize) -> Option<usize> {
        let (stacks, last_slot) = (&mut *self.stacks, self.regex.program.slots);
        let call = stacks.slots[last_slot];
        if stacks.calls.get(call) != Some(&group) {
            let first = group * GROUP_SLOTS;
            stacks.set(first, stacks.slots[first + 2]);
            stacks.set(first + 1, place);
            self.ticks += 1;
            return None;
        }
        // The start that `\K` has moved stays, unless the call itself moved it.
        for slot in (0..=last_slot).filter(|&slot| slot != GROUP_SLOTS - 1 || group == 0) {
            stacks.set(slot, stacks.calls[call + 2 + slot]);
        }
        self.ticks += last_slot;
        Some(stacks.calls[call + 1])
    }

    /// The end of another copy of `earlier` at `place`.
    fn repeat(&mut self, earlier: &[u8], mut place: usize, ignores_case: bool) -> Option<usize> {
        if !ignores_case {
            self.ticks += earlier.len() / 32;
            return self.text[place..].starts_with(earlier).then_some(place + earlier.len());
        }
        let mut read = 0;
        while let Some((wanted, after)) = character_at(earlier, read) {
            let (found, end) = character_at(self.text, place)?;
            self.ticks += if found.is_ascii() { 2 } else { 30 };
            (lower(upper(found)) == lower(upper(wanted))).then_some(())?;
            (read, place) = (after, end);
        }
        Some(place)
    }

    #[inline(always)]
    fn holds(&self, anchor: Anchor, place: usize) -> bool {
        let (before, after) = self.text.split_at(place);
        let is_word = |byte: Option<&u8>| byte.copied().is_some_and(is_name_byte);
        match anchor {
            Anchor::TextStart => before.is_empty(),
            Anchor::TextEnd => after.is_empty(),
            Anchor::LastLineEnd => matches!(after, [] | [b'\n']),
            Anchor::LineStart => matches!((before, after), ([], _) | ([.., b'\n'], [_, ..])),
            Anchor::LineEnd => matches!(after, [] | [b'\n', ..]),
            Anchor::WordEdge => is_word(before.last()) != is_word(after.first()),
            Anchor::NotWordEdge => is_word(before.last()) == is_word(after.first()),
            Anchor::WordStart => !is_word(before.last()) && is_word(after.first()),
            Anchor::WordEnd => is_word(before.last()) && !is_word(after.first()),
            Anchor::SearchStart => place == self.from,
        }
    }
}
