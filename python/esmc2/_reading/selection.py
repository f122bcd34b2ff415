"""The rows of one series: their days, and which of them are wanted."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np

from esmc2._base.types import Bools
from esmc2._data.calendar import describe_day, to_day
from esmc2._reading.coded import Places
from esmc2._reading.options import Options
from esmc2._reading.periods import marks_first_day
from esmc2._reading.repeats import Repeats, distinct_days
from esmc2._reading.table import Table
from esmc2._reading.timing import Timing

_NUMBER = re.compile(r"\d+(\.\d+)?")


class Selection:
    """What is worked out here holds for any column of counts, so a wide table needs it only once."""

    def __init__(self, table: Table, timing: Timing, options: Options, rows: Places) -> None:
        self.table, self.timing, self.options = table, timing, options
        codes = timing.codes[rows]
        dated = timing.is_day[codes]
        self.undated = rows[~dated]
        self.rows = rows[dated] if len(self.undated) else rows
        self.days: Places = timing.whole_days[codes[dated]]

    @cached_property
    def overflows(self) -> list[tuple[str, int]]:
        """Each column beyond the header's that holds a number, with the first row that does."""
        if self.table.separator not in (",", " "):
            return []
        numbers = (
            (name, self.table.cells(name, self.rows).coded().holds(_NUMBER.fullmatch))
            for name in self.table.unnamed
        )
        return [(name, int(self.rows[found.argmax()])) for name, found in numbers if found.any()]

    @cached_property
    def wanted(self) -> Bools | slice:
        """A running total needs the report before the start, and a first day may precede it too."""
        start, end, dated = self.options.start, self.options.end, self.timing.dated
        first = -np.inf if start is None else to_day("--from", start, dated)
        last = np.inf if end is None else to_day("--to", end, dated)
        if start is None and end is None:
            self._check_no_stray_date(self.days)
            return slice(None)
        within = (first <= self.days) & (self.days <= last)
        if len(self.days) and not within.any():
            span = " to ".join(
                describe_day(day, dated) for day in (self.days.min(), self.days.max())
            )
            raise ValueError(
                f"{self.table.name} has no row between --from and --to; its rows run from {span}."
            )
        self._check_no_stray_date(self.days[within])
        if self.options.cumulative or marks_first_day(self.timing, self.options):
            within = self.days <= last
        return slice(None) if within.all() else within

    @cached_property
    def repeats(self) -> Repeats:
        rows, days = self.rows[self.wanted], self.days[self.wanted]
        return Repeats(self.table, rows, days, self.timing.dated)

    def _check_no_stray_date(self, days: Places) -> None:
        distinct = distinct_days(days)
        gaps = distinct[1:] - distinct[:-1]
        if len(gaps) > 3 and (gap := gaps.max()) > 300 and gap > 3 * (gaps.sum() - gap):
            k = int(gaps.argmax())
            stray = distinct[k + (2 * k >= len(gaps))]
            line = self.table.line(self.rows[(self.days == stray).argmax()])
            raise ValueError(
                f"{self.table.name}, line {line}: {describe_day(stray, self.timing.dated)} "
                f"lies {gap} days from the other rows. Correct it, or leave it out with --from or --to."
            )
