"""Folders of dated files."""

import pytest

from esmc2 import read_counts
from support.late_tables import (
    DAY,
    LAST,
    ROWS,
    TEXT,
    additions,
    cases,
    check,
    lists,
    snapshots,
    write_folder,
)
from support.reading import account, as_dict


@pytest.mark.parametrize(
    "name", ["cases_{:%Y%m%d}.csv", "{:%Y-%m-%d}/cases.csv.gz", "{:%m-%d-%Y}.csv"]
)
def test_a_folder_names_what_it_passes_over(tmp_path, name):
    table = snapshots(ROWS)
    write_folder(tmp_path, table.assign(released=table.as_of), name)
    (tmp_path / "latest.csv").write_text(TEXT)
    counts = read_counts(tmp_path)
    check(counts, ROWS)
    assert account(counts.notes) == (28, 28, {})
    assert any(note.startswith("Passed over 'latest.csv'") for note in counts.notes)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("20240108.csv", "date,n\n2024-01-07,1", "two files for 2024-01-08"),
        ("deaths_2024-01-14.csv", "date,n\n2024-01-07,1", "named in several ways"),
        ("2024-01-14_2024-01-15.csv", "date,n\n2024-01-07,1", "has several dates"),
        ("2024-02-31.csv", "date,n\n2024-01-07,1", "does not exist"),
        ("2024-01-14.csv", "date,m\n2024-01-07,1", "2024-01-14.csv has no column 'n'"),
        ("2024-01-14.csv", "date,n\n2024-01-07,lots", "2024-01-14.csv, line 2: 'n' is 'lots'"),
        ("2024-01-14.csv", "", "2024-01-14.csv is empty"),
    ],
)
def test_an_unclear_folder_is_refused(tmp_path, name, text, message):
    (write_folder(tmp_path, snapshots(ROWS)) / name).write_text(text)
    with pytest.raises(ValueError, match=message):
        read_counts(tmp_path, count="n")


def test_a_line_list_replaces_the_one_before(tmp_path):
    table = lists(ROWS)
    moved = (table.as_of == table.as_of.max()) & (table.date == "2024-01-08")
    table.loc[moved, "date"] += DAY
    counts = read_counts(write_folder(tmp_path, table), line_list=True)
    assert as_dict(counts) == LAST | {"2024-01-08": 0, "2024-01-09": 6}
    write_folder(tmp_path, cases(ROWS).rename(columns={"reported": "as_of"}))
    with pytest.raises(ValueError, match="must list all cases so far"):
        read_counts(tmp_path, line_list=True)


def test_a_last_line_list_that_is_cut_short_is_refused(tmp_path):
    table = lists(additions([[9, 5, 1]] * 8))
    write_folder(tmp_path, table[(table.as_of < table.as_of.max()) | (table.date < "2024-01-12")])
    with pytest.raises(ValueError, match="2024-01-14 lacks many cases"):
        read_counts(tmp_path, line_list=True)


def test_a_list_without_the_mistyped_dates_of_earlier_ones_is_whole(tmp_path):
    table = lists(additions([[9, 5, 1]] * 8))
    slips = (table.date == "2024-01-08") & (table.as_of < table.as_of.max())
    table.loc[slips, "date"] += 10 * DAY
    assert as_dict(read_counts(write_folder(tmp_path, table), line_list=True))["2024-01-08"] == 15
