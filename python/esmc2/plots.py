"""Plots. Each draws on the matplotlib axes that it is given, or on new ones, and returns them.

Where a function takes `fits`, that is one Fit, a list, or a mapping from label to Fit.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from esmc2._analysis.simulation import Simulation
from esmc2._api.fit import Fit, results_of
from esmc2._api.forecast import Forecast
from esmc2._api.notes import TableWarnings as _TableWarnings
from esmc2._data.counts import Data
from esmc2._output.plots import posteriors as _posteriors
from esmc2._output.plots import series as _series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "compartments",
    "diagnostics",
    "forecast",
    "history",
    "pair",
    "posterior",
    "predictions",
    "states",
]

_Fits: TypeAlias = Fit | Sequence[Fit] | Mapping[str, Fit]


def states(
    fits: _Fits,
    variable: str = "r_eff",
    *,
    smooth: bool = False,
    truth: Simulation | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One variable of `Fit.states()`, with 50, 75, 90 and 95% bands. A stream shows its reports."""
    labelled = _labelled(fits)
    with _TableWarnings(*(fit for _, fit in labelled)):
        return _series.states(labelled, variable, smooth=smooth, truth=truth, ax=ax)


def compartments(
    fits: _Fits, *, truth: Simulation | None = None, axes: Sequence[Axes] | None = None
) -> list[Axes]:
    """Every compartment, each on its own axes."""
    labelled = _labelled(fits)
    with _TableWarnings(*(fit for _, fit in labelled)):
        return _series.compartments(labelled, truth=truth, axes=axes)


def history(
    fits: _Fits, parameter: str, *, truth: Simulation | None = None, ax: Axes | None = None
) -> Axes:
    """A parameter's posterior as the data came in."""
    return _series.history(_labelled(fits), parameter, truth=truth, ax=ax)


def posterior(
    fits: _Fits, parameter: str, *, truth: Simulation | None = None, ax: Axes | None = None
) -> Axes:
    """A parameter's posterior over its prior."""
    return _posteriors.posterior(_labelled(fits), parameter, truth=truth, ax=ax)


def pair(
    fits: _Fits, x: str, y: str, *, truth: Simulation | None = None, ax: Axes | None = None
) -> Axes:
    """Contours that hold 50, 80 and 95% of two parameters' joint posterior."""
    return _posteriors.pair(_labelled(fits), x, y, truth=truth, ax=ax)


def predictions(fit: Fit, stream: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A stream's reports over their one-step predictions. By default, the first stream's."""
    with _TableWarnings(results_of(fit)):
        return _series.predictions(results_of(fit), stream, ax=ax)


def diagnostics(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The effective sample size as a share of the particles, and the moves' acceptance rate."""
    return _series.diagnostics(results_of(fit), ax=ax)


def forecast(
    forecast: Forecast,
    *,
    stream: str | None = None,
    observed: Data | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A fan of 50, 75, 90 and 95% intervals after the recent reports, and any `observed` since."""
    return forecast.plot(stream=stream, observed=observed, ax=ax)


def _labelled(fits: _Fits) -> _series.Fits:
    if isinstance(fits, Mapping):
        pairs = [(str(label), results_of(fit)) for label, fit in fits.items()]
    else:
        pairs = [(f.method, results_of(f)) for f in ([fits] if isinstance(fits, Fit) else fits)]
    if len({fit.reports.dated for _, fit in pairs}) > 1:
        raise ValueError("Fits with dates and fits with day numbers cannot share a plot.")
    if not pairs:
        raise ValueError("fits must hold at least one Fit; it is empty.")
    return pairs
