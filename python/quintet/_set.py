"""Templates by name."""

from __future__ import annotations

import os
import typing
from typing import TYPE_CHECKING

from quintet import _native
from quintet._options import PATH, Dialect, FilePath, Options, Params, Settings, expect, settle
from quintet._template import BundleSource, Record, Records, Template, bundle_bytes

if TYPE_CHECKING:
    from typing_extensions import Unpack

DIALECTS = typing.get_args(Dialect)


class TemplateSet:
    """Named templates, each compiled when it is first asked for. Threads may share it."""

    __slots__ = ("_compiled", "_has_dialect", "_native", "_reloads", "_settings")

    def __init__(
        self,
        directory: FilePath | None = None,
        dialect: Dialect | None = None,
        *,
        reload: bool = False,
        **options: Unpack[Options],
    ) -> None:
        """Take the templates of a directory, or else those of the `loader`.

        A name's extension gives its dialect, and `dialect` is for the names that have no such
        extension. With `reload`, a template is compiled again when it or an include has changed.
        """
        if directory is not None:
            expect("directory", directory, PATH, "a path")
        elif options.get("loader") is None and options.get("root") is None:
            raise TypeError("a TemplateSet needs a directory or a loader")
        self._settings = Settings(settle(options))
        self._reloads = expect("reload", reload, bool, "True or False")
        self._has_dialect = expect("dialect", dialect, str | None, "a str") is not None
        self._native = self._settings.native.file_set(dialect or DIALECTS[0], directory, reload)
        self._compiled: dict[str, Template] = {}

    @classmethod
    def from_bundle(cls, bundle: BundleSource, **options: Unpack[Options]) -> TemplateSet:
        """Take the templates of a bundle, from its bytes or its file."""
        self = cls.__new__(cls)
        self._settings = Settings(settle(options))
        self._native = self._settings.native.bundle_set(bundle_bytes(bundle))
        self._reloads, self._has_dialect, self._compiled = False, True, {}
        return self

    def get(self, name: str) -> Template:
        """Return the template of this name, or raise FileNotFoundError."""
        known = self._compiled.get(name)
        if known is not None and not self._reloads:
            return known
        expect("name", name, str, "a str")
        if not self._has_dialect and os.path.splitext(name)[1][1:].lower() not in DIALECTS:
            raise ValueError(f"the extension of {name!r} names no dialect: give the set a dialect")
        native = self._native.get(name, known._native if known else None)
        if native is not None:
            known = self._compiled[name] = Template._of(native, self._settings)
        assert known is not None
        return known

    def render(
        self,
        name: str,
        data: Record | None = None,
        *,
        hits: Records | None = None,
        params: Params | None = None,
    ) -> str:
        """Render the template of this name, like `Template.render`."""
        return self.get(name).render(data, hits=hits, params=params)


def list_bundle(bundle: BundleSource) -> list[str]:
    """Return the names of a bundle's templates, in order."""
    return _native.bundle_names(bundle_bytes(bundle))
