"""When a file's rows became known, and on which days it was seen."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from esmc2._base.types import Bools, Ints
from esmc2._data.cadence import DAILY, MONTH_END, MONTHLY, WEEKLY, Cadence, day_in_month, month_of
from esmc2._data.frames import check_span
from esmc2._reading.late.periods import Periods
from esmc2._reading.late.rows import Rows

_FEWEST_MONTHS = 3


class Schedule(ABC):
    """It holds for the whole file, so that all of its series end together."""

    days: Ints
    """The distinct report dates as they are written, or a triangle's dates."""

    @abstractmethod
    def known(self, rows: Rows, periods: Periods) -> Ints:
        """The day of each row's report."""

    @abstractmethod
    def looks(self, periods: Periods) -> Ints: ...

    def are_strays(self, reported: Ints) -> Bools:
        return np.zeros(len(reported), bool)

    def notes(self, periods: Periods) -> list[str]:
        return []

    def cautions(self) -> list[str]:
        return []


def grid_of(days: Ints) -> Cadence:
    """The one that some distinct days keep to."""
    if len(days) >= _FEWEST_MONTHS and (day_in_month(month_of(days), MONTH_END) == days).all():
        return MONTHLY
    return WEEKLY if len(days) > 1 and not (np.diff(days) % 7).any() else DAILY


def every_look(days: Ints, dated: bool) -> Ints:
    """Each day of their grid: nothing came on those that have no row."""
    if not len(days):
        return days
    first, last = int(days[0]), int(days[-1])
    check_span(first, last, dated)
    return np.append(first, grid_of(days).through(first, last))
