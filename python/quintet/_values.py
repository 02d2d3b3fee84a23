"""The values that JSON lacks, spelled as the same values are in an Arrow column."""

import dataclasses
import datetime
import json
import math
import uuid
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
MICROSECOND = datetime.timedelta(microseconds=1)
# A decimal with a larger exponent keeps it, rather than be written out.
MAX_EXPONENT = 1000


def is_missing(value: object) -> bool:
    """Whether it is one of pandas' two marks for that."""
    return type(value).__name__ in ("NAType", "NaTType")


def seconds(nanoseconds: int) -> str:
    return format(Decimal(f"{nanoseconds}e-9"), "f").rstrip("0").rstrip(".")


def numpy_number(scalar: Any) -> str | None:
    """Return the JSON of a NumPy scalar that `tolist` would get wrong."""
    if scalar.dtype.kind in "Mm" and isinstance(scalar.tolist(), int):
        return seconds(scalar.astype(f"{scalar.dtype.kind}8[ns]").tolist())
    if scalar.dtype.kind == "f":
        return json.dumps(float(str(scalar))) if math.isfinite(scalar) else "null"
    return None


def number(value: object) -> str | None:
    """Return the JSON of a value that is a number to templates."""
    if is_missing(value):
        return "null"
    if isinstance(value, datetime.datetime):
        aware = value if value.tzinfo else value.replace(tzinfo=datetime.timezone.utc)
        value = aware - EPOCH
    if isinstance(value, datetime.timedelta):
        nanoseconds = value // MICROSECOND * 1000 + getattr(value, "nanoseconds", 0)
        return seconds(nanoseconds)
    if getattr(value, "shape", None) == () and hasattr(value, "dtype"):
        return numpy_number(value)
    if isinstance(value, int | Decimal):
        exact = Decimal(value)
        if not exact.is_finite():
            return "null"
        return format(exact, "e" if abs(int(exact.as_tuple().exponent)) > MAX_EXPONENT else "f")
    return None


def plain(value: object) -> object:
    """Return a simpler value that stands for this one."""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, datetime.time):
        return value.strftime("%H:%M:%S.%f").rstrip("0").rstrip(".")
    if isinstance(value, uuid.UUID):
        return str(value)
    if isinstance(value, bytearray | memoryview):
        return bytes(value)
    if isinstance(value, Mapping):
        return dict(value)
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if getattr(getattr(value, "dtype", None), "kind", "") in ("M", "m", "f"):
        array: Any = value
        if array.ndim > 0 and array.dtype != "float64":
            return list(array)
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        return value.tolist()
    if isinstance(value, Sequence):
        return list(value)
    raise TypeError(f"a template cannot read a value of the type {type(value).__name__}")
