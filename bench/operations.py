"""What routine use costs: windows, daily updates, and whole commands."""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import esmc2
from bench import cases
from bench.forecasts.daily import ITALY, path
from bench.harness import Report, interleave
from esmc2._api.fit import results_of

WINDOW = 60


def window_error() -> float:
    """The largest shift of a posterior mean, in sd of the full method, over three seeds."""
    case = cases.load("mpox")
    full = esmc2.fit(case.model, case.data, n_theta=2000, seed=0).summary()
    windowed = (
        esmc2.fit(case.model, case.data, window=WINDOW, seed=seed).summary() for seed in (1, 2, 3)
    )
    return max(((table["mean"] - full["mean"]).abs() / full["sd"]).max() for table in windowed)


def italy() -> dict[str, float]:
    counts = esmc2.read_counts(
        path("surveillance/italy_dpc_nazionale.csv"), count="nuovi_positivi"
    ).to_pandas()
    model = esmc2.Surveillance(ITALY, disease="covid-19")

    def fit(days: int, seed: int) -> esmc2.Fit:
        return esmc2.fit(model, counts[:days], seed=seed)

    seconds, fits = interleave({days: partial(fit, days) for days in (178, 1774)}, 1)
    latest, quiet = fits[1774][0], []
    for day in range(1774, len(counts)):
        started = time.perf_counter()
        updated = latest.update(counts[day : day + 1])
        elapsed = time.perf_counter() - started
        if not updated.diagnostics()["rejuvenations"][results_of(latest).timeline.settled :].any():
            quiet.append(elapsed)
        latest = updated
    return {
        "Italy's first 1,774 days, s": seconds[1774][0],
        "the same, as a multiple of its first 178 days": seconds[1774][0] / seconds[178][0],
        "one more day of it without a rejuvenation, s": float(np.median(quiet)),
    }


def command(*arguments: str) -> tuple[float, float]:
    """Seconds, and the peak of the memory of the command and its workers together, in MB."""
    started, peak = time.perf_counter(), 0.0
    with subprocess.Popen(
        [sys.executable, "-m", "esmc2", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        while process.poll() is None:
            peak = max(peak, _resident_mb(process.pid))
            time.sleep(0.1)
    if process.returncode:
        raise RuntimeError(f"esmc2 {' '.join(arguments)} failed")
    return time.perf_counter() - started, peak


def _resident_mb(pid: int) -> float:
    try:
        own = re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
        children = [
            int(child)
            for file in Path(f"/proc/{pid}/task").glob("*/children")
            for child in file.read_text().split()
        ]
    except OSError:  # it has just ended
        return 0.0
    return (int(own[1]) / 1e3 if own else 0) + sum(map(_resident_mb, children))


def commands(report: Report) -> None:
    hub = [
        "fit",
        path("flusight/admissions.csv"),
        "--by",
        "location",
        "--populations",
        path("flusight/locations.csv"),
        "--disease",
        "influenza",
        "--observed",
        "admissions",
        "--from",
        "2023-08-01",
        "--to",
        "2024-01-06",
        "--n-theta",
        "300",
        "--hubverse",
        str(report.folder / "submission.csv"),
    ]
    mpox = ["fit", path("paper/mpox_us_cdc.csv"), "--population", "330e6", "--disease", "mpox"]
    runs = [
        ("mpox, 1,149 days, to a report", mpox, "mpox"),
        ("53 locations, to reports and a submission", hub, "hub"),
        ("the same again, unchanged", hub, "hub"),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            (name, *command(*arguments, "--seed", "1", "--out", f"{scratch}/{folder}"))
            for name, arguments, folder in runs
        ]
    report.table(
        "Whole commands", [dict(zip(("command", "s", "peak MB"), row, strict=True)) for row in rows]
    )


def run(report: Report, quick: bool) -> None:
    if not cases.data_folder():
        raise SystemExit("This study needs the public data: set ESMC2_DATA to their folder.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esmc2.FitWarning)
        measures = {f"mpox with window={WINDOW}: largest shift, sd": window_error()} | (
            {} if quick else italy()
        )
    report.table(
        "Windows and updates",
        [{"measure": name, "value": value} for name, value in measures.items()],
    )
    if not quick:
        commands(report)
