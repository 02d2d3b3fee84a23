//! Where a pattern's groups lie in every match, if its ends settle that. In `://([^/]+)` the group
//! starts 3 bytes after the match does and ends with it, so no engine has to look for it.

use regex_syntax::hir::{Hir, HirKind};

/// Where a group starts and ends, if it has matched.
pub(super) type Bounds = Option<(usize, usize)>;

#[derive(Clone, Copy)]
enum Offset {
    AfterStart(usize),
    BeforeEnd(usize),
}

pub(super) struct Layout {
    /// The length of every match, if they have the same and it is not 0.
    pub length: Option<usize>,
    /// The start and the end of each group after the first.
    groups: Vec<[Offset; 2]>,
}

fn fixed_length(part: &Hir) -> Option<usize> {
    part.properties().minimum_len().filter(|&least| Some(least) == part.properties().maximum_len())
}

impl Layout {
    pub fn of(pattern: &Hir) -> Option<Self> {
        let parts = match pattern.kind() {
            HirKind::Concat(parts) => parts,
            _ => std::slice::from_ref(pattern),
        };
        let sums = |parts: &mut dyn Iterator<Item = &Hir>| {
            let add = |sum: &mut usize, part| {
                *sum = sum.checked_add(fixed_length(part)?)?;
                Some(*sum)
            };
            Vec::from_iter(std::iter::once(0).chain(parts.scan(0, add)))
        };
        let (from_start, from_end) = (sums(&mut parts.iter()), sums(&mut parts.iter().rev()));
        let offset = |place: usize| {
            let before_end = || from_end.get(parts.len() - place).copied().map(Offset::BeforeEnd);
            from_start.get(place).copied().map(Offset::AfterStart).or_else(before_end)
        };
        let mut groups = Vec::new();
        for (place, part) in parts.iter().enumerate() {
            match (part.properties().explicit_captures_len(), part.kind()) {
                (0, _) => {}
                (1, HirKind::Capture(group)) if group.index as usize == groups.len() + 1 => {
                    groups.push([offset(place)?, offset(place + 1)?]);
                }
                _ => return None,
            }
        }
        Some(Self { length: fixed_length(pattern).filter(|&length| length > 0), groups })
    }

    /// How many groups there are, with the whole match as one.
    pub fn groups(&self) -> usize {
        1 + self.groups.len()
    }

    /// Sets the bounds of a match, and then those of each of its groups.
    #[inline(always)]
    pub fn fill(&self, bounds: &mut [Bounds], start: usize, end: usize) {
        let place = move |offset| match offset {
            Offset::AfterStart(bytes) => start + bytes,
            Offset::BeforeEnd(bytes) => end - bytes,
        };
        let Some((whole, inner)) = bounds.split_first_mut() else { return };
        *whole = Some((start, end));
        for (bound, offsets) in inner.iter_mut().zip(&self.groups) {
            *bound = Some(offsets.map(place).into());
        }
    }
}
