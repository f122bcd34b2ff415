"""One row a case, against counting the same rows with pandas."""

import io

import numpy as np
import pandas as pd
import pytest

from esmc2 import read_counts
from esmc2._data.counts import reports_of
from esmc2._reading.options import Options
from esmc2._reading.regions import read_regions
from support.reading import account, as_dict, read

RANDOM = np.random.default_rng(1)
ONSET = pd.Timestamp("2024-01-03") + pd.to_timedelta(RANDOM.binomial(70, 0.4, 300) * 2 - 35, "D")
CASES = pd.DataFrame(
    {
        "nr": RANDOM.permutation(300) + 1,
        "onset": ONSET.where(RANDOM.random(300) > 0.2).insert(0, pd.NaT)[:300],
        "reported": ONSET + pd.to_timedelta(RANDOM.integers(0, 9 * 24, 300), "h"),
        "jahre": RANDOM.integers(0, 90, 300),
        "place": RANDOM.choice(["Bo", "Kono", "BO", ""], 300, p=[0.5, 0.3, 0.15, 0.05]),
    }
)
TEXT = CASES.to_csv(index=False, na_rep="NA")


def counted(days, rule="D"):
    totals = pd.Series(1, pd.DatetimeIndex(days.dropna())).resample(rule).sum()
    return dict(zip(totals.index.astype(str), totals, strict=True))


@pytest.mark.parametrize("date", ["onset", "reported"])
@pytest.mark.parametrize("source", [TEXT, CASES], ids=["file", "frame"])
def test_cases_are_counted_by_any_date(date, source):
    source = io.StringIO(source) if isinstance(source, str) else source
    counts = read_counts(source, date=date, line_list=True)
    assert as_dict(counts) == counted(CASES[date])
    assert account(counts.notes)[2].get("without a date", 0) == CASES[date].isna().sum()


@pytest.mark.parametrize(
    ("options", "rule"),
    [
        ({"period": 7}, "W-SUN"),
        ({"weeks": "mmwr"}, "W-SAT"),
        ({"weeks": "iso", "period": 7}, "W-SUN"),
    ],
)
def test_weeks_are_whole(options, rule):
    last, weeks = CASES["onset"].max(), counted(CASES["onset"], rule)
    whole = {day: n for day, n in weeks.items() if pd.Timestamp(day) <= last}
    assert len(whole) == len(weeks) - 1
    assert as_dict(read(TEXT, date="onset", line_list=True, **options)) == whole
    assert as_dict(read(TEXT, date="onset", line_list=True, end=max(weeks), **options)) == weeks
    start = list(weeks)[2]
    later = read(TEXT, date="onset", line_list=True, start=start, **options)
    assert as_dict(later) == {day: n for day, n in whole.items() if day >= start}


def test_regions_end_together_and_cases_without_one_are_counted():
    notes, options = [], Options(date="onset", line_list=True)
    regions = read_regions(io.StringIO(TEXT), "place", options, notes.append)
    assert sorted(name.title() for name in regions) == ["Bo", "Kono"]
    for name, counts in regions.items():
        own = counted(CASES["onset"][CASES["place"].str.title() == name.title()])
        assert max(as_dict(counts)) == str(CASES["onset"].max().date())
        assert {day: n for day, n in as_dict(counts).items() if day <= max(own)} == own
    assert account(notes)[2]["without a region"] == (CASES["place"] == "").sum()


def test_a_region_whose_cases_ended_before_the_start_has_zeros():
    text = "date,place\n2024-01-01,A\n2024-01-09,B\n2024-01-10,B\n"
    counts = read(text, line_list=True, where={"place": "A"}, start="2024-01-08")
    assert as_dict(counts) == {"2024-01-08": 0, "2024-01-09": 0, "2024-01-10": 0}


@pytest.mark.parametrize("options", [{}, {"repeats": "sum"}, {"repeats": "last"}])
def test_ages_and_case_numbers_are_never_summed_unasked(options):
    with pytest.raises(ValueError, match="each row is one case, use --line-list"):
        read(TEXT, date="onset", **options)


def test_a_table_of_counts_with_row_numbers_is_no_line_list():
    rows = [f"{2 * k + j},2024-01-{k + 1:02},{'AB'[j]},{k % 4}" for k in range(20) for j in (0, 1)]
    counts = read("\n".join(["_id,date,place,n", *rows]), repeats="sum")
    assert counts.to_pandas()["n"].sum() == 60


def test_a_fit_by_onset_warns_of_cases_yet_to_be_reported():
    def warnings(**options):
        return " ".join(reports_of(read(TEXT, line_list=True, **options)).warnings)

    assert "yet to be reported" in warnings(date="onset")
    assert warnings(date="reported") == warnings(date="onset", end="2024-01-25") == ""


def test_a_row_may_stand_for_several_cases():
    text = "date,n\n2024-01-01,2\n2024-01-01,1\n2024-01-03,4\n"
    assert list(as_dict(read(text, line_list=True, count="n")).values()) == [3, 0, 4]


def test_weeks_that_are_given_stay_weeks():
    text = "ano,semana,edad\n2020,52,30\n2021,1,4\n2020,52,61\n"
    assert as_dict(read(text, line_list=True)) == {
        "2020-12-26": 2,
        "2021-01-02": 0,
        "2021-01-09": 1,
    }


@pytest.mark.parametrize(
    ("added", "options", "message"),
    [
        ("301,2024-02-30,NA,5,Bo\n", {}, "line 302: '2024-02-30' is not a date"),
        ("301,2042-02-03,NA,5,Bo\n", {}, "line 302: 2042-02-03 lies"),
        ("", {"end": "2199-01-01"}, "in the future"),
        ("", {"cumulative": True}, "Leave out --cumulative"),
    ],
)
def test_a_slip_is_not_turned_into_zeros(added, options, message):
    with pytest.raises(ValueError, match=message):
        read(TEXT + added, date="onset", line_list=True, **options)
