//! What can only be said about some inputs once all their records have been read.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::json::outline::Outline;
use super::names::{MAX_WARNINGS, did_you_mean, missing};
use super::paths::Target;
use super::{Chunk, InputWarning, JsonReader, Wanted};

/// Hints come from this much of the first records.
const SAMPLE_BYTES: usize = 256 << 10;

/// All threads that read the same inputs share one. They come to it once a chunk.
pub(crate) struct Survey {
    wanted: Arc<Wanted>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// For each slot, whether a JSON record or its folder had it.
    seen: Vec<bool>,
    sample: Option<Sample>,
    has_several_files: bool,
    /// In order, so that it does not matter which thread came first.
    notes: BTreeSet<String>,
}

/// The start of the first chunk of JSON.
struct Sample {
    serial: u64,
    file: Arc<str>,
    selected: Option<Arc<str>>,
    text: Vec<u8>,
}

impl Survey {
    pub(super) fn new(wanted: Arc<Wanted>) -> Self {
        let state = State { seen: vec![false; wanted.len()], ..State::default() };
        Self { wanted, state: Mutex::new(state) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps a warning for the end.
    pub(super) fn note(&self, message: String) {
        let notes = &mut self.state().notes;
        notes.insert(message);
        if notes.len() > MAX_WARNINGS {
            notes.pop_last();
        }
    }

    /// Takes in what `reader` has met, when it comes to the end of a chunk of JSON.
    pub(super) fn add(&self, chunk: &Chunk, reader: &JsonReader) {
        let state = &mut *self.state();
        state.seen.iter_mut().zip(&reader.seen).for_each(|(seen, is_met)| *seen |= is_met);
        for slot in chunk.partition.iter().flat_map(|partition| partition.slots()) {
            state.seen[slot] = true;
        }
        let text = chunk.text().trim_ascii_start();
        if !state.seen.contains(&false) || text.is_empty() {
            return;
        }
        state.has_several_files |= state.sample.as_ref().is_some_and(|it| it.file != chunk.file);
        if state.sample.as_ref().is_none_or(|sample| chunk.serial < sample.serial) {
            state.sample = Some(Sample {
                serial: chunk.serial,
                file: chunk.file.clone(),
                selected: chunk.selected.clone(),
                text: text[..text.len().min(SAMPLE_BYTES)].into(),
            });
        }
    }

    /// The warnings, for when every chunk has been walked.
    pub fn warnings(&self) -> Vec<InputWarning> {
        let state = self.state();
        let mut warnings = Vec::from_iter(state.notes.iter().cloned().map(InputWarning::new));
        let is_missing = |target: &&Target| {
            target.slot.is_some_and(|slot| !state.seen[slot]) && self.wanted.expects(target)
        };
        let mut targets = Vec::from_iter(self.wanted.paths.targets.iter().filter(is_missing));
        targets.sort_by_key(|target| target.slot);
        if let Some(sample) = state.sample.as_ref().filter(|_| !targets.is_empty())
            && let Some(outline) = Outline::of(&sample.text)
        {
            let files = if state.has_several_files { "the JSON inputs" } else { &sample.file };
            let has_none = !state.seen.contains(&true);
            warnings.extend(targets.into_iter().take(MAX_WARNINGS).map(|target| {
                let hint = sample.hint(&outline, target, has_none);
                missing(target, &format!("no record of {files} has such a field{hint}"))
            }));
        }
        warnings
    }
}

impl Sample {
    /// `has_none` says that the records have none of the template's fields.
    fn hint(&self, outline: &Outline, target: &Target, has_none: bool) -> String {
        let select = |holder: &str| {
            let outer = self.selected.as_ref().map_or(String::new(), |outer| format!("{outer}."));
            format!("; if the records are in `{holder}`, give --select {outer}{holder}")
        };
        let field = String::from_utf8_lossy(&target.path);
        match outline.holder_of(&field) {
            Some(holder) if has_none || outline.is_array(holder) => select(holder),
            Some(holder) => format!("; did you mean the path `{holder}.{field}`?"),
            None => match (did_you_mean(target, outline.paths()), outline.first_array()) {
                (hint, Some(array)) if hint.is_empty() && has_none => select(array),
                (hint, _) => hint,
            },
        }
    }
}
