"""Adds up the rows of each date, and finds the sums that lack a part."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.calendar import all_days
from esmc2._reading.blocks import slices
from esmc2._reading.coded import Coded, Places
from esmc2._reading.options import Options

WHOLE = re.compile(
    r"(grand )?tota(l|le|al|les)|all( [a-z ]+s)?|total [a-z ]+|[a-z ]+ total|national"
    r"|overall|(ins)?gesamt|00\+|tod[oa]s|tous|всего|итого"
    r"|合[計计]|[総总總][計计数數]|全[国國体]|합계|전체|전국",
    re.IGNORECASE,
)
MATERIAL = 0.05
"""Of a sum. A smaller lack is within the noise of any surveillance series."""
NEVER_ZERO = 10
"""A part that counts this many is 0 by chance less than once in 20,000 periods."""
HABIT = 7
"""Periods. A part that was there so long is expected, and one that is gone longer has ended."""
_MOSTLY, _FEWEST_DAYS = 0.8, 5
_JUMP = 5
"""Times a running total's usual rise."""


def is_rising(days: Places) -> bool:
    return bool((days[1:] > days[:-1]).all())


def distinct_days(days: Places) -> Ints:
    if not is_rising(days):
        return all_days(*(pd.unique(days[block]).astype(np.int64) for block in slices(len(days))))
    return days.astype(np.int64)


def totals(distinct: Ints, days: Places, weights: Floats | None = None) -> Floats:
    """For each distinct day, the sum of its weights or else the number of its rows."""
    found = np.zeros(len(distinct))
    for block in slices(len(days)):
        own = None if weights is None else np.nan_to_num(weights[block], posinf=np.inf)
        found += np.bincount(distinct.searchsorted(days[block]), own, len(distinct))
    return found


def sums_by_day(days: Places, values: Floats) -> Floats:
    """In the order of the days. NaN where a day has no value."""
    if is_rising(days):
        return values + 0.0  # no sum is a negative zero
    if not all(_adds_exactly(values[block], len(values)) for block in slices(len(values))):
        # pandas makes up for rounding, at a cost in memory.
        return pd.DataFrame(values, copy=False).groupby(days).sum(min_count=1).to_numpy()
    distinct = distinct_days(days)
    sums = np.column_stack([totals(distinct, days, column) for column in values.T])
    counted = np.column_stack([totals(distinct, days[~np.isnan(column)]) for column in values.T])
    return np.where(counted > 0, sums, np.nan)


def _adds_exactly(values: Floats, terms: int) -> bool:
    return not ((np.abs(values) > 2**53 / terms) | (np.floor(values) < values)).any()


def total_among(labels: Coded[str], periods: Ints, values: Floats) -> str | None:
    """The label whose rows add up to those of all the others, period after period."""
    values = np.nan_to_num(values)
    own = labels.codes == np.bincount(labels.codes, values).argmax()
    whole, rest = (np.bincount(periods, values * rows) for rows in (own, ~own))
    # A total may hold a few cases that no part has. Low counts can be that close by chance.
    near = (0.99 * rest <= whole) & (whole <= (1 + MATERIAL) * rest)
    tests = (
        (near[whole >= NEVER_ZERO], _FEWEST_DAYS),
        ((whole == rest)[whole > 0], 2 * _FEWEST_DAYS),
    )
    is_total = any(len(same) >= fewest and same.mean() >= _MOSTLY for same, fewest in tests)
    return (
        labels.values[labels.codes[own.argmax()]] if is_total and len(labels.values) > 2 else None
    )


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
    starts, sizes = present % n + 1, _nearest(present, known, sizes, n)
    stops = np.where(np.diff(present // n, append=-1) == 0, np.roll(present % n, -1), n)

    def in_gaps(chosen: Bools) -> Floats:
        steps = (np.bincount(at[chosen], sizes[chosen], n + 1) for at in (starts, stops))
        return np.asarray(np.subtract(*steps).cumsum()[:n].round(6))

    gaps, absent = stops - starts, np.zeros(n)
    if options.absent == "zero" and options.cumulative:
        sums = sums + in_gaps(gaps > 0)
    expected = _expected(present // n, gaps, sizes, options)
    if options.absent != "zero":
        absent = in_gaps(expected & (gaps <= HABIT))
    scale = MATERIAL * (_usual_rise(sums) if options.cumulative else sums + blank + absent)
    lacking = blank + absent > np.maximum(scale, 0)
    ending = (
        expected
        & (gaps > HABIT)
        & (sizes > MATERIAL * sums[starts - 1])
        & (options.absent != "zero")
    )
    largest = int(np.argmax(sizes * ending))
    ended = (
        (parts.values[present[largest] // n], int(starts[largest]) - 1) if ending.any() else None
    )
    for_absent_rows, joined = lacking & ~(blank > scale), None
    late = _late_starts(present // n, starts - 1, sizes, sums, options)
    if len(late):
        last = late[starts[late].argmax()]
        joined = parts.values[present[last] // n], int(starts[last]) - 1
        lacking[: joined[1]] |= bool(options.cumulative)  # its past would count as one period's
    return Checked(np.where(lacking, np.nan, sums), for_absent_rows, ended, joined)


def _late_starts(parts: Ints, periods: Ints, sizes: Floats, sums: Floats, options: Options) -> Ints:
    """The first rows of the parts that come in late, and are large at once."""
    rows = np.flatnonzero((np.diff(parts, prepend=-1) != 0) & (periods > 0) & (sizes >= NEVER_ZERO))
    if options.absent == "zero":
        return rows[:0]
    if options.cumulative:
        usual = np.nanmedian(np.abs(np.diff(sums))) if np.isfinite(np.diff(sums)).any() else 0
        scale = _JUMP * np.maximum(_usual_rise(sums)[periods[rows] - 1], usual)
        return rows[sizes[rows] > scale]
    return rows[sizes[rows] > 2 * MATERIAL * sums[periods[rows]]]


def _nearest(cells: Ints, known: Ints, sizes: Floats, n: int) -> Floats:
    """For each cell, its part's count then or last before, or else its first. 0 if it has none."""
    before = np.maximum(known.searchsorted(cells, "right") - 1, 0)
    places = np.minimum(before + (known[before] // n < cells // n), len(known) - 1)
    return np.asarray(np.abs(sizes[places]) * (known[places] // n == cells // n))


def _expected(parts: Ints, gaps: Ints, sizes: Floats, options: Options) -> Bools:
    """For each row of each part: whether absent rows after it were unreported, rather than 0."""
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
