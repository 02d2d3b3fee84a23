#!/usr/bin/env python3
"""Time whole processes on a file of hits, in turns, and measure peak memory on a long pipe."""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BENCHES = Path(__file__).resolve().parent
ROOT = BENCHES.parent
TEMPLATE = BENCHES / "templates" / "hit-row.omega"
DIALECTS = {".omega", ".sequell", ".sigmath", ".slicc", ".thalassa"}
ENGINES = ["auto", "vm", "jit"]
PEER = "serde_json + sailfish"


def build(profile: str, peer: str = "sailfish-batch") -> Path:
    """Build quintet and its peer, and return the directory that holds them."""
    cargo = ["cargo", "build", "--quiet", "--profile", profile, "-p=quintet", "-p=quintet-benches"]
    subprocess.run([*cargo, "--bin=quintet", f"--bin={peer}"], cwd=ROOT, check=True)
    return Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / profile


def hits_file(count: int) -> Path:
    path = ROOT / "target" / f"hits-{count}.jsonl"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            make = [sys.executable, str(BENCHES / "make_hits.py"), str(count)]
            subprocess.run(make, stdout=draft, check=True)
        Path(draft.name).rename(path)
    return path


def digest(command: list[str]) -> str:
    with tempfile.TemporaryFile() as output:
        subprocess.run(command, stdout=output, check=True)
        output.seek(0)
        return hashlib.file_digest(output, "sha256").hexdigest()


def seconds(command: list[str]) -> float:
    started = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started


def peak_mebibytes(command: list[str], hits: Path, repeats: int) -> float:
    """Pipe the hits through `command` again and again, and return its peak resident memory."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        assert process.stdin
        for _ in range(repeats):
            with hits.open("rb") as lines:
                shutil.copyfileobj(lines, process.stdin, 1 << 20)
        # Read before the process ends: its exit status would count the Python that forked it.
        status = Path(f"/proc/{process.pid}/status").read_text()
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def auto_against_the_better_engine(batch: list[str], counts: list[int], rounds: int) -> None:
    for count in counts:
        command = [*batch, str(hits_file(count)), "--threads", "1", "--engine"]
        repeats = rounds if count > 100_000 else 200
        times = [[seconds([*command, name]) for name in ENGINES] for _ in range(repeats)]
        auto, vm, jit = map(min, zip(*times, strict=True))
        print(f"{count:9,} hits: auto takes {auto / min(vm, jit):.2f} x the better engine's time")


def other_rows(binaries: Path, hits: Path, rounds: int) -> None:
    """Time rows with other escapes and dates than hit-row's, on one thread."""
    for row in ("json-row", "link-row"):
        template = str(TEMPLATE.with_stem(row))
        commands = [
            [str(binaries / "quintet"), "batch", template, str(hits), "--threads", "1"],
            [str(binaries / "sailfish-batch"), str(hits), row],
        ]
        if len({digest(command) for command in commands}) != 1:
            sys.exit(f"the programs do not write the same bytes for {row}")
        times = [[seconds(command) for command in commands] for _ in range(rounds)]
        ours, theirs = map(min, zip(*times, strict=True))
        print(f"{row:24} {ours:8.4f} s {theirs / ours:22.2f} x the peer")


def first_output(quintet: str) -> None:
    """Time one render from a bundle of 1,000 templates, beside a process that does nothing."""
    with tempfile.TemporaryDirectory() as directory:
        rows = [
            path for path in (BENCHES / "templates").glob("hit-row.*") if path.suffix in DIALECTS
        ]
        for number in range(1000):
            row = sorted(rows)[number % len(rows)]
            shutil.copy(row, Path(directory, f"{number}{row.suffix}"))
        bundle = str(Path(directory, "site.qb"))
        subprocess.run([quintet, "compile", "-o", bundle, directory], check=True)
        commands = [[quintet, "--version"], [quintet, "render", bundle, "--entry", "0.omega"]]
        rounds = [[seconds(command) for command in commands] for _ in range(200)]
    idle, render = map(min, zip(*rounds, strict=True))
    print(f"a bundle's first output: {render * 1e3:.2f} ms, {render / idle:.2f} x --version")


def read_arguments(description: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--hits", type=int, default=1_000_000, help="default: %(default)s")
    parser.add_argument("--rounds", type=int, default=16, help="default: %(default)s")
    parser.add_argument("--profile", default="release", help="default: %(default)s")
    return parser.parse_args()


def main() -> None:
    args = read_arguments(__doc__)
    binaries, hits = build(args.profile), hits_file(args.hits)
    batch = [str(binaries / "quintet"), "batch", str(TEMPLATE)]
    commands = {
        PEER: [str(binaries / "sailfish-batch"), str(hits)],
        "quintet, 1 thread": [*batch, str(hits), "--threads", "1"],
        "quintet, 2 threads": [*batch, str(hits), "--threads", "2"],
        "quintet, 1 thread, VM": [*batch, str(hits), "--threads", "1", "--engine", "vm"],
    }
    if len({digest(command) for command in commands.values()}) != 1:
        sys.exit("the programs do not write the same bytes")
    commands["cat (the floor)"] = ["cat", str(hits)]

    best = dict.fromkeys(commands, float("inf"))
    for _ in range(args.rounds):
        for name, command in commands.items():
            best[name] = min(best[name], seconds(command))
    for name, time_taken in best.items():
        rate, ratio = args.hits / time_taken / 1e6, best[PEER] / time_taken
        print(f"{name:24} {time_taken:8.4f} s {rate:6.2f} M hits/s {ratio:6.2f} x the peer")
    other_rows(binaries, hits, args.rounds)
    for repeats in (1, 10):
        peak = peak_mebibytes(batch, hits, repeats)
        print(f"peak memory on {repeats * args.hits:,} piped hits: {peak:.1f} MiB")
    auto_against_the_better_engine(batch, [1, 1000, args.hits], args.rounds)
    first_output(str(binaries / "quintet"))


if __name__ == "__main__":
    main()
