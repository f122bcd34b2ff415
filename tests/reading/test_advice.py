"""Each message's advice is typed as it stands, and must give the right counts."""

from pathlib import Path

import pandas as pd
import pytest

from support.reading import follow

CASES = Path(__file__).parent / "cases"
DAYS = pd.date_range("2024-01-11", periods=30).strftime("%Y-%m-%d")
NOISY = [50 + 7 * k % 23 for k in range(30)]


def table(header, row):
    return header + "\n" + "".join(f"{row(day, n)}\n" for day, n in zip(DAYS, NOISY, strict=True))


PLAIN = table("date,n", lambda day, n: f"{day},{n}")
PARTS = table("date,age,n", lambda day, n: f"{day},young,{n - 20}\n{day},old,20")
NATION = table("date,dep,n", lambda day, n: f"{day},A,{n - 20}\n{day},B,20\n{day},FR,{n}")
SEXES = table("date,sexe,n", lambda day, n: f"{day},1,{n - 20}\n{day},2,20\n{day},0,{n}")
OLDEST_LAST = table("date,as_of,n", lambda d, n: f"{d},2024-03-02,{n}\n{d},2024-03-01,{n - 9}")
WEEKS = "season,week,n\n" + "".join(f"2023-24,{week},{week % 5}\n" for week in range(1, 53))
ALL = sum(NOISY)


@pytest.mark.parametrize(
    ("text", "flags", "answers", "periods", "total"),
    [
        (PARTS, [], ["--repeats"], 30, ALL),
        (PARTS, [], ["--where"], 30, ALL - 600),
        (PARTS.replace("young", "0 to 4"), [], ["--where"], 30, ALL - 600),
        (
            PARTS.replace("2024-02-09,old,20\n", ""),
            ["--repeats", "sum"],
            ["--absent"],
            30,
            ALL - 20,
        ),
        (NATION, [], ["--where"], 30, ALL),
        (NATION, ["--repeats", "sum"], ["--where"], 30, ALL),
        (SEXES, [], ["--where"], 30, ALL),
        (OLDEST_LAST, ["--date", "date"], ["--repeats"], 30, ALL),
        (table("date,n", lambda d, n: f"{d},{n}\n{d},{n}"), [], ["--repeats first"], 30, ALL),
        (table("date,tests,new cases", lambda d, n: f"{d},{9 * n},{n}"), [], ["--count"], 30, ALL),
        (PLAIN + "2042-02-10,5\n", [], ["--to"], 30, ALL),
        (PLAIN + "1924-02-10,5\n", [], ["--from"], 30, ALL),
        (PLAIN.replace("2024-01-20", "2024-02-31"), [], ["--missing"], 30, ALL - NOISY[9]),
        (PLAIN.replace("2024-01-20", "late"), [], ["--missing"], 30, ALL - NOISY[9]),
        ("date,n\n1/13/24,5\n1/12/24,2\n", ["--date-order", "dmy"], ["--date-order"], 2, 7),
        ("date,n\n01/02/2024,5\n02/02/2024,3\n", [], ["--date-order dmy"], 2, 8),
        ("year,week,n\n2015,53,5\n2016,1,3\n", ["--weeks", "mmwr"], ["--weeks"], 2, 8),
        ("year,no,n\n2024,1,5\n2024,2,3\n", ["--date", "year", "--date", "no"], ["--weeks"], 2, 8),
        (WEEKS, [], ["--season-start"], 52, 103),
        ("date,n\n3/1,5\n3/2,3\n", [], ["--date none"], 2, 8),
        ("day,n\n1,<5\n2,8\n", [], ["--censored"], 2, 10),
        ('{"a": [{"day": 1, "n": 4}], "b": [{"day": 1, "n": 9}]}', [], ["--sheet"], 1, 4),
        ("line_list.csv", [], ["--line-list"], 40, 475),
        ("line_list.csv", ["--line-list", "--period", "7"], ["--to 2024"], 6, 475),
        ("zero_days_absent.csv", [], ["--absent zero"], 120, 72),
        ("short_cumulative.csv", [], ["--cumulative"], 8, 894),
        ("year_to_date.csv", [], ["--cumulative"], 80, 7802),
        ("absent_subgroup.csv", [], ["--repeats"], 8, 421),
        ("no_week_53.csv", [], ["--missing"], 14, 1300),
    ],
    ids=lambda value: ascii(value)[:25] if isinstance(value, str | list) else "",
)
def test_the_advice_gives_the_right_counts(text, flags, answers, periods, total, tmp_path, capsys):
    path = CASES / text if text.endswith(".csv") else tmp_path / "a.txt"
    if not text.endswith(".csv"):
        path.write_text(text)
    counts = follow(path, flags, answers, capsys)
    assert (len(counts), counts.sum()) == (periods, total)


@pytest.mark.parametrize(
    ("name", "periods", "total"),
    [("mers_korea_2015", 36, 135), ("ebola_sierra_leone_2014", 483, 11_903)],
)
def test_public_line_lists_lead_to_their_onsets(data_folder, name, periods, total, capsys):
    counts = follow(data_folder / f"linelists/{name}.csv", [], ["--date", "--line-list"], capsys)
    assert (len(counts), counts.sum()) == (periods, total)
