#!/usr/bin/env python3
"""Time `quintet batch` on the same hits in each format, and measure its peak memory. Needs pyarrow."""

import contextlib
import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow
import pyarrow.csv
import pyarrow.json
import pyarrow.parquet
from end_to_end import TEMPLATE, build, digest, hits_file, read_arguments, seconds

WRITERS: dict[str, Callable[[Path, Any], Any]] = {
    "csv": pyarrow.csv.CSVWriter,
    "arrow": pyarrow.ipc.new_file,
    "parquet": pyarrow.parquet.ParquetWriter,
}


def write(path: Path, table: Any, repeats: int) -> Path:
    with WRITERS[path.suffix[1:]](path, table.schema) as writer:
        for batch in table.to_batches(max_chunksize=65_536) * repeats:
            writer.write_batch(batch)
    return path


def write_plain_csv(path: Path, table: Any) -> Path:
    """Write CSV as spreadsheets do, with quotes only where they are needed."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(table.column_names)
        for batch in table.to_batches(max_chunksize=65_536):
            writer.writerows(zip(*(column.to_pylist() for column in batch.columns), strict=True))
    return path


def peak_mebibytes(command: list[str]) -> float:
    """Watch the process, since its exit status would count the Python that forked it."""
    peak = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(IndexError, OSError):
                status = Path(f"/proc/{process.pid}/status").read_text()
                peak = int(status.split("VmHWM:")[1].split()[0])
            time.sleep(0.005)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak / 1024


def main() -> None:
    args = read_arguments(__doc__)
    binaries, lines = build(args.profile), hits_file(args.hits)
    table = pyarrow.json.read_json(lines).combine_chunks()
    batch = [str(binaries / "quintet"), "batch", str(TEMPLATE), "--threads", "1"]
    with tempfile.TemporaryDirectory(dir=lines.parent) as directory:
        files = {"jsonl": lines, "csv": write_plain_csv(Path(directory, "plain.csv"), table)}
        for name, suffix in [
            ("csv, all quoted", "csv"),
            ("arrow", "arrow"),
            ("parquet", "parquet"),
        ]:
            files[name] = write(Path(directory, f"hits.{suffix}"), table, 1)
        commands = {name: [*batch, str(path)] for name, path in files.items()}
        commands["csv + sailfish"] = [str(binaries / "sailfish-batch"), str(files["csv"])]
        if len({digest(command) for command in commands.values()}) != 1:
            sys.exit("the formats do not give the same bytes")
        rounds = [[seconds(command) for command in commands.values()] for _ in range(args.rounds)]
        best = dict(zip(commands, map(min, zip(*rounds, strict=True)), strict=True))
        for name, taken in best.items():
            each, ratio = taken / args.hits * 1e9, best["jsonl"] / taken
            print(f"{name:16} {each:6.0f} ns a hit {ratio:6.2f} x JSON Lines", flush=True)
        for suffix in WRITERS:
            path = Path(directory, f"hits.{suffix}")
            once, tenfold = (peak_mebibytes([*batch, str(write(path, table, n))]) for n in (1, 10))
            print(
                f"{suffix:16} {once:6.1f} MiB, and {tenfold:.1f} MiB on ten times the hits",
                flush=True,
            )
            path.unlink()


if __name__ == "__main__":
    main()
