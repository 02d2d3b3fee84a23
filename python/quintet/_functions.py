"""A program's own functions, and what their signatures say."""

import functools
import inspect
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

HINTS: dict[object, str] = {
    bool: "bool",
    int: "int",
    float: "float",
    str: "str",
    dict: "dict",
    Mapping: "dict",
    list: "list",
    Sequence: "list",
}


def pure(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Mark a function whose result depends on its arguments alone.

    A call with constant arguments may then be made once, as the template is compiled, and any call
    may be repeated.
    """
    # A function stays itself, so that it still pickles by its name.
    marked: Any = function if inspect.isfunction(function) else functools.partial(function)
    # It points to itself because `functools.wraps` copies attributes to wrappers, which may do more.
    marked._quintet_pure = marked
    return typing.cast(Callable[Parameters, Result], marked)


@dataclass
class Function:
    """What the native module needs to know of one."""

    name: str
    call: Callable[..., object]
    is_pure: bool
    least: int = 0
    most: int | None = None
    hints: Sequence[list[str]] = ()


def describe(name: str, function: Callable[..., object], call: Callable[..., object]) -> Function:
    described = Function(name, call, getattr(function, "_quintet_pure", None) is function)
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # Some built-in functions have none.
        return described
    for it in parameters:
        if it.kind == it.KEYWORD_ONLY and it.default is it.empty:
            why = f"needs the keyword {it.name!r}, but templates give arguments by position"
            raise TypeError(f"functions[{name!r}] {why}")
    given = [it for it in parameters if it.kind <= it.VAR_POSITIONAL]
    named = [it for it in given if it.kind != it.VAR_POSITIONAL]
    described.least = sum(it.default is it.empty for it in named)
    described.most = len(named) if len(named) == len(given) else None
    described.hints = [hint(evaluated(it.annotation, function)) for it in given]
    return described


def evaluated(annotation: Any, function: Callable[..., object]) -> Any:
    """Under `from __future__ import annotations`, each is a text."""
    if not isinstance(annotation, str):
        return annotation
    holder = types.SimpleNamespace(__annotations__={"it": annotation})
    try:
        return typing.get_type_hints(holder, getattr(inspect.unwrap(function), "__globals__", {}))[
            "it"
        ]
    except NameError:  # It is imported only for type checkers, so it is none of ours.
        return None


def hint(annotation: Any) -> list[str]:
    """Spell `list[int] | None` as optional, list, int. No words stand for any value."""
    origin, inner = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        others = [it for it in inner if it is not type(None)]
        return ["optional", *hint(others[0])] if len(others) == 1 else []
    if origin is typing.Annotated:
        return hint(inner[0])
    word = HINTS.get(origin) if isinstance(origin, type) else None
    if word == "list" and inner:
        return [word, *hint(inner[0])]
    return [word] if word else []
