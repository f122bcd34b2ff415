"""Reports that know their own periods."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import MONTHLY, Cadence
from esmc2._data.calendar import describe_day, to_index
from esmc2._data.entries import MEAN, SAMPLE, TOTAL, Entries

COARSE_LAWS = ("rate", "share", "concentration")
"""Their reports are rounded, or censored by a limit."""


def limits_of(name: str) -> str:
    """The column in which the reader keeps the bounds of values such as <100."""
    return f"{name} limit"


@dataclass(frozen=True)
class Stream:
    """What a model says of one of its streams."""

    name: str
    law: str = "count"
    period: int | None = None
    """In days."""
    summed: bool = True
    """False for a level, which is read on a period's last day."""
    additive: bool = True
    """Whether the reports of two periods add up to the report of both. Never for a level."""
    apart: bool = False
    """Whether its column is settled on its own, and not as one of a table."""
    named: bool = False
    """Whether the user chose its column, so that any others are simply not wanted."""
    beside: tuple[tuple[str, str], ...] = ()
    """The columns that hold its "denominator", "flow" or "limit"."""
    unit: str | None = None
    """Of a share: "proportion", "percent", or "count" of its denominator."""
    trials: bool = False
    """Whether a share's denominator is a known number."""
    rounding: float | None = None
    limit: float | None = None

    @property
    def is_coarse(self) -> bool:
        return self.law in COARSE_LAWS

    @property
    def has_bounds(self) -> bool:
        """Whether a value such as <1 can be fitted as just that."""
        return self.is_coarse and self.unit != "count"

    @property
    def noun(self) -> str:
        """For one of its reports."""
        return "value" if self.is_coarse else "count"

    @property
    def form(self) -> str:
        if self.law not in ("share", "concentration"):
            return TOTAL
        return MEAN if self.summed else SAMPLE

    @property
    def is_total(self) -> bool:
        """Whether a longer period gives a larger report."""
        return self.summed and self.form == TOTAL

    def usable(self, values: Floats) -> Bools:
        """A negative count corrects earlier ones, and is no report of its own period."""
        return ~np.isnan(values) if self.law == "gaussian" else values >= 0


class Rows(NamedTuple):
    """One stream's reports. Each period begins on the day after the one before."""

    first: Ints
    last: Ints
    value: Floats
    """NaN for a period that has no report."""
    known: Ints

    @property
    def lengths(self) -> Ints:
        return self.last - self.first + 1

    def since(self, day: int) -> Rows:
        """The periods that end on or after a day."""
        return self.only(self.last >= day)

    def only(self, kept: Bools | Ints) -> Rows:
        return Rows(self.first[kept], self.last[kept], self.value[kept], self.known[kept])

    def covers(self, days: Ints) -> Bools:
        """Whether each day lies in a period that has a report."""
        reported = np.concatenate([[False], ~np.isnan(self.value), [False]])
        return np.asarray(reported[np.searchsorted(np.append(self.first[:1] - 1, self.last), days)])


@dataclass(frozen=True)
class Reports:
    """A row is a stream, a first day, a last day, a value, and the day on which it became known."""

    rows: tuple[Rows, ...]
    """By stream."""
    cadences: tuple[Cadence, ...]
    """How each stream's periods go on."""
    edges: Ints
    """The day before the first period, and then every day that ends a period or a row of the table."""
    step: Cadence
    """How the table's rows go on."""
    grid: Cadence | None
    """The cadence of all the table's rows, if they keep to one."""
    entries: Entries
    """What these were settled from, so that more rows give what they would have given at once."""
    notes: tuple[str, ...] = ()
    """What the data showed about their periods."""
    warnings: tuple[str, ...] = ()
    """What was assumed about them."""
    questions: tuple[str, ...] = ()
    """What the user must settle before they can be used."""
    parts: tuple[Reports, ...] = ()
    """Each stream on its own, if they were settled so. All else here then follows from these."""
    aside: tuple[Reports, ...] = ()
    """Columns that describe the streams' reports, such as a denominator."""

    @property
    def streams(self) -> tuple[str, ...]:
        return self.entries.streams

    @property
    def dated(self) -> bool:
        return self.entries.dated

    @property
    def all_notes(self) -> tuple[str, ...]:
        """The reader's, and then these."""
        return (*self.entries.notes, *(n for n in self.notes if n not in self.entries.notes))

    @property
    def today(self) -> int:
        return int(self.edges[-1])

    @property
    def last_report(self) -> int:
        """The last day that has a value, or else the day before the first period."""
        days = np.concatenate([rows.last[~np.isnan(rows.value)] for rows in self.rows])
        return int(days.max(initial=self.edges[0]))

    @property
    def row_cadence(self) -> Cadence:
        """How far apart the next rows of the user's table will be."""
        own = self.cadences[0]
        return own if len(self.cadences) == 1 and not own.weekdays else self.step

    @property
    def period_ends(self) -> Ints:
        """The days on which any stream's period ends."""
        return np.unique(np.concatenate([rows.last for rows in self.rows]))

    def check_settled(self) -> None:
        if self.questions:
            raise ValueError(f"{self.questions[0]} In Python, each flag is a keyword of Counts.")

    def values_on(self, days: Ints) -> Floats:
        """days × streams. The days must include every period's end."""
        values = np.full((len(days), len(self.rows)), np.nan)
        for column, rows in zip(values.T, self.rows, strict=True):
            column[np.searchsorted(days, rows.last)] = rows.value
        return values

    def to_pandas(self) -> pd.DataFrame:
        days = self.period_ends
        index = to_index(days, self.dated, "date" if self.dated else "day")
        return pd.DataFrame(self.values_on(days), index=index, columns=list(self.streams))

    @property
    def spacing(self) -> str:
        """An adjective for the periods."""
        if self.grid is None:
            return "irregular"
        if self.grid.months:
            return "monthly" if self.grid.months == MONTHLY.months else f"{self.grid.months}-month"
        lengths = np.diff(np.append(self.edges[0], self.period_ends))
        days = self.grid.days if np.ptp(lengths) else int(lengths[0])
        return {1: "daily", 7: "weekly"}.get(days, f"{days}-day")

    @property
    def span(self) -> str:
        first, last = (describe_day(day, self.dated) for day in self.period_ends[[0, -1]])
        return f"{first} to {last}"

    def __str__(self) -> str:
        periods = f"{len(self.period_ends)} {self.spacing} periods"
        return f"<Counts of {', '.join(self.streams)}: {periods}, {self.span}>"
