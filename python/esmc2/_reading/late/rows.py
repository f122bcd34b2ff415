"""The rows of one series, each with two dates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.calendar import describe_day
from esmc2._reading import account
from esmc2._reading.account import Account
from esmc2._reading.coded import Places
from esmc2._reading.options import Options
from esmc2._reading.repeats import Repeats
from esmc2._reading.selection import Selection, day_bounds
from esmc2._reading.table import Table
from esmc2._reading.timing import Timing, joint_ranks


@dataclass(frozen=True)
class Rows:
    places: Places
    """In the table."""
    days: Ints
    """As the file has them."""
    reported: Ints
    """Each report's date as the file has it, or in a triangle its delay."""
    values: Floats
    counted: Bools
    """False for a row that the account has left out already, as it has a blank one."""

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, chosen: Bools | Ints) -> Rows:
        return Rows(*(array[chosen] for array in vars(self).values()))

    def without(self, unwanted: Bools, reason: str, tally: Account) -> Rows:
        if not unwanted.any():
            return self
        tally.leave_out(reason, np.count_nonzero(unwanted & self.counted))
        return self[~unwanted]

    def in_order(self) -> Rows:
        """By day, then by report, then as in the file."""
        return self[np.lexsort((self.reported, self.days))]

    @property
    def begins_pair(self) -> Bools:
        """For rows in order: whether each is the first with its two dates."""
        return np.append(True, (np.diff(self.days) != 0) | (np.diff(self.reported) != 0))

    def without_blanks_counted(self, reason: str, tally: Account) -> Rows:
        blank = np.isnan(self.values).all(axis=1)
        tally.leave_out(reason, np.count_nonzero(blank & self.counted))
        return replace(self, counted=self.counted & ~blank)

    def one_a_pair(self, keep: str | None, tally: Account) -> Rows:
        """For rows in order."""
        kept = self.begins_pair if keep == "first" else np.roll(self.begins_pair, -1)
        return self.without(~kept, account.SUPERSEDED, tally)


class PairRepeats(Repeats):
    """Rows repeat each other only if both of their dates are the same."""

    def __init__(
        self, table: Table, rows: Places, timings: tuple[Timing, ...], options: Options
    ) -> None:
        events, reports = self._timings = timings
        both = replace(events, columns=(*events.columns, *reports.columns))
        super().__init__(table, rows, joint_ranks(timings, rows), both, options)

    def _when(self, day: int) -> str:
        row = self._rows[(self._days == day).argmax()]
        event, report = (describe_day(t.whole_days[t.codes[row]], t.dated) for t in self._timings)
        in_triangle = self._timings[0].dated != self._timings[1].dated
        return event if in_triangle else f"{event} as reported on {report}"

    def _offer(self, columns: list[str]) -> str:
        return ""


class LateSelection(Selection):
    def __init__(
        self,
        table: Table,
        timings: tuple[Timing, ...],
        options: Options,
        rows: Places,
        lead: Callable[[], int],
    ) -> None:
        """`lead` gives the days before --from that its first period may hold."""
        super().__init__(table, timings[0], options, rows)
        self._timings, self._lead = timings, lead

    @cached_property
    def wanted(self) -> Bools | slice:
        """Without all of its rows, the first period would be taken for 0."""
        wanted = super().wanted
        if isinstance(wanted, slice) or self.options.start is None or not self.options.fills_zeros:
            return wanted
        start, _ = day_bounds(self.options, self.timing.dated)
        return np.asarray(wanted | ((start - self._lead() <= self.days) & (self.days < start)))

    @cached_property
    def repeats(self) -> Repeats:
        return PairRepeats(self.table, self.rows[self.wanted], self._timings, self.options)
