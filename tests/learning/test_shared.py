"""`learn` on models whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import esmc2
from esmc2.priors import Gamma, LogNormal, Normal, Uniform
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


def sir():
    m = esmc2.Model(2e5)
    S, I, R = m.compartments(S=2e5 - 50, I=50, R=0)
    new = m.flow(S, I, rate=m.parameter("beta", Uniform(0.2, 1)) * I / 2e5)
    m.flow(I, R, rate=m.parameter("gamma", Uniform(0.1, 0.4)))
    m.observe("cases", m.parameter("rho", Uniform(0, 1)) * new)
    return m


def epidemics(betas, rho):
    rng, betas = np.random.default_rng(1), np.array(betas)
    S, I, rows = 2e5 - 50, 50, []
    for _ in range(90):
        new = betas * S * I / 2e5
        S, I = S - new, 0.75 * I + new
        rows.append(rng.poisson(rho * new))
    return pd.DataFrame(rows, pd.date_range("2024-01-01", periods=90))


@pytest.mark.parametrize(("beta", "rho", "seed"), [(0.6, 0.5, 1), (0.6, 0.5, 2), (0.45, 0.05, 1)])
def test_an_answer_is_found_where_most_of_the_prior_gives_no_likelihood(beta, rho, seed):
    """One series' posterior sd is up to 6% of γ, so that of four is 3%."""
    found = esmc2.learn(sir(), epidemics([beta] * 4, rho), n_theta=160, n_x=16, seed=seed)
    assert not found.warnings
    np.testing.assert_allclose(found.summary()["median"], [beta, 0.25, rho], rtol=0.12)


def test_series_that_cannot_share_a_parameter_are_refused_until_it_is_their_own():
    history, options = epidemics([0.4, 0.5, 0.6, 0.7], 0.5), {"n_theta": 160, "n_x": 16, "seed": 1}
    with pytest.raises(esmc2.InferenceError, match="out of shared"):
        esmc2.learn(sir(), history, **options)
    found = esmc2.learn(sir(), history, shared=["gamma", "rho"], **options)
    np.testing.assert_allclose(found.summary()["median"], [0.25, 0.5], rtol=0.05)


@pytest.mark.parametrize(("copies", "worth"), [(1, 12), (4, 3), (12, 1)])
def test_copies_of_a_series_tell_no_more_than_it_does(copies, worth):
    """The prior pulls the height toward 0 by as much as two series pull it back."""
    noise = np.random.default_rng(1).standard_normal((700, 12 // copies))
    history = pd.DataFrame(
        np.tile(0.2 + noise - noise.mean(axis=0), copies), pd.date_range("2020-01-01", periods=700)
    )
    options = {"seasons": None, "filter": "bootstrap", "n_x": 10, "n_theta": 160, "seed": 1}
    found = esmc2.learn(line(0.0, Normal(0, 1400**-0.5)), history, **options)
    height = found.summary().loc["height", "median"]
    assert height == pytest.approx(0.2 * worth / (worth + 2), abs=0.025)


@pytest.mark.parametrize("seed", range(4))
def test_a_posterior_far_from_its_prior_is_reached_with_the_fewest_particles(seed):
    """The height is 7 of the prior's sd away, and each series tells it to a seventh of one."""
    noise = np.random.default_rng(seed).standard_normal((50, 6))
    options = {"filter": "bootstrap", "n_x": 8, "n_theta": 64, "seed": seed}
    found = esmc2.learn(line(0.0, Normal(0, 1)), pd.DataFrame(7 + noise), **options).summary()
    assert found.loc["height", "median"] == pytest.approx((7 + noise).sum() / 301, abs=301**-0.5)


def test_the_result_does_not_depend_on_the_threads():
    model, history = thinning_model(LogNormal(median=0.1, log_sd=0.3)), thinned([0.2] * 3)
    one, two = (esmc2.learn(model, history, n_theta=64, seed=1, threads=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.summary(), two.summary())


def test_a_series_that_cannot_be_fitted_is_left_out_and_named():
    history = thinned([0.2] * 2) | {"odd": [-1.0, -2]}
    found = quietly(
        esmc2.learn, thinning_model(Gamma(shape=4, rate=40)), history, n_theta=64, seed=1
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
