"""Kills a command at each of its writes in turn. It forks, so it runs as a program of its own."""

import contextlib
import errno
import io
import itertools
import os
import shutil
import signal
import sys
from pathlib import Path

from esmc2._cli import commands
from esmc2._cli.main import main
from esmc2._cli.models import Models
from esmc2._inference.run import Plan
from esmc2._jobs import combined, series, task
from esmc2._jobs.folder import locked
from esmc2._jobs.workers import LocalWorkers
from esmc2._output.saved import fits
from support.folders import MANY, ONE, assert_tidy, saved, visible, weeks

WRITES = {"os.rename", "os.link", "os.symlink", "os.remove", "os.rmdir", "os.mkdir"}
HUB = ["--hubverse=out/hub.csv", "--location=06"]
FIT, REGIONS = ["fit", "old.csv", *ONE], ["fit", "AB.csv", *MANY]
UPDATE, UNDO = ["update", "out", "new.csv", *HUB], ["update", "--undo", "out"]
OTHER_REGIONS = ["fit", "AC.csv", *MANY]
SCENARIOS = {  # the commands before, and the one that is killed
    "fit over regions": ([["fit", "old.csv", *MANY]], FIT),
    "update": ([FIT], UPDATE),
    "undo": ([FIT, UPDATE], UNDO),
    "regions": ([["fit", "old.csv", *MANY]], ["update", "out", "C.csv", "--force"]),
    "undo of regions": ([REGIONS, OTHER_REGIONS], UNDO),
}


def run(command):
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()) as said,
    ):
        assert main(command) == 0, said.getvalue()


def remember(owner, name, key):
    """Sums are done once and writes every time, so that hundreds of runs are quick."""
    function, results = getattr(owner, name), {}

    def remembering(*arguments, **more):
        if (k := key(*arguments)) not in results:
            results[k] = function(*arguments, **more)
        return results[k]

    setattr(owner, name, remembering)


def speed_up():
    def problem(request):
        return request.seed, request.reports.rows[0].value.tobytes(), request.problem.timeline.notes

    remember(Plan, "run", lambda plan: problem(plan.request))
    for module in (commands, task):
        remember(module, "results_to_show", lambda posterior, *_: problem(posterior.request))
    remember(series, "render_report", lambda shown, _, summary: (id(shown), str(summary)))
    remember(combined, "render_index", lambda overview, _: str(overview))
    remember(series, "csv_text", lambda table: table.select_dtypes("number").to_numpy().tobytes())
    remember(Models, "surveillance", lambda *_: None)
    remember(fits, "_posterior_from_plain", lambda saved, _: saved["result"]["theta"].tobytes())
    remember(fits, "read_archive", lambda path: Path(path).read_bytes())
    # In this process, so that a worker's writes are among the points.
    LocalWorkers.run = lambda _, tasks: ((each, task.run_task(each)) for each in tasks)


def without_links():
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    os.link = os.symlink = refuse


def killed_at(point, action):
    """Whether the action got as far as that write."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return status != 0
    count = itertools.count()

    def watch(event, details):
        if event == "os.mkdir" and os.path.isdir(details[0]):
            return
        writes = event in WRITES or (event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR))
        if writes and next(count) == point:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    try:
        action()
        os._exit(0)
    finally:
        os._exit(1)


def recover():
    """As every command does first."""
    with locked(Path("out")):
        pass


def restore_start():
    shutil.rmtree("out")
    shutil.copytree("start", "out")


def check(old, new, links):
    seen = visible()
    if links:
        assert seen in (old, new)
    else:
        assert any(all(whole.get(name) == seen[name] for name in seen) for whole in (old, new))
    killed_at(3, recover)
    recover()
    assert visible() == seen if links else visible() in (old, new)
    assert_tidy(besides=["staged"])
    return visible() == new


def kill_everywhere(scenario, links):
    before, command = SCENARIOS[scenario]
    tables = {
        "old": weeks(n=8),
        "new": weeks(),
        **{name: weeks(name) for name in ("AB", "AC", "C")},
    }
    for name, table in tables.items():
        saved(table, f"{name}.csv")
    speed_up()
    if not links:
        without_links()
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")
    for earlier in before:
        run(earlier)
    shutil.copytree("out", "start")
    old = visible()
    run(command)
    new, outcomes = visible(), []
    assert old != new
    for point in itertools.count():
        restore_start()
        if not killed_at(point, lambda: run(command)):
            break
        outcomes.append(check(old, new, links))
        if outcomes[-1]:
            run(UNDO)
            assert visible() == old
        elif point % 10 == 0:
            run(command)
            assert visible() == new
        else:
            continue
        assert_tidy()
    assert outcomes == sorted(outcomes), "there is one commit point"
    print(outcomes.count(False), outcomes.count(True))


if __name__ == "__main__":
    kill_everywhere(sys.argv[1], sys.argv[2] == "links")
