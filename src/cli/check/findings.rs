//! The diagnostics of all the templates, each once, for people or for programs.

use std::collections::HashSet;
use std::path::Path;

use serde_json::{Value, json};

use super::Checked;
use crate::base::command::tell;
use crate::base::error::{ErrorKind, Place};

pub struct Findings<'c> {
    templates: &'c [Checked],
    diagnostics: Vec<Diagnostic<'c>>,
    root: Option<&'c Path>,
}

struct Diagnostic<'c> {
    template: &'c Checked,
    kind: Kind,
    message: &'c str,
    help: Option<&'c str>,
    place: Option<Place>,
    rendered: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Error,
    Limit,
    Warning(&'static str),
}

impl<'c> Findings<'c> {
    pub fn new(
        templates: &'c [Checked],
        site: Option<&'c Checked>,
        allowed: &[String],
        root: Option<&'c Path>,
    ) -> Self {
        let mut diagnostics = Vec::new();
        for template in site.into_iter().chain(templates).filter(|template| !template.is_part) {
            diagnostics.extend(template.report.errors().iter().map(|error| Diagnostic {
                template,
                kind: if error.kind() == ErrorKind::Limit { Kind::Limit } else { Kind::Error },
                message: error.message(),
                help: error.help(),
                place: error.place(),
                rendered: error.to_string(),
            }));
            let warnings = template.report.warnings().iter();
            let wanted = warnings.filter(|it| !allowed.iter().any(|name| name == it.name()));
            diagnostics.extend(wanted.map(|warning| Diagnostic {
                template,
                kind: Kind::Warning(warning.name()),
                message: warning.message(),
                help: warning.help(),
                place: warning.place(),
                rendered: warning.to_string(),
            }));
        }
        // Templates that share a file or a snippet share its mistakes.
        let mut seen = HashSet::new();
        diagnostics.retain(|it| it.place.is_none() || seen.insert(it.rendered.clone()));
        Self { templates, diagnostics, root }
    }

    fn has(&self, kind: Kind) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.kind == kind)
    }

    /// How many errors there are, and how many warnings.
    fn counts(&self) -> (usize, usize) {
        let warnings = self.diagnostics.iter().filter(|it| matches!(it.kind, Kind::Warning(_)));
        let warnings = warnings.count();
        (self.diagnostics.len() - warnings, warnings)
    }

    /// The exit code.
    pub fn code(&self, deny_warnings: bool) -> u8 {
        if self.has(Kind::Limit) && !self.has(Kind::Error) {
            return 3;
        }
        let (errors, warnings) = self.counts();
        u8::from(errors > 0 || deny_warnings && warnings > 0)
    }

    pub fn tell(&self) {
        for diagnostic in &self.diagnostics {
            tell(format_args!("{}\n", diagnostic.rendered));
        }
        if !self.diagnostics.is_empty() {
            let some = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
            let (errors, warnings) = self.counts();
            let (errors, warnings) = (some(errors, "error"), some(warnings, "warning"));
            tell(format_args!(
                "{errors} and {warnings} in {}",
                some(self.templates.len(), "template")
            ));
        }
    }

    pub fn json(&self) -> String {
        let describe = |Checked { path, dialect, report, .. }: &Checked| {
            json!({
                "file": path.to_string_lossy(),
                "dialect": dialect.name(),
                "fields": Value::from_iter(report.fields()),
                "reads_other_fields": report.reads_other_fields(),
                "params": Value::from_iter(report.params()),
                "env": Value::from_iter(report.env()),
            })
        };
        let (errors, warnings) = self.counts();
        let all = json!({
            "diagnostics": Value::from_iter(self.diagnostics.iter().map(|it| self.describe(it))),
            "errors": errors,
            "warnings": warnings,
            "templates": Value::from_iter(self.templates.iter().map(describe)),
        });
        format!("{all}\n")
    }

    fn describe(&self, diagnostic: &Diagnostic) -> Value {
        let Diagnostic { template, kind, message, help, place, rendered } = diagnostic;
        let (severity, name) = match *kind {
            Kind::Warning(name) => ("warning", Some(name)),
            Kind::Error | Kind::Limit => ("error", None),
        };
        let template = template.path.to_string_lossy();
        let file = place.as_ref().map_or(&*template, |place| &place.file);
        // An editor needs the path of an included file, rather than its name under the root.
        let included = self.root.filter(|_| file != template).map(|root| root.join(file));
        let included = included.filter(|path| path.is_file());
        json!({
            "severity": severity,
            "name": name,
            "message": message,
            "help": help,
            "file": included.as_deref().map_or(file.into(), Path::to_string_lossy),
            "line": place.as_ref().map(|place| place.line),
            "column": place.as_ref().map(|place| place.column),
            "template": template,
            "rendered": rendered,
        })
    }
}
