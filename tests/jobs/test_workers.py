"""Workers that die, parents that are stopped, and warnings among threads."""

import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import esmc2
from esmc2._cli.main import main
from esmc2._jobs import task, workers
from support import deadly
from support.folders import MANY, ONE, assert_tidy, saved, visible, weeks

MODEL = esmc2.Surveillance(1e6, disease="flu", observed="admissions")
SMALL = {"n_theta": 12, "n_x": 16, "seed": 1}
PATIENCE = 60


@pytest.fixture(autouse=True)
def in_tmp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_dead_worker_s_region_is_retried_and_a_deadly_one_fails_alone(monkeypatch):
    monkeypatch.setattr(workers, "ATTEMPTS", 2)
    executor = workers.LocalWorkers(2, initializer=deadly.arm, initargs=({"A": 1, "B": 9},))
    with pytest.warns(esmc2.FitWarning, match="1 of 4 regions failed"):
        result = esmc2.fit_many(MODEL, weeks("ABCD"), executor=executor, out="out", **SMALL)
    assert "died 2 times, last with signal 9" in result.failed["B"]
    assert [Path(name).read_text() for name in "AB"] == ["x", "xx"]
    assert result.summary.loc["A"].equals(esmc2.fit_many(MODEL, weeks(), **SMALL).summary.loc["A"])
    assert not multiprocessing.active_children()
    assert_tidy()


def test_a_user_s_broken_pool_is_stood_in_for():
    spawn = multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(1, spawn, deadly.arm, ({"A": 1},)) as pool,
        pytest.warns(esmc2.FitWarning, match="broke the executor, so 3 regions"),
    ):
        result = esmc2.fit_many(MODEL, weeks("ABC"), executor=pool, **SMALL)
    assert set(result.summary["status"]) == {"fitted"}


def wait_until(condition):
    for _ in range(50 * PATIENCE):
        if condition():
            return
        threading.Event().wait(0.02)
    pytest.fail("It never happened.")


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


LONG = ["--n-theta=20000", "--n-x=128"]
IN_A_FORKED_POOL = """
import concurrent.futures, multiprocessing, esmc2, pandas
data = pandas.read_csv("long.csv", index_col=0, parse_dates=True)
pool = concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("fork"))
esmc2.fit_many(esmc2.Surveillance(1e8, disease="flu"), data, out="out", executor=pool, n_theta=20000)
"""
REGIONS = ["-m", "esmc2", "fit", "long.csv", *MANY, *LONG]
SERIES = ["-m", "esmc2", "fit", "long.csv", "--count=A", *ONE, *LONG]


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize(
    ("arguments", "send", "number", "status"),
    [
        (REGIONS, "killpg", "SIGINT", 130),
        (REGIONS, "kill", "SIGTERM", 143),
        (REGIONS, "kill", "SIGKILL", -9),
        (SERIES, "kill", "SIGINT", 130),
        (["-c", IN_A_FORKED_POOL], "kill", "SIGKILL", -9),
    ],
    ids=["ctrl-c", "terminated", "killed", "one series", "a user's pool"],
)
def test_a_stopped_run_leaves_no_worker_and_no_lock(arguments, send, number, status, capsys):
    saved(weeks("AB", 150), "long.csv")
    second = ["fit", saved(weeks(), "short.csv"), *ONE]
    with psutil.Popen(
        [sys.executable, *arguments], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        try:
            wait_until(lambda: any(Path("out/.esmc2").glob("work-*")))
            assert main(second) == 2
            assert "Another esmc2 run" in capsys.readouterr().err
            wait_until(lambda: arguments is SERIES or len(run.children()) >= 2)
            children = run.children()
            getattr(os, send)(run.pid, getattr(signal, number))
            said = run.communicate(timeout=PATIENCE)[1]
            wait_until(lambda: all(map(has_ended, children)))
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
    assert (run.returncode, "Traceback" in said, visible()) == (status, False, {})
    assert main(second) == 0
    assert_tidy()


def test_a_thread_pool_leaves_the_process_s_warnings_on(monkeypatch):
    fitted = task._fitted

    def beside_a_warning(each):
        with pytest.raises(esmc2.FitWarning):
            warnings.warn("Another thread's.", esmc2.FitWarning, stacklevel=1)
        return fitted(each)

    monkeypatch.setattr(task, "_fitted", beside_a_warning)
    data = weeks("AB")
    data.iloc[4, 0] = -3
    with ThreadPoolExecutor(2) as pool:
        summary = esmc2.fit_many(MODEL, data, executor=pool, **SMALL).summary
    assert set(summary["status"]) == {"fitted"}
    assert "negative" in summary["message"]["A"].lower()


def test_a_region_s_warnings_reach_the_terminal(capsys):
    data = weeks()
    data.iloc[4, 0] = -3
    assert main(["fit", saved(data, "a.csv"), *MANY]) == 0
    assert "Warning: 'A': " in capsys.readouterr().err
