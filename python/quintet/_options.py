"""What a template can reach, and its limits."""

import functools
import numbers
import os
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, TypedDict, TypeVar

from quintet import _native
from quintet._commands import Command, run_command
from quintet._functions import describe

Dialect = Literal["omega", "sequell", "sigmath", "slicc", "thalassa"]
FilePath = str | os.PathLike[str]
Param = str | int | float | Decimal
Params = Mapping[str, Param | Sequence[Param]]
Loader = Callable[[str], str | bytes | None]

Checked = TypeVar("Checked")

PATH = (str, os.PathLike)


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
    timezone: str | None
    root: FilePath | None
    loader: Loader | None
    functions: Mapping[str, Callable[..., object]]
    globals: Mapping[str, object]
    fields: Mapping[str, str]
    strict: bool
    ini: Sequence[FilePath]
    escape_xml: bool
    learndb: FilePath | None
    userdb: FilePath | None
    nicks: FilePath | None
    commands: Mapping[str, Command]
    read_only: bool
    max_wait: float | None
    engine: Literal["auto", "vm", "jit"]
    limits: Limits


def expect(argument: str, value: Checked, kinds: Any, what: str) -> Checked:
    """Return the value, or else raise an error that names the argument."""
    if not isinstance(value, kinds):
        raise TypeError(f"{argument} must be {what}, not {type(value).__name__}")
    return value


def whole(argument: str, value: Any, least: int = 0, bits: int = 64) -> int:
    number = int(expect(argument, value, numbers.Integral, "an int"))
    if not least <= number < 1 << bits:
        raise ValueError(f"{argument} must be from {least} to {(1 << bits) - 1}, not {number}")
    return number


def refuse_unknown(options: Mapping[str, object], known: Iterable[str]) -> None:
    if unknown := options.keys() - set(known):
        raise TypeError(f"there is no option named {min(unknown)!r}; there are {', '.join(known)}")


def members(argument: str, mapping: Any, kinds: Any = object, what: str = "") -> dict[str, Any]:
    """Return a copy of a mapping from names to values of these kinds."""
    if not hasattr(mapping, "items"):
        expect(argument, mapping, Mapping, "a mapping")
    return {
        expect(f"a key of {argument}", name, str, "a str"): expect(
            f"{argument}[{name!r}]", value, kinds, what
        )
        for name, value in mapping.items()
    }


def pairs(params: Params) -> list[tuple[str, str]]:
    found = []
    # Flask's and Starlette's mappings give only one of a repeated name's values otherwise.
    all_values = getattr(params, "getlist", None)
    for name, given in members("params", params).items():
        given = all_values(name) if all_values else given
        is_one = isinstance(given, str | bytes) or not isinstance(given, Iterable)
        for value in [given] if is_one else given:
            if type(value) is not str:
                kinds = () if isinstance(value, bool) else (str, numbers.Real, Decimal)
                expect(f"params[{name!r}]", value, kinds, "a str, a number or a list of those")
            found.append((name, value if isinstance(value, str) else format(value)))
    return found


def source_bytes(source: str | bytes) -> bytes:
    expect("source", source, str | bytes, "str or bytes")
    return source.encode() if isinstance(source, str) else source


def settle(options: Options) -> dict[str, Any]:
    """Return every option in a form that means the same in another process."""
    refuse_unknown(options, Options.__annotations__)
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}

    def optional(name: str, convert: Callable[[str, Any], object]) -> object:
        return convert(name, given[name]) if name in given else None

    def absolute(name: str, path: FilePath) -> str:
        return os.path.abspath(expect(name, path, PATH, "a path"))

    def contents(name: str, path: FilePath) -> tuple[str, bytes]:
        return os.fspath(expect(name, path, PATH, "a path")), Path(path).read_bytes()

    def flag(name: str) -> bool:
        return bool(expect(name, given.get(name, False), bool, "True or False"))

    def mapping(name: str, kinds: Any = object, what: str = "") -> dict[str, Any]:
        return members(name, given.get(name, {}), kinds, what)

    if "root" in given and "loader" in given:
        raise ValueError("root and loader both say where files come from: give only one")
    ini = given.get("ini", ())
    ini = [ini] if isinstance(ini, PATH) else expect("ini", ini, Iterable, "a list of paths")
    return {
        "params": pairs(given.get("params", {})),
        "env": list(mapping("env", str, "a str").items()),
        "now": optional("now", lambda name, it: whole(name, it, -(1 << 63), 63)),
        "seed": optional("seed", whole),
        "timezone": optional("timezone", lambda name, it: expect(name, it, str, "a zone's name")),
        "root": optional("root", absolute),
        "loader": optional("loader", lambda name, it: expect(name, it, Callable, "callable")),
        "functions": mapping("functions", Callable, "callable"),
        "globals": list(mapping("globals").items()),
        "fields": list(mapping("fields", str, "a path such as 'user.name'").items()),
        "strict": flag("strict"),
        "ini": [contents("ini", path) for path in ini],
        "escape_xml": flag("escape_xml"),
        "learndb": optional("learndb", absolute),
        "userdb": optional("userdb", absolute),
        "nicks": optional("nicks", contents),
        "commands": mapping("commands", Callable, "callable"),
        "read_only": flag("read_only"),
        "max_wait": optional("max_wait", lambda name, it: expect(name, it, int | float, "seconds")),
        "engine": expect("engine", given.get("engine", "auto"), str, "a str"),
        "limits": {name: whole(f"limits[{name!r}]", it) for name, it in mapping("limits").items()},
    }


def load(loader: Loader, name: str) -> bytes | None:
    text = expect("the loader's result", loader(name), str | bytes | None, "str, bytes or None")
    return text.encode() if isinstance(text, str) else text


class Settings:
    """Settled options, and their native form. Whatever is made from that must keep this alive."""

    __slots__ = ("callbacks", "native", "options")

    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        self.callbacks: list[object] = []
        loader = options["loader"]
        commands, functions = options["commands"].items(), options["functions"].items()
        own = {
            "loader": None if loader is None else self.lend(load, loader),
            "functions": [describe(name, it, self.lend(it)) for name, it in functions],
            "commands": {name.lower(): self.lend(run_command, it) for name, it in commands},
        }
        self.native = _native.Settings(options | own)

    def lend(self, function: Callable[..., object], *first: object) -> Callable[..., object]:
        """The garbage collector cannot follow the engine's references, so those are weak."""
        callback = functools.partial(function, *first)
        self.callbacks.append(callback)
        proxy: Callable[..., object] = weakref.proxy(callback)
        return proxy
