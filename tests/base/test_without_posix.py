"""What Windows and macOS lack is taken away here, on any system."""

import ctypes
import errno
import io
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from esmc2._base import checks
from esmc2._cli import streams
from esmc2._cli.main import main
from esmc2._jobs import executors, workers
from support import run_python
from support.folders import MANY, ONE, assert_tidy, saved, visible, weeks

WINDOWS = SimpleNamespace(platform="win32")


@pytest.fixture(autouse=True)
def in_tmp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def windows_with_8_gb(monkeypatch):
    def memory_status(status):
        assert status[0] == ctypes.sizeof(status) == 64
        status[1] = 8 * 10**9
        return 1

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=memory_status))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(checks, "sys", WINDOWS)
    monkeypatch.setattr(os, "access", lambda *_: False)  # no container's limit
    monkeypatch.delattr(os, "sysconf", raising=False)


@pytest.mark.usefixtures("windows_with_8_gb")
def test_memory_is_measured_without_sysconf():
    checks.fits_in_memory("This", 7e9)
    with pytest.raises(MemoryError, match=r"this machine has 8\.0 GB"):
        checks.fits_in_memory("This", 9e9)


def test_this_system_tells_its_memory():
    psutil = pytest.importorskip("psutil")
    assert checks._physical_memory() == pytest.approx(psutil.virtual_memory().total, rel=0.01)


@pytest.mark.usefixtures("windows_with_8_gb")
def test_regions_are_fitted_updated_and_restored_without_links_forks_or_signal_masks(monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "A required privilege is not held")

    for name in ("fork", "killpg", "getuid", "sched_getaffinity", "O_DIRECTORY"):
        monkeypatch.delattr(os, name, raising=False)
    monkeypatch.setattr(workers, "sys", WINDOWS)
    monkeypatch.setattr(workers, "signal", SimpleNamespace())  # multiprocessing needs the real one
    for name in ("link", "symlink"):
        monkeypatch.setattr(os, name, refuse)
    assert main(["fit", saved(weeks("AB"), "first.csv"), *MANY]) == 0
    first = visible()
    assert main(["update", "out", saved(weeks("AB", n=11), "later.csv")]) == 0
    assert visible()["forecasts.csv"] != first["forecasts.csv"]
    assert main(["update", "--undo", "out"]) == 0
    assert visible() == first
    assert_tidy()


def test_a_file_that_another_program_holds_leaves_the_old_results_whole(monkeypatch, capsys):
    """Windows refuses to move a table that is open in a spreadsheet."""
    assert main(["fit", saved(weeks(), "first.csv"), *ONE]) == 0
    before, replace, held = visible(), os.replace, Path("out/states.csv").resolve()

    def replace_unless_held(source, target):
        if held in (Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "It is being used by another process", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_held)
    monkeypatch.setattr("esmc2._jobs.swap._linked_aside", lambda *_: False)
    assert main(["update", "out", saved(weeks(n=11), "later.csv")]) == 2
    assert "states.csv: It is being used" in capsys.readouterr().err
    assert visible() == before


def test_no_file_takes_the_locale_s_encoding():
    fit = ["fit", saved(weeks("AB").rename(columns={"A": "Łódź"}), "first.csv"), *MANY]
    result = run_python(
        f"""
        import sys, warnings
        from esmc2._cli.main import main
        from esmc2._jobs import task, workers
        workers.LocalWorkers.run = lambda _, tasks: ((t, task.run_task(t)) for t in tasks)
        warnings.filterwarnings("error", category=EncodingWarning, module="esmc2")
        sys.exit(main({fit}) or main(["update", "out", "first.csv"]))
        """,
        PYTHONWARNDEFAULTENCODING="1",
        PYTHONIOENCODING="ascii",
    )
    assert result.returncode == 0, result.stderr
    summary = Path("out/summary.csv").read_bytes()
    assert "Łódź,unchanged".encode() in summary
    assert b"\r" not in summary


@pytest.mark.parametrize(("platform", "is_tolerated"), [("win32", True), ("linux", False)])
def test_a_broken_pipe_is_an_invalid_argument_on_windows(monkeypatch, platform, is_tolerated):
    def fail(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(streams, "sys", SimpleNamespace(platform=platform))
    with open("output", "wb") as file:
        stream = streams._Tolerant(SimpleNamespace(write=fail, fileno=file.fileno))
        if is_tolerated:
            assert stream.write("lost") == 4
        else:
            with pytest.raises(OSError, match="Invalid argument"):
                stream.write("lost")


@pytest.mark.parametrize(("chosen", "written"), [("", "utf-8"), ("cp1252", "cp1252")])
def test_redirected_output_is_utf_8_on_windows_unless_told_otherwise(monkeypatch, chosen, written):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
    windows = SimpleNamespace(platform="win32", stdout=pipe, stderr=None)
    monkeypatch.setattr(streams, "sys", windows)
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    with streams.outliving_readers():
        windows.stdout.write("Fälle")
    assert pipe.buffer.getvalue() == "Fälle".encode(written)


@pytest.mark.parametrize(("threads", "expected"), [(None, 6), (3, 3)])
def test_a_build_without_openmp_has_many_workers(monkeypatch, threads, expected):
    serial = SimpleNamespace(OPENMP=False, usable_threads=lambda _: 1)
    monkeypatch.setattr(executors, "core", serial)
    monkeypatch.setattr(os, "cpu_count", lambda: 6)
    with executors.open_executor(None, threads) as executor:
        assert executor.count == expected


@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 100)])
def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch, platform, expected):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(workers._Worker, "_start", lambda _: None)
    monkeypatch.setattr(workers, "_next_outcomes", lambda started: [len(started)])
    assert next(workers.LocalWorkers(100).run(iter(range(1, 200)))) == expected
