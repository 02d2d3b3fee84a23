//! The one error type.

mod excerpt;

use std::sync::Arc;
use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use quintet_vm::Fault;
use quintet_vm::bytecode::module::Source;

use self::excerpt::Excerpt;
use super::limits::Limit;
use super::vocabulary::reworded;

/// A result with quintet's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, in broad terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A template is malformed, or failed as it ran.
    Template,
    /// A record or another input is malformed.
    Data,
    /// One of the [`Limits`](crate::Limits) was reached.
    Limit,
    /// Reading or writing failed.
    Io,
}

/// A place in a file. Its `Display` form is `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The name of the file.
    pub file: String,
    /// From 1.
    pub line: u64,
    /// From 1, in characters.
    pub column: u64,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// An error. Its `Display` form is the whole diagnostic, on several lines; its methods give the
/// parts.
///
/// ```
/// use quintet::{Compiler, Dialect, ErrorKind};
///
/// let template = Compiler::new(Dialect::Omega).compile("hit.omega", "$html{$feild{title}}")?;
/// let error = template.render(&()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Template);
/// assert_eq!(error.place().unwrap().to_string(), "hit.omega:1:7");
/// assert_eq!(error.to_string(), "\
/// error: Unknown function 'feild'
///  --> hit.omega:1:7
///   |
/// 1 | $html{$feild{title}}
///   |       ^^^^^^ did you mean `$field`?");
/// # Ok::<(), quintet::Error>(())
/// ```
pub struct Error(Box<Report>);

struct Report {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    culprit: Option<Culprit>,
    record: Option<Place>,
    limit: Option<Limit>,
    /// What could not be read or written.
    file: Option<String>,
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

/// Bytes of a text. Their line and column are only worked out when they are asked for.
struct Culprit {
    source: Arc<Source>,
    range: std::ops::Range<usize>,
    /// The lines of the file that come before the text.
    lines_before: u64,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Report {
            kind,
            message: reworded(message.into()),
            help: None,
            culprit: None,
            record: None,
            limit: None,
            file: None,
            cause: None,
        }))
    }

    pub(crate) fn limit_reached(limit: Limit, message: impl Into<String>) -> Self {
        let mut error = Self::new(ErrorKind::Limit, message);
        error.0.limit = Some(limit);
        error.with_help(format!("--max-{} sets this limit", limit.name()))
    }

    /// An I/O error, after what was being done. It is public for the CGI program alone.
    #[doc(hidden)]
    pub fn io(doing: impl fmt::Display, cause: io::Error) -> Self {
        let mut error = Self::new(ErrorKind::Io, format!("{doing}: {cause}"));
        error.0.cause = Some(Arc::new(cause));
        error
    }

    pub(crate) fn unreadable(name: impl fmt::Display, cause: io::Error) -> Self {
        Self::io(format_args!("cannot read {name}"), cause).of_file(name)
    }

    pub(crate) fn unwritable(name: impl fmt::Display, cause: io::Error) -> Self {
        Self::io(format_args!("cannot write {name}"), cause).of_file(name)
    }

    pub(crate) fn not_text() -> Self {
        let error = Self::new(ErrorKind::Data, "the render is not UTF-8");
        error.with_help("render to bytes instead".to_owned())
    }

    pub(crate) fn of_file(mut self, name: impl fmt::Display) -> Self {
        self.0.file = Some(name.to_string());
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into().map(reworded);
        self
    }

    #[cfg(feature = "xapian")]
    pub(crate) fn with_message(mut self, message: String) -> Self {
        self.0.message = message;
        self
    }

    /// Points at bytes of `text`, which is a file or some lines of one.
    pub(crate) fn at(mut self, file: &str, text: &[u8], range: std::ops::Range<usize>) -> Self {
        let source = Arc::new(Source { name: file.into(), text: text.into() });
        self.0.culprit = Some(Culprit { source, range, lines_before: 0 });
        self
    }

    pub(crate) fn without_place(mut self) -> Self {
        self.0.culprit = None;
        self
    }

    /// Points to the file at `path` where it pointed to a source called `name`.
    pub(crate) fn renamed(mut self, name: &str, path: &std::path::Path) -> Self {
        if let Some(Culprit { source, .. }) =
            self.0.culprit.as_mut().filter(|culprit| culprit.source.name == name)
        {
            *source =
                Arc::new(Source { name: path.display().to_string(), text: source.text.clone() });
        }
        self
    }

    /// Says that it happened to the record that starts on this line of a file.
    pub(crate) fn in_record(mut self, file: &str, line: u64) -> Self {
        if let (ErrorKind::Data, Some(culprit)) = (self.0.kind, &mut self.0.culprit) {
            culprit.lines_before = line - 1;
        }
        self.0.record = Some(Place { file: file.into(), line, column: 1 });
        self
    }

    /// What went wrong, in broad terms.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause alone, without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What may fix it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Where the cause lies, in a template or in an input.
    pub fn place(&self) -> Option<Place> {
        self.0.culprit.as_ref().map(|culprit| Excerpt::new(culprit).place)
    }

    /// Where the record starts that was being read or rendered. In Parquet and Arrow, its line is
    /// the number of its row.
    pub fn record(&self) -> Option<Place> {
        self.0.record.clone()
    }

    /// The system's own error, if that is the cause. [`message`](Self::message) already holds its text.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.cause.as_ref().filter(|_| self.kind() == ErrorKind::Io)?.downcast_ref()
    }

    /// The file that could not be read or written, if that is the cause.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The bytes of the template that the cause lies in. They are counted in the file of
    /// [`place`](Self::place), as UTF-8 and after any byte-order mark.
    ///
    /// ```
    /// use quintet::{Dialect, Template};
    ///
    /// let source = "Hello {{ lenght($name) }}";
    /// let error = Template::compile(Dialect::SigMath, source).unwrap_err();
    /// assert_eq!(&source[error.range().unwrap()], "lenght");
    /// ```
    pub fn range(&self) -> Option<std::ops::Range<usize>> {
        let culprit = self.0.culprit.as_ref().filter(|_| self.kind() != ErrorKind::Data)?;
        Some(culprit.range.clone())
    }

    /// Which of the [`Limits`](crate::Limits) was reached. It is `None` for the few bounds that have
    /// no setting.
    ///
    /// ```
    /// use quintet::{Dialect, Limit, Template};
    ///
    /// let error = Template::compile(Dialect::Omega, "$def{F,$F}$F")?.render(&()).unwrap_err();
    /// assert_eq!(error.limit(), Some(Limit::Depth));
    /// # Ok::<(), quintet::Error>(())
    /// ```
    pub fn limit(&self) -> Option<Limit> {
        self.0.limit
    }
}

#[doc(hidden)]
impl From<Box<Fault>> for Error {
    fn from(fault: Box<Fault>) -> Self {
        let Fault { message, help, is_limit, limit, cause, location, .. } = *fault;
        let kind = if is_limit { ErrorKind::Limit } else { ErrorKind::Template };
        let mut error = Self::new(kind, message).with_help(help);
        error.0.limit = limit.map(Limit::from_vm);
        error.0.cause = cause;
        error.0.culprit = location.map(|location| Culprit {
            range: location.start as usize..location.end as usize,
            source: location.source,
            lines_before: 0,
        });
        error
    }
}

impl Error {
    /// The diagnostic, as that of an error or of the warning with this name.
    pub(crate) fn diagnostic(&self, warning: Option<&str>) -> String {
        let Report { kind, message, help, culprit, record, .. } = &*self.0;
        let excerpt = culprit.as_ref().map(Excerpt::new);
        let mut group = Group::with_title(match warning {
            Some(name) => Level::WARNING.primary_title(message).id(name),
            None => Level::ERROR.primary_title(message),
        });
        if let Some(Excerpt { place, line, underlined }) = &excerpt {
            let underline = AnnotationKind::Primary.span(underlined.clone()).label(help.as_deref());
            let snippet = Snippet::source(line)
                .path(&place.file)
                .line_start(place.line as usize)
                .annotation(underline);
            group = group.element(snippet);
        } else if let Some(help) = help {
            group = group.element(Level::HELP.message(help));
        }
        if let Some(Place { file, line, .. }) = record
            && (*kind != ErrorKind::Data || excerpt.is_none())
        {
            group = group.element(Level::NOTE.message(format!("in the record at {file}:{line}")));
        }
        let mut diagnostic = Renderer::plain().render(&[group]);
        if let Some(Excerpt { place, line, underlined }) = &excerpt {
            // The column was counted in the excerpt, which may lack the start of its line.
            let ending = |column| format!(":{}:{column}\n", place.line);
            let counted = line[..underlined.start].chars().count() as u64 + 1;
            diagnostic = diagnostic.replacen(&ending(counted), &ending(place.column), 1);
        }
        diagnostic
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.diagnostic(None))
    }
}

/// The diagnostic too, so that `unwrap` and `main` print something readable.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// Its source is the system's error, or that of one of the program's own functions.
impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.cause.as_deref().map(|cause| cause as _)
    }
}
