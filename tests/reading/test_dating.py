"""Every way to say when, against pandas' calendar."""

import epiweeks
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import esmc2
from support.reading import as_dict, read

MONTHS = pd.period_range("2023-09", periods=16, freq="M")
MONTH_ENDS = list(MONTHS.end_time.strftime("%Y-%m-%d"))


def ends(header, labels, **options):
    text = "".join(f"{label};{5 + k % 3}\n" for k, label in enumerate(labels))
    counts = as_dict(read(f"{header};n\n{text}", **options))
    assert list(counts.values()) == [5 + k % 3 for k in range(len(counts))]
    return list(counts)


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("month", lambda m: m.strftime("%b-%y")),
        ("when", lambda m: m.strftime("%y-%b")),
        ("when", lambda m: m.strftime("%B '%y")),
        ("period", lambda m: f"{m.year}.{m.month:02}"),
        ("time", lambda m: f"{m.year}.{m.month}"),
        ("time", lambda m: f"{m.year + m.month / 100:g}"),
        ("time", lambda m: f"{m.year + (m.month - 1) / 12:.3f}"),
        ("time", lambda m: f"{m.year + (m.month - 1) / 12:.2f}".replace(".", ",")),
        ("year", lambda m: m.year + (m.month - 0.5) / 12),
        ("month", lambda m: m.strftime("%Y%m")),
        ("year;month", lambda m: m.strftime("%Y;%B")),
        ("Monat;Jahr", lambda m: m.strftime("%m;%Y")),
        ("year;name", lambda m: m.strftime("%Y;%b")),
        ("season;month", lambda m: f"{(y := m.year - (m.month < 9))}/{y + 1};{m.strftime('%b')}"),
        ("年月", lambda m: f"{m.year}年{m.month}月"),
        ("연도;월", lambda m: f"{m.year}년;{m.month}월"),
    ],
)
def test_months(header, label):
    assert ends(header, map(label, MONTHS)) == MONTH_ENDS


def test_months_or_weeks_across_the_columns():
    text = "Year,Jan,Feb,Mar,Apr,Total\n2024,5,3,4,2,14\n"
    assert as_dict(read(text)) == dict(zip(MONTH_ENDS[4:8], [5, 3, 4, 2], strict=True))
    text = "ano,Semana 01,Semana 02,Semana 03,Semana 05\n2026,5,3,4,2\n"
    assert list(as_dict(read(text, absent="zero")).items())[3:] == [
        ("2026-01-31", 0),
        ("2026-02-07", 2),
    ]


def test_quarters_and_years():
    assert ends("when", ["2023-Q4", "2024-Q1"]) == ["2023-12-31", "2024-03-31"]
    assert ends("year", [2022, 2023]) == ["2022-12-31", "2023-12-31"]


@pytest.mark.parametrize("digits", [2, 3, 6])
@pytest.mark.parametrize("step", [7, 14])
def test_decimal_years_keep_their_spacing(step, digits):
    days = pd.date_range("1948-10-09", periods=60, freq=f"{step}D")
    years = days.year + (days.day_of_year - 1) / (365 + days.is_leap_year)
    found = pd.to_datetime(
        ends("time", [f"{year:.{digits}f}" for year in years], date_marks="last")
    )
    assert set((found - days).days) in ([{0}] if digits > 2 else [{-1}, {0}, {1}])


@pytest.mark.parametrize(
    "form",
    [
        "2024年1月{}日",
        "2024年01月{}日(月)",
        "2024年1月{}日 星期一",
        "２０２４年１月{}日 10時",
        "令和6年1月{}日",
        "R6.1.{}",
        "民國113年1月{}日",
        "113/01/{}",
        "2024년 1월 {}일 월요일",
        "2024. 1. {}.",
        "2024. 1. {}. 오후 3:00",
    ],
)
def test_east_asian_dates(form):
    assert ends("x", map(form.format, (14, 15, 16))) == ["2024-01-14", "2024-01-15", "2024-01-16"]


@pytest.mark.parametrize(
    "labels", [["Jan-24", "Jan-25", "Jan-26"], ["28-Jan", "4-Feb", "11-Feb"], ["1月3日", "1月4日"]]
)
def test_days_without_a_year_are_not_taken_for_months(labels):
    with pytest.raises(ValueError, match="no year"):
        ends("date", labels)


@pytest.mark.parametrize(
    ("header", "form", "first"),
    [
        ("semana", "SE {}/2026", "2026-01-10"),
        ("SE", "20260{}", "2026-01-10"),
        ("ano;semana epidemiológica", "2026;{}", "2026-01-10"),
        ("x", "2026年第{}週", "2026-01-04"),
        ("Jahr;KW", "2026;{}", "2026-01-04"),
        ("week", "2026.0{}", "2026-01-04"),
    ],
)
def test_weeks_follow_their_country(header, form, first):
    assert ends(header, map(form.format, (1, 2, 3)))[0] == first


@given(st.integers(18, 48), st.integers(36, 110), st.sampled_from([1, -1]), st.sampled_from([1, 3]))
def test_a_season_starts_where_the_rows_say(start, length, direction, n_regions):
    weeks = [epiweeks.Week(2022, start) + k for k in range(length)]
    rows = [
        f"{(year := week.year - (week.week < start))}-{year + 1};{week.week};{region};{k % 7}"
        for region in range(n_regions)
        for k, week in list(enumerate(weeks))[::direction]
    ]
    counts = read("\n".join(["season;week;code;n", *rows]), where={"code": 0})
    assert as_dict(counts) == {str(week.enddate()): k % 7 for k, week in enumerate(weeks)}


def weekly(first, *others, form="%Y-%m-%d"):
    days = pd.date_range(first, periods=5, freq="7D")
    return [";".join(map(str, [f"{day:{form}}", *(f(day) for f in others)])) for day in days]


def later(days):
    return lambda day: (day + pd.Timedelta(days=days)).date()


def numbered(system):
    return lambda day: epiweeks.Week.fromdate(day.date(), system).week


@pytest.mark.parametrize(
    ("header", "labels", "first_end"),
    [
        ("x", weekly("2024-01-08"), "2024-01-14"),
        ("x", weekly("2024-01-07"), "2024-01-07"),
        ("x;y", weekly("2024-01-07", later(6)), "2024-01-13"),
        ("x;y", weekly("2024-01-10", later(6), form="%d/%m/%Y"), "2024-01-16"),
        ("x;y", weekly("2024-01-08", later(-6)), "2024-01-08"),
        ("x;week", weekly("2024-01-07", numbered("cdc")), "2024-01-13"),
        ("x;week", weekly("2024-01-07", numbered("iso")), "2024-01-07"),
    ],
)
def test_week_starts_are_known_by_their_neighbours_and_their_weekday(header, labels, first_end):
    assert ends(header, labels, date="x")[0] == first_end


def test_mondays_that_are_said_to_end_their_weeks_do():
    assert ends("week ending", weekly("2024-01-08"))[0] == "2024-01-08"
    assert ends("x", weekly("2024-01-08"), date_marks="last")[0] == "2024-01-08"


@pytest.mark.parametrize("from_file", [True, False])
def test_an_update_reads_mondays_as_the_fit_did(from_file):
    series = pd.Series(
        [30, 45, 60, 90, 130, 120], pd.date_range("2024-01-01", periods=6, freq="7D")
    )
    forms = (esmc2.read_counts, esmc2.Counts)[:: 1 if from_file else -1]
    fit = esmc2.fit(
        esmc2.Surveillance(1e6, disease="flu"), forms[0](series[:4]), n_theta=20, seed=1
    )
    table = fit.update(forms[1](series[2:])).data.to_pandas()
    np.testing.assert_array_equal(table["count"], series)
    assert table.index[0] == fit.data.to_pandas().index[0]
