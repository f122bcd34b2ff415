"""Finds the sums that lack a part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Floats, Ints
from esmc2._reading.coded import Coded
from esmc2._reading.options import Options
from esmc2._reading.sums import MATERIAL, NEVER_ZERO

HABIT = 7
"""Periods. A part that was there so long is expected, and one that is gone longer has ended."""
_JUMP, _STANDS_OUT = 5, 0.5
"""Times a running total's usual rise."""


@dataclass(frozen=True)
class Checked:
    sums: Floats
    """NaN where a material part is lacking."""
    for_absent_rows: Bools
    """Those of them that no blank explains."""
    ended: tuple[str, int] | None
    """The largest material part that goes away for long, and the period of its last row."""
    joined: tuple[str, int] | None = None
    """The last material part to come in late, and the period of its first row."""
    backdated: Sequence[int] = ()
    """The periods in which a small part came in, whose first total was not counted as new."""


@dataclass(frozen=True)
class _Presence:
    """An element for each part and period that has a row, by part and then by period."""

    parts: Ints
    periods: Ints
    sizes: Floats
    """The count, or for a blank the part's nearest."""
    gaps: Ints
    """How many periods pass before the part's next row, or the end."""

    @classmethod
    def of(cls, cells: Ints, sizes: Floats, n: int) -> _Presence:
        parts, periods = np.divmod(cells, n)
        following = np.where(np.diff(parts, append=-1) == 0, np.roll(periods, -1), n)
        return cls(parts, periods, sizes, following - periods - 1)

    @property
    def returns(self) -> Bools:
        return np.asarray(np.diff(self.parts, append=-1) == 0)

    @property
    def late_starts(self) -> Ints:
        """The first rows of the parts that come in late, with more than a few cases."""
        is_first = np.diff(self.parts, prepend=-1) != 0
        return np.flatnonzero(is_first & (self.periods > 0) & (self.sizes >= NEVER_ZERO))

    def in_gaps(self, chosen: Bools, n: int) -> Floats:
        """For each period, the last counts of the chosen parts that have no row in it."""
        starts, sizes = self.periods[chosen] + 1, self.sizes[chosen]
        steps = (np.bincount(at, sizes, n + 1) for at in (starts, starts + self.gaps[chosen]))
        return np.asarray(np.subtract(*steps).cumsum()[:n].round(6))


def checked_sums(
    sums: Floats, parts: Coded[str], periods: Ints, values: Floats, options: Options
) -> Checked:
    """`periods` are each row's place in `sums`."""
    n, reported = len(sums), ~np.isnan(values)
    cells = parts.codes.astype(np.int64) * n + periods
    known, places = np.unique(cells[reported], return_inverse=True)
    if not len(known):
        return Checked(sums, np.zeros(n, bool), None)
    sizes = np.bincount(places, values[reported]).astype(float)
    blank = np.bincount(periods[~reported], _nearest(cells[~reported], known, sizes, n), n)
    present = np.union1d(known, cells[~reported])
    rows = _Presence.of(present, _nearest(present, known, sizes, n), n)

    def named(row: int | None) -> tuple[str, int] | None:
        return None if row is None else (parts.values[rows.parts[row]], int(rows.periods[row]))

    absent, ended, joined, backdated = np.zeros(n), None, None, np.zeros(0, np.int64)
    if options.absent != "zero":
        expected = _expected(rows, options)
        # A running total that returns brings all its past with it, however long it was away.
        away = (rows.gaps <= HABIT) | (rows.returns & bool(options.cumulative))
        absent = rows.in_gaps(expected & away, n)
        ended = named(_largest_ending(rows, expected & ~away, sums))
        joined = named(_last_start(rows, sums, bool(options.cumulative)))
        if options.cumulative:
            sums, backdated = _with_small_starts(rows, sums, joined[1] if joined else 0)
    elif options.cumulative:
        sums = sums + rows.in_gaps(rows.gaps > 0, n)
    scale = MATERIAL * (_usual_rise(sums) if options.cumulative else sums + blank + absent)
    lacking = blank + absent > np.maximum(scale, 0)
    for_absent_rows = lacking & ~(blank > scale)
    if joined and options.cumulative:  # its past would count as one period's
        lacking[: joined[1]] = True
    return Checked(
        np.where(lacking, np.nan, sums), for_absent_rows, ended, joined, backdated.tolist()
    )


def _largest_ending(rows: _Presence, gone: Bools, sums: Floats) -> int | None:
    ending = gone & (rows.sizes > MATERIAL * sums[rows.periods])
    return int(np.argmax(rows.sizes * ending)) if ending.any() else None


def _last_start(rows: _Presence, sums: Floats, cumulative: bool) -> int | None:
    """Of the parts that are large at once."""
    late = rows.late_starts
    if cumulative:
        usual = np.nanmedian(np.abs(np.diff(sums))) if np.isfinite(np.diff(sums)).any() else 0
        scale = _JUMP * np.maximum(_usual_rise(sums)[rows.periods[late] - 1], usual)
    else:
        scale = 2 * MATERIAL * sums[rows.periods[late]]
    late = late[rows.sizes[late] > scale]
    return int(late[rows.periods[late].argmax()]) if len(late) else None


def _with_small_starts(rows: _Presence, totals: Floats, since: int) -> tuple[Floats, Ints]:
    """A first total that would stand out as one period's cases is added to the earlier totals."""
    late = rows.late_starts[rows.periods[rows.late_starts] > since]
    late = late[rows.sizes[late] > _STANDS_OUT * _usual_rise(totals)[rows.periods[late] - 1]]
    first_totals = np.bincount(rows.periods[late] - 1, rows.sizes[late], len(totals))
    return totals + first_totals[::-1].cumsum()[::-1], np.unique(rows.periods[late])


def _nearest(cells: Ints, known: Ints, sizes: Floats, n: int) -> Floats:
    """For each cell, its part's count then or last before, or else its first. 0 if it has none."""
    before = np.maximum(known.searchsorted(cells, "right") - 1, 0)
    places = np.minimum(before + (known[before] // n < cells // n), len(known) - 1)
    return np.asarray(np.abs(sizes[places]) * (known[places] // n == cells // n))


def _expected(presence: _Presence, options: Options) -> Bools:
    """For each row of each part: whether absent rows after it were unreported, rather than 0."""
    parts, gaps, sizes = presence.parts, presence.gaps, presence.sizes
    complete = gaps[gaps <= HABIT].sum() < MATERIAL * len(gaps)
    if options.cumulative or options.absent == "missing" or (complete and (sizes == 0).any()):
        return gaps > 0
    (rows,) = gaps.nonzero()
    recent = np.maximum(rows[:, None] - np.arange(HABIT), 0)
    recent = np.where(parts[recent] == parts[rows, None], recent, rows[:, None])
    steady = ((gaps[recent] == 0) | (recent == rows[:, None])).all(axis=1)
    # Where many rows are absent, one large count is no proof: a quiet weekday may follow it.
    usual = 2 * sizes[recent].mean(axis=1) if complete else sizes[recent].min(axis=1)
    expected = np.zeros(len(gaps), bool)
    expected[rows] = steady & (usual >= NEVER_ZERO)
    return expected


def _usual_rise(running: Floats) -> Floats:
    rises = pd.Series(running).diff().abs().rolling(HABIT, min_periods=1).median()
    return np.asarray(rises.fillna(0))
