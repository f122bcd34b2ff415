"""An update in pieces gives what one fit of the whole file would, or is refused."""

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._cli.main import main
from esmc2._jobs import task
from esmc2._jobs.layout import folder_name
from esmc2._jobs.workers import LocalWorkers
from support.folders import ONE, saved, weeks

DAYS = pd.date_range("2024-02-01", periods=30, name="date")


@pytest.fixture(autouse=True)
def in_this_process(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        LocalWorkers, "run", lambda _, tasks: ((t, task.run_task(t)) for t in tasks)
    )


def fit(table, *flags):
    assert main(["fit", saved(table, "first.csv"), *ONE, *flags]) == 0


def update(table, *flags):
    return main(["update", "out", *flags, saved(table, "later.csv")])


def reported(folder="out"):
    return pd.read_csv(f"{folder}/reported.csv", index_col=0, parse_dates=True).iloc[:, 0]


def test_a_sum_that_lacks_a_part_of_the_fits_is_refused(capsys):
    table = weeks("ABC", 11).melt(var_name="state", value_name="n", ignore_index=False)
    last = table.index == table.index.max()
    fit(table[~last], "--repeats=sum")
    assert update(table[last][1:]) == 2
    assert "2 rows a date to add up, where the fit's sums have 3" in capsys.readouterr().err
    assert update(table[last].assign(n=[np.nan, 200, 200])) == 2  # it has no count at all
    assert update(table[last]) == 0
    assert reported().tolist() == table["n"].groupby("date").sum().tolist()


def test_absent_rows_between_two_files_are_zeros():
    counts = pd.Series(3, DAYS, name="n")
    counts.iloc[20:24] = counts.iloc[25:29] = 0
    fit(counts[:20], "--absent=zero")
    assert update(counts[24:25]) == update(counts[29:]) == 0
    assert reported().tolist() == counts.tolist()


def test_correcting_the_first_cases_date_does_not_count_it_twice():
    cases = pd.DataFrame({"date": DAYS.repeat(5), "sex": "f"})
    mistyped = cases.copy()
    mistyped.loc[12, "date"] = pd.Timestamp("2023-12-03")
    fit(mistyped.set_index("date"), "--line-list")
    assert update(cases.set_index("date")) == 0
    assert reported().to_dict() == dict.fromkeys(DAYS, 5)


def test_a_region_of_a_line_list_keeps_its_own_start():
    cases = pd.DataFrame(
        {"state": ["A"] * 90 + ["B"] * 45}, DAYS.repeat(3).append(DAYS[15:].repeat(3))
    )
    fit(cases[cases.index < DAYS[25]], "--line-list", "--by=state")
    assert update(cases) == 0
    assert reported(f"out/{folder_name('B')}").to_dict() == dict.fromkeys(DAYS[15:], 3)


def test_running_totals_that_begin_on_a_revised_one_say_where_it_went():
    totals = pd.Series(20 * np.arange(1, 31), DAYS)
    model = esmc2.Surveillance(1e6, disease="flu")
    first = esmc2.fit(model, esmc2.Counts(totals[:25], cumulative=True), n_theta=12, seed=1)
    with pytest.warns(esmc2.FitWarning) as caught:
        first.update(esmc2.Counts(totals[15:] + 80, cumulative=True))
    assert any("2024-02-16 got all of that difference" in str(w.message) for w in caught)
