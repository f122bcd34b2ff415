"""Properties of the correction, however erratic the versions are."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import esmc2
from esmc2._data.building import table_timeline
from esmc2._data.counts import reports_of
from esmc2._data.reports import Stream
from esmc2._delays.correction import with_late_reports

EFFORTS = [1, 1, 1, 1, 1, 0, 0.02, 0.3, 4, 200, -0.2]


def corrected(efforts, step, level, start):
    """Each look brings so many times its usual reports. A negative one takes some back."""
    rng, n = np.random.default_rng(1), len(efforts)
    period, look = np.triu_indices(n)
    means = level * 0.5 ** (look - period) * np.array(efforts)[look]
    rows = {
        "date": pd.Timestamp(start) + pd.to_timedelta(step * period, "D"),
        "seen": pd.Timestamp(start) + pd.to_timedelta(step * look, "D"),
        "n": np.sign(means) * rng.poisson(abs(means)) + 100 * level * (look == 0),
    }
    table = pd.DataFrame(rows)
    table["n"] = table.groupby("date")["n"].cumsum().clip(lower=0)
    reports = reports_of(esmc2.read_counts(table, date="date", as_of="seen", cumulative=False))
    streams = [Stream("n")]
    return with_late_reports(table_timeline(reports, streams), reports, streams)


@settings(max_examples=20)
@given(
    st.lists(st.sampled_from(EFFORTS), min_size=8, max_size=30),
    st.sampled_from([1, 7]),
    st.sampled_from([1, 30, 10**5]),
)
def test_the_correction_is_finite_and_the_same_in_any_week(efforts, step, level):
    one, other = (corrected(efforts, step, level, day) for day in ("2023-01-01", "2023-07-16"))
    assert (one.scale > 0).all()
    assert np.isfinite([one.scale, one.extra_dispersion]).all()
    np.testing.assert_array_equal(one.scale, other.scale)
    np.testing.assert_array_equal(one.values, other.values)
