"""Finding a template's mistakes without rendering it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from quintet._options import Dialect, Options, Settings, expect, settle, source_bytes

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Finding:
    """A mistake or a risk. Its text is the whole diagnostic."""

    kind: str
    """`error`, or the name of a warning, such as `unescaped-output`."""
    message: str
    help: str | None
    file: str | None
    line: int | None
    column: int | None
    _diagnostic: str = field(repr=False)

    def __str__(self) -> str:
        return self._diagnostic


def check(
    source: str | bytes, dialect: Dialect, *, name: str = "template", **options: Unpack[Options]
) -> list[Finding]:
    """Return the errors in a template and in what it includes, and then the warnings."""
    settings = Settings(settle(options))
    expect("dialect", dialect, str, "a str")
    found = settings.native.check(dialect, expect("name", name, str, "a str"), source_bytes(source))
    findings = []
    for kind, message, help, place, diagnostic in found:
        file, line, column = place or (None, None, None)
        findings.append(Finding(kind, message, help, file, line, column, diagnostic))
    return findings
