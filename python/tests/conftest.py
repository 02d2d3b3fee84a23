import json
import subprocess
import sys
from pathlib import Path

import pytest

import quintet

ROOT = Path(__file__).resolve().parents[2]
HITS = ROOT / "corpus" / "hits.jsonl"


@pytest.fixture(scope="session")
def hits():
    return [json.loads(line) for line in HITS.read_bytes().splitlines()]


@pytest.fixture(scope="session")
def command():
    """Runs the command that the wheel installed, and gives the finished process."""

    def run(*arguments, **options):
        program = Path(sys.executable).with_name("quintet")
        return subprocess.run([program, *arguments], capture_output=True, **options)

    return run


@pytest.fixture(scope="session", params=["omega", "sequell", "sigmath", "slicc", "thalassa"])
def row(request, command, tmp_path_factory):
    """A template for the hits in each dialect, and what the command renders from JSON Lines."""
    path = ROOT / "benches" / "templates" / f"hit-row.{request.param}"
    if request.param == "slicc":
        path = tmp_path_factory.mktemp("row") / "row.slicc"
        path.write_text("`title` `( size + score )` `author`")
    done = command("batch", path, HITS, "--separator", "\x1e", check=True)
    return quintet.Template.from_file(path), done.stdout.decode().split("\x1e")
