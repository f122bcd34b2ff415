"""Times such as 2024.01, which may be a month, a week or a share of the year."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import MONTH_END, day_in_month

_DECIMAL = re.compile(r"((?:1[7-9]|2[01])\d\d)(?:[.,](\d+))?")
_STORED = re.compile(r"[12]\.\d+e\+03")
_JITTER_DAYS = 2
"""Times to two decimals are off by up to this much."""


def split_year(cell: str) -> tuple[int, str] | None:
    """The year, and the digits after its point."""
    found = _DECIMAL.fullmatch(repr(float(cell)) if _STORED.fullmatch(cell) else cell)
    return (int(found[1]), found[2] or "") if found else None


def as_labels(times: list[tuple[int, str] | None]) -> list[tuple[int, int] | None] | None:
    """Years and numbers of months or weeks, if the digits count up by one as those do."""
    digits = [time[1] for time in times if time]
    if not all(1 <= len(d) <= 2 for d in digits):
        return None
    # A spreadsheet shows 2024.10 as 2024.1, but a person may write 2024.1 for 2024.01.
    for number in (lambda d: int(d.ljust(2, "0")), int):
        pairs = [time and (time[0], number(time[1])) for time in times]
        years, numbers = np.array(sorted({pair for pair in pairs if pair})).T
        steps = np.diff(numbers)[np.diff(years) == 0]
        in_range = numbers.min() >= 1 and numbers.max() <= 53
        if in_range and 2 * np.count_nonzero(steps == 1) >= len(steps):
            return pairs
    return None


def as_days(
    times: list[tuple[int, str] | None], marks: str | None, note: Callable[[str], None]
) -> Floats:
    years = np.array([time and time[0] + float(f"0.{time[1]}0") for time in times], float)
    given = ~np.isnan(years)
    distinct, places = np.unique(years[given], return_inverse=True)
    days = np.full(len(years), np.nan)
    days[given] = _days(distinct, marks, note)[places]
    return days


def _days(years: Floats, marks: str | None, note: Callable[[str], None]) -> Ints:
    months = 12 * (years - 1970)
    steps = np.diff(months)
    if len(steps) and (np.abs(steps - steps.round()) < 0.15).all() and steps.min() > 0.5:
        return _month_ends(months, int(steps.round().min()), marks, note)
    note("The times were read as decimal years.")
    whole = np.floor(years).astype(np.int64) - 1970
    first, following = (day_in_month(12 * (whole + k), 1) for k in (0, 1))
    # Some count a day from its start and some from its middle, and both round.
    days = np.asarray(first + (years % 1) * (following - first), float)
    return np.floor(_evened(days) + 0.25).astype(np.int64)


def _month_ends(months: Floats, step: int, marks: str | None, note: Callable[[str], None]) -> Ints:
    if abs(months[0] - round(months[0])) > 0.25:
        note("The times were read as decimal years, each within its month.")
        return day_in_month(np.floor(months).astype(np.int64) // step * step + step - 1, MONTH_END)
    edges = months.round().astype(np.int64)
    ends_whole_years = edges[0] % 12 == step % 12 != 0 and edges[-1] % 12 == 0
    ends = marks == "last" or (marks is None and ends_whole_years)
    note(
        f"The times were read as decimal years, each at the {'end' if ends else 'start'} of its "
        "period; --date-marks changes that."
    )
    return day_in_month(edges - 1 + (0 if ends else step), MONTH_END)


def _evened(days: Floats) -> Floats:
    """Without the jitter of rounded decimals, if the times are evenly spaced."""
    if len(days) < 3:
        return days
    steps = np.diff(days)
    usual = steps[steps < 2.1 * np.quantile(steps, 0.1)].mean()
    places = np.append(0, np.maximum((steps / usual).round(), 1).cumsum())
    for step in (max(round(usual), 1), (days[-1] - days[0]) / places[-1]):
        even = step * places + np.mean(days - step * places)
        if np.abs(even - days).max() <= min(_JITTER_DAYS + 0.5, step / 2):
            return np.asarray(even)
    return days
