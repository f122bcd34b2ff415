"""One stream's recent counts as they stood at each look, on a grid of periods."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import MONTH_DAYS
from esmc2._data.reports import Reports
from esmc2._delays import odd_looks
from esmc2._delays.design import FOR_DAYS, FOR_LONGER_PERIODS, Design


@dataclass(frozen=True)
class Triangle:
    """Its size is bounded by the design, however long the series."""

    design: Design
    looks: Ints
    """Their days."""
    times: Ints
    """Of each look, in periods. The last is 0."""
    days: Ints
    """The last day of each period."""
    ages: Ints
    """Of each period at the last look. Negative if it ended in a pause that still lasts."""
    counts: Floats
    """looks × periods, with NaN for what had not appeared"""
    unit: float
    """The days in a period."""

    @property
    def today(self) -> int:
        return int(self.looks[-1])

    @cached_property
    def ages_then(self) -> Ints:
        """looks × periods"""
        return self.ages + self.times[:, None]

    @cached_property
    def rewrites(self) -> Bools:
        """For each look after the first."""
        return odd_looks.rewriting(self.counts, self.ages_then, self.design.newest)

    @cached_property
    def routine_losses(self) -> Floats:
        """For each look after the first."""
        newest, week = self.design.newest, 7 if self.design.daily else 1
        return odd_looks.routine_losses(self.counts, self.ages_then, self.times, newest, week)

    @property
    def changes(self) -> Floats:
        """From each look to the next, rewrites apart."""
        return np.nan_to_num(np.diff(self.counts, axis=0)) * ~self.rewrites[:, None]

    @cached_property
    def arrivals(self) -> Floats:
        """The reports that each look brought, first counts among them. The first look has none."""
        return np.append(0, np.maximum(np.diff(np.nan_to_num(self.counts), axis=0), 0).sum(axis=1))

    @property
    def days_off_schedule(self) -> float:
        """How much later in its period the last look came than the others."""
        lags = self.looks - self.times * self.unit
        return float(lags[-1] - np.median(lags[:-1])) if len(lags) > 1 else 0.0

    @property
    def is_short(self) -> bool:
        return len(self.times) < self.design.few_looks

    @property
    def n_revisions(self) -> int:
        """How many looks changed a count that was among the newest."""
        young = self.ages_then[:-1] < self.design.newest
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
    begun = slice(int(np.isnan(counts).all(axis=1).argmin()), None)
    return _without_pauses(
        Triangle(design, looks[begun], times[begun], days, ages, counts[begun], unit)
    )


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


def _without_pauses(triangle: Triangle) -> Triangle:
    """A pause is joined to the look that ends it. If none has, the look before it is the last."""
    counts, times, design = triangle.counts, triangle.times, triangle.design
    kept = ~odd_looks.paused(
        counts, triangle.arrivals, triangle.ages_then, times, design.newest, design.fading
    )
    last = int(times[kept][-1])
    return replace(
        triangle,
        looks=triangle.looks[kept],
        times=times[kept] - last,
        ages=triangle.ages + last,
        counts=counts[kept],
    )
