"""`backtest`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from esmc2._analysis.backtest import replay_forecasts
from esmc2._api.fit import Fit
from esmc2._api.forecast import Forecast
from esmc2._api.learnt import LearntLike, lessons_of
from esmc2._base.checks import choice, integer
from esmc2._base.errors import warn
from esmc2._base.summaries import LEVELS, check_levels
from esmc2._data.counts import Data, reports_of
from esmc2._data.reports import Reports
from esmc2._model.base import BaseModel, Definition, definition_of

_SCORES = [
    "mae",
    "wis",
    "dispersion",
    "underprediction",
    "overprediction",
    "crps",
    "coverage50",
    "coverage95",
]


@dataclass(frozen=True, repr=False)
class Backtest:
    """The result of `esmc2.backtest`. Its forecasters are "model", "flat" and "ar"."""

    scores: pd.DataFrame
    """One row for each forecaster, stream, origin and period ahead."""
    forecasts: dict[str, dict[Any, Forecast]]
    """By forecaster, then by origin."""
    fit: Fit
    """The fit at the last origin."""
    nowcast_scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Laid out like `scores`, if reports come late. Its forecasters are "model" and "factors"."""

    def summary(self, *, by: str | Sequence[str] = ()) -> pd.DataFrame:
        """Mean scores, and the WIS relative to the flat line's. `by` may add "origin" or "horizon"."""
        groups = ["stream"] if self.scores["stream"].nunique() > 1 else []
        groups += [by] if isinstance(by, str) else list(by)
        groups = list(dict.fromkeys(groups))
        for name in groups:
            choice("by", name, ("stream", "origin", "horizon"))
        means = self.scores.groupby(["forecaster", *groups], sort=False)[_SCORES].mean()
        flat = means["wis"].loc["flat"]
        means.insert(
            2,
            "relative_wis",
            means["wis"].div(flat.reindex(means.droplevel(0).index).to_numpy() if groups else flat),
        )
        return means

    def __repr__(self) -> str:
        return f"<Backtest from {len(self.forecasts['model'])} dates>\n{self.summary().round(2).to_string()}"


def backtest(
    model: BaseModel,
    data: Data,
    *,
    horizon: int,
    dates: Sequence[Any] | None = None,
    levels: Sequence[float] = LEVELS,
    progress: bool | None = None,
    learnt: LearntLike | None = None,
    **options: Any,
) -> Backtest:
    """Score a model's forecasts beside a flat line and an autoregression, in one pass of the sampler.

    Args:
        horizon: How many of each stream's own periods ahead each forecast goes.
        dates: The last day of data for each forecast. By default up to 20, evenly spread over the
            last two thirds of the series. With late reports, each is the day on which the data are
            taken as they were known.
        levels: The quantile levels of the WIS.
        learnt: As for `fit`. No forecast is made from before its last date.
        **options: Passed to `fit`. Methods other than "esmc2" and "smc2" start anew at each date.
    """
    horizon = integer("horizon", horizon, 1, 10_000)
    options, face = options | {"learnt": lessons_of(learnt)}, None if learnt else model
    result, notes = backtest_and_notes(
        definition_of(model), reports_of(data), horizon, dates, options, levels, progress, face
    )
    warn(*notes)
    return result


def backtest_and_notes(
    model: Definition,
    reports: Reports,
    horizon: int | None,
    dates: Sequence[Any] | None,
    options: dict[str, Any],
    levels: Sequence[float] = LEVELS,
    progress: bool | None = None,
    face: BaseModel | None = None,
) -> tuple[Backtest, tuple[str, ...]]:
    replay = replay_forecasts(
        model, reports, horizon, dates, check_levels(levels), progress, options
    )
    forecasts = {
        name: {origin: Forecast(projection) for origin, projection in by_origin.items()}
        for name, by_origin in replay.projections.items()
    }
    last = Fit(replay.last, model=face)
    return Backtest(replay.scores, forecasts, last, replay.nowcast_scores), replay.notes
