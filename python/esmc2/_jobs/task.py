"""One region's work, which may run on another machine."""

from __future__ import annotations

import contextlib
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from esmc2._analysis.headline import Headline
from esmc2._analysis.paths import Projection
from esmc2._base.checks import thread_count
from esmc2._base.native import VERSION
from esmc2._data.calendar import describe_day
from esmc2._data.parts import parts_of
from esmc2._data.reports import Reports
from esmc2._delays.correction import has_versions
from esmc2._inference.posterior import Posterior
from esmc2._inference.run import plan, plan_again
from esmc2._jobs.hub import AnyEntry, sheet_of
from esmc2._jobs.joint_paths import Joint, Plain, as_plain
from esmc2._jobs.layout import SAVED_FIT
from esmc2._jobs.series import Home, continued_summary, results_to_show, write_series
from esmc2._model.base import Definition
from esmc2._output.brief import Brief
from esmc2._output.overview import card_of
from esmc2._output.saved.data import reports_to_plain
from esmc2._output.saved.fits import read_fit
from esmc2._output.saved.models import model_to_plain
from esmc2._output.summary import scenario_rows
from esmc2._output.tables import forecast_table, nowcast_table

FORECAST = "forecast"
NOWCAST_PERIODS = 28
"""In the table of all regions. A region's own may go back for a year."""
_OWN_SCENARIOS = (
    "Its scenarios come from its own fit, and not from the sum of the other regions'. So their baseline "
    "differs a little from its forecast."
)


@dataclass
class Summary:
    """What comes back from a worker. It is small, and plain enough for JSON."""

    row: dict[str, Any]
    forecast: list[dict[str, Any]] = field(default_factory=list)
    hubverse: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """The parts of the row's message."""
    nowcast: list[dict[str, Any]] = field(default_factory=list)
    hub_notes: list[str] = field(default_factory=list)
    """What its rows for the hub lack."""
    card: dict[str, Any] = field(default_factory=dict)
    """What the index shows of it."""
    scenarios: list[dict[str, Any]] = field(default_factory=list)
    paths: dict[str, Plain] = field(default_factory=dict)
    """Of a pooled region: those of its own forecast, and those for a hub."""

    @property
    def region(self) -> str:
        return str(self.row["region"])

    @property
    def failed(self) -> bool:
        return bool(self.row["status"] == "failed")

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


@dataclass(frozen=True)
class Task:
    region: str
    model: Definition
    reports: Reports
    seed: int
    options: dict[str, Any]
    horizon: int | None
    exact: bool
    entry: AnyEntry | None
    """Its part in a hub's file."""
    threads: int | None
    brief: Brief = field(default_factory=Brief)
    joint: Joint | None = None
    """If it is pooled."""
    folder: Path | None = None
    """Where to write the results."""
    home: Home | None = None
    """Where its last results are, if it has any."""
    resumable: bool = False
    """Whether that fit was made by the same recipe."""

    @cached_property
    def recipe(self) -> str:
        """Identifies all that decides the fit, apart from the data."""
        return digest(VERSION, model_to_plain(self.model), self.seed, self.options)

    @cached_property
    def fingerprint(self) -> str:
        parts = map(_identity, (*parts_of(self.reports), *self.reports.aside))
        shown = (self.horizon, self.exact, self.entry, self.brief, self.joint)
        return digest(self.recipe, *parts, *shown)


def _identity(reports: Reports) -> list[Any]:
    """Without the reader's notes, which name the file."""
    entries, history = reports.entries, ["form", "heading", "percent", "percent_elsewhere"]
    if has_versions(reports):
        history += ["days", "values", "known", "looks", "late", "refreshed", "borrowed"]
    own = {"entries": [getattr(entries, name) for name in history], "notes": None}
    return [reports.streams, reports_to_plain(reports) | own]


Outcome: TypeAlias = tuple[Task, Summary]


def run_task(task: Task) -> Summary:
    try:
        if task.folder and not task.folder.parent.is_dir():
            raise ValueError(
                f"Its worker cannot see {task.folder.parent}. Put the results in a folder that all "
                "machines share, at the same path."
            )
        return _summarise(task, _fitted(task))
    except Exception as error:  # one bad region must not stop the others
        return Summary.of_failure(task.region, error)


def _fitted(task: Task) -> Posterior:
    earlier = None
    if task.home:
        with contextlib.suppress(OSError, ValueError):  # a fresh fit gives the same result
            earlier = read_fit(task.home.path / SAVED_FIT, thread_count(task.threads))
    if earlier and task.resumable:
        return plan_again(earlier, earlier.request.model, task.reports).run()
    run: dict[str, Any] = {"seed": task.seed, "threads": task.threads, "progress": False}
    posterior = plan(task.model, task.reports, **run, **task.options).run()
    renewal = earlier.request.model.renewed()[1] if earlier else ()
    return replace(posterior, notes=(*renewal, *posterior.notes))


def _headline_cells(now: Headline) -> dict[str, Any]:
    def estimate(name: str, values: Sequence[float]) -> dict[str, float]:
        return dict(zip((name, f"{name}_q2.5", f"{name}_q97.5"), values, strict=True))

    cells = {"time": now.when, **estimate("r_eff", now.r_eff), "p_above_1": now.p_above_1}
    if now.growth_rate:
        cells |= estimate("growth_rate", now.growth_rate) | {"doubling_days": now.doubling_days}
    return cells | {"verdict": now.verdict}


def _summarise(task: Task, posterior: Posterior) -> Summary:
    paths: dict[str, Plain] = {}

    def in_step(own: Projection, use: str = "hub") -> Projection:
        if task.joint:
            own = task.joint.applied(own, use, task.seed)
            paths[use] = as_plain(own)
        return own

    shown, prospects = results_to_show(posterior, task.exact, task.horizon, task.brief)
    alone, forecast = prospects.forecast, in_step(prospects.forecast, FORECAST)
    is_summed = bool(task.joint and task.joint.sums and prospects.scenarios)
    prospects = replace(
        prospects, forecast=forecast, notes=prospects.notes + (_OWN_SCENARIOS,) * is_summed
    )
    sheet = sheet_of(task.entry, posterior, shown, alone, in_step) if task.entry else None
    summary = continued_summary(shown, prospects, task.brief, task.home)
    if task.folder and task.home:
        task.folder.mkdir(exist_ok=True)  # never its parent, which is gone if the run has ended
        write_series(posterior, shown, prospects, summary, task.home.path, task.folder.joinpath)
    row: dict[str, Any] = {"region": task.region, "status": "fitted"}
    row |= _headline_cells(shown.headline) if shown.headline else {}
    means = shown.summary()["mean"].drop(list(task.model.occasional), errors="ignore")
    row |= {f"mean_{name}": mean for name, mean in means.items()}
    last = describe_day(task.reports.last_report, task.reports.dated)
    warnings = summary["warnings"]
    row |= {"seed": task.seed, "last_report": last, "message": " ".join(warnings)}
    nowcast = nowcast_table(forecast)
    recent = nowcast[nowcast["horizon"] > -NOWCAST_PERIODS]
    hub, remarks = (sheet.records, sheet.remarks) if sheet else ([], [])
    forecasts = _plain_rows(forecast_table(forecast))
    card, changed = card_of(summary), scenario_rows(summary)
    return Summary(
        row, forecasts, hub, warnings, _plain_rows(recent), remarks, card, changed, paths
    )


def _plain_rows(table: pd.DataFrame) -> list[Any]:
    return table.assign(time=table["time"].astype(str)).to_dict("records")
