"""Other libraries' frames give what a pandas Series by date gives."""

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
import xarray

import esmc2
from esmc2 import Counts, read_counts
from support.reading import as_dict

WEEKS = pd.date_range("2024-01-06", periods=6, freq="7D", name="when")
SERIES = pd.Series([30, 45, np.nan, 90, 130, 120], WEEKS, name="cases")
FRAME = SERIES.reset_index()
POLARS = polars.from_pandas(FRAME)
FORMS = {
    "pandas": FRAME,
    "pandas, filtered and shuffled": FRAME.set_axis([9, 3, 5, 7, 11, 2]).sort_index(),
    "pandas, text": FRAME.astype({"when": str}),
    "pandas, dates": FRAME.assign(when=WEEKS.date),
    "pandas, nullable": FRAME.convert_dtypes(dtype_backend="pyarrow"),
    "pandas, periods": FRAME.assign(when=WEEKS.to_period("W-SAT")),
    "pandas, an index of periods": SERIES.to_period("W-SAT"),
    "polars": POLARS.with_columns(polars.col("when").dt.date()),
    "polars, lazy": POLARS.lazy(),
    "polars, in Tokyo": POLARS.with_columns(polars.col("when").dt.replace_time_zone("Asia/Tokyo")),
    "pyarrow": pyarrow.Table.from_pandas(FRAME.assign(when=WEEKS.date)),
    "xarray": SERIES.to_xarray(),
    "xarray, with one region": SERIES.to_xarray().expand_dims(region=["Ohio"]),
    "xarray, dated beside its rows": xarray.DataArray(
        SERIES.to_numpy(), {"when": ("row", WEEKS)}, ["row"]
    ),
    "xarray's Dataset, dated beside its rows": xarray.Dataset(
        {"cases": ("row", SERIES.to_numpy())}, {"when": ("row", WEEKS)}
    ),
    "xarray's Dataset": SERIES.to_frame().to_xarray(),
}


@pytest.mark.parametrize("take", [Counts, read_counts])
@pytest.mark.parametrize("form", FORMS)
def test_a_frame_keeps_its_dates(form, take):
    counts = take(FORMS[form])
    assert (as_dict(counts), counts.period) == (as_dict(Counts(SERIES)), 7)


@pytest.mark.parametrize("form", ["polars", "xarray"])
def test_a_fit_and_its_update_take_them(form):
    def fit(data):
        return esmc2.fit(esmc2.Surveillance(1e6, disease="flu"), data, n_theta=20, seed=1)

    data = FORMS[form]
    assert fit(data[:4]).update(data[4:]).log_evidence == fit(SERIES).log_evidence


@pytest.mark.parametrize(
    ("name", "days"),
    [
        ("date", pd.date_range("2024-01-01", periods=4, freq="7D")),
        ("week_start", pd.date_range("2024-01-07", periods=4, freq="7D")),
        ("month", pd.date_range("2024-01-01", periods=4, freq="MS")),
    ],
)
def test_a_column_of_starts_is_read_as_its_file_would_be(name, days):
    frame = pd.DataFrame({name: days, "n": [5, 3, 6, 2]})
    assert as_dict(Counts(frame)) == as_dict(read_counts(frame))
    assert Counts(frame).periods["first"].tolist() == days.tolist()


def test_arrays_without_dates_are_bare_values():
    for data in (polars.Series([4, 2, 3]), xarray.DataArray([4, 2, 3]), pyarrow.array([4, 2, 3])):
        assert as_dict(Counts(data, period=7)) == {"7": 4, "14": 2, "21": 3}


def test_periods_of_any_length_and_as_bounds():
    fortnights = pd.Series([5, 6], pd.period_range("2024-01-01", periods=2, freq="14D"))
    assert Counts(fortnights).periods["first"].dt.day.tolist() == [1, 15]
    january = pd.Period("2024-01")
    assert len(read_counts(FRAME, start=january, end=january)) == 4


def test_absent_days_can_be_declared_zeros():
    cases = pd.Series(1, pd.to_datetime(["2024-01-01", "2024-01-03", "2024-01-07"]))
    assert list(as_dict(Counts(cases, absent="zero")).values()) == [1, 0, 1, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FRAME.assign(reported=WEEKS), r"several columns of dates.*date='when'"),
        (FRAME.assign(region="Ohio"), r"'region' must hold numbers.*read_counts"),
        (FRAME[["when"]], "line_list=True"),
    ],
)
def test_a_frame_that_needs_choices_points_to_the_reader(frame, message):
    with pytest.raises(ValueError, match=message):
        Counts(frame)
