"""The tables and the index of all regions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from esmc2._base.files import write_text
from esmc2._base.summaries import LEVELS, quantile_name
from esmc2._jobs.batch import Batch, Finished
from esmc2._jobs.folder import ResultFolder
from esmc2._jobs.joint_paths import paths_table
from esmc2._jobs.layout import (
    FORECASTS,
    INDEX,
    NOWCASTS,
    REPORT,
    SCENARIOS,
    SUMMARY,
    folder_name,
    summary_name,
)
from esmc2._jobs.places import Places
from esmc2._jobs.task import FORECAST, Summary
from esmc2._output.hubs.rows import submission_of
from esmc2._output.overview import overview_of
from esmc2._output.pages.index import render_index
from esmc2._output.pages.notebook import regions_display
from esmc2._output.pages.stale import with_stale_mark
from esmc2._output.summary import as_json
from esmc2._output.tables import csv_text

_NOWCAST_COLUMNS = ["region", "time", "stream", "horizon", "reported", *map(quantile_name, LEVELS)]


@dataclass(frozen=True, repr=False)
class Regions:
    """The result of `fit_many`."""

    summary: pd.DataFrame
    """One row a region. `status` is "fitted", "unchanged" or "failed"; `message` has the error, or else
    any lag behind the other regions, the warnings, and the findings of `Fit.check`."""
    forecasts: pd.DataFrame
    hubverse: pd.DataFrame
    """Empty unless a `hub` or a `target` was given."""
    seed: int
    nowcasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The last 28 periods of each region whose counts are incomplete."""
    paths: pd.DataFrame = field(default_factory=pd.DataFrame)
    """If pooled: one row for each region, stream and period, and one column for each joint path."""
    scenarios: pd.DataFrame = field(default_factory=pd.DataFrame)
    """For each region and scenario: its forecast, its baseline, and what it averts."""
    overview: dict[str, Any] = field(default_factory=dict, compare=False)
    """What the index shows, as in its `summary.json`."""

    @property
    def failed(self) -> dict[str, str]:
        """The error of each region that failed."""
        rows = self.summary[self.summary["status"] == "failed"]
        return dict(zip(rows.index, rows["message"], strict=True))

    def __repr__(self) -> str:
        return f"<Regions: {self.summary['status'].value_counts().to_dict()}>"

    def _repr_html_(self) -> str | None:
        return regions_display(self.overview) if self.overview else None


def combined(
    batch: Batch, finished: Finished, stale: Mapping[str, str], stale_status: bool = False
) -> Regions:
    """`stale` says why regions are so. Programs that call `fit_many` know no such status."""
    summaries, seed, names = finished.summaries, finished.seed, batch.places.names

    def marked(summary: Summary) -> dict[str, Any]:
        if summary.region not in stale:
            return summary.row
        message = f"{stale[summary.region]} {summary.row['message']}".rstrip()
        return summary.row | {"message": message} | ({"status": "stale"} if stale_status else {})

    table = pd.DataFrame(list(map(marked, summaries)), dtype=object).set_index("region")
    table = table.astype(
        {
            name: float
            for name in table.columns
            if name.startswith(("r_eff", "p_", "growth_", "doubling_", "mean_"))
        }
    )
    forecasts = pd.DataFrame([{"region": s.region} | row for s in summaries for row in s.forecast])
    hub = submission_of(pd.DataFrame(summary.hubverse) for summary in summaries)
    late = [{"region": s.region} | row for s in summaries for row in s.nowcast]
    nowcasts = pd.DataFrame(late) if late else pd.DataFrame(columns=_NOWCAST_COLUMNS)
    paths = paths_table((s.region, s.paths.get(FORECAST, {})) for s in summaries)
    table = table[[*table.columns.drop("message"), "message"]]
    changed = pd.DataFrame([{"region": s.region} | row for s in summaries for row in s.scenarios])
    entries = [_entry(s, names.get(s.region, s.region), stale.get(s.region)) for s in summaries]
    overview = overview_of(entries, batch.title, finished.total or batch.places.total, seed)
    return Regions(table, forecasts, hub, seed, nowcasts, paths, changed, overview)


def _entry(summary: Summary, name: str, staleness: str | None) -> dict[str, Any]:
    entry = {"region": summary.region, "name": name}
    if summary.failed:
        return entry | {"status": "failed", "reason": summary.row["message"]}
    status = {"status": "stale", "reason": staleness} if staleness else {"status": "current"}
    report = f"{folder_name(summary.region)}/{REPORT}"
    return entry | status | {"report": report, "warnings": summary.warnings} | summary.card


def stage_combined(result: Regions, places: Places, folder: ResultFolder) -> None:
    overview = result.overview
    write_text(folder.stage(SUMMARY), csv_text(result.summary.reset_index(), digits=7))
    write_text(folder.stage(FORECASTS), csv_text(result.forecasts))
    write_text(folder.stage(NOWCASTS), csv_text(result.nowcasts))
    write_text(folder.stage(INDEX), render_index(overview, places.shapes))
    write_text(folder.stage(summary_name(folder.path)), as_json(overview))
    if len(result.scenarios):
        write_text(folder.stage(SCENARIOS), csv_text(result.scenarios))
    for entry in overview["regions"]:
        if entry["status"] != "failed":
            folder.revise(entry["report"], partial(with_stale_mark, reason=entry.get("reason")))


def all_failed(result: Regions) -> bool:
    return len(result.failed) == len(result.summary)
