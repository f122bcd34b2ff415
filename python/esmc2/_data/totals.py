"""From running totals to new counts."""

from __future__ import annotations

import numpy as np

from esmc2._base.types import Floats, Ints

_RECENT, _LARGEST_RISE = 8, 5
"""A total that starts again is at most so many times the largest of so many recent counts."""
_WEEK = 7


def new_counts(totals: Floats, days: Ints, dated: bool) -> Floats:
    """The first total gives none."""
    counts = np.append(np.nan, np.diff(totals))
    for row in restarts(totals, days, dated):
        spacings = np.diff(days[max(row - _RECENT, 0) : row + 1])
        # After absent reports, the old total's last rise is lost.
        counts[row] = totals[row] if spacings[-1] < 1.5 * np.median(spacings) else np.nan
    return counts


def restarts(totals: Floats, days: Ints, dated: bool) -> list[int]:
    """The rows on which a total for the year or the season begins anew.

    It falls to what one period could add, and stays down. A correction or a slip does not.
    """
    falls = np.flatnonzero((totals[1:] < totals[:-1] / 2) & (totals[1:] >= 0)) + 1
    return [row for row in falls.tolist() if _starts_again(totals, days, dated, row)]


def _starts_again(totals: Floats, days: Ints, dated: bool, row: int) -> bool:
    before, total = totals[row - 1], totals[row]
    rises = np.diff(totals[max(row - _RECENT - 1, 0) : row])
    if len(rises) and total > _LARGEST_RISE * (rises.max() + 1):
        return False
    if dated and _turns_the_year(int(days[row - 1]), int(days[row])):
        return bool(row + 1 == len(totals) or totals[row + 1] < before or before < 2 * _RECENT)
    spiked = len(rises) > 0 and rises[-1] > before / 2
    following = totals[row + 1 : row + 3]
    stays_down = len(following) > 0 and bool((following < before / 2).all())
    return bool(total + 1 < before / _LARGEST_RISE and stays_down and not spiked)


def _turns_the_year(earlier: int, later: int) -> bool:
    """A year's last week may end in January, and its first begin in December."""
    margin = min(later - earlier, _WEEK)
    days = np.array([earlier - margin, later + margin], "datetime64[D]")
    first, last = days.astype("datetime64[Y]")
    return bool(first != last)
