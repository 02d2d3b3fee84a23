//! Finds all the code that a template can run, and the names that `$def` can bind in it.

use hashbrown::HashMap;
use quintet_vm::bytecode::module::{Source, Span};
use quintet_vm::dialects::omega::files::{path_in_root, unreadable};

use super::syntax::{Call, Name, PassageId, Passages};
use crate::effort;
use crate::unit::{Compiled, Unit};

pub struct Survey {
    pub passages: Passages,
    pub main: PassageId,
    /// The files that are included by a constant name, or why they cannot be read.
    pub files: HashMap<Name, Result<PassageId, String>>,
    /// What the literal format of a `$date` says when it is read a second time.
    pub second_readings: HashMap<PassageId, PassageId>,
    /// How many `$def`s spell out each name.
    definitions: HashMap<Name, usize>,
    /// A computed macro name, or code that only a render will see, can bind any name.
    pub binds_anything: bool,
}

impl Survey {
    pub fn of(unit: &mut Unit, whole: Span) -> Compiled<Self> {
        let mut passages = Passages::default();
        let main = passages.parse(unit, whole)?;
        let mut survey = Self {
            passages,
            main,
            files: HashMap::new(),
            second_readings: HashMap::new(),
            definitions: HashMap::new(),
            binds_anything: unit.options.snippet_mode.is_some(),
        };
        let (mut pending, mut comments) = (vec![main], Vec::new());
        while let Some(passage) = pending.pop() {
            let mut nested = Vec::new();
            for call in survey.passages[passage].calls() {
                if call.name.is_empty() { &mut comments } else { &mut pending }
                    .extend(&call.arguments);
                nested.extend(Finding::in_call(call));
            }
            for finding in nested {
                pending.extend(survey.note(unit, finding)?);
            }
            // A comment is code once a macro can take the empty name.
            if survey.may_rebind(b"") {
                pending.append(&mut comments);
            }
        }
        Ok(survey)
    }

    pub fn may_rebind(&self, name: &[u8]) -> bool {
        self.binds_anything || self.spells_out(name)
    }

    pub fn spells_out(&self, name: &[u8]) -> bool {
        self.definitions.contains_key(name)
    }

    /// Whether just one `$def` can ever bind the name.
    pub fn has_one_definition(&self, name: &[u8]) -> bool {
        !self.binds_anything && self.definitions.get(name) == Some(&1)
    }

    pub fn macro_names(&self) -> impl Iterator<Item = &[u8]> {
        self.definitions.keys().map(|name| &**name)
    }

    /// Records a finding, and gives the further code that it leads to.
    fn note(&mut self, unit: &mut Unit, finding: Finding) -> Compiled<Option<PassageId>> {
        let (Finding::Macro(id) | Finding::File(id) | Finding::DateFormat(id)) = finding;
        let (literal, span) = (self.passages[id].literal().map(Name::from), self.passages[id].span);
        let includes_early = unit.options.optimise && unit.options.snippet_mode.is_none();
        match (finding, literal) {
            (Finding::Macro(_), Some(name)) => *self.definitions.entry(name).or_default() += 1,
            (Finding::File(_), Some(name)) if includes_early => return self.include(unit, name),
            (Finding::Macro(_) | Finding::File(_), _) => self.binds_anything = true,
            (Finding::DateFormat(_), Some(text)) if text.contains(&b'$') => {
                let name = format!("a `$date` format in {}", unit.source(span).name);
                effort::add_text(name.len());
                let whole = unit.add_source(Source { name, text: text.to_vec() })?;
                let reading = self.passages.parse(unit, whole)?;
                self.second_readings.insert(id, reading);
                return Ok(Some(reading));
            }
            (Finding::DateFormat(_), _) => {}
        }
        Ok(None)
    }

    fn include(&mut self, unit: &mut Unit, name: Name) -> Compiled<Option<PassageId>> {
        if self.files.contains_key(&name) {
            return Ok(None);
        }
        let read = match path_in_root(&name) {
            Ok(path) => unit.include(path)?,
            Err(refusal) => Err(refusal),
        };
        let file = match read {
            Ok(whole) => Ok(self.passages.parse(unit, whole)?),
            Err(error) => Err(unreadable(&name, &error)),
        };
        let found = file.as_ref().ok().copied();
        self.files.insert(name, file);
        Ok(found)
    }
}

/// An argument that names a macro or a file, or is read twice.
#[derive(Clone, Copy)]
enum Finding {
    Macro(PassageId),
    File(PassageId),
    DateFormat(PassageId),
}

impl Finding {
    fn in_call(call: &Call) -> Option<Self> {
        match (&*call.name, call.arguments.as_slice()) {
            (b"def", &[name, _]) => Some(Self::Macro(name)),
            (b"include", &[name] | &[name, _]) => Some(Self::File(name)),
            (b"date", &[_, format]) => Some(Self::DateFormat(format)),
            _ => None,
        }
    }
}
