"""One stream's reports before their periods are known, and a reading of those periods."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import Cadence
from esmc2._data.calendar import describe_days
from esmc2._data.periods import spacing
from esmc2._data.periods.slots import Slots
from esmc2._data.periods.spacing import Stretch

HABIT = 3
"""It takes this many like cases to show how a stream is reported."""


@dataclass(frozen=True)
class Column:
    """One stream's reports, before their periods are known."""

    name: str
    days: Ints
    values: Floats
    slots: Slots
    row_days: Ints
    """The table's rows, blank ones too."""
    dated: bool
    alone: bool
    """Whether it is the table's only stream."""

    @cached_property
    def places(self) -> Ints:
        return np.searchsorted(self.slots.edges, self.days)

    @cached_property
    def one_row(self) -> Ints:
        """Each report's length if it covers only its own row."""
        return self.days - self.slots.edges[self.places - 1]

    @cached_property
    def since_last(self) -> Ints:
        """Each report's length if it covers all since the report before."""
        return np.append(self.one_row[0], np.diff(self.days))

    @cached_property
    def is_sparse(self) -> bool:
        """Whether it is never reported on two rows running."""
        return len(self.days) > 1 and bool((np.diff(self.places) > 1).all())

    @cached_property
    def stretches(self) -> list[Stretch]:
        """Where its reports keep a cadence that is longer than the rows'."""
        return [
            replace(stretch, start=a + stretch.start, stop=a + stretch.stop)
            for a, b in spacing.runs(np.diff(self.places) > 1)
            if b - a > 1 or self.is_sparse
            for stretch in spacing.stretches(self.days[a : b + 1], self.dated)
        ]

    @cached_property
    def kept_spacings(self) -> dict[Stretch, Ints]:
        """In rows: those of each stretch's spacings that are one period."""
        rows = np.diff(self.places, prepend=0)
        return {
            s: rows[s.rows][
                spacing.is_near(self.since_last[s.rows], s.cadence.length(self.days[s.rows]))
            ]
            for s in self.stretches
        }

    @cached_property
    def off_habit(self) -> Bools:
        """The reports after the first that are in no stretch long enough to be a habit."""
        off = np.arange(len(self.days)) > 0
        for stretch, kept in self.kept_spacings.items():
            if len(kept) > HABIT:
                off[stretch.rows] = False
        return off

    def by_cadence(self, stretch: Stretch, lengths: Ints) -> Ints:
        """`lengths`, with a stretch's reports as totals. An absent period is still missing."""
        lengths, rows = lengths.copy(), stretch.rows
        period = stretch.cadence.length(self.days)
        absent = self.since_last >= spacing.ABSENT * period
        lengths[rows] = np.where(absent, period, self.since_last)[rows]
        if stretch.start == 1:
            lengths[0] = period[0]
        return lengths

    def leaves_gaps(self, lengths: Ints) -> bool:
        """Whether any days between reports are missing, which `--gaps accumulate` would change."""
        return bool((lengths < self.since_last).any())

    def has_rows_in(self, stretch: Stretch) -> bool:
        """Whether the table has blank rows between the stretch's last two reports."""
        before, last = np.searchsorted(self.row_days, self.days[stretch.stop - 2 : stretch.stop])
        return bool(last - before > 1)

    @property
    def shows_a_cadence(self) -> bool:
        """Two reports show one only if they are weeks or months apart."""
        if not self.stretches:
            return False
        return len(self.days) >= HABIT or self.stretches[0].cadence.days % 7 == 0

    def when(self, rows: Bools | Ints) -> str:
        return describe_days(self.days[rows], self.dated)


@dataclass(frozen=True)
class Coverage:
    lengths: Ints
    cadence: Cadence
    """How the stream goes on."""
    stretches: tuple[Stretch, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    questions: tuple[str, ...] = ()
