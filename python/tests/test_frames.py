import signal
import sqlite3

import pandas
import polars
import pyarrow
import pytest

import quintet
from quintet import Template

A = Template("$field{a}", "omega")
SLOW = "$length{$map{$range{1,100000},$add{$_,$field{a}}}}"


@pytest.mark.parametrize("cells", [[None, None], [[], []], [{"x": None}, None]])
def test_a_polars_column_may_be_empty(cells):
    frame = polars.DataFrame({"a": [1, 2], "b": cells})
    assert A.render_batch(frame).to_pylist() == ["1", "2"]
    template = Template("$field{b}", "omega")
    assert template.render_batch(frame).to_pylist() == [template.render({"b": it}) for it in cells]


@pytest.mark.parametrize(
    ("frame", "name"),
    [
        (pandas.DataFrame({"a": [1], "b": [pandas.Period("2024-03")]}), "pandas.period"),
        (pandas.DataFrame({"a": [1], "b": [object()]}), "object"),
        (polars.DataFrame({"a": [1], "b": [object()]}), "Object"),
        (polars.DataFrame({"a": [1], "b": polars.Series([1], dtype=polars.Int128)}), "Int128"),
    ],
)
def test_a_type_with_no_spelling_matters_only_if_it_is_read(frame, name):
    assert A.render_batch(frame).to_pylist() == ["1"]
    with pytest.raises(quintet.DataError, match=f"`b`.*{name}"):
        Template("$field{b}", "omega").render_batch(frame)


def test_a_slice_of_a_huge_list_column_takes_little_memory(tmp_path):
    rows = 1 << 20
    with open(tmp_path / "sparse", "wb") as file:
        file.truncate(rows << 18)
    with pyarrow.memory_map(str(tmp_path / "sparse")) as file:
        items = pyarrow.Array.from_buffers(pyarrow.int64(), rows << 15, [None, file.read_buffer()])
        offsets = pyarrow.array([*range(11), rows << 15], "int64")
        table = pyarrow.table({"a": pyarrow.LargeListArray.from_arrays(offsets, items)})
        assert A.render_batch(table.slice(0, 10)).to_pylist() == ["0"] * 10


def test_a_reader_is_read_on_the_calling_thread():
    numbers = "WITH n(a) AS (SELECT 1 UNION ALL SELECT a + 1 FROM n LIMIT 3000) SELECT a FROM n"
    cursor = sqlite3.connect(":memory:").execute(numbers)
    pages = iter(lambda: cursor.fetchmany(10), [])
    batches = (pyarrow.record_batch({"a": [a for (a,) in page], "b": page}) for page in pages)
    schema = pyarrow.schema({"a": "int64", "b": pyarrow.list_(pyarrow.int64())})
    column = A.render_batch(pyarrow.RecordBatchReader.from_batches(schema, batches), threads=4)
    assert column.to_pylist() == [str(number) for number in range(1, 3001)]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("kind", ["table", "dicts", "files"])
def test_ctrl_c_stops_a_batch(kind, threads, tmp_path):
    # The whole would take hours.
    template, table = Template(SLOW, "omega", engine="vm"), pyarrow.table({"a": range(300_000)})
    (tmp_path / "out").write_text("old")
    earlier = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            if kind == "files":
                template.render_files(table, tmp_path / "out", threads=threads, on_error="skip")
            rows = table if kind == "table" else ({"a": a} for a in range(300_000))
            template.try_render_batch(rows, threads=threads)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("make", [list, polars.DataFrame])
def test_lost_digits_and_missing_fields_are_warnings(make):
    template = Template("`( price * 100 )` `_row``nmae`", "slicc")
    rows = make([{"price": price, "name": "x"} for price in (2.0, 19.99, 4.5)])
    with pytest.warns(quintet.InputWarning) as warned:
        assert template.render_batch(rows).to_pylist() == ["200 1", "1900 2", "400 3"]
    missing, lost = (str(warning.message) for warning in warned)
    assert "did you mean `name`" in missing and ":2: the field `price` is `19.99`" in lost
    assert warned[0].filename == __file__


def test_dicts_are_a_batch_in_order_on_any_number_of_threads():
    template = Template("$field{a}$field{site}$field{_row}", "omega", limits={"output": 12})
    rows = [{"a": number} for number in range(30_000)]
    column = template.render_batch(rows, data={"site": "/", "a": "no"}, threads=3)
    assert column.to_pylist() == [f"{number}/{number + 1}" for number in range(30_000)]
    rows[9_000] = rows[25_000] = {"a": "x" * 20}
    with pytest.raises(quintet.LimitError) as raised:
        template.render_batch(rows, threads=3)
    assert (raised.value.row, raised.value.limit) == (9_000, "output")
    with pytest.raises(TypeError, match=r"table\[8500\]\['a'\] is of the type object"):
        A.render_batch([*rows[:8500], {"a": object()}])
    assert A.render_batch([]).to_pylist() == []


@pytest.mark.parametrize("make", [pyarrow.table, polars.DataFrame, pandas.DataFrame])
def test_a_frame_is_a_hit_list(make):
    frame = make({"Unit Price": [3, 4], "title": ["a", "b"]})
    assert Template("$hitlist{$field{unit_price};}$msize", "omega").render(hits=frame) == "3;4;2"
    with pytest.warns(quintet.InputWarning, match="did you mean `title`"):
        Template("$hitlist{$field{titel}}", "omega").render(hits=frame)
