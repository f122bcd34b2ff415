"""`learn`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from esmc2._api.learnt import Learnt
from esmc2._base.errors import warn
from esmc2._data.counts import Data, reports_of
from esmc2._data.date_column import indexed_by_date
from esmc2._data.foreign import as_pandas
from esmc2._data.reports import Reports
from esmc2._learning.run import Study, lessons_from
from esmc2._model.base import BaseModel, model_for


def learn(
    models: BaseModel | Mapping[str, BaseModel] | Callable[[str], BaseModel],
    history: Mapping[str, Data] | pd.DataFrame,
    *,
    shared: Sequence[str] | None = None,
    seasons: int | str | None = "auto",
    n_theta: int | None = None,
    n_x: int | None = None,
    filter: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Learnt:
    """Infer the parameters that many series share: regions, and the seasons within them.

    Args:
        models: One model for all, one for each region's name, or a function of that name.
        history: Each region's data as `fit` takes them, or a frame with a column a region.
        shared: The names of the parameters that all series share. By default all that can be; the
            others are each series' own.
        seasons: The month, from 1 to 12, in which each season starts afresh. By default the
            quietest. With None, a region's whole history is one series.
        n_theta: The number of θ-particles, 320 by default.
        n_x, filter: Of each series' filters, as for `fit`.
    """
    history = indexed_by_date(as_pandas(history))[0]
    if not isinstance(history, Mapping | pd.DataFrame):
        raise TypeError("history must hold each region's data by its name, as in {'north': data}.")
    names = {str(name): name for name, _ in history.items()}
    if not names or len(names) != len(list(history.items())):
        raise ValueError("history must hold at least one region, and their names must differ.")
    study = Study.checked(
        {region: model_for(models, name) for region, name in names.items()},
        {str(name): _reports(name, data) for name, data in history.items()},
        shared,
        seasons,
        n_theta=n_theta,
        n_x=n_x,
        filter=filter,
        seed=seed,
        threads=threads,
        progress=progress,
    )
    lessons = lessons_from(study)
    warn(*lessons.notes)
    return Learnt(lessons)


def _reports(region: object, data: Data) -> Reports:
    try:
        return reports_of(data)
    except ValueError as error:
        raise ValueError(f"The history of {str(region)!r} cannot be read: {error}") from None
