"""Late reports, simulated by code that shares nothing with the package."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from bench.nowcasts.late_reports import Reporting, increments, snapshots
from support.nowcasts import MODEL
from support.pages import Page

SMALL = {"n_theta": 60, "seed": 1}
pytestmark = pytest.mark.filterwarnings("ignore::esmc2.FitWarning")


def read(table):
    return esmc2.read_counts(table, date="date", report_date="report_date")


def width(fit):
    _, low, high = fit.headline().r_eff
    return np.log(high / low)


def test_late_reports_do_not_pass_for_a_fall(late, late_fit):
    _, low, high = late_fit.headline().r_eff
    assert low < 1 < high < 1.5
    assert esmc2.fit(MODEL, late, nowcast=False, **SMALL).headline().p_above_1 < 0.05


def test_the_nowcast_finds_the_final_counts(late, late_fit, final):
    scores = late_fit.nowcast(periods=14).score(final)
    assert scores["horizon"].tolist() == list(range(-13, 1))
    assert scores["coverage95"].mean() >= 0.85
    uncorrected = (final - late.to_pandas()["count"])[-14:].abs().mean()
    assert scores["mae"].mean() < uncorrected / 4


@pytest.mark.parametrize("completeness", [None, [0.8, 0.6, 0.4]])
def test_an_excluded_count_is_nowcast_from_the_others(completeness, table, final, tmp_path):
    wrong = final.index[-3]
    typed = table.assign(count=table["count"] + 5000 * (table["date"] == wrong))
    model = esmc2.Surveillance(
        1e8, generation_time=esmc2.Duration(5, 2), exclude=[wrong], completeness=completeness
    )
    fit = esmc2.fit(model, read(typed), **SMALL)
    low, high = fit.nowcast().quantiles([0.025, 0.975]).loc[wrong]
    assert low < final[wrong] < high < 2 * final[wrong]
    fit.report(tmp_path / "page.html")
    text = Page(tmp_path / "page.html").text
    assert "(not used)" in text
    assert "were excluded: 2024-03-18" in text


def test_the_outbreak_informs_a_day_that_has_next_to_no_report(late, late_fit):
    assert late.to_pandas()["count"].iloc[-1] < 10
    low, high = late_fit.nowcast().quantiles([0.025, 0.975]).iloc[-1]
    assert 170 < low < 300 < high < 520


def test_neighbouring_days_share_their_errors(late_fit):
    week = late_fit.nowcast(periods=7).trajectories()
    assert week.sum().var() > 2 * week.var(axis=1).sum()


def test_the_forecast_continues_each_path_of_the_nowcast(late_fit):
    joined = late_fit.nowcast(periods=5, horizon=3).trajectories()
    parts = [late_fit.nowcast(periods=5), late_fit.forecast(3)]
    assert joined.equals(pd.concat([part.trajectories() for part in parts]))
    assert joined.T.corr("spearman").iloc[4, 5] > 0.3


def test_on_complete_data_nothing_changes(final):
    prompt = final.reset_index().assign(report_date=final.index)
    ours, plain = (esmc2.fit(MODEL, data, **SMALL) for data in (read(prompt), final))
    assert ours.log_evidence == plain.log_evidence
    assert ours.forecast(3).trajectories().equals(plain.forecast(3).trajectories())
    assert ours.nowcast().quantiles([0.025, 0.975]).eq(final[-4:], axis=0).all().all()


def test_a_short_history_is_named_and_widens(table, final, late_fit):
    counts = esmc2.read_counts(snapshots(table, final.index[-1:]), as_of="as_of")
    fit = esmc2.fit(MODEL, counts, **SMALL)
    assert any("too little history" in text for text in fit.warnings)
    assert width(fit) > 1.5 * width(late_fit)
    assert fit.headline().r_eff[2] > 1


def test_a_silent_weekend_is_no_end_of_the_outbreak(late, final):
    fit = esmc2.fit(MODEL, late.as_of("2024-03-17"), **SMALL)
    assert any("2024-03-16, 2024-03-17" in text and "zeros" in text for text in fit.warnings)
    assert fit.nowcast(periods=2).score(final)["median"].between(230, 390).all()


def test_stated_completeness_overrides(late):
    model = esmc2.Surveillance(1e8, generation_time=esmc2.Duration(5, 2), completeness=[0.5, 0.25])
    ours, plain = (esmc2.fit(model, data, **SMALL) for data in (late, late.to_pandas()))
    assert ours.log_evidence == plain.log_evidence
    paths, so_far = ours.nowcast().trajectories(), late.to_pandas()["count"]
    assert paths.iloc[-3].eq(so_far.iloc[-3]).all()
    assert paths.iloc[-2].median() > 1.5 * so_far.iloc[-2]


def test_counts_that_are_revised_down_are_nowcast_down():
    days = pd.date_range("2023-01-07", periods=30, freq="7D")
    first = np.random.default_rng(1).poisson(1000, 30)
    rows = [(d, d, n) for d, n in zip(days, first, strict=True)]
    rows += [
        (d, later, -round(0.2 * n)) for d, later, n in zip(days, days[1:], first, strict=False)
    ]
    fit = esmc2.fit(MODEL, read(pd.DataFrame(rows, columns=["date", "report_date", "n"])), **SMALL)
    assert fit.nowcast().quantiles([0.5]).iloc[-1, 0] == pytest.approx(0.8 * first[-1], rel=0.05)
    assert fit.forecast(1).quantiles([0.5]).iloc[0, 0] == pytest.approx(800, rel=0.12)


def test_a_short_fast_outbreak_with_corrections_has_no_endless_tail():
    days = pd.date_range("2024-01-01", periods=38, name="date")
    final = pd.Series((2 * np.exp(0.2 * np.arange(38))).round(), days)
    table = increments(final, Reporting(2.5, 0.6, withdrawn=0.05), np.random.default_rng(3))
    fit = esmc2.fit(MODEL, read(table[table["report_date"] <= days[-1]]), **SMALL)
    medians = fit.nowcast(periods=20).quantiles([0.5])["q50"]
    assert medians[:-4].to_numpy() == pytest.approx(final[-20:-4], rel=0.15)


def test_a_change_in_the_delays_is_followed(final):
    rng = np.random.default_rng(4)
    parts = [
        increments(final[:50], Reporting(1.5, 0.6), rng),
        increments(final[50:], Reporting(5, 0.6), rng),
    ]
    table = pd.concat(parts)
    fit = esmc2.fit(MODEL, read(table[table["report_date"] <= final.index[-1]]), **SMALL)
    week = fit.nowcast(periods=7).trajectories().sum()
    assert week.median() == pytest.approx(final[-7:].sum(), rel=0.15)


@pytest.mark.parametrize(
    "options", [{}, {"filter": "bootstrap"}, {"method": "pmmh", "n_theta": 400}]
)
def test_the_papers_model_is_corrected_too(model, series, options):
    final = series[:32].set_axis(pd.date_range("2024-01-01", periods=32))
    table = increments(final, Reporting(2, 0.7), np.random.default_rng(5))
    counts = read(table[table["report_date"] <= final.index[-1]])
    fit = esmc2.fit(model, counts, **({"n_theta": 100, "seed": 1} | options))
    week, so_far = fit.nowcast(periods=7).trajectories().sum(), counts.to_pandas()[-7:].sum().item()
    assert abs(week.median() - final[-7:].sum()) < (final[-7:].sum() - so_far) / 2


def test_the_result_does_not_depend_on_the_threads(late, late_fit):
    other = esmc2.fit(MODEL, late, threads=3, **SMALL)
    assert other.nowcast().trajectories().equals(late_fit.nowcast().trajectories())


def test_multiplication_factors_undo_a_fixed_delay():
    days = pd.date_range("2023-01-07", periods=12, freq="7D")
    rows = [(d, d + pd.Timedelta(weeks=k), n) for d in days for k, n in enumerate((600, 300, 100))]
    table = pd.DataFrame(rows, columns=["date", "report_date", "n"])
    counts = read(table).as_of(days[-1])
    assert (
        esmc2.baselines.multiplication_factors(counts, 3).quantiles([0.5])["q50"].tolist()
        == [1000] * 3
    )
    with pytest.raises(ValueError, match="report_date= or as_of="):
        esmc2.baselines.multiplication_factors(counts.to_pandas(), 3)


def test_a_backtest_sees_only_what_was_known(late, table):
    day = pd.Timestamp("2024-02-14")
    result = esmc2.backtest(MODEL, late, horizon=7, dates=["2024-02-08", day], **SMALL)
    alone = esmc2.fit(MODEL, read(table[table["report_date"] <= day]), **SMALL)
    assert result.forecasts["model"][day].trajectories().equals(alone.forecast(7).trajectories())
    nowcasts = result.nowcast_scores.groupby("forecaster")
    assert nowcasts.size().to_dict() == {"factors": 28, "model": 28}
    assert nowcasts["wis"].mean()["model"] < nowcasts["wis"].mean()["factors"]


def test_a_backtest_scores_no_incomplete_count(late, final):
    scores = esmc2.backtest(MODEL, late, horizon=7, n_theta=12, seed=1).scores
    assert (scores["observed"] / final[scores["time"]].to_numpy()).min() > 0.88
