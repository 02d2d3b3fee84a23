import dataclasses
import datetime as dt
import enum
import json
import os
import uuid
from collections import OrderedDict, namedtuple
from decimal import Decimal

import numpy
import pandas
import polars
import pyarrow
import pytest
from conftest import ROOT

import quintet
from quintet import Template

TABLE = json.loads((ROOT / "corpus" / "values.json").read_text())
EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.timezone.utc)
READERS = {
    "null": lambda _: None,
    "bool": json.loads,
    "int64": int,
    "uint64": int,
    "float64": float,
    "string": str,
    "decimal": Decimal,
    "date": dt.date.fromisoformat,
    "timestamp": lambda text: EPOCH + dt.timedelta(milliseconds=int(Decimal(text) * 1000)),
}


@pytest.mark.filterwarnings("ignore::quintet.InputWarning")
@pytest.mark.parametrize("dialect", TABLE["templates"])
def test_values_come_out_as_the_table_says(dialect):
    templates = [Template(source, dialect) for source in TABLE["templates"][dialect]]

    def render(template, record):
        try:
            return template.render(record)
        except quintet.TemplateError:
            return None

    for kind in (kind for kind in TABLE["kinds"] if "columns" in kind["from"]):
        value = READERS[kind["type"]](kind["text"])
        assert [render(it, {"v": value}) for it in templates] == kind[dialect], kind["name"]
        column = pyarrow.array([value], "uint64" if kind["type"] == "uint64" else None)
        frames = [polars.DataFrame({"v": [value]}), pandas.DataFrame({"v": [value]})]
        if kind["type"] == "uint64":
            frames[0] = polars.DataFrame({"v": [value]}, {"v": polars.UInt64})
        for table in ([{"v": value}], pyarrow.table({"v": column}), *frames):
            found = [it.try_render_batch(table)["render"][0].as_py() for it in templates]
            assert found == kind[dialect], (kind["name"], type(table))


@pytest.mark.parametrize(
    "moment",
    [
        dt.datetime(2024, 3, 5, 10, 20, 30, 250_000),
        dt.datetime(1969, 12, 31, 23, 59, 59, 500_000),
        dt.datetime(9999, 12, 31),
        dt.datetime(1, 1, 1),
        pandas.Timestamp("2024-03-05 10:20:30.000000001", tz="Asia/Tokyo"),
        pandas.Timedelta(-1),
        dt.date(1, 2, 3),
    ],
)
def test_a_time_is_the_same_in_a_dict_and_in_a_column(moment):
    template = Template("$field{t} $date{$field{t},%F %T}", "omega", timezone="Europe/Oslo")
    (expected,) = template.render_batch(pandas.DataFrame({"t": [moment]})).to_pylist()
    assert template.render({"t": moment}) == expected


class Rig(enum.Enum):
    SLOOP = "sloop"


class Masts(enum.IntEnum):
    TWO = 2


Owner = namedtuple("Owner", "name since")


@dataclasses.dataclass(slots=True)
class Boat:
    rig: Rig
    masts: Masts
    owners: list
    unread: object = dataclasses.field(default_factory=object)


def test_dataclasses_named_tuples_and_enums_are_data():
    boat = Boat(Rig.SLOOP, Masts.TWO, [Owner("Ann", 1999), Owner("Bo", 2010)])
    template = Template("$field{rig} $field{masts} $list{$field{owners.name},+}", "omega")
    assert template.render(boat) == "sloop 2 Ann+Bo"
    assert template.render_batch([boat]).to_pylist() == ["sloop 2 Ann+Bo"]
    assert Template("$hitlist{$field{since};}", "omega").render(hits=boat.owners) == "1999;2010;"
    assert Template("$(elt name (car $owners))", "sequell").render({"owners": boat.owners}) == "Ann"
    assert Template("$field{boat.rig}", "omega").render(OrderedDict(boat=boat)) == "sloop"


def test_a_named_tuple_is_a_list_unless_a_field_of_it_is_named():
    data = {"owner": Owner("Ann", 1999), "name": "Gull"}
    assert (
        Template("$field{name}: $list{$field{owner},+}", "omega").render(data) == "Gull: Ann+1999"
    )
    assert Template("$(nth 1 $owner)", "sequell").render(data) == "1999"
    assert Template("$field{owner.since}", "omega").render(data) == "1999"
    assert Template("$owner[since]", "sequell").render(data) == "1999"


def test_keys_are_named_as_in_json():
    keys = [1, 1.5, None, False, Rig.SLOOP, dt.date(2024, 3, 5), uuid.UUID(int=1), b"b"]
    names = json.loads(Template("$field{a}", "omega").render({"a": dict.fromkeys(keys)}))
    assert [*names] == ["1", "1.5", "null", "false", "sloop", "2024-03-05", str(keys[6]), "b"]


def test_paths_and_fields_work_on_every_kind_of_data():
    record = {"user": {"name": "A&B", "pets": [{"kind": "cat"}, {"kind": "dog"}]}, "E-Mail": "a@b"}
    fields = {"who": "user.name", "pet": "user.pets.1.kind", "mail": "E-Mail"}
    template = Template('`Escape( who, "xml" )` `pet` `mail`', "slicc", fields=fields)
    assert template.render(record) == "A&amp;B dog a@b"
    for make in (list, pyarrow.Table.from_pylist, polars.DataFrame, pandas.DataFrame):
        assert template.render_batch(make([record])).to_pylist() == ["A&amp;B dog a@b"]
    assert Template("$field{a.b}", "omega").render({"a.b": 1, "a": {"b": 2}}) == "1"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": [1]}, r"data must be a mapping"),
        ({"data": "text"}, r"data must be a mapping"),
        ({"data": {"a": [0, {"b": {1}}]}}, r"data\['a'\]\[1\]\['b'\] is of the type set"),
        ({"data": {"a": {(1, 2): 3}}}, r"data\['a'\] has a key of the type tuple"),
        ({"data": {"a": pandas.Period("2024-03")}}, r"data\['a'\] is of the type Period"),
        ({"hits": {"a": 1}}, r"hits must be a table"),
        ({"hits": [{}, 5]}, r"hits\[1\] must be a mapping"),
        ({"params": {"q": None}}, r"params\['q'\] must be a str, a number"),
        ({"params": "q=1"}, r"params must be a mapping"),
    ],
)
def test_a_message_names_the_argument(arguments, message):
    with pytest.raises(TypeError, match=f"^{message}"):
        Template("$field{a}", "omega").render(**arguments)


@pytest.mark.parametrize(
    "option",
    [
        {"now": 1.5},
        {"seed": -1},
        {"env": {"A": 1}},
        {"root": 5},
        {"loader": {}},
        {"timezone": "Mars/Olympus"},
        {"limits": {"steps": "many"}},
        {"functions": {"f": 5}},
        {"globals": {"g": object()}},
        {"fields": ["a"]},
        {"strict": "no"},
    ],
)
def test_a_message_names_the_option(option):
    with pytest.raises((TypeError, ValueError), match=f"^{next(iter(option))}"):
        Template("", "omega", **option)


def test_numbers_are_parameters():
    params = {"n": [1, 2.5, Decimal("3.10"), numpy.int8(4), Masts.TWO], "HITSPERPAGE": 20}
    template = Template("$list{$cgilist{n},;} $hitsperpage", "omega")
    assert template.render(params=params) == "1;2.5;3.10;4;2 20"


def test_a_computed_name_is_found_among_many_keys():
    # This would take minutes if each key were compared with all before it.
    data = {f"k{number}": number for number in range(200_000)} | {"which": "k199999"}
    assert Template("$field{$field{which}}", "omega").render(data) == "199999"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_forked_workers_draw_their_own_random_numbers():
    template = Template("$random{1000000000} $random{1000000000}", "omega")
    template.render()
    reading, writing = os.pipe()
    for _ in range(3):
        if not (child := os.fork()):
            os.write(writing, f"{template.render()}\n".encode())
            os._exit(0)
        os.waitpid(child, 0)
    assert len(set(os.read(reading, 1000).splitlines())) == 3
