import numpy as np
import pandas as pd
from hypothesis import assume, given
from hypothesis import strategies as st

from esmc2 import Counts
from esmc2._data.totals import restarts


def dated(values, dates):
    return pd.Series(values, index=pd.to_datetime(dates), name="cases")


def test_an_absent_row_is_missing_and_order_is_free():
    counts = Counts(dated([4, 1, 2], ["2024-01-27", "2024-01-06", "2024-01-13"]))
    assert counts.period == 7
    np.testing.assert_array_equal(counts.to_pandas()["cases"], [1, 2, np.nan, 4])
    assert counts.periods["first"].iloc[0] == pd.Timestamp("2023-12-31")


def test_irregular_dates_cover_the_days_between_them():
    counts = Counts(dated([1, 2, 3, 4], ["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"]))
    assert counts.period is None
    assert counts.periods["first"].dt.day.tolist()[1:] == [1, 1, 1]


def test_a_clock_change_does_not_move_a_date():
    index = pd.date_range("2024-03-29 23:30", periods=5, tz="Europe/Rome")
    assert Counts(pd.Series(range(5), index)).to_pandas().index.day.tolist() == [29, 30, 31, 1, 2]


@given(st.lists(st.one_of(st.none(), st.integers(-50, 10**6)), min_size=1, max_size=30))
def test_a_cumulative_series_loses_nothing_after_its_first_value(totals):
    reported = [total for total in totals if total is not None]
    assume(not restarts(np.array(reported, float), np.arange(len(reported)), False))
    counts = Counts(totals, cumulative=True)
    new = counts.to_pandas()["count"].dropna()
    assert new.tolist() == np.diff(reported).tolist()
    periods = counts.periods
    assert (periods["first"].to_numpy()[1:] == periods["last"].to_numpy()[:-1] + 1).all()
