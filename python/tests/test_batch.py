import datetime as dt
import json
from decimal import Decimal

import pandas
import polars
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pytest

import quintet
from quintet import Template


@pytest.mark.parametrize(
    "make", [pyarrow.Table.from_pylist, polars.DataFrame, pandas.DataFrame, list, iter]
)
def test_a_table_renders_as_its_json_does(row, hits, make):
    template, expected = row
    assert template.render_batch(make(hits)).to_pylist() == expected


def test_files_of_other_writers_are_read(hits, command, tmp_path):
    table, frame = pyarrow.Table.from_pylist(hits), polars.DataFrame(hits)
    pyarrow.parquet.write_table(table, tmp_path / "a.parquet", row_group_size=7)
    pyarrow.feather.write_feather(table, tmp_path / "a.feather", chunksize=7)
    frame.write_parquet(tmp_path / "b.parquet")
    frame.write_ipc(tmp_path / "b.arrow", compression="zstd")
    frame.write_ipc_stream(tmp_path / "b.arrows")
    frame.write_csv(tmp_path / "b.csv")
    pandas.DataFrame(hits).to_csv(tmp_path / "c.csv.gz")
    expected = "".join(f"{hit['title']}{hit['size']}" for hit in hits).encode()
    for path in tmp_path.iterdir():
        done = command("batch", "-d", "omega", "-e", "$field{title}$field{size}", path)
        assert (done.stdout, done.stderr) == (expected, b""), path


@pytest.mark.parametrize(
    ("value", "as_json"),
    [
        (None, "null"),
        (True, "true"),
        (1.5, "1.5"),
        (float("nan"), "null"),
        (Decimal("-0.25"), "-0.25"),
        (dt.datetime(1970, 1, 1), "0"),
        (dt.datetime(1970, 1, 2, 1, tzinfo=dt.timezone(dt.timedelta(hours=1))), "86400"),
        (dt.timedelta(milliseconds=-1500), "-1.5"),
        (dt.date(2024, 2, 29), '"2024-02-29"'),
        (dt.time(10, 0), '"10:00:00"'),
        ({"x": [1, None], "y": 'é"'}, '{"x":[1,null],"y":"é\\""}'),
    ],
)
def test_a_value_is_the_same_in_a_dict_a_column_and_json(value, as_json, command):
    for dialect, source in [("omega", "$field{a}"), ("sequell", "$(typeof $a) $a")]:
        line = f'{{"a":{as_json}}}'.encode()
        expected = command("batch", "-d", dialect, "-e", source, input=line, check=True).stdout
        template = Template(source, dialect)
        assert template.render_bytes({"a": value}) == expected
        assert (
            template.render_batch(pyarrow.table({"a": [value]}), binary=True)[0].as_py() == expected
        )


def test_order_and_random_numbers_do_not_depend_on_threads(command):
    source, count = "$field{n}:$random{1000}", 150_000
    table = pyarrow.table({"n": range(count + 5)}).slice(5)
    lines = "".join(json.dumps({"n": n + 5}) + "\n" for n in range(count)).encode()
    done = command("batch", "-d", "omega", "-e", source, "--seed=1", "--separator= ", input=lines)
    column = Template(source, "omega", seed=1).render_batch(table.to_reader(999), threads=3)
    assert column.to_pylist() == done.stdout.decode().split()


def test_a_failed_row_raises_or_keeps_its_error():
    template = Template("$field{a}", "omega", limits={"output": 3})
    table = pyarrow.table({"a": [b"ok", b"too long", b"", b"\xff", None]})
    with pytest.raises(quintet.LimitError) as raised:
        template.render_batch(table)
    assert raised.value.row == 1
    results = template.try_render_batch(table)
    results.validate(full=True)
    assert results["render"].to_pylist() == ["ok", None, "", None, ""]
    _, long, _, bad, _ = errors = results["error"].to_pylist()
    assert errors[::2] == [None] * 3 and "limit" in long and "not UTF-8" in bad


def test_columns_are_matched_and_missed():
    template = Template("$field{titel}$field{n}$field{site}", "omega")
    frame = pandas.DataFrame({"title": [1, "mixed"], " N": [1, 2]}).set_index(" N")
    with pytest.warns(quintet.InputWarning, match="did you mean `title`") as warned:
        assert template.render_batch(frame, data={"site": "s"}).to_pylist() == ["1s", "2s"]
    assert len(warned) == 1
    assert Template("x", "omega").render_batch(frame).to_pylist() == ["x", "x"]
    assert Template("x", "omega").render_batch(frame[:0]).to_pylist() == []


def test_what_is_no_table_is_refused():
    template = Template("$field{a}", "omega")
    for thing in ({"a": [1]}, "a.csv", 5, pyarrow.chunked_array([[1]])):
        with pytest.raises(TypeError, match="^table.* a table"):
            template.render_batch(thing)

    def batches():
        yield pyarrow.record_batch({"a": [1]})
        raise RuntimeError("the source broke")

    reader = pyarrow.RecordBatchReader.from_batches(pyarrow.schema({"a": "int64"}), batches())
    with pytest.raises(quintet.DataError, match="the source broke"):
        template.render_batch(reader)
