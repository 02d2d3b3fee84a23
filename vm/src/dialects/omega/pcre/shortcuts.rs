//! What a regex's steps show about the searches that need not be made.

use super::classes::Set;
use super::compile::Step;
use super::tree::Greed;
use crate::cost;

/// How many of a match's first characters are looked at before the matcher starts.
const MAX_DEPTH: usize = 4;
/// How many steps that only note a place may lie between a run and what settles it.
const MAX_PASSED_OVER: usize = 16;

/// The first characters that a match can have.
pub struct Starts {
    /// For each byte, a bit for each place among those characters that it may start.
    places: [u8; 256],
    /// How many characters every match has, as far as they are looked at.
    depth: usize,
}

impl Starts {
    pub fn of(sets: &[Set], steps: &[Step], work: &mut usize) -> Option<Box<Self>> {
        let mut starts = Box::new(Self { places: [0; 256], depth: MAX_DEPTH });
        let mut seen = vec![[false; MAX_DEPTH]; steps.len()];
        let mut pending = vec![(0, 0)];
        while let Some((step, depth)) = pending.pop() {
            if depth >= starts.depth || std::mem::replace(&mut seen[step][depth], true) {
                continue;
            }
            match steps[step] {
                Step::One(set) | Step::Run { set, .. } => {
                    *work += cost::omega::REGEX_FIRST_BYTES;
                    for (byte, places) in (0..=u8::MAX).zip(&mut starts.places) {
                        *places |= u8::from(sets[set].may_start_with(byte)) << depth;
                    }
                    pending.push((step + 1, depth + 1));
                    if let Step::Run { least, .. } = steps[step] {
                        pending.push((step, depth + 1));
                        pending.extend((least == 0).then_some((step + 1, depth)));
                    }
                }
                Step::Prefer(to) | Step::Defer(to) | Step::JumpIfStill { to, .. } => {
                    pending.extend([(step + 1, depth), (to, depth)])
                }
                Step::Jump(to) => pending.push((to, depth)),
                Step::Anchor(_) | Step::Mark(_) | Step::Close(1..) => {
                    pending.push((step + 1, depth))
                }
                _ => starts.depth = depth,
            }
        }
        (starts.depth > 0).then_some(starts)
    }

    /// The first place from `start` on, and before `limit`, where a match may start.
    #[inline(always)]
    pub fn seek(&self, text: &[u8], mut start: usize, limit: usize) -> Option<usize> {
        let has = |byte: u8, depth: usize| self.places[usize::from(byte)] >> depth & 1 == 1;
        let searched = &text[..limit.min(text.len())];
        loop {
            start += searched.get(start..)?.iter().position(|&byte| has(byte, 0))?;
            // After a wide character, places are no longer bytes.
            let mut depth = 1;
            loop {
                if depth == self.depth || !text[start + depth - 1].is_ascii() {
                    return Some(start);
                }
                match text.get(start + depth) {
                    Some(&byte) if has(byte, depth) => depth += 1,
                    _ => break,
                }
            }
            start += 1;
        }
    }
}

/// Makes each greedy run possessive that would gain nothing by giving characters back: one that
/// ends the regex, or that is followed by a character which it cannot have taken.
pub fn settle_runs(sets: &[Set], steps: &mut [Step]) {
    // The end of a group that is called leads somewhere else.
    if steps.iter().any(|step| matches!(step, Step::Call(_))) {
        return;
    }
    for place in 0..steps.len() {
        let Some((Step::Run { set, greed: greed @ Greed::Greedy, .. }, later)) =
            steps[place..].split_first_mut()
        else {
            continue;
        };
        let is_note = |step: &&Step| matches!(step, Step::Mark(_) | Step::Close(_));
        let passed = later.iter().take(MAX_PASSED_OVER).take_while(is_note).count();
        let is_settled = match later.get(passed) {
            Some(&(Step::One(next) | Step::Run { set: next, least: 1.., .. })) => {
                sets[*set].is_apart_from(&sets[next])
            }
            next => next.is_none(),
        };
        if is_settled {
            *greed = Greed::Possessive;
        }
    }
}

pub fn is_straight(steps: &[Step]) -> bool {
    steps.iter().all(|step| match *step {
        Step::Run { least, most, greed, .. } => greed == Greed::Possessive || least == most,
        Step::One(_) | Step::Anchor(_) | Step::Mark(_) | Step::Close(_) => true,
        _ => false,
    })
}
