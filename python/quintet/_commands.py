"""The commands that a Sequell bot gives its templates."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class CommandLine:
    """A command as a template runs it."""

    name: str
    """With its sigil, in lower case."""
    rest: str
    """What follows the name, expanded and trimmed."""
    words: list[str]
    """The words of `rest`. A quoted string is one word."""
    nick: str
    """The data's `nick`, or empty."""
    channel: str
    """The data's `channel`, or empty. It is `msg` for a private message."""
    read_only: bool
    """Whether the command must change nothing."""


Command = Callable[[CommandLine], str | bytes]


def run_command(command: Command, *parts: Any) -> bytes:
    output = command(CommandLine(*parts))
    if not isinstance(output, str | bytes):
        raise TypeError(f"a command must return str or bytes, not {type(output).__name__}")
    return output.encode() if isinstance(output, str) else output
