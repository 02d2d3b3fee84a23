//! A compiled format: steps of eight bytes, which a program keeps as a text constant. Any bytes
//! are a plan that is safe to run, so the verifier need not know of them.

use smallvec::SmallVec;

use super::field::Field;

/// A longer format is parsed as it is written, since a plan can be fifty times its size.
const MAX_COMPILED_FORMAT: usize = 256;
const TEXT_PER_STEP: usize = 6;

/// A format language.
pub struct Syntax {
    /// Takes a directive or some text off the front of a format, and adds its steps.
    pub(super) parse: fn(&mut &[u8], &mut Plan),
    /// The output stops before the first step that would make it longer than this.
    pub(super) max_length: usize,
}

impl Syntax {
    /// The plan for a constant format, unless that is too long to repay one.
    pub fn compile(&self, mut format: &[u8]) -> Option<Plan> {
        if format.len() > MAX_COMPILED_FORMAT {
            return None;
        }
        let mut plan = Plan::default();
        while !format.is_empty() {
            (self.parse)(&mut format, &mut plan);
        }
        Some(plan)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Case {
    Unchanged = 0,
    Upper = 1,
    Lower = 2,
    /// Lower if the text has no small letter, and else upper.
    Swapped = 3,
}

/// A field's code, and then either a length and text, or the padding byte, the case, a detail and
/// four bytes of width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step(pub(super) [u8; 8]);

impl Step {
    /// A number's detail: a minus does not count towards the width.
    pub(super) const WIDER_IF_NEGATIVE: u8 = 1;
    /// A number's detail: its padding is written even if its digits then do not fit.
    pub(super) const PADDED_FIRST: u8 = 2;

    /// A field with no padding.
    pub(super) const fn new(field: Field) -> Self {
        Self([field as u8, 0, 0, 0, 0, 0, 0, 0])
    }

    /// A field that zeros bring to `width`.
    pub(super) const fn zeros(field: Field, width: u32) -> Self {
        Self::new(field).padded(b'0', width)
    }

    /// At most six bytes of text.
    pub(super) const fn text(text: &[u8]) -> Self {
        let mut bytes = [Field::Text as u8, text.len() as u8, 0, 0, 0, 0, 0, 0];
        bytes.split_at_mut(2).1.split_at_mut(text.len()).0.copy_from_slice(text);
        Self(bytes)
    }

    pub(super) const fn padded(self, padding: u8, width: u32) -> Self {
        let [code, _, case, detail, ..] = self.0;
        let [a, b, c, d] = width.to_le_bytes();
        Self([code, padding, case, detail, a, b, c, d])
    }

    pub(super) const fn cased(mut self, case: Case) -> Self {
        self.0[2] = case as u8;
        self
    }

    /// A group's count of steps, an offset's colons, or one of a number's details.
    pub(super) const fn with_detail(mut self, detail: u8) -> Self {
        self.0[3] = detail;
        self
    }

    /// The same style for another field.
    pub(super) const fn for_field(mut self, field: Field) -> Self {
        self.0[0] = field as u8;
        self
    }

    #[inline(always)]
    pub(super) fn field(self) -> Option<Field> {
        Field::from_code(self.0[0])
    }

    /// A text step's bytes, and how many of them count.
    #[inline(always)]
    pub(super) fn own_text(self) -> ([u8; 8], usize) {
        let bytes = (u64::from_le_bytes(self.0) >> 16).to_le_bytes();
        (bytes, usize::from(self.0[1]).min(TEXT_PER_STEP))
    }

    /// Zero if the field is never padded.
    #[inline(always)]
    pub(super) fn padding(self) -> u8 {
        self.0[1]
    }

    #[inline(always)]
    pub(super) fn case(self) -> Case {
        [Case::Unchanged, Case::Upper, Case::Lower, Case::Swapped][usize::from(self.0[2] & 3)]
    }

    #[inline(always)]
    pub(super) fn detail(self) -> u8 {
        self.0[3]
    }

    #[inline(always)]
    pub(super) fn width(self) -> usize {
        (u64::from_le_bytes(self.0) >> 32) as usize
    }

    /// Whether a text is written as it is.
    #[inline(always)]
    pub(super) fn is_plain(self) -> bool {
        self.width() == 0 && self.0[2] == Case::Unchanged as u8
    }

    /// The steps that an [`Field::IsoDay`] with this style stands for.
    pub(super) const fn parts_of_day(self) -> [Self; 5] {
        let dash = Self::text(b"-");
        let year = self.for_field(Field::Year);
        [year, dash, Self::zeros(Field::Month, 2), dash, Self::zeros(Field::Day, 2)]
    }

    /// The steps that a [`Field::Clock`] stands for.
    pub(super) const PARTS_OF_CLOCK: [Self; 5] = [
        Self::zeros(Field::Hour, 2),
        Self::text(b":"),
        Self::zeros(Field::Minute, 2),
        Self::text(b":"),
        Self::zeros(Field::Second, 2),
    ];
}

#[derive(Default)]
pub struct Plan {
    steps: SmallVec<[[u8; 8]; 32]>,
    /// The steps before this place are in or before a group, and are not merged with later ones.
    settled: usize,
}

impl Plan {
    /// The text constant that [`write::planned`](super::write::planned) takes.
    pub fn bytes(&self) -> &[u8] {
        self.steps.as_flattened()
    }

    /// Whether it is this one short step and no more, however the format spelled that.
    pub fn is(&self, step: Step) -> bool {
        match self.steps[..] {
            [only] => only == step.0,
            [first, only] => {
                let first = Step(first);
                first.field() == Some(Field::Group) && first.is_plain() && only == step.0
            }
            _ => false,
        }
    }

    /// Adds a field. The five steps of a day or a clock become one as the last of them comes.
    pub(super) fn push(&mut self, step: Step) {
        self.steps.push(step.0);
        let Some(last) = self.steps[self.settled..].last_chunk::<5>() else { return };
        let last = last.map(Step);
        let fused = match step.field() {
            Some(Field::Day) if last == last[0].parts_of_day() => last[0].for_field(Field::IsoDay),
            Some(Field::Second) if last == Step::PARTS_OF_CLOCK => Step::new(Field::Clock),
            _ => return,
        };
        self.steps.truncate(self.steps.len() - last.len());
        self.steps.push(fused.0);
    }

    pub(super) fn push_text(&mut self, text: &[u8]) {
        for &byte in text {
            match self.steps[self.settled..].last_mut() {
                Some([code, length, bytes @ ..])
                    if *code == Field::Text as u8 && usize::from(*length) < TEXT_PER_STEP =>
                {
                    bytes[usize::from(*length)] = byte;
                    *length += 1;
                }
                _ => self.steps.push(Step::text(&[byte]).0),
            }
        }
    }

    /// Adds all of a format that a directive is short for.
    pub(super) fn push_format(&mut self, syntax: &Syntax, mut format: &[u8]) {
        while !format.is_empty() {
            (syntax.parse)(&mut format, self);
        }
    }

    /// Makes one text of the steps that `fill` adds, which must be fewer than 256 and no group.
    pub(super) fn push_group(&mut self, style: Step, fill: impl FnOnce(&mut Self)) {
        let place = self.steps.len();
        self.steps.push(style.0);
        self.settled = place + 1;
        fill(self);
        self.settled = self.steps.len();
        let count = (self.settled - place - 1) as u8;
        self.steps[place] = style.for_field(Field::Group).with_detail(count).0;
    }
}

/// The bytes that a plan writes as they are. Its fields add only letters, digits and `+-:/_ `.
pub fn own_text(plan: &[u8]) -> impl Iterator<Item = u8> {
    let texts = plan
        .as_chunks()
        .0
        .iter()
        .map(|&step| Step(step))
        .filter(|step| step.field() == Some(Field::Text));
    texts.map(Step::own_text).flat_map(|(bytes, length)| bytes.into_iter().take(length))
}
