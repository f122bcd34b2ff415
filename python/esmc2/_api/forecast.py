"""`Forecast`: the public face of a projection."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from esmc2._analysis.later import later_reports
from esmc2._analysis.paths import Projection
from esmc2._analysis.scoring import Matches, match, score_table
from esmc2._base.files import PathLike
from esmc2._base.summaries import LEVELS, check_levels
from esmc2._data.counts import Data
from esmc2._output import hubs
from esmc2._output.plots.forecasts import fan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Forecast:
    """Simulated future reports. With several streams, each method takes `stream=`."""

    def __init__(self, projection: Projection) -> None:
        self._projection = projection

    @property
    def streams(self) -> tuple[str, ...]:
        return tuple(self._projection.streams)

    def trajectories(self, *, stream: str | None = None) -> pd.DataFrame:
        """One row a period ahead, one column an equally likely path."""
        return self._projection.of(stream).trajectories()

    def quantiles(
        self, levels: Sequence[float] = LEVELS, *, stream: str | None = None
    ) -> pd.DataFrame:
        """One row a period ahead, one column a level."""
        return self._projection.of(stream).quantiles(check_levels(levels))

    def states(self) -> pd.DataFrame:
        """The hidden state over the forecast, laid out like `Fit.states()`."""
        if self._projection.states is None:
            raise ValueError("A baseline's forecast has no hidden state.")
        return self._projection.states.copy()

    def score(
        self, observed: Data, *, levels: Sequence[float] = LEVELS, stream: str | None = None
    ) -> pd.DataFrame:
        """One row for each period of the forecast that `observed` reports, matched by date or day.

        `levels` are those of the WIS. Where periods differ, both sides are summed until they end
        together. A negative count is a correction, and is left out.
        """
        matches = self._matches(observed, stream)
        return score_table(self._projection.of(stream), matches, check_levels(levels))

    def to_hubverse(
        self,
        path: PathLike | None = None,
        *,
        location: str,
        target: str = "wk inc flu hosp",
        samples: int = 100,
        stream: str | None = None,
    ) -> pd.DataFrame:
        """A hub's table of 23 quantiles and `samples` paths, written as CSV if `path` is given.

        The weeks must end on Saturday. Horizon 0, the reference date, is one week past the data.
        """
        table = hubs.submission(self._projection.of(stream), location, target, samples)
        if path is not None:
            hubs.write_submission(table, path)
        return table

    def plot(
        self, *, stream: str | None = None, observed: Data | None = None, ax: Axes | None = None
    ) -> Axes:
        """A fan of 50, 75, 90 and 95% intervals after the recent reports."""
        later = None if observed is None else self._matches(observed, stream)
        return fan(self._projection.of(stream), later, ax)

    def _matches(self, observed: Data, stream: str | None) -> Matches:
        paths = self._projection.of(stream)
        return match(paths, later_reports(self._projection, paths, observed))

    def __repr__(self) -> str:
        tables = (
            f"{name}\n{paths.quantiles((0.025, 0.5, 0.975))}"
            for name, paths in self._projection.streams.items()
        )
        return "<Forecast>\n" + "\n".join(tables)
