import subprocess
import sys

import pytest
from conftest import examples_of
from pyspark.errors import PythonException

import quintet
from quintet import Template
from quintet.spark import render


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


def test_paths_fields_and_escapes_work(spark):
    user = "named_struct('name', 'A&B', 'tags', array('x', 'y')) AS user"
    frame = spark.range(1).selectExpr(user, "'a@b' AS `E-Mail`")
    source = '{{ escape($who, "xml") }} {{ $tag }} {{ twice($mail) }}'
    fields = {"who": "user.name", "tag": "user.tags.1", "mail": "E-Mail"}
    template = Template(source, "sigmath", fields=fields, functions={"twice": lambda it: it * 2})
    assert render(frame, template).first().rendered == "A&amp;B y a@ba@b"
    with pytest.warns(quintet.InputWarning, match="user.nmae"):
        render(frame, Template("$field{user.nmae}", "omega"))


def test_rows_are_numbered_across_partitions(spark):
    frame = spark.range(90, numPartitions=3).filter("id < 20 OR id >= 60")
    rows = render(frame, Template("$field{_row}", "omega")).coalesce(1).collect()
    assert [(it.id, it.rendered) for it in rows] == [
        (id, str(place)) for place, id in enumerate([*range(20), *range(60, 90)], 1)
    ]


@pytest.mark.parametrize(
    ("zone", "own", "expected"),
    [("Asia/Tokyo", None, "05 19:00"), ("-05:00", None, "05 05:00"), ("GMT+1", "UTC", "05 10:00")],
)
def test_times_are_printed_in_the_session_s_zone(spark, zone, own, expected):
    template = Template("$date{$field{t},%d %R}|$date{$field{n},%d %R}", "omega", timezone=own)
    times = ["timestamp'2024-03-05 10:00:00Z' AS t", "timestamp_ntz'2024-03-05 08:00:00' AS n"]
    spark.conf.set("spark.sql.session.timeZone", zone)
    try:
        row = render(spark.range(1).selectExpr(*times), template).first()
    finally:
        spark.conf.set("spark.sql.session.timeZone", "UTC")
    assert (row.rendered, row.n.hour) == (f"{expected}|05 08:00", 8)


def test_the_module_needs_only_what_the_client_package_has():
    script = "import pyspark; del pyspark.Broadcast, pyspark.SparkContext; import quintet.spark"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_example_of_the_page_runs(spark):
    for example in examples_of("docs/spark.md"):
        exec(example, {"spark": spark})
