"""The rows of one series: their days, and which of them are wanted."""

from __future__ import annotations

import re
from functools import cached_property

import numpy as np

from esmc2._base.types import Bools, Ints
from esmc2._data.calendar import describe_day, to_day, typed_day
from esmc2._reading.coded import Places
from esmc2._reading.options import Options
from esmc2._reading.repeats import Repeats
from esmc2._reading.sums import distinct_days
from esmc2._reading.table import Table
from esmc2._reading.timing import Timing

_NUMBER = re.compile(r"\d+(\.\d+)?")


def marks_first_day(timing: Timing, options: Options) -> bool:
    return options.date_marks == "first" or (options.date_marks is None and timing.marks_first_day)


def day_bounds(options: Options, dated: bool) -> tuple[float, float]:
    start, end = options.start, options.end
    return (
        -np.inf if start is None else to_day("--from", start, dated, first=True),
        np.inf if end is None else to_day("--to", end, dated),
    )


def check_no_stray_date(
    table: Table, timing: Timing, days: Ints, rows: Places | None = None
) -> None:
    """`days` are distinct, and those of some rows or of all."""
    gaps = days[1:] - days[:-1]
    if len(gaps) > 3 and (gap := gaps.max()) > 300 and gap > 3 * (gaps.sum() - gap):
        k = int(gaps.argmax())
        late = 2 * k >= len(gaps)
        rows = np.arange(len(table)) if rows is None else rows
        row = rows[(timing.days[timing.codes[rows]] == days[k + late]).argmax()]
        stray = describe_day(days[k + late], timing.dated)
        bound = typed_day(days[k + (not late)], timing.dated)
        raise ValueError(
            f"{table.place(row)}: {stray} lies {gap} days from the other rows. Correct it, or "
            f"leave it out with {'--to' if late else '--from'} {bound}."
        )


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
        """A running total needs the report before the start, and a period may begin before it too."""
        options, dated = self.options, self.timing.dated
        first, last = day_bounds(options, dated)
        if options.start is None and options.end is None:
            self._check_no_stray_date(self.days)
            return slice(None)
        within = (first <= self.days) & (self.days <= last)
        if len(self.days) and not within.any() and not self._has_only_zeros(first, last):
            span = " to ".join(
                describe_day(day, dated) for day in (self.days.min(), self.days.max())
            )
            raise ValueError(
                f"{self.table.name} has no row between --from and --to; its rows run from {span}."
            )
        self._check_no_stray_date(self.days[within])
        if options.cumulative:
            within = self.days <= last
        elif options.line_list and within.any():
            within |= (first - (options.period or 7) < self.days) & (self.days < first)
        elif marks_first_day(self.timing, options) or not within.any():
            within |= self.days == self.days[self.days < first].max(initial=-(2**30))
        return slice(None) if within.all() else within

    def _has_only_zeros(self, first: float, last: float) -> bool:
        """Whether its cases came before the start, and the file goes on beyond that."""
        ended = self.days.min() < first <= min(last, self.timing.distinct_days[-1])
        return bool(self.options.fills_zeros and ended)

    @cached_property
    def repeats(self) -> Repeats:
        rows, days = self.rows[self.wanted], self.days[self.wanted]
        return Repeats(self.table, rows, days, self.timing, self.options)

    def _check_no_stray_date(self, days: Places) -> None:
        if not self.options.fills_zeros:  # then a region's cases may well be years apart
            check_no_stray_date(self.table, self.timing, distinct_days(days), self.rows)
