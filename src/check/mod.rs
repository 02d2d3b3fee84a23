//! Checking a template without rendering it.

mod parts;
mod samples;
mod warning;

use std::fmt;
use std::path::Path;

use quintet_compiler::Options;
use quintet_compiler::check::{self, Allowance, Read, check};
use quintet_vm::bytecode::module::Source;

pub(crate) use self::parts::are_parts;
pub use self::samples::Samples;
pub use self::warning::Warning;
use crate::base::error::Error;
use crate::engine::Compiler;

/// What [`Compiler::check`] found in a template and in what it includes.
#[derive(Default)]
pub struct Report {
    errors: Vec<Error>,
    warnings: Vec<Warning>,
    /// What comments allow that no warning has needed yet.
    allowances: Vec<Allowance>,
    reads: Vec<Read>,
    computed_reads: Vec<check::InputKind>,
    /// The template's name, and then those of the further texts that were checked with it.
    sources: Vec<String>,
}

impl Report {
    /// Each mistake, in source order.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// The same as [`errors`](Self::errors), to keep.
    pub fn into_errors(self) -> Vec<Error> {
        self.errors
    }

    /// Each warning, in source order.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The record fields that the template names, in source order.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.names(check::InputKind::Field)
    }

    /// Whether it may read further fields, by computing their names.
    pub fn reads_other_fields(&self) -> bool {
        self.computed_reads.contains(&check::InputKind::Field)
    }

    /// The request parameters that it names.
    pub fn params(&self) -> impl Iterator<Item = &str> {
        self.names(check::InputKind::Parameter)
    }

    /// The environment variables that it names.
    pub fn env(&self) -> impl Iterator<Item = &str> {
        self.names(check::InputKind::Environment)
    }

    /// What was checked with it, as diagnostics name them: snippets, and files by their paths
    /// under the root.
    pub fn includes(&self) -> impl Iterator<Item = &str> {
        self.sources.iter().skip(1).map(String::as_str)
    }

    /// Lets each comment that allows a warning take the nearest one away.
    fn drop_allowed(&mut self) {
        let Self { allowances, warnings, .. } = self;
        allowances.retain(|allowance| {
            let reached = warnings.iter().enumerate().filter_map(|(place, warning)| {
                let (source, start) =
                    warning.start.as_ref().filter(|_| allowance.names(warning.name()))?;
                Some((allowance.distance(source, *start)?, place))
            });
            reached.min().map(|(_, place)| warnings.remove(place)).is_none()
        });
    }

    /// A report on how a site is set up, rather than on a template.
    #[cfg(all(feature = "cli", feature = "xapian"))]
    pub(crate) fn on_site(doubts: impl IntoIterator<Item = quintet_vm::Fault>) -> Self {
        let warn = |fault| check::Warning { lint: check::Lint::SiteLayout, fault, field: None };
        Self {
            warnings: doubts.into_iter().map(warn).map(Warning::new).collect(),
            ..Self::default()
        }
    }

    fn names(&self, input: check::InputKind) -> impl Iterator<Item = &str> {
        let reads = self.reads.iter().filter(move |read| read.input == input);
        reads.filter_map(|read| str::from_utf8(&read.name).ok())
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = formatter.debug_struct("Report");
        debug
            .field("errors", &self.errors)
            .field("warnings", &self.warnings)
            .finish_non_exhaustive()
    }
}

impl Compiler {
    /// Finds the mistakes in `source`, also those that would not stop it from compiling.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect};
    ///
    /// let report = Compiler::new(Dialect::Omega).check("page", "$if{,$feild{a}} $cgi{q}");
    /// assert_eq!(report.errors()[0].help(), Some("did you mean `$field`?"));
    /// assert_eq!(report.warnings()[0].name(), "unescaped-output");
    /// ```
    pub fn check(&self, name: &str, source: impl AsRef<[u8]>) -> Report {
        let source = Source { name: name.into(), text: source.as_ref().into() };
        let limits = &self.limits.for_vm();
        let options = Options { optimise: true, limits, host: &self.host.0, snippet_mode: None };
        let front_end = self.dialect.front_end();
        let checked = check(front_end, front_end.rules, source, options);
        let mut report = Report {
            errors: checked.errors.into_iter().map(|fault| Box::new(fault).into()).collect(),
            warnings: checked.warnings.into_iter().map(Warning::new).collect(),
            allowances: checked.allowances,
            reads: checked.reads,
            computed_reads: checked.computed_reads,
            sources: checked.sources.iter().map(|source| source.name.clone()).collect(),
        };
        report.drop_allowed();
        report
    }

    /// Checks a file. If it cannot be read, that is the report's one error.
    pub fn check_file(&self, path: impl AsRef<Path>) -> Report {
        let path = path.as_ref();
        match self.read_source(path) {
            Ok(text) => self.check(&path.display().to_string(), text),
            Err(error) => Report { errors: vec![error], ..Report::default() },
        }
    }
}
