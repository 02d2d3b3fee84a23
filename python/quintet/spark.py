"""Rendering the rows of a Spark DataFrame."""

from __future__ import annotations

import functools
import itertools
import pickle
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow
from pyspark import TaskContext, cloudpickle
from pyspark.sql import functions
from pyspark.sql.types import BinaryType, StringType, StructField, StructType, TimestampNTZType

from quintet._errors import warn
from quintet._options import expect
from quintet._template import Record, Template

if TYPE_CHECKING:
    # `pyspark-client` has no broadcasts.
    from pyspark import Broadcast
    from pyspark.sql import Column, DataFrame

__all__ = ["render"]

# Spark numbers the rows of each partition from its own multiple of 2 to this power. So do the
# tasks here, so that no two rows share random numbers.
PARTITION_BITS = 33
ROW = "_row"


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
    expect("template", template, Template, "a Template")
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
    _, told = template._batch(_no_rows(df), data, None, 1, binary, keep_errors=False)
    warn(told)
    template = _in_session_zone(template, df)

    columns = [df[_quoted(name)] for name in kept]
    read: dict[str, int] = {}
    for name in (names[place] for place in template._native.columns_read(names)):
        is_local_time = isinstance(df.schema[name].dataType, TimestampNTZType)
        if is_local_time and (zone := template._settings.options["timezone"]):
            # It would count as UTC, and then be printed with other hours than Spark shows.
            zones = functions.lit(zone), functions.lit("UTC")
            columns.append(functions.convert_timezone(*zones, df[_quoted(name)]))
        elif name not in kept:
            columns.append(df[_quoted(name)])
        else:
            read[name] = kept.index(name)
            continue
        read[name] = len(columns) - 1
    data = dict(data) if isinstance(data, Mapping) else data
    lacks_row = ROW not in names and not (isinstance(data, dict) and ROW in data)
    is_numbered = lacks_row and ROW in template.fields
    # Without this column, a task would number its own rows.
    if is_numbered or (lacks_row and template.reads_other_fields):
        read[ROW] = len(columns)
        unknown = functions.lit(None).cast("long")
        columns.append(functions.monotonically_increasing_id() if is_numbered else unknown)
    # Spark hands over no batches of rows that have no column.
    columns = columns or [functions.lit(True)]
    # mapInArrow takes a dot in a column's name for a path, so the columns travel under numbers.
    needed = df.select([column.alias(f"_{place}") for place, column in enumerate(columns)])
    if is_numbered:
        needed = _numbered(needed, needed.columns[-1])

    parcel = _ship(df, cloudpickle.dumps((template, data)))  # type: ignore[no-untyped-call]
    task = _Task(parcel, read, kept, [field.name for field in added], binary)
    return needed.mapInArrow(task, StructType([df.schema[name] for name in kept] + added))


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _no_rows(df: DataFrame) -> pyarrow.Table:
    """Return an empty table in which the same paths lead somewhere."""

    def outline(kind: Any) -> pyarrow.DataType:
        if isinstance(kind, StructType):
            return pyarrow.struct([(field.name, outline(field.dataType)) for field in kind])
        if hasattr(kind, "elementType"):
            return pyarrow.list_(outline(kind.elementType))
        if hasattr(kind, "valueType"):
            return pyarrow.map_(pyarrow.string(), outline(kind.valueType))
        return pyarrow.string()

    columns = [pyarrow.array([], outline(field.dataType)) for field in df.schema]
    return pyarrow.table(columns, df.columns)


def _in_session_zone(template: Template, df: DataFrame) -> Template:
    """Return a template that prints times as Spark shows them, unless it has a zone of its own."""
    zone = df.sparkSession.conf.get("spark.sql.session.timeZone") or "UTC"
    if template._settings.options["timezone"] or zone in ("UTC", "Etc/UTC", "GMT", "Z"):
        return template
    if offset := re.fullmatch(r"(?:UTC|GMT|UT)?([+-])(\d\d?)(?::?00){0,2}", zone):
        # The database's names for whole hours have the opposite sign.
        zone = f"Etc/GMT{'-' if offset[1] == '+' else '+'}{int(offset[2])}"
    bundle, entry, options = template.__getstate__()
    zoned = Template.__new__(Template)
    try:
        zoned.__setstate__((bundle, entry, options | {"timezone": zone}))
    except ValueError:
        advice = "times are printed in UTC; give the template a timezone such as 'Asia/Kolkata'"
        warn([f"Spark's time zone {zone} is not in the IANA database, so {advice}"])
        return template
    return zoned


def _numbered(df: DataFrame, name: str) -> DataFrame:
    """Turn a column of Spark's increasing ids into the rows' numbers from 1. It runs the job."""
    # The partitions that are counted must be those that are rendered.
    df = df.localCheckpoint()
    partition = functions.shiftright(df[name], PARTITION_BITS).cast("int")
    counts = {it[0]: it[1] for it in df.groupBy(partition).count().collect()}
    sizes = [counts.get(place, 0) for place in range(max(counts, default=0))]
    firsts = [functions.lit(first).cast("long") for first in itertools.accumulate([1, *sizes])]
    place: Column = df[name].bitwiseAND((1 << PARTITION_BITS) - 1)
    return df.withColumn(name, functions.array(*firsts)[partition] + place)


def _ship(df: DataFrame, parcel: bytes) -> Broadcast[bytes] | bytes:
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
    parcel: Broadcast[bytes] | bytes
    read: dict[str, int]
    """The template's columns, and their places in a batch. The kept ones come first there."""
    kept: list[str]
    added: list[str]
    binary: bool

    def __call__(self, batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        template, data = _unpack(
            self.parcel if isinstance(self.parcel, bytes) else self.parcel.value
        )
        context = TaskContext.get()
        row = (context.partitionId() if context else 0) << PARTITION_BITS
        types = [pyarrow.binary() if self.binary else pyarrow.string(), pyarrow.string()]
        subjects: set[str] = set()
        for batch in batches:
            columns = [batch.column(place) for place in self.read.values()]
            table = pyarrow.record_batch(columns or [batch.column(0)], list(self.read) or [""])
            # Spark already runs a task on each core.
            results, told = template._batch(
                table, data, None, 1, self.binary, len(self.added) > 1, row
            )
            # The driver has told of missing columns. Each other warning names its subject first.
            for warning in (it for it in told if not it.startswith("the template reads")):
                if (subject := warning.partition("`")[2].partition("`")[0]) not in subjects:
                    subjects.add(subject)
                    warn([warning])
            row += batch.num_rows
            added = [results[place].cast(types[place]) for place in range(len(self.added))]
            result = pyarrow.table(batch.columns[: len(self.kept)] + added, self.kept + self.added)
            yield from result.to_batches()
