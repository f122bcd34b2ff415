"""What the spacing of some days says about their cadence."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from esmc2._base.types import Bools, Ints
from esmc2._data.cadence import DAILY, MONTH_DAYS, MONTH_END, Cadence, day_in_month, month_of

NEAR = 0.2
"""A report that is early or late by this share of its period is still on its cadence."""
STEADY = 0.6
"""The share of spacings that must be near a cadence for there to be one."""
ABSENT = 1.7
"""A spacing of this many periods holds one that was not reported."""
CHANGED = 1.4
"""Cadences that differ by less than this factor are one cadence, with jitter."""
WINDOW = 3
"""It takes this many like spacings in a row to show a cadence among others."""
SCHEDULE_WEEKS = 4


@dataclass(frozen=True)
class Stretch:
    """Days that keep one cadence: those at `start` to `stop`, each seen from the day before."""

    start: int
    stop: int
    cadence: Cadence

    @property
    def rows(self) -> slice:
        return slice(self.start, self.stop)

    @property
    def first(self) -> int:
        """A stretch that opens a series holds its first day too, which has none before it."""
        return 0 if self.start == 1 else self.start


def runs(chosen: Bools) -> list[list[int]]:
    """The start and stop of each run of chosen places."""
    bounds: list[list[int]] = np.flatnonzero(np.diff(np.pad(chosen, 1))).reshape(-1, 2).tolist()
    return bounds


def is_near(spacings: Ints, usual: Ints | int) -> Bools:
    return np.asarray(np.abs(spacings - usual) <= NEAR * usual)


def grid_of(days: Ints, dated: bool) -> Cadence | None:
    """The cadence that has every day on it, if that is also their commonest spacing."""
    if len(days) == 1:
        return DAILY
    monthly = _by_month(days) if dated else None
    spacings = np.diff(days)
    if monthly and (day_in_month(month_of(days), monthly.day_of_month) == days).all():
        spacings = np.diff(month_of(days))
        return None if (spacings % monthly.months).any() else monthly
    commonest = _commonest(spacings)
    return None if (spacings % commonest).any() else Cadence(commonest)


def stretches(days: Ints, dated: bool) -> list[Stretch]:
    """The cadences that the days keep, in order. Irregular days belong to none."""
    found, changes, whole = [], _changes(np.diff(days)), steady_cadence(days, dated)
    for a, b in itertools.pairwise([0, *changes, len(days) - 1]):
        if cadence := steady_cadence(days[a : b + 1], dated) if changes else whole:
            found.append(Stretch(a + 1, b + 1, cadence))
        elif len(steady := _steady_windows(np.diff(days[a : b + 1]))[0]):
            a, b = a + int(steady[0]), a + int(steady[-1]) + WINDOW
            found.append(Stretch(a + 1, b + 1, median_cadence(days[a : b + 1], dated)))
    return [Stretch(1, len(days), whole)] if whole and (whole.weekdays or not found) else found


def steady_cadence(days: Ints, dated: bool) -> Cadence | None:
    if grid := grid_of(days, dated):
        return grid
    schedule = weekly_schedule(days, int(days[-1]))
    if schedule and (schedule.before(days[1:]) == days[:-1]).mean() >= STEADY:
        return schedule
    usual = median_cadence(days, dated)
    return usual if is_near(np.diff(days), usual.usual_days).mean() >= STEADY else None


def keep_cadences(days: Ints, found: list[Stretch]) -> bool:
    """Whether most of the days are on some stretch's cadence, and not just a few by chance."""
    spacings = np.diff(days, prepend=days[0])
    kept = sum(is_near(spacings, s.cadence.length(days))[s.rows].sum() for s in found)
    return bool(kept >= STEADY * (len(days) - 1))


def median_cadence(days: Ints, dated: bool) -> Cadence:
    monthly = _by_month(days) if dated else None
    return monthly or Cadence(round(float(np.median(np.diff(days)))))


def weekly_schedule(days: Ints, today: int) -> Cadence | None:
    """The weekdays on which recent reports came, if those are several and nearly always the same."""
    weeks = min(SCHEDULE_WEEKS, (today - int(days[0]) + 1) // 7)
    if weeks < 2:
        return None
    times = np.bincount(days[days > today - 7 * weeks] % 7, minlength=7)
    due = 2 * times > weeks
    # A holiday may take a report away. Chance blanks seldom keep clear of one weekday for long.
    kept = not times[~due].any() and (weeks - times[due]).sum() <= NEAR * weeks * due.sum()
    if not kept or not 2 <= due.sum() <= (6 if weeks > 2 else 5):
        return None
    return Cadence(weekdays=tuple(np.flatnonzero(due).tolist()))


def onto_grid(days: Ints, cadence: Cadence) -> Ints | None:
    """Each stray day moved to the nearer end of a period that is free. None if it has neither."""
    if cadence.months:
        below = day_in_month(month_of(days), cadence.day_of_month)
        below = np.where(below > days, cadence.before(below), below)
    else:
        below = days - (days - days[0] - _commonest((days - days[0]) % cadence.days)) % cadence.days
    moved, strays = days.copy(), np.flatnonzero(below != days)
    if len(strays) > max(1, (1 - STEADY) * len(days)):
        return None
    taken = set(days[below == days].tolist())
    for row in strays:
        free = {int(below[row]), cadence.after(int(below[row]))} - taken
        if not free:
            return None
        moved[row] = min((abs(end - days[row]), end) for end in free)[1]
        taken.add(int(moved[row]))
    return moved if (np.diff(moved) > 0).all() else None


def _commonest(values: Ints) -> int:
    distinct, occurrences = np.unique(values, return_counts=True)
    return int(distinct[occurrences.argmax()])


def _by_month(days: Ints) -> Cadence | None:
    """If most of the days are months' ends, or the same day of their months."""
    spacings = np.diff(days)
    if 2 * spacings.max(initial=0) < MONTH_DAYS:
        return None
    months = month_of(days)
    n = round(float(np.median(spacings)) / MONTH_DAYS) and _commonest(np.diff(months))
    if not n:
        return None
    # Four weeks can keep the day of the month, over February.
    whole_weeks = not (spacings % 7).any()
    of_month = _commonest(days - day_in_month(months, 1) + 1)
    for day in (MONTH_END,) if whole_weeks else (MONTH_END, of_month):
        on_it = day_in_month(months, day) == days
        if on_it.all() or (on_it.mean() >= STEADY and not whole_weeks):
            return Cadence(months=n, day_of_month=day)
    return None


def _steady_windows(spacings: Ints) -> tuple[Ints, Ints]:
    """Where runs of like spacings begin, and the median of the run that begins at each place."""
    if len(spacings) < WINDOW:
        return spacings[:0], spacings[:0]
    windows = sliding_window_view(spacings, WINDOW)
    medians = np.sort(windows, axis=1)[:, WINDOW // 2]
    return np.flatnonzero(is_near(windows, medians[:, None]).all(axis=1)), medians


def _changes(spacings: Ints) -> list[int]:
    """Where a cadence gives way to another."""
    steady, medians = _steady_windows(spacings)
    changes: list[int] = []
    for earlier, later in itertools.pairwise(steady.tolist()):
        old, new = int(medians[earlier]), int(medians[later])
        if max(old, new) >= CHANGED * min(old, new):
            # The old cadence lasts for as long as a spacing still keeps it.
            kept = np.flatnonzero(is_near(spacings[earlier : max(later, earlier + WINDOW)], old))
            changes.append(earlier + int(kept[-1]) + 1)
    return sorted({change for change in changes if change < len(spacings)})
