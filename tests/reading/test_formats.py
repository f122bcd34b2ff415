"""Five kinds of table read the same, however they are saved."""

import csv
import datetime
import gzip
import io
import json
import re
import zipfile

import openpyxl
import pandas as pd
import polars
import pyarrow
import pytest

from esmc2 import read_counts
from support.reading import as_dict, read, zipped

DAYS = [day.date() for day in pd.date_range("2024-01-11", periods=6)]
VALUES = [12, 1034, 0, 980, 3, 45]
DAILY = dict(zip(map(str, DAYS), VALUES, strict=True))
WEEKS = [day.date() for day in pd.date_range("2024-01-13", periods=6, freq="7D")]
KINDS = {
    "daily": ([["Date", "Fälle"], *zip(DAYS, VALUES, strict=True)], {}, DAILY),
    "long weekly": (
        [["week_ending", "region", "cases"]]
        + [
            [w, r, n * k]
            for k, r in enumerate(["Île, Nord", "Sud"], 1)
            for w, n in zip(WEEKS, VALUES, strict=True)
        ],
        {"where": {"region": "Île, Nord"}},
        dict(zip(map(str, WEEKS), VALUES, strict=True)),
    ),
    "line list": (
        [["id", "onset", "age"], [1, None, 30]]
        + [[k, DAYS[d], 7 * k] for k, d in enumerate([0, 3, 0, 2, 3, 3], 2)],
        {"line_list": True},
        dict(zip(map(str, DAYS), [2, 0, 1, 3], strict=False)),
    ),
}


def as_text(rows, separator=",", ending="\n", date="%Y-%m-%d", number=str, **more):
    def cell(value):
        if isinstance(value, datetime.date):
            return value.strftime(date)
        return number(value) if isinstance(value, int) else value

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, **more)
    writer.writerows([map(cell, row) for row in rows])
    return text.getvalue()


def as_records(rows):
    return json.loads(
        json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]], default=str)
    )


def as_workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(list(row))
    book.create_sheet("Notes").append(["Provisional"])
    book.save(file)
    return file.getvalue()


def as_frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


SAVED = {
    "plain": as_text,
    "Windows": lambda rows: as_text(rows, ending="\r\n", date="%m/%d/%Y").encode("cp1252"),
    "Excel UTF-8": lambda rows: as_text(rows, ending="\r\n").encode("utf-8-sig"),
    "Excel Unicode text": lambda rows: as_text(rows, "\t", "\r\n").encode("utf-16"),
    "German Excel": lambda rows: as_text(
        rows, ";", "\r\n", "%d.%m.%Y", lambda n: f"{n:_}".replace("_", ".")
    ),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL, number="{:,}".format),
    "with a title": lambda rows: "Report of 3 May\n\n" + as_text(rows, date="%d-%b-%y"),
    "newest first": lambda rows: as_text([rows[0], *rows[:0:-1]]),
    "gzip": lambda rows: gzip.compress(as_text(rows).encode()),
    "ZIP": lambda rows: zipped(
        {"d/a.csv": as_text(rows), "README.txt": "Hi", "__MACOSX/._a.csv": "\0\5"}
    ),
    "workbook": lambda rows: as_workbook([["A title"], [], *rows]),
    "workbook in a ZIP": lambda rows: zipped({"a.xlsx": as_workbook(rows)}),
    "JSON": lambda rows: json.dumps(as_records(rows)),
    "JSON from PowerShell": lambda rows: (
        json.dumps(as_records(rows), indent=4, ensure_ascii=False)
        .replace("\n", "\r\n")
        .encode("utf-16")
    ),
    "JSON under a key": lambda rows: json.dumps(
        {"meta": {"fields": ["a", "b"]}, "data": as_records(rows)}
    ),
    "JSON of ArcGIS": lambda rows: json.dumps(
        {"fields": [{"name": "a"}], "features": [{"attributes": r} for r in as_records(rows)]}
    ),
    "JSON with a comment": lambda rows: "// Exported today\n" + json.dumps(as_records(rows)),
    "JSON Lines": lambda rows: "\r\n".join(map(json.dumps, as_records(rows))) + "\r\n",
    "JSON of rows": lambda rows: json.dumps([list(row) for row in rows], default=str),
    "JSON of columns": lambda rows: json.dumps(as_frame(rows).to_dict("list"), default=str),
    "JSON of pandas": lambda rows: as_frame(rows).to_json(date_format="iso"),
    "JSON of pandas, split": lambda rows: as_frame(rows).to_json(orient="split", date_format="iso"),
    "Parquet": lambda rows: as_frame(rows).to_parquet(),
    "pandas": as_frame,
    "polars": lambda rows: polars.DataFrame([list(row) for row in rows[1:]], rows[0], orient="row"),
    "pyarrow": lambda rows: pyarrow.Table.from_pandas(as_frame(rows)),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", KINDS)
def test_the_same_counts_however_they_are_saved(kind, saved):
    rows, options, right = KINDS[kind]
    source = SAVED[saved](rows)
    counts = (read if isinstance(source, str | bytes) else read_counts)(source, **options)
    assert as_dict(counts) == right


@pytest.mark.parametrize(
    ("document", "options"),
    [
        (DAILY, {}),
        ({"timeline": {"cases": DAILY, "deaths": dict.fromkeys(DAILY, 0)}}, {"count": "cases"}),
        ({day: {"n": n} for day, n in DAILY.items()}, {}),
        ([[pd.Timestamp(day).value // 10**6, n] for day, n in DAILY.items()], {"date": "column 1"}),
        (
            [
                {"name": name, "days": [{"date": d, "n": k * n} for d, n in DAILY.items()]}
                for k, name in enumerate("AB")
            ],
            {"where": {"name": "B"}},
        ),
    ],
)
def test_other_shapes_of_json(document, options):
    assert as_dict(read(json.dumps(document), **options)) == DAILY


def test_a_workbook_without_a_sheet_is_named():
    with zipfile.ZipFile(io.BytesIO(as_workbook([["a"]]))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    parts["xl/workbook.xml"] = re.sub(rb"<sheet .*?/>", b"", parts["xl/workbook.xml"])
    with pytest.raises(ValueError, match="without a sheet"):
        read(zipped(parts))


def test_one_page_of_an_api_is_said_to_be_one():
    page = {"next": "page 2", "results": [{"date": day, "n": n} for day, n in DAILY.items()]}
    assert "one page of several" in " ".join(read(json.dumps(page)).notes)


def test_a_zip_with_two_tables_is_asked_about():
    text = as_text(KINDS["daily"][0])
    archive = zipped({"a.csv": text.replace("12\n", "7\n"), "b.csv": text})
    with pytest.raises(ValueError, match=r"'a.csv', 'b.csv'.*--sheet"):
        read(archive)
    assert as_dict(read(archive, sheet="b.csv")) == DAILY


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"date": "2024-01-01", "n": 5}, {"da', "not valid JSON.*download it again"),
        ('{"error": true, "message": "Too many requests"}', "holds no table"),
        ('[{"date": "2024-01-01", "n": 5}, {"date": "2024-01-02", "n": "x1"}]', "record 2: 'n' is"),
        ("[" * 100_000, "not valid JSON"),
        ("<!DOCTYPE html>\n<html>", "not a table"),
        (zipped({"README": "Hi"}), "no table in it"),
    ],
    ids=range(6),
)
def test_a_failed_download_is_named(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("encoding", "date", "count"),
    [
        ("cp1251", "Дата", "Заболело"),
        ("koi8_r", "Дата", "Случаи"),
        ("cp1253", "Ημερομηνία", "Κρούσματα"),
        ("cp1250", "Dzień", "Liczba przypadków śmiertelnych"),
        ("cp1254", "Tarih", "Hasta sayısı"),
        ("cp1255", "תאריך", "חולים"),
        ("cp1256", "التاريخ", "الإصابات"),
        ("cp874", "วันที่", "ผู้ป่วยใหม่"),
        ("cp932", "日付", "新規陽性者数"),
        ("gb18030", "日期", "新增确诊"),
        ("cp950", "日期", "確定病例數"),
        ("cp949", "일자", "확진자"),
        ("cp1252", "Journée", "Décès"),
    ],
)
def test_two_words_are_enough_to_tell_a_code_page(encoding, date, count):
    counts = read(as_text([[date, count], *zip(DAYS, VALUES, strict=True)]).encode(encoding))
    assert counts.streams == (count,)
