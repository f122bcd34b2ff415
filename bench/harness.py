"""Interleaved timing, and the tables, JSON and figures that every study writes."""

from __future__ import annotations

import contextlib
import importlib.metadata
import json
import multiprocessing
import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import esmc2

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parent.parent


def interleave(
    contenders: Mapping[Any, Callable[[int], Any]], rounds: int
) -> tuple[dict[Any, np.ndarray], dict[Any, list[Any]]]:
    """Calls each contender once a round, with the round as its seed. Returns seconds and results.

    A slow spell of the machine then hits all alike, so take ratios round by round.
    """
    seconds = {name: np.empty(rounds) for name in contenders}
    results: dict[Any, list[Any]] = {name: [] for name in contenders}
    for turn in range(rounds):
        for name, contender in contenders.items():
            started = time.perf_counter()
            results[name].append(contender(turn))
            seconds[name][turn] = time.perf_counter() - started
    return seconds, results


def spread(values: np.ndarray) -> float:
    """The interquartile range, in percent of the median."""
    low, median, high = np.percentile(values, [25, 50, 75])
    return float(100 * (high - low) / median)


def agrees(estimates: np.ndarray, mean: float, error: float) -> bool:
    """Whether log-likelihood estimates have the right mean, to 4.5 standard errors."""
    own_error = np.std(estimates, ddof=1) / np.sqrt(len(estimates))
    return bool(abs(np.mean(estimates) - mean) <= 4.5 * np.hypot(own_error, error))


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Threads and processes that start inside inherit the limit."""
    if not hasattr(os, "sched_setaffinity"):
        raise SystemExit("This study pins its contenders to one core, which needs Linux.")
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def process_pool() -> ProcessPoolExecutor:
    """A forked child would inherit OpenMP's state."""
    return ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"))


class Remote:
    """A contender in another interpreter, which answers each JSON line with one of its own."""

    def __init__(
        self, module: str, python: str | Path = sys.executable, **environment: str
    ) -> None:
        self._process = subprocess.Popen(
            [python, "-m", module],
            cwd=ROOT,
            env=os.environ | environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __call__(self, **request: Any) -> Any:
        print(json.dumps(request), file=self._process.stdin, flush=True)
        if not (answer := self._process.stdout.readline()):
            raise RuntimeError(f"{self._process.args} stopped; its error is above.")
        return json.loads(answer)

    def __enter__(self) -> Remote:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()


def machine() -> dict[str, Any]:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = {}
    for package in ("numpy", "scipy", "pandas", "jax", "pypomp"):
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    return {
        "processor": found[1] if found else platform.machine(),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
        "esmc2": esmc2.build_info(),
        "versions": versions,
    }


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if np.isnan(value) else f"{value:.1f}" if abs(value) >= 100 else f"{value:.3g}"


class Report:
    """Prints each table as Markdown, and keeps it for the study's JSON file."""

    def __init__(self, study: str, folder: Path) -> None:
        self.study, self.folder, self.machine = study, folder, machine()
        self._tables: dict[str, Any] = {}
        self._started = time.perf_counter()
        folder.mkdir(parents=True, exist_ok=True)
        build = self.machine["esmc2"]
        self.caption = ", ".join(
            [
                self.machine["processor"],
                f"esmc2 {build['version']}",
                build["isa"],
                build["compiler"],
            ]
        )
        print(self.caption)

    def table(self, title: str, rows: pd.DataFrame | list[dict[str, Any]]) -> pd.DataFrame:
        table = pd.DataFrame(rows)
        self._tables[title] = json.loads(table.to_json(orient="records", date_format="iso"))
        print(f"\n{title}\n\n| {' | '.join(map(str, table.columns))} |\n{'|---' * table.shape[1]}|")
        for row in table.itertuples(index=False):
            print(f"| {' | '.join(map(_cell, row))} |", flush=True)
        return table

    def figure(self, figure: Figure, name: str | None = None) -> None:
        import matplotlib.pyplot as plt

        if name is None:
            figure.supxlabel(self.caption, fontsize="small", color="grey")
        figure.savefig(self.folder / f"{self.study}{f'-{name}' if name else ''}.png", dpi=90)
        plt.close(figure)

    def write(self) -> None:
        seconds = time.perf_counter() - self._started
        path = self.folder / f"{self.study}.json"
        path.write_text(
            json.dumps(
                {"machine": self.machine, "seconds": seconds, "tables": self._tables}, indent=1
            )
        )
        print(f"\nWrote {path} after {seconds:.0f} s.")
