//! What a regex's steps show about the searches that need not be made.

use super::classes::Set;
use super::compile::Step;
use super::tree::{Greed, UNBOUNDED};
use crate::cost;
use crate::text::byte_set::ByteSet;

/// How many of a match's first characters are looked at before the matcher starts.
const MAX_DEPTH: usize = 4;
/// How many steps that only note a place may lie between a run and what settles it.
const MAX_PASSED_OVER: usize = 16;

/// The bytes that each of a match's first characters may start with, for as many as every match has.
pub fn starts(sets: &[Set], steps: &[Step], work: &mut usize) -> Vec<ByteSet> {
    let mut starts = vec![ByteSet::default(); MAX_DEPTH];
    let mut seen = vec![[false; MAX_DEPTH]; steps.len()];
    let mut pending = vec![(0, 0)];
    while let Some((step, depth)) = pending.pop() {
        if depth >= starts.len() || std::mem::replace(&mut seen[step][depth], true) {
            continue;
        }
        match steps[step] {
            Step::One(set) | Step::Run { set, .. } => {
                *work += cost::omega::REGEX_FIRST_BYTES;
                starts[depth] = starts[depth].union(sets[set].first_bytes());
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
            Step::Anchor(_) | Step::Mark(_) | Step::Close(1..) => pending.push((step + 1, depth)),
            _ => starts.truncate(depth),
        }
    }
    starts
}

/// A regex whose matches are the places that [`starts`] leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stretches {
    /// Such as `[<>]`.
    Bytes,
    /// Such as `\s+`.
    Runs,
}

impl Stretches {
    pub fn of(sets: &[Set], steps: &[Step]) -> Option<Self> {
        match *steps {
            [_, Step::One(set), _] if !sets[set].has_wide() => Some(Self::Bytes),
            [_, Step::Run { set, least: 1, most: UNBOUNDED, greed: Greed::Possessive }, _] => {
                sets[set].is_bytewise().then_some(Self::Runs)
            }
            _ => None,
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
