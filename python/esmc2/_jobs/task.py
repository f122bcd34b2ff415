"""One region's work, which may run on another machine."""

from __future__ import annotations

import contextlib
import hashlib
import json
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from esmc2._analysis.headline import Headline
from esmc2._analysis.projection import project
from esmc2._api.fit import Fit, results_of
from esmc2._base.checks import thread_count
from esmc2._base.errors import FitWarning
from esmc2._base.native import VERSION
from esmc2._data.reports import Reports
from esmc2._inference.run import infer, infer_again
from esmc2._jobs.folder import SAVED_FIT, write_results
from esmc2._model.base import Definition
from esmc2._output import hubs
from esmc2._output.saved.data import reports_to_plain
from esmc2._output.saved.fits import read_fit
from esmc2._output.saved.models import model_to_plain
from esmc2._output.tables import forecast_table


@dataclass
class Summary:
    """What comes back from a worker. It is small, and plain enough for JSON."""

    row: dict[str, Any]
    forecast: list[dict[str, Any]] = field(default_factory=list)
    hubverse: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def of_failure(cls, region: str, error: BaseException) -> Summary:
        message = (
            str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
        )
        return cls({"region": region, "status": "failed", "message": " ".join(message.split())})


def digest(*parts: Any) -> str:
    def plain(value: Any) -> Any:
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)

    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=plain).encode()).hexdigest()


def folder_name(region: str) -> str:
    """Safe on any file system, and distinct even where letter case is not."""
    return (
        f"{re.sub(r'[^A-Za-z0-9]+', '-', region).strip('-')[:40] or 'region'}-{digest(region)[:8]}"
    )


@dataclass(frozen=True)
class Task:
    region: str
    model: Definition
    reports: Reports
    seed: int
    options: dict[str, Any]
    horizon: int
    exact: bool
    target: str | None
    folder: Path | None
    threads: int | None

    @property
    def recipe(self) -> str:
        """Identifies all that decides the fit, apart from the data."""
        return digest(VERSION, model_to_plain(self.model), self.seed, self.options)

    @property
    def fingerprint(self) -> str:
        # The reader's notes name the file, which is no change in the data.
        reports = reports_to_plain(self.reports) | {"entries": None, "notes": None}
        return digest(
            self.recipe, self.reports.streams, reports, self.horizon, self.exact, self.target
        )


def run_task(task: Task, resumable: bool) -> Summary:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)  # the summary carries them
            return _summarise(task, _fitted(task, resumable))
    except Exception as error:  # one bad region must not stop the others
        return Summary.of_failure(task.region, error)


def _fitted(task: Task, resumable: bool) -> Fit:
    earlier = None
    if task.folder:
        with contextlib.suppress(OSError, ValueError):  # a fresh fit gives the same result
            earlier = read_fit(task.folder / SAVED_FIT, thread_count(task.threads))
    if earlier and resumable:
        return Fit(infer_again(earlier, earlier.request.model, task.reports))
    run: dict[str, Any] = {"seed": task.seed, "threads": task.threads, "progress": False}
    posterior = infer(task.model, task.reports, **run, **task.options)
    renewal = earlier.request.model.renewed()[1] if earlier else ()
    return Fit(replace(posterior, notes=(*renewal, *posterior.notes)))


def _headline_cells(now: Headline) -> dict[str, Any]:
    def estimate(name: str, values: Sequence[float]) -> dict[str, float]:
        return dict(zip((name, f"{name}_q2.5", f"{name}_q97.5"), values, strict=True))

    cells = {"time": now.when, **estimate("r_eff", now.r_eff), "p_above_1": now.p_above_1}
    if now.growth_rate:
        cells |= estimate("growth_rate", now.growth_rate) | {"doubling_days": now.doubling_days}
    return cells | {"verdict": now.verdict}


def _summarise(task: Task, fitted: Fit) -> Summary:
    shown = results_of(fitted.exact() if task.exact else fitted)
    forecast = project(shown.posterior, task.horizon)
    hub = []
    if task.target:
        hub = hubs.submission(forecast.of(None), task.region, task.target, hubs.SAMPLES).to_dict(
            "records"
        )
    if task.folder:
        task.folder.mkdir(parents=True, exist_ok=True)
        fitted.save(task.folder / SAVED_FIT)
        write_results(shown, forecast, task.folder, f"Outbreak report: {task.region}")
    row: dict[str, Any] = {"region": task.region, "status": "fitted"}
    row |= _headline_cells(shown.headline) if shown.headline else {}
    means = shown.summary()["mean"].drop(list(task.model.occasional), errors="ignore")
    row |= {f"mean_{name}": mean for name, mean in means.items()}
    row |= {"seed": task.seed, "message": " ".join(shown.posterior.warnings)}
    table = forecast_table(forecast)
    return Summary(row, table.assign(time=table["time"].astype(str)).to_dict("records"), hub)  # type: ignore[arg-type]
