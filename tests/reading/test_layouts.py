"""One set of regions gives the same counts in every layout, and in blocks of any size."""

import numpy as np
import pandas as pd
import pytest

from esmc2 import read_counts
from esmc2._reading import blocks
from esmc2._reading.options import Options
from esmc2._reading.regions import read_regions

DAYS = pd.date_range("2024-01-13", periods=90, name="date").strftime("%Y-%m-%d").rename("date")
WIDE = pd.DataFrame(
    np.random.default_rng(1).poisson(900, (90, 3)), DAYS, ["Bonaire, Saba", "Kent", "Łódź"], float
).rename_axis(columns="region")
WIDE.iloc[40, 1] = np.nan
LONG = WIDE.melt(value_name="count", ignore_index=False)
LAYOUTS = {
    "long": (LONG, "region"),
    "shuffled": (LONG.sample(frac=1, random_state=1), "region"),
    "a column a region": (WIDE, "columns"),
    "a column a date": (WIDE.T, "region"),
}


@pytest.fixture(params=[11, 10**6], autouse=True)
def block_size(request, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", request.param)
    monkeypatch.setattr(blocks, "BLOCK_CELLS", request.param)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_region_is_read(layout, tmp_path):
    table, by = LAYOUTS[layout]
    table.to_csv(tmp_path / "a.csv", float_format="%.0f", lineterminator="\r\n")
    regions = read_regions(tmp_path / "a.csv", by, Options())
    assert list(regions) == list(WIDE)
    for name, counts in regions.items():
        chosen = {"count": name} if by == "columns" else {"where": {by: name}}
        for read in (counts, read_counts(tmp_path / "a.csv", **chosen)):
            np.testing.assert_array_equal(read.to_pandas().iloc[:, 0], WIDE[name])


@pytest.mark.parametrize("layout", ["long", "shuffled", "a column a date"])
def test_regions_are_summed_or_asked_about(layout, tmp_path):
    LAYOUTS[layout][0].to_csv(tmp_path / "a.csv")
    summed = read_counts(tmp_path / "a.csv", repeats="sum").to_pandas()
    np.testing.assert_array_equal(summed["count"], WIDE.sum(axis=1, skipna=False))
    with pytest.raises(ValueError, match=r"3 rows for .* each value of 'region'"):
        read_counts(tmp_path / "a.csv")


def test_a_bad_cell_of_a_column_a_date_is_named_by_its_line(tmp_path):
    table = WIDE.T.astype(object)
    table.iloc[2, 70] = "many"
    table.to_csv(tmp_path / "a.csv")
    error = read_regions(tmp_path / "a.csv", "region", Options())["Łódź"]
    assert "line 4: 'count' is 'many'" in str(error)


def test_a_numeral_can_be_a_code_for_missing(tmp_path):
    (tmp_path / "a.csv").write_text("day,n\n1,5\n2,99\n3,099\n")
    counts = read_counts(tmp_path / "a.csv", missing="99")
    np.testing.assert_array_equal(counts.to_pandas()["n"], [5, np.nan, 99])
