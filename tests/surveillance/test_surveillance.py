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
        return esmc2.fit(model, data, n_theta=60, n_x=48, seed=1)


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
        (40, 100, "moved it little: 2024-02-10"),
        (83, 100, "moved it little: 2024-03-24"),
        (0, 100, "moved it little: 2024-01-01"),
        (40, 0.01, "moved it little"),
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


def test_no_weekday_pattern_is_invented():
    factors, _ = weekday_effects(np.random.default_rng(1).poisson(50, 700).astype(float))
    assert factors[70:].std() < 0.5 * np.sqrt(1 / 50 * 0.15 / 1.85)


def test_a_new_weekday_habit_is_learnt_within_a_month_and_one_wild_count_teaches_little():
    counts = np.random.default_rng(1).poisson(500, 210).astype(float)
    counts[100] *= 100
    counts[182:] *= np.resize([3, 1, 1, 1, 1, 0, 0], 28)
    factors, _ = weekday_effects(counts)
    assert np.abs(factors[70:182] - 1).max() < 0.15
    assert factors[-7] > 2 > 0.5 > factors[-2:].max()


def test_batches_on_random_days_make_next_to_no_weekday_pattern():
    rng, errors = np.random.default_rng(1), []
    for _ in range(60):
        totals = rng.poisson(500, 140).cumsum()
        reported = np.maximum.accumulate(totals * (rng.random(140) > 0.35))
        factors, _ = weekday_effects(np.diff(reported, prepend=0.0))
        errors.append(np.abs(factors[70:] - 1).mean())
    assert np.mean(errors) < 0.08  # learning from every day alike gives 0.12, with an se of 0.01


@pytest.mark.parametrize("before", [0, 0.2])
def test_a_jump_from_next_to_nothing_is_no_weekday_pattern(before):
    counts = np.random.default_rng(1).poisson([before] * 40 + [3000] * 7).astype(float)
    factors, _ = weekday_effects(counts)
    assert np.abs(factors[-7:] - 1).max() < 0.2


@pytest.mark.parametrize("start", [3, 100])
@pytest.mark.parametrize(("weekdays", "daily_for"), [([2], 2), ([0, 3], 6), ([0, 1, 2, 3, 4], 9)])
def test_reports_that_turn_daily_are_no_surge(weekdays, daily_for, start):
    counts = growing(start)
    comes = counts.index.day_of_week.isin(weekdays) | (np.arange(DAYS) >= DAYS - daily_for)
    result = fit(counts.cumsum().where(comes).ffill().fillna(0).diff().fillna(0))
    expected = start * np.exp(GROWTH * (DAYS + np.arange(7)))
    ratios = result.forecast(7).trajectories().median(axis=1) / expected
    assert ratios.between(0.5, 2).all()


def test_a_new_level_is_believed_at_its_second_count_and_leaves_r_eff_open_until_more_come():
    counts = growing()
    counts.iloc[-14:] *= 5
    early, later = fit(counts[:-11]), fit(counts)
    for result in (early, later):
        assert result.doubted()[["time", "verdict"]].to_numpy().tolist() == [
            [counts.index[-14], "new_level"]
        ]
    assert early.forecast(1).trajectories().iloc[0].median() == pytest.approx(
        counts.iloc[-11], rel=0.2
    )
    now = early.headline()
    assert now.days_behind == later.headline().days_behind == 3
    assert now.r_eff[1] < 1 < TRUE_R < 1.8 < now.r_eff[2]
    assert later.headline().r_eff[0] == pytest.approx(TRUE_R, abs=0.1)


@pytest.mark.parametrize("days", [1, 5])
def test_a_backlog_that_is_cleared_is_neither_a_fall_nor_a_surge(days):
    counts = growing()
    usual, held = counts.iloc[-1], (0.75 * counts.iloc[-2 - days : -2]).round()
    counts[held.index] -= held
    counts.iloc[-2] += held.sum()
    result = fit(counts)
    assert result.doubted()[["time", "verdict"]].iloc[-1].tolist() == [counts.index[-2], "catch_up"]
    assert result.forecast(1).trajectories().iloc[0].median() == pytest.approx(usual, rel=0.2)
    _, low, high = result.headline().r_eff
    assert 1 < low < TRUE_R < high < 1.5


@pytest.mark.parametrize("days_back", [1, 2])
def test_counts_that_return_from_a_dip_are_no_surge(days_back):
    counts, dip = growing(), slice(-10 - days_back, -days_back)
    usual = counts.iloc[-1]
    counts.iloc[dip] = (0.4 * counts.iloc[dip]).round()
    result = fit(counts)
    assert result.forecast(1).trajectories().iloc[0].median() == pytest.approx(usual, rel=0.25)
    _, low, high = result.headline().r_eff
    assert low < TRUE_R < high < 1.6


@pytest.mark.parametrize("filter", ["count_enkf", "enkf_plugin", "bootstrap"])
def test_other_filters_withstand_a_freak_and_a_pause(filter):
    counts = growing()
    counts.iloc[40] *= 100
    counts.iloc[60:64] = [0, 0, 0, counts.iloc[60:64].sum()]
    with pytest.warns(esmc2.FitWarning):
        result = esmc2.fit(MODEL, counts, filter=filter, n_theta=30, n_x=300, seed=1)
    assert result.doubted()["verdict"].tolist() == ["wild", *["withheld"] * 3]
    assert result.headline().r_eff[0] == pytest.approx(TRUE_R, abs=0.1)


def test_zeros_at_the_end_wait_for_their_report_unless_they_are_declared_true():
    counts = dated([100] * 40 + [0] * 12)
    waiting = fit(counts)
    assert waiting.headline().time == counts.index[39 - 3]
    assert "--no-batches" in waiting.warnings[0]
    told = fit(counts, esmc2.Surveillance(1e12, latent_days=3, infectious_days=4, batches=False))
    assert told.forecast(1).quantiles([0.5])["q50"].item() <= 1


def test_a_report_is_scored_by_a_law_that_it_does_not_set():
    """Over all the values that the last report could take, the chances add up to 1."""
    past = np.random.default_rng(1).poisson(4, 30).tolist()
    theta = {name: prior.ppf(0.5) for name, prior in MODEL.priors.items()} | {
        "wild": 0.2,
        "pause": 0.1,
    }

    def score(last):
        return esmc2.log_likelihood(
            MODEL, [*past, last], theta, filter="log_enkf", n_x=2000, seed=1
        )[0]

    chances = np.exp(np.array([score(y) for y in range(80)]) - score(np.nan))
    assert chances.sum() == pytest.approx(1, abs=0.01)


def test_the_particles_can_weigh_a_freak_without_the_wild_law():
    theta = {name: prior.ppf(0.5) for name, prior in MODEL.priors.items()} | {
        "wild": 0,
        "phi": 0.001,
    }
    counts = [1000] * 20 + [100_000]
    assert (
        -np.inf < esmc2.log_likelihood(MODEL, counts, theta, filter="bootstrap", seed=1)[0] < -1000
    )


def test_a_theta_from_before_the_newer_parameters_still_serves():
    theta = {"nu": 0.02, "trend_volatility": 0.003, "phi": 0.01, "rho": 0.2, "level": 1.1}
    assert np.isfinite(esmc2.log_likelihood(MODEL, growing(), theta, seed=1)).all()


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
        ({"disease": "flu", "population": 25}, "30 cases from day 1 to day 2 are too many"),
        ({"disease": "flu", "population": 50, "immune_share": 0.5}, "of whom 50% start immune"),
        ({"disease": "flu", "priors": {"wild": 2}}, "wild must be at least 0 and at most 1"),
        ({"disease": "flu", "initial_r": 0}, "initial_r must be above 0"),
    ],
)
def test_bad_settings(arguments, message):
    with pytest.raises(ValueError, match=message):
        esmc2.fit(esmc2.Surveillance(**({"population": 1e6} | arguments)), [10, 20])


def test_a_change_in_reporting_that_no_rule_can_settle_is_named():
    notes = resolved([100] * 40 + [*[np.nan] * 6, 700] * 3).timeline.notes
    assert any("--gaps accumulate" in note for note in notes)
