"""Tables that have no row for a period without a case."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from esmc2._base.types import Ints
from esmc2._data.cadence import DAILY, MONTH_END, WEEKLY, Cadence, day_in_month, month_of
from esmc2._data.entries import Entries
from esmc2._data.frames import check_span
from esmc2._data.periods import spacing
from esmc2._data.periods.column import HABIT, Column
from esmc2._data.periods.slots import ends_within

SURPRISING_ZEROS = 4
"""If so many zeros are due, a table has none by chance less than 2 times in 100."""


def sparse_cadence(days: Ints, dated: bool) -> Cadence:
    """The cadence of distinct days among which any number may be absent."""
    spacings = np.diff(days)
    if dated and len(days) > 1:
        months = month_of(days)
        shared = [int(days[0] - day_in_month(months[0], 1)) + 1] if len(days) >= HABIT else []
        for day in (MONTH_END, 1, *shared):
            if (day_in_month(months, day) == days).all():
                apart = int(np.gcd.reduce(np.diff(months)))
                usual = apart in (3, 12) and len(days) > 2 * HABIT
                return Cadence(months=apart if usual else 1, day_of_month=day)
    if len(days) >= HABIT and not (spacings % 7).any():
        return WEEKLY if len(days) <= 2 * HABIT else Cadence(int(np.gcd.reduce(spacings)))
    if len(days) > 2 * HABIT and (spacings == 7).mean() > spacing.STEADY:
        raise ValueError(
            "Most of the dates are a week apart, but not all, so it is unclear which rows are "
            "absent. Say how long a period is, with --period 7 or --period 1."
        )
    return DAILY


def with_zeros(entries: Entries, cadence: Cadence, first: int, last: int) -> Entries:
    """With no new case in each period that has no row, from day `first` to day `last`."""
    days = entries.days
    check_span(min(first, int(days[0])), max(last, int(days[-1])), entries.dated)
    gaps = np.flatnonzero(cadence.after(days[:-1]) < days[1:])
    if cadence == DAILY:
        added = np.setdiff1d(np.arange(min(first, days[0]), max(last, days[-1]) + 1), days)
    else:
        parts = [ends_within(int(days[k]), int(days[k + 1]), cadence) for k in gaps]
        if not entries.cumulative:  # nothing says what a total was before its first row
            parts.append(ends_within(cadence.before(first), int(days[0]), cadence))
        added = np.concatenate([*parts, cadence.through(int(days[-1]), last)])
    added = added[added > days[0]] if entries.cumulative else added
    fill = np.zeros((len(added), len(entries.streams)))
    if entries.cumulative:
        fill = entries.values[days.searchsorted(added) - 1]
    every = np.append(days, added)
    filled = replace(
        entries,
        values=np.vstack([entries.values, fill]),
        stated=np.zeros(len(every), np.int64),
        absent_is_zero=True,
    ).on_days(every)
    return filled.only(np.argsort(every))


def zeros_unwritten(column: Column, lengths: Ints) -> list[str]:
    """A warning, if rows are absent and the counts are so low that some should have been 0."""
    absent = len(column.slots.edges) - 1 - len(column.row_days)
    if absent < HABIT or not column.leaves_gaps(lengths) or not (column.values > 0).all():
        return []
    # A count that is never 0 is one more than its rate, or less.
    if np.exp(-column.values).sum() < SURPRISING_ZEROS:
        return []
    return [
        f"{column.name} is never 0, though its counts are low, and {absent:,} periods have no row. "
        "To take them as missing overstates the rate if they had no case. Say which they are, "
        "with --absent zero or --absent missing."
    ]
