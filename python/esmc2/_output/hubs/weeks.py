"""Paths by calendar week, from the first report to the end of the forecast."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from esmc2._analysis.paths import Paths, Projection
from esmc2._base.types import Floats
from esmc2._data.calendar import from_index
from esmc2._output.hubs.rules import WEEK

Weeks: TypeAlias = dict[int, Floats]
"""Each path's value, by the week's last day."""


def with_nowcasts(forecast: Projection) -> dict[str, Paths]:
    """Each stream's nowcast and forecast, whether or not they have been joined already."""
    joined = forecast.joined().streams
    return {name: own if own.n_past else joined[name] for name, own in forecast.streams.items()}


def weeks_of(paths: Paths) -> Weeks:
    """A week before the paths has its report on every path. Other periods are left out."""
    days, reported = from_index(paths.past.index)[0], paths.past.to_numpy(float)
    known = reported >= 0
    if paths.n_past:  # then `past` is as reported, and a value may cover several weeks
        known &= np.diff(days, prepend=days[:1] - WEEK) == WEEK
    n_paths = paths.values.shape[1]
    weeks: Weeks = {
        int(day): np.broadcast_to(value, n_paths)
        for day, value in zip(days[known], reported[known], strict=True)
    }
    whole = paths.lengths == WEEK
    return weeks | dict(zip(paths.last[whole].tolist(), paths.values[whole], strict=True))
