"""The flags for late reports: what is refused, what is advised, and what an update recalls."""

import pytest

from esmc2 import read_counts
from esmc2._cli.job import Job
from esmc2._data.counts import reports_of
from esmc2._jobs.layout import JOB
from esmc2._reading.read import read_with
from support.late_tables import (
    ADDED,
    CELLS,
    LAST,
    LONG,
    ROWS,
    TEXT,
    additions,
    cases,
    check,
    snapshots,
    wide,
    write_folder,
)
from support.reading import follow, read


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (ADDED | {"as_of": "reported"}, "not both"),
        ({"date": "reported", "report_date": "date"}, "swapped: use --date date --report-date rep"),
        ({"date": "date", "as_of": "date"}, "both name"),
        ({"date": "date", "report_date": "n"}, "must both have dates"),
        ({"report_date": "seen"}, "no column 'seen' for --report-date"),
        (ADDED | {"date": "none"}, "must both have dates"),
    ],
)
def test_flags_that_make_no_sense_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        read(TEXT, **options)


def test_additions_taken_for_snapshots_get_a_warning():
    counts = read_counts(LONG.assign(n=10 * LONG.n), as_of="reported")
    assert "--report-date" in reports_of(counts).warnings[0]


RUNNING = ROWS.assign(n=ROWS.groupby("date").n.cumsum())


@pytest.mark.parametrize(
    ("table", "flags", "answers"),
    [
        (LONG, [], ["--report-date"]),
        (LONG, ["--date", "date"], ["--report-date"]),
        (cases(ROWS), [], ["--report-date", "--line-list"]),
        (cases(ROWS), ["--date", "date", "--line-list"], ["--report-date"]),
        (snapshots(ROWS), [], ["--as-of"]),
        (snapshots(ROWS), ["--date", "date"], ["--as-of"]),
        (RUNNING.drop(columns="delay"), [], ["--report-date", "--cumulative"]),
        (wide(RUNNING).reset_index(), [], ["--cumulative"]),
    ],
)
def test_the_advice_gives_the_latest_totals(table, flags, answers, tmp_path, capsys):
    table.to_csv(tmp_path / "a.csv", index=False)
    assert follow(tmp_path / "a.csv", flags, answers, capsys).to_dict() == LAST


def test_the_advice_chooses_among_a_folder_s_files(tmp_path, capsys):
    write_folder(tmp_path, snapshots(ROWS), "{:%Y-%m-%d}/cases.csv")
    write_folder(tmp_path, snapshots(ROWS).assign(n=1), "{:%Y-%m-%d}/deaths.csv")
    assert follow(tmp_path, [], ["--sheet"], capsys).to_dict() == LAST


def test_the_advice_passes_over_a_stray_copy(tmp_path, capsys):
    (write_folder(tmp_path, snapshots(ROWS)) / "2024-01-13 (1).csv").write_text(
        "date,n\n2024-01-07,1"
    )
    assert follow(tmp_path, [], ["--sheet"], capsys).to_dict() == LAST


@pytest.mark.parametrize(
    ("form", "data"),
    [
        (wide, {}),
        (lambda rows: wide(rows, "d{}").assign(count=5), {}),
        (lambda rows: wide(rows).cumsum(axis=1), {"cumulative": True}),
        (lambda rows: rows.drop(columns="delay"), {"report_date": "reported"}),
        (cases, {"report_date": "reported", "line_list": True}),
        (snapshots, {"as_of": "as_of"}),
    ],
)
def test_an_update_reads_the_next_file_alike(form, data, tmp_path):
    job = Job(data=data)
    first = reports_of(read_with(form(additions(CELLS[:5])), job.reading()))
    (tmp_path / JOB).write_text(job.memory(first))
    counts = read_with(form(ROWS), Job.recalled(tmp_path).reading(first.row_cadence))
    check(counts, ROWS)
    assert counts.streams == first.streams
