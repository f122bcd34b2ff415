"""`fit_many`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from esmc2._api.learnt import LearntLike, lessons_of
from esmc2._base.errors import warn
from esmc2._base.files import PathLike
from esmc2._data.counts import Data
from esmc2._data.date_column import indexed_by_date
from esmc2._data.foreign import as_pandas
from esmc2._jobs.batch import Batch, run_batch
from esmc2._jobs.combined import Regions, all_failed, combined, stage_combined
from esmc2._jobs.contents import check_free, top_results
from esmc2._jobs.folder import ResultFolder, locked
from esmc2._jobs.hub import HubJob
from esmc2._jobs.layout import COMBINED_FILES, SCENARIOS
from esmc2._jobs.places import Places
from esmc2._jobs.staleness import stale_regions
from esmc2._model.base import BaseModel
from esmc2._model.changes import Scenario
from esmc2._output.hubs.checks import check
from esmc2._output.hubs.destination import Destination
from esmc2._output.hubs.order import Order, named_targets


def fit_many(
    models: BaseModel | Mapping[str, BaseModel] | Callable[[str], BaseModel],
    data: Mapping[str, Data] | pd.DataFrame,
    *,
    out: PathLike | None = None,
    horizon: int | None = None,
    exact: bool = False,
    target: str | Sequence[str] | None = None,
    hub: PathLike | None = None,
    model_id: str | None = None,
    hub_format: str | None = None,
    reference_date: Any = None,
    learnt: LearntLike | None = None,
    pool: bool = False,
    total: str | None = None,
    title: str | None = None,
    names: Mapping[str, str] | None = None,
    geojson: PathLike | Mapping[str, Any] | None = None,
    geojson_key: str | None = None,
    scenarios: Mapping[str, Scenario] | None = None,
    threshold: float | Mapping[str, float] | None = None,
    executor: Any = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Regions:
    """Fit and forecast each region. One that fails is reported, and the rest finish.

    Args:
        models: One model for all, one for each region's name, or a function of that name.
        data: Each region's data as `fit` takes them, or a frame with a column a region.
        out: A folder for the combined tables, an index page, and each region's report and saved
            fit. A rerun into it skips what is unchanged, and updates the rest. While another
            run holds it, this raises BlockingIOError.
        exact: Whether to report each region's `Fit.exact()`.
        target: A hub's target or targets, to get its table too. Regions' names are then the hub's
            locations.
        hub: A hub's folder or its tasks.json. The table then follows its rules, and by default has
            every target that can be given. With `out` or `model_id`, it is written too.
        model_id: TEAM-MODEL, which names the hub's file, and its folder in the hub.
        hub_format: "csv" or "parquet".
        reference_date: A later round than the one that follows the data.
        learnt: The result of `esmc2.learn`, or its file.
        pool: Whether regions borrow the trend of their whole, so that their paths move together.
        total: The region that holds all the others. By default its people and its counts
            show it, if there is one. "none" says that there is not.
        title: Of the index. Each report's title is this and its region's name.
        names: What the pages call each region. By default its name in the hub or the GeoJSON.
        geojson: The regions' outlines, for a map: a file, a dict or a GeoDataFrame.
        geojson_key: The property that holds their codes. By default the one that matches most.
        scenarios, threshold: For every region, as for `Fit.report`.
        executor: A `concurrent.futures.Executor` or a `distributed.Client`. Without one, regions
            take turns on all cores.
        seed: Each region's seed comes from this and its name. By default that of the last run in `out`.
        threads: For each fit. With an executor it is 1 by default.
        **options: Passed to `fit`.
    """
    data = indexed_by_date(as_pandas(data))[0]
    ruled = None
    if hub is not None:
        order, results = Order.of(hub, target, reference_date), None if out is None else Path(out)
        ruled = HubJob(order, Destination(order.hub, None, model_id, hub_format, results))
    elif any(own is not None for own in (model_id, hub_format, reference_date)):
        raise ValueError("model_id, hub_format and reference_date need hub=.")
    plain = {} if ruled else named_targets(target)
    options |= {"learnt": lessons_of(learnt)} if learnt else {}
    batch = Batch(
        models, data, options, horizon, exact, plain, seed, threads, progress, ruled, pool, total
    )
    given = {
        str(region): str(name) for region, name in dict({} if names is None else names).items()
    }
    places = Places.of(batch.regions, given, ruled, geojson, geojson_key, None)
    batch = replace(batch, title=title, scenarios=scenarios, threshold=threshold, places=places)
    with contextlib.nullcontext() if out is None else locked(Path(out)) as folder:
        if folder:
            check_free(folder.path, (*COMBINED_FILES, *[SCENARIOS] * bool(scenarios)), "out=")
        finished = run_batch(batch, executor, folder)
        dated = {region: own for region, own in finished.reports.items() if own.dated}
        stale = finished.among_fitted(stale_regions(dated, {}, ()))
        result = combined(batch, finished, stale)
        refusals = _submit(result, ruled, folder) if ruled and not all_failed(result) else []
        if folder:
            _commit(result, places, folder)
    warn(*result.overview["warnings"], *finished.notes, *finished.hub_notes, *refusals)
    if failed := result.failed:
        first = next(iter(failed.items()))
        warn(f"{len(failed)} of {len(result.summary)} regions failed; the first, {first}.")
    return result


def _submit(result: Regions, hub: HubJob, folder: ResultFolder | None) -> list[str]:
    """Returns why the table is not valid. To raise that would lose the fits."""
    try:
        if hub.destination.is_given:
            hub.file_of(result.hubverse).write(folder)
        else:
            check(result.hubverse, hub.order.hub, "The hub's table cannot be submitted")
    except ValueError as error:
        return [str(error)]
    return []


def _commit(result: Regions, places: Places, folder: ResultFolder) -> None:
    """Other regions' folders stay, because a program may fill one folder in several calls."""
    earlier = top_results(folder.path)
    if not (earlier and all_failed(result)):
        stage_combined(result, places, folder)
        folder.commit(earlier)
