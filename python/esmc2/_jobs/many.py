"""`fit_many`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from esmc2._base.checks import flag, integer, seed_or_fresh
from esmc2._base.errors import warn
from esmc2._base.files import PathLike, write_text
from esmc2._base.progress import with_progress
from esmc2._data.counts import Data, reports_of
from esmc2._data.reports import Reports
from esmc2._inference.run import check_options
from esmc2._jobs.executors import running
from esmc2._jobs.receipts import earlier_result, recorded, retired
from esmc2._jobs.task import Summary, Task, digest, folder_name
from esmc2._model.base import BaseModel, Definition, definition_of
from esmc2._output.pages.index import render_index
from esmc2._output.sentences import default_horizon
from esmc2._output.tables import csv_text


@dataclass(frozen=True, repr=False)
class Regions:
    """The result of `fit_many`."""

    summary: pd.DataFrame
    """One row a region. `status` is "fitted", "unchanged" or "failed"; `message` has the warnings or the error."""
    forecasts: pd.DataFrame
    hubverse: pd.DataFrame
    """Empty unless a `target` was given."""
    seed: int

    @property
    def failed(self) -> dict[str, str]:
        """The error of each region that failed."""
        rows = self.summary[self.summary["status"] == "failed"]
        return dict(zip(rows.index, rows["message"], strict=True))

    def __repr__(self) -> str:
        return f"<Regions: {self.summary['status'].value_counts().to_dict()}>"


def fit_many(
    models: BaseModel | Mapping[str, BaseModel] | Callable[[str], BaseModel],
    data: Mapping[str, Data] | pd.DataFrame,
    *,
    out: PathLike | None = None,
    horizon: int | None = None,
    exact: bool = False,
    target: str | None = None,
    executor: Any = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Regions:
    """Fit and forecast each region on its own. One that fails is reported, and the rest finish.

    Args:
        models: One model for all, one for each region's name, or a function of that name.
        data: Each region's counts, or a DataFrame with a column a region.
        out: A folder for the combined tables, an index page, and each region's report and saved
            fit. A rerun into it skips what is unchanged, and updates the rest.
        exact: Whether to report each region's `Fit.exact()`.
        target: A hub's target, to get its table too. Regions' names are then the hub's locations.
        executor: A `concurrent.futures.Executor` or a `distributed.Client`. Without one, regions
            take turns on all cores.
        seed: Each region's seed comes from this and its name. By default that of the last run in `out`.
        threads: For each fit. With an executor it is 1 by default.
        **options: Passed to `fit`.
    """
    check_options(options)
    folder = None if out is None else Path(out).resolve()
    series = {str(name): values for name, values in data.items()}
    if not series or len(series) != len(list(data.keys())):
        raise ValueError("data must hold at least one region, and their names must differ.")
    base = _base_seed(seed, folder)
    horizon = None if horizon is None else integer("horizon", horizon, 1, 10_000)
    threads = 1 if threads is None and executor is not None else threads
    summaries: dict[str, Summary] = {}

    def tasks() -> Iterator[tuple[Task, bool]]:
        for region, original in zip(series, data.keys(), strict=True):
            try:
                reports = _reports(series[region])
                task = Task(
                    region,
                    _model(models, original),
                    reports,
                    int(digest(base, region)[:12], 16),
                    options,
                    horizon or default_horizon(reports),
                    flag("exact", exact),
                    target,
                    folder and folder / folder_name(region),
                    threads,
                )
                done, resumable = earlier_result(task)
            except (ValueError, TypeError, KeyError) as error:
                done = retired(
                    Summary.of_failure(region, error), folder and folder / folder_name(region)
                )
            if done:
                summaries[region] = done
            else:
                yield task, resumable

    with running(tasks(), executor) as (count, finished):
        for _ in with_progress(range(count), progress, "region"):
            task, summary = next(finished)
            summaries[task.region] = recorded(task, summary)
    result = _combined([summaries[region] for region in series], base)
    if folder:
        _write_combined(result, folder)
    if result.failed:
        warn(
            f"{len(result.failed)} of {len(series)} regions failed; the first, {next(iter(result.failed.items()))}."
        )
    return result


def _reports(data: Any) -> Reports:
    if isinstance(data, Exception):  # the command line passes on a region that it could not read
        raise data
    return reports_of(data)


def _model(models: Any, region: Any) -> Definition:
    if not isinstance(models, Mapping):
        return definition_of(models(region) if callable(models) else models)
    if region not in models:
        raise ValueError(f"There is no model for the region {region!r}.")
    return definition_of(models[region])


def _base_seed(seed: int | None, folder: Path | None) -> int:
    if folder is None:
        return seed_or_fresh(seed)
    folder.mkdir(parents=True, exist_ok=True)
    note = folder / "seed.txt"
    chosen = seed_or_fresh(int(note.read_text()) if seed is None and note.exists() else seed)
    write_text(note, f"{chosen}\n")
    return chosen


def _combined(summaries: list[Summary], seed: int) -> Regions:
    table = pd.DataFrame([summary.row for summary in summaries], dtype=object).set_index("region")
    table = table.astype(
        {
            name: float
            for name in table.columns
            if name.startswith(("r_eff", "p_", "growth_", "doubling_", "mean_"))
        }
    )
    forecasts = pd.DataFrame(
        [{"region": s.row["region"]} | row for s in summaries for row in s.forecast]
    )
    hub = pd.DataFrame([row for summary in summaries for row in summary.hubverse])
    return Regions(table[[*table.columns.drop("message"), "message"]], forecasts, hub, seed)


def _write_combined(result: Regions, folder: Path) -> None:
    links = {region: f"{folder_name(region)}/report.html" for region in result.summary.index}
    write_text(folder / "summary.csv", csv_text(result.summary.reset_index(), digits=7))
    write_text(folder / "forecasts.csv", csv_text(result.forecasts))
    write_text(folder / "index.html", render_index(result.summary, links, result.seed))
