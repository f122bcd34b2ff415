"""How an update's rows lie over those of the saved fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.calendar import describe_day
from esmc2._data.counts import Data
from esmc2._data.entries import equal
from esmc2._data.placing import placed
from esmc2._data.reports import Reports

FEW_ROWS, FEW_LATER_ROWS = 3, 10
"""Corrections are so few: anywhere, or if they do not begin where the fit does."""
NEARLY_ALL = 0.9
"""An export repeats rows that have not changed. Corrections hardly do."""
STRAY_SHARE = 0.01
"""A whole line list may have lost so many of its earliest cases, or one, to corrections."""


@dataclass(frozen=True)
class Overlap:
    """Each array has a row for each of the fit's rows that holds a report."""

    days: Ints
    before: Floats
    after: Floats
    shared: Bools
    start: int
    """The day of the file's first row."""
    dated: bool

    @classmethod
    def of(cls, old: Reports, data: Data, joined: Reports) -> Overlap:
        given, was, now = placed(old, data).days, old.entries.latest(), joined.entries.latest()
        was = was.only(~was.blank & np.isin(was.days, now.days))
        after = now.values[np.searchsorted(now.days, was.days)]
        return cls(was.days, was.values, after, np.isin(was.days, given), int(given[0]), old.dated)

    @property
    def changed(self) -> Bools:
        return np.asarray((~equal(self.before, self.after) & ~np.isnan(self.before)).any(axis=1))

    @property
    def lowered(self) -> Bools:
        return np.asarray((self.after < self.before).any(axis=1))

    @property
    def reaches_back(self) -> bool:
        """Whether the file begins as early as the fit's counts do."""
        earlier = np.nansum(self.before[self.days < self.start])
        return bool(earlier <= max(STRAY_SHARE * np.nansum(self.before), 1) and self.shared.any())

    @property
    def is_corrections(self) -> bool:
        """Whether the file plainly mends some rows, and is no export of the series."""
        days = self.days[self.shared]
        if 2 * len(days) > len(self.days):
            return False
        if len(days) <= FEW_ROWS:
            return True
        scattered = 2 * len(days) <= ((days[0] <= self.days) & (self.days <= days[-1])).sum()
        short = len(days) <= FEW_LATER_ROWS or self.changed.sum() >= NEARLY_ALL * len(days)
        return bool(scattered or (short and days[0] > self.days[0]))

    @property
    def is_whole(self) -> bool:
        """Whether the file can stand for the whole series."""
        return self.reaches_back and not self.is_corrections

    def example(self, rows: Bools) -> str:
        """The last of these changes."""
        k = np.flatnonzero(rows)[-1]
        stream = int(np.argmin(equal(self.before[k], self.after[k])))
        was, now = self.before[k, stream], self.after[k, stream]
        return describe_change(self.days[k], self.dated, was, now)


def describe_change(day: int, dated: bool, was: float, now: float) -> str:
    becomes = "blank" if np.isnan(now) else f"{now:,.10g}"
    return f"on {describe_day(day, dated)}, {was:,.10g} becomes {becomes}"
