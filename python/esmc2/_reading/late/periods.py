"""The periods of a series whose rows have two dates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import DAILY, WEEKLY, Cadence
from esmc2._data.entries import Entries, Statement
from esmc2._data.frames import entries_on
from esmc2._data.periods.absences import with_zeros
from esmc2._data.periods.sharing import SharedPeriods
from esmc2._reading.options import Options
from esmc2._reading.periods import (
    by_last_days,
    check_range,
    marks_used,
    remarks_on_last_days,
    statement_of,
)
from esmc2._reading.selection import day_bounds
from esmc2._reading.table import Table
from esmc2._reading.timing import Timing
from esmc2._reading.zeros import Zeros

_MONTH_SPREAD = 2
"""The most days by which a run of months is longer than usual."""


@dataclass(frozen=True)
class Periods:
    entries: Entries
    """A row for each, dated by its last day."""
    labels: Ints
    """Each one's date in the file."""
    cadence: Cadence
    moved: bool
    """Whether those dates are first days."""
    notes: list[str]
    conventions: dict[str, Any]

    def last_days(self, labels: Ints) -> Ints:
        """For any dates of the file, also beyond these periods."""
        if not self.moved:
            return labels
        places = np.minimum(self.labels.searchsorted(labels), len(self.labels) - 1)
        last, others = self.entries.days[places], self.labels[places] != labels
        last[others] = self.cadence.after(labels[others] - 1)
        return last

    def first_days(self, labels: Ints) -> Ints:
        return labels if self.moved else self.cadence.before(labels) + 1

    def are_first_days(self, days: Ints) -> bool:
        """Whether all begin periods that are longer than a day."""
        if self.cadence.months:
            return bool((self.cadence.before(self.cadence.after(days - 1)) == days - 1).all())
        length = self.cadence.days
        return length > 1 and not ((days - 1 - self.entries.days[-1]) % length).any()


class Calendar:
    """What the periods of a file's series have in common."""

    def __init__(
        self, table: Table, timing: Timing, options: Options, last: int, weekly_reports: bool
    ) -> None:
        """`last` is the file's last report date, as it is written."""
        self._table, self._timing, self._options = table, timing, options
        self._last, self._weekly_reports = last, weekly_reports
        self._shared = SharedPeriods()

    @cached_property
    def _zeros(self) -> Zeros:
        """It is the reports that show how far the file goes, and not a date beyond them."""
        timing, options = self._timing, self._options
        last = max(self._last, timing.distinct_days[0])
        days = np.where(timing.days <= last, timing.days, np.nan)
        if day_bounds(options, timing.dated)[1] >= last:
            options = replace(options, end=None)
        return Zeros(self._table, replace(timing, days=days), options)

    @property
    def _grouped(self) -> int:
        return self._zeros.grouped if self._options.line_list else 0

    @cached_property
    def _cadence(self) -> Cadence:
        """Of a table that has no row for a period without a case."""
        if self._grouped:
            return Cadence(self._grouped)
        spacings, options = np.diff(self._timing.distinct_days), self._options
        # The first dates of a weekly file are too few to show it without their reports.
        young = self._weekly_reports and len(spacings) and not (spacings % 7).any()
        unstated = not (options.period or options.usual)
        return (
            WEEKLY if young and unstated and self._zeros.cadence == DAILY else self._zeros.cadence
        )

    def lead(self) -> int:
        """The most days by which a period's first day comes before its last."""
        return self._cadence.usual_days - 1 + _MONTH_SPREAD * bool(self._cadence.months)

    @property
    def horizon(self) -> int:
        """No later date is of a period that has ended, even if a report's date begins its own."""
        return self._last + (self.lead() if self._options.fills_zeros else 366)

    def labels(self, days: Ints) -> Ints:
        """A line list's days, as the longer periods that were asked for."""
        return self._zeros.period_ends(days) if self._grouped else days

    def periods(
        self, labels: Ints, values: Floats, streams: tuple[str, ...], first: int
    ) -> Periods:
        """From distinct labels and their counts. Any zeros run from the label `first`."""
        timing, options, notes = self._timing, self._options, list[str]()
        check_range(labels, timing)
        statement, cumulative = statement_of(timing, options), bool(options.cumulative)
        given = entries_on(labels, values, streams, timing.dated, statement, cumulative)
        if options.fills_zeros:
            given = self._filled(given, first)
            self._zeros.remark_on_weeks(notes.append)
        ended = timing.ends_periods or self._grouped
        entries, moved = (given, []) if ended else by_last_days(given, timing, options)
        reports = self._shared.settle(entries)
        notes += moved or ([] if ended else remarks_on_last_days(reports.step, timing))
        # A blank row within another's period was dropped.
        kept = given.days.searchsorted(np.append(given.days[0], entries.days[:-1] + 1))
        conventions = marks_used(given, entries, options)
        own = given.days[kept] if moved else given.days
        return Periods(entries, own, reports.row_cadence, bool(moved), notes, conventions)

    def _filled(self, entries: Entries, first: int) -> Entries:
        cadence = self._cadence
        if self._options.line_list:
            entries = replace(entries, first_case=self._zeros.first_case)
        if cadence.days:  # so that the first period has its length while it is the only one
            entries = entries.stating(Statement(cadence).over(entries.last_statement))
            first += (int(entries.days[0]) - first) % cadence.days
        return with_zeros(entries, cadence, first, self.horizon)
