"""Hands a file's clean rows to the data layer, with all that the file and the flags state."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from esmc2._base.types import Ints
from esmc2._data.cadence import MONTH_END, MONTHLY, WEEKLY, Cadence, day_in_month, month_of
from esmc2._data.calendar import describe_day
from esmc2._data.counts import Counts, counts_of
from esmc2._data.entries import Entries, Statement
from esmc2._data.frames import checked_statement, entries_on
from esmc2._data.merging import LAST_SUMS
from esmc2._data.periods.first_days import dated_by_last_days
from esmc2._data.periods.sharing import SharedPeriods
from esmc2._reading import account
from esmc2._reading.account import Account
from esmc2._reading.date_columns import is_date_column
from esmc2._reading.offers import REPORTED, late_flag
from esmc2._reading.options import Options
from esmc2._reading.repeats import ByDate
from esmc2._reading.selection import day_bounds, marks_first_day
from esmc2._reading.table import Table, folded, listed, typed
from esmc2._reading.timing import Timing
from esmc2._reading.zeros import Zeros

_CHANGE = "--date-marks changes that"
_LATE_REPORTS = (
    "Cases that are yet to be reported leave a line list's last days too low, which looks like a "
    "fall. If a column says when each was reported, name it with {}. Else end earlier with --to, "
    "unless --completeness allows for them."
)
_FIRST_DAY, _LAST_DAY = -106_751, 106_751
"""In 1677 and 2262. An index of pandas would turn a day beyond them into another."""


class Dating:
    """Makes counts of the series of one file, which mostly have the same periods."""

    def __init__(self, table: Table, timing: Timing, options: Options) -> None:
        self._table, self._timing, self._options = table, timing, options
        self._periods = SharedPeriods()

    @cached_property
    def _zeros(self) -> Zeros:
        return Zeros(self._table, self._timing, self._options)

    def as_counts(
        self,
        found: ByDate,
        streams: tuple[str, ...],
        tally: Account,
        notes: list[str],
        conventions: dict[str, Any],
        percent: tuple[str, ...],
        cautions: list[str],
    ) -> Counts:
        """The account is completed here, and becomes the second note."""
        timing, options = self._timing, self._options
        check_range(found.days, timing)
        if options.line_list:
            found = self._zeros.in_periods(found, tally, notes.append)
        given = self._entries(found, streams)
        ended = timing.ends_periods or (options.line_list and self._zeros.grouped)
        entries, said = (given, []) if ended else by_last_days(given, timing, options)
        start, end = day_bounds(options, timing.dated)
        if entries.days[0] > end:
            raise ValueError(f"No period has ended by --to {options.end}. Choose a later date.")
        self._count_used(found, given, entries.days[~entries.blank], tally)
        notes = [notes[0], str(tally), *notes[1:]]
        entries = replace(
            entries if options.end is None else entries.only(entries.days <= end),
            since=None if options.start is None else int(start),
            conventions=timing.conventions | conventions | marks_used(given, entries, options),
            notes=(*notes, *said),
            cautions=(*cautions, *self._cautions(end)),
            rows_summed=self._rows_summed(found),
            percent=percent,
        )
        reports = self._periods.settle(entries)
        if not said and not ended and (said := remarks_on_last_days(reports.step, timing)):
            reports = replace(reports, entries=replace(reports.entries, notes=(*notes, *said)))
        return counts_of(reports)

    def _rows_summed(self, found: ByDate) -> tuple[int, ...]:
        if self._options.repeats != "sum" or self._options.fills_zeros:
            return ()
        return tuple(found.rows[found.rows > 0][-LAST_SUMS:].astype(int).tolist())

    def _cautions(self, end: float) -> tuple[str, ...]:
        if not self._options.line_list or end < self._timing.distinct_days[-1]:
            return ()
        if REPORTED.search(folded(" ".join(self._timing.columns))):
            return ()
        return (_LATE_REPORTS.format(typed("--report-date", self._report_dates)),)

    @cached_property
    def _report_dates(self) -> str:
        """The column that may hold them, which is the same for every region."""
        names = (name for name in self._table.names if late_flag(name) == "--report-date")
        return next((name for name in names if is_date_column(self._table, name)), "COLUMN")

    def _entries(self, found: ByDate, streams: tuple[str, ...]) -> Entries:
        timing, options = self._timing, self._options
        statement, cumulative = statement_of(timing, options), bool(options.cumulative)
        entries = entries_on(found.days, found.values, streams, timing.dated, statement, cumulative)
        return self._zeros.filled(entries) if options.fills_zeros else entries

    def _count_used(self, found: ByDate, given: Entries, ends: Ints, tally: Account) -> None:
        """`ends` are the last days of the rows of `given` that are not blank."""
        start, end = day_bounds(self._options, self._timing.dated)
        if start == -np.inf and end == np.inf:
            tally.used = int(found.rows.sum())
            return
        rows = np.zeros(len(given.days))
        rows[given.days.searchsorted(found.days)] = found.rows
        rows, within = rows[~given.blank], (start <= ends) & (ends <= end)
        if given.cumulative and within.any():  # the total before the start gives the first count
            within[max(int(within.argmax()) - 1, 0)] = True
        tally.used = int(rows[within].sum())
        tally.leave_out(account.OUTSIDE, rows[~within].sum())


def check_range(days: Ints, timing: Timing) -> None:
    for day, beyond, word in (
        (days[-1], days[-1] > _LAST_DAY, "late"),
        (days[0], days[0] < _FIRST_DAY, "early"),
    ):
        if timing.dated and beyond:
            raise ValueError(
                f"{listed(timing.columns)} holds a date as {word} as "
                f"{describe_day(day, True)}. Write dates as 2024-01-31."
            )


def statement_of(timing: Timing, options: Options) -> Statement:
    # A month's label may stand for a quarter, if that is what the earlier data were.
    labelled = None if options.usual and options.usual.months else timing.cadence
    return checked_statement(options.period, options.gaps, options.absent).over(Statement(labelled))


def marks_used(given: Entries, moved: Entries, options: Options) -> dict[str, Any]:
    """For an update to read its dates alike."""
    began_weeks = moved.days[-1] - given.days[-1] == 6
    marks = options.date_marks or ("first" if began_weeks else None)
    return {"date_marks": marks} if marks else {}


def remarks_on_last_days(step: Cadence, timing: Timing) -> list[str]:
    """For dates that were neither moved nor worked out."""
    in_doubt = step == WEEKLY and timing.dated and not timing.cadence
    return [f"Each date was read as the last day of its week; {_CHANGE}."] * in_doubt


def by_last_days(entries: Entries, timing: Timing, options: Options) -> tuple[Entries, list[str]]:
    days = entries.days
    month_starts = timing.dated and _begin_months(days)
    usual = options.usual
    # One or two rows may fall on a month's first day by chance.
    monthly = len(days) > 2 or (usual.months > 0 if usual else len(days) == 2)
    names_months = not options.cumulative and options.date_marks != "last" and not options.period
    if month_starts and monthly and names_months and (not usual or usual.day_of_month == MONTH_END):
        months = month_of(days)
        n = int(min(months[1:] - months[:-1], default=(usual or MONTHLY).months))
        ends = day_in_month(months + (n if n in (3, 12) else 1) - 1, MONTH_END)
        note = "The dates were read as the first days of months; --date-marks last changes that."
        return entries.on_days(ends), [note]
    if marks_first_day(timing, options) and not (month_starts and monthly):
        moved = dated_by_last_days(entries, usual)
        if moved.days[0] != days[0] or moved.days[-1] != days[-1]:
            return moved, [f"Each date was read as the first day of its period; {_CHANGE}."]
    return entries, []


def _begin_months(days: Ints) -> bool:
    far_apart = (days[1:] - days[:-1] >= 28).all()  # quicker to tell than the months are
    return bool(far_apart and (days == day_in_month(month_of(days), 1)).all())
