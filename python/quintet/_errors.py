"""The exceptions. A file that cannot be read raises the usual OSError."""


class Error(Exception):
    """Any of quintet's errors. Its text is the whole diagnostic."""

    message: str = ""
    """The cause alone."""
    help: str | None = None
    """What may mend it."""
    file: str | None = None
    line: int | None = None
    column: int | None = None
    row: int | None = None
    """The row of a batch that failed, from 0."""


class TemplateError(Error):
    """A template is malformed, or failed as it ran."""


class DataError(Error):
    """A record, a table or a bundle is unfit."""


class LimitError(Error):
    """One of the limits was reached."""


class InputWarning(UserWarning):
    """A template reads a field that no column supplies."""
