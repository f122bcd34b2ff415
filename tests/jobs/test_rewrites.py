"""Which files count as revisions, and which as another series."""

import numpy as np
import pandas as pd
import pytest

from esmc2 import Counts
from esmc2._data.counts import reports_of
from esmc2._data.merging import merged
from esmc2._jobs.rewrites import rewrite_of


def series(values, days=1):
    dates = pd.date_range("2024-01-06", periods=len(values), freq=f"{days}D")
    return pd.Series(np.round(values), dates, dtype=float, name="cases")


def place(level, n=60, days=1, seed=1):
    return series(np.random.default_rng(seed).poisson(level, n), days)


def rewrite(old, new, **options):
    old, new = reports_of(Counts(old, **options)), Counts(new, **options)
    return rewrite_of(old, new, merged(old, new)[0])


DAYS, WEEKS, SPARSE = place(100), place(300, 20, 7), place(0.4)
LATE = series(WEEKS * [*[1] * 16, 1.1, 1.3, 1.8, 2.9], 7)
REVISIONS = {
    "the same": (DAYS, DAYS),
    "only new days": (DAYS[:40], place(900)[40:]),
    "late reports": (WEEKS, LATE),
    "late reports, and only their weeks": (WEEKS, LATE[-4:]),
    "a short series, all nudged": (series([3, 5, 4, 8, 9], 7), series([4, 6, 6, 10, 14], 7)),
    "a week of few cases, all nudged": (series([0, 1, 0, 2, 1, 0]), series([1, 2, 1, 3, 3, 2])),
    "all a little higher": (DAYS, series(DAYS * 1.15)),
    "duplicates cleared": (DAYS, series(DAYS * 0.88)),
    "all moved a little": (DAYS, series(DAYS * np.resize([0.95, 1.06], 60))),
    "low counts moved by one": (place(9), place(9) + np.resize([1, -1], 60)),
    "two typing errors mended": (DAYS, DAYS[10:12] * 10),
    "one month of four recounted": (place(100, 120), place(100, 120) * np.repeat([1, 3, 1, 1], 30)),
}
OTHER_SERIES = {
    "four weeks, all times 1.7": (DAYS[:28], series(DAYS[:35] * 1.7)),
    "three weeks, all doubled": (DAYS[:21], DAYS[:28] * 2),
    "a larger place": (DAYS, place(160, seed=2)),
    "a smaller place": (WEEKS, place(200, 20, 7, seed=2)),
    "a place of the same size": (place(20), place(20, seed=2)),
    "its last ten days": (DAYS[:50], place(30, seed=2)[40:]),
    "its last three weeks": (WEEKS, place(3000, 20, 7)[-3:]),
    "its first days": (DAYS, place(200, seed=2)[:10]),
    "low counts": (place(2), place(2, seed=2)),
    "mostly zeros": (SPARSE, place(0.4, seed=2)),
    "all zeros": (SPARSE, SPARSE * 0),
    "blanks": (DAYS, DAYS.where(DAYS.index > "2024-03-01")),
}


@pytest.mark.parametrize("case", REVISIONS)
def test_a_revision_passes(case):
    assert rewrite(*REVISIONS[case]) is None


@pytest.mark.parametrize("case", OTHER_SERIES)
def test_another_series_is_noticed(case):
    assert rewrite(*OTHER_SERIES[case])


def test_running_totals_are_judged_by_their_steps():
    totals = DAYS.cumsum()
    assert not rewrite(totals, totals + 5000 * (totals.index > "2024-01-10"), cumulative=True)
    assert rewrite(totals, place(30, seed=2).cumsum(), cumulative=True)
