import errno
import gzip
import json
import sys

import openpyxl
import polars
import pytest

import quintet
from quintet import Template

ITEM = Template("$field{item}", "omega")


@pytest.fixture(autouse=True)
def orders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text("who,item\nann,rope\nann,oar\nbo,sail\ncy,\n")


def test_a_frame_and_a_separator_make_one_file(tmp_path):
    (tmp_path / "end").write_text("]$field{_count}$field{site}", "utf-16")
    options = {"begin": "[", "end_file": "end", "separator": ",", "skip_empty": True}
    stats = ITEM.render_files("orders.csv", "out.gz", data={"site": "!"}, **options)
    assert gzip.open("out.gz").read() == b"[rope,oar,sail]3!"
    assert (stats.records, stats.skipped, stats.bytes_written) == (4, 0, 17)


@pytest.mark.parametrize("read", [str, polars.read_csv])
@pytest.mark.parametrize(
    ("options", "files"),
    [
        ({"name": "$field{_row}"}, {"1": "rope", "2": "oar", "3": "sail", "4": ""}),
        ({"name": "$field{_part}", "split": 3}, {"1": "ropeoarsail", "2": ""}),
        ({"name": "$field{who}", "group": True}, {"ann": "ropeoar", "bo": "sail", "cy": ""}),
    ],
)
def test_records_are_shared_among_files(options, files, read, tmp_path):
    ITEM.render_files([read("orders.csv")], output_dir="out", **options)
    assert {file.name: file.read_text() for file in (tmp_path / "out").iterdir()} == files


@pytest.mark.parametrize(
    ("contents", "options", "expected"),
    [
        (b'{"a": [{"item": 1}, {"item": 2}]}', {"select": "a"}, "12"),
        (b"# note\n1;x\n", {"columns": ["item", "b"], "comment": "#", "delimiter": ";"}, "1"),
        (b"item\nitem\n\xe0\n", {"header_row": 2, "encoding": "windows-1251"}, "а"),
        (b'item\n"a"\n', {"quoting": "none"}, '"a"'),
        (b"item;b\n1.234,50;x\n", {"decimal_comma": True}, "1234.50"),
        (b"item\nfalse\n", {"input_format": "csv", "text_cells": True}, "false"),
    ],
)
def test_inputs_are_described(contents, options, expected, tmp_path):
    (tmp_path / "in").write_bytes(contents)
    ITEM.render_files(tmp_path / "in", tmp_path / "out", **options)
    assert (tmp_path / "out").read_text() == expected


def test_a_sheet_is_chosen(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("second")
    sheet.append(["item"])
    sheet.append([7])
    book.save("book.xlsx")
    ITEM.render_files("book.xlsx", "out", sheet="second")
    assert (tmp_path / "out").read_text() == "7"


def test_bad_records_stop_a_batch_or_are_kept(tmp_path):
    (tmp_path / "in.jsonl").write_text('{"item": 1}\nbad\n{"item": 2}\nworse\n')
    (tmp_path / "out").write_text("old")
    with pytest.raises(quintet.DataError) as raised:
        ITEM.render_files("in.jsonl", "out")
    assert raised.value.record == ("in.jsonl", 2)
    with pytest.raises(quintet.DataError, match="max_errors="):
        ITEM.render_files("in.jsonl", "out", max_errors=1)
    with pytest.raises(FileNotFoundError) as raised:
        ITEM.render_files("gone.csv", "out")
    assert (raised.value.filename, (tmp_path / "out").read_text()) == ("gone.csv", "old")
    with pytest.warns(quintet.InputWarning, match="skipped 2 .* in.jsonl:2"):
        assert ITEM.render_files("in.jsonl", "out", rejects="rejects.jsonl").skipped == 2
    assert (tmp_path / "out").read_text() == "12"
    rejects = (tmp_path / "rejects.jsonl").read_text().splitlines()
    assert [json.loads(line)["record"] for line in rejects] == ["bad", "worse"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_under_the_rejects_keeps_its_error_number(tmp_path):
    (tmp_path / "in.jsonl").write_text("bad\n" * 1000)
    with pytest.raises(OSError, match="rejected record") as raised:
        ITEM.render_files("in.jsonl", "out", rejects="/dev/full")
    assert raised.value.errno == errno.ENOSPC


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give output"),
        ({"output": "o", "split": 2}, "split needs output_dir"),
        ({"output_dir": "o", "name": "x", "split": 0}, "split must be from 1"),
        ({"output_dir": "o", "name": "x", "split": 2, "group": True}, "cannot be used with group"),
        ({"output_dir": "o", "name": "x", "separator": ","}, "add split or group"),
        ({"output": "o", "sheet": "a"}, "sheet is for workbooks"),
        ({"output": "o", "rejects": "orders.csv"}, "a file of its own"),
        ({"output": "o", "quoting": "odd"}, "no quoting named"),
        ({"output": "o", "columns": "a,b"}, "columns must be a list"),
        ({"output": "o", "seperator": ","}, "no option named"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, message, tmp_path):
    with pytest.raises((TypeError, ValueError), match=message):
        ITEM.render_files("orders.csv", **options)
    assert not (tmp_path / "o").exists()
