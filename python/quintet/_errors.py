"""The exceptions. A file that cannot be read raises the usual OSError."""

import errno
import os
import sys
import warnings
from collections.abc import Iterable

# For the failures that quintet finds by itself, which have no number from the system.
ERROR_NUMBERS: dict[type[OSError], int] = {
    FileNotFoundError: errno.ENOENT,
    FileExistsError: errno.EEXIST,
    IsADirectoryError: errno.EISDIR,
    NotADirectoryError: errno.ENOTDIR,
    PermissionError: errno.EACCES,
    TimeoutError: errno.ETIMEDOUT,
}
# A message shows this many of the keys that lead to a value.
MAX_KEYS = 8


class Error(Exception):
    """Any of quintet's errors. Its text is the whole diagnostic."""

    message: str = ""
    """The cause alone."""
    help: str | None = None
    """What may fix it."""
    file: str | None = None
    line: int | None = None
    column: int | None = None
    row: int | None = None
    """The row of a batch that failed, from 0."""
    record: tuple[str, int] | None = None
    """The file and the line of the record that failed, in a batch of files."""


class TemplateError(Error):
    """A template is malformed, or failed as it ran."""


class DataError(Error):
    """A record, a table or a bundle is unfit."""


class LimitError(Error):
    """One of the limits was reached."""

    limit: str | None = None
    """Its key in `limits`, unless it is one of the few bounds that have none."""


class InputWarning(UserWarning):
    """The data may not be as the template expects: a field is missing, or a number loses digits."""


def warn(messages: Iterable[str]) -> None:
    """Warn at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=level)


def data_error(message: str) -> DataError:
    error = DataError(message)
    error.message = message
    return error


def os_error(
    kind: type[OSError], number: int | None, message: str, help: str | None, file: str | None
) -> OSError:
    number = number or ERROR_NUMBERS.get(kind)
    message += f"; {help}" if help else ""
    if number is None:
        error = OSError(errno.EIO, message)
    else:
        error = OSError(number, message.removesuffix(f" (os error {number})"))
    if file is not None:
        error.filename = file
        # Its text ends with the name anyway.
        if number is not None and not help and error.strerror != message:
            error = OSError(number, os.strerror(number), file)
    return error


def path(argument: str, place: int | None, keys_backwards: list[object]) -> str:
    """Spell where a value is, as in `hits[2]['tags']`."""
    keys = ([] if place is None else [place]) + keys_backwards[::-1]
    return (
        argument + "".join(f"[{key!r}]" for key in keys[:MAX_KEYS]) + "…" * (len(keys) > MAX_KEYS)
    )


def located(error: BaseException, where: str) -> BaseException:
    """Say which value an error is about. One from the user's own code is left as it is."""
    if isinstance(error, Unreadable):
        return TypeError(f"{where} {error}")
    if isinstance(error, UnicodeEncodeError):
        error.reason += f", in {where}"
    return error


class Unreadable(Exception):
    """Its text goes on from the name of a value."""


def too_deep(where: str, depth: int) -> ValueError:
    return ValueError(f"the values of {where} nest more than {depth} deep")


def too_long(where: str, limit: int) -> LimitError:
    message = f"record limit reached: {where} makes a field longer than {limit} bytes"
    error = LimitError(message)
    error.message, error.help, error.limit = message, 'limits["record"] sets this limit', "record"
    return error
