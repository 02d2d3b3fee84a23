//! Finding a pattern's matches and their groups in one text.
//!
//! The DFA first runs only from the places where a match can start, which also tells where the match
//! does. If too many of those fail, it runs over the rest of the text to find where a match ends.

use regex_automata::{Anchored, Input};

use super::engine::{Regex, STRIDE};
use super::layout::{Bounds, Layout};
use crate::cost;
use crate::text::byte_set::Finder;
use crate::{Cx, Outcome};

pub(super) struct Search<'s> {
    regex: &'s Regex,
    text: &'s [u8],
    starts: Finder<'s>,
    has_sought_groups: bool,
}

/// What came of trying the places where a match can start.
enum Tried {
    Match(usize, usize),
    Nothing,
    /// No match starts before this place, and the search gave up there.
    Until(usize),
}

impl Drop for Search<'_> {
    #[inline]
    fn drop(&mut self) {
        self.regex.trim_scratch(self.has_sought_groups);
    }
}

impl<'s> Search<'s> {
    #[inline(always)]
    pub fn new(regex: &'s Regex, text: &'s [u8]) -> Self {
        Self { regex, text, starts: Finder::new(&regex.starts, text), has_sought_groups: false }
    }

    /// The bounds of each group in the first match that starts at or after `from`. The whole match
    /// is the first, and `bounds` has a place for [each](Regex::groups).
    #[inline(always)]
    pub fn find(&mut self, cx: &mut Cx, from: usize, bounds: &mut [Bounds]) -> Outcome<bool> {
        cx.charge(cost::sequell::regex_search_start(bounds.len()))?;
        match (self.try_starts(cx, from)?, &self.regex.layout) {
            (Tried::Match(start, end), Some(layout)) => {
                layout.fill(bounds, start, end);
                Ok(true)
            }
            (Tried::Match(start, end), None) => {
                let stretch = Input::new(self.text).range(start..end).anchored(Anchored::Yes);
                Ok(self.seek_groups(&stretch, bounds))
            }
            (Tried::Nothing, _) => Ok(false),
            (Tried::Until(place), _) => self.find_by_end(cx, place, bounds),
        }
    }

    #[inline(always)]
    fn try_starts(&mut self, cx: &mut Cx, from: usize) -> Outcome<Tried> {
        let (regex, mut place, steps_before) = (self.regex, from, cx.steps_left());
        // The places that fail may take the steps of a stride, and of two passes over the text so far.
        let allowed =
            |place| regex.stride_steps.saturating_mul((STRIDE + 2 * (place - from)) / STRIDE);
        while !regex.starts.is_empty() && steps_before - cx.steps_left() <= allowed(place) {
            let start = if regex.is_anchored { place } else { self.starts.next(place) };
            cx.charge(cost::light_pass(start - place))?;
            if start == self.text.len() {
                return Ok(Tried::Nothing);
            }
            match regex.step_to_end(cx, self.text, start, Anchored::Yes)? {
                Some(end) => return Ok(Tried::Match(start, end)),
                None if regex.is_anchored => return Ok(Tried::Nothing),
                None => place = start + 1,
            }
        }
        Ok(Tried::Until(place))
    }

    #[inline(never)]
    fn find_by_end(
        &mut self,
        cx: &mut Cx,
        mut from: usize,
        bounds: &mut [Bounds],
    ) -> Outcome<bool> {
        while let Some(end) = self.regex.step_to_end(cx, self.text, from, Anchored::No)? {
            if let Some(layout @ &Layout { length: Some(length), .. }) = self.regex.layout.as_ref()
            {
                layout.fill(bounds, end - length, end);
                return Ok(true);
            }
            if self.seek_groups(&Input::new(self.text).range(from..end), bounds) {
                return Ok(true);
            }
            // The DFA also reports empty matches inside a character, which do not count.
            if end == self.text.len() {
                break;
            }
            from = end + 1;
        }
        Ok(false)
    }

    fn seek_groups(&mut self, stretch: &Input, bounds: &mut [Bounds]) -> bool {
        self.has_sought_groups = true;
        self.regex.seek_groups(stretch, bounds)
    }
}
