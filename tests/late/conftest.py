import numpy as np
import pandas as pd
import pytest

import esmc2
from bench.nowcasts.late_reports import Reporting, increments


@pytest.fixture(scope="session")
def final():
    """A steady outbreak, so R is 1."""
    days = pd.date_range("2024-01-01", "2024-03-20", name="date")
    return pd.Series(np.random.default_rng(1).poisson(300, len(days)), days, name="count")


@pytest.fixture(scope="session")
def table(final):
    every = increments(final, Reporting(4, 0.8, closed_weekends=True), np.random.default_rng(2))
    return every[every["report_date"] <= final.index[-1]]


@pytest.fixture(scope="session")
def late(table):
    return esmc2.read_counts(table, date="date", report_date="report_date")


@pytest.fixture(scope="session")
def late_fit(late):
    model = esmc2.Surveillance(1e8, generation_time=esmc2.Duration(5, 2))
    return esmc2.fit(model, late, n_theta=60, seed=1)
