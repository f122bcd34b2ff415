"""The reports as the filters see them: one step a row, one column for each of the model's streams."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from esmc2._base.native import core
from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import DAILY, Cadence, coming_periods
from esmc2._data.calendar import describe_day, describe_days, to_index
from esmc2._data.entries import equal
from esmc2._data.lateness import Lateness
from esmc2._data.periods.settle import stated_cadence
from esmc2._data.reports import Stream

LARGEST_COUNT = 1e15  # whole numbers are exact in double precision up to here
READINGS = (
    "values",
    "scale",
    "extra_dispersion",
    "grain",
    "rounding",
    "limit",
    "days",
    "extra_drift",
)
_COLUMNS = (*READINGS, "restarts")
UNINFORMATIVE = 1.0
"""With this much extra dispersion, a report says next to nothing."""
_RECENT_STEPS = 13
_OVERDUE_PERIODS, _OVERDUE_DAYS = 3, 14
"""A stream has stopped once it has been silent for longer than both."""

Horizon: TypeAlias = int | tuple[int, ...] | None
"""In periods: of every stream, or of each. None gives each its usual one."""


@dataclass(frozen=True)
class Ahead:
    """What is expected of one stream's reports to come."""

    scale: tuple[float, ...] = (1.0,)
    dispersion: tuple[float, ...] = (0.0,)
    """The scale and extra dispersion of the next days, as a pattern that repeats."""
    holidays: tuple[int, ...] = ()
    """Days whose share of the reports is unknown."""
    noise: float = 0
    """The extra dispersion of every report, such as that from an unknown flow."""
    grain: float = 0
    rounding: float = 0
    limit: float = 0

    def later_by(self, days: int) -> Ahead:
        scale, dispersion = (
            tuple(np.roll(p, -days).tolist()) for p in (self.scale, self.dispersion)
        )
        return replace(self, scale=scale, dispersion=dispersion)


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
    grain: Floats
    rounding: Floats
    limit: Floats
    days: Floats
    extra_drift: Floats
    step: Cadence
    """How the steps go on."""
    cadences: tuple[Cadence, ...]
    """How each stream's periods go on."""
    ended: tuple[int, ...]
    """The day on which each stream's last whole period ended."""
    ahead: tuple[Ahead, ...]
    wholes: tuple[float, ...]
    """What each stream is out of, if it is a share."""
    provisional: int = 0
    """How many of the last steps may still change when more data come."""
    late: tuple[Lateness, ...] = ()
    """For the streams whose last counts are still to change."""
    notes: tuple[str, ...] = ()
    """What was made of the data, for the user."""
    remarks: tuple[str, ...] = ()
    """The same, where it is no cause for a warning."""

    @classmethod
    def blank(
        cls,
        edges: Ints,
        dated: bool,
        step: Cadence,
        cadences: Sequence[Cadence],
        ends: Sequence[Ints],
        streams: Sequence[Stream] = (),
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
            grain=np.zeros(shape),
            rounding=np.zeros(shape),
            limit=np.zeros(shape),
            days=np.zeros(shape),
            extra_drift=np.zeros(shape),
            step=step,
            cadences=tuple(cadences),
            ended=tuple(int(days[-1]) for days in bounds),
            ahead=(Ahead(),) * len(cadences),
            wholes=tuple(100.0 if stream.unit == "percent" else 1.0 for stream in streams),
        )

    @classmethod
    def to_simulate(
        cls, edges: Ints, dated: bool, step: Cadence, streams: Sequence[Stream]
    ) -> Timeline:
        cadences = [stated_cadence(stream, step, on_grid=True) or step for stream in streams]
        ends = [cadence.through(int(edges[0]), int(edges[-1])) for cadence in cadences]
        blank = cls.blank(edges, dated, step, cadences, ends, streams)
        return replace(
            blank,
            rounding=blank.rounding + [stream.rounding or 0 for stream in streams],
            limit=blank.limit + [stream.limit or 0 for stream in streams],
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def today(self) -> int:
        return int(self.edges[-1])

    @property
    def step_days(self) -> int:
        """Several streams' periods may interleave, which makes the steps shorter than any."""
        recent = np.diff(self.edges[-_RECENT_STEPS:]).mean() if len(self.cadences) > 1 else np.inf
        interleaved = recent < 0.75 * self.step.usual_days
        return round(recent) if interleaved else self.step.usual_days

    @property
    def has_weekdays(self) -> bool:
        return any(len(own.scale) > 1 for own in self.ahead)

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

    def reported(self, stream: int) -> Ints:
        """The steps that end with a report of a stream."""
        return np.flatnonzero(~np.isnan(self.values[:, stream]))

    def has_stopped(self, stream: int, today: int) -> bool:
        ends = self.edges[self.reported(stream) + 1]
        recent = np.diff(ends)[-2 * _OVERDUE_PERIODS :]
        usual = max(self.cadences[stream].usual_days, np.median(recent) if len(recent) else 0)
        return bool(today - ends[-1] > max(_OVERDUE_PERIODS * usual, _OVERDUE_DAYS))

    def awaited(self, stream: int) -> Ints:
        """The steps that end a stream's periods since its last report, unless it has stopped."""
        reported = self.reported(stream)
        if not len(reported) or self.has_stopped(stream, self.today):
            return reported[:0]
        return np.asarray(
            reported[-1] + 1 + np.flatnonzero(self.closes[reported[-1] + 1 :, stream])
        )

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
        n = (
            min(len(self), len(other))
            if (self.edges[0], self.wholes) == (other.edges[0], other.wholes)
            else 0
        )
        same = self.edges[1 : n + 1] == other.edges[1 : n + 1]
        for name in _COLUMNS:
            same &= equal(getattr(self, name)[:n], getattr(other, name)[:n]).all(axis=1)
        return n if same.all() else int(same.argmin())

    def coming(self, stream: int, horizon: Horizon) -> tuple[Ints, Ints]:
        """The first and last days of a stream's next periods."""
        cadence, ended = self.cadences[stream], self.ended[stream]
        own = horizon[stream] if isinstance(horizon, tuple) else horizon
        return coming_periods(cadence, self.step, ended, self.today, own)

    def horizon_over(self, days: int) -> tuple[int, ...]:
        """The periods of each stream's forecast that cover so many days."""
        daily = self.step == DAILY
        lengths = (1 if own.weekdays and daily else own.usual_days for own in self.cadences)
        return tuple(-(-days // length) for length in lengths)

    def extended(self, horizon: Horizon) -> Timeline:
        """With unobserved steps added, enough for `horizon` more periods of every stream."""
        periods = [self.coming(s, horizon) for s in range(len(self.cadences))]
        ends = [last[first <= last] for first, last in periods]
        common = horizon if isinstance(horizon, int) else 0
        until = max(
            self.today + common * max(cadence.days for cadence in self.cadences),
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
        return core.Series(elapsed, self.restarts, *(getattr(self, name) for name in READINGS))

    def _with_patterns(self, longer: Timeline) -> Timeline:
        """Fills in the added steps, whose arrays `longer` owns."""
        n = len(self)
        ends = longer.edges[n + 1 :]
        for s, own in enumerate(self.ahead):
            days = longer.days_covered(s)[n:]
            off = np.diff(np.searchsorted(own.holidays, [ends - days, ends], "right"), axis=0)[0]
            longer.scale[n:, s] = _mean_over(own.scale, ends - self.today, days)
            # Weekdays cancel over a whole week, and so does the doubt about them.
            weekdays = _mean_over(own.dispersion, ends - self.today, days) * (days < 7)
            longer.extra_dispersion[n:, s] = weekdays + (off / days) ** 2 + own.noise
            for name in ("grain", "rounding", "limit"):
                getattr(longer, name)[n:, s] = getattr(own, name)
        return longer


def _mean_over(pattern: Sequence[float], ahead: Ints, days: Ints) -> Floats:
    """A repeating pattern's mean over the `days` that end each of `ahead` days from now."""
    back = np.arange(len(pattern))
    times = (days[:, None] - back + len(pattern) - 1) // len(pattern)
    values = np.array(pattern)[(ahead[:, None] - 1 - back) % len(pattern)]
    return np.asarray((times * values).sum(axis=1) / days)
