"""Pooled regions' paths: as workers return them, and added up for the region that is their total."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from esmc2._analysis.common import Coupling, with_paths
from esmc2._analysis.paths import Paths, Projection
from esmc2._data.calendar import from_index, typed_day

JOINT_PATHS = 1000
_REPORTS_KEPT = 8
_NOT_ADDED = (
    "Its paths of {} are its own, and not the sum of the other regions'. Some of those have no "
    "forecast of these dates, or their recent counts do not add up to its own."
)

Plain: TypeAlias = dict[str, dict[str, list[float]]]
"""By stream, and then by each period's last day as text. A final report is a list of one."""


@dataclass(frozen=True)
class Joint:
    """A region's part in the joint sample."""

    coupling: Coupling
    sums: Mapping[str, Plain] = field(default_factory=dict)
    """For the total: the other regions' paths added up, for each use of a forecast."""

    def applied(self, forecast: Projection, use: str, seed: int) -> Projection:
        forecast = self.coupling.applied(forecast, seed)
        return _as_total(forecast, self.sums[use]) if use in self.sums else forecast


def as_plain(forecast: Projection) -> Plain:
    found: Plain = {}
    for name, paths in forecast.joined().streams.items():
        past = paths.past.dropna()[-_REPORTS_KEPT:]
        days = [typed_day(day, paths.dated) for day in from_index(past.index)[0]]
        found[name] = {day: [value] for day, value in zip(days, past.tolist(), strict=True)}
        found[name] |= zip(_days(paths), paths.values[:, :JOINT_PATHS].tolist(), strict=True)
    return found


def _days(paths: Paths) -> list[str]:
    return [typed_day(day, paths.dated) for day in paths.last]


def added_up(regions: Sequence[Plain], factors: Mapping[str, float | None]) -> Plain:
    """Of the streams that have a factor, on the days that every region has."""
    sums: Plain = {}
    for name, factor in factors.items():
        own = [region.get(name, {}) for region in regions]
        sums[name] = {
            day: np.rint(factor * sum(np.array(paths[day]) for paths in own)).tolist()
            for day in sorted(set(own[0]).intersection(*own))
            if factor
        }
    return sums


def _as_total(forecast: Projection, sums: Plain) -> Projection:
    n_paths = next(iter(forecast.streams.values())).values.shape[1]
    forecast = with_paths(forecast, np.arange(min(n_paths, JOINT_PATHS)))
    counted = [name for name in forecast.streams if name in sums]
    whole = [n for n in counted if set(_days(forecast.streams[n])) <= sums[n].keys()]

    def summed(paths: Paths) -> Paths:
        """A count that is final for all stays as the total reported it."""
        name, values = paths.stream.name, paths.values.copy()
        for row, day in zip(values, _days(paths), strict=True):
            if name in whole and day in sums[name] and np.ptp(row) + np.ptp(sums[name][day]):
                row[:] = sums[name][day]
        return replace(paths, values=values)

    notes = (*forecast.notes, *(_NOT_ADDED.format(name) for name in counted if name not in whole))
    return replace(forecast.with_each(summed), notes=notes)


def paths_table(regions: Iterable[tuple[str, Plain]]) -> pd.DataFrame:
    rows = {
        (region, stream, pd.Timestamp(day) if "-" in day[1:] else int(day)): values
        for region, streams in regions
        for stream, days in streams.items()
        for day, values in days.items()
        if len(values) > 1
    }
    if not rows:
        return pd.DataFrame()
    index = pd.MultiIndex.from_tuples(list(rows), names=["region", "stream", "time"])
    return (
        pd.DataFrame(np.array(list(rows.values())), index).sort_index().rename_axis(columns="path")
    )
