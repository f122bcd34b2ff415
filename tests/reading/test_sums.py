"""Sums over parts that come and go, labels in several spellings, and totals that start again."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from esmc2 import Counts, read_counts
from support.reading import as_dict, read

DAYS = pd.date_range("2024-01-01", periods=42, name="date")


def long_table(rates, seed=1):
    wide = pd.DataFrame(np.random.default_rng(seed).poisson(rates), DAYS).rename_axis(
        columns="code"
    )
    return wide, wide.stack().rename("n").reset_index()


def summed(rows, **options):
    return read_counts(rows, repeats="sum", count="n", **options).to_pandas()["n"]


@given(st.integers(0, 999), st.sampled_from([0.3, 3, 12]))
def test_a_table_that_omits_its_zeros_loses_no_day(seed, size):
    weekdays = np.where(DAYS.day_of_week == 6, 0.3, 1)[:, None]
    wide, rows = long_table(weekdays * np.geomspace(size / 30, size, 60), seed)
    assert summed(rows[rows["n"] > 0], absent=None).dropna().sum() == wide.sum().sum()


@pytest.mark.parametrize("rate", [3, 300])
@pytest.mark.parametrize("days", [[41], [39, 40, 41], [20]])
def test_regions_that_have_not_reported_make_no_fall(rate, days):
    wide, rows = long_table(np.full((42, 20), rate))
    rows = rows[~(rows["date"].isin(DAYS[days]) & (rows["code"] < 8))]
    expected = wide.sum(axis=1).where(~DAYS.isin(DAYS[days]))
    np.testing.assert_array_equal(summed(rows), expected)
    np.testing.assert_array_equal(summed(rows, absent="zero"), rows.groupby("date")["n"].sum())


def test_a_part_that_is_small_or_never_reported_blanks_no_sum():
    _, rows = long_table(np.tile([500, 400, 5, 300], (42, 1)))
    rows["n"] = rows["n"].where((rows["code"] < 3) & (rows.index != 42))
    np.testing.assert_array_equal(summed(rows), rows.groupby("date")["n"].sum())


def test_a_part_that_ends_is_named():
    _, rows = long_table(np.full((42, 3), 100))
    counts = read_counts(rows[(rows["code"] > 0) | (rows["date"] < "2024-01-20")], repeats="sum")
    assert counts.to_pandas().notna().all().item()
    assert "'0' has no rows for a long time after 2024-01-19" in " ".join(counts.notes)


@pytest.mark.parametrize("absent", [None, "zero"])
def test_running_totals_of_parts_lose_no_case_when_a_row_is_absent(absent):
    wide, rows = long_table(np.full((42, 3), 20))
    rows["n"] = rows.groupby("code")["n"].cumsum()
    found = summed(rows.drop(index=[60, 91]), cumulative=True, absent=absent)
    assert found.min() > 0
    assert found.sum() == wide[1:].sum().sum()


@pytest.mark.parametrize("other", ["CÓRDOBA", "Cordoba", " córdoba", "CORDOBA "])
def test_a_label_that_changes_its_spelling_is_one_label(other):
    text = f"day,place,n\n1,Córdoba,4\n2,{other},5\n1,Salta,9\n"
    assert list(as_dict(read(text, where={"place": "Córdoba"})).values()) == [4, 5]


def test_a_flag_that_the_locale_could_not_decode_still_matches():
    typed = "Süd".encode().decode("ascii", "surrogateescape")
    assert as_dict(read("day,place,n\n1,Süd,4\n1,Nord,9\n", where={"place": typed})) == {"1": 4}


def test_like_labels_with_rows_for_the_same_dates_stay_apart():
    text = "day,place,n\n1,Håbo,4\n2,Håbo,5\n1,Habo,1\n2,Habo,2\n"
    for options in ({}, {"repeats": "sum"}):
        assert list(as_dict(read(text, where={"place": "Habo"}, **options)).values()) == [1, 2]


@given(st.integers(0, 999), st.sampled_from([3, 40, 4000]), st.sampled_from(["Y", "Y-SEP"]))
def test_a_total_for_the_year_or_the_season_gives_back_its_counts(seed, rate, year):
    weeks = pd.date_range("2022-03-05", periods=120, freq="7D")
    new = pd.Series(np.random.default_rng(seed).poisson(rate, 120), weeks)
    totals = new.groupby(weeks.to_period(year)).cumsum()
    assert Counts(totals, cumulative=True).to_pandas()["count"][1:].tolist() == new[1:].tolist()
    with pytest.raises(ValueError, match="running total"):
        read_counts(totals)


@pytest.mark.parametrize(
    "totals",
    [[900, 910, 920, 400, 410, 420], [900, 910, 0, 930, 940], [90, 95, 9800, 104, 109, 115]],
)
def test_a_correction_or_a_slip_is_no_new_start(totals):
    new = Counts(totals, cumulative=True).to_pandas()["count"][1:]
    assert new.tolist() == np.diff(totals).tolist()


def test_short_totals_are_told_from_short_rises():
    random, steps = np.random.default_rng(1), np.arange(8)

    def asked(values):
        try:
            read("day,n\n" + "".join(f"{day},{n}\n" for day, n in enumerate(values)))
        except ValueError:
            return True
        return False

    rises = [random.poisson(50 * np.exp(0.3 * steps - 0.01 * steps**2)) for _ in range(50)]
    totals = [random.poisson(200 * 0.8**steps).cumsum() for _ in range(50)]
    assert sum(map(asked, rises)) <= 2
    assert sum(map(asked, totals)) >= 48
