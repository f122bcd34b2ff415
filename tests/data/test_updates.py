"""Where an update puts new rows, and what it refuses."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2 import Counts
from esmc2._cli.main import main
from esmc2._data.counts import reports_of
from esmc2._inference.smc2 import Smc2
from support.models import steady

pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")
SMALL = {"n_theta": 20, "n_x": 16, "seed": 1}
W = pd.Series(np.random.default_rng(1).poisson(700, 20), name="cases")
SUNDAYS = pd.date_range("2024-01-07", periods=20, freq="7D")
FLAGS = ["--population=1e7", "--disease=mpox", "--n-theta=12", "--n-x=16", "--seed=1"]


def fitted(data, model=None):
    return esmc2.fit(model or steady(), data, **SMALL)


def assert_same(ours, theirs):
    assert ours.data.to_pandas().equals(theirs.data.to_pandas())
    assert ours.draws().equals(theirs.draws())


@pytest.mark.parametrize("old", [W[:16], W[:16].to_numpy()], ids=["series", "array"])
@pytest.mark.parametrize(
    "new",
    [
        W[16:],
        W[W.index >= 16],
        W[16:].reset_index(drop=True),
        W,
        W[16:].tolist(),
        Counts(W[16:], period=7),
        Counts(W[16:].tolist(), period=7),
        W[16:].set_axis(pd.Index(range(119, 141, 7), name="day")),
    ],
    ids=["slice", "mask", "renumbered", "whole", "list", "counts", "bare counts", "days"],
)
def test_undated_weeks_are_added_not_overwritten(old, new, tmp_path):
    fitted(Counts(old, period=7)).save(tmp_path / "fit")
    updated = esmc2.load(tmp_path / "fit").update(new)
    assert updated.data.to_pandas().iloc[:, 0].tolist() == W.tolist()
    assert updated.draws().equals(fitted(Counts(W, period=7)).draws())
    assert not updated.warnings


def test_a_series_row_numbers_place_an_overlap_and_a_gap():
    fit = fitted(Counts(W[4:16], period=7))
    assert_same(fit.update(W[12:]), fitted(Counts(W[4:], period=7)))
    assert_same(fit.update(W[18:]), fitted(Counts(W.mask(W.index.isin([16, 17]))[4:], period=7)))


@pytest.mark.parametrize(("period", "start"), [(1, 16), (7, 12)])
def test_row_numbers_that_could_mean_two_things_are_refused(period, start):
    with pytest.raises(ValueError, match=rf"numbered from {start}.*to_numpy"):
        fitted(Counts(W[:16].to_numpy(), period=period), steady(700 / period)).update(W[start:])


def test_bare_values_follow_calendar_months_and_running_totals():
    months = pd.Series(
        3000 + np.arange(6), pd.date_range("2023-10-31", periods=6, freq="ME"), name="cases"
    )
    assert_same(fitted(months[:3]).update([3003, 3004, 3005]), fitted(months))
    running = (W // 7).cumsum().tolist()
    updated = fitted(Counts(running[:16], cumulative=True)).update(
        Counts(running[16:], cumulative=True)
    )
    assert_same(updated, fitted(Counts(running, cumulative=True)))


def test_weeks_that_end_on_another_day_are_refused():
    weeks = W.set_axis(SUNDAYS)
    with pytest.raises(ValueError, match="these days end none: 2024-01-13"):
        fitted(weeks[:16]).update(weeks.shift(-1, freq="D")[1:])


def test_a_stated_period_changes_only_when_the_new_rows_state_theirs():
    days = pd.Series(100, pd.date_range("2023-12-01", "2023-12-31"), name="cases")
    fit, weeks = fitted(Counts(days, period=1)), W.set_axis(SUNDAYS)[:4]
    with pytest.raises(ValueError, match=r"new data's are 7.*--period 7"):
        fit.update(weeks)
    periods = fit.update(Counts(weeks, period=7)).update([700]).data.periods
    assert (periods["last"] - periods["first"]).dt.days.tolist() == [0] * 31 + [6] * 5


def test_a_late_or_revised_report_knows_the_day_on_which_it_came():
    weeks = W.set_axis(SUNDAYS).astype(float)
    early = weeks[:10].copy()
    early.iloc[[4, 9]] = np.nan, 500
    (rows,) = reports_of(fitted(early).update(weeks[:12]).update(weeks).data).rows
    expected = np.where(np.isin(np.arange(20), [4, 9]), rows.last[11], rows.last)
    assert rows.known.tolist() == expected.tolist()


def arrivals(values):
    m = esmc2.Model(1e9)
    rate = m.parameter("share", esmc2.priors.Uniform(0, 2)) * m.covariate("pace", values)
    m.observe("cases", m.inflow(m.compartments(A=0)[0], rate=rate))
    return m


@pytest.mark.parametrize("form", ["series", "overlap", "next days", "whole array"])
def test_an_update_extends_a_covariate_and_reruns_nothing(form, tmp_path, monkeypatch):
    pace = pd.Series(100.0 + 5 * np.arange(30), pd.date_range("2024-01-01", periods=30))
    counts = pace.rename("cases")[:28]
    given = pace if form in ("series", "overlap") else pace.to_numpy()
    fitted(counts[:20], arrivals(given[:20])).save(tmp_path / "fit")
    fit, whole = esmc2.load(tmp_path / "fit"), fitted(counts, arrivals(given))
    with pytest.raises(ValueError, match=r"'pace' is too short.*an update.*covariates="):
        fit.update(counts[20:])
    steps, original = [], Smc2.assimilate
    monkeypatch.setattr(Smc2, "assimilate", lambda s: steps.append(original(s)))
    more = given[{"overlap": 15, "whole array": 0}.get(form, 20) :]
    updated = fit.update(counts[20:], covariates={"pace": more})
    assert len(steps) == 8
    assert_same(updated, whole)
    assert updated.forecast(2).trajectories().equals(whole.forecast(2).trajectories())


def test_an_update_that_revises_a_covariate_redoes_the_fit():
    pace = pd.Series(100.0, pd.date_range("2024-01-01", periods=12))
    revised, counts = pace.mask(pace.index == "2024-01-04", 50), pace.rename("cases")
    updated = fitted(counts[:8], arrivals(pace)).update(counts[8:], covariates={"pace": revised})
    assert_same(updated, fitted(counts, arrivals(revised)))
    with pytest.raises(ValueError, match="Did you mean 'pace'"):
        updated.update([100], covariates={"paec": [1]})


@pytest.mark.parametrize(
    ("header", "dates", "new_rows"),
    [
        ("date", [*SUNDAYS[:10], *pd.date_range("2024-03-11", periods=6)], 6),
        ("week_start", SUNDAYS[:6], 1),
        ("date", pd.date_range("2023-06-01", periods=6, freq="MS"), 1),
        ("date", pd.period_range("2023-06", periods=6, freq="M"), 1),
        ("date", pd.date_range("2023-01-01", periods=6, freq="QS"), 1),
    ],
    ids=["to daily", "week starts", "month starts", "months", "quarters"],
)
def test_the_command_s_update_with_a_few_rows_equals_one_fit(header, dates, new_rows, tmp_path):
    values = [700] * 10 + [100] * 6 if len(dates) > 10 else [700, 690, 720, 680, 710, 700]
    table = pd.DataFrame({header: dates, "cases": values})
    for name, rows in {"old": table[:-new_rows], "new": table[-new_rows:], "all": table}.items():
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    assert main(["fit", str(tmp_path / "old.csv"), *FLAGS, "--out", str(tmp_path / "updated")]) == 0
    assert main(["update", str(tmp_path / "updated"), str(tmp_path / "new.csv")]) == 0
    model = esmc2.Surveillance(1e7, disease="mpox")
    whole = esmc2.fit(model, esmc2.read_counts(tmp_path / "all.csv"), n_theta=12, n_x=16, seed=1)
    assert_same(esmc2.load(tmp_path / "updated/fit.esmc2"), whole)


@pytest.mark.parametrize(("old", "new", "rows"), [(16, 20, 20), (16, 14, 16), (2, 5, 5)])
@pytest.mark.parametrize("cumulative", [False, True])
def test_undated_counts_that_begin_at_the_start_are_not_appended(old, new, rows, cumulative):
    revised = W + (W.index == 1) * 2 + (W.index > 5) * (new > old)
    before, after = (
        Counts((w.cumsum() if cumulative else w).tolist()[:n], period=7, cumulative=cumulative)
        for w, n in ((W, old), (revised, new))
    )
    if cumulative and new < old:  # the last totals would then be too low for the others
        after = Counts(W.cumsum().tolist()[:new], period=7, cumulative=True)
    assert len(fitted(before).update(after).data) == rows


def test_the_answer_to_an_update_s_question_holds_for_the_old_rows_too():
    days = pd.date_range("2024-01-01", periods=15)
    table = pd.Series(300.0, days[2::3], name="cases").reindex(days)
    fit = fitted(table[:6], steady(overdispersion=1))
    with pytest.raises(ValueError, match="--gaps accumulate"):
        fit.update(table[6:])
    answered = fit.update(Counts(table[6:], gaps="accumulate"))
    assert answered.data.periods.equals(Counts(table, gaps="accumulate").periods)


def test_a_period_that_is_stated_in_an_update_leaves_the_past_alone(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    days = pd.Series(100, pd.date_range("2024-03-11", periods=12))
    series = pd.concat([pd.Series(700, SUNDAYS[:10]), days]).rename("cases").rename_axis("date")
    for name, rows in {"weeks": series[:10], "days": series[10:16], "all": series}.items():
        rows.to_csv(f"{name}.csv")
    assert main(["fit", "weeks.csv", "--period", "7", *FLAGS]) == 0
    assert main(["update", "esmc2-results", "all.csv"]) == 2
    assert "only the new rows, with their own --period" in capsys.readouterr().err
    assert main(["update", "esmc2-results", "days.csv", "--period", "1"]) == 0
    assert main(["update", "esmc2-results", "all.csv"]) == 0
    periods = esmc2.load("esmc2-results/fit.esmc2").data.periods
    assert (periods["last"] - periods["first"]).dt.days.tolist() == [6] * 10 + [0] * 12


def test_a_new_region_takes_the_first_command_s_period(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame({"A": W.to_numpy(), "B": W.to_numpy()}, SUNDAYS.rename("date")).asfreq("D")
    table[["A"]][:50].to_csv("old.csv")
    table.to_csv("new.csv")
    assert main(["fit", "old.csv", "--by=columns", "--period=7", "--threads=1", *FLAGS]) == 0
    assert main(["update", "esmc2-results", "new.csv", "--threads=1"]) == 0
    fits = [esmc2.load(path) for path in tmp_path.glob("esmc2-results/*/fit.esmc2")]
    assert [(len(fit.data), fit.data.period) for fit in fits] == [(20, 7)] * 2


@pytest.mark.parametrize("options", [{}, {"period": 7}])
def test_weeks_on_a_daily_grid_take_the_newer_table(options):
    table = W.set_axis(SUNDAYS).asfreq("D")
    assert_same(
        fitted(Counts(table[:60], **options)).update(table), fitted(Counts(table, **options))
    )
