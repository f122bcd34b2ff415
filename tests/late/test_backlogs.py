"""A steady outbreak whose reports are held up, and come in the days after."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from bench.nowcasts.late_reports import Reporting, increments, snapshots
from support.nowcasts import MODEL, SMALL, fitted, last_week, warns

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
HELD = "far fewer reports than were due"


def held_up(table, first, last, share, step=1):
    """Only a share of these days' reports comes. The rest is spread over the next three."""
    rng, slow = np.random.default_rng(3), table["report_date"].between(first, last)
    chances = [share, *[(1 - share) / 3] * 3]
    parts = rng.multinomial(table["count"][slow], chances).T
    later = pd.date_range(last, periods=4, freq=f"{step}D")[1:]
    rows = [
        table[slow].assign(count=n, report_date=day)
        for n, day in zip(parts[1:], later, strict=True)
    ]
    every = pd.concat([table[~slow], table[slow].assign(count=parts[0]), *rows])
    return every.groupby(["date", "report_date"]).sum().reset_index()


def known(table, day):
    return table[table["report_date"] <= day]


@pytest.fixture(scope="module")
def every(final):
    return increments(final, Reporting(3, 0.8), np.random.default_rng(2))


@pytest.mark.parametrize(
    ("share", "day", "still_held"),
    [
        (0.3, "2024-03-06", True),
        (0.3, "2024-03-13", True),
        (0.3, "2024-03-15", True),
        (0.3, "2024-03-18", False),
        (0, "2024-03-15", True),
    ],
)
def test_a_holiday_is_no_fall_and_its_catch_up_no_rise(every, final, share, day, still_held):
    fit = fitted(known(held_up(every, "2024-03-05", "2024-03-14", share), day))
    low, median, high = last_week(fit)
    assert low < final[:day][-7:].sum() < high < 2 * median
    assert fit.headline().r_eff[0] == pytest.approx(1, abs=0.12)
    assert warns(fit, HELD) == still_held


def test_a_holiday_week_is_no_fall():
    weeks = pd.date_range("2024-01-07", periods=24, freq="7D", name="date")
    table = increments(pd.Series(2000, weeks), Reporting(6, 0.7), np.random.default_rng(1))
    fit = fitted(known(held_up(table, weeks[-1], weeks[-1], 0.3, step=7), weeks[-1]))
    low, _, high = last_week(fit, 1)
    assert warns(fit, HELD)
    assert 900 < low < 2000 < high


def test_regions_do_not_borrow_a_catch_up(every, final):
    table = known(held_up(every, "2024-03-05", "2024-03-14", 0.3), "2024-03-18")
    new = esmc2.read_counts(snapshots(table, final.index[-3:-2]), as_of="as_of")
    regions = {"old": esmc2.read_counts(table, report_date="report_date"), "new": new}
    rows = esmc2.fit_many(MODEL, regions, **SMALL).nowcasts.query("region == 'new'")
    assert rows["q50"][-7:].sum() == pytest.approx(2100, rel=0.15)


def test_a_holiday_in_a_rise_is_no_fall(final):
    rng = np.random.default_rng(1)
    rising = pd.Series(rng.poisson(5 * np.exp(0.065 * np.arange(len(final)))), final.index)
    table = held_up(increments(rising, Reporting(3), rng), "2024-03-17", "2024-03-20", 0.5)
    fit = fitted(known(table, "2024-03-20"))
    assert warns(fit, HELD)
    assert fit.headline().r_eff[1] > 1


def test_a_cleared_queue_is_no_backlog(every, final):
    pending = (every["date"] <= final.index[-4]) & (every["report_date"] > final.index[-4])
    table = every.assign(report_date=every["report_date"].mask(pending, final.index[-4]))
    fit = fitted(known(table.groupby(["date", "report_date"]).sum().reset_index(), final.index[-1]))
    low, _, high = last_week(fit)
    assert not warns(fit, HELD)
    assert low < final[-7:].sum() < high


def test_an_old_blank_that_a_slow_version_fills_is_final():
    weeks = pd.date_range("2023-01-01", periods=70, freq="7D", name="date")
    table = increments(pd.Series(2000, weeks), Reporting(6, 0.7), np.random.default_rng(1))
    versions = snapshots(held_up(table, weeks[-1], weeks[-1], 0.3, step=7), weeks[-20:])
    blank = versions["date"].isin(weeks[[2, 50]]) & (versions["as_of"] < weeks[-1])
    versions["count"] = versions["count"].mask(blank)
    fit = esmc2.fit(MODEL, esmc2.read_counts(versions, as_of="as_of"), **SMALL)
    medians = fit.nowcast(periods=70).trajectories().median(axis=1)
    assert medians.iloc[[2, 50]].tolist() == pytest.approx([2000, 2000], rel=0.01)


def test_a_steep_fall_is_no_backlog(final):
    rng = np.random.default_rng(1)
    means = 1000 * np.exp(-0.15 * np.maximum(np.arange(len(final)) - 65, 0))
    table = increments(pd.Series(rng.poisson(means), final.index), Reporting(3), rng)
    fit = fitted(known(table, final.index[-1]))
    assert not warns(fit, HELD)
    assert fit.headline().r_eff[2] < 1


def test_prompter_reports_are_no_backlog(final):
    rng = np.random.default_rng(1)
    parts = increments(final[:-14], Reporting(6), rng), increments(final[-14:], Reporting(2), rng)
    assert not warns(fitted(known(pd.concat(parts), final.index[-1])), HELD)


def test_a_file_that_is_dated_too_late_makes_no_fall(every, final):
    versions = snapshots(every, final.index[-30:]).replace(
        {"as_of": {final.index[-1]: pd.Timestamp("2024-03-23")}}
    )
    fit = esmc2.fit(MODEL, esmc2.read_counts(versions, as_of="as_of"), **SMALL)
    low, _, high = last_week(fit)
    assert warns(fit, "wrongly dated")
    assert low < final[-7:].sum() < high


def test_a_new_definition_from_some_date_on_is_no_delay(every, final):
    versions = snapshots(every, final.index[-40:])
    versions.loc[
        (versions["as_of"] == final.index[-1]) & (versions["date"] > final.index[-25]), "count"
    ] *= 2
    fit = esmc2.fit(MODEL, esmc2.read_counts(versions, as_of="as_of"), **SMALL)
    assert warns(fit, "single event")
    assert last_week(fit)[1] == pytest.approx(2 * final[-7:].sum(), rel=0.15)
