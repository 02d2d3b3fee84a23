//! The bytes that a pattern's matches start with.

use regex_automata::nfa::thompson::{NFA, State, Transition};

use crate::text::byte_set::ByteSet;

/// How many of a match's first bytes are looked at before the automaton starts.
const MAX_DEPTH: usize = 3;

/// A set for each of the first bytes that every match has. There are none if a match can be empty.
pub fn starts(automaton: &NFA) -> Vec<ByteSet> {
    let mut sets = vec![(0_u128, false); MAX_DEPTH];
    let mut seen = vec![[false; MAX_DEPTH]; automaton.states().len()];
    let mut pending = vec![(automaton.start_anchored(), 0)];
    while let Some((state, depth)) = pending.pop() {
        if depth >= sets.len() || std::mem::replace(&mut seen[state][depth], true) {
            continue;
        }
        let mut take = |&Transition { start, end, next }| {
            let below = |byte: u16| 1_u128.checked_shl(byte.into()).unwrap_or(0).wrapping_sub(1);
            sets[depth].0 |= below(u16::from(end) + 1) & !below(start.into());
            sets[depth].1 |= !end.is_ascii();
            pending.push((next, depth + 1));
        };
        match automaton.state(state) {
            State::ByteRange { trans } => take(trans),
            State::Sparse(sparse) => sparse.transitions.iter().for_each(take),
            &State::Look { next, .. } | &State::Capture { next, .. } => pending.push((next, depth)),
            State::Union { alternates } => pending.extend(alternates.iter().map(|&it| (it, depth))),
            &State::BinaryUnion { alt1, alt2 } => pending.extend([(alt1, depth), (alt2, depth)]),
            State::Fail => {}
            State::Match { .. } | State::Dense(_) => sets.truncate(depth),
        }
    }
    sets.into_iter().map(|(ascii, wide)| ByteSet::of_ascii(ascii, wide)).collect()
}
