//! What a check has found so far, besides errors, and how a front end adds to it.

use hashbrown::{HashMap, HashSet};
use quintet_vm::Fault;
use quintet_vm::bytecode::module::Span;

use super::Unit;

/// A template with more warnings of one kind than this is not told of the rest.
pub const MAX_WARNINGS: usize = 1000;

/// A kind of warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Lint {
    UnescapedOutput,
    DoubleEscape,
    TemplateInjection,
    LateSetting,
    UnknownField,
    DoubtfulCall,
    StrayPercent,
    AnalysisLimit,
    UnknownSetting,
    SiteLayout,
}

impl Lint {
    /// In the order of the variants. They are part of the public interface.
    pub const NAMES: &[&str] = &[
        "unescaped-output",
        "double-escape",
        "template-injection",
        "late-setting",
        "unknown-field",
        "doubtful-call",
        "stray-percent",
        "analysis-limit",
        "unknown-setting",
        "site-layout",
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

pub struct Warning {
    pub lint: Lint,
    pub fault: Fault,
    /// The field that is printed, if the warning is void where that is a number.
    pub field: Option<Vec<u8>>,
}

#[derive(Default)]
pub(crate) struct Findings {
    pub warnings: Vec<Warning>,
    pub comments: Vec<Span>,
    /// Comments that lie outside a source but are about it, each after its whole span.
    pub headings: Vec<(Span, Vec<u8>)>,
    warned: HashMap<Lint, HashSet<(u32, u32)>>,
}

impl Unit<'_> {
    /// Whether the template is being checked. A front end then reports the mistakes that a render
    /// would only meet when it gets to them, or would print.
    pub fn is_checked(&self) -> bool {
        self.findings.is_some()
    }

    /// Reports an error that the front end can read past.
    pub(crate) fn mistake(&mut self, span: Span, message: String, help: Option<String>) {
        self.report(*self.error(span, message).with_help(help));
    }

    /// Says where a comment is, since it may allow a warning.
    pub(crate) fn note_comment(&mut self, span: Span) {
        self.findings.iter_mut().for_each(|findings| findings.comments.push(span));
    }

    /// Gives the comment that stands above a whole source.
    pub(crate) fn note_heading(&mut self, whole: Span, comment: &[u8]) {
        self.findings
            .iter_mut()
            .for_each(|findings| findings.headings.push((whole, comment.into())));
    }

    /// Whether a warning of this kind would be recorded here. A place gets only one.
    pub(crate) fn may_warn(&self, lint: Lint, span: Span) -> bool {
        let warned = self.findings.as_ref().and_then(|findings| findings.warned.get(&lint));
        warned.is_none_or(|places| {
            places.len() < MAX_WARNINGS && !places.contains(&(span.source, span.start))
        })
    }

    /// Gives the warning, if it was recorded.
    pub(crate) fn warn(
        &mut self,
        lint: Lint,
        span: Span,
        message: String,
        help: Option<String>,
    ) -> Option<&mut Warning> {
        let fault =
            self.may_warn(lint, span).then(|| *self.error(span, message).with_help(help))?;
        let findings = self.findings.as_mut()?;
        findings.warned.entry(lint).or_default().insert((span.source, span.start));
        findings.warnings.push(Warning { lint, fault, field: None });
        findings.warnings.last_mut()
    }
}
