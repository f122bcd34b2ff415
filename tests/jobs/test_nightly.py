"""The files that reach an unattended update: mistyped, old, partial, lagging or moved."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import esmc2
from esmc2._analysis.remarks import by_kind
from esmc2._cli.main import main
from esmc2._jobs import task
from esmc2._jobs.layout import folder_name
from esmc2._jobs.workers import LocalWorkers
from support.folders import MANY, ONE, TINY, assert_tidy, saved, visible, weeks
from support.pages import Page

MODEL = esmc2.Surveillance(1e6, disease="flu", observed="admissions")
SMALL = {"n_theta": 12, "n_x": 16, "seed": 1}
BY, HUB = [*ONE, "--by=state"], "--hubverse=hub.csv"
BOTH = pytest.mark.parametrize(
    ("regions", "flags"), [("A", ONE), ("AB", MANY)], ids=["one", "many"]
)


@pytest.fixture(autouse=True)
def in_this_process(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        LocalWorkers, "run", lambda _, tasks: ((t, task.run_task(t)) for t in tasks)
    )


@pytest.fixture
def said(capsys):
    return lambda: " ".join(" ".join(capsys.readouterr()).split())


def fit(table, *flags):
    return main(["fit", saved(table, "first.csv"), *flags])


def update(table, *flags):
    return main(["update", "out", *flags, saved(table, "later.csv")])


def long(table):
    return table.melt(var_name="state", value_name="n", ignore_index=False).dropna()


def with_typo(table, count=700):
    row = pd.DataFrame({"state": "B", "n": count}, pd.to_datetime(["2024-01-06"]).rename("date"))
    return pd.concat([long(table), row])


def summary():
    return pd.read_csv("out/summary.csv", index_col="region")


def reported():
    (path,) = [*Path("out").glob("reported.csv"), *Path("out").glob("A-*/reported.csv")]
    return pd.read_csv(path).iloc[:, 1].tolist()


def hub():
    table = pd.read_csv("hub.csv")
    return set(table["reference_date"]), "".join(table["location"].unique())


def test_a_region_that_leaps_ahead_does_not_date_the_hub_s_file(said):
    typo = with_typo(weeks("ABC", 9))
    assert fit(long(weeks("ABC", 8)), *BY) == 0
    assert update(typo, HUB) == 1
    text = said()
    assert "B: The report of 2024-01-06 (700) comes 35 days after" in text
    assert "leave it out with --to 2023-12-02" in text
    assert "lacks the locations that failed: 'B'" in text
    assert "reference date is 2023-12-09" in text
    assert hub() == ({"2023-12-09"}, "AC")
    assert update(typo, HUB, "--to=2023-12-02") == 0
    assert hub() == ({"2023-12-09"}, "ABC")
    assert fit(typo, *BY) == 1


def test_a_blank_row_far_ahead_does_not_date_it_either():
    assert fit(with_typo(weeks("ABC", 9), np.nan), *BY, HUB) == 0
    assert hub() == ({"2023-12-09"}, "ABC")


def test_regions_may_resume_together_and_force_takes_that_back(said):
    assert fit(weeks("AB", 14).drop(weeks(n=13).index[9:]), *MANY, HUB) == 0
    assert hub() == ({"2024-01-13"}, "AB")
    assert update(weeks("AB"), HUB) == 0
    assert "repeat this update with --force" in said()
    assert update(weeks("AB"), HUB, "--force") == 0
    assert hub() == ({"2023-12-16"}, "AB")


def test_a_single_series_says_that_it_leaps_and_can_be_mended(said):
    assert fit(weeks(n=14).drop(weeks(n=13).index[9:]), *ONE) == 0
    assert "comes 35 days after the one before" in said()
    assert update(weeks()) == 0
    assert "last report, of 2024-01-06. The later reports were kept" in said()
    assert update(weeks(), "--force", HUB, "--location=A") == 0
    assert hub() == ({"2023-12-16"}, "A")


@BOTH
def test_an_older_export_is_refused_and_force_goes_back_to_it(regions, flags, said):
    older = weeks(regions, 8)
    older.iloc[-1] -= 9
    assert fit(weeks(regions), *flags) == 0
    before = visible()
    assert update(older) == 2
    assert "older export" in said()
    assert visible() == before
    assert update(older, "--force") == fit(older, *flags, "--out=once") == 0
    name = "forecast.csv" if flags is ONE else "forecasts.csv"
    assert visible()[name] == visible("once")[name]


@pytest.mark.parametrize("force", [[], ["--force"]])
@pytest.mark.parametrize("rows", [[0, 1], [3, 4, 5, 6], [0, 3, 7, 9]])
def test_corrections_pass_and_keep_the_later_reports(rows, force):
    table = weeks(n=14)
    assert fit(table, *ONE) == 0
    table.iloc[rows] += 5
    assert update(table.iloc[rows], *force) == 0
    assert reported() == table["A"].tolist()


@pytest.mark.parametrize("by", [[], ["--by=state"]], ids=["one", "many"])
@pytest.mark.parametrize(
    ("to", "cut", "reason"),
    [(["--to=2024-01-28"], 25, "would lower a count"), ([], 31, "leaves out the days")],
)
def test_a_line_list_of_only_the_new_cases_is_refused(to, cut, reason, by, said):
    days = pd.date_range("2024-01-01", periods=42, name="onset").repeat(3)
    cases = pd.DataFrame({"state": "A"}, days)
    assert fit(cases[: 3 * cut], *ONE, "--line-list", "--period=7", *to, *by) == 0
    assert update(cases[3 * cut :]) == 2
    assert reason in said()
    assert update(cases[3 * 28 :]) == update(cases) == 0
    assert reported() == [21] * 6


@pytest.mark.parametrize("flags", [["--period=7"], ["--by=state"]])
def test_a_line_list_s_stray_last_case_is_pointed_out(flags, said):
    days = pd.date_range("2024-01-01", periods=28).repeat(2).append(pd.to_datetime(["2024-03-01"]))
    cases = pd.DataFrame({"state": "A"}, days.rename("onset"))
    for rows, warned in ((cases, True), (cases[:-1], False)):
        assert fit(rows, *ONE, "--line-list", *flags) == 0
        assert ("days after 2024-01-28, and those days count as 0" in said()) == warned


@pytest.mark.parametrize(
    ("versions", "answer"),
    [(False, "--no-cumulative"), (False, "--config=job.toml"), (True, "--no-cumulative")],
)
def test_an_update_asks_again_whether_an_unfitted_region_is_a_running_total(versions, answer, said):
    table, flags = weeks("ABC", 41), [*ONE, "--by=place", "--threads=1"]
    rows = table.assign(C=table["C"].cumsum()).melt(ignore_index=False, var_name="place")
    if versions:
        rows, flags = rows.assign(seen=rows.index), [*flags, "--as-of=seen"]
    Path("job.toml").write_text("[data]\ncumulative = false")
    assert main(["fit", saved(rows.loc[rows.index < table.index[-1]], "data.csv"), *flags]) == 1
    for _ in range(2):
        said()
        assert main(["update", "out", saved(rows, "data.csv")]) == 1
        assert "running total" in said()
    assert main(["update", "out", "data.csv", answer]) == 0


def test_a_file_of_other_regions_is_refused_unless_forced(said):
    assert fit(long(weeks("AB")), *BY) == 0
    assert update(long(weeks("X"))) == 2
    assert "'X', and none of the folder's ('A', 'B')" in said()
    assert update(long(weeks("X")), "--force") == 0
    assert list(summary().index) == ["A", "B", "X"]


def lagging(n):
    return weeks("AB").assign(B=weeks("B", n)["B"])


def test_a_lagging_region_is_stale_until_the_others_are_no_further():
    page, mark = Path("out", folder_name("B"), "report.html"), "This region is stale."
    assert fit(long(lagging(6)), *BY) == 0
    assert summary()["status"].tolist() == ["fitted", "stale"]
    assert update(long(lagging(7))) == 0
    assert summary()["message"]["B"].startswith("It is 21 days behind")
    assert update(long(lagging(7))) == 0
    assert page.read_text("utf-8").count(mark) == 1
    assert fit(long(weeks("AB", 7)), *BY) == 0
    assert summary()["status"].tolist() == ["fitted", "unchanged"]
    assert mark not in page.read_text("utf-8")
    assert_tidy()


def test_fit_many_tells_of_a_lag_but_keeps_its_statuses():
    result = esmc2.fit_many(MODEL, lagging(6), out="out", **SMALL).summary
    assert set(result["status"]) == {"fitted"}
    assert result["message"]["B"].startswith("It is 28 days behind")
    assert "B: It is 28 days behind" in Page(Path("out/index.html")).text


def test_a_moved_populations_file_can_be_named_again(said):
    Path("old.csv").write_text("state,population\nA,1000000\n")
    assert fit(weeks(n=8), *TINY[1:], "--by=columns", "--populations=old.csv", "--out=out") == 0
    Path("old.csv").rename("new.csv")
    assert update(weeks(n=9)) == 2
    assert "add --populations FILE" in said()
    assert update(weeks(n=9), "--populations=new.csv") == update(weeks()) == 0
    assert fit(weeks(), *ONE) == 0
    assert update(weeks(), "--populations=new.csv") == 2


def test_findings_reach_the_summary_the_index_and_the_terminal(said):
    finding = "a weekend's dip cannot be told from a trend"
    days = weeks("AB", 6).set_axis(pd.date_range("2024-01-01", periods=6, name="date"))
    for _ in ("fitted", "unchanged"):
        assert fit(days, *MANY, "--weekdays") == 0
        assert summary()["message"].str.contains(finding).all()
        assert said().count(finding) == 1
    assert Path("out/index.html").read_text("utf-8").count("dip cannot be told") == 2


def test_warnings_that_differ_in_their_numbers_share_a_paragraph():
    (paragraph,) = by_kind((str(k), f"The newest count, {k:,}, is far.") for k in range(3000))
    assert paragraph.endswith("and 2992 more, as for '0': The newest count, 0, is far.")


@pytest.mark.parametrize("unbuffered", ["1", ""])
def test_the_work_is_finished_when_nobody_reads_the_output(unbuffered):
    assert fit(weeks(n=8), *ONE) == 0
    gone, pipe = os.pipe()
    os.close(gone)
    code = "import sys; from esmc2._cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "update", "out", saved(weeks(), "later.csv")]
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    ended = subprocess.run(command, stdout=pipe, stderr=pipe, env=environment, check=False)
    os.close(pipe)
    assert (ended.returncode, len(reported())) == (0, 10)
