from dataclasses import astuple, replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from esmc2._data.cadence import MONTH_END, day_in_month
from esmc2._data.entries import Statement
from esmc2._data.frames import entries_on
from esmc2._data.periods.settle import settle
from esmc2._data.periods.sharing import SharedPeriods


def entries(days, values, name="n", gaps=None, cumulative=False):
    column = np.array(values, float)[:, None]
    return entries_on(days, column, (name,), True, Statement(gaps=gaps), cumulative)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.sets(st.integers(0, 39), max_size=9) | st.just(set()),
    st.integers(2, 40),
    st.sampled_from([1, 2, 3, 7, 14, "month's end", "month's start"]),
    st.sampled_from([None, "missing", "accumulate"]),
    st.booleans(),
    st.booleans(),
    st.integers(0, 99),
)
def test_shared_periods_are_those_that_each_series_would_get(
    absent, n, step, gaps, cumulative, cut, seed
):
    rows = np.array([0, 1, *(row for row in range(2, n) if row not in absent)])
    of_month = {"month's end": MONTH_END, "month's start": 1}.get(step)
    days = day_in_month(600 + rows, of_month) if of_month else 19_000 + step * rows
    random, shared = np.random.default_rng(seed), SharedPeriods()
    for power, name in enumerate("abc"):
        values = random.poisson(50 * np.diff(rows, prepend=-1) ** power)
        given = entries(days, values, name, gaps, cumulative)
        given = replace(given, since=int(days[len(days) // 2]) if cut else None)
        np.testing.assert_equal(astuple(shared.settle(given)), astuple(settle(given)))


def test_regular_series_hold_their_days_once():
    shared = SharedPeriods()
    first, second = (shared.settle(entries(np.arange(4), [k, 1, 2, 3])) for k in (5, 6))
    assert first.edges is second.edges
    assert first.entries.days is second.entries.days
