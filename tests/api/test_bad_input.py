import numpy as np
import pandas as pd
import pytest
from scipy import stats

import esmc2
from esmc2.priors import Beta, Gamma, TruncatedNormal, Uniform
from support import THETA


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "empty"),
        ([np.nan, None], "every value is missing"),
        ([1, np.inf], "infinite on day 2"),
        ([1, 1e300], "at most 1e"),
        (["3", "many"], "'many'"),
        ("cases.csv", "must be Counts"),
        (np.ones((3, 2)), "matches none of the model's streams"),
        (pd.Series([1, 2], pd.to_datetime(["2024-01-01"] * 2)), "repeats 2024-01-01"),
        (pd.Series([1, 2], ["01/02/2024", "02/02/2024"]), "to_datetime"),
        (pd.Series([1, 2, 3], [4, 59, 114]), "row numbers"),
        (pd.DataFrame({"date": ["1/2/24", "2/2/24"], "n": 1}), "esmc2.read_counts"),
    ],
)
def test_bad_data(model, data, message):
    with pytest.raises((ValueError, TypeError), match=message):
        esmc2.fit(model, data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_x": 4}, "n_x must be above 4.*got 4"),
        ({"n_theta": 1}, "n_theta must be at least 2; got 1"),
        ({"n_theta": 2.5}, "n_theta must be a whole number"),
        ({"n_theta": 10**7, "n_x": 10**6}, "n_theta=10000000 with n_x=1000000 would need"),
        ({"method": "esmc"}, "Did you mean 'esmc2'"),
        ({"filter": "kalman"}, "filter must be one of"),
        ({"move": 3}, "Did you mean 'moves'"),
        ({"ess_threshold": 50}, "ess_threshold must be at least 0 and at most 1; got 50"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"variance_floor": 0}, "variance_floor must be above 0"),
    ],
)
def test_bad_options(model, options, message):
    with pytest.raises((ValueError, TypeError, MemoryError), match=message):
        esmc2.fit(model, [0, 1, 2], **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"population": -1}, "population must be above 0"),
        ({"rho": Uniform(0, 2)}, "rho must be above 0 and at most 1"),
        ({"gamma": np.nan}, "gamma must be"),
        ({"i0": 1e9}, "i0 must be.*at most 500000"),
        ({"alpha": "0.5"}, "alpha must be a number, a prior"),
        ({"alpha": stats.poisson(3)}, "frozen continuous"),
        ({"alpha": stats.gamma(-1)}, "valid arguments"),
        ({"dt": 0}, "dt must be"),
    ],
)
def test_bad_models(model, change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model.replace(**change)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Uniform(1, 1), "low < high"),
        (lambda: Gamma(2, 3), "positional"),
        (lambda: Gamma(mean=2, rate=3), "mean= and sd="),
        (lambda: Beta(mean=0.5, sd=0.6), "sd²"),
        (lambda: TruncatedNormal(0, 1, low=100), "mass"),
    ],
)
def test_bad_priors(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()


@pytest.mark.parametrize(
    ("theta", "message"),
    [
        ({"alpha": 1}, "absent"),
        (THETA | {"gama": 1}, "Did you mean 'gamma'"),
        (THETA | {"nu": [0.1, -1]}, "'nu'.*at least 0.*-1"),
        (THETA | {"nu": [0.1, np.nan]}, "'nu'.*nan"),
        (THETA | {"nu": [0.1] * 2, "alpha": [1] * 3}, "one length"),
    ],
)
def test_bad_theta(model, theta, message):
    with pytest.raises(ValueError, match=message):
        esmc2.log_likelihood(model, [0, 1], theta)


def test_a_negative_count_is_missing_with_a_warning(model):
    with pytest.warns(esmc2.FitWarning, match="Negative.*day 3"):
        corrected = esmc2.log_likelihood(model, [0, 1, -15, 3], THETA, seed=1)
    assert corrected == esmc2.log_likelihood(model, [0, 1, np.nan, 3], THETA, seed=1)
