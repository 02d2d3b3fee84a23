//! What a check has found so far, besides errors, and how a front end adds to it.

use hashbrown::{HashMap, HashSet};
use quintet_vm::Fault;
use quintet_vm::module::Span;

use crate::Unit;

/// A template with more warnings of one kind than this is not told of the rest.
const MAX_WARNINGS: usize = 1000;

/// A kind of warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Lint {
    UnescapedOutput,
    DoubleEscape,
    TemplateInjection,
    LateSetting,
    UnknownField,
    UndefinedName,
    StrayPercent,
}

impl Lint {
    /// In the order of the variants. They are part of the public interface.
    pub const NAMES: &[&str] = &[
        "unescaped-output",
        "double-escape",
        "template-injection",
        "late-setting",
        "unknown-field",
        "undefined-name",
        "stray-percent",
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

#[derive(Default)]
pub(crate) struct Findings {
    pub warnings: Vec<(Lint, Fault)>,
    warned: HashMap<Lint, HashSet<(u32, u32)>>,
}

impl Unit<'_> {
    /// Whether the template is being checked. A front end then reports the mistakes that a render
    /// would only meet when it gets to them, or would print.
    pub fn is_checked(&self) -> bool {
        self.findings.is_some()
    }

    /// Records a warning, unless the place has one of this kind.
    pub(crate) fn warn(&mut self, lint: Lint, span: Span, message: String, help: Option<String>) {
        let fault = self.error(span, message).with_help(help);
        let Some(findings) = &mut self.findings else { return };
        let places = findings.warned.entry(lint).or_default();
        if places.len() < MAX_WARNINGS && places.insert((span.source, span.start)) {
            findings.warnings.push((lint, *fault));
        }
    }
}
