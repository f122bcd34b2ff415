"""`fit_many`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from esmc2._base.errors import warn
from esmc2._base.files import PathLike
from esmc2._data.counts import Data
from esmc2._data.date_column import indexed_by_date
from esmc2._data.foreign import as_pandas
from esmc2._jobs.batch import Batch, run_batch
from esmc2._jobs.combined import Regions, all_failed, combined, stage_combined
from esmc2._jobs.contents import check_free, top_results
from esmc2._jobs.folder import ResultFolder, locked
from esmc2._jobs.layout import COMBINED_FILES
from esmc2._jobs.staleness import stale_regions
from esmc2._model.base import BaseModel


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
        data: Each region's data as `fit` takes them, or a frame with a column a region.
        out: A folder for the combined tables, an index page, and each region's report and saved
            fit. A rerun into it skips what is unchanged, and updates the rest. While another
            run holds it, this raises BlockingIOError.
        exact: Whether to report each region's `Fit.exact()`.
        target: A hub's target, to get its table too. Regions' names are then the hub's locations.
        executor: A `concurrent.futures.Executor` or a `distributed.Client`. Without one, regions
            take turns on all cores.
        seed: Each region's seed comes from this and its name. By default that of the last run in `out`.
        threads: For each fit. With an executor it is 1 by default.
        **options: Passed to `fit`.
    """
    data = indexed_by_date(as_pandas(data))[0]
    batch = Batch(models, data, options, horizon, exact, target, seed, threads, progress)
    with contextlib.nullcontext() if out is None else locked(Path(out)) as folder:
        if folder:
            check_free(folder.path, COMBINED_FILES, "out=")
        finished = run_batch(batch, executor, folder)
        dated = {region: own for region, own in finished.reports.items() if own.dated}
        stale = finished.among_fitted(stale_regions(dated, {}, ()))
        result = combined(finished.summaries, finished.seed, stale)
        if folder:
            _commit(result, stale, folder)
    warn(*finished.notes)
    if failed := result.failed:
        first = next(iter(failed.items()))
        warn(f"{len(failed)} of {len(result.summary)} regions failed; the first, {first}.")
    return result


def _commit(result: Regions, stale: Mapping[str, str], folder: ResultFolder) -> None:
    """Other regions' folders stay, because a program may fill one folder in several calls."""
    earlier = top_results(folder.path)
    if not (earlier and all_failed(result)):
        stage_combined(result, stale, folder)
        folder.commit(earlier)
