#!/usr/bin/env python3
"""Time hit-row on each shape and format of file, on one thread and on two, beside simdjson.

It needs pyarrow, a C++ compiler, and simdjson under $SIMDJSON, as after
`micromamba create -p "$SIMDJSON" -c conda-forge simdjson`.
"""

import os
import subprocess
import sys
from pathlib import Path

from end_to_end import BENCHES, TEMPLATE, build, digest, hits_file, read_arguments, seconds

FIELDS = ["url", "title", "sample", "size", "modtime", "type", "author", "score"]
NESTED = [f"--field={name}=_source.{name}" for name in FIELDS]
PLAIN = "plain.jsonl"


def shapes_of(hits: Path) -> list[Path]:
    """Write the shapes unless they are there, and return them with the plain one first."""
    folder = hits.with_suffix("")
    if not (folder / "nested.parquet").exists():
        subprocess.run([sys.executable, BENCHES / "make_shapes.py", hits, folder], check=True)
    return sorted(folder.iterdir(), key=lambda path: (path.name != PLAIN, path.suffix, path.name))


def build_peer(binaries: Path) -> Path:
    prefix, peer = Path(os.environ["SIMDJSON"]), binaries / "simdjson-row"
    flags = ["-std=c++20", "-O3", "-march=native", "-DNDEBUG", f"-I{prefix}/include"]
    libraries = [f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib", "-lsimdjson"]
    subprocess.run(["c++", *flags, BENCHES / "simdjson_row.cc", "-o", peer, *libraries], check=True)
    return peer


def main() -> None:
    args = read_arguments(__doc__)
    binaries = build(args.profile)
    peer, files = build_peer(binaries), shapes_of(hits_file(args.hits))
    commands: dict[tuple[str, str], list[str]] = {}
    for path in files:
        is_nested = path.stem == "nested"
        batch = [str(binaries / "quintet"), "batch", str(TEMPLATE), str(path)]
        for threads in ("1", "2"):
            commands[path.name, threads] = [*batch, *(NESTED if is_nested else []), "-j", threads]
        if path.suffix == ".jsonl" and not is_nested:
            commands[path.name, "simdjson"] = [str(peer), str(path)]
    if len({digest(command) for command in commands.values()}) != 1:
        sys.exit("the programs do not write the same bytes")

    rounds = [[seconds(command) for command in commands.values()] for _ in range(args.rounds)]
    best = dict(zip(commands, map(min, zip(*rounds, strict=True)), strict=True))
    print(f"{'':18} ns a hit  x plain's time  x simdjson's rate  gain from 2 threads")
    for name in (path.name for path in files):
        one, theirs = best[name, "1"], best.get((name, "simdjson"))
        against = f"{theirs / one:.2f}" if theirs else ""
        each, gain = one / args.hits * 1e9, one / best[name, "2"]
        print(f"{name:18} {each:8.0f} {one / best[PLAIN, '1']:15.2f} {against:>18} {gain:20.2f}")


if __name__ == "__main__":
    main()
