"""`Forecast`: the public face of a projection."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from esmc2._analysis.later import later_reports
from esmc2._analysis.paths import Projection
from esmc2._analysis.peaks import Peak, peak_of
from esmc2._analysis.scenarios import averted
from esmc2._analysis.scoring import Matches, match, score_table
from esmc2._base.checks import POSITIVE, flag, integer, number
from esmc2._base.errors import warn
from esmc2._base.files import PathLike
from esmc2._base.summaries import LEVELS, check_levels
from esmc2._data.counts import Data
from esmc2._model.base import Definition
from esmc2._output.hubs.destination import Destination
from esmc2._output.hubs.order import Order
from esmc2._output.hubs.single import plain_table, ruled_sheet
from esmc2._output.hubs.tables import write_table
from esmc2._output.pages.notebook import forecast_display
from esmc2._output.plots.forecasts import fan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _UsualText(str):
    """A default that can be told from the same value given on purpose."""


class _UsualNumber(int):
    """The same."""


_USUAL_TARGET, _USUAL_SAMPLES = _UsualText("wk inc flu hosp"), _UsualNumber(100)


class Forecast:
    """Simulated future reports. With several streams, each method takes `stream=`."""

    def __init__(self, projection: Projection, model: Definition | None = None) -> None:
        self._projection, self._model = projection, model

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

    def peak(self, *, stream: str | None = None) -> Peak:
        """When the present wave of reports is highest and how high, in the data or on these paths.

        A peak beyond the forecast's end cannot be seen, so forecast eight weeks or more.
        """
        return peak_of(self._projection, stream)

    def chance_above(self, threshold: float, *, stream: str | None = None) -> pd.DataFrame:
        """That a period's report is above `threshold`: `in_period`, and in any up to it, `by_then`."""
        return self._projection.of(stream).chance_above(number("threshold", threshold))

    @property
    def baseline(self) -> Forecast | None:
        """Of a scenario: the same paths, with the same noise, without its changes."""
        own = self._projection.baseline
        return None if own is None else Forecast(own, self._model)

    def averted(
        self, levels: Sequence[float] = LEVELS, *, stream: str | None = None, total: bool = True
    ) -> pd.DataFrame:
        """Quantiles of the baseline's reports less the scenario's, path by path.

        Args:
            total: Whether each row is the sum of all periods up to it.
        """
        fewer = averted(self._projection, stream, flag("total", total))
        return fewer.quantiles(check_levels(levels))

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
        target: str | Sequence[str] = _USUAL_TARGET,
        samples: int = _USUAL_SAMPLES,
        stream: str | None = None,
        hub: PathLike | None = None,
        model_id: str | None = None,
        hub_format: str | None = None,
        reference_date: Any = None,
        population: float | None = None,
    ) -> pd.DataFrame:
        """One location's table for a forecast hub, which is written if `path` or `model_id` is given.

        Horizon 0, the reference date, is one week past the data. Without `hub`, the table has 23
        quantiles and `samples` paths, and the weeks must end on Saturday.

        Args:
            path: A CSV or Parquet file. With `hub`, it may be a folder.
            location: The hub's code. With `hub`, a name or an abbreviation will do.
            target: One or several. With `hub`, by default all that can be given, with a warning
                for each of the rest.
            samples: By default as many as the hub requires.
            hub: A hub's folder or its tasks.json, whose rules the table then follows.
            model_id: TEAM-MODEL, which names the file, and its folder in the hub.
            hub_format: "csv" or "parquet".
            reference_date: A later round than the one that follows the data.
            population: For rate changes. By default the hub's, or else the model's.
        """
        if not isinstance(location, str):
            raise TypeError(
                f"location must be text, so that it keeps its zeros, as in '06'; got {location!r}."
            )
        n = None if samples is _USUAL_SAMPLES else integer("samples", samples, 0)
        if hub is None:
            if any(own is not None for own in (model_id, hub_format, reference_date, population)):
                raise ValueError("model_id, hub_format, reference_date and population need hub=.")
            table = plain_table(self._projection, self._model, location, target, n, stream)
            if path is not None:
                write_table(table, path)
            return table
        order = Order.of(hub, None if target is _USUAL_TARGET else target, reference_date)
        destination = Destination(order.hub, path, model_id, hub_format)
        size = None if population is None else number("population", population, POSITIVE)
        order = replace(order, samples=n)
        sheet = ruled_sheet(self._projection, self._model, location, order, stream, size)
        if destination.is_given:
            destination.write(sheet.table)
        warn(*sheet.remarks)
        return sheet.table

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

    def _repr_html_(self) -> str:
        return forecast_display(self._projection)
