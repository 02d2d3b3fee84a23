import os
import sys

import pytest
from pyspark.errors import PythonException
from pyspark.sql import SparkSession

import quintet
from quintet import Template
from quintet.spark import render


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "16",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    session = SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
    yield session
    session.stop()


def test_a_frame_renders_as_its_json_does(spark, row, hits):
    template, expected = row
    frame = spark.createDataFrame(hits)
    result = render(frame, template)
    assert result.columns == [*frame.columns, "rendered"]
    assert [it.asDict() for it in result.collect()] == [
        {**hit, "rendered": text} for hit, text in zip(hits, expected, strict=True)
    ]


def test_only_the_needed_columns_are_read(spark):
    frame = spark.range(2).selectExpr("id", "id + 5 AS `A.b`", "string(raise_error('read')) AS c")
    template = Template("$field{a.b}$field{site}", "omega")
    result = render(frame, template, output="page", keep=["id"], data={"site": "!"})
    assert [it.asDict() for it in result.collect()] == [
        {"id": 0, "page": "5!"},
        {"id": 1, "page": "6!"},
    ]


def test_a_failed_row_raises_or_goes_to_the_error_column(spark):
    frame = spark.range(9, 11)
    template = Template("$field{id}", "omega", limits={"output": 1})
    with pytest.raises(PythonException, match="LimitError"):
        render(frame, template).collect()
    good, bad = render(frame, template, errors="why").collect()
    assert (good.rendered, good.why, bad.rendered) == ("9", None, None) and "limit" in bad.why


def test_rows_have_random_numbers_of_their_own(spark):
    template = Template("$random{1000000000}", "omega", seed=1)
    rows = render(spark.range(80, numPartitions=2), template, keep=[]).collect()
    assert len({it.rendered for it in rows}) == 80


def test_mistakes_show_before_the_job_runs(spark):
    with pytest.warns(quintet.InputWarning, match="did you mean `id`"):
        render(spark.range(1), Template("$field{idd}", "omega"))
    with pytest.raises(ValueError, match="two columns named 'ID'"):
        render(spark.range(1), Template("", "omega"), output="ID")
