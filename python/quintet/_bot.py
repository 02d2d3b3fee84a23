"""Answering the lines of a Sequell bot's users."""

from __future__ import annotations

from typing import TYPE_CHECKING

from quintet._options import Options, Settings, expect, settle
from quintet._template import Record

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Bot:
    """Answers commands, `!fn`, `!cmd`, `??term`, `!RELAY` and templates. Threads may share it."""

    __slots__ = ("_native", "_settings")

    def __init__(self, *, trust_relays: bool = False, **options: Unpack[Options]) -> None:
        """Without a `userdb`, definitions last as long as the bot.

        With `trust_relays`, any `!RELAY` that names a nick or a channel may change the databases.
        """
        expect("trust_relays", trust_relays, bool, "True or False")
        self._settings = Settings(settle(options))
        self._native = self._settings.native.bot(trust_relays)

    def answer(self, line: str, data: Record | None = None) -> str:
        """Answer a line. The `nick`, `channel` and `authenticated` of `data` say who sent it."""
        return self._native.answer(expect("line", line, str, "a str"), data)
