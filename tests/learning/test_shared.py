"""`learn` on models whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import esmc2
from esmc2.priors import Gamma, LogNormal, Normal
from tests.support.models import EXPOSURE, thinning_model
from tests.support.signals import quietly

ERRORS = 4.5 / np.sqrt(100)
"""Of a mean, in sd, from 100 effective particles."""


def thinned(shares, seed=1):
    rng = np.random.default_rng(seed)
    return {f"r{k}": rng.poisson(share * EXPOSURE) for k, share in enumerate(shares)}


def line(slope, height):
    """Its reports are `height` + `slope` t, with a noise of sd 1."""
    m = esmc2.Model(1)
    (x,) = m.compartments(x=0)
    m.inflow(x, rate=1)
    mean = m.parameter("height", height) + m.parameter("slope", slope) * x
    m.observe("y", mean, law="gaussian", sd=1)
    return m


def test_the_posterior_is_that_of_all_series_together():
    history, model = thinned([0.3] * 12), thinning_model(Gamma(shape=4, rate=40))
    found = esmc2.learn(model, history, filter="bootstrap", n_x=8, n_theta=400, seed=1).summary()
    exact = stats.gamma(4 + sum(map(sum, history.values())), scale=1 / (40 + 12 * EXPOSURE.sum()))
    assert found.loc["rho", "median"] == pytest.approx(exact.median(), abs=ERRORS * exact.std())
    assert found.loc["rho", "between_regions"] < 0.06


def test_the_spread_between_regions_is_found():
    logs = 0.25 * stats.norm.ppf((np.arange(16) + 0.5) / 16)
    model = thinning_model(Gamma(shape=4, rate=40))
    found = esmc2.learn(model, thinned(0.2 * np.exp(logs)), filter="bootstrap", n_x=8, seed=1)
    assert found.summary().loc["rho", "between_regions"] == pytest.approx(logs.std(ddof=1), rel=0.3)
    prior = esmc2.fit(model, [60, 30], learnt=found, n_theta=50, seed=1).model.priors["rho"]
    assert np.diff(np.log(prior.ppf([0.16, 0.84])))[0] / 2 == pytest.approx(0.29, rel=0.3)


def test_the_spread_between_seasons_is_found():
    rng, days = np.random.default_rng(1), pd.date_range("2020-01-31", periods=48, freq="ME")
    heights = np.array([-3.0, -1, 1, 3])
    history = pd.DataFrame(heights.repeat(12)[:, None] + rng.standard_normal((48, 3)), days)
    found = esmc2.learn(
        line(0.0, Normal(0, 5)), history, seasons=1, filter="bootstrap", n_x=8, seed=1
    )
    assert found.seasons == ("2020-01", "2021-01", "2022-01", "2023-01")
    height = found.summary().loc["height"]
    assert height["between_seasons"] == pytest.approx(heights.std(ddof=1), rel=0.2)
    assert height["between_regions"] < 0.5


def test_parameters_that_are_not_shared_are_each_series_own():
    rng, t = np.random.default_rng(1), np.arange(1, 21)
    history = {k: 4 * k - 8 + 0.5 * t + rng.standard_normal(20) for k in range(5)}
    model = line(Normal(0, 1), Normal(0, 20))
    found = esmc2.learn(model, history, shared="slope", filter="bootstrap", n_x=8, seed=1).summary()
    exact = np.mean([np.polyfit(t, own, 1)[0] for own in history.values()])
    assert list(found.index) == ["slope"]
    assert found.loc["slope", "median"] == pytest.approx(exact, abs=1 / np.sqrt(5 * 20 * t.var()))


def test_the_result_does_not_depend_on_the_threads():
    model, history = thinning_model(LogNormal(median=0.1, log_sd=0.3)), thinned([0.2] * 3)
    one, two = (esmc2.learn(model, history, n_theta=32, seed=1, threads=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.summary(), two.summary())


def test_a_series_that_cannot_be_fitted_is_left_out_and_named():
    history = thinned([0.2] * 2) | {"odd": [-1.0, -2]}
    found = quietly(
        esmc2.learn, thinning_model(Gamma(shape=4, rate=40)), history, n_theta=32, seed=1
    )
    assert "'odd' was left out" in found.warnings[0]
    assert "2 regions" in repr(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shared": ["rhoo"]}, "Did you mean 'rho'"),
        ({"shared": []}, "at least one parameter"),
        ({"seasons": 13}, "seasons must"),
        ({"filter": "kalman"}, "filter must"),
        ({"history": {}}, "at least one region"),
        ({"history": [1, 2, 3]}, "by its name"),
        ({"models": thinning_model(0.2)}, "nothing to learn"),
    ],
)
def test_mistakes_are_named(options, message):
    usual = {"models": thinning_model(Gamma(shape=4, rate=40)), "history": thinned([0.2])}
    with pytest.raises((ValueError, TypeError), match=message):
        esmc2.learn(**(usual | options))
