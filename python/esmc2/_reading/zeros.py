"""Gives a count of 0 to the periods that have no row, and sums a line list's days into weeks."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from esmc2._base.types import Ints
from esmc2._data.cadence import DAILY, MONTHLY, WEEKLY, Cadence
from esmc2._data.calendar import describe_day, to_day, typed_day
from esmc2._data.entries import Entries, Statement
from esmc2._data.labels import SATURDAY, SUNDAY
from esmc2._data.periods.absences import sparse_cadence, with_zeros
from esmc2._reading import account
from esmc2._reading.account import Account
from esmc2._reading.date_columns import WEEK
from esmc2._reading.options import Options
from esmc2._reading.repeats import ByDate
from esmc2._reading.selection import check_no_stray_date, day_bounds
from esmc2._reading.sums import sums_by_day, totals
from esmc2._reading.table import Table, folded
from esmc2._reading.timing import Timing

_DAYS_AHEAD = 7
"""The end of this week may be in the future."""
_FEW_DATES = 3
"""So few may be whole weeks apart by chance."""


class Zeros:
    """Other regions' rows show how far a file goes, so all of its series end together."""

    def __init__(self, table: Table, timing: Timing, options: Options) -> None:
        self._timing, self._options = timing, options
        start, end = day_bounds(options, timing.dated)
        days = timing.distinct_days
        days = (
            days[(start <= days) & (days <= end)] if days[0] <= end and start <= days[-1] else days
        )
        days = days if len(days) else timing.distinct_days[:1]
        check_no_stray_date(table, timing, days)
        self.last = int(days[-1] if options.end is None else end)
        if timing.dated and self.last > today() + _DAYS_AHEAD:
            raise ValueError(self._too_late(table))
        # An update must say of all its days that they had no case.
        self._first = int(days[0]) if options.usual or options.start is not None else None
        self.cadence = self._cadence_of_rows(timing.distinct_days)
        weeks = 7 * bool(options.weeks and timing.dated)
        self.grouped = (
            (options.period or weeks) if options.line_list and self.cadence == DAILY else 0
        )

    def _too_late(self, table: Table) -> str:
        last, now = (describe_day(day, True) for day in (self.last, today()))
        if self._options.end is not None:
            return (
                f"--to {last} is in the future, and the days until then would count as 0. "
                "Give the last day that the file covers."
            )
        row = int((self._timing.days[self._timing.codes] == self.last).argmax())
        return (
            f"{table.place(row)}: {last} is in the future. Correct it, or give the last day that "
            f"the file covers with --to, which is {now} at the latest."
        )

    def _cadence_of_rows(self, days: Ints) -> Cadence:
        timing, options = self._timing, self._options
        if timing.cadence:
            return timing.cadence
        if options.line_list and options.period == 1:
            return DAILY
        if options.period and not options.line_list:
            return Cadence(options.period)
        if options.usual and not (options.line_list and (options.period or options.weeks)):
            return options.usual
        weekly = WEEK.search(folded(" ".join(timing.columns)))
        if options.line_list and not (np.diff(days) % 7).any():
            return WEEKLY if weekly or len(days) > _FEW_DATES else DAILY
        if options.line_list and options.period and not timing.ends_periods:
            return DAILY
        return (
            MONTHLY if timing.ends_periods and len(days) < 2 else sparse_cadence(days, timing.dated)
        )

    @property
    def first_case(self) -> int:
        return self.cadence.before(int(self._timing.distinct_days[0])) + 1

    @property
    def _anchor(self) -> int:
        return (
            0 if not self._timing.dated else SATURDAY if self._options.weeks == "mmwr" else SUNDAY
        )

    def period_ends(self, days: Ints) -> Ints:
        """Of the longer periods that were asked for, if any were."""
        return days + (self._anchor - days) % (self.grouped or 1)

    def remark_on_weeks(self, note: Callable[[str], None]) -> None:
        if self._timing.dated and not self._options.weeks and self.grouped and not self.grouped % 7:
            note("The weeks end on Sunday; --weeks mmwr ends them on Saturday.")

    def in_periods(self, found: ByDate, tally: Account, note: Callable[[str], None]) -> ByDate:
        """A line list's days, as the longer periods that were asked for."""
        if self.grouped <= 1:
            return found
        n, dated, anchor = self.grouped, self._timing.dated, self._anchor
        ends = self.period_ends(found.days)
        whole = ends <= self.last
        self.remark_on_weeks(note)
        if (self.last - anchor) % n and self._options.end is None:
            end = typed_day(self.last + (anchor - self.last) % n, dated)
            note(f"The last period is unfinished. If the file covers all of it, use --to {end}.")
        tally.leave_out(account.UNFINISHED, found.rows[~whole].sum())
        if not whole.any():
            first = self.last - (self.last - anchor) % n
            if self._timing.distinct_days[0] > first:
                raise ValueError(
                    "The cases span no whole period. Leave out --period, to count days."
                )
            return ByDate(np.array([first]), np.zeros((1, found.values.shape[1])), np.zeros(1))
        distinct = np.unique(ends[whole])
        values = sums_by_day(ends[whole], found.values[whole])
        return ByDate(distinct, values, totals(distinct, ends[whole], found.rows[whole]))

    def filled(self, entries: Entries) -> Entries:
        cadence = Cadence(self.grouped) if self.grouped else self.cadence
        first = int(entries.days[0]) if self._first is None else self._first
        if self._options.line_list:
            entries = replace(entries, first_case=self.first_case)
        if self.grouped:
            entries = entries.stating(Statement(cadence).over(entries.last_statement))
            first += (int(entries.days[0]) - first) % self.grouped
        return with_zeros(entries, cadence, first, self.last)


def today() -> int:
    return to_day("today", datetime.date.today(), True)
