//! Checking a template without rendering it.

mod warning;

use std::path::Path;

use quintet_compiler::Options;
use quintet_compiler::check::check;
use quintet_vm::module::Source;

pub use self::warning::Warning;
use crate::records::read_text;
use crate::{Compiler, Error, Input};

/// What [`Compiler::check`] found in a template and in what it includes.
#[derive(Debug, Default)]
pub struct Report {
    errors: Vec<Error>,
    warnings: Vec<Warning>,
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
}

impl Compiler {
    /// Finds the mistakes in `source`, also those that would not stop it from compiling.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect};
    ///
    /// let report = Compiler::new(Dialect::SigMath).check("signature", "{{ abs( }} {{ 1 + }}");
    /// assert_eq!(report.errors().len(), 2);
    /// ```
    pub fn check(&self, name: &str, source: impl AsRef<[u8]>) -> Report {
        let source = Source { name: name.into(), text: source.as_ref().into() };
        let limits = &self.limits.for_vm();
        let options = Options { optimise: true, limits, host: &self.host.0, snippet_mode: None };
        let checked = check(self.dialect.front_end(), source, options);
        Report {
            errors: checked.errors.into_iter().map(|fault| Box::new(fault).into()).collect(),
            warnings: checked.warnings.into_iter().map(Warning::new).collect(),
        }
    }

    /// Checks a file. If it cannot be read, that is the report's one error.
    pub fn check_file(&self, path: impl AsRef<Path>) -> Report {
        let input = Input::file(path.as_ref());
        let name = input.name().to_owned();
        match read_text(input, self.limits.source) {
            Ok(text) => self.check(&name, text),
            Err(error) => Report { errors: vec![error], ..Report::default() },
        }
    }
}
