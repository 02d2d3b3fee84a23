import doctest
import pickle
import threading
import time
from decimal import Decimal
from types import MappingProxyType

import numpy
import pytest
from conftest import examples_of

import quintet
from quintet import Template


def test_a_dict_renders_as_its_json_does(row, hits):
    template, expected = row
    assert [template.render(hit) for hit in hits] == expected


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in examples_of(page):
        exec(example, {})


def test_the_example_of_the_package_is_right():
    assert doctest.testmod(quintet) == (0, 1)


def test_a_pickle_needs_no_source(row, hits):
    template, expected = row
    assert pickle.loads(pickle.dumps(template)).render(hits[0]) == expected[0]


def test_options_reach_the_template_and_survive_a_pickle(tmp_path):
    (tmp_path / "part").write_text("P")
    source = "$cgilist{a} $env{E} $now $include{part}"
    template = Template(source, "omega", params={"a": "1"}, env={"E": "e"}, now=5, root=tmp_path)
    assert pickle.loads(pickle.dumps(template)).render(params={"a": ["2", "3"]}) == "1\t2\t3 e 5 P"
    assert Template("{{ $a }}", "sigmath", escape_xml=True).render({"a": "<"}) == "&lt;"

    ini = tmp_path / "site.ini"
    ini.write_text("[html]\nb = <%0%>\n")
    parcel = pickle.dumps(Template("%[html:%name%:x]", "thalassa", ini=[ini]))
    ini.unlink()
    assert pickle.loads(parcel).render({"name": "b"}) == "<x>"


def test_hits_mappings_and_computed_names():
    template = Template("$hitlist{$field{n};}$msize", "omega")
    assert template.render(hits=({"n": n, "unread": object()} for n in (1, 2))) == "1;2;2"
    template = Template("$field{$field{which}}", "omega")
    assert (template.fields, template.reads_other_fields) == (["which"], True)
    assert template.render(MappingProxyType({"which": "b", "b": 2**70})) == str(2**70)


def test_bundles_go_both_ways_between_the_command_and_python(command, tmp_path):
    (tmp_path / "a.omega").write_text("A$field{n}")
    (tmp_path / "b.sigmath").write_text("B{{ $n }}")
    command("compile", "-o", "site.qb", "a.omega", "b.sigmath", cwd=tmp_path, check=True)
    template = Template.from_bundle(tmp_path / "site.qb", "b")
    assert (template.dialect, template.render({"n": 1})) == ("sigmath", "B1")
    (tmp_path / "one.qb").write_bytes(template.to_bundle())
    assert command("batch", tmp_path / "one.qb", input=b'{"n": 2}').stdout == b"B2"
    with pytest.raises(ValueError, match="holds 2 templates"):
        Template.from_bundle(tmp_path / "site.qb")
    with pytest.raises(quintet.DataError, match="cannot load"):
        Template.from_bundle(template.to_bundle()[:-1])


def test_the_command_has_its_exit_codes(command):
    assert command("--version").stdout.split() == [b"quintet", quintet.__version__.encode()]
    assert command("render", "-d", "omega", "-e", "$nosuch").returncode == 1
    assert command("frobnicate").returncode == 2


def test_errors_carry_the_diagnostic():
    with pytest.raises(quintet.TemplateError, match="--> page:2:1") as raised:
        Template("\n$feild{a}", "omega", name="page").render()
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.line, error.column) == ("page", 2, 1)
    assert "feild" in error.message and "$field" in error.help
    with pytest.raises(quintet.LimitError):
        Template("$field{a}", "omega", limits={"output": 3}).render({"a": "four"})
    with pytest.raises(FileNotFoundError):
        Template.from_file("missing.omega")


@pytest.mark.parametrize(
    "options", [{"dialect": "x"}, {"engine": "x"}, {"limits": {"x": 1}}, {"x": 1}]
)
def test_unknown_names_are_refused(options):
    with pytest.raises((ValueError, TypeError), match="named .x."):
        Template("", **{"dialect": "omega", **options})


def test_escaping_is_never_quietly_left_out():
    with pytest.raises(ValueError, match="would not escape omega"):
        Template("$field{a}", "omega", escape_xml=True)
    bundle = bytearray(Template("{{ $a }}", "sigmath").to_bundle())
    with pytest.raises(quintet.DataError, match="without escaping"):
        Template.from_bundle(bundle, escape_xml=True)
    with pytest.raises(ValueError, match="would not escape omega"):
        Template.from_bundle(Template("", "omega").to_bundle(), escape_xml=True)


def test_pickles_name_no_private_module():
    for thing in (Template("", "omega"), quintet.LimitError()):
        assert b"quintet._" not in pickle.dumps(thing)


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (numpy.datetime64("2024-02-29T10:00:00.5", "ns"), "1709200800.5"),
        (numpy.datetime64("2024-02-29T10:00:00.5", "us"), "1709200800.5"),
        (numpy.datetime64("2024-02-29"), "2024-02-29"),
        (numpy.datetime64("NaT", "ns"), ""),
        (numpy.array([5_000_000_000, 0], "m8[ns]"), "5\t0"),
        (numpy.array([[0.1], [2]], "float32"), "0.1\t2.0"),
        (numpy.float32("nan"), ""),
        (numpy.arange(2), "0\t1"),
        (Decimal("1e99999999"), "1e+99999999"),
    ],
)
def test_rarer_values_render_as_in_a_column(value, shown):
    assert Template("$field{a}", "omega").render({"a": value}) == shown


def test_shared_items_meet_the_record_limit():
    template, doubled = Template("$field{a}", "omega", limits={"record": 1000}), []
    for _ in range(60):
        doubled = [doubled, doubled]
    for arguments in ({"data": {"a": doubled}}, {"hits": [{"a": doubled}]}):
        with pytest.raises(quintet.LimitError, match="longer than 1000 bytes"):
            template.render(**arguments)
    assert template.render({"a": 1}, hits=[{"a": "x" * 900}] * 3) == "1"


def test_unfit_values_are_refused():
    template, endless = Template("$field{a}", "omega"), []
    endless.append(endless)
    with pytest.raises(ValueError, match="nest more than"):
        template.render({"a": endless})
    with pytest.raises(TypeError, match="of the type object"):
        template.render({"a": object()})
    with pytest.raises(quintet.DataError, match="not UTF-8"):
        template.render({"a": b"\xff"})
    assert template.render_bytes({"a": b"\xff"}) == b"\xff"


@pytest.mark.parametrize("call", ["render", "render_batch"])
def test_python_runs_during_a_render(call):
    import pyarrow

    source = "$map{$range{1,1500},$length{$map{$range{1,1000},$add{$_,$field{a}}}}}"
    template = Template(source, "omega", engine="vm", limits={"steps": 10**10, "memory": 1 << 30})
    data = {"a": 1} if call == "render" else pyarrow.table({"a": [1]})
    worker, turns = threading.Thread(target=getattr(template, call), args=[data]), 0
    worker.start()
    while worker.is_alive():
        turns += 1
        time.sleep(0)
    # Under the lock, this thread would get a turn or two before the call and after it.
    assert turns > 10
