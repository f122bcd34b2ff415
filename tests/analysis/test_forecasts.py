import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._inference.smc2 import Smc2
from support import assert_mean

SMALL = {"n_theta": 80, "n_x": 60, "seed": 1}


@pytest.mark.parametrize("method", ["esmc2", "smc2"])
def test_a_known_state_gives_the_observation_law(method):
    model = esmc2.SEIR(1e6, alpha=0.5, gamma=1, nu=0, phi=0.1, rho=0.5, beta0=1e-30, e0=8000, i0=0)
    paths = (
        esmc2.fit(model, [2000], method=method, **SMALL).forecast(3, n_paths=20_000).trajectories()
    )
    mean = np.array([1000, 500, 250])
    assert list(paths.index) == [2, 3, 4]
    assert_mean(paths.to_numpy().T, mean)
    assert_mean((paths.to_numpy().T - mean) ** 2, mean + 0.1 * mean**2)


def test_parameter_uncertainty_runs_through_a_whole_path():
    model = esmc2.SEIR(
        1e9,
        alpha=0.5,
        gamma=1,
        nu=0,
        rho=esmc2.priors.Uniform(0, 1),
        phi=0,
        beta0=1e-30,
        e0=1e8,
        i0=0,
    )
    fit = esmc2.fit(
        model.replace(phi=1e-9), [np.nan, 1e7], method="smc2", n_theta=300, n_x=2, seed=1
    )
    paths, rho = fit.forecast(2, n_paths=8000).trajectories().to_numpy(), fit.summary().loc["rho"]
    shared = np.cov(paths / [[1.25e7], [6.25e6]])[0, 1]
    assert shared == pytest.approx(rho["sd"] ** 2, rel=0.25)


def test_beta_is_frozen_walks_or_is_scaled(fitted):
    def beta(**options):
        return fitted.forecast(10, **options).states().query("variable == 'beta'")

    frozen, walking, halved = beta(), beta(beta="walk"), beta(beta_scale=0.5)
    assert frozen["sd"].nunique() == 1
    assert walking["sd"].iloc[-1] > 1.5 * frozen["sd"].iloc[-1]
    np.testing.assert_allclose(halved["mean"], frozen["mean"] / 2)


def test_explosive_growth_stays_within_the_population(model):
    fit = esmc2.fit(model.replace(population=1e13, nu=3), [0, 1, 3], **SMALL)
    forecast = fit.forecast(300, beta="walk", beta_scale=1e30, n_paths=200)
    assert forecast.trajectories().sum().between(0, 1.001e13).all()
    assert np.isfinite(forecast.quantiles()).all(axis=None)


def test_weekly_forecasts_count_weeks(model, series):
    weekly = (
        series[:56]
        .groupby(np.arange(56) // 7)
        .sum()
        .set_axis(pd.date_range("2024-01-06", periods=8, freq="7D"))
    )
    table = esmc2.fit(model, weekly, **SMALL).forecast(2).quantiles([0.025, 0.5, 0.975])
    assert list(table.columns) == ["q2.5", "q50", "q97.5"]
    assert list(table.index) == list(pd.to_datetime(["2024-03-02", "2024-03-09"]))
    assert table["q2.5"].iloc[0] < weekly.iloc[-1] < table["q97.5"].iloc[0]


def test_later_data_change_no_earlier_forecast(model, series):
    changed = series.copy()
    changed[41:] = (changed[41:] * 1.2).round()
    first, second = (
        esmc2.backtest(model, s, horizon=7, dates=[30, 40, 50], **SMALL) for s in (series, changed)
    )
    for name in ("model", "flat", "ar"):
        same = [
            first.forecasts[name][d].trajectories().equals(second.forecasts[name][d].trajectories())
            for d in (30, 40, 50)
        ]
        assert same == [True, True, False]


def test_a_backtest_is_one_pass_and_equals_separate_fits(model, series, monkeypatch):
    calls, original = [], Smc2.assimilate
    monkeypatch.setattr(Smc2, "assimilate", lambda self: calls.append(original(self)))
    result = esmc2.backtest(model, series, horizon=7, dates=[30, 57], **SMALL)
    assert len(calls) == 57
    alone = esmc2.fit(model, series[:57], **SMALL).forecast(7)
    assert result.forecasts["model"][57].trajectories().equals(alone.trajectories())
    assert len(result.scores) == 3 * (7 + 3)
    row = result.scores.iloc[0]
    assert (row["time"], row["observed"], row["mae"]) == (
        31,
        series[31],
        abs(series[31] - row["median"]),
    )
    assert result.summary().loc["flat", "relative_wis"] == 1
    assert result.summary(by="origin").loc[("flat", 57), "relative_wis"] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dates": [60]}, "with data after it"),
        ({"horizon": 55}, "needs more"),
        ({"horizon": 0}, "at least 1"),
    ],
)
def test_bad_backtests(model, series, options, message):
    with pytest.raises(ValueError, match=message):
        esmc2.backtest(model, series, **({"horizon": 7} | options))


def test_scores_match_bare_values_single_rows_and_one_column_tables(fitted):
    forecast = fitted.forecast(3)
    assert forecast.score([90, 95])["observed"].to_dict() == {61: 90, 62: 95}
    assert forecast.score(pd.Series([95], [62]))["horizon"].tolist() == [2]
    assert esmc2.scores.crps(pd.DataFrame([90, 95, 99]), forecast.trajectories()).shape == (3,)
    with pytest.raises(ValueError, match="indexed like the forecast"):
        forecast.score(pd.Series([1, 2], pd.date_range("2024", periods=2)))
