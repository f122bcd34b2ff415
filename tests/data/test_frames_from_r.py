"""Frames as reticulate makes them of R's. `.ci/release` checks the same in R itself."""

import sys
import types

import numpy as np
import pandas as pd
import pytest

from esmc2 import Counts, read_counts

DAYS = pd.date_range("2024-03-25", periods=8)
CASES = [30, 45, np.nan, 40, 90, 70, 130, 120]
FRAME = pd.DataFrame({"date": DAYS.date, "cases": CASES})
WITH_INTEGER_NA = np.nan_to_num(CASES, nan=-(2**31)).astype(np.int32)
BERLIN_MIDNIGHTS_IN_UTC = DAYS.tz_localize("Europe/Berlin").tz_convert(None)

each_reader = pytest.mark.parametrize("read", [Counts, read_counts])


@pytest.fixture
def inside_r(monkeypatch):
    monkeypatch.setitem(sys.modules, "rpytools", types.ModuleType("rpytools"))


def assert_holds_cases(counts):
    read = counts.to_pandas()
    assert list(read.index) == list(DAYS)
    np.testing.assert_array_equal(read["cases"], CASES)


@each_reader
@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_a_missing_integer_is_not_observed(read, dtype):
    assert_holds_cases(read(FRAME.assign(cases=WITH_INTEGER_NA.astype(dtype))))


def test_a_missing_integer_in_a_vector_is_not_observed():
    np.testing.assert_array_equal(Counts(WITH_INTEGER_NA.tolist()).to_pandas()["count"], CASES)


@each_reader
def test_row_names_give_way_to_a_column_of_dates(read):
    assert_holds_cases(read(FRAME.set_axis([f"north.{k}" for k in range(8)])))


def test_an_index_of_dates_as_text_does_not_give_way():
    with pytest.raises(ValueError, match="'date' must hold numbers"):
        Counts(FRAME.set_axis(list((DAYS + pd.Timedelta(days=3)).astype(str))))


@each_reader
@pytest.mark.usefixtures("inside_r")
def test_times_that_lost_their_zone_in_r_are_refused(read):
    with pytest.raises(ValueError, match="'date' has times of day, such as 2024-03-24 23:00:00"):
        read(FRAME.assign(date=BERLIN_MIDNIGHTS_IN_UTC))


@each_reader
@pytest.mark.usefixtures("inside_r")
@pytest.mark.parametrize("dates", [DAYS, DAYS.tz_localize("Europe/Berlin")])
def test_times_whose_day_is_sure_are_read_in_r(read, dates):
    assert_holds_cases(read(FRAME.assign(date=dates)))


@each_reader
def test_times_of_day_are_read_outside_r(read):
    assert_holds_cases(read(FRAME.assign(date=DAYS + pd.Timedelta(hours=17))))


@pytest.mark.usefixtures("inside_r")
def test_a_parquet_file_keeps_its_times_in_r(tmp_path):
    pytest.importorskip("pyarrow")
    FRAME.assign(date=DAYS + pd.Timedelta(hours=17)).to_parquet(tmp_path / "cases.parquet")
    assert_holds_cases(read_counts(tmp_path / "cases.parquet"))
