"""Versions of a steady outbreak's data that are not like the others."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from bench.nowcasts.late_reports import Reporting, increments, snapshots
from support.nowcasts import MODEL, SMALL, fitted, last_week, warns

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")


def test_one_report_dated_some_days_ahead_makes_no_fall(table, final):
    slip = {"date": final.index[-5:-4], "report_date": pd.Timestamp("2024-03-23"), "count": 1}
    fit = fitted(pd.concat([table, pd.DataFrame(slip)]))
    assert warns(fit, "2024-03-21, 2024-03-22, 2024-03-23")
    assert last_week(fit)[1] == pytest.approx(2100, rel=0.2)


@pytest.mark.parametrize("level", [5, 12])
def test_a_small_region_that_falls_silent_has_not_collapsed(final, level):
    rng = np.random.default_rng(1)
    table = increments(pd.Series(rng.poisson(level, len(final)), final.index), Reporting(3), rng)
    counts = snapshots(table[table["report_date"] <= final.index[-7]], final.index[-40:])
    every = [(day, date) for day in final.index[-40:] for date in final[:day].index]
    known = counts.set_index(["as_of", "date"]).reindex(every, fill_value=0)
    low, _, high = last_week(
        esmc2.fit(MODEL, esmc2.read_counts(known.reset_index(), as_of="as_of"), **SMALL)
    )
    assert 2 * level < low < 7 * level < high


def test_an_outbreak_that_fades_is_not_taken_for_a_pause(final):
    rng = np.random.default_rng(1)
    fading = pd.Series(rng.poisson(200 * np.exp(-0.15 * np.arange(len(final)))), final.index)
    table = increments(fading, Reporting(2, 0.5), rng)
    fit = fitted(table[table["report_date"] <= final.index[-1]])
    assert not warns(fit, "Next to nothing")
    assert last_week(fit)[1] == 0


def test_a_new_case_definition_is_no_delay(table, final):
    versions = snapshots(table, final.index[-40:])
    versions.loc[versions["as_of"] >= final.index[-3], "count"] *= 2
    fit = esmc2.fit(MODEL, esmc2.read_counts(versions, as_of="as_of"), **SMALL)
    assert warns(fit, "2024-03-18 changed most old counts")
    assert last_week(fit)[1] == pytest.approx(2 * final[-7:].sum(), rel=0.15)


@pytest.mark.parametrize("level", [10, 100])
def test_long_delays_are_no_change_of_definition(final, level):
    table = increments(pd.Series(level, final.index), Reporting(12), np.random.default_rng(1))
    assert not warns(fitted(table[table["report_date"] <= final.index[-1]]), "definition")


@pytest.mark.parametrize(("listed", "too_few"), [(5, True), (60, False)])
def test_files_that_drop_periods_before_they_are_complete_get_a_warning(
    table, final, listed, too_few
):
    versions = snapshots(table, final.index[-30:]).groupby("as_of").tail(listed)
    fit = esmc2.fit(MODEL, esmc2.read_counts(versions, as_of="as_of"), **SMALL)
    assert warns(fit, "go further back") == too_few


def test_a_plain_series_borrows_nothing_from_dated_ones(late, final):
    regions = esmc2.fit_many(MODEL, {"dated": late, "plain": final}, **SMALL)
    assert set(regions.nowcasts["region"]) == {"dated"}


def test_stated_completeness_fills_the_table(final):
    model = esmc2.Surveillance(1e8, generation_time=esmc2.Duration(5, 2), completeness=[0.5])
    counts = final.where(final.index < final.index[-1], 150)
    rows = esmc2.fit_many(model, {"one": counts}, **SMALL).nowcasts
    assert rows["reported"].iloc[-1] == 150
    assert rows["q50"].iloc[-1] == pytest.approx(300, rel=0.1)


def test_an_audit_of_old_records_is_not_expected_again(table, final):
    found = pd.DataFrame({"date": final.index[:20], "report_date": final.index[-2], "count": 30})
    fit = fitted(pd.concat([table, found]).groupby(["date", "report_date"]).sum().reset_index())
    month = fit.nowcast(periods=49).trajectories()[:28].sum()
    assert month.median() == pytest.approx(final[-49:-21].sum(), rel=0.02)


def test_a_wrong_file_and_its_repair_start_no_nowcast(final):
    fit = esmc2.fit(MODEL, final[:-2], **SMALL).update(final[:-1] // 2).update(final)
    assert fit.log_evidence == esmc2.fit(MODEL, final, **SMALL).log_evidence


def test_a_few_prompt_snapshots_change_nothing(final):
    versions = pd.concat({day: final[:day] for day in final.index[-4:]}, names=["as_of"])
    fit = esmc2.fit(MODEL, esmc2.read_counts(versions.reset_index(), as_of="as_of"), **SMALL)
    assert fit.log_evidence == esmc2.fit(MODEL, final, **SMALL).log_evidence


def weeks_on(table, day):
    """Those that have ended, on a Saturday."""
    known = table[table["report_date"] <= day].groupby("date")["count"].sum()
    return known.resample("W-SAT").sum()[1:][: pd.Timestamp(day)].rename("n")


@pytest.fixture(scope="module")
def daily():
    days = pd.date_range("2023-10-01", "2024-03-30", name="date")
    return increments(pd.Series(100, days), Reporting(6, 0.7), np.random.default_rng(1))


WEDNESDAYS = pd.date_range("2023-12-06", "2024-03-13", freq="7D")


@pytest.mark.parametrize("last", ["2024-03-18", "2024-03-22"])
def test_a_release_on_another_weekday_widens(daily, last):
    days = [*WEDNESDAYS, pd.Timestamp(last)]
    versions = pd.concat({day: weeks_on(daily, day) for day in days}, names=["as_of"])
    fit = esmc2.fit(MODEL, esmc2.read_counts(versions.reset_index(), as_of="as_of"), **SMALL)
    low, _, high = last_week(fit, 1)
    assert warns(fit, "2 days")
    assert low < 700 < high


def test_a_fuller_plain_file_of_the_same_weeks_widens(daily):
    fit = esmc2.fit(MODEL, weeks_on(daily, WEDNESDAYS[-7]), **SMALL)
    for day in [*WEDNESDAYS[-6:], "2024-03-15"]:
        fit = fit.update(weeks_on(daily, day))
    low, _, high = last_week(fit, 1)
    assert warns(fit, "--as-of")
    assert low < 700 < high
    assert not warns(fit.update(weeks_on(daily, "2024-03-20")), "--as-of")


def test_earlier_plain_files_get_the_lag_that_a_dated_one_shows(table, final):
    def file(day):
        return snapshots(table, pd.DatetimeIndex([day]))[:-2]

    first, *days, last = final.index[-10:]
    fit = esmc2.fit(MODEL, file(first).drop(columns="as_of"), n_theta=12, seed=1)
    for day in days:
        fit = fit.update(file(day).drop(columns="as_of"))
    counts = fit.update(esmc2.read_counts(file(last), as_of="as_of")).data
    assert counts.as_of(days[3]).to_pandas()["count"].tolist() == file(days[3])["count"].tolist()
