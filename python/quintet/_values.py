"""The values that JSON lacks, spelled as the same values are in an Arrow column."""

import dataclasses
import datetime
import enum
import functools
import json
import math
import sys
import uuid
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from quintet._errors import Unreadable
from quintet._native import Digits

EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
NAIVE_EPOCH = EPOCH.replace(tzinfo=None)
# A decimal with a larger exponent keeps it, rather than be written out.
MAX_EXPONENT = 1000

Simplify = Callable[[Any], object]


def seconds(nanoseconds: int) -> int | Digits:
    whole, fraction = divmod(abs(nanoseconds), 10**9)
    if not fraction:
        return nanoseconds // 10**9
    return Digits(f"{'-' * (nanoseconds < 0)}{whole}.{fraction:09}".rstrip("0"), False)


def duration(value: datetime.timedelta) -> int | Digits:
    microseconds = (value.days * 86_400 + value.seconds) * 10**6 + value.microseconds
    return seconds(microseconds * 1000 + getattr(value, "nanoseconds", 0))


def timestamp(value: datetime.datetime) -> int | Digits:
    return duration(value - (NAIVE_EPOCH if value.utcoffset() is None else EPOCH))


def time(value: datetime.time) -> str:
    return value.strftime("%H:%M:%S.%f").rstrip("0").rstrip(".")


def integer(value: int) -> int | Digits:
    # `str` refuses the longest.
    return int(value) if value.bit_length() < 64 else Digits(str(Decimal(int(value))), False)


def decimal(value: Decimal) -> Digits | None:
    if not value.is_finite():
        return None
    if abs(int(value.as_tuple().exponent)) > MAX_EXPONENT:
        return Digits(format(value, "e"), False)
    return Digits(format(value, "f"), True)


def array(value: Any) -> object:
    """Simplify NumPy's arrays and scalars, some of which `tolist` would get wrong."""
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if kind not in ("M", "m", "f") or value.dtype == "float64":
        return value.tolist()
    if value.ndim > 0:
        return list(value)
    if kind == "f":
        return float(str(value)) if math.isfinite(value) else None
    if isinstance(value.tolist(), int):
        return seconds(value.astype(f"{kind}8[ns]").tolist())
    return value.tolist()


def refuse(value: object) -> object:
    raise Unreadable(f"is of the type {type(value).__name__}, which a template cannot read")


# The first class that fits decides.
SIMPLIFIERS: list[tuple[type | tuple[type, ...], Simplify]] = [
    (enum.Enum, lambda member: member.value),
    (str, str.__str__),
    (int, integer),
    (float, float.__float__),
    (Decimal, decimal),
    (datetime.datetime, timestamp),
    (datetime.date, datetime.date.isoformat),
    (datetime.time, time),
    (datetime.timedelta, duration),
    (uuid.UUID, str),
    ((bytes, bytearray, memoryview), bytes),
    (Mapping, dict),
]


@functools.lru_cache(maxsize=256)
def way(kind: Any) -> tuple[str, ...] | Simplify:
    """Return the attributes that are the members of such a value, or what simplifies it."""
    if kind.__name__ in ("NAType", "NaTType"):  # pandas' two marks for a missing value
        return lambda _: None
    for classes, simplify in SIMPLIFIERS:
        if issubclass(kind, classes):
            return simplify
    if dataclasses.is_dataclass(kind):
        return tuple(sys.intern(field.name) for field in dataclasses.fields(kind))
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return tuple(map(sys.intern, kind._fields))
    if hasattr(kind, "asDict"):  # Spark's rows
        return lambda row: row.asDict()
    if hasattr(kind, "tolist"):
        return array
    return list if issubclass(kind, Sequence) else refuse


def as_dict(record: Any) -> dict[Any, Any]:
    """Return the fields of a record that is no dict, dataclass or named tuple."""
    if hasattr(record, "asDict"):
        return dict(record.asDict())
    if hasattr(record, "keys"):
        return dict(record)
    try:
        if not isinstance(record, str | bytes):
            return dict(() if record is None else record)
    except (TypeError, ValueError):
        pass
    kind = type(record).__name__
    raise Unreadable(f"must be a mapping, a dataclass or a named tuple, not {kind}")


def key(value: Any) -> str:
    """Return the name that a key which is no text has in JSON."""
    if value is None or isinstance(value, int | float) and not isinstance(value, enum.Enum):
        return json.dumps(value)
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, Decimal):
        return format(value, "f")
    simplify = way(value.__class__)
    if isinstance(simplify, tuple) or simplify in (list, dict, refuse):
        raise Unreadable(f"has a key of the type {type(value).__name__}, which cannot be a name")
    simpler = simplify(value)
    if isinstance(simpler, Digits):
        return simpler.json
    return simpler if isinstance(simpler, str) else key(simpler)
