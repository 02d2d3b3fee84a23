import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import quintet

ROOT = Path(__file__).resolve().parents[2]
HITS = ROOT / "corpus" / "hits.jsonl"


def examples_of(page):
    examples = re.findall("```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert examples
    return examples


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    from pyspark.sql import SparkSession

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.shuffle.partitions": "2",
        "spark.ui.enabled": "false",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "16",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    session = SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
    yield session
    session.stop()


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
