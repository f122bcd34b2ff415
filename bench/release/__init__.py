"""Today's speed against the first release's, which is installed beside it and takes turns with it."""

from __future__ import annotations

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from functools import partial
from pathlib import Path

import numpy as np

from bench import cases
from bench.commands import command, hub_arguments, mpox_arguments
from bench.harness import ROOT, Remote, Report, interleave, one_core, spread

RELEASE = "9b7c5c4"
KERNELS = {
    "enkf": "EnKF, SEIR, 200 members",
    "bootstrap": "Bootstrap filter, the same",
    "flows": "SEIR as flows",
    "ages": "16 age groups",
}
SEEDS = 24


def installed(folder: Path) -> Path:
    """The release's interpreter: ESMC2_RELEASE_PYTHON, or one that is built here once."""
    if given := os.environ.get("ESMC2_RELEASE_PYTHON"):
        return Path(given)
    home = folder.resolve() / f"release-{RELEASE}"
    python = home / "bin/python"
    if not (home / "complete").exists():
        print(f"Installing {RELEASE} into {home}.")
        venv.create(home, clear=True, with_pip=True)
        subprocess.run(
            [python, "-m", "pip", "install", "-q", f"git+{ROOT.as_uri()}@{RELEASE}"], check=True
        )
        (home / "complete").touch()
    return python


def row(work: str, seconds: dict[str, np.ndarray]) -> dict[str, object]:
    ratios = seconds["release"] / seconds["now"]
    medians = {f"{name}, s": np.median(values) for name, values in seconds.items()}
    return {"work": work, **medians, "× faster": np.median(ratios), "IQR %": spread(ratios)}


def timed(
    pythons: dict[str, Path], task: str, rounds: int
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Seconds as each interpreter measures them, after one round to warm up; and the results."""
    with contextlib.ExitStack() as stack:
        remotes = {
            name: stack.enter_context(Remote("bench.release.worker", python))
            for name, python in pythons.items()
        }
        calls = {
            name: partial(lambda r, seed: r(task=task, seed=seed), r) for name, r in remotes.items()
        }
        answers = {name: found[1:] for name, found in interleave(calls, 1 + rounds)[1].items()}
    seconds, results = (
        {name: np.array([a[k] for a in found]) for name, found in answers.items()} for k in (0, 1)
    )
    return seconds, results


def kernels(report: Report, pythons: dict[str, Path], quick: bool) -> None:
    rows = []
    with one_core():
        for task, work in KERNELS.items():
            seconds, estimates = timed(pythons, task, 1 if quick else 25)
            means = {f"{name}, log-likelihood": v.mean() for name, v in estimates.items()}
            rows.append(row(work, seconds) | means)
    report.table("Filters on Example 1, on one core", rows)


def fits(report: Report, pythons: dict[str, Path], quick: bool) -> None:
    paper = row("The paper's mpox fit", timed(pythons, "paper", 1 if quick else 9)[0])
    seconds, results = timed(pythons, "surveillance", 2 if quick else SEEDS)
    report.table("Whole fits, on all cores", [paper, row("Surveillance, mpox in 2022", seconds)])
    # Each fit gives, for each quantity, an estimate and its posterior sd.
    names = ["log nu", "log trend_volatility", "log phi", "log rho", "R_eff", "14 days' cases"]
    table = {
        name: found[..., 0].std(axis=0, ddof=1) / found[..., 1].mean(axis=0)
        for name, found in results.items()
    }
    report.table(
        "The sd between seeds of Surveillance's means, in posterior sd", {"quantity": names} | table
    )


def commands(report: Report, pythons: dict[str, Path], quick: bool) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "out"

        def fresh(python: Path, arguments: list[str], seed: int) -> tuple[float, float]:
            shutil.rmtree(out, ignore_errors=True)
            return command(*arguments, "--seed", str(seed), "--out", str(out), python=python)

        for work, arguments, rounds in [
            (
                "esmc2 fit, mpox in 2022",
                [*mpox_arguments(), "--to", "2022-12-31"],
                1 if quick else 9,
            ),
            ("53 locations", hub_arguments(Path(scratch) / "submission.csv"), 0 if quick else 2),
        ]:
            if not rounds:
                continue
            calls = {name: partial(fresh, python, arguments) for name, python in pythons.items()}
            found = {name: np.array(v) for name, v in interleave(calls, rounds)[1].items()}
            memory = {f"{name}, MB": v[:, 1].max() for name, v in found.items()}
            rows.append(row(work, {name: v[:, 0] for name, v in found.items()}) | memory)
    report.table("Commands, from the shell to the report", rows)


def run(report: Report, quick: bool) -> None:
    pythons = {"release": installed(report.folder), "now": Path(sys.executable)}
    kernels(report, pythons, quick)
    if cases.data_folder():
        fits(report, pythons, quick)
        commands(report, pythons, quick)
