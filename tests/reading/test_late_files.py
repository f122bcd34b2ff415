"""Public files with late reports, against sums that pandas works out."""

import pandas as pd
import pytest

from esmc2 import read_counts
from esmc2._data.counts import reports_of
from esmc2._reading.options import Options
from esmc2._reading.regions import read_regions
from support.reading import account, follow


def known(counts, day=None):
    return (counts if day is None else counts.as_of(day)).to_pandas().iloc[:, 0].to_dict()


def sums(dates, counts, last, step="D"):
    totals = counts.groupby(dates).sum()
    return totals.reindex(pd.date_range(totals.index[0], last, freq=step), fill_value=0).to_dict()


def check_adds_up(notes):
    used, total, left_out = account(notes)
    assert used + sum(left_out.values()) == total


def test_german_admissions_gain_their_spring_in_november(data_folder):
    path = data_folder / "nowcast/de_hosp_triangle.csv"
    table, notes = pd.read_csv(path, parse_dates=["date", "report_date"]), []
    options = Options(date="date", report_date="report_date", count="count")
    regions = read_regions(path, "location", options, notes.append)
    check_adds_up(notes)
    for region, rows in table.groupby("location"):
        assert not reports_of(regions[region]).warnings
        for day in ("2021-11-16", "2021-11-17", "2022-02-01", "2022-07-02"):
            cut = rows[rows.report_date <= day]
            assert known(regions[region], day) == sums(cut.date, cut["count"], day)


def test_dengue_s_weeks_of_report_move_with_its_weeks_of_onset(data_folder):
    path = data_folder / "nowcast/dengue_pr_triangle.csv"
    table = pd.read_csv(path, parse_dates=["onset_week", "report_week"])
    onset, report = (table[name] + pd.Timedelta(days=6) for name in ("onset_week", "report_week"))
    counts = read_counts(path, report_date="report_week")
    assert counts.to_pandas().sum().item() == 52_987
    for day in ("1990-01-07", "2001-05-06", "2001-05-12", report.max()):
        assert known(counts, day) == sums(onset[report <= day], table["count"], day, "7D")


@pytest.mark.parametrize("name", ["nowcast/respinow_sari", "surveillance/germany_sari"])
def test_the_sari_triangle_is_recognised(data_folder, name):
    path = data_folder / f"{name}_triangle.csv"
    table = pd.read_csv(path, parse_dates=["date"]).query("age_group == '00+'").set_index("date")
    cells = table.filter(like="value_")
    counts = read_counts(path, where={"age_group": "00+"})
    check_adds_up(counts.notes)
    assert known(counts) == cells.sum(axis=1).to_dict()
    assert counts.notes[-1] == "The reports run from 2023-01-01 to 2026-08-16."
    day = pd.Timestamp("2025-01-05")
    assert known(counts, day) == {
        date: row.iloc[: (day - date).days // 7 + 1].sum() for date, row in cells[:day].iterrows()
    }


@pytest.mark.parametrize(
    ("name", "where"),
    [
        ("flusight/vintages", {"location": "06"}),
        ("seasons/vintages", {"location": "50"}),
        ("hubs/us_covid_vintages", {"location": "US", "signal": "ed"}),
        ("hubs/us_covid_vintages", {"location": "02", "signal": "hosp"}),
    ],
)
def test_vintages_give_each_date_s_last_row(data_folder, name, where):
    path = data_folder / f"{name}.csv"
    table = pd.read_csv(path, parse_dates=["date", "as_of"], dtype={"location": str})
    rows = table[(table[list(where)] == pd.Series(where)).all(axis=1)].sort_values("as_of")
    counts = read_counts(path, as_of="as_of", count="value", where=where)
    check_adds_up(counts.notes)
    assert not reports_of(counts).entries.cautions
    for day in rows.as_of.unique()[::9]:
        expected = rows[rows.as_of <= day].groupby("date").value.last()
        assert counts.as_of(day).to_pandas()["value"].dropna().to_dict() == expected.to_dict()


@pytest.mark.parametrize(
    ("name", "onset", "report"),
    [
        ("mers_korea_2015", "dt_onset", "dt_report"),
        ("ebola_sierra_leone_2014", "date_of_onset", "date_of_sample"),
    ],
)
@pytest.mark.parametrize("period", [None, 7])
def test_line_lists_are_counted_as_they_were_reported(data_folder, name, onset, report, period):
    path = data_folder / f"linelists/{name}.csv"
    table = pd.read_csv(path, parse_dates=[onset, report])
    counts = read_counts(path, date=onset, report_date=report, line_list=True, period=period)
    check_adds_up(counts.notes)
    ends = table[onset].dt.to_period("W" if period else "D").dt.end_time.dt.normalize()
    for day in table[report].quantile([0.3, 1], "lower"):
        cut = ends[(table[report] <= day) & (ends <= day)]
        assert known(counts, day) == sums(cut, cut.notna(), day, f"{period or 1}D")


def test_the_advice_leads_to_the_newest_vintage(data_folder, capsys):
    path = data_folder / "flusight/vintages.csv"
    table = pd.read_csv(path, dtype={"location": str}).query("location == '06'")
    counts = follow(path, ["--where", "location=06"], ["--as-of"], capsys)
    assert counts.to_dict() == table.sort_values("as_of").groupby("date").value.last().to_dict()
