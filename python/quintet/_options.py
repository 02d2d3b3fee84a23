"""What a template can reach, and its limits."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, TypedDict

FilePath = str | os.PathLike[str]
Params = Mapping[str, str | Sequence[str]]


class Limits(TypedDict, total=False):
    """The bounds that the command's --max-* flags set. Sizes are in bytes."""

    steps: int
    memory: int
    output: int
    depth: int
    source: int
    nesting: int
    record: int


class Options(TypedDict, total=False):
    """The keywords that compiling and loading take, named after the command's flags."""

    params: Params
    env: Mapping[str, str]
    now: int | None
    seed: int | None
    root: FilePath | None
    ini: Sequence[FilePath]
    escape_xml: bool
    engine: Literal["auto", "vm", "jit"]
    limits: Limits


def pairs(params: Params) -> list[tuple[str, str]]:
    return [
        (name, value)
        for name, values in params.items()
        for value in ([values] if isinstance(values, str) else values)
    ]


def settle(options: Options) -> dict[str, object]:
    """Return every option as plain data, which means the same in another process."""
    known = Options.__annotations__.keys()
    if unknown := options.keys() - known:
        raise TypeError(f"there is no option named {min(unknown)!r}; there are {', '.join(known)}")
    root, ini = options.get("root"), options.get("ini", ())
    if isinstance(ini, str | os.PathLike):
        ini = [ini]
    return {
        "params": pairs(options.get("params", {})),
        "env": list(options.get("env", {}).items()),
        "now": options.get("now"),
        "seed": options.get("seed"),
        "root": None if root is None else os.path.abspath(root),
        "ini": [(os.fspath(path), Path(path).read_bytes()) for path in ini],
        "escape_xml": options.get("escape_xml", False),
        "engine": options.get("engine", "auto"),
        "limits": dict(options.get("limits", {})),
    }
