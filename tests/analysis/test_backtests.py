"""A backtest uses only what was known at each origin, and scores all that it can."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2.priors import Uniform
from support import assert_mean
from support.models import steady

SMALL = {"n_theta": 60, "n_x": 48, "seed": 1}
DAYS = pd.date_range("2024-01-01", periods=200)
SUNDAYS = DAYS[6::7]


def scored(result, forecaster="model"):
    return result.scores[result.scores["forecaster"] == forecaster]


def test_weekly_forecasts_stay_weekly_when_the_later_rows_are_daily():
    series = pd.concat([pd.Series(700, SUNDAYS[:10]), pd.Series(100, DAYS[70:100])])
    result = esmc2.backtest(steady(), series, horizon=3, dates=[SUNDAYS[8]], **SMALL)
    for forecaster in ("model", "flat", "ar"):
        rows = scored(result, forecaster)
        assert (list(rows["time"]), rows["observed"].tolist()) == (list(SUNDAYS[9:12]), [700] * 3)
        assert rows["median"].to_numpy() == pytest.approx(700, rel=0.03)


def test_daily_forecasts_are_summed_to_the_weekly_reports_that_follow():
    series = pd.concat([pd.Series(100, DAYS[:28]), pd.Series(700, SUNDAYS[4:9])])
    rows = scored(esmc2.backtest(steady(), series, horizon=14, dates=[DAYS[27]], **SMALL))
    assert (rows["horizon"].tolist(), rows["observed"].tolist()) == ([7, 14], [700, 700])
    assert rows["median"].to_numpy() == pytest.approx(700, rel=0.03)


def test_every_monthly_forecast_is_scored():
    months = pd.date_range("2021-01-31", periods=30, freq="ME")
    series = pd.Series(100.0 * months.days_in_month, months)
    result = esmc2.backtest(steady(), series, horizon=3, dates=months[15:27], **SMALL)
    assert result.scores.groupby("forecaster").size().tolist() == [36] * 3
    assert result.scores["mae"].max() < 30


def test_every_report_after_blank_weekends_is_scored():
    working = DAYS[:60][DAYS[:60].day_of_week < 5]
    series = pd.Series(np.where(working.day_of_week == 0, 300, 100), working)
    result = esmc2.backtest(steady(), series, horizon=7, dates=working[25:30], **SMALL)
    assert result.scores.groupby("forecaster").size().tolist() == [25] * 3
    assert result.scores["mae"].max() < 10


def test_reports_that_cannot_be_scored_are_counted():
    days = np.cumsum([6, 13, 2, 6, 11, 3, 8, 4, 16, 7, 4, 9, 3])
    series = pd.Series(100.0 * np.diff(days, prepend=0), DAYS[days])
    # The forecast's periods end on days 7, 14, 21 and 28; the reports on 7, 11, 20 and 23.
    with pytest.warns(esmc2.FitWarning, match="3 reports within the forecasts were not scored"):
        result = esmc2.backtest(steady(), series, horizon=4, dates=[DAYS[days[8]]], **SMALL)
    assert scored(result)["observed"].tolist() == [700]


def test_negative_values_of_a_gaussian_stream_are_scored_and_forecast():
    m = esmc2.Model(1)
    m.compartments(A=1)
    m.observe("gauge", m["A"] * m.parameter("level", Uniform(-9, 9)), sd=1)
    series = pd.Series(np.random.default_rng(1).normal(-3, 1, 40), DAYS[:40], name="gauge")
    result = esmc2.backtest(m, series, horizon=3, filter="bootstrap", **SMALL)
    assert len(scored(result)) == 3 * len(result.forecasts["model"]) > 20
    assert (result.scores["median"] < 0).all()
    assert len(result.fit.forecast(3).score(series)) == 3


def test_completeness_applies_only_to_the_counts_that_are_incomplete():
    series = pd.Series([1000.0] * 22 + [900, 600], SUNDAYS[:24])
    model, plain = (
        esmc2.Surveillance(1e9, disease="covid", completeness=c) for c in ([0.9, 0.6], ())
    )
    result = esmc2.backtest(model, series, horizon=1, **SMALL)
    assert set(scored(result)["observed"]) == {1000}
    assert scored(result)["median"].between(950, 1100).all()
    alone = esmc2.fit(plain, series[:21], **SMALL).forecast(1).trajectories()
    assert result.forecasts["model"][SUNDAYS[20]].trajectories().equals(alone)
    assert result.fit.update(series).draws().equals(esmc2.fit(model, series, **SMALL).draws())

    with pytest.warns(esmc2.FitWarning, match="Incomplete counts were not scored: 2024-06-09"):
        late = esmc2.backtest(model, series, horizon=2, dates=SUNDAYS[[20, 22]], **SMALL)
    assert scored(late)["observed"].tolist() == [1000]
    assert 950 < late.forecasts["model"][SUNDAYS[22]].quantiles([0.5]).iloc[0, 0] < 1100


@pytest.mark.filterwarnings("ignore:The new data revise")
def test_a_count_that_was_revised_later_was_incomplete_at_its_origin():
    model = esmc2.Surveillance(1e9, disease="covid", completeness=0.6)
    first = esmc2.fit(model, pd.Series([1000.0] * 11 + [600], SUNDAYS[:12]), **SMALL)
    history = first.update(pd.Series([1000.0] * 5 + [600], SUNDAYS[11:17])).data
    result = esmc2.backtest(model, history, horizon=1, dates=[SUNDAYS[11]], **SMALL)
    assert (
        result.forecasts["model"][SUNDAYS[11]]
        .trajectories()
        .equals(first.forecast(1).trajectories())
    )


def driven(pace, **options):
    m = esmc2.Model(1e9)
    rate = m.parameter("share", Uniform(0.5, 1.5)) * m.covariate("pace", pace, **options)
    m.observe("cases", m.inflow(m.compartments(A=0)[0], rate=rate))
    return m


@pytest.mark.parametrize("form", ["daily", "array", "every tenth day"])
def test_only_a_covariate_known_in_advance_is_used_after_the_origin(form):
    pace = pd.Series(np.where(np.arange(41) <= 22, 100.0, 500), DAYS[:41])
    given = {"daily": pace, "array": pace.to_numpy(), "every tenth day": pace[::10]}[form]
    run = {"horizon": 12, "dates": [DAYS[22]], **SMALL}
    with pytest.warns(esmc2.FitWarning, match="held pace.*known_in_advance=True"):
        blind = esmc2.backtest(driven(given), pace, **run)
    flat = esmc2.fit(driven(pd.Series(100.0, DAYS[:41])), pace[:23], **SMALL).forecast(12)
    assert blind.forecasts["model"][DAYS[22]].trajectories().equals(flat.trajectories())

    told = esmc2.backtest(driven(given, known_in_advance=True), pace, **run)
    assert scored(told)["median"].iloc[-1] > 400
    assert blind.fit.forecast(12).trajectories().equals(told.fit.forecast(12).trajectories())


def test_a_few_later_rows_are_scored_on_the_periods_of_the_forecast_s_data():
    forecast = esmc2.fit(steady(), pd.Series(700, SUNDAYS[:10]), **SMALL).forecast(4)
    table = forecast.score(pd.Series([690, 710], SUNDAYS[[11, 13]]))
    assert (table["horizon"].tolist(), table["observed"].tolist()) == ([2, 4], [690, 710])
    assert table["mae"].max() < 30


@pytest.mark.parametrize("dt", [1, 3.5, 7])
def test_a_level_reads_its_covariate_on_its_own_day_whatever_the_step(dt):
    m = esmc2.Model(1, dt=dt)
    m.observe("level", m.compartments(A=1)[0] * m.covariate("day", np.arange(1.0, 29)), sd=1e-3)
    outbreak = esmc2.simulate(m, 3, period=7, seed=1)
    assert outbreak.states["level"].tolist() == [7, 14, 21]
    fit = esmc2.fit(m, outbreak.counts, method="smc2", **SMALL)
    assert_mean(fit.forecast(1).trajectories().iloc[0], 28)


@pytest.mark.parametrize(("gaps", "surge"), [({}, 420), ({"gaps": "accumulate"}, 100)])
def test_rows_that_are_left_out_of_a_score_are_no_gap(gaps, surge):
    forecast = esmc2.fit(
        steady(), esmc2.Counts(pd.Series(100, DAYS[:30]), **gaps), **SMALL
    ).forecast(7)
    for later in ([surge], [surge, 100, 100, 100]):
        first = forecast.score(pd.Series(later, DAYS[33 : 33 + len(later)])).iloc[0]
        assert (first["horizon"], first["observed"]) == (4, surge)
        assert first["median"] == pytest.approx(100, abs=5)


@pytest.mark.parametrize("rows", [slice(None), slice(10, None)], ids=["all", "later"])
def test_a_week_that_began_before_a_daily_forecast_is_left_out(rows):
    forecast = esmc2.fit(steady(), pd.Series(100, DAYS[:73]), **SMALL).forecast(14)
    table = forecast.score(pd.Series(700, SUNDAYS)[rows])
    assert (list(table.index), table["mae"].max() < 20) == ([SUNDAYS[11]], True)


def test_undated_weeks_are_scored_by_their_row_numbers():
    weeks = pd.Series(700 + np.arange(20))
    forecast = esmc2.fit(steady(), esmc2.Counts(weeks[:16], period=7), **SMALL).forecast(4)
    for observed in (weeks, weeks[16:], esmc2.Counts(weeks[16:], period=7)):
        assert forecast.score(observed)["observed"].tolist() == weeks[16:].tolist()


def test_running_totals_are_not_scored_as_counts():
    running = pd.Series(100, DAYS[:30]).cumsum()
    forecast = esmc2.fit(steady(), esmc2.Counts(running[:20], cumulative=True), **SMALL).forecast(3)
    with pytest.raises(ValueError, match="cumulative=True"):
        forecast.score(running)
    assert forecast.score(esmc2.Counts(running, cumulative=True))["observed"].tolist() == [100] * 3


@pytest.mark.filterwarnings("ignore:The new data revise")
def test_a_small_revision_does_not_make_a_count_incomplete():
    model = esmc2.Surveillance(1e9, disease="covid", completeness=[0.9, 0.6])
    first = esmc2.fit(model, pd.Series([1000.0] * 12 + [900, 600], SUNDAYS[:14]), **SMALL)
    history = first.update(pd.Series([1001.0] * 16 + [900, 600], SUNDAYS[:18])).data
    result = esmc2.backtest(model, history, horizon=1, dates=SUNDAYS[9:15], **SMALL)
    assert scored(result)["median"].between(950, 1120).all()


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (steady(), pd.Series(700, SUNDAYS).asfreq("D"), "--period 7"),
        (steady(streams=("a", "b")), pd.DataFrame({"a": 100, "b": np.nan}, DAYS), "b has fewer"),
    ],
)
def test_a_backtest_that_can_score_nothing_says_why(model, data, message):
    with pytest.raises(ValueError, match=message):
        esmc2.backtest(model, data, horizon=3, **SMALL)
