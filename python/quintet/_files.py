"""The options of a batch from files to files."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypedDict

from quintet._options import PATH, FilePath, expect, refuse_unknown, whole


class FileOptions(TypedDict, total=False):
    """The keywords of `Template.render_files`, named after the flags of `quintet batch`."""

    output_dir: FilePath | None
    name: str | None
    split: int | None
    group: bool
    begin: str | None
    begin_file: FilePath | None
    end: str | None
    end_file: FilePath | None
    separator: str | None
    skip_empty: bool
    on_error: Literal["stop", "skip"] | None
    rejects: FilePath | None
    max_errors: int | None
    input_format: (
        Literal["jsonl", "json", "csv", "tsv", "parquet", "arrow", "xlsx", "xls", "ods"] | None
    )
    encoding: str | None
    select: str | None
    sheet: str | None
    delimiter: str | None
    header_row: int | None
    columns: Sequence[str] | None
    quoting: Literal["double", "backslash", "none"] | None
    comment: str | None
    decimal_comma: bool
    text_cells: bool


@dataclass(frozen=True)
class Stats:
    """What a batch has done."""

    records: int
    """The records that were rendered."""
    skipped: int
    bytes_read: int
    bytes_written: int
    """Before any compression."""


FLAGS = ("group", "skip_empty", "decimal_comma", "text_cells")
PATHS = ("output", "output_dir", "begin_file", "end_file", "rejects")
LEAST = {"split": 1, "header_row": 1, "max_errors": 0}

CONFLICTS = [
    ("output", "output_dir", "give output for one file, or output_dir for several"),
    ("split", "group", "give split to fill files by count, or group to fill them by name"),
    ("begin", "begin_file", "put the whole beginning in one of them"),
    ("end", "end_file", "put the whole end in one of them"),
    ("columns", "header_row", "columns is for a table with no header; fields renames columns"),
    ("decimal_comma", "text_cells", "the first reads numbers, and the second reads none"),
]
NEEDS = [
    ("output_dir", "name"),
    ("name", "output_dir"),
    ("split", "output_dir"),
    ("group", "output_dir"),
]

NESTED = {"jsonl", "ndjson", "json", "parquet", "pq", "arrow", "arrows", "feather", "ipc"}
TEXT_TABLES = {"csv", "tsv", "tab"}
WORKBOOKS = {"xlsx", "xlsm", "xls", "ods"}
SCOPES = {
    "select": (NESTED, "JSON, Parquet and Arrow"),
    "sheet": (WORKBOOKS, "workbooks"),
    "columns": (TEXT_TABLES | WORKBOOKS, "CSV, TSV and workbooks"),
    "comment": (TEXT_TABLES | WORKBOOKS, "CSV, TSV and workbooks"),
    "quoting": (TEXT_TABLES, "CSV and TSV"),
    "decimal_comma": (TEXT_TABLES, "CSV and TSV"),
}


def settle_job(output: FilePath | None, options: FileOptions, files: list[Any]) -> dict[str, Any]:
    """Return every option for the native module. `files` are the paths and the tables to read."""
    refuse_unknown(options, FileOptions.__annotations__)
    given = {
        name: checked(name, value)
        for name, value in {"output": output, **options}.items()
        if value is not None and value is not False
    }
    check_together(given)
    check_fits(given, files)
    settled = dict.fromkeys(FileOptions.__annotations__) | dict.fromkeys(FLAGS, False) | given
    for part in ("begin", "end"):
        file = given.get(f"{part}_file")
        text = given.get(part, "").encode() if file is None else template_text(file)
        settled[part] = (file or f"<{part}>", text)
    return settled | {
        "output": given.get("output", given.get("output_dir")),
        "separator": given.get("separator", ""),
        "skip_errors": given.get("on_error") == "skip"
        or not {"rejects", "max_errors"}.isdisjoint(given),
    }


def template_text(file: str) -> bytes:
    """Read a template without its byte-order mark."""
    text = Path(file).read_bytes()
    if text.startswith((b"\xff\xfe", b"\xfe\xff")):
        return text.decode("utf-16").encode()
    return text.removeprefix(b"\xef\xbb\xbf")


def checked(name: str, value: Any) -> Any:
    if name in FLAGS:
        return expect(name, value, bool, "True or False")
    if name in PATHS:
        return os.fspath(expect(name, value, PATH, "a path"))
    if name in LEAST:
        return whole(name, value, LEAST[name])
    if name == "columns":
        expect(name, value, () if isinstance(value, str) else Iterable, "a list of names")
        return [expect("an item of columns", it, str, "a str") for it in value]
    expect(name, value, str, "a str")
    if name == "delimiter" and len(value) != 1:
        raise ValueError(f"delimiter must be one character, not {value!r}")
    if name == "on_error" and value not in ("stop", "skip"):
        raise ValueError(f"on_error must be 'stop' or 'skip', not {value!r}")
    return value


def check_together(given: dict[str, Any]) -> None:
    for one, other, advice in CONFLICTS:
        if one in given and other in given:
            raise ValueError(f"{one} cannot be used with {other}: {advice}")
    for one, other in NEEDS:
        if one in given and other not in given:
            raise ValueError(f"{one} needs {other}: give output_dir, and a template as name")
    if "output" not in given and "output_dir" not in given:
        raise TypeError("give output for one file, or output_dir and name for several")
    if {"separator", "output_dir"} <= given.keys() and {"split", "group"}.isdisjoint(given):
        why = "cannot be used with a file for each record: add split or group, or write it as end"
        raise ValueError(f"separator {why}")
    for name in ("rejects", "max_errors"):
        if name in given and given.get("on_error") == "stop":
            raise ValueError(f"{name} is about skipped records, so it needs on_error='skip'")


def check_fits(given: dict[str, Any], files: list[Any]) -> None:
    paths = [os.fspath(file) for file in files if isinstance(file, PATH)]
    if "rejects" in given:
        others = map(os.path.realpath, [*paths, given.get("output", os.curdir)])
        if os.path.realpath(given["rejects"]) in others:
            raise ValueError("rejects needs a file of its own, not the output or an input")
    formats = {given.get("input_format", extension(path)).lower() for path in paths}
    formats |= {"arrow"} if len(paths) < len(files) else set()
    # A directory, or a file of any other name, may turn out to be anything.
    if formats and formats <= NESTED | TEXT_TABLES | WORKBOOKS:
        for name, (fitting, what) in SCOPES.items():
            if name in given and formats.isdisjoint(fitting):
                advice = "leave it out, or name the real format with input_format"
                raise ValueError(f"{name} is for {what}, and no input is read as one: {advice}")


def extension(path: str) -> str:
    name = path.lower().removesuffix(".gz").removesuffix(".zst")
    return "" if os.path.isdir(path) else os.path.splitext(name)[1][1:]
