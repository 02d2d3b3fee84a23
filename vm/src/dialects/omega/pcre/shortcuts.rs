//! What a regex's steps show about the searches that need not be made.

use super::classes::Set;
use super::compile::{GROUP_SLOTS, Step};
use super::tree::{Anchor, Greed, UNBOUNDED};
use crate::cost;
use crate::text::byte_set::ByteSet;

/// How many of a match's first characters are looked at before the matcher starts.
const MAX_DEPTH: usize = 4;
/// How many steps that may take nothing may lie between a run and what settles it.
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
    /// Such as `\s+`, or `\s\s+`. Shorter runs than this are no matches.
    Runs(usize),
}

impl Stretches {
    /// Groups count for nothing, so it is only of use where none is read.
    pub fn of(sets: &[Set], steps: &[Step]) -> Option<Self> {
        let is_note = |step: &&Step| match **step {
            Step::Mark(slot) => slot != GROUP_SLOTS - 1,
            Step::Close(_) => true,
            _ => false,
        };
        // The first is the mark that `\K` moves.
        let mut steps = steps.iter().skip(1).filter(|step| !is_note(step));
        let (set, least) = match [(); 3].map(|()| steps.next().copied()) {
            [Some(Step::One(set)), None, _] => {
                return (!sets[set].has_wide()).then_some(Self::Bytes);
            }
            [Some(run), None, _] => whole_run(run)?,
            [Some(Step::One(first)), Some(run), None] => {
                let (set, least) = whole_run(run).filter(|&(set, _)| sets[set] == sets[first])?;
                (set, least + 1)
            }
            _ => return None,
        };
        // The length of a run is in bytes.
        let is_measured = if least > 1 { !sets[set].has_wide() } else { sets[set].is_bytewise() };
        (least > 0 && is_measured).then_some(Self::Runs(least))
    }
}

/// The set and the least count of a run that takes all it can.
fn whole_run(step: Step) -> Option<(usize, usize)> {
    match step {
        Step::Run { set, least, most: UNBOUNDED, greed: Greed::Possessive } => Some((set, least)),
        _ => None,
    }
}

/// Up to eight characters of ASCII, to compare at once.
#[derive(Clone, Copy, Default)]
pub struct Word {
    bytes: u64,
    /// The bits that do not count: those of a letter's case, and those past the end.
    ignored: u64,
    pub length: usize,
}

impl Word {
    #[inline(always)]
    pub fn starts(self, text: &[u8]) -> bool {
        let short = || text.iter().rfold(0, |bytes, &byte| bytes << 8 | u64::from(byte));
        let bytes = text.first_chunk().map_or_else(short, |&first| u64::from_le_bytes(first));
        text.len() >= self.length && (bytes ^ self.bytes) & !self.ignored == 0
    }
}

/// Makes words of the steps that take one byte each. Those after a word's first stay, since a jump
/// may lead to them. No other shortcut knows of words, so this comes last.
pub fn join_words(sets: &[Set], steps: &mut [Step]) {
    const MAX_LENGTH: usize = size_of::<u64>();
    let mut place = 0;
    while place < steps.len() {
        let as_byte =
            |step: &Step| if let Step::One(set) = *step { sets[set].as_byte() } else { None };
        let (mut bytes, mut ignored, mut length) = ([0; MAX_LENGTH], [u8::MAX; MAX_LENGTH], 0);
        for byte in steps[place..].iter().take(MAX_LENGTH).map_while(as_byte) {
            (bytes[length], ignored[length]) = byte;
            length += 1;
        }
        if length > 1 {
            let [bytes, ignored] = [bytes, ignored].map(u64::from_le_bytes);
            steps[place] = Step::Word(Word { bytes, ignored, length });
        }
        place += length.max(1);
    }
}

/// For a regex of bounded length that ends in `$`, such as `\.html?$`: how many bytes its match and
/// a final line feed may have.
pub fn reach_from_end(steps: &[Step]) -> Option<usize> {
    let [earlier @ .., Step::Anchor(Anchor::TextEnd | Anchor::LastLineEnd), _] = steps else {
        return None;
    };
    // Steps that lead no further than the anchor, and never back, are each taken once at most.
    let characters =
        earlier.iter().enumerate().try_fold(0_usize, |sum, (place, step)| match *step {
            Step::One(_) => sum.checked_add(1),
            Step::Run { most, .. } => sum.checked_add(most),
            Step::Anchor(_) | Step::Mark(_) | Step::Close(_) => Some(sum),
            Step::Prefer(to) | Step::Defer(to) | Step::Jump(to) => {
                (place < to && to <= earlier.len()).then_some(sum)
            }
            _ => None,
        });
    characters?.checked_mul(char::MAX.len_utf8())?.checked_add(1)
}

/// Makes each greedy run possessive that would gain nothing by giving characters back. For each
/// other one that a character must follow, gives the set of that character.
pub fn settle_runs(sets: &[Set], steps: &mut [Step]) -> Vec<Option<usize>> {
    let mut followers = Vec::new();
    // The end of a group that is called leads somewhere else.
    if steps.iter().any(|step| matches!(step, Step::Call(_))) {
        return followers;
    }
    for place in 0..steps.len() {
        let Some((Step::Run { set, least, greed: greed @ Greed::Greedy, .. }, later)) =
            steps[place..].split_first_mut()
        else {
            continue;
        };
        let is_note = |step: &&Step| matches!(step, Step::Mark(_) | Step::Close(_));
        if is_settled(sets, &sets[*set], *least, later) {
            *greed = Greed::Possessive;
        } else if let Some(&(Step::One(next) | Step::Run { set: next, least: 1.., .. })) =
            later.iter().take(MAX_PASSED_OVER).find(|step| !is_note(step))
        {
            followers.resize(place, None);
            followers.push(Some(next));
        }
    }
    followers
}

/// Whether the steps after a run cannot fail, or else cannot match before a character of its set.
fn is_settled(sets: &[Set], set: &Set, least: usize, later: &[Step]) -> bool {
    let mut is_apart = true;
    for step in later.iter().take(MAX_PASSED_OVER) {
        let is_stopped = match *step {
            Step::Mark(_) | Step::Close(_) => continue,
            Step::Run { set: next, least: 0, .. } => {
                is_apart &= set.is_apart_from(&sets[next]);
                continue;
            }
            Step::One(next) | Step::Run { set: next, .. } => set.is_apart_from(&sets[next]),
            Step::Anchor(Anchor::TextEnd) => true,
            Step::Anchor(Anchor::LastLineEnd | Anchor::LineEnd) => !set.has_ascii(b'\n'),
            Step::Anchor(Anchor::WordEdge) => least > 0 && set.is_of_word_characters(),
            _ => false,
        };
        return is_apart && is_stopped;
    }
    later.len() <= MAX_PASSED_OVER
}

pub fn is_straight(steps: &[Step]) -> bool {
    steps.iter().all(|step| match *step {
        Step::Run { least, most, greed, .. } => greed == Greed::Possessive || least == most,
        Step::One(_) | Step::Anchor(_) | Step::Mark(_) | Step::Close(_) => true,
        _ => false,
    })
}
