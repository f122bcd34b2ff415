"""The rows used and the rows left out add up to the file, and each reason has its own number."""

import io
from collections import Counter

import pandas as pd
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from esmc2._reading.options import Options
from esmc2._reading.regions import read_regions
from support.reading import account, read

DAYS = pd.date_range("2024-01-10", periods=25).strftime("%Y-%m-%d")
ROWS = st.lists(
    st.tuples(
        st.sampled_from([*DAYS, "", "?"]),
        st.sampled_from(["North", "South"]),
        st.sampled_from(["1", "1", "1", ""]),
    ),
    min_size=3,
    max_size=60,
)
BOUNDS = st.tuples(st.sampled_from([None, *DAYS[:8]]), st.sampled_from([None, *DAYS[12:]]))
MODES = st.sampled_from(
    [
        {"repeats": "sum"},
        {"repeats": "sum", "absent": "zero"},
        {"repeats": "first"},
        {"repeats": "last", "date_marks": "first"},
        {"line_list": True},
        {"line_list": True, "period": 7},
    ]
)


def written(rows, titles, repeat_header):
    lines = ["date,region,n", *(",".join(row) for row in [(DAYS[10], "North", "1")] * 3 + rows)]
    lines.insert(5, lines[0] if repeat_header else "")
    return "\n".join(["A title"] * titles + lines), len(rows) + 3 + titles + repeat_header


def options_of(mode, bounds):
    counted = {} if "line_list" in mode else {"count": "n", "cumulative": False}
    return (
        mode
        | counted
        | {"date": "date", "start": bounds[0], "end": bounds[1], "missing": ["?", ""]}
    )


@settings(max_examples=300)
@given(ROWS, st.integers(0, 2), st.booleans(), MODES, BOUNDS)
def test_every_row_is_accounted_for(rows, titles, repeat_header, mode, bounds):
    text, in_file = written(rows, titles, repeat_header)
    try:
        counts = read(text, where={"region": "North"}, **options_of(mode, bounds))
    except ValueError as error:
        assume(
            not str(error).startswith(("No period has", "The cases span", "The file has no count"))
        )
        raise
    used, total, left_out = account(counts.notes)
    assert used + sum(left_out.values()) == total == in_file
    assert used == counts.to_pandas().sum().item()  # each row counts 1
    known = {
        "above the header": titles,
        "repeating the header": repeat_header,
        "excluded by --where": sum(region == "South" for _, region, _ in rows),
        "without a date": sum(day not in DAYS and region == "North" for day, region, _ in rows),
    }
    assert {reason: left_out.get(reason, 0) for reason in known} == known


@settings(max_examples=100)
@given(ROWS, MODES, BOUNDS)
def test_the_regions_accounts_add_up_to_the_file_s(rows, mode, bounds):
    (text, in_file), notes = written(rows, 1, True), []
    try:
        options = Options(**options_of(mode, bounds))
        regions = read_regions(io.StringIO(text), "region", options, notes.append)
    except ValueError:
        assume(False)
    used, total, left_out = account(notes)
    own = [account(c.notes) for c in regions.values() if not isinstance(c, ValueError)]
    assert used + sum(left_out.values()) == total == in_file
    assert used == sum(each[0] for each in own)
    assert {each[0] + sum(each[2].values()) for each in own} == {in_file}


LATE_ROWS = st.lists(
    st.tuples(
        st.sampled_from([*DAYS[:16], ""]),
        st.sampled_from([*DAYS[10:], "", "soon", "2094-01-01"]),
        st.sampled_from(["North", "South"]),
        st.sampled_from(["1", "1", "1", ""]),
    ),
    max_size=40,
)


@settings(max_examples=120)
@given(LATE_ROWS, st.sampled_from(["report_date", "as_of"]), MODES, BOUNDS)
def test_every_late_report_is_accounted_for(rows, kind, mode, bounds):
    rows = [(day, DAYS[15], "North", "1") for day in DAYS[:14]] + rows
    text = "\n".join(["date,seen,region,n", *map(",".join, rows)])
    options, notes = options_of(mode, bounds) | {kind: "seen"}, []
    try:
        regions = read_regions(io.StringIO(text), "region", Options(**options), notes.append)
        if isinstance(regions["North"], ValueError):
            raise regions["North"]
    except ValueError as error:
        assume("must list all cases" not in str(error) and "Some snapshots" not in str(error))
        raise
    for used, total, left_out in (account(notes), account(regions["North"].notes)):
        assert used + sum(left_out.values()) == total == len(rows)
    if kind == "report_date":
        assert used == regions["North"].to_pandas().sum().item()
    if bounds == (None, None):
        own = [r[1] for r in rows if r[0] and r[2] == "North" and (r[3] or "line_list" in mode)]
        assert left_out.get("without a report date", 0) == own.count("") + own.count("soon")
        assert left_out.get("reported after today", 0) == own.count("2094-01-01")


def test_a_running_total_uses_the_row_before_the_start():
    text = "day,n\n" + "".join(f"{day},{day**2}\n" for day in range(1, 13))
    counts = read(text, cumulative=True, start=10, end=11)
    assert account(counts.notes) == (3, 12, {"outside --from and --to": 9})


def test_a_table_with_a_column_a_date_counts_cells():
    text = "Title\nplace,1/22/20,1/23/20,1/24/20\nA,1,,3\nB,4,5,6\nSource: x, y\n"
    used, total, left_out = account(read(text, where={"place": "A"}).notes)
    assert (used, total) == (2, 12)
    assert Counter(left_out.values()) == {3: 3, 1: 1}


def test_lines_are_numbered_as_in_an_editor():
    text = 'date,n,remark\n2024-01-01,5,"two\nlines"\n2024-01-02,4,\nTotal,9,\n'
    assert "1 without a date (line 5)" in read(text).notes[1]
