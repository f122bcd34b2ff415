"""One stream's recent counts as they stood at each look, on a grid of periods."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import MONTH_DAYS
from esmc2._data.reports import Reports
from esmc2._delays.design import FOR_DAYS, FOR_LONGER_PERIODS, Design

_NEVER_SILENT = 10
"""With so many cases a period, a look brings none by chance less than once in 20,000."""
_NEWEST_DAYS, _NEWEST_PERIODS = 14, 3


@dataclass(frozen=True)
class Triangle:
    """Its size is bounded by the design, however long the series."""

    design: Design
    today: int
    """The day of the last look."""
    times: Ints
    """Of each look, in periods. The last is 0."""
    days: Ints
    """The last day of each period."""
    ages: Ints
    """Of each period at the last look. Negative if it ended in a pause that still lasts."""
    counts: Floats
    """looks × periods, with NaN for what had not appeared"""

    @property
    def changes(self) -> Floats:
        """From each look to the next."""
        return np.nan_to_num(np.diff(self.counts, axis=0))

    @property
    def newest(self) -> int:
        """How many periods count as new."""
        return _NEWEST_DAYS if self.design.daily else _NEWEST_PERIODS

    @property
    def n_revisions(self) -> int:
        """How many looks changed a count that was among the newest."""
        young = self.ages + self.times[:-1, None] < self.newest
        return int(((self.changes != 0) & young).any(axis=1).sum())


def triangle_of(reports: Reports, column: int) -> Triangle:
    entries, step = reports.entries, reports.step
    unit = step.months * MONTH_DAYS or step.usual_days
    design = FOR_DAYS if unit == 1 else FOR_LONGER_PERIODS
    looks, times = _on_grid(np.array(entries.seen_on), unit, design.looks)
    days = np.unique(entries.days[~np.isnan(entries.values[:, column])])
    end = int(entries.days[-1])
    ages = np.round((end - days) / unit).astype(np.int64) + int(max(looks[-1] - end, 0) // unit)
    recent = ages <= design.oldest + design.looks
    days, ages = days[recent], ages[recent]

    # Each version stands from the first look that saw it, until a later one takes its place.
    rows = np.flatnonzero(np.isin(entries.days, days))
    cells = np.searchsorted(looks, entries.known[rows]), np.searchsorted(days, entries.days[rows])
    versions = np.full((len(looks) + 1, len(days)), -1)
    np.maximum.at(versions, cells, rows)
    versions = np.maximum.accumulate(versions[:-1])
    counts = np.where(versions < 0, np.nan, entries.values[versions, column])
    if entries.cumulative:
        counts = counts - pd.DataFrame(counts).ffill(axis=1).shift(axis=1).to_numpy()
    return _without_pauses(Triangle(design, int(looks[-1]), times, days, ages, counts), looks)


def _on_grid(looks: Ints, unit: float, most: int) -> tuple[Ints, Ints]:
    """At most one look a period, and the time of each."""
    if len(looks) > 1 and np.median(np.diff(looks)) < 0.9 * unit:  # compare like weekday with like
        times = -np.arange(min(int((looks[-1] - looks[0]) / unit), most), -1, -1)
        chosen = looks[np.searchsorted(looks, looks[-1] + times * unit, "right") - 1]
        kept = np.append(True, np.diff(chosen) > 0)
        return chosen[kept], times[kept]
    times = np.round((looks - looks[-1]) / unit).astype(np.int64)
    kept = np.append(np.diff(times) > 0, True) & (times >= -most)
    return looks[kept], times[kept]


def _without_pauses(triangle: Triangle, looks: Ints) -> Triangle:
    """A weekend or holiday without any report says nothing of delays, and its zeros are no counts."""
    counts = np.nan_to_num(triangle.counts)
    ages = triangle.ages + triangle.times[:-1, None]
    recent = (ages >= 0) & (ages < triangle.newest)
    usual = (counts[:-1] * recent).sum(axis=1) / np.maximum(recent.sum(axis=1), 1)
    kept = np.append(True, (np.diff(counts, axis=0) > 0).any(axis=1) | (usual < _NEVER_SILENT))
    last = int(triangle.times[kept][-1])
    return replace(
        triangle,
        today=int(looks[kept][-1]),
        times=triangle.times[kept] - last,
        ages=triangle.ages + last,
        counts=triangle.counts[kept],
    )
