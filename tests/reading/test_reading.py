import datetime
import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from esmc2 import read_counts
from support.reading import read

DAYS = pd.date_range("2024-02-27", periods=4)
VALUES = [12, 1034, 7, 980]


def rows(date="%Y-%m-%d", separator=",", number=str, header=("date", "cases")):
    lines = [
        header,
        *((day.strftime(date), number(value)) for day, value in zip(DAYS, VALUES, strict=True)),
    ]
    return "".join(separator.join(line) + "\n" for line in lines)


def assert_standard(counts):
    table = counts.to_pandas()
    assert (list(table.index), table.iloc[:, 0].tolist()) == (list(DAYS), VALUES)


@pytest.mark.parametrize(
    "text",
    [
        *(
            rows(date=form)
            for form in (
                "%d/%m/%Y",
                "%m/%d/%y",
                "%d.%m.%Y",
                "%Y%m%d",
                "%d-%b-%y",
                '"%A, %B %d, %Y"',
                "%Y年%m月%d日",
                "%Y-%m-%dT23:30:00-05:00",
                "%m/%d/%Y 12:00:00 AM",
            )
        ),
        *(rows(separator=separator) for separator in (";", "\t", "|", "   ", " , ")),
        *(
            rows(separator=";", number=lambda n, mark=mark: f"{n:,}".replace(",", mark))
            for mark in ".,' \u202f"
        ),
        *(
            rows(header=("Été", "cas")).encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
        ),
        rows(number=lambda n: f'"{n:,}"'),
        rows(separator=";", number=lambda n: f"{n},0"),
        rows().replace("\n", "\r"),
        rows().replace("\n", ",,\r\n,,\r\n"),
        "Daily cases, by date\nAs of:,2024-03-05,\n\n"
        + rows()
        + "Total,2033\nSource: the agency, 2024\n",
        "sep=;\n" + rows(separator=";"),
        rows().partition("\n")[2],
        rows(header=("", "cases")),
        rows().replace("2024-02-29", "date,cases\n29 février 2024"),
        "year,month,day,n\n" + rows(date="%Y,%m,%d").partition("\n")[2],
        "region,2/27/24,2/28/24,2/29/24,3/1/24\nNorth,12,1034,7,980\n",
        "date,cases\n45349,12\n45350,1034\n45351,7\n45352,980\n",
        "Disease,Influenza\nUpdated,2024-03-05\nPopulation,5900000\n"
        + rows()
        + "Provisional, and may change, see page, 3\n",
        "Influenza, Denmark, 2024, all ages\n" + rows(),
        rows(date="%d%b%Y:00:00:00"),
        rows(date="%y-%b-%d"),
        rows(date="%Y-%m-%d*"),
        "day,month,year,n\n" + rows(date="%d,%m,%y").partition("\n")[2],
        "region,X2.27.24,X2.28.24,X2.29.24,X3.1.24\nNorth,12,1034,7,980\n",
        rows(header=("Fälle über Köln", "n")).encode() + b"caf\xe9\n",
        rows(header=("date", "cases\x00\x00\n-,(persons)")),
        gzip.compress(rows().encode(), mtime=0),
    ],
    ids=lambda text: ascii(text[:45]),
)
def test_one_series_in_many_spellings(text):
    assert_standard(read(text))


def test_workbooks_and_parquet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    for title in ("Cases", "Deaths"):
        sheet = book.create_sheet(title)
        for row in [
            ["A title"],
            [],
            ["Date", title, "Rate"],
            *([day, n, n / 1000] for day, n in zip(DAYS, VALUES, strict=True)),
        ]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_standard(read_counts(tmp_path / "a.xlsx", count="cases"))
    assert (
        read_counts(tmp_path / "a.xlsx", count="rate", sheet="Deaths").to_pandas().iloc[1, 0]
        == 1.034
    )
    with pytest.raises(ValueError, match=r"'Cases', 'Deaths'.*--sheet"):
        read_counts(tmp_path / "a.xlsx")
    pd.DataFrame({"cases": VALUES}, DAYS.rename("date")).to_parquet(tmp_path / "a.parquet")
    assert_standard(read_counts(tmp_path / "a.parquet"))


@pytest.mark.parametrize(
    ("text", "options", "ends"),
    [
        ("week,n\n2020-W53,5\n2021-W01,3\n", {}, ["2021-01-03", "2021-01-10"]),
        ("YEAR,WEEK,n\n2014,53,5\n2015,1,3\n", {}, ["2015-01-03", "2015-01-10"]),
        ("YEAR,WEEK,n\n2015,53,5\n2016,1,3\n", {}, ["2016-01-03", "2016-01-10"]),
        ("year,week,n\n2024,1,5\n2024,2,3\n", {"weeks": "iso"}, ["2024-01-07", "2024-01-14"]),
        ("epiweek,n\n202401,5\n202402,3\n", {}, ["2024-01-06", "2024-01-13"]),
        ("year_week,n\n2024-01,5\n2024-02,3\n", {}, ["2024-01-07", "2024-01-14"]),
        ("week_start,n\n2024-01-01,5\n2024-01-08,3\n", {}, ["2024-01-07", "2024-01-14"]),
        ("WeekBeginning,n\n2024-01-01,5\n2024-01-08,3\n", {}, ["2024-01-07", "2024-01-14"]),
        ("season,week,n\n2023/24,52,5\n2023/24,1,3\n", {}, ["2023-12-30", "2024-01-06"]),
        (
            "Jahr,Monat,n\n2024,1,5\n2024,2,3\n",
            {"date": ("Monat", "Jahr")},
            ["2024-01-31", "2024-02-29"],
        ),
        ("month,n\nJan 2024,5\nFeb 2024,3\n", {}, ["2024-01-31", "2024-02-29"]),
    ],
)
def test_weeks_and_months_end_on_the_right_day(text, options, ends):
    assert list(read(text, **options).to_pandas().index) == list(pd.to_datetime(ends))


LONG = "date,code,cases\n" + "".join(
    f"2024-01-0{d},{c},{d * k}\n" for d in (2, 1) for k, c in enumerate(["01", "1", "NA"], 1)
)
TOTALS = "day,cases\n" + "".join(f"{day},{day**2}\n" for day in range(1, 13))


@pytest.mark.parametrize(
    ("text", "message", "options", "values"),
    [
        (
            LONG,
            "3 rows for 2024-01-02.*'code'.\nChoose one with --where code=01",
            {"where": {"code": "01"}},
            [1, 2],
        ),
        (LONG, "--repeats sum", {"repeats": "sum"}, [6, 12]),
        (LONG, "--where", {"where": {"CODE": "NA"}}, [3, 6]),
        (
            "date,n\n01/02/2024,5\n02/02/2024,3\n",
            "--date-order dmy or --date-order mdy",
            {"date_order": "dmy"},
            [5, 3],
        ),
        (
            "day,cases,deaths\n1,5,0\n2,3,1\n",
            "'cases', 'deaths'.*--count",
            {"count": "Deaths"},
            [0, 1],
        ),
        (
            "onset,report,n\n2024-01-01,2024-01-05,5\n2024-01-02,2024-01-06,3\n",
            "--date onset",
            {"date": "onset"},
            [5, 3],
        ),
        ("day,n\n1,<5\n2,8\n", "line 2.*'<5'.*--censored", {"censored": "midpoint"}, [2, 8]),
        ("day;n\n1;1.234\n2;1.100\n", "1.234.*--decimal", {"decimal": ","}, [1234, 1100]),
        (TOTALS, "--cumulative or --no-cumulative", {"cumulative": True, "start": 11}, [21, 23]),
        (TOTALS, "running total", {"cumulative": False, "end": 2}, [1, 4]),
        (
            "day,cum_cases,deaths\n1,5,0\n2,8,1\n",
            "'cum_cases', 'deaths'",
            {"count": "deaths"},
            [0, 1],
        ),
        ("day,Cumbria,Kent\n1,5,0\n2,8,1\n", "'Cumbria', 'Kent'", {"count": "Cumbria"}, [5, 8]),
        (
            TOTALS.replace("cases", "New York"),
            "running total",
            {"cumulative": False, "end": 2},
            [1, 4],
        ),
        (
            "day,n\n1,5\n2,Suppressed\n3,4\n4,2\n",
            "--missing",
            {"missing": "suppressed", "start": 3},
            [4, 2],
        ),
        ("n\n5\n3\n", "--date none", {"date": "none"}, [5, 3]),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(text, message, options, values):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **options).to_pandas().iloc[:, 0].tolist() == values


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("date,cases\n", {}, "no rows"),
        (
            b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)),
            {},
            "not a table|cannot be read",
        ),
        (b"PK\x03\x04 cut short", {}, "not a readable workbook"),
        (rows().replace("02-28", "02-31"), {}, "line 3: '2024-02-31' is not a date"),
        (rows().replace("1034", "1,034"), {}, "line 3 has more cells"),
        (rows().replace("1034", "many"), {}, "line 3.*'many'"),
        (rows(), {"count": "case"}, "Did you mean 'cases'"),
        (rows(), {"start": "2025-01-01"}, "no row between"),
        (LONG.replace(",1,", ",2,"), {"where": {"code": "1"}}, "Did you mean '01'"),
        (rows() + "2042-03-02,5\n", {}, "line 6: 2042-03-02 lies"),
        (rows() + "date,deaths\n2024-03-02,5\n", {}, "line 6 seems to begin another table"),
        (LONG.replace("NA", "Total"), {"repeats": "sum"}, "add 'Total' to its own parts"),
        ("week,n\n50,1\n51,4\n2,2\n", {}, "over a new year"),
        ("time,n\n202351,1\n202352,4\n202401,2\n", {}, "--weeks"),
        (
            "date,n\n" + "".join(f"2024-{m:02}-03,1\n" for m in range(8, 13)) + "13/03/2024,2\n",
            {},
            "swapped",
        ),
        ("a" + "," * 10_000 + "\n1,2" * 10_000, {}, "more than 50,000,000 cells"),
        ("time,n\n20000000000,1\n20000086400,2\n", {}, "as late as 2603"),
        ("region,1/22/20,1/23/20,1/24/20\nA,1,2,3\n", {"count": "1/22/20"}, "with --where"),
        ("date,a (2),a,a\n2024-01-01,1,2,3\n", {}, "several columns"),
    ],
    ids=range(20),
)
def test_a_bad_file_is_refused_by_its_cause(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_a_huge_file_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(ValueError, match="more than 200 MB"):
        read_counts(tmp_path / "huge.csv")


def test_gaps_are_missing_or_accumulate_and_corrections_are_kept():
    text = "day,n\n1,5\n2,\n4,9\n5,-2\n"
    np.testing.assert_array_equal(
        read("day,n\n1,\n2,5\n3,\n").to_pandas()["n"], [np.nan, 5, np.nan]
    )
    np.testing.assert_array_equal(read(text).to_pandas()["n"], [5, np.nan, np.nan, 9, -2])
    assert read(text, gaps="accumulate").periods.to_numpy().tolist() == [[1, 1], [2, 4], [5, 5]]


@given(
    st.dates(datetime.date(1990, 1, 1), datetime.date(2026, 1, 1)),
    st.lists(st.integers(0, 10**7), min_size=2, max_size=12),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %B %Y", "%d-%m-%y"]),
    st.sampled_from([";", "\t"]),
    st.sampled_from(["", ",", ".", " "]),
    st.randoms(use_true_random=False),
)
def test_a_file_is_read_rightly_or_a_flag_is_asked_for(
    first, values, form, separator, mark, random
):
    days = pd.date_range(first, periods=len(values))
    lines = [
        f"{day:{form}}{separator}{f'{n:,}'.replace(',', mark)}"
        for day, n in zip(days, values, strict=True)
    ]
    random.shuffle(lines)
    try:
        table = read("\n".join([f"date{separator}n", *lines]), cumulative=False).to_pandas()
    except ValueError as error:
        table = str(error)
    if isinstance(table, str):
        assert "--date-order" in table or "--decimal" in table
    else:
        assert (list(table.index), table["n"].tolist()) == (list(days), values)


@given(st.text(alphabet='0123456789-/.,;" \n\tWabn<', max_size=60))
def test_garbage_gives_counts_or_a_plain_error(text):
    try:
        outcome = read("date,n\n" + text).streams[0]
    except ValueError as error:
        outcome = str(error)
    assert outcome


def test_an_absent_week_is_missing_even_if_a_holiday_shifts_another():
    days = pd.to_datetime("2024-01-01") + pd.to_timedelta(
        [0, 7, 15, 21, 28, 35, 49, 56, 63, 70], "D"
    )
    counts = read("date,n\n" + "".join(f"{day.date()},5\n" for day in days))
    assert counts.to_pandas()["n"].isna().sum() == 1
    assert (counts.periods["last"] - counts.periods["first"]).dt.days.max() == 7
