"""The laws in a user's own model, where the mean is known and SciPy has the answer."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import esmc2
from esmc2.priors import LogNormal
from tests.support import TOLERANCE, assert_mean

FILTERS = ["enkf", "enkf_plugin", "sqrt_enkf", "count_enkf", "log_enkf", "bootstrap"]
LAWS = {
    "share": ({"trials": 4000, "overdispersion": 1e-3, "unit": "proportion"}, 0.2),
    "rate": ({"grain": 0.002, "overdispersion": 1e-3, "rounding": 0.1}, 3.0),
    "concentration": ({"sd": 0.05}, 2e9),
}


def steady(law, level, start=1.0, **options):
    m = esmc2.Model(1)
    (people,) = m.compartments(people=start)
    m.observe("y", level * people, law=law, **options)
    return m


@pytest.mark.parametrize("law", LAWS)
def test_every_filter_agrees_where_the_noise_is_slight(law):
    options, level = LAWS[law]
    data = esmc2.simulate(steady(law, level, **options), 6, seed=2).counts
    m = steady(law, level, LogNormal(median=1, log_sd=0.05), **options)
    found = [
        esmc2.log_likelihood(m, data, {}, filter=name, n_x=20_000, seed=1)[0] for name in FILTERS
    ]
    assert np.ptp(found) < 0.5
    far = steady(law, 1.5 * level, LogNormal(median=1, log_sd=0.05), **options)
    assert all(
        esmc2.log_likelihood(far, data, {}, filter=name, seed=1)[0] < min(found) - 10
        for name in FILTERS
    )


@pytest.mark.parametrize("name", ["log_enkf", "bootstrap"])
def test_a_concentration_s_likelihood_is_exact(name):
    law, values = stats.lognorm(0.5, scale=200 * np.exp(-0.125)), np.array([310.0, 0, 150, 40, 520])
    exact = np.where(values > 100, law.logpdf(values), law.logcdf(100)).sum()
    m = steady("concentration", 200, sd=0.5, limit=100, rounding=0)
    assert esmc2.log_likelihood(m, values, {}, filter=name, seed=1)[0] == pytest.approx(
        exact, abs=0.01
    )


@pytest.mark.parametrize(
    ("law", "options", "level", "variance"),
    [
        ("share", {"trials": 50}, 0.3, 0.3 * 0.7 / 50),
        ("share", {"trials": 50, "unit": "percent"}, 0.3, 30 * 70 / 50),
        ("rate", {"grain": 0.2, "overdispersion": 0.04}, 3, 0.6 + 9 * np.expm1(0.04)),
        ("concentration", {"sd": 0.3}, 50, 2500 * np.expm1(0.09)),
    ],
)
def test_draws_have_the_law_s_moments(law, options, level, variance):
    drawn = esmc2.simulate(steady(law, level, **options), 3000, seed=1).counts.to_pandas()["y"]
    mean = level * (100 if "unit" in options else 1)
    assert_mean(drawn, mean)
    assert_mean((drawn - mean) ** 2, variance)


def test_a_share_of_flows_is_their_mean_over_any_period():
    m = esmc2.Model(1000)
    (ill,) = m.compartments(ill=0)
    visits = m.inflow(ill, rate=5)
    m.observe("y", visits / (visits + 95), law="share", trials=1e9)
    for period in (1, 7):
        states = esmc2.simulate(m, 3, period=period, seed=1).states
        assert states["y"].to_numpy() == pytest.approx(0.05)


@pytest.mark.parametrize("method", ["esmc2", "smc2", "pmmh", "liu_west"])
def test_every_sampler_finds_a_share_from_its_column_of_denominators(method):
    rng, m = np.random.default_rng(1), esmc2.Model(1)
    (people,) = m.compartments(people=1)
    share = m.parameter("p", esmc2.priors.Uniform(0, 1)) * people
    m.observe("positives", share, law="share", trials="tests", unit="count")
    tests = rng.integers(50, 400, 12)
    data = pd.DataFrame({"positives": rng.binomial(tests, 0.15), "tests": tests})
    exact = stats.beta(1 + data["positives"].sum(), 1 + (tests - data["positives"]).sum())
    options = {"filter": "log_enkf"} if method == "esmc2" else {}
    n_theta = {"pmmh": 3000, "liu_west": 4000}.get(method, 300)
    found = esmc2.fit(m, data, method=method, n_theta=n_theta, n_x=16, seed=1, **options).summary()
    assert abs(found.loc["p", "mean"] - exact.mean()) < TOLERANCE * exact.std() / np.sqrt(100)
    assert found.loc["p", "sd"] == pytest.approx(exact.std(), rel=0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"law": "concentration"}, "needs sd"),
        ({"law": "rate", "grain": 1, "limit": 2}, "takes only"),
        ({"limit": 2}, "needs a law that takes it: concentration"),
    ],
)
def test_options_must_suit_the_law(options, message):
    with pytest.raises(TypeError, match=message):
        steady(options.pop("law", None), 1, **options)
