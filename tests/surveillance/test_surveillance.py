"""Shapes of real reports that break other tools, each on an outbreak whose R_eff is known."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import esmc2
from esmc2._data.counts import reports_of
from esmc2._model.base import definition_of
from esmc2._surveillance.presets import NAMES
from esmc2._surveillance.weekdays import weekday_effects

GROWTH, DAYS = 0.03, 84
PATTERN = np.array([1.4, 1.2, 1.1, 1.1, 1.0, 0.7, 0.5])
MODEL = esmc2.Surveillance(1e12, latent_days=3, infectious_days=4)  # too many to deplete
TRUE_R = (1 + 3 * np.expm1(GROWTH)) * (1 + 4 * np.expm1(GROWTH))


def dated(values):
    return pd.Series(np.asarray(values, float), pd.date_range("2024-01-01", periods=len(values)))


def growing(start=100, pattern=1):
    mean = start * np.exp(GROWTH * np.arange(DAYS)) * np.resize(pattern, DAYS)
    return dated(np.random.default_rng(1).poisson(mean))


def fit(data, model=MODEL):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        return esmc2.fit(model, data, n_theta=100, n_x=64, seed=1)


def resolved(data):
    return definition_of(MODEL).resolve(reports_of(data))


def r_eff(result):
    return result.states(n_draws=30).query("variable == 'r_eff'").set_index("time")


def assert_recovers(result, warning=None):
    rows = r_eff(result)
    assert len(rows) == DAYS
    assert rows["q50"].iloc[21:].sub(TRUE_R).abs().max() < 0.2
    assert rows["q2.5"].iloc[-1] < TRUE_R < rows["q97.5"].iloc[-1] < rows["q2.5"].iloc[-1] + 0.6
    assert [warning in text for text in result.warnings] == [True] * (warning is not None)


def batched(counts, reporting_days, filler=0):
    reports = counts.index.day_of_week.isin(reporting_days)
    totals = counts.cumsum()[reports].diff().fillna(counts.iloc[0])
    return totals.reindex(counts.index, fill_value=filler)


@pytest.mark.parametrize("start", [100, 1e6])
def test_a_start_in_mid_epidemic_gives_no_spike(start):
    result = fit(growing(start))
    assert_recovers(result)
    assert r_eff(result)["q50"].between(0.8, 1.6).all()


def test_weekday_effects_are_learnt_and_forecast():
    result = fit(growing(pattern=PATTERN))
    assert_recovers(result)
    medians = result.forecast(7).quantiles([0.5])["q50"].to_numpy()
    np.testing.assert_allclose(
        medians, 100 * np.exp(GROWTH * np.arange(DAYS, DAYS + 7)) * PATTERN, rtol=0.15
    )


def test_three_missing_weeks():
    counts = growing()
    result = fit(counts.drop(counts.index[30:51]))
    assert_recovers(result)
    assert r_eff(result)["sd"].iloc[50] > r_eff(result)["sd"].iloc[29]


@pytest.mark.parametrize(
    ("days", "filler", "warning"),
    [
        (range(5), 0, "Zeros amid"),
        (range(5), np.nan, None),
        ([0, 3], 0, "Zeros amid"),
        ([0], 0, "Zeros amid"),
    ],
    ids=["zero weekends", "blank weekends", "twice a week", "weekly batches"],
)
def test_reports_in_batches(days, filler, warning):
    counts = batched(growing(), days, filler)
    result = fit(counts)
    assert all(warning in text for text in result.warnings)
    assert r_eff(result)["q50"].iloc[28:].sub(TRUE_R).abs().max() < 0.25
    week = (
        result.forecast(7)
        .trajectories()[lambda paths: paths.index.day_of_week.isin(days)]
        .sum()
        .median()
    )
    assert week == pytest.approx(
        (100 * np.exp(GROWTH * np.arange(DAYS - 2, DAYS + 5))).sum(), rel=0.25
    )


@pytest.mark.parametrize(
    ("day", "factor", "warning"),
    [
        (40, 100, "down-weighted: 2024-02-10"),
        (83, 100, "down-weighted: 2024-03-24"),
        (0, 100, "down-weighted: 2024-01-01"),
        (40, 0.01, "down-weighted"),
    ],
)
def test_one_freak_count_is_named_and_does_no_harm(day, factor, warning):
    counts = growing()
    counts.iloc[day] = round(counts.iloc[day] * factor)
    assert_recovers(fit(counts), warning)


def test_a_correction():
    counts = growing()
    counts.iloc[40] = -15
    assert_recovers(fit(counts), "corrections, and were treated as missing: 2024-02-10")


def test_incomplete_last_days():
    counts = growing()
    counts.iloc[-3:] = (counts.iloc[-3:] * [0.8, 0.6, 0.3]).round()
    assert_recovers(
        fit(
            counts,
            esmc2.Surveillance(1e9, latent_days=3, infectious_days=4, completeness=[0.8, 0.6, 0.3]),
        )
    )
    assert r_eff(fit(counts))["q50"].iloc[-1] < TRUE_R - 0.05


@pytest.mark.parametrize("first", [1, 40])
def test_leading_zeros_keep_their_dates_and_the_outbreak_is_caught(first):
    mean = first * np.exp(0.1 * np.arange(40))
    result = fit(dated([0] * 30 + list(np.random.default_rng(1).poisson(mean))))
    rows = r_eff(result)
    assert len(rows) == 70
    assert (
        rows["q2.5"].iloc[-1]
        < (1 + 3 * np.expm1(0.1)) * (1 + 4 * np.expm1(0.1))
        < rows["q97.5"].iloc[-1]
    )
    assert result.current()["cases"].median() == pytest.approx(mean[-1], rel=0.3)
    assert not result.diagnostics()["skipped"].any()


def test_a_long_thin_tail_keeps_r_eff_near_one():
    rng = np.random.default_rng(1)
    wave = 300 * np.exp(-(((np.arange(70) - 25) / 18) ** 2))
    rows = r_eff(fit(dated([*rng.poisson(wave), *rng.integers(0, 3, 200)]))).iloc[-150:]
    assert (rows["q2.5"] < 1).mean() > 0.95
    assert (rows["q97.5"] > 1).mean() > 0.95
    assert rows["q50"].mean() == pytest.approx(1, abs=0.07)


def test_all_zeros_forecast_zeros_and_leave_r_eff_open():
    result = fit(dated([0] * 60))
    assert (result.forecast(7).quantiles([0.9])["q90"] <= 1).all()
    assert r_eff(result)["q2.5"].iloc[-1] < 0.8
    assert any("no case" in text for text in result.warnings)


def test_three_counts_give_a_wide_answer():
    last = r_eff(fit(dated([5, 8, 6]))).iloc[-1]
    assert last["q2.5"] < 0.8 < 1.3 < last["q97.5"]


@pytest.mark.parametrize(
    ("name", "mean"), dict(zip(NAMES, [2.8, 4.6, 8.5, 7.5, 11.7, 15.3], strict=True)).items()
)
def test_a_preset_s_generation_time_is_the_literature_s(name, mean):
    """Near R = 1, log R over the growth rate is the mean generation time, whatever its shape."""
    still = {
        "nu": 0,
        "trend_volatility": 0,
        "level": 1.02,
        "reversion": 1,
        "rho": 1,
        "importation": 0,
    }
    states = esmc2.simulate(
        esmc2.Surveillance(1e12, disease=name, priors=still), 300, seed=1
    ).states
    growth = np.log(states["cases"][300] / states["cases"][299])
    assert np.log(states["r_eff"][300]) / growth == pytest.approx(mean, rel=0.01)


@pytest.mark.parametrize(("observed", "delay"), [("admissions", 7), ("deaths", 16)])
def test_an_outcome_lags_onsets_by_its_delay(observed, delay):
    still = {
        "nu": 0,
        "trend_volatility": 0,
        "level": 1.01,
        "reversion": 1,
        "rho": 0.5,
        "importation": 0,
    }
    states = esmc2.simulate(
        esmc2.Surveillance(1e12, disease="COVID", observed=observed, priors=still), 400, seed=1
    ).states
    growth = np.log(states["incidence"][400] / states["incidence"][399])
    assert np.log(0.5 * states["incidence"][400] / states[observed][400]) / growth == pytest.approx(
        delay, rel=0.02
    )


def test_no_weekday_pattern_is_invented():
    factors, _ = weekday_effects(np.random.default_rng(1).poisson(50, 700).astype(float))
    assert factors[70:].std() < 0.5 * np.sqrt(1 / 50 * 0.15 / 1.85)


reports = st.lists(
    st.one_of(st.none(), st.sampled_from([0, 0, 1, 30, 40, 50, 5000])), min_size=2, max_size=60
)


@settings(max_examples=120)
@given(reports, st.integers(1, 59), st.sampled_from([1, 7]))
def test_later_rows_never_change_the_settled_steps(values, cut, period):
    values = [3, *values]
    early, late = (resolved(esmc2.Counts(part, period=period)) for part in (values[:cut], values))
    assert late.shared_steps(early) >= early.timeline.settled


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Name a disease"),
        ({"disease": "influensa"}, "Did you mean 'influenza'"),
        ({"disease": "flu", "completeness": [90]}, "completeness must be above 0 and at most 1"),
        ({"disease": "flu", "priors": {"fi": 1}}, "priors must be one of"),
        ({"disease": "flu", "population": 5.9}, "exceed the population of 6"),
    ],
)
def test_bad_settings(arguments, message):
    with pytest.raises(ValueError, match=message):
        esmc2.fit(esmc2.Surveillance(**({"population": 1e6} | arguments)), [10, 20])


@pytest.mark.parametrize(
    ("tail", "warning"),
    [([0] * 20, "If reporting stopped"), ([*[np.nan] * 6, 700] * 3, "--gaps accumulate")],
)
def test_a_change_in_reporting_that_no_rule_can_settle_is_named(tail, warning):
    assert any(warning in note for note in resolved([100] * 40 + tail).timeline.notes)
