"""The last day of each row's period."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import MONTHLY, Cadence
from esmc2._reading.coded import Coded, Places


@dataclass(frozen=True)
class Timing:
    columns: tuple[str, ...]
    codes: Places
    """Each row's place in `days`."""
    days: Floats
    """NaN for a cell that is no date."""
    dated: bool = True
    cadence: Cadence | None = None
    """If the form of the dates says it."""
    marks_first_day: bool = False
    conventions: dict[str, str] = field(default_factory=dict)
    fault: Callable[[int], str | None] = lambda code: None
    """Why a code is no date, and the remedy, if more can be said than that it is none."""
    ends_periods: bool = False
    """Whether the days were worked out as periods' last, whatever --date-marks says."""

    @cached_property
    def is_day(self) -> Bools:
        return ~np.isnan(self.days)

    @cached_property
    def whole_days(self) -> Places:
        """`days` as narrow integers, with 0 for a cell that is no date."""
        days = np.nan_to_num(self.days)
        with np.errstate(invalid="ignore"):  # a number too large for a day is refused later
            return days.astype(np.int32 if np.abs(days).max() < 2**30 else np.int64)

    @cached_property
    def distinct_days(self) -> Ints:
        """Of the whole table, in order."""
        return np.unique(self.whole_days[self.is_day]).astype(np.int64)


def joint_ranks(timings: Sequence[Timing], rows: Places) -> Ints:
    """A number for each row that sorts by its first date, and then by its next."""
    ranks = np.zeros(len(rows), np.int64)
    for timing in timings:
        own = timing.distinct_days.searchsorted(timing.days)  # no date ranks last
        ranks = ranks * (len(timing.distinct_days) + 1) + own[timing.codes[rows]]
    return ranks


def days_of(cells: Coded[Any], parse: Callable[[Any], int | None]) -> Floats:
    return np.array(cells.map(parse).values, float)


def of_months(columns: tuple[str, ...], cells: Coded[Any], days: Floats, months: int = 1) -> Timing:
    """Labels of months may stand for quarters or years, which only three or more can show."""
    few = len(np.unique(days[~np.isnan(days)])) < 3
    cadence = Cadence(months=months) if months > 1 else MONTHLY if few else None
    return Timing(columns, cells.codes, days, cadence=cadence, ends_periods=True)
