"""Whole jobs through the command, from the files of real producers to real consumers."""

import csv
import datetime as dt
import email
import email.policy
import gzip
import json
import sqlite3
import subprocess
from xml.etree import ElementTree

import openpyxl
import pandas
import pytest

AWKWARD = ["plain", 'say "hi", Ann', "O'Hare", "two\nlines", "=1+1", "<b>&</b>", "Ærø \\ 雪"]


@pytest.fixture
def batch(command, tmp_path, monkeypatch):
    """Runs a batch, which must have nothing to warn of, and gives its standard output."""
    monkeypatch.chdir(tmp_path)

    def run(dialect, source, *arguments):
        done = command("batch", "-d", dialect, "-e", source, *arguments)
        assert (done.returncode, done.stderr) == (0, b"")
        return done.stdout.decode()

    return run


def unpacked(path):
    subprocess.run(["gzip", "-t", path], check=True)
    with gzip.open(path) as file:
        return file.read()


def test_sitemaps_of_fifty_thousand_urls(batch, tmp_path):
    urls = [f"https://example.org/?id={number}&lang=en" for number in range(50_002)]
    pandas.DataFrame({"URL": urls, "Changed": pandas.Timestamp("2024-03-05 10:00")}).to_csv(
        "in.csv"
    )
    space = "http://www.sitemaps.org/schemas/sitemap/0.9"
    batch(
        "omega",
        "<url><loc>$escape{$field{url},xml}</loc><lastmod>$date{$field{changed},%F}</lastmod></url>",
        *["in.csv", "--output-dir=maps", "--split=50000", "--name=map$field{_part}.xml.gz"],
        *[f'--begin=<?xml version="1.0"?><urlset xmlns="{space}">', "--end=</urlset>"],
    )
    maps = [ElementTree.fromstring(unpacked(path)) for path in sorted(tmp_path.glob("maps/*"))]
    assert [len(it) for it in maps] == [50_000, 2]
    assert [loc.text for it in maps for loc in it.iter(f"{{{space}}}loc")] == urls
    assert maps[1][1][1].text == "2024-03-05"


def test_a_results_page_from_a_search_engine_s_response(batch, tmp_path):
    authors = [{"name": "Ann & Co"}, {"name": "Bo"}]
    hits = [
        {"_score": float("nan"), "_source": {"title": it, "authors": authors}} for it in AWKWARD
    ]
    (tmp_path / "response.json").write_text(json.dumps({"hits": {"hits": hits}}, indent=2))
    page = batch(
        "omega",
        "<li><b>$html{$field{_source.title}}</b>$html{$list{$field{_source.authors.name},; }}</li>",
        *["response.json", "--select=hits.hits", "--begin=<ol>", "--end=</ol>"],
    )
    found = [(item[0].text, item[0].tail) for item in ElementTree.fromstring(page)]
    assert found == [(title, "Ann & Co; Bo") for title in AWKWARD]


@pytest.mark.parametrize("file", ["people.xlsx", "people.csv"])
@pytest.mark.parametrize(
    ("dialect", "source"),
    [
        ("sigmath", 'To: {{ $mail }}\n\n{{ $first_name }}: {{ $sum }} by {{ date("j M", $due) }}'),
        ("slicc", 'To: `mail`\n\n`first_name`: `sum` by `FormatString( due, "DATE" )`'),
    ],
)
def test_a_mail_merge(batch, tmp_path, file, dialect, source):
    rows = [["E-Mail", "First Name", "Sum", "Fällig am"]]
    rows += [["ann@example.org", "Zoë", 19.99, dt.date(2024, 3, 5)]]
    rows += [["bo@example.org", "Bo", 4.5, dt.date(2024, 3, 5)]]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("people.xlsx")
    pandas.DataFrame(rows[1:], columns=rows[0]).to_csv(
        "people.csv", sep=";", encoding="utf-8-sig", index=False
    )
    name, day = {"sigmath": ("{{ $_row }}", "5 Mar"), "slicc": ("`_row`", "Mar 5, 2024")}[dialect]
    fields = ["--field=mail=E-Mail", "--field=due=Fällig am"]
    batch(dialect, source, file, *fields, "--output-dir=mail", f"--name={name}.eml")
    texts = [path.read_text() for path in sorted(tmp_path.glob("mail/*"))]
    mails = [email.message_from_string(text, policy=email.policy.default) for text in texts]
    assert [(mail["To"], mail.get_payload()) for mail in mails] == [
        ("ann@example.org", f"Zoë: 19.99 by {day}"),
        ("bo@example.org", f"Bo: 4.5 by {day}"),
    ]


def test_spark_s_partitioned_parquet_to_compressed_output(batch, spark, tmp_path):
    spark.range(6, numPartitions=2).selectExpr(
        "id",
        "element_at(array('US/East', 'a b', NULL), int(id % 3) + 1) AS region",
        "named_struct('price', CAST(id + 0.5 AS decimal(9, 2))) AS sale",
        "timestamp'9999-12-31 00:00:00Z' AS until",
    ).write.partitionBy("region").parquet(str(tmp_path / "sales"))
    cells = "$field{id},$escape{$field{region},json},$escape{$field{sale.price},json}"
    batch("omega", f'[{cells},"$date{{$field{{until}},%F}}"]\n', "sales", "-o", "sales.jsonl.gz")
    assert sorted(map(json.loads, unpacked("sales.jsonl.gz").splitlines())) == [
        [id, ["US/East", "a b", ""][id % 3], f"{id}.50", "9999-12-31"] for id in range(6)
    ]


def test_records_out_as_json_csv_and_sql(batch):
    pandas.DataFrame({"id": range(len(AWKWARD)), "note": AWKWARD}).to_parquet("notes.parquet")
    rows = list(enumerate(AWKWARD))

    array = ["--begin=[", "--separator=,", "--end=]"]
    text = batch("sequell", "[$id,$(escape json $note)]", "notes.parquet", *array)
    assert json.loads(text) == [list(row) for row in rows]

    source = "%id%,%[escape|%note%|csv]\r\n"
    batch("thalassa", source, "notes.parquet", "--begin=id,note\r\n", "-o", "notes.csv")
    with open("notes.csv", newline="", encoding="utf-8") as file:
        notes = [row["note"] for row in csv.DictReader(file)]
    assert notes == [note.replace("=", "'=") for note in AWKWARD]

    source = 'INSERT INTO notes VALUES ({{ $id }}, {{ escape($note, "sql") }});\n'
    script = batch("sigmath", source, "notes.parquet", "--begin=CREATE TABLE notes (id, note);")
    database = sqlite3.connect(":memory:")
    database.executescript(script)
    assert database.execute("SELECT * FROM notes").fetchall() == rows
