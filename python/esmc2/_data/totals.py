"""From running totals to new counts."""

from __future__ import annotations

import re

import numpy as np

from esmc2._base.types import Floats, Ints

_YEARLY = re.compile(
    r"^(?!.*(season|fiscal|financial)).*((?<![a-z])ytd|year.to.date)", re.IGNORECASE
)
_RECENT, _LARGEST_RISE = 8, 5
"""A total that starts again is at most so many times the largest of so many recent counts."""
_NEW_YEAR_FALL = 0.7
"""A month may hold much of the year before's cases, if the wave straddles both."""
_FEW = 16
"""A total this low can be reached again in one period."""
_JUMP, _MONTH_S_JUMP = 0.5, 0.8
"""Shares of the old total."""
_WEEK, _GAP = 7, 1.5


def new_counts(totals: Floats, days: Ints, dated: bool, name: str = "") -> Floats:
    """The first total gives none."""
    counts = np.append(np.nan, np.diff(totals))
    for row in restarts(totals, days, dated, name):
        # After absent reports, the old total's last rise is lost.
        counts[row] = np.nan if _follows_gap(days, row) else totals[row]
    return counts


def restarts(totals: Floats, days: Ints, dated: bool, name: str = "") -> list[int]:
    """The rows on which a total for the year or the season begins anew.

    It falls to what one period could add, and stays down. A correction or a slip does not.
    """
    falls = np.flatnonzero((totals[1:] < _NEW_YEAR_FALL * totals[:-1]) & (totals[1:] >= 0)) + 1
    found = [row for row in falls.tolist() if _starts_again(totals, days, dated, row)]
    if not dated or not (found or _YEARLY.search(name)):
        return found
    years = _new_years(days)
    usually = _YEARLY.search(name) or 2 * len(found) >= len(years)
    if not (usually and all(_turns_the_year(days, row) for row in found)):
        return found
    # In a total for the year, a new year need not show as a fall.
    return sorted({*found, *(_first_of_year(totals, days, row) for row in years)})


def _starts_again(totals: Floats, days: Ints, dated: bool, row: int) -> bool:
    before, total = totals[row - 1], totals[row]
    new_year, gap = dated and _turns_the_year(days, row), _follows_gap(days, row)
    rises = np.diff(totals[0 if new_year or gap else max(row - _RECENT - 1, 0) : row])
    if len(rises) and total > _LARGEST_RISE * (rises.max() + 1):
        return False
    # February alone may add much of what the year before did.
    share = _MONTH_S_JUMP if new_year and days[row] - days[row - 1] >= 4 * _WEEK else _JUMP
    jump = max(share * before, 2 * np.diff(totals[:row]).max(initial=0))
    if before >= _FEW and _jumps_back(totals[row:], before, jump):
        return False
    if new_year:
        return True
    spiked = len(rises) > 0 and rises[-1] > before / 2
    return bool(total + 1 < before / _LARGEST_RISE and row + 1 < len(totals) and not spiked)


def _jumps_back(later: Floats, before: float, jump: float) -> bool:
    """Whether it regains its old level in one step, as after zeros that stood for no report."""
    row = int((later >= before).argmax())
    return bool(row and later[row] - later[row - 1] > jump)


def _follows_gap(days: Ints, row: int) -> bool:
    spacings = np.diff(days[max(row - _RECENT, 0) : row + 1])
    return bool(spacings[-1] > _GAP * np.median(spacings))


def _years(days: Ints) -> Ints:
    return days.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64)


def _turns_the_year(days: Ints, row: int) -> bool:
    """A year's last week may end in January, and its first begin in December."""
    margin = min(days[row] - days[row - 1], _WEEK) * (days[row] - days[row - 1] < 4 * _WEEK)
    return bool(np.ptp(_years(days[row - 1 : row + 1] + np.array([-margin, margin]))))


def _new_years(days: Ints) -> list[int]:
    """A week belongs to the year that has most of its days."""
    half = min(int(np.median(np.diff(days))), _WEEK) // 2 if len(days) > 1 else 0
    rows: list[int] = (np.flatnonzero(np.diff(_years(days - half))) + 1).tolist()
    return rows


def _first_of_year(totals: Floats, days: Ints, row: int) -> int:
    """The row, or the one beside it on which the total falls most."""
    beside = [k for k in (row, row - 1, row + 1) if 0 < k < len(days) and _turns_the_year(days, k)]
    return min(beside, key=lambda k: min(totals[k] - totals[k - 1], 0), default=row)
