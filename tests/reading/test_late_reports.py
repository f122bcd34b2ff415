"""Late reports in each of their forms, against totals that pandas works out."""

import tempfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from esmc2 import read_counts
from esmc2._data.counts import reports_of
from esmc2._reading.options import Options
from esmc2._reading.regions import read_regions
from support.late_tables import (
    ADDED,
    CELLS,
    DAY,
    LAST,
    ROWS,
    SUNDAY,
    TEXT,
    additions,
    cases,
    changes,
    check,
    dates,
    entries,
    lists,
    snapshots,
    truth,
    wide,
    write_folder,
)
from support.reading import account, as_dict, read


@settings(max_examples=25)
@given(
    st.lists(
        st.lists(st.sampled_from([0, 0, 1, 4]), min_size=4, max_size=4), min_size=5, max_size=8
    ),
    st.sampled_from([1, 7]),
)
def test_every_form_gives_the_same_history(cells, step):
    cells[0][0], cells[1][0], cells[-1][0] = 2, 1, 3
    rows, plain = additions(cells, step), {"cumulative": False}
    whole, sparse = snapshots(rows), rows[rows.n > 0].drop(columns="delay")
    running = rows.assign(n=rows.groupby("date").n.cumsum())
    with tempfile.TemporaryDirectory() as tables, tempfile.TemporaryDirectory() as line_lists:
        forms = [
            read_counts(cases(rows), **ADDED, line_list=True),
            read_counts(sparse[::-1], **ADDED, **plain),
            read_counts(running, **ADDED, count="n", cumulative=True),
            read_counts(wide(rows, "n_{}w" if step == 7 else "n_{}d"), **plain),
            read_counts(wide(running, "d{}"), cumulative=True),
            read_counts(whole, as_of="as_of", **plain),
            read_counts(changes(whole), as_of="as_of", **plain),
            read_counts(write_folder(tables, whole), **plain),
            read_counts(write_folder(line_lists, lists(rows)), line_list=True),
        ]
    check(forms[0], rows)
    expected = changes(whole).sort_values(["date", "as_of"])
    for own in map(entries, forms):
        assert own.late
        assert dates(own.looks) == dates(rows.date.unique())
        assert (dates(own.days), dates(own.known)) == (dates(expected.date), dates(expected.as_of))
        assert own.values[:, 0].tolist() == expected.n.tolist()


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(0, 30), st.integers(0, 12)), min_size=8, max_size=30),
    st.integers(14, 42),
    st.sampled_from([1, 7]),
)
def test_a_day_s_counts_are_those_of_the_file_cut_on_that_day(pairs, cut, period):
    rows = [(SUNDAY + t * DAY, SUNDAY + (t + k) * DAY) for t, k in [*pairs, (5, cut - 5), (6, 0)]]
    table, day = pd.DataFrame(rows, columns=["date", "reported"]), SUNDAY + cut * DAY
    options = ADDED | {"line_list": True, "period": period}
    whole = read_counts(table, **options)
    assert as_dict(whole.as_of(day)) == as_dict(
        read_counts(table[table.reported <= day], **options)
    )
    later = read_counts(table, **options, start="2024-01-12", end="2024-01-30")
    assert entries(later).looks == entries(whole).looks
    chosen = whole.as_of(day).to_pandas()["2024-01-12":"2024-01-30"]
    assert later.as_of(day).to_pandas().equals(chosen)


@pytest.mark.parametrize(
    ("name", "lag", "moved"), [("report", 0, 6), ("week", 7, 6), ("seen", 7, 0), ("seen", 10, 0)]
)
def test_report_dates_move_only_if_they_name_weeks(name, lag, moved):
    rows = additions(step=7, first=SUNDAY + DAY)
    rows["reported"] += lag * DAY
    table = rows.rename(columns={"reported": name})
    counts = read_counts(table, date="date", report_date=name, count="n")
    assert dates(entries(counts).looks) == dates(rows.reported.unique() + moved * DAY)
    assert as_dict(counts.as_of(rows.reported.min() + moved * DAY))["2024-01-14"] == 9


def test_months_are_reported_by_month():
    text = "month,reported,n\n2024-01,2024-01,5\n2024-01,2024-03,1\n2024-02,2024-02,7\n2024-04,2024-04,2\n"
    counts = read(text, date="month", report_date="reported")
    assert list(as_dict(counts).values()) == [6, 7, 0, 2]
    assert as_dict(counts.as_of("2024-03-30")) == {"2024-01-31": 5, "2024-02-29": 7}
    counts = read("date,d0,d1\n2024-01-01,5,1\n2024-02-01,7,2\n2024-03-01,4,\n")
    assert as_dict(counts.as_of("2024-03-30")) == {"2024-01-31": 6, "2024-02-29": 7}


def test_days_may_be_numbered():
    counts = read("day,seen,n\n1,1,5\n1,3,-1\n2,4,7\n", date="day", report_date="seen")
    assert as_dict(counts) == {"1": 4, "2": 7, "3": 0, "4": 0}


def test_regions_end_together_in_every_form(tmp_path):
    south = additions(CELLS[:3]).assign(region="South")
    both = pd.concat([ROWS.assign(region="North"), south]).drop(columns="delay")
    regions = read_regions(both, "region", Options(**ADDED))
    assert list(as_dict(regions["South"]).values()) == [15, 4, 0, 0, 0, 0, 0]
    whole = pd.concat(
        [snapshots(ROWS).assign(region="North"), snapshots(south).assign(region="South")]
    )
    whole.loc[whole.as_of == whole.as_of.max(), "region"] = "NORTH"
    triangles = pd.concat([wide(ROWS).assign(region="North"), wide(south).assign(region="South")])
    for source, options in [
        (whole, {"as_of": "as_of"}),
        (write_folder(tmp_path, whole), {}),
        (triangles, {}),
    ]:
        regions = read_regions(source, "region", Options(**options))
        check(regions["North"], ROWS)
        check(regions["South"], south)
        assert entries(regions["South"]).looks == entries(regions["North"]).looks


@pytest.mark.parametrize(
    ("row", "reason", "said"),
    [
        ("2024-01-08,,50", "without a report date", "reported blank"),
        ("2024-01-08,2024-02-31,50", "without a report date", "reported is no date"),
        ("2024-01-08,2094-01-09,50", "reported after today", "2094-01-09"),
        ("2024-01-08,2025-01-09,50", "reported long after all the others", "2025-01-09"),
        ("2024-03-08,2024-01-09,50", "in an unfinished last period", "before the event"),
    ],
)
def test_a_bad_row_is_named_and_counted(row, reason, said):
    counts = read(TEXT + row, **ADDED)
    check(counts, ROWS)
    assert as_dict(counts) == LAST
    assert account(counts.notes) == (18, 19, {reason: 1})
    (warning,) = reports_of(counts).warnings
    assert "line 20" in warning
    assert said in warning


def test_a_report_before_its_event_is_known_when_its_period_ends():
    counts = read(TEXT + "2024-01-09,2014-01-09,50", **ADDED)
    assert as_dict(counts.as_of("2024-01-09"))["2024-01-09"] == 50
    assert dates(entries(counts).looks)[0] == "2024-01-07"
    assert "line 20 (date 2024-01-09, reported 2014-01-09)" in reports_of(counts).warnings[0]


def test_a_new_case_after_a_long_pause_is_kept_with_a_warning():
    counts = read(TEXT + "2024-05-01,2024-05-02,1", **ADDED)
    assert as_dict(counts)["2024-05-01"] == 1
    assert "line 20: the report date 2024-05-02 lies 110 days" in reports_of(counts).warnings[0]


def test_a_lone_report_some_weeks_on_is_named():
    counts = read(TEXT + "2024-01-12,2024-02-03,1", **ADDED)
    assert "line 20: the report date 2024-02-03 lies 21 days" in reports_of(counts).warnings[0]


def test_padding_does_not_pass_for_reports():
    padding = "2024-01-13,2024-01-14,{0}\n2024-01-13,2024-01-15,{0}\n"
    assert as_dict(read(TEXT + padding.format("NA"), **ADDED)) == LAST
    assert "only pad" in reports_of(read(TEXT + padding.format(0), **ADDED)).warnings[0]
    running = wide(ROWS).cumsum(axis=1)
    for table, cumulative in [
        (wide(ROWS).fillna(0), None),
        (running.fillna(0), True),
        (running.ffill(axis=1), True),
    ]:
        counts = read_counts(table, cumulative=cumulative)
        assert as_dict(counts) == LAST
        assert dates(entries(counts).looks)[-1] == "2024-01-13"
        assert account(counts.notes) == (18, 21, {"adding nothing after the last report": 3})


@pytest.mark.parametrize(
    "names",
    ["v_0d v_1d v_>1d", "d0 d1 d2+", "delay_0 delay_1 delay_2", "Cases0days Cases1day Cases2days+"],
)
def test_a_triangle_s_columns_have_many_names(names):
    check(read_counts(wide(ROWS).set_axis(names.split(), axis=1)), ROWS)


def test_an_open_end_is_known_by_the_file_s_last_day():
    counts = read("date,v_0w,v_>0w\n2024-01-07,9,2\n2024-01-14,5,1\n")
    assert as_dict(counts.as_of("2024-01-13")) == {"2024-01-07": 9}
    assert as_dict(counts.as_of("2024-01-14")) == {"2024-01-07": 11, "2024-01-14": 6}


def test_a_triangle_s_blank_or_absent_row_is_no_zero():
    table = wide(ROWS).drop(SUNDAY + 2 * DAY)
    table.iloc[1] = np.nan
    assert as_dict(read_counts(table)) == LAST | {"2024-01-08": None, "2024-01-09": None}
    assert as_dict(read_counts(table, absent="zero")) == LAST | {"2024-01-08": None}


def test_other_columns_are_no_triangle():
    assert read_counts(wide(ROWS), count="n_0d").to_pandas().sum().item() == 31
    assert list(read_regions(wide(ROWS), "columns", Options())) == ["n_0d", "n_1d", "n_2d"]
    assert read_counts(wide(ROWS, "age_{}w").assign(cases=2)).streams == ("cases",)
    with pytest.raises(ValueError, match="several columns that could be"):
        read_counts(wide(ROWS, "group_{}"))
    assert "'n_later'" in reports_of(read_counts(wide(ROWS).assign(n_later=1))).warnings[0]


def test_snapshots_of_running_totals_in_several_columns():
    table = snapshots(ROWS)
    table["n"] = table.groupby("as_of").n.cumsum()
    table["m"] = 2 * table.n
    counts = read_counts(
        table, as_of="as_of", count=["n", "m"], cumulative=True, start="2024-01-09"
    )
    expected = list(truth(ROWS, "2024-01-12").values())[2:]
    assert counts.as_of("2024-01-12").to_pandas().to_numpy().tolist() == [
        [n, 2 * n] for n in expected
    ]


def test_parts_are_added_as_they_stood():
    other = additions(CELLS[::-1])
    parts = {"young": ROWS, "old": other}
    whole = pd.concat(snapshots(rows).assign(age=age) for age, rows in parts.items())
    long = pd.concat(rows.assign(age=age) for age, rows in parts.items()).drop(columns="delay")
    for source, options in [
        (whole, {"as_of": "as_of"}),
        (changes(whole, ["date", "age"]), {"as_of": "as_of"}),
        (long, ADDED),
        (pd.concat(wide(rows).assign(age=age) for age, rows in parts.items()), {}),
    ]:
        with pytest.raises(ValueError, match=r"2 rows for 2024-01-07.*each value of 'age'"):
            read_counts(source, **options)
        check(read_counts(source, **options, repeats="sum"), long)
        with pytest.raises(ValueError, match="to its own parts"):
            read_counts(source.replace("old", "Total"), **options, repeats="sum")


def test_a_part_that_a_whole_snapshot_drops_is_gone():
    whole = snapshots(ROWS).assign(age="young")
    unknown = pd.DataFrame({"as_of": [SUNDAY], "date": [SUNDAY], "n": [2], "age": ["unknown"]})
    assert as_dict(read_counts(pd.concat([whole, unknown]), as_of="as_of", repeats="sum")) == LAST


@pytest.mark.parametrize(("keep", "total"), [("first", 15), ("last", 26), ("sum", 35)])
def test_rows_with_the_same_two_dates_follow_repeats(keep, total):
    assert (
        as_dict(read(TEXT + "2024-01-07,2024-01-07,20", **ADDED, repeats=keep))["2024-01-07"]
        == total
    )


def test_a_series_without_changes_was_seen_all_the_same():
    table = pd.concat(
        [snapshots(ROWS).assign(place="A"), snapshots(additions(CELLS[:5])).assign(place="B")]
    )
    for source, n_looks in [(table, 5), (changes(table, ["date", "place"]), 7)]:
        assert (
            len(entries(read_counts(source, as_of="as_of", where={"place": "B"})).looks) == n_looks
        )


def test_absent_zero_does_not_fill_periods_that_a_snapshot_has_not_reached():
    table = snapshots(ROWS).loc[lambda rows: rows["date"] != "2024-01-09"]
    table["as_of"] += 3 * DAY
    counts = read_counts(table, as_of="as_of", absent="zero")
    assert as_dict(counts) == LAST
    assert as_dict(counts.as_of("2024-01-13")) == truth(ROWS, "2024-01-10")
