"""Cases that a line list has twice."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from esmc2 import read_counts
from esmc2._data.counts import reports_of
from esmc2._reading.cells import Cells, CellStore
from esmc2._reading.options import Options
from esmc2._reading.regions import read_regions

N = 200
ONSET = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(N) // 5, "D")
CASES = pd.DataFrame(
    {
        "case_id": [f"SL-2024-{k:05}" for k in range(N)],
        "onset": ONSET,
        "reported": ONSET + pd.to_timedelta(np.arange(N) % 3, "D"),
        "district": ["Bo", "Kono"] * (N // 2),
    }
)


def copies_in(counts):
    return [text for text in reports_of(counts).warnings if "earlier row" in text]


def copies(table, **options):
    file = io.StringIO(table.to_csv(index=False))
    return copies_in(read_counts(file, date="onset", line_list=True, **options))


@pytest.mark.parametrize(
    "heading",
    ["case_id", "ID", "Patient No.", "CaseID", "patient_name", "Event ID", "MRN", "case_local_id"],
)
@pytest.mark.parametrize("options", [{}, {"report_date": "reported"}, {"period": 7}])
def test_overlapping_exports_are_named_by_line(heading, options):
    again = CASES[150:180].assign(reported=ONSET[-1])
    table = pd.concat([CASES, again]).rename(columns={"case_id": heading})
    (text,) = copies(table, **options)
    assert text.startswith("30 rows have")
    assert "line 202, which repeats line 152" in text
    assert "SL-" not in text
    assert not copies(table[:N], **options)


def test_a_list_that_was_pasted_twice():
    assert copies(pd.concat([CASES, CASES]))[0].startswith(f"{N} rows")


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.drop(columns="case_id"),
        lambda table: table.assign(case_id=np.arange(N) // 5).rename(columns={"case_id": "day no"}),
        lambda table: table.assign(case_id=np.arange(N) % 3),
        lambda table: table.assign(case_id=table["case_id"].mask(table.index < 2, "NA")),
        lambda table: table.assign(case_id=table["case_id"].mask(table.index < 12, "pending")),
        lambda table: table.assign(case_id=table["case_id"].mask(table.index >= N - 5, "TBD")),
        lambda table: table.assign(household_id=np.arange(N) - (table.index == 1)).drop(
            columns="case_id"
        ),
        lambda table: table.assign(
            case_id=table["case_id"].replace("SL-2024-00199", "SL-2024-00000")
        ),
        lambda table: table.assign(name=["Ada Roe", *(f"P{k}" for k in range(N - 1))]).replace(
            "P0", "Ada Roe"
        ),
    ],
    ids=[
        "none",
        "days",
        "kinds",
        "unknown",
        "pending",
        "newest pending",
        "households",
        "ill twice",
        "namesakes",
    ],
)
def test_other_repeats_are_no_copies(change):
    assert not copies(change(CASES))


def test_only_the_chosen_rows_are_compared():
    table = pd.concat([CASES.assign(status="suspected"), CASES.assign(status="confirmed")])
    assert copies(table)
    assert not copies(table, where={"status": "confirmed"})
    assert not copies(pd.concat([CASES, CASES[-5:]]), end="2024-02-01")


def test_each_snapshot_lists_its_cases_anew():
    table = pd.concat([CASES[:150].assign(seen="2024-02-01"), CASES.assign(seen="2024-02-12")])
    assert not copies(table, as_of="seen")
    assert copies(pd.concat([table, table[-1:]]), as_of="seen")[0].startswith("1 row has")
    assert not copies(pd.concat([table, table[:1]]), as_of="seen")


def test_snapshots_without_a_date_are_refused_clearly():
    with pytest.raises(ValueError, match="seen"):
        copies(CASES[:2].assign(seen=["Y024-01-01", "2024"]), as_of="seen")


def test_only_the_region_with_copies_hears_of_them():
    file = io.StringIO(pd.concat([CASES, CASES[-1:]]).to_csv(index=False))
    regions = read_regions(file, "district", Options(date="onset", line_list=True))
    assert {name: len(copies_in(own)) for name, own in regions.items()} == {"Bo": 0, "Kono": 1}


@given(st.lists(st.text("ab0é", max_size=20), min_size=1))
def test_cells_share_a_digest_only_if_they_are_equal(texts):
    digests = Cells(CellStore.of(texts * 2), np.arange(2 * len(texts))).digests().tolist()
    assert len(set(digests)) == len(set(zip(digests, texts * 2, strict=True))) == len(set(texts))
