//! Where untrusted texts come from, and the warnings about where they go.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;
use quintet_vm::Location;
use quintet_vm::builtin::flow::{InputKind, Media, Stage, Style};
use quintet_vm::bytecode::module::Span;
use quintet_vm::text::excerpt;

use super::Flow;
use super::state::Slot;
use super::value::{Form, Item, Value};
use crate::check::{Checked, Read};
use crate::rules::FieldUse;
use crate::unit::findings::Lint;

#[derive(Default)]
pub(super) struct Origins {
    /// What each is, and its place.
    all: Vec<(String, Span)>,
    numbers: HashMap<(u32, u32, String), u32>,
    reads: BTreeMap<(InputKind, Vec<u8>), Span>,
    computed_reads: BTreeSet<InputKind>,
    /// The field of the current record that is read at each source and offset.
    fields: BTreeMap<(u32, u32), Vec<u8>>,
}

impl Flow<'_, '_> {
    /// The text of an input, whose name is known unless it is computed.
    pub(super) fn read(&mut self, input: InputKind, name: Option<&[u8]>, span: Span) -> Value {
        let noun = match input {
            InputKind::Field => "field",
            InputKind::Parameter => "parameter",
            InputKind::Environment => "environment variable",
        };
        let Some(name) = name else {
            self.origins.computed_reads.insert(input);
            return self.untrusted(format!("the {noun} that is read here"), span);
        };
        let usage = self.usage(input, name);
        if usage != FieldUse::Implicit {
            self.state.work += name.len() / 16;
            self.origins.reads.entry((input, name.into())).or_insert(span);
        }
        match usage {
            FieldUse::Named => self.untrusted(format!("the {noun} `{}`", excerpt(name)), span),
            _ => Value::default(),
        }
    }

    /// A field of the current record. Nothing but the record decides its value.
    pub(super) fn read_current(&mut self, name: Option<&[u8]>, span: Span) -> Value {
        if let Some(name) = name {
            self.origins.fields.entry((span.source, span.start)).or_insert_with(|| name.into());
        }
        self.read(InputKind::Field, name, span)
    }

    fn usage(&self, input: InputKind, name: &[u8]) -> FieldUse {
        if input == InputKind::Field { (self.rules.field_use)(name) } else { FieldUse::Named }
    }

    pub(super) fn untrusted(&mut self, what: String, span: Span) -> Value {
        let Origins { all, numbers, .. } = &mut self.origins;
        let number = numbers.entry((span.source, span.start, what)).or_insert_with_key(|key| {
            all.push((key.2.clone(), span));
            all.len() as u32 - 1
        });
        self.state.work += 4;
        Value::of(Item::Text(Form::Raw, *number))
    }

    fn what(&self, origin: u32) -> &str {
        &self.origins.all[origin as usize].0
    }

    /// An origin's line and file, as seen from `span`.
    fn line_of(&mut self, origin: u32, span: Span) -> String {
        let at = self.origins.all[origin as usize].1;
        let source = self.unit.source(at);
        let line = 1 + memchr::memchr_iter(b'\n', &source.text[..at.start as usize]).count();
        match at.source == span.source {
            true => format!("line {line}"),
            false => format!("line {line} of {}", source.name),
        }
    }

    pub(super) fn print(&mut self, output: &Value) {
        let advice = (self.rules.how_to_escape)(self.unit.options.host);
        let Some(advice) = advice.filter(|_| self.media != Media::PlainText) else { return };
        let mut is_markup = None;
        for (form, origin) in output.texts() {
            let (what, span) = &self.origins.all[origin as usize];
            let message = match form {
                Form::Raw => format!("{what} reaches the output with no escaping"),
                Form::Escaped(Style::Literal(target)) | Form::Embedded(Style::Literal(target))
                    if *is_markup
                        .get_or_insert_with(|| has_tags(&self.unit.source(*span).text)) =>
                {
                    format!("{what} is escaped only for {target}, and reaches a page as markup")
                }
                Form::Escaped(_) | Form::Embedded(_) => continue,
            };
            let warning =
                self.unit.warn(Lint::UnescapedOutput, *span, message, Some(advice.into()));
            if let Some(warning) = warning {
                warning.field = self.origins.fields.get(&(span.source, span.start)).cloned();
            }
        }
    }

    pub(super) fn escape(&mut self, text: &Value, result: Form, span: Span) -> Value {
        // A URL may be a parameter of another, and a feed may quote a page.
        let is_repeated = |&(form, _): &(Form, u32)| match (form, result) {
            (Form::Escaped(before), Form::Escaped(now) | Form::Embedded(now)) => before == now,
            (Form::Embedded(before), Form::Escaped(now) | Form::Embedded(now)) => {
                before == now && now == Style::Markup && self.media != Media::Xml
            }
            _ => false,
        };
        if let Some((_, origin)) = text.texts().find(is_repeated) {
            let message = format!("{} is escaped twice", self.what(origin));
            let help = "it is already escaped when it gets here".into();
            self.unit.warn(Lint::DoubleEscape, span, message, Some(help));
        }
        // Quoting makes no markup of a text that had none.
        text.changed(|form| match (form, result) {
            (
                Form::Escaped(style @ (Style::Markup | Style::Url))
                | Form::Embedded(style @ (Style::Markup | Style::Url)),
                Form::Escaped(Style::Literal(_)),
            ) => Form::Embedded(style),
            _ => result,
        })
    }

    /// Text that was escaped gets a new origin, since the fault then lies here.
    pub(super) fn decode(&mut self, text: &Value, span: Span) -> Value {
        let mut decoded = Value::default();
        for (form, origin) in text.texts() {
            decoded.join(&match form {
                Form::Raw => Value::of(Item::Text(form, origin)),
                _ => self.untrusted("text that is decoded after its escaping".into(), span),
            });
        }
        decoded
    }

    pub(super) fn inject(&mut self, code: &Value, outcome: &str, span: Span) {
        if let Some((_, origin)) = code.texts().next()
            && self.unit.may_warn(Lint::TemplateInjection, span)
        {
            let line = self.line_of(origin, span);
            let message = format!("{} {outcome}", self.what(origin));
            let help = format!("whoever supplies what is read on {line} controls this");
            self.unit.warn(Lint::TemplateInjection, span, message, Some(help));
        }
    }

    pub(super) fn start(&mut self, stage: Stage, span: Span) {
        if self.state.get(&Slot::Started(stage)) == Value::default() {
            let start = self.untrusted(String::new(), span);
            self.state.set(Slot::Started(stage), start);
        }
    }

    pub(super) fn expect_before(&mut self, stage: Stage, span: Span) {
        if let Some((_, origin)) = self.state.get(&Slot::Started(stage)).texts().next()
            && self.unit.may_warn(Lint::LateSetting, span)
        {
            let help =
                format!("that happens on {}; move this before it", self.line_of(origin, span));
            let message = match stage {
                Stage::Parsing => "this setting comes after the query has been parsed".into(),
                Stage::Matching => "this setting comes after the match has run".into(),
            };
            self.unit.warn(Lint::LateSetting, span, message, Some(help));
        }
    }

    pub(super) fn list_reads(mut self, checked: &mut Checked) {
        let reads = std::mem::take(&mut self.origins.reads);
        for ((input, name), span) in reads.clone() {
            // Where a name may be a field or a parameter, one that is given needs no field.
            let is_given = reads.contains_key(&(InputKind::Parameter, name.clone()))
                && self.unit.options.host.params.iter().any(|(given, _)| *given == name);
            let is_optional = is_given || self.usage(input, &name) == FieldUse::Optional;
            let location =
                Location { source: self.unit.source(span), start: span.start, end: span.end };
            checked.reads.push(Read { input, name, is_optional, location });
        }
        checked.computed_reads.extend(self.origins.computed_reads);
    }
}

/// Whether a template writes HTML or XML, by a tag such as `</p>` or `<br>` in its source.
fn has_tags(source: &[u8]) -> bool {
    memchr::memchr_iter(b'<', source).any(|place| {
        let ([b'/', tag @ ..] | tag) = &source[place + 1..];
        let name = tag.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let attribute = tag[name..].iter().skip(1).find(|byte| !byte.is_ascii_alphabetic());
        tag.first().is_some_and(u8::is_ascii_alphabetic)
            && matches!((tag.get(name), attribute), (Some(b'>'), _) | (Some(b' '), Some(b'=')))
    })
}
