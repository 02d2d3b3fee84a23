"""Other libraries' tables, with only the columns that a template reads.

The others become columns of nulls. So their types cannot matter, and their names still give the
hint for a misspelt field.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from quintet import _native
from quintet._errors import data_error

if TYPE_CHECKING:
    import pyarrow

ColumnsRead = Callable[[list[str]], list[int]]


class ArrowStream(Protocol):
    """A table of pyarrow, polars, pandas or any other library that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


def is_table(value: object) -> bool:
    return hasattr(value, "__arrow_c_stream__")


def import_pyarrow() -> Any:
    try:
        import pyarrow
    except ModuleNotFoundError as missing:
        raise ModuleNotFoundError("tables need pyarrow: install quintet[arrow]") from missing
    return pyarrow


def is_frame_of(library: str, table: object) -> bool:
    return library in sys.modules and isinstance(table, sys.modules[library].DataFrame)


class Projected:
    """A table's `reader`, and what its source has raised, which Arrow passes on only as text."""

    def __init__(self, argument: str, table: Any, read: ColumnsRead, compact: bool = False) -> None:
        """A `compact` table holds no bytes but its own, as a slice of a larger one may."""
        pyarrow = import_pyarrow()
        self.argument = argument
        # A compact table is copied before any batch starts.
        self.stops_batch = not compact
        self.failure: BaseException | None = None
        if is_frame_of("pandas", table):
            named = [name for name in table.index.names if name is not None and name not in table]
            table = table.reset_index(named) if named else table
            self.reader = self.of_frame(table, read, pandas_column)
        elif is_frame_of("polars", table):
            self.reader = self.of_frame(
                table, read, functools.partial(polars_column, compact=compact)
            )
        elif isinstance(table, pyarrow.Table | pyarrow.RecordBatch):
            self.reader = pyarrow.table(emptied(table, read(table.schema.names))).to_reader()
        else:
            self.reader = self.of_stream(table, read)

    def of_frame(self, frame: Any, read: ColumnsRead, convert: Callable[[Any, int], Any]) -> Any:
        pyarrow = import_pyarrow()
        names = [str(name) for name in frame.columns]
        columns = [pyarrow.nulls(len(frame))] * len(names)
        for place in read(names):
            try:
                columns[place] = convert(frame, place)
            except (pyarrow.ArrowException, TypeError, OverflowError) as why:
                where = f"the column `{names[place]}` of {self.argument}"
                raise data_error(f"cannot read {where}: {why}; cast it to text") from why
        return pyarrow.table(columns or [pyarrow.nulls(len(frame))], names or [""]).to_reader()

    def of_stream(self, table: ArrowStream, read: ColumnsRead) -> Any:
        pyarrow = import_pyarrow()
        source = table
        if not isinstance(source, pyarrow.RecordBatchReader):
            try:
                source = pyarrow.RecordBatchReader.from_stream(table)
            except pyarrow.ArrowInvalid as why:
                message = f"{self.argument}: expected a table with named columns: {why}"
                raise TypeError(message) from why
        reader: Any = source
        places = read(reader.schema.names)

        def batches() -> Iterator[Any]:
            try:
                for batch in reader:
                    yield emptied(batch, places)
            except GeneratorExit:
                raise
            except BaseException as failure:
                self.failure = failure
                if self.stops_batch and not isinstance(failure, Exception):
                    _native.interrupt(failure)

        return pyarrow.RecordBatchReader.from_batches(nulled(reader.schema, places), batches())

    def check(self) -> None:
        """Raise what cut the table short, if anything did."""
        if isinstance(self.failure, Exception):
            raise data_error(f"cannot read {self.argument}: {self.failure}") from self.failure
        if self.failure is not None:
            raise self.failure


def nulled(schema: pyarrow.Schema, places: Sequence[int]) -> pyarrow.Schema:
    pyarrow, kept = import_pyarrow(), set(places)
    null = pyarrow.null()
    return pyarrow.schema(
        [it if place in kept else pyarrow.field(it.name, null) for place, it in enumerate(schema)]
    )


def emptied(table: Any, places: Sequence[int]) -> Any:
    if len(places) == table.num_columns:
        return table
    columns = [import_pyarrow().nulls(table.num_rows)] * table.num_columns
    for place in places:
        columns[place] = table.column(place)
    return type(table).from_arrays(columns, schema=nulled(table.schema, places))


def pandas_column(frame: Any, place: int) -> Any:
    return import_pyarrow().array(frame.iloc[:, place], from_pandas=True)


def polars_column(frame: Any, place: int, compact: bool) -> Any:
    column = frame.to_series(place)
    # Polars hands these over as their addresses, or in a form of its own.
    if column.dtype == sys.modules["polars"].Object or "Int128" in type(column.dtype).__name__:
        raise TypeError(f"it has the type {column.dtype}")
    return column.to_arrow() if compact else import_pyarrow().chunked_array(column)


def stream_bytes(argument: str, table: ArrowStream, read: ColumnsRead) -> bytes:
    """Return the table as an Arrow stream, which the engine reads as it does a file."""
    pyarrow = import_pyarrow()
    projected, sink = Projected(argument, table, read, compact=True), pyarrow.BufferOutputStream()
    with pyarrow.ipc.new_stream(sink, projected.reader.schema) as writer:
        for batch in projected.reader:
            writer.write_batch(batch)
    projected.check()
    return bytes(sink.getvalue())
