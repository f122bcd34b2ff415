"""The lock, the previous results, and what a folder keeps."""

import os
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import esmc2
from esmc2._cli.main import main
from esmc2._jobs import folder as folders
from esmc2._jobs import task
from esmc2._jobs.layout import folder_name
from esmc2._jobs.workers import LocalWorkers
from support.folders import MANY, ONE, TINY, assert_tidy, saved, visible, weeks
from support.pages import Page

MODEL = esmc2.Surveillance(1e6, disease="flu", observed="admissions")
SMALL = {"n_theta": 12, "n_x": 16}
RELEASED = Path(__file__).parent.parent / "released/0.1.0/folders"
UNDO = ["update", "--undo", "out"]


@pytest.fixture(autouse=True)
def in_this_process(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(folders, "_WAIT_SECONDS", 0.05)
    monkeypatch.setattr(
        LocalWorkers, "run", lambda _, tasks: ((t, task.run_task(t)) for t in tasks)
    )


def fit(table, *flags):
    return main(["fit", saved(table, "first.csv"), *flags])


def update(table, *flags):
    return main(["update", "out", *flags, saved(table, "later.csv")])


def follow(said):
    return main(shlex.split(re.findall(r": esmc2 (update --undo .*)", said)[-1]))


def statuses():
    return pd.read_csv("out/summary.csv", index_col="region")["status"].to_dict()


def test_a_second_run_is_refused_and_changes_nothing(capsys):
    assert fit(weeks(), *ONE) == 0
    before, file = visible(), saved(weeks(n=12), "later.csv")
    commands = [
        ["fit", file, *ONE],
        ["fit", file, *MANY],
        ["backtest", file, *ONE],
        ["demo", "--out=out"],
        UNDO,
        ["update", "out", file],
    ]
    with folders.locked(Path("out")) as held:
        held.stage("mine").write_text("staged")
        for command in commands:
            assert main(command) == 2
            assert "Another esmc2 run is using out." in capsys.readouterr().err
        with pytest.raises(BlockingIOError, match="Another esmc2 run"):
            esmc2.fit_many(MODEL, weeks(), out="out", **SMALL)
        assert (held.staged / "mine").exists()
    assert visible() == before
    assert main(commands[-1]) == 0


@pytest.mark.parametrize(("regions", "flags"), [("A", ONE), ("AB", MANY)], ids=["one", "many"])
def test_undo_goes_back_and_forth_past_a_rerun_that_changes_nothing(regions, flags, capsys):
    assert fit(weeks(regions, 8), *flags) == 0
    first = visible()
    assert main(UNDO) == 2
    assert "nothing to undo" in capsys.readouterr().err
    assert update(weeks(regions) + 1) == 0
    advice = capsys.readouterr().out
    assert update(weeks(regions) + 1) == 0
    assert "replaced" not in capsys.readouterr().out
    second = visible()
    assert follow(advice) == 0
    assert visible() == first != second
    assert follow(capsys.readouterr().out) == 0
    assert visible() == second
    assert main(["update", "out", "--undo"]) == 0
    assert visible() == first
    assert_tidy()


@pytest.mark.parametrize(
    "words", [[], ["--undo", "a.csv"], ["--undo", "--force"], ["--undo", "--horizon=0"]]
)
def test_update_takes_either_a_file_or_undo(words):
    with pytest.raises(SystemExit, match="2"):
        main(["update", "out", *words])


def test_another_job_takes_the_old_one_s_place_among_the_user_s_files(capsys):
    mine = {"summary.csv", "A-20240101/fit.esmc2", "A-20240101/result.json", ".a.0123abcd.part"}
    Path("A-20240101").mkdir()
    for name in mine:
        Path(name).write_text("{}")
    assert fit(weeks(), *TINY, "--out=.") == 0
    assert "replaced" not in capsys.readouterr().out
    single = visible(".")
    assert all(single[name] == b"{}" for name in mine)
    Path("summary.csv").unlink()
    del single["summary.csv"]
    Path(".report.html.0123abcd.part").touch()
    assert fit(weeks(), *MANY, "--out=.") == 0
    assert "replaced the results of another job" in (said := capsys.readouterr().out)
    assert not {"fit.esmc2", "report.html", "forecast.csv"} & set(os.listdir())
    assert follow(said) == 0
    assert visible(".") == single


def test_a_fit_retires_the_regions_that_it_lacks_or_fails_but_fit_many_leaves_them():
    assert fit(weeks("ABC"), *MANY) == 0
    Path("out", folder_name("B"), "notes.txt").write_text("mine")
    before = visible()
    assert fit(weeks("AC").assign(C=-1), *MANY, "--no-cumulative") == 1
    assert statuses() == {"A": "unchanged", "C": "failed"}
    assert os.listdir(Path("out", folder_name("B"))) == ["notes.txt"]
    assert not Path("out", folder_name("C")).exists()
    assert main(UNDO) == 0
    assert visible() == before
    esmc2.fit_many(MODEL, weeks("D"), out="out", **SMALL)
    assert len(list(Path("out").glob("*/report.html"))) == 4


def test_a_failed_run_leaves_the_old_results(capsys, monkeypatch):
    assert fit(weeks(), *ONE) == 0
    before = visible()
    assert fit(weeks().shift(1, "D"), *ONE, "--hubverse=out/hub.csv", "--location=06") == 2
    assert fit(weeks().shift(1, "D"), *MANY, "--hubverse=out/hub.csv") == 1
    assert "are as they were" in capsys.readouterr().out
    replace = os.replace

    def in_use(source, target):
        if Path(source).name == "link" and Path(target).name == "states.csv":
            raise PermissionError(13, "Permission denied", str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", in_use)
    assert update(weeks(n=12)) == 2
    assert "states.csv: Permission denied" in capsys.readouterr().err
    assert visible() == before
    assert_tidy()


def test_earlier_hub_files_stay_and_a_link_of_the_user_s_is_written_through():
    Path("out").mkdir()
    Path("out/report.html").symlink_to("../site.html")
    assert fit(weeks(n=8), *ONE, "--hubverse=out/week8.csv", "--location=06") == 0
    before = visible()
    assert update(weeks(), "--hubverse=out/week10.csv") == 0
    assert visible()["week8.csv"] == before["week8.csv"]
    assert Path("site.html").read_bytes() != before["report.html"]
    assert main(UNDO) == 0
    assert visible() == before
    assert Path("site.html").read_bytes() == before["report.html"]


def test_an_interrupted_first_run_resumes_and_its_orphan_cannot_write(monkeypatch):
    run, started = task.run_task, []

    def interrupted(each):
        started.append(each)
        if len(started) == 2:
            raise KeyboardInterrupt
        return run(each)

    monkeypatch.setattr(task, "run_task", interrupted)
    flags = [*TINY, "--by=columns", "--out=out"]
    assert fit(weeks("AB"), *flags) == 130
    assert not visible()
    assert fit(weeks("AB"), *flags) == 0
    assert [each.region for each in started] == ["A", "B", "B"]
    assert statuses() == {"A": "fitted", "B": "fitted"}
    assert "cannot see" in run(started[1]).row["message"]
    assert_tidy()


@pytest.mark.parametrize("name", ["one", "many"])
def test_a_released_folder_updates_and_is_restored(name):
    shutil.copytree(RELEASED / name, "out")
    before = visible()
    assert main(["update", "out", str(RELEASED / f"{name}.csv")]) == 0
    assert visible() != before
    assert main(UNDO) == 0
    assert visible() == before


@pytest.mark.parametrize("damage", ["{", '{"source": "staged", "old": ["../first.csv"]}', None])
def test_damaged_previous_results_are_not_restored(damage, capsys):
    assert fit(weeks(n=8), *ONE) == update(weeks()) == 0
    before, previous = visible(), Path("out/.esmc2/previous")
    if damage:
        rest = ', "new": [], "elsewhere": [], "undoable": true}'
        (previous / ".journal.json").write_text(damage.replace("}", rest))
    else:
        (previous / "states.csv").unlink()
    assert main(UNDO) == 2
    assert ("is damaged" if damage else "lack") in capsys.readouterr().err
    assert visible() == before
    if damage:
        previous.rename("moved")
    assert fit(weeks(n=8), *ONE) == 0


@pytest.mark.parametrize(
    ("flags", "names"),
    [(MANY, ["summary.csv", "index.html", "seed.txt", "job.json"]), (ONE, ["report.html"])],
)
def test_the_user_s_own_files_are_not_overwritten(flags, names, capsys):
    Path("out").mkdir()
    for name in names:
        Path("out", name).write_text("sunflower")
    assert fit(weeks(), *flags) == 2
    assert f"would overwrite {', '.join(names)} in" in capsys.readouterr().err
    assert visible() == dict.fromkeys(names, b"sunflower")
    assert fit(weeks(), *flags, "--out=other") == 0


def test_fit_many_spares_them_too():
    Path("index.html").write_text("mine")
    with pytest.raises(ValueError, match=r"overwrite index\.html .* out="):
        esmc2.fit_many(MODEL, weeks(), out=".", **SMALL)


@pytest.mark.parametrize(("name", "flags"), [("one", ONE), ("many", MANY)])
@pytest.mark.parametrize("job", [None, "{"], ids=["no job", "damaged job"])
def test_a_released_folder_is_ours_without_its_job(name, flags, job):
    shutil.copytree(RELEASED / name, "out")
    Path("out/job.json").write_text(job) if job else Path("out/job.json").unlink()
    assert fit(weeks(), *flags) == 0


def test_an_update_after_fit_many_points_to_undo(capsys):
    assert fit(weeks(n=8), *MANY) == 0
    esmc2.fit_many(MODEL, weeks("B"), out="out", **SMALL)
    assert update(weeks()) == 2
    assert follow(capsys.readouterr().err) == update(weeks()) == 0


@pytest.mark.parametrize(("regions", "flags"), [("A", ONE), ("AB", MANY)], ids=["one", "many"])
def test_the_wrong_file_is_refused_unless_forced(regions, flags, capsys):
    assert fit(weeks(regions, 8), *flags) == 0
    before, wrong = visible(), weeks(regions).assign(A=weeks(level=30)["A"])
    assert update(wrong) == 2
    said = capsys.readouterr().err
    assert re.search(r"8 of the 8 reports .*\(on 2023-\S+, \d+ becomes \d+\).*add --force", said)
    assert visible() == before
    assert update(wrong, "--force") == 0
    reported = Path("out", folder_name("A") if flags is MANY else "", "reported.csv")
    assert pd.read_csv(reported)["A"].tolist() == wrong["A"].tolist()


def test_one_rewritten_region_among_many_fails_alone(monkeypatch, capsys):
    monkeypatch.setattr("esmc2._cli.region_updates.REFUSING_SHARE", 0.6)
    assert fit(weeks("AB", 8), *MANY) == 0
    before, wrong = visible(Path("out", folder_name("A"))), weeks("AB").assign(A=7)
    assert update(wrong) == 1
    assert re.search("A: later.csv would rewrite 8 of .*--force", capsys.readouterr().err)
    assert statuses() == {"A": "failed", "B": "fitted"}
    assert visible(Path("out", folder_name("A"))) == before
    assert update(wrong, "--force") == 0
    assert statuses() == {"A": "fitted", "B": "unchanged"}


def test_regions_that_an_update_leaves_behind_are_stale(capsys):
    def long(table):
        table = table.rename(columns={"B": "<b>"})
        return table.melt(var_name="state", value_name="n", ignore_index=False)

    assert fit(long(weeks("ABCD", 8)), *ONE, "--by=state") == 0
    later = weeks("ACD").astype(float)
    later.iloc[8:, 1:] = None
    rows = pd.concat([long(later[["A", "C"]]), long(later[["D"]][8:])])
    assert update(rows, "--hubverse=hub.csv") == 0
    assert statuses() == {"<b>": "stale", "A": "fitted", "C": "stale", "D": "stale"}
    dates = pd.read_csv("out/summary.csv")["last_report"].tolist()
    assert dates == ["2023-11-25", "2023-12-09", "2023-11-25", "2023-11-25"]
    said = " ".join(capsys.readouterr().out.split())
    assert "<b> is stale. The file has no count for it. Its last report is of 2023-11-25." in said
    behind = Page(Path("out/index.html")).text.split("Stale")[1].split("Each region")[0]
    assert behind.count("Its last report is of 2023-11-25") == 3
    assert "<b>: The file has no count" in behind
    hub = pd.read_csv("hub.csv")
    assert (set(hub["reference_date"]), hub["location"].nunique()) == ({"2023-12-16"}, 4)
    assert update(long(weeks("ABCD"))) == 0
    assert "stale" not in statuses().values()
