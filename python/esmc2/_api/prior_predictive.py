"""`prior_predictive`, and its result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from esmc2._analysis.paths import Paths, one_of
from esmc2._analysis.prior_check import PriorDraws, comparison, prior_draws
from esmc2._api.learnt import LearntLike, lessons_of
from esmc2._base.checks import integer, seed_or_fresh
from esmc2._base.errors import warn
from esmc2._base.summaries import LEVELS, check_levels
from esmc2._data.counts import Data, reports_of
from esmc2._data.matching import adopted
from esmc2._model.base import BaseModel, definition_of
from esmc2._output.pages.notebook import prior_display
from esmc2._output.plots.forecasts import prior_fan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PriorPredictive:
    """Reports simulated from a model's priors, beside the real ones."""

    def __init__(self, draws: PriorDraws) -> None:
        self._draws = draws

    @property
    def streams(self) -> tuple[str, ...]:
        return tuple(self._draws.streams)

    def draws(self) -> pd.DataFrame:
        """The θ of each path."""
        return self._draws.theta.copy()

    def trajectories(self, *, stream: str | None = None) -> pd.DataFrame:
        """One row a report, one column a path."""
        return self._of(stream).trajectories()

    def quantiles(
        self, levels: Sequence[float] = LEVELS, *, stream: str | None = None
    ) -> pd.DataFrame:
        return self._of(stream).quantiles(check_levels(levels))

    def summary(self, *, stream: str | None = None) -> pd.DataFrame:
        """The first, mean, highest and last report, beside the same in the paths.

        `rank` is the share of paths that are lower. Near 0 or 1, the priors all but rule out the data.
        """
        return comparison(self._of(stream))

    def plot(self, *, stream: str | None = None, ax: Axes | None = None) -> Axes:
        """The paths' intervals and the reports, on a log scale where that suits them."""
        return prior_fan(self._of(stream), ax)

    def _of(self, stream: str | None) -> Paths:
        return one_of(self._draws.streams, stream)

    def __repr__(self) -> str:
        tables = (f"{name}\n{self.summary(stream=name)}" for name in self.streams)
        return "<PriorPredictive>\n" + "\n".join(tables)

    def _repr_html_(self) -> str:
        return prior_display(self._draws)


def prior_predictive(
    model: BaseModel,
    data: Data,
    *,
    n_paths: int = 1000,
    learnt: LearntLike | None = None,
    seed: int | None = None,
) -> PriorPredictive:
    """Check whether a model's priors could give the data, without fitting it.

    The paths learn nothing from the data's values. Only `Surveillance` takes something of them, as
    it does in a fit: its start, its weekday pattern and each signal's scale.
    """
    definition, notes = definition_of(model).taught(learnt and lessons_of(learnt))  # type: ignore[arg-type]
    problem = definition.resolve(adopted(reports_of(data), definition.streams))
    draws = prior_draws(problem, integer("n_paths", n_paths, 1), seed_or_fresh(seed), 0)
    warn(*notes, *draws.notes)
    return PriorPredictive(draws)
