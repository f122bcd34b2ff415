"""How often reports come: every so many days, by calendar month, or on certain weekdays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from esmc2._base.types import Ints

MONTH_DAYS = 365.25 / 12
MONTH_END = 31

Days = TypeVar("Days", int, Ints)


@dataclass(frozen=True)
class Cadence:
    """One of `days`, `months` and `weekdays` is set."""

    days: int = 0
    months: int = 0
    day_of_month: int = MONTH_END
    """A month that is too short for it ends on its last day."""
    weekdays: tuple[int, ...] = ()
    """As remainders of a day's number by 7."""

    def __post_init__(self) -> None:
        # A damaged file could hold one that runs backward or stands still, and so never ends.
        forward = min(self.days, self.months) >= 0 and 1 <= self.day_of_month <= MONTH_END
        if not forward or not (self.days or self.months or self.weekdays):
            raise ValueError(f"A period must last a day or more; got {self!r}.")

    @property
    def usual_days(self) -> int:
        return self.days or round(self.months * MONTH_DAYS or 7 / len(self.weekdays))

    def after(self, day: Days) -> Days:
        """The last day of the period that follows `day`."""
        return self._moved(day, 1)

    def before(self, day: Days) -> Days:
        """The day before the period that ends on `day`."""
        return self._moved(day, -1)

    def length(self, day: Days) -> Days:
        """The days in the period that ends on `day`."""
        return day - self.before(day)

    def following(self, day: int, n: int) -> Ints:
        """The last days of the next n periods."""
        if self.days:
            return day + self.days * np.arange(1, n + 1)
        return np.array([day := self.after(day) for _ in range(n)], np.int64)

    def through(self, day: int, last: int) -> Ints:
        """The last days of the periods that follow `day` and end by `last`."""
        shortest = self.days or 28 * self.months or 1
        ends = self.following(day, max(last - day, 0) // shortest + 1)
        return ends[ends <= last]

    def _moved(self, day: Days, sign: int) -> Days:
        if self.days:
            return day + sign * self.days
        if self.months:
            aim = np.asarray(day + sign * self.months * MONTH_DAYS)
            months = month_of(aim.astype(np.int64))[..., None] + np.arange(-1, 2)
            options = day_in_month(months, self.day_of_month)
            chosen = np.abs(options - aim[..., None]).argmin(axis=-1)
        else:
            options = np.asarray(day)[..., None] + sign * np.arange(1, 8)
            chosen = np.isin(options % 7, self.weekdays).argmax(axis=-1)
        moved = np.take_along_axis(options, chosen[..., None], axis=-1)[..., 0]
        return moved if isinstance(day, np.ndarray) else int(moved)

    def __str__(self) -> str:
        if self.weekdays:
            return f"on {len(self.weekdays)} days of each week"
        n, unit = (self.months, "month") if self.months else (self.days, "day")
        return f"every {unit}" if n == 1 else f"every {n} {unit}s"


DAILY, WEEKLY, MONTHLY = Cadence(1), Cadence(7), Cadence(months=1)


def month_of(days: Ints) -> Ints:
    """Months since 1970."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def day_in_month(months: Ints, day: int) -> Ints:
    start, following = (
        (months + k).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for k in (0, 1)
    )
    return np.minimum(start + day, following) - 1


def usual_horizon(cadence: Cadence) -> int:
    """Two weeks, or 4 longer periods."""
    return max(4, 14 // cadence.usual_days)


def coming_periods(
    cadence: Cadence, step: Cadence, ended: int, today: int, horizon: int | None
) -> tuple[Ints, Ints]:
    """The first and last days of a forecast's rows, for a stream whose last period `ended`.

    Daily data keep a row a day. On a day without a report that row is empty, with first > last.
    """
    if cadence.weekdays and step == DAILY:
        last = DAILY.following(today, horizon or usual_horizon(DAILY))
        due = np.isin(last % 7, cadence.weekdays)
        first = last + 1
        first[due] = np.append(ended, last[due])[:-1] + 1
        return first, last
    newest = int(np.append(ended, cadence.through(ended, today))[-1])
    last = cadence.following(newest, horizon or usual_horizon(cadence))
    return np.append(ended, last[:-1]) + 1, last
