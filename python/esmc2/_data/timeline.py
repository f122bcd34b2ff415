"""The reports as the filters see them: one step a row, one column for each of the model's streams."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.native import core
from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import Cadence, coming_periods
from esmc2._data.calendar import describe_day, describe_days, to_index
from esmc2._data.entries import equal
from esmc2._data.lateness import Lateness
from esmc2._data.periods.settle import for_streams, stated_cadence
from esmc2._data.reports import Reports, Stream

LARGEST_COUNT = 1e15  # whole numbers are exact in double precision up to here
_COLUMNS = ("values", "scale", "extra_dispersion", "restarts")
UNINFORMATIVE = 1.0
"""With this much extra dispersion, a report says next to nothing."""


@dataclass(frozen=True)
class Timeline:
    """The arrays other than `edges` are steps × streams, and are the fields of the core's Reading."""

    edges: Ints
    """The day of the initial state, and then the last day of each step."""
    dated: bool
    values: Floats
    scale: Floats
    extra_dispersion: Floats
    restarts: Bools
    step: Cadence
    """How the steps go on."""
    cadences: tuple[Cadence, ...]
    """How each stream's periods go on."""
    ended: tuple[int, ...]
    """The day on which each stream's last whole period ended."""
    provisional: int = 0
    """How many of the last steps may still change when more data come."""
    coming_scale: tuple[float, ...] = (1.0,)
    coming_dispersion: tuple[float, ...] = (0.0,)
    """The scale and extra dispersion of the days to come, as a pattern that repeats."""
    coming_holidays: tuple[int, ...] = ()
    """Days to come whose share of the reports is unknown."""
    late: tuple[Lateness, ...] = ()
    """For the streams whose last counts are still to change."""
    notes: tuple[str, ...] = ()
    """What was made of the data, for the user."""

    @classmethod
    def blank(
        cls,
        edges: Ints,
        dated: bool,
        step: Cadence,
        cadences: Sequence[Cadence],
        ends: Sequence[Ints],
    ) -> Timeline:
        """Without a report. `ends` are the days on which each stream's periods end."""
        shape = (len(edges) - 1, len(cadences))
        bounds = [np.append(edges[0], days) for days in ends]
        return cls(
            edges=edges,
            dated=dated,
            values=np.full(shape, np.nan),
            scale=np.ones(shape),
            extra_dispersion=np.zeros(shape),
            restarts=np.column_stack([np.isin(edges[:-1], days) for days in bounds]),
            step=step,
            cadences=tuple(cadences),
            ended=tuple(int(days[-1]) for days in bounds),
        )

    @classmethod
    def to_simulate(
        cls, edges: Ints, dated: bool, step: Cadence, streams: Sequence[Stream]
    ) -> Timeline:
        cadences = [stated_cadence(stream, step, on_grid=True) or step for stream in streams]
        ends = [cadence.through(int(edges[0]), int(edges[-1])) for cadence in cadences]
        return cls.blank(edges, dated, step, cadences, ends)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def today(self) -> int:
        return int(self.edges[-1])

    @property
    def step_days(self) -> int:
        return self.step.usual_days

    @property
    def has_weekdays(self) -> bool:
        return len(self.coming_scale) > 1

    @property
    def index(self) -> pd.Index[Any]:
        return to_index(self.edges[1:], self.dated)

    @property
    def closes(self) -> Bools:
        """Whether each step ends a stream's period."""
        return np.concatenate([self.restarts[1:], [np.equal(self.ended, self.today)]])

    @property
    def settled(self) -> int:
        return max(len(self) - self.provisional, 0)

    def elapsed(self, step: int) -> float:
        """The days from the initial state to the end of a step."""
        return float(self.edges[step + 1] - self.edges[0])

    def days_covered(self, stream: int) -> Ints:
        """How long a stream's period has been under way at the end of each step."""
        began = np.where(self.restarts[:, stream], self.edges[:-1], self.edges[0])
        return self.edges[1:] - np.maximum.accumulate(began)

    def describe(self, step: int) -> str:
        return describe_day(self.edges[step + 1], self.dated)

    def describe_all(self, steps: Sequence[int]) -> str:
        return describe_days(self.edges[1:][list(steps)], self.dated)

    def shared_steps(self, other: Timeline) -> int:
        """How many leading steps are the same in both."""
        n = min(len(self), len(other)) if self.edges[0] == other.edges[0] else 0
        same = self.edges[1 : n + 1] == other.edges[1 : n + 1]
        for name in _COLUMNS:
            same &= equal(getattr(self, name)[:n], getattr(other, name)[:n]).all(axis=1)
        return n if same.all() else int(same.argmin())

    def coming(self, stream: int, horizon: int) -> tuple[Ints, Ints]:
        """The first and last days of a stream's next periods."""
        cadence, ended = self.cadences[stream], self.ended[stream]
        return coming_periods(cadence, self.step, ended, self.today, horizon)

    def extended(self, horizon: int) -> Timeline:
        """With unobserved steps added, enough for `horizon` more periods of every stream."""
        periods = [self.coming(s, horizon) for s in range(len(self.cadences))]
        ends = [last[first <= last] for first, last in periods]
        until = max(
            self.today + horizon * max(cadence.days for cadence in self.cadences),
            *(int(last[-1]) for _, last in periods),
        )
        days = np.concatenate([[self.today, until], self.step.through(self.today, until), *ends])
        # Periods go on after a stream's last row, so that its sums do not run together.
        ends = [
            np.append(last, cadence.through(int(last[-1]), until)) if len(last) else last
            for last, cadence in zip(ends, self.cadences, strict=True)
        ]
        future = Timeline.blank(np.unique(days), self.dated, self.step, self.cadences, ends)
        future.restarts[0] = self.closes[-1]
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(future, name)]) for name in _COLUMNS
        }
        edges = np.append(self.edges, future.edges[1:])
        ended = [int(last[-1]) if len(last) else self.ended[s] for s, last in enumerate(ends)]
        return self._with_patterns(replace(self, edges=edges, ended=tuple(ended), **joined))

    def without(self, steps: Sequence[int]) -> Timeline:
        values = self.values.copy()
        values[list(steps)] = np.nan
        return replace(self, values=values)

    def series(self) -> core.Series:
        elapsed = self.edges - self.edges[0]
        return core.Series(elapsed, self.values, self.scale, self.extra_dispersion, self.restarts)

    def _with_patterns(self, longer: Timeline) -> Timeline:
        scale, extra, n = longer.scale.copy(), longer.extra_dispersion.copy(), len(self)
        ahead = longer.edges[n + 1 :] - self.today
        for s in range(len(self.cadences)):
            days = longer.days_covered(s)[n:]
            scale[n:, s] = _mean_over(self.coming_scale, ahead, days)
            # Weekdays cancel over a whole week, and so does the doubt about them.
            extra[n:, s] = _mean_over(self.coming_dispersion, ahead, days) * (days < 7)
            ends = longer.edges[n + 1 :]
            off = np.diff(
                np.searchsorted(self.coming_holidays, [ends - days, ends], "right"), axis=0
            )
            extra[n:, s] += (off[0] / days) ** 2
        return replace(longer, scale=scale, extra_dispersion=extra)


def _mean_over(pattern: Sequence[float], ahead: Ints, days: Ints) -> Floats:
    """A repeating pattern's mean over the `days` that end each of `ahead` days from now."""
    back = np.arange(len(pattern))
    times = (days[:, None] - back + len(pattern) - 1) // len(pattern)
    values = np.array(pattern)[(ahead[:, None] - 1 - back) % len(pattern)]
    return np.asarray((times * values).sum(axis=1) / days)


def build_timeline(reports: Reports, streams: Sequence[Stream]) -> Timeline:
    reports, places = for_streams(reports, streams)
    edges, cadences, ends = reports.edges, [], []
    for s, stream in enumerate(streams):
        if s in places:
            cadences.append(reports.cadences[places.index(s)])
            ends.append(reports.rows[places.index(s)].last)
        else:
            cadences.append(
                stated_cadence(stream, reports.step, bool(reports.grid)) or reports.step
            )
            own = cadences[-1].through(int(edges[0]), reports.today)
            ends.append(np.intersect1d(own, edges) if stream.period else edges[1:])
    timeline = Timeline.blank(edges, reports.dated, reports.step, cadences, ends)
    values, notes = timeline.values.copy(), list(reports.warnings)
    values[:, places] = reports.values_on(edges[1:])
    for s in places:
        if streams[s].law != "gaussian":
            notes += _notes_on_counts(timeline, values[:, s], streams[s].name)
            values[values[:, s] < 0, s] = np.nan
    if np.isnan(values).all():
        raise ValueError(
            "data must hold at least one usable count; every value is missing or negative."
        )
    return replace(timeline, values=values, notes=tuple(notes))


def _notes_on_counts(timeline: Timeline, values: Floats, name: str) -> list[str]:
    def when(rows: Bools) -> str:
        return describe_days(timeline.edges[1:][rows], timeline.dated)

    if (huge := values > LARGEST_COUNT).any():
        raise ValueError(
            f"A count must be at most {LARGEST_COUNT:g}; {name} has {values[huge][0]:g} on {when(huge)}."
        )
    notes = []
    if (negative := values < 0).any():
        notes.append(
            f"Negative counts of {name} are corrections, and were treated as missing: {when(negative)}."
        )
    if (fractional := (values % 1 > 0) & ~negative).any():
        notes.append(
            f"Some counts of {name} are not whole numbers ({when(fractional)}). They were used as "
            "they are; if they are rates or averages, fit the raw counts instead."
        )
    return notes
