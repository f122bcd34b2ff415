"""Small signals of an epidemic that grows steadily, and quick fits to them."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import esmc2

QUICK = {"n_theta": 60, "n_x": 32, "seed": 1}
GENERATION = esmc2.Duration(4, 2)
FLAGS = ["--generation-time=4,2", "--n-theta=24", "--n-x=32", "--seed=1", "--threads=1"]


def r_of(growth):
    """For a gamma generation time of mean 4 and sd 2."""
    return (1 + growth) ** 4


def level(days, growth=0.02):
    return np.exp(growth * (days - pd.Timestamp("2024-01-01")).days.to_numpy())


def weeks(n=14, first="2024-01-06"):
    return pd.date_range(first, periods=n, freq="7D", name="date")


def table(n=14, growth=0.02):
    """Its first rows do not depend on how many there are."""
    days = weeks(n)

    def rng(k):
        return np.random.default_rng(k)

    positives = rng(2).poisson(40 * level(days, growth))
    tests = positives + rng(3).poisson(2000, n)
    columns = {
        "admissions": rng(1).poisson(100 * level(days, growth)).astype(float),
        "visits": np.round(100 * positives / tests, 2),
        "positives": positives,
        "tests": tests,
    }
    return pd.DataFrame(columns, days)


def samples(n_days=98, growth=0.02):
    days = pd.date_range("2024-01-01", periods=n_days, name="date")
    values = np.round(
        500 * level(days, growth) * np.random.default_rng(4).lognormal(0, 0.3, n_days)
    )
    return pd.Series(values, days, name="copies")[np.random.default_rng(5).random(n_days) < 0.35]


def model(observed, population=5e7, **options):
    return esmc2.Surveillance(population, generation_time=GENERATION, observed=observed, **options)


def quietly(run, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        return run(*arguments, **options)


def fitted(observed, data, **options):
    return quietly(esmc2.fit, model(observed), data, **(QUICK | options))


def codes(fit):
    return [finding.code for finding in fit.check()]


def assert_holds(fit, truth):
    """And it is narrow enough to tell that from a level epidemic, as it would not be without data."""
    _, low, high = fit.headline().r_eff
    assert low < truth < high
    assert high - low < 0.45


def saved(frame, name, **options):
    frame.to_csv(name, **options)
    return name


def written(text, name="data.csv"):
    Path(name).write_text(text)
    return name
