"""Files that look like one kind of table and are another."""

import io
import json

import pandas as pd
import pytest

from esmc2._data.counts import reports_of
from esmc2._reading.options import Options
from esmc2._reading.regions import read_regions
from support.reading import as_dict, follow, outline, read, zipped

WEEKS = pd.date_range("2024-01-06", periods=10, freq="7D")


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def values(text, **options):
    return list(as_dict(read(text, **options)).values())


def test_a_table_that_raises_a_question_is_not_passed_over():
    unclear = lines("date,n", [(f"0{k}/01/2024", k) for k in (3, 1, 2)])
    with pytest.raises(ValueError, match="--date-order"):
        read(zipped({"daily.csv": unclear, "annual.csv": "year,n\n2022,5\n2023,4\n"}))
    with pytest.raises(ValueError, match="Several tables"):
        read(zipped({"2024.csv": unclear, "2023.csv": "date,n\n2023-12-31,5\n"}))


def test_zeros_in_a_running_total_count_no_case_twice():
    totals = [900, 910, 922, 930, 0, 0, 0, 990, 1010, 1025]
    assert read(lines("day,n", enumerate(totals)), cumulative=True).to_pandas()["n"].sum() == 125


@pytest.mark.parametrize(
    ("name", "totals", "january"),
    [
        ("n", [4000, 5900, 8000, 4500, 6000], 4500),
        ("n", [100, 115, 130, 60, 150], 60),
        ("cases_ytd", [1, 2, 3, 2, 4], 2),
        ("cases_ytd", [1, 2, 3, 5, 6], 5),
        ("n", [1, 2, 3, 5, 6], 2),
        ("n", [1100, 1200, 1300, 140, 1500], -1160),
    ],
)
def test_a_total_for_the_year_starts_again_in_january(name, totals, january):
    months = pd.period_range("2023-10", periods=5, freq="M")
    assert (
        values(lines(f"month,{name}", zip(months, totals, strict=True)), cumulative=True)[3]
        == january
    )


def test_a_part_that_joins_late_does_not_add_its_past_to_one_day():
    rows = [(k, "A", 100 + 10 * k) for k in range(20)] + [(k, "B", 5000 + k) for k in range(10, 20)]
    counts = read(lines("day,place,n", rows), repeats="sum", cumulative=True)
    assert set(counts.to_pandas()["n"].dropna()) == {11}
    assert "'B' has no rows before day 10" in " ".join(counts.notes)


@pytest.mark.parametrize("label", ["All regions", "UK"])
def test_a_total_of_low_counts_is_not_added_to_its_parts(label):
    parts = [(k % 4, k % 3) for k in range(20)]
    rows = [
        (k, *row) for k, (a, b) in enumerate(parts) for row in (("A", a), ("B", b), (label, a + b))
    ]
    with pytest.raises(ValueError, match=f"add '{label}' to its own parts"):
        read(lines("day,place,n", rows), repeats="sum")
    every = {"place": ["A", "B", label]}
    assert sum(values(lines("day,place,n", rows), repeats="sum", where=every)) == 2 * sum(
        map(sum, parts)
    )


@pytest.mark.parametrize("options", [{}, {"period": 7}])
@pytest.mark.parametrize("n_weeks", [3, 10])
def test_a_line_list_by_week_starts_keeps_its_weeks(options, n_weeks):
    text = lines(
        "id,week_start", enumerate(list((WEEKS[:n_weeks] + pd.Timedelta(days=1)).date) * 3)
    )
    counts = read(text, line_list=True, **options)
    assert (outline(counts)[:2], set(as_dict(counts).values())) == ((n_weeks, "2024-01-13"), {3})


def test_months_with_absent_rows_stay_months():
    assert values("id,month\n1,2024-01-01\n2,2024-03-01\n3,2024-03-01\n", line_list=True) == [
        1,
        0,
        2,
    ]
    assert values("date,n\n2024-01-15,4\n2024-02-15,2\n2024-04-15,1\n", absent="zero") == [
        4,
        2,
        0,
        1,
    ]
    assert values("month,n\n2024-01,4\n2024-03,2\n2024-05,1\n", absent="zero") == [4, 0, 2, 0, 1]


@pytest.mark.parametrize(
    ("header", "form"),
    [("year,week", "2024,{}"), ("epiweek", "2024{:02}"), ("epiweek", "2024-W{:02}")],
)
def test_a_date_of_publication_does_not_date_the_weeks(header, form, tmp_path, capsys):
    rows = [
        (form.format(k), 5 + k % 3, (day + pd.Timedelta(days=13)).date())
        for k, day in enumerate(WEEKS, 1)
    ]
    (tmp_path / "a.csv").write_text(lines(f"{header},n,published", rows))
    counts = follow(tmp_path / "a.csv", ["--count", "n"], ["--date"], capsys)
    assert counts.index.tolist() == WEEKS.astype(str).tolist()


FISCAL = [*range(4, 13), 1, 2, 3]


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        (
            lines("年度,月,n", [(y, m, m % 3) for y in (2023, 2024) for m in FISCAL]),
            "2023-04-30",
            "2025-03-31",
        ),
        ("Year,Nov,Dec,Jan,Feb\n2023,4,2,5,1\n", "2023-11-30", "2024-02-29"),
        (
            lines("year,week,n", [(2024, w, w % 3) for w in (*range(24, 53), 1)]),
            "2024-06-15",
            "2025-01-04",
        ),
        (
            lines("financial year,quarter,n", [("2022/23", q, q % 3) for q in (1, 2, 3, 4)]),
            "2022-06-30",
            "2023-03-31",
        ),
    ],
    ids=range(4),
)
def test_a_year_that_runs_past_december_is_asked_about(text, first, last, tmp_path, capsys):
    (tmp_path / "a.csv").write_text(text, "utf-8")
    counts = follow(tmp_path / "a.csv", [], ["--season-start"], capsys)
    assert (counts.index[0], counts.index[-1], counts.isna().sum()) == (first, last, 0)


def test_regions_that_each_run_through_the_year_are_no_season():
    rows = [(y, w, r, w % 3) for y in (2022, 2023) for r in "ABC" for w in range(1, 53)]
    assert len(read(lines("year,week,place,n", rows), where={"place": "B"})) == 104


@pytest.mark.parametrize(
    ("text", "options", "ends"),
    [
        (
            "Season,Nov,Dec,Jan,Feb\n2022/23,4,2,5,1\n2023/24,1,3,2,1\n",
            {},
            ("2022-11-30", "2024-02-29"),
        ),
        (
            "year,day,n\n2024,59,4\n2024,60,2\n",
            {"date": ["year", "day"]},
            ("2024-02-28", "2024-02-29"),
        ),
        ("quarter,n\n2020-1,4\n2020-2,2\n", {}, ("2020-03-31", "2020-06-30")),
        ("quarter,n\n2020.1,4\n2020.2,2\n2020.3,3\n", {}, ("2020-03-31", "2020-09-30")),
        ("date,n\n202311,4\n202312,2\n202401,3\n", {}, ("2023-11-30", "2024-01-31")),
        ("time,n\n1711756800,4\n1711843200,2\n1711926000,3\n", {}, ("2024-03-30", "2024-04-01")),
        (
            '{"timeline": {"n": {"1/13/24": 5, "1/14/24": 3}, "m": {"1/13/24": 0, "1/14/24": 1}}}',
            {"count": "n"},
            ("2024-01-13", "2024-01-14"),
        ),
        (pd.Series([4, 2], WEEKS[:2]).to_json(date_format="iso"), {}, ("2024-01-06", "2024-01-13")),
        (
            '{"0": {"date": "2024-01-13", "n": 5}, "1": {"date": "2024-01-14", "n": 3}}',
            {},
            ("2024-01-13", "2024-01-14"),
        ),
    ],
    ids=range(9),
)
def test_a_unit_is_the_one_that_the_file_names(text, options, ends):
    assert outline(read(text, **options))[1:3] == ends


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("season,n\n2008-09,4\n2009-10,2\n2010-11,3\n", {}, "holds seasons"),
        (
            "year,biweek,n\n2024,1,4\n2024,2,2\n",
            {"date": ["year", "biweek"]},
            "neither weeks nor months",
        ),
        ("season,season_week,n\n2023/24,1,4\n2023/24,2,2\n", {}, "from the season's start"),
        (
            "year,week,n\n2024,1,4\n,2,2\n2024,3,1\n",
            {},
            "line 3 has a count, but no 'year'.*merged",
        ),
        (
            "id,onset\n1,2024-01-03\n2,Jan 2024\n3,2024-01-04\n4,2024-01-05\n",
            {"line_list": True},
            "line 3",
        ),
    ],
    ids=range(5),
)
def test_what_gives_no_date_is_refused(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_a_nested_record_s_count_is_its_own():
    history = [{"date": "2024-01-13", "cases": 5}, {"date": "2024-01-14", "cases": 3}]
    assert values(json.dumps([{"name": "N", "cases": 66, "history": history}]), count="cases") == [
        5,
        3,
    ]


def summed_totals(has_row):
    """Three parts' running totals. C gains 6 a day, and the others 50."""
    days = pd.date_range("2024-03-01", periods=40)
    rows = [
        (day.date(), part, gain * (k + 30))
        for k, day in enumerate(days)
        for part, gain in zip("ABC", (50, 50, 6), strict=True)
        if part != "C" or has_row(k)
    ]
    return values(lines("date,part,n", rows), repeats="sum", cumulative=True)[1:]


def test_a_part_that_is_long_away_does_not_bring_back_its_past_as_new():
    assert summed_totals(lambda k: not 15 <= k < 25) == [106] * 14 + [11 * 106] + [106] * 14


def test_a_small_part_that_joins_does_not_bring_its_past_as_new():
    assert summed_totals(lambda k: k >= 12) == [100] * 12 + [106] * 27


@pytest.mark.parametrize("label", ["Both sexes", "Persons", "Statewide"])
def test_a_total_that_holds_cases_of_no_part_is_known_by_its_label(label):
    rows = [(d.date(), *part) for d in WEEKS for part in (("f", 40), ("m", 50), (label, 100))]
    with pytest.raises(ValueError, match=f"would add '{label}' to its own parts"):
        read(lines("date,sex,n", rows), repeats="sum")


@pytest.mark.parametrize("name", ["report_date", "as_of"])
@pytest.mark.parametrize("lag", [2, 6])
def test_a_date_in_the_following_week_does_not_date_the_week(name, lag):
    rows = [(2024, k + 1, (d + pd.Timedelta(days=lag)).date(), 9) for k, d in enumerate(WEEKS)]
    with pytest.raises(ValueError, match="--date year --date week"):
        read(lines(f"year,week,{name},n", rows), count="n")


@pytest.mark.parametrize("year", [2021, 2024])
def test_a_calendar_year_beside_an_iso_week_is_refused(year):
    days = pd.date_range(f"{year}-01-10", f"{year + 1}-02-10")
    rows = [(day.year, day.isocalendar().week) for day in days]
    with pytest.raises(ValueError, match="the calendar's year and not the week's"):
        read(lines("year,week", rows), line_list=True, weeks="iso")
    right = read(
        lines("year,week", [d.isocalendar()[:2] for d in days]), line_list=True, weeks="iso"
    )
    assert set(right.to_pandas().iloc[1:-1, 0]) == {7}


def test_a_fiscal_year_is_not_the_calendars():
    text = lines("fiscal_year,quarter,n", [(2024, q, 9) for q in (1, 2, 3, 4)])
    with pytest.raises(ValueError, match="2023/24"):
        read(text, date=["fiscal_year", "quarter"])
    for written, start, end in (("2024", 4, "2024-06-30"), ("2023/24", 10, "2023-12-31")):
        counts = read(
            text.replace("2024", written), date=["fiscal_year", "quarter"], season_start=start
        )
        assert outline(counts)[1] == end


def test_a_seasons_running_total_goes_on_through_new_year():
    days = pd.date_range("2023-10-07", periods=30, freq="7D")
    text = lines("date,season_ytd", [(day.date(), 40 * k + 40) for k, day in enumerate(days)])
    assert values(text, cumulative=True)[1:] == [40] * 29


@pytest.mark.parametrize("others_run_on", [False, True])
def test_a_region_that_only_rises_is_read_as_the_others_are(others_run_on):
    small = pd.Series([3, 1, 4, 1, 5, 9, 2, 6, 5, 3])
    counts = {"big": 100 * 2**small.index, "small": small.cumsum() if others_run_on else small}
    counts |= {"tiny": small * 0}
    rows = [
        (place, f"{day:%F}", n)
        for place in counts
        for day, n in zip(WEEKS, counts[place], strict=True)
    ]
    big = read_regions(io.StringIO(lines("place,date,n", rows)), "place", Options())["big"]
    if others_run_on:
        assert "looks like a running total" in str(big)
    else:
        assert big.to_pandas()["n"].tolist() == list(counts["big"])
        assert "hardly ever fall" in reports_of(big).warnings[0]
