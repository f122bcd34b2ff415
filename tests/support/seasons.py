"""Seasonal epidemics from a weekly autoregression of growth. Nothing in them comes from esmc2."""

import numpy as np
import pandas as pd

import esmc2
from tests.support.signals import GENERATION, quietly

MODEL = esmc2.Surveillance(2e9, generation_time=GENERATION, observed="admissions")
QUICK = {"n_theta": 64, "n_x": 32, "seed": 1}


def seasonal(n_regions, years, seed, peak_day=330, swing=0.2, bump=0.0, common=0.0, own=0.03):
    """The weekly growth has a yearly cosine that is highest on `peak_day`, and persistent shocks.

    Reports are higher by the share `bump` around 1 January.
    """
    rng = np.random.default_rng(seed)
    weeks = pd.date_range("2020-01-04", periods=round(52.2 * years), freq="7D", name="date")
    day = weeks.day_of_year.to_numpy() - 3
    shocks = own * rng.standard_normal((len(weeks), n_regions))
    shocks += common * rng.standard_normal((len(weeks), 1))
    for week in range(1, len(weeks)):
        shocks[week] += 0.6 * shocks[week - 1]
    curve = swing * 52.2 / (2 * np.pi) * np.sin(2 * np.pi * (day - peak_day) / 365.25)
    year_end = np.log1p(bump) * np.exp(-0.5 * (((day + 182) % 365 - 182) / 6) ** 2)
    means = 1000 * np.exp((curve + year_end)[:, None] + shocks.cumsum(axis=0))
    counts = rng.poisson(means * rng.lognormal(0, 0.05, means.shape))
    return pd.DataFrame(counts, weeks, [f"r{k}" for k in range(n_regions)])


def learnt_from(history, model=MODEL, **options):
    return quietly(esmc2.learn, model, history, **(QUICK | options))
