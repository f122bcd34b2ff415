"""A user's rows, checked and sorted but otherwise as given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import Cadence

TOTAL, MEAN, SAMPLE = "total", "mean", "sample"
"""What a value is: its period's sum, its period's average, or a reading on its day."""


@dataclass(frozen=True)
class Statement:
    """What the user, or the form of the dates, has said of some rows' periods."""

    cadence: Cadence | None = None
    gaps: str | None = None

    def over(self, earlier: Statement) -> Statement:
        """With `earlier` for what this leaves unsaid."""
        return Statement(self.cadence or earlier.cadence, self.gaps or earlier.gaps)


@dataclass(frozen=True)
class Entries:
    """Sorted by day. A row that was revised stands once for each version, oldest first."""

    days: Ints
    values: Floats
    """rows × streams"""
    known: Ints
    """The day on which each row became known."""
    stated: Ints
    """Each row's place in `statements`."""
    statements: tuple[Statement, ...]
    streams: tuple[str, ...]
    dated: bool
    cumulative: bool = False
    since: int | None = None
    """Periods that end before this day are left out."""
    placed_by: str = "day"
    """Or "label" for a Series whose rows are only numbered, or "position" for bare values."""
    first_label: int = 0
    gaps_recorded: bool = True
    """False for a fit in format 1, which did not keep whether missing gaps had been stated."""
    first_case: int | None = None
    """The day on which a line list begins, which sums over longer periods hide."""
    absent_is_zero: bool = False
    rows_summed: tuple[int, ...] = ()
    """How many of a table's rows were added up for each of the last dates."""
    looks: tuple[int, ...] = ()
    """The days on which the data were seen, if that was more than once or is stated."""
    late: bool = False
    """Whether the file itself says when each count was reported."""
    refreshed: bool = False
    """Whether an update raised the newest count without showing how much later it was."""
    final: bool = False
    """Whether the user wants the latest counts taken as complete, whatever their versions show."""
    borrowed: Floats | None = None
    """streams × gains and losses × coefficients: the delay model of all regions together."""
    form: str = TOTAL
    """Any other is of one stream alone."""
    heading: str = ""
    """Of one stream that was given a signal's name: its column's own, which may state a unit."""
    percent: tuple[str, ...] = ()
    """The streams that were written with a percent sign."""
    percent_elsewhere: bool = False
    """Whether its share never exceeds 1, but that of another region shows that it is in percent."""
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    """The reader's warnings."""
    conventions: Mapping[str, Any] = field(default_factory=dict)
    """The reader's options that the file itself settled."""

    @property
    def blank(self) -> Bools:
        """The rows without any report."""
        return np.asarray(np.isnan(self.values).all(axis=1))

    @property
    def last_statement(self) -> Statement:
        return self.statements[int(self.stated[-1])]

    @property
    def _is_latest(self) -> Bools:
        return np.append(np.diff(self.days) > 0, True)

    def only(self, rows: Bools | Ints) -> Entries:
        return replace(
            self,
            days=self.days[rows],
            values=self.values[rows],
            known=self.known[rows],
            stated=self.stated[rows],
        )

    def latest(self) -> Entries:
        """The last version of each row."""
        return self.only(self._is_latest)

    def value_known(self) -> Ints:
        """rows of `latest()` × streams: the day from which each value has stood as it does."""
        same = np.zeros(self.values.shape, bool)
        same[1:] = equal(self.values[1:], self.values[:-1]) & (np.diff(self.days) == 0)[:, None]
        versions = np.maximum.accumulate(np.where(same, 0, np.arange(len(same))[:, None]))
        return np.asarray(self.known[versions][self._is_latest])

    @property
    def seen_on(self) -> tuple[int, ...]:
        return self.looks or (int(self.known.max()),)

    def as_of(self, day: int) -> Entries:
        looks = tuple(look for look in self.looks if look <= day)
        entries = replace(self.only(self.known <= day), borrowed=None, refreshed=False)
        if self.late or not looks or not len(entries.days):
            return replace(entries, looks=looks)
        return replace(entries, looks=tuple(sorted({*looks, int(entries.known.max())})))

    def known_on(self, day: int) -> Entries:
        """Late reports may come on any day, but other rows go up to the day itself."""
        return self.as_of(day) if self.late else self.as_of(day).through(day)

    def through(self, day: int) -> Entries:
        """With a blank row on `day`, if the rows end before it."""
        if self.days[-1] >= day:
            return self
        return replace(
            self,
            days=np.append(self.days, day),
            values=np.pad(self.values, ((0, 1), (0, 0)), constant_values=np.nan),
            known=np.append(self.known, day),
            stated=np.append(self.stated, self.stated[-1]),
        )

    def on_days(self, days: Ints) -> Entries:
        """Rows that have no versions, dated anew."""
        return replace(self, days=days, known=days)

    def afresh(self) -> Entries:
        """Without the statement that gaps are missing, where that may only have been the default."""
        if self.gaps_recorded or self.last_statement.gaps != "missing":
            return self
        return self.stating(Statement(self.last_statement.cadence))

    def stating(self, statement: Statement) -> Entries:
        return replace(self, statements=(statement,), stated=np.zeros_like(self.stated))


def equal(ours: Floats, theirs: Floats) -> Bools:
    return np.asarray((ours == theirs) | (np.isnan(ours) & np.isnan(theirs)))
