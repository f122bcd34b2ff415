"""What routine use costs: windows, daily updates, and whole commands."""

from __future__ import annotations

import itertools
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import esmc2
from bench import cases
from bench.commands import command, hub_arguments, mpox_arguments
from bench.forecasts.daily import ITALY, italian_cases
from bench.harness import Report, interleave
from esmc2._api.fit import results_of
from esmc2._jobs.folder import locked
from esmc2._jobs.layout import REGION_FILES, SCENARIOS, SPARE_JSON, folder_name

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
    counts = italian_cases().to_pandas()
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


def replacing_regions(count: int = 3000) -> float:
    """The seconds to put so many regions' files in the place of others. Their size plays no part."""
    names = set(REGION_FILES) - {SCENARIOS, SPARE_JSON}
    with tempfile.TemporaryDirectory() as scratch:
        for version in ("old", "new"):
            with locked(Path(scratch)) as folder:
                for k, name in itertools.product(range(count), names):
                    folder.stage(f"{folder_name(str(k))}/{name}").write_text(version)
                started = time.perf_counter()
                folder.commit([])
        return time.perf_counter() - started


def commands(report: Report) -> None:
    hub, mpox = hub_arguments(report.folder / "submission.csv"), mpox_arguments()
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
            {} if quick else italy() | {"replacing 3,000 regions' files, s": replacing_regions()}
        )
    report.table(
        "Windows and updates",
        [{"measure": name, "value": value} for name, value in measures.items()],
    )
    if not quick:
        commands(report)
