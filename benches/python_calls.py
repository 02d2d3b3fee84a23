#!/usr/bin/env python3
"""Time the installed Python package against Jinja2 on hit-row, in turns and on one thread."""

import argparse
import itertools
import json
import sys
import time
from collections.abc import Callable

import jinja2
import pyarrow
import quintet
from end_to_end import BENCHES, TEMPLATE, hits_file


def filesize(size: int) -> str:
    for unit, letter in [(1 << 30, "G"), (1 << 20, "M"), (1 << 10, "K")]:
        if size >= unit:
            scaled = size * 1024 // unit
            return f"{scaled // 1024}.{scaled % 1024 * 10 // 1024}{letter}"
    return "1 byte" if size == 1 else f"{size} bytes"


def peer() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, keep_trailing_newline=True)
    environment.filters["filesize"] = filesize
    environment.filters["date"] = lambda seconds: time.strftime("%Y-%m-%d", time.gmtime(seconds))
    return environment.from_string((BENCHES / "templates" / "hit-row.tera").read_text())


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hits", type=int, default=50_000, help="default: %(default)s")
    parser.add_argument("--rounds", type=int, default=8, help="default: %(default)s")
    args = parser.parse_args()

    with hits_file(max(args.hits, 1_000_000)).open("rb") as lines:
        hits = [json.loads(line) for line in itertools.islice(lines, args.hits)]
    table, ours, theirs = (
        pyarrow.Table.from_pylist(hits),
        quintet.Template.from_file(TEMPLATE),
        peer(),
    )
    # Jinja2 spells one entity in another way, and escapes the apostrophe too.
    expected = [theirs.render(hit).replace("&#34;", "&quot;").replace("&#39;", "'") for hit in hits]
    if not expected == [ours.render(hit) for hit in hits] == ours.render_batch(table).to_pylist():
        sys.exit("the engines do not write the same text")

    calls: dict[str, Callable[[], object]] = {
        "Jinja2": lambda: [theirs.render(hit) for hit in hits],
        "render(dict)": lambda: [ours.render(hit) for hit in hits],
        "render_batch(table)": lambda: ours.render_batch(table, threads=1),
    }
    rounds = [[seconds(call) for call in calls.values()] for _ in range(args.rounds)]
    best = dict(zip(calls, map(min, zip(*rounds, strict=True)), strict=True))
    for name, taken in best.items():
        print(
            f"{name:20} {taken / len(hits) * 1e9:7.0f} ns a hit {best['Jinja2'] / taken:6.1f} x Jinja2"
        )


if __name__ == "__main__":
    main()
