#!/usr/bin/env python3
"""Time the installed Python package against Jinja2 and minijinja, in turns and on one thread."""

import argparse
import dataclasses
import html
import itertools
import json
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

import jinja2
import minijinja
import pyarrow
import quintet
from end_to_end import BENCHES, TEMPLATE, hits_file

Calls = dict[str, Callable[[], object]]

PAGE_ROWS = 100
ROW_FIELDS = ["url", "title", "size", "score"]
JINJA_PAGE = """<h1>{{ heading }}</h1><table>{% for row in rows %}\
<tr><td><a href="{{ row.url }}">{{ row.title }}</a><td>{{ row.size }}<td>{{ row.score }}</tr>
{% endfor %}</table>"""
OMEGA_PAGE = """<h1>$html{$field{heading}}</h1><table>$hitlist{\
<tr><td><a href="$html{$field{url}}">$html{$field{title}}</a><td>$field{size}<td>$field{score}</tr>
}</table>"""
SEQUELL_PAGE = r"""<h1>$(escape html $heading)</h1><table>$(join "" (map (fn (row) """
SEQUELL_PAGE += r""""<tr><td><a href=\"$(escape html $row[url])\">$(escape html $row[title])</a>"""
SEQUELL_PAGE += r"""<td>$row[size]<td>$row[score]</tr>\n") $rows))</table>"""


@dataclasses.dataclass
class Row:
    url: str
    title: str
    size: int
    score: int


def filesize(size: int) -> str:
    for unit, letter in [(1 << 30, "G"), (1 << 20, "M"), (1 << 10, "K")]:
        if size >= unit:
            scaled = size * 1024 // unit
            return f"{scaled // 1024}.{scaled % 1024 * 10 // 1024}{letter}"
    return "1 byte" if size == 1 else f"{size} bytes"


def jinja_row() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, keep_trailing_newline=True)
    environment.filters["filesize"] = filesize
    environment.filters["date"] = lambda seconds: time.strftime("%Y-%m-%d", time.gmtime(seconds))
    return environment.from_string((BENCHES / "templates" / "hit-row.tera").read_text())


def seconds(work: Callable[[], object], repeats: int) -> float:
    started = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - started) / repeats


def compare(title: str, calls: Calls, rounds: int, repeats: int = 1, each: int = 1) -> None:
    """Print each call's best time, and its rate against the first call's."""
    times = [[seconds(call, repeats) for call in calls.values()] for _ in range(rounds)]
    best = dict(zip(calls, map(min, zip(*times, strict=True)), strict=True))
    peer = next(iter(calls))
    print(title)
    for name, taken in best.items():
        print(f"  {name:24} {taken / each * 1e6:8.2f} µs {best[peer] / taken:6.1f} x {peer}")


def require_same(*outputs: Any) -> None:
    """The engines spell some entities differently."""
    if len({html.unescape("".join(output)) for output in outputs}) != 1:
        sys.exit("the engines do not write the same text")


def single_rows(hits: list[dict[str, Any]], rounds: int) -> None:
    table = pyarrow.Table.from_pylist(hits)
    ours, theirs = quintet.Template.from_file(TEMPLATE), jinja_row()
    calls: Calls = {
        "Jinja2": lambda: [theirs.render(hit) for hit in hits],
        "render(dict)": lambda: [ours.render(hit) for hit in hits],
        "render_batch(dicts)": lambda: ours.render_batch(hits, threads=1),
        "render_batch(table)": lambda: ours.render_batch(table, threads=1),
    }
    outputs: list[Any] = [call() for call in calls.values()]
    require_same(*outputs[:2], *(column.to_pylist() for column in outputs[2:]))
    compare("hit-row, for each hit", calls, rounds, each=len(hits))


def page(title: str, rows: list[Any], rounds: int) -> None:
    theirs = minijinja.Environment(templates={"page.html": JINJA_PAGE})
    omega = quintet.Template(OMEGA_PAGE, "omega", params={"HITSPERPAGE": PAGE_ROWS})
    sequell = quintet.Template(SEQUELL_PAGE, "sequell")
    heading = "Maps & charts"
    calls: Calls = {
        "minijinja": lambda: theirs.render_template("page.html", heading=heading, rows=rows),
        "OmegaScript, as hits": lambda: omega.render({"heading": heading}, hits=rows),
        "Sequell, as a field": lambda: sequell.render({"heading": heading, "rows": rows}),
    }
    require_same(*(call() for call in calls.values()))
    compare(f"a page of {PAGE_ROWS} {title}", calls, rounds, repeats=500)


def beside_a_busy_thread(hits: list[dict[str, Any]]) -> None:
    """Two threads share the interpreter, so twice the time is the least that it can take."""
    template, is_done = quintet.Template.from_file(TEMPLATE), False

    def spin() -> None:
        while not is_done:
            pass

    def wall_seconds() -> float:
        started = time.perf_counter()
        for hit in hits * 4:
            template.render(hit)
        return time.perf_counter() - started

    alone = min(wall_seconds() for _ in range(3))
    (thread := threading.Thread(target=spin)).start()
    beside = min(wall_seconds() for _ in range(3))
    is_done = True
    thread.join()
    print(f"render(dict) beside a busy thread takes {beside / alone:.1f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hits", type=int, default=50_000, help="default: %(default)s")
    parser.add_argument("--rounds", type=int, default=8, help="default: %(default)s")
    args = parser.parse_args()

    with hits_file(max(args.hits, PAGE_ROWS)).open("rb") as lines:
        hits = [json.loads(line) for line in lines]
    single_rows(hits, args.rounds)
    rows = [{name: hit[name] for name in ROW_FIELDS} for hit in hits[:PAGE_ROWS]]
    page("dicts", rows, args.rounds)
    page("dicts, half of whose keys are not read", hits[:PAGE_ROWS], args.rounds)
    page("dataclasses", list(itertools.starmap(Row, map(dict.values, rows))), args.rounds)
    beside_a_busy_thread(hits)


if __name__ == "__main__":
    main()
