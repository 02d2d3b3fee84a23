#!/usr/bin/env python3
"""Count the instructions of quintet's workloads with iai-callgrind.

It fails if one has risen against instructions.json. Given a template and records, it builds quintet
and runs `quintet profile --instructions` on them instead.
"""

import argparse
import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

BENCHES = Path(__file__).resolve().parent
TARGET = BENCHES.parent / "target"
COMMITTED_BASELINE = BENCHES / "instructions.json"
TOLERATED_RISE = 0.05

Counts = dict[str, float]


def runner() -> Path:
    """Install the runner that matches the locked iai-callgrind, unless it is there."""
    lock = tomllib.loads((BENCHES.parent / "Cargo.lock").read_text())
    (version,) = (each["version"] for each in lock["package"] if each["name"] == "iai-callgrind")
    root = TARGET / f"iai-callgrind-{version}"
    path = root / "bin" / "iai-callgrind-runner"
    if not path.exists():
        install = ["cargo", "install", "--debug", "--locked", "--root", str(root)]
        subprocess.run([*install, f"iai-callgrind-runner@{version}"], check=True)
    return path


def count(profile: str) -> Counts:
    """Run the benchmark, and return the instructions of each of its cases."""
    cargo = ["cargo", "bench", "--quiet", "--profile", profile, "-p", "quintet-benches"]
    command = [
        *cargo,
        "--no-default-features",
        "--bench=instructions",
        "--",
        "--output-format=json",
        "--callgrind-args=--cache-sim=no",  # Only instructions are compared.
    ]
    environment = os.environ | {"IAI_CALLGRIND_RUNNER": str(runner())}
    run = subprocess.run(command, cwd=BENCHES, env=environment, stdout=subprocess.PIPE)
    if run.returncode != 0:
        sys.exit(run.returncode)
    counts: Counts = {}
    for summary in map(json.loads, run.stdout.splitlines()):
        metrics = summary["profiles"][0]["summaries"]["total"]["summary"]["Callgrind"]["Ir"]
        new = metrics["metrics"].get("Left") or metrics["metrics"]["Both"][0]
        counts[summary["id"]] = new["Int"]
    return counts


def profile_own(args: argparse.Namespace) -> int:
    """Count a user's template, and return the exit code."""
    manifest = f"--manifest-path={BENCHES.parent / 'Cargo.toml'}"
    command = [
        "cargo",
        "run",
        "--quiet",
        manifest,
        "--profile",
        args.profile,
        "--bin=quintet",
        "--",
    ]
    command += ["profile", "--instructions", str(args.template), str(args.records)]
    if args.save_baseline:
        args.save_baseline.parent.mkdir(parents=True, exist_ok=True)
    flags = {"entry": args.entry, "baseline": args.baseline, "save-baseline": args.save_baseline}
    command += [f"--{name}={value}" for name, value in flags.items() if value]
    return subprocess.run(command).returncode


def compare(counts: Counts, baseline: Counts) -> list[str]:
    """Print the counts, and return the names of those that have risen too far."""
    risen = []
    for name, instructions in counts.items():
        line = f"{name:20} {instructions:14,.0f} instructions"
        if name in baseline:
            change = instructions / baseline[name] - 1
            line += f" {change:+8.2%} against {baseline[name]:,.0f}"
            if change > TOLERATED_RISE:
                risen.append(name)
        print(line)
    return risen


def save(counts: Counts, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(counts, indent=2) + "\n")


def saved_run(name: str) -> Path:
    if Path(name).name != name:
        raise argparse.ArgumentTypeError("a baseline's name cannot hold a slash")
    return TARGET / "instruction-baselines" / f"{name}.json"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("template", nargs="?", type=Path, help="a template or a bundle")
    parser.add_argument("records", nargs="?", type=Path)
    parser.add_argument("--entry", help="which template of the bundle")
    parser.add_argument("--save-baseline", type=saved_run, metavar="NAME", help="keep this run")
    parser.add_argument("--baseline", type=saved_run, metavar="NAME", help="compare with that run")
    parser.add_argument("--accept", action="store_true", help="rewrite instructions.json")
    parser.add_argument("--profile", default="tuning", help="Cargo's (default: %(default)s)")
    args = parser.parse_args()

    if args.template and not args.records:
        parser.error("a template needs records")
    if args.template:
        sys.exit(profile_own(args))
    if args.baseline and not args.baseline.is_file():
        parser.error(f"there is no file {args.baseline}")
    counts = count(args.profile)
    if args.accept:
        save(counts, COMMITTED_BASELINE)
    baseline = json.loads((args.baseline or COMMITTED_BASELINE).read_text())
    if counts.keys() != baseline.keys():
        sys.exit("the workloads are not the baseline's; run again with --accept")
    risen = compare(counts, baseline)
    if args.save_baseline:
        save(counts, args.save_baseline)
    if risen:
        sys.exit(f"instructions rose by over {TOLERATED_RISE:.0%}: {', '.join(risen)}")


if __name__ == "__main__":
    main()
