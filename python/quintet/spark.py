"""Rendering the rows of a Spark DataFrame."""

import functools
import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow
from pyspark import Broadcast, TaskContext
from pyspark.sql import DataFrame
from pyspark.sql.types import BinaryType, StringType, StructField, StructType

from quintet._template import Record, Template

__all__ = ["render"]

# Each partition numbers its rows from its own multiple of this, so no two share random numbers.
PARTITION_ROWS = 1 << 33


def render(
    df: DataFrame,
    template: Template,
    *,
    output: str = "rendered",
    errors: str | None = None,
    keep: Iterable[str] | None = None,
    data: Record | None = None,
    binary: bool = False,
) -> DataFrame:
    """Add the column `output`, with the render of each row.

    A row that fails raises, unless `errors` names a column for its diagnostic. `keep` lists the
    columns to carry into the result, by default all; Spark reads no others than those and the
    template's. `data` supplies the fields that no column does.
    """
    names = df.columns
    kept = names if keep is None else [keep] if isinstance(keep, str) else list(keep)
    added = [StructField(output, BinaryType() if binary else StringType())]
    added += [] if errors is None else [StructField(errors, StringType())]
    for name in kept:
        if names.count(name) != 1:
            raise ValueError(f"the DataFrame has {names.count(name)} columns named {name!r}")
    taken = [name.lower() for name in kept] + [field.name.lower() for field in added]
    for field in added:
        if taken.count(field.name.lower()) > 1:
            raise ValueError(f"the result would have two columns named {field.name!r}")

    # Missing columns are warned about here, where the user sees it, rather than on each worker.
    no_rows = pyarrow.table([pyarrow.nulls(0)] * len(names), names)
    template._batch(no_rows, "raise", data, None, 1, binary)
    read = [names[place] for place in template._native.columns_read(names)]
    sent = kept + [name for name in read if name not in kept]
    # Spark hands over no batches of rows that have no column.
    sent = sent or names[:1]
    # mapInArrow takes a dot in a column's name for a path, so the columns travel under numbers.
    needed = df.select([df[_quoted(name)].alias(f"_{place}") for place, name in enumerate(sent)])

    parcel = _ship(df, pickle.dumps((template, None if data is None else dict(data))))
    task = _Task(parcel, sent, len(kept), [field.name for field in added], binary)
    return needed.mapInArrow(task, StructType([df.schema[name] for name in kept] + added))


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _ship(df: DataFrame, parcel: bytes) -> "Broadcast[bytes] | bytes":
    """Broadcast it. Spark Connect has no broadcasts, so there it goes with the function."""
    if type(df).__module__.startswith("pyspark.sql.connect"):
        return parcel
    return df.sparkSession.sparkContext.broadcast(parcel)


@functools.lru_cache(maxsize=16)
def _unpack(parcel: bytes) -> Any:
    """A worker keeps the template, and its native code, from task to task."""
    return pickle.loads(parcel)


@dataclass
class _Task:
    parcel: "Broadcast[bytes] | bytes"
    sent: list[str]
    kept: int
    added: list[str]
    binary: bool

    def __call__(self, batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        template, data = _unpack(
            self.parcel if isinstance(self.parcel, bytes) else self.parcel.value
        )
        context = TaskContext.get()
        row = (context.partitionId() if context else 0) * PARTITION_ROWS
        errors = "keep" if len(self.added) > 1 else "raise"
        types = [pyarrow.binary() if self.binary else pyarrow.string(), pyarrow.string()]
        for numbered in batches:
            batch = pyarrow.record_batch(numbered.columns, self.sent)
            # Spark already runs a task on each core.
            results = template._batch(batch, errors, data, None, 1, self.binary, row, warns=False)
            row += batch.num_rows
            added = [results[place].cast(types[place]) for place in range(len(self.added))]
            names = self.sent[: self.kept] + self.added
            yield from pyarrow.table(batch.columns[: self.kept] + added, names).to_batches()
