"""Compiling, loading and rendering."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from quintet import _native
from quintet._errors import warn
from quintet._files import FileOptions, Stats, settle_job
from quintet._options import (
    PATH,
    Dialect,
    FilePath,
    Options,
    Params,
    Settings,
    expect,
    pairs,
    settle,
    source_bytes,
    whole,
)
from quintet._tables import (
    ArrowStream,
    ColumnsRead,
    Projected,
    import_pyarrow,
    is_table,
    stream_bytes,
)

if TYPE_CHECKING:
    import pyarrow
    from typing_extensions import Unpack


class Dataclass(Protocol):
    __dataclass_fields__: ClassVar[dict[str, Any]]


class NamedTuple(Protocol):
    def _asdict(self) -> dict[str, Any]: ...


Record = Mapping[str, Any] | Dataclass | NamedTuple
Records = Iterable[Record] | ArrowStream
BundleSource = bytes | bytearray | memoryview | FilePath


class Template:
    """A compiled template. Threads may share it, and it pickles as a bundle with its options."""

    __slots__ = ("_native", "_settings")

    def __init__(
        self,
        source: str | bytes,
        dialect: Dialect,
        *,
        name: str = "template",
        **options: Unpack[Options],
    ) -> None:
        """Compile `source` as omega, sigmath, thalassa, slicc or sequell."""
        self._settings = Settings(settle(options))
        expect("dialect", dialect, str, "a str")
        expect("name", name, str, "a str")
        self._native = self._settings.native.compile(dialect, name, source_bytes(source))

    @classmethod
    def _of(cls, native: _native.Template, settings: Settings) -> Template:
        self = cls.__new__(cls)
        self._native, self._settings = native, settings
        return self

    @classmethod
    def from_file(
        cls, path: FilePath, dialect: Dialect | None = None, **options: Unpack[Options]
    ) -> Template:
        """Compile a file, whose extension names the dialect unless that is given."""
        settings = Settings(settle(options))
        extension = Path(expect("path", path, PATH, "a path")).suffix.removeprefix(".")
        name = expect("dialect", dialect or extension, str, "a str")
        return cls._of(settings.native.compile_file(name, path), settings)

    @classmethod
    def from_bundle(
        cls, bundle: BundleSource, entry: str | None = None, **options: Unpack[Options]
    ) -> Template:
        """Load from a bundle's bytes or file. `entry` names the template if it holds several."""
        settings = Settings(settle(options))
        expect("entry", entry, str | None, "a str")
        return cls._of(settings.native.load(bundle_bytes(bundle), entry), settings)

    def to_bundle(self) -> bytes:
        """Return a bundle of this one template, without its options."""
        return self._native.bundle()

    def __getstate__(self) -> tuple[bytes, str | None, dict[str, Any]]:
        return self.to_bundle(), None, self._settings.options

    def __setstate__(self, state: tuple[bytes, str | None, dict[str, Any]]) -> None:
        bundle, entry, options = state
        # A pickle from an earlier release lacks the newer options.
        self._settings = Settings(settle({}) | options)
        self._native = self._settings.native.load(bundle, entry)

    def __repr__(self) -> str:
        return f"<quintet.Template {self.name!r} in {self.dialect}>"

    @property
    def name(self) -> str:
        """What errors call it."""
        return self._native.name

    @property
    def dialect(self) -> Dialect:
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
        hits: Records | None = None,
        params: Params | None = None,
    ) -> str:
        """Render once. `params` are added to those that it was compiled with."""
        if hits is not None and type(hits) is not list:
            hits = _hits(hits, self._native.columns_read)
        return self._native.render(data, hits, None if params is None else pairs(params), False)

    def render_bytes(
        self,
        data: Record | None = None,
        *,
        hits: Records | None = None,
        params: Params | None = None,
    ) -> bytes:
        """Like `render`, for output that need not be UTF-8."""
        hits = _hits(hits, self._native.columns_read)
        return self._native.render(data, hits, None if params is None else pairs(params), True)

    def render_batch(
        self,
        table: Records,
        *,
        data: Record | None = None,
        hits: Records | None = None,
        threads: int | None = None,
        binary: bool = False,
    ) -> pyarrow.ChunkedArray:
        """Render each row of a table, or each record of an iterable. The first failure raises.

        `data` supplies the fields that a row lacks. The result is of large strings, or with
        `binary` of large binaries.
        """
        results, warnings = self._batch(table, data, hits, threads, binary, keep_errors=False)
        warn(warnings)
        return results["render"]

    def try_render_batch(
        self,
        table: Records,
        *,
        data: Record | None = None,
        hits: Records | None = None,
        threads: int | None = None,
        binary: bool = False,
    ) -> pyarrow.Table:
        """Like `render_batch`, but return each row's `render` or else its `error`."""
        results, warnings = self._batch(table, data, hits, threads, binary, keep_errors=True)
        warn(warnings)
        return results

    def render_files(
        self,
        inputs: FilePath | ArrowStream | Iterable[FilePath | ArrowStream],
        output: FilePath | None = None,
        *,
        data: Record | None = None,
        hits: Records | None = None,
        threads: int | None = None,
        **options: Unpack[FileOptions],
    ) -> Stats:
        """Do what `quintet batch` does: render the records of files, directories or tables.

        `output` is replaced only if the batch succeeds.
        """
        files: Any = [inputs] if isinstance(inputs, PATH) or is_table(inputs) else inputs
        files = list(expect("inputs", files, Iterable, "a path, a table or a list of those"))
        settled = settle_job(output, options, files)
        job = self._native.job(settled)
        sources = [
            stream_bytes("inputs", it, job.columns_read)
            if is_table(it)
            else os.fspath(expect(f"inputs[{place}]", it, PATH, "a path or a table"))
            for place, it in enumerate(files)
        ]
        stats, warnings = job.run(sources, settled | _shared(data, hits, threads, job.columns_read))
        warn(warnings)
        return Stats(*stats)

    def _batch(
        self,
        table: Any,
        data: Record | None,
        hits: Records | None,
        threads: int | None,
        binary: bool,
        keep_errors: bool,
        first_row: int = 0,
    ) -> tuple[pyarrow.Table, list[str]]:
        """Return the results and the warnings."""
        pyarrow, read = import_pyarrow(), self._native.columns_read
        options = _shared(data, hits, threads, read)
        options |= {"binary": bool(binary), "keep_errors": keep_errors, "first_row": first_row}
        if is_table(table):
            projected = Projected("table", table, read)
            rendered = self._native.render_table(projected.reader.__arrow_c_stream__(), options)
            projected.check()
        else:
            records = iter(_records("table", table))
            first = list(itertools.islice(records, 1))
            keys = [str(key) for record in first if isinstance(record, Mapping) for key in record]
            rendered = self._native.render_records(itertools.chain(first, records), keys, options)
        return pyarrow.table(rendered), rendered.warnings


def bundle_bytes(bundle: BundleSource) -> bytes:
    if isinstance(bundle, str | os.PathLike):
        return Path(bundle).read_bytes()
    try:
        return bytes(memoryview(bundle))
    except TypeError:
        raise TypeError(f"bundle must be bytes or a path, not {type(bundle).__name__}") from None


def _records(argument: str, records: Any) -> Any:
    kinds = () if isinstance(records, str | bytes | Mapping) else Iterable
    return expect(argument, records, kinds, "a table that speaks Arrow or an iterable of records")


def _hits(hits: Any, read: ColumnsRead) -> Any:
    if hits is None:
        return None
    return stream_bytes("hits", hits, read) if is_table(hits) else _records("hits", hits)


def _shared(
    data: Record | None, hits: Records | None, threads: int | None, read: ColumnsRead
) -> dict[str, object]:
    threads = None if threads is None else whole("threads", threads, bits=32)
    return {"data": data, "hits": _hits(hits, read), "threads": threads}
