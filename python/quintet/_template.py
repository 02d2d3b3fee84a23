"""Compiling, loading and rendering."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol

from quintet import _native
from quintet._errors import InputWarning
from quintet._options import FilePath, Options, Params, pairs, settle

if TYPE_CHECKING:
    import pyarrow
    from typing_extensions import Unpack

Record = Mapping[str, Any]


class ArrowStream(Protocol):
    """A table of pyarrow, polars, pandas or any other library that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class Template:
    """A compiled template. Threads may share it, and it pickles as a bundle with its options."""

    __slots__ = ("_native", "_options")

    def __init__(
        self,
        source: str | bytes,
        dialect: str,
        *,
        name: str = "template",
        **options: Unpack[Options],
    ) -> None:
        """Compile `source` as omega, sigmath, thalassa, slicc or sequell."""
        self._options = settle(options)
        text = source.encode() if isinstance(source, str) else source
        self._native = _native.Settings(self._options).compile(dialect, name, text)

    @classmethod
    def from_file(
        cls, path: FilePath, dialect: str | None = None, **options: Unpack[Options]
    ) -> Template:
        """Compile a file, whose extension names the dialect unless that is given."""
        self = cls.__new__(cls)
        self._options = settle(options)
        dialect = dialect or Path(path).suffix.removeprefix(".")
        self._native = _native.Settings(self._options).compile_file(dialect, path)
        return self

    @classmethod
    def from_bundle(
        cls,
        bundle: bytes | bytearray | memoryview | FilePath,
        entry: str | None = None,
        **options: Unpack[Options],
    ) -> Template:
        """Load from a bundle's bytes or file. `entry` names the template if it holds several."""
        self = cls.__new__(cls)
        if isinstance(bundle, str | os.PathLike):
            bundle = Path(bundle).read_bytes()
        self.__setstate__((bytes(memoryview(bundle)), entry, settle(options)))
        return self

    def to_bundle(self) -> bytes:
        """Return a bundle of this one template, without its options."""
        return self._native.bundle()

    def __getstate__(self) -> tuple[bytes, str | None, dict[str, object]]:
        return self.to_bundle(), None, self._options

    def __setstate__(self, state: tuple[bytes, str | None, dict[str, object]]) -> None:
        bundle, entry, self._options = state
        self._native = _native.Settings(self._options).load(bundle, entry)

    def __repr__(self) -> str:
        return f"<quintet.Template {self.name!r} in {self.dialect}>"

    @property
    def name(self) -> str:
        """What errors call it."""
        return self._native.name

    @property
    def dialect(self) -> str:
        """Its language."""
        return self._native.dialect

    @property
    def fields(self) -> list[str]:
        """The fields that it names."""
        return self._native.fields

    @property
    def reads_other_fields(self) -> bool:
        """Whether it may read other fields too, by computing their names."""
        return self._native.reads_other_fields

    def render(
        self,
        data: Record | None = None,
        *,
        hits: Iterable[Record] | None = None,
        params: Params | None = None,
    ) -> str:
        """Render once. `params` are added to those that it was compiled with."""
        if hits is None and params is None and type(data) is dict:
            return self._native.render(data, None, None, False)
        return self._native.render(_dict(data), _dicts(hits), pairs(params or {}) or None, False)

    def render_bytes(
        self,
        data: Record | None = None,
        *,
        hits: Iterable[Record] | None = None,
        params: Params | None = None,
    ) -> bytes:
        """Like `render`, for output that need not be UTF-8."""
        return self._native.render(_dict(data), _dicts(hits), pairs(params or {}) or None, True)

    def render_batch(
        self,
        table: ArrowStream,
        *,
        data: Record | None = None,
        hits: Iterable[Record] | None = None,
        threads: int | None = None,
        binary: bool = False,
    ) -> pyarrow.ChunkedArray:
        """Render each row, on all cores unless `threads` is given. The first failure raises.

        `data` supplies the fields that no column does. The result is of large strings, or with
        `binary` of large binaries.
        """
        return self._batch(table, "raise", data, hits, threads, binary)["render"]

    def try_render_batch(
        self,
        table: ArrowStream,
        *,
        data: Record | None = None,
        hits: Iterable[Record] | None = None,
        threads: int | None = None,
        binary: bool = False,
    ) -> pyarrow.Table:
        """Like `render_batch`, but return each row's `render` or else its `error`."""
        return self._batch(table, "keep", data, hits, threads, binary)

    def _batch(
        self,
        table: Any,
        errors: Literal["raise", "keep"],
        data: Record | None,
        hits: Iterable[Record] | None,
        threads: int | None,
        binary: bool,
        first_row: int = 0,
        warns: bool = True,
    ) -> pyarrow.Table:
        try:
            import pyarrow
        except ModuleNotFoundError as missing:
            raise ModuleNotFoundError("batches need pyarrow: install quintet[arrow]") from missing
        if not hasattr(table, "__arrow_c_stream__"):
            raise TypeError(f"expected a table that speaks Arrow, not a {type(table).__name__}")
        if "pandas" in sys.modules and isinstance(table, sys.modules["pandas"].DataFrame):
            table = self._from_pandas(table)
        options = {
            "data": _dict(data),
            "hits": _dicts(hits),
            "threads": threads or 0,
            "binary": binary,
            "keep_errors": errors == "keep",
            "first_row": first_row,
        }
        rendered = self._native.render_batch(table.__arrow_c_stream__(), options)
        for warning in rendered.warnings if warns else ():
            warnings.warn(warning, InputWarning, stacklevel=3)
        return pyarrow.table(rendered)

    def _from_pandas(self, frame: Any) -> pyarrow.Table:
        """Convert only the columns that are read: pandas would convert all, and some may not go."""
        import pyarrow

        indexes = [name for name in frame.index.names if name is not None and name not in frame]
        frame = frame.reset_index(indexes) if indexes else frame
        names = [str(name) for name in frame.columns]
        columns = [pyarrow.nulls(len(frame))] * len(names)
        for place in self._native.columns_read(names):
            columns[place] = pyarrow.array(frame.iloc[:, place], from_pandas=True)
        return pyarrow.table(columns or [pyarrow.nulls(len(frame))], names or [""])


def _dict(record: Record | None) -> dict[str, Any] | None:
    return record if record is None or type(record) is dict else dict(record)


def _dicts(records: Iterable[Record] | None) -> list[dict[str, Any]] | None:
    return None if records is None else [_dict(record) or {} for record in records]
