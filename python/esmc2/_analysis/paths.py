"""Forecast paths, from a posterior or from a baseline."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.checks import choice
from esmc2._base.summaries import LEVELS, quantile_name
from esmc2._base.types import Bools, Floats, Ints
from esmc2._data.cadence import Cadence
from esmc2._data.calendar import to_index
from esmc2._data.reports import Reports, Rows, Stream

N_PATHS = 4000


@dataclass(frozen=True)
class Paths:
    """One stream's future reports, or the final counts of its last periods, or both."""

    stream: Stream
    first: Ints
    last: Ints
    """Each period's days. It is empty, with first > last, on a day when no report comes."""
    dated: bool
    values: Floats
    """periods × equally likely paths"""
    past: pd.Series[float]
    """The earlier reports, each scaled to a period like those to come."""
    n_past: int = 0
    """How many of the periods have ended, and are nowcast."""
    whole: float = 1
    """What a share is out of."""

    @classmethod
    def of_past(cls, stream: Stream, rows: Rows, shown: Rows, dated: bool, values: Floats) -> Paths:
        """The final counts of those of the rows that are shown."""
        so_far = pd.Series(rows.value, to_index(rows.last, dated))
        return cls(stream, shown.first, shown.last, dated, values, so_far, len(shown.last))

    @property
    def horizons(self) -> Ints:
        """The last period that has ended is 0."""
        return np.arange(len(self.last)) + 1 - self.n_past

    def since(self, horizon: int) -> Paths:
        kept = self.horizons >= horizon
        n_past = int((self.horizons[kept] <= 0).sum())
        first, last, values = self.first[kept], self.last[kept], self.values[kept]
        return replace(self, first=first, last=last, values=values, n_past=n_past)

    def followed_by(self, later: Paths) -> Paths:
        return replace(
            self,
            first=np.append(self.first, later.first),
            last=np.append(self.last, later.last),
            values=np.vstack([self.values, later.values]),
            whole=later.whole,
        )

    @property
    def index(self) -> pd.Index[Any]:
        return to_index(self.last, self.dated)

    @property
    def lengths(self) -> Ints:
        return self.last - self.first + 1

    def trajectories(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, self.index, copy=True).rename_axis(columns="path")

    def chance_above(self, threshold: float) -> pd.DataFrame:
        above = (self.values > threshold) & (self.lengths > 0)[:, None]
        by_then = np.logical_or.accumulate(above)
        return pd.DataFrame({"in_period": above.mean(1), "by_then": by_then.mean(1)}, self.index)

    def quantiles(self, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
        names = [quantile_name(level) for level in levels]
        return pd.DataFrame(quantiles_of(self.values, levels), self.index, names)


@dataclass(frozen=True)
class Past:
    """One stream's reports, without those that the model doubted."""

    first: Ints
    last: Ints
    values: Floats
    shares: Floats
    """What each is of a usual report, given its weekday and how complete it is."""
    is_open: Bools
    """Whether each may still change."""
    cadence: Cadence
    ended: int
    """The day on which its last period ended."""
    has_stopped: bool
    doubted: Ints
    """The last days of the reports that do not stand here as they came."""


@dataclass(frozen=True)
class Projection:
    streams: Mapping[str, Paths]
    reports: Reports
    """The data that it follows."""
    states: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()
    nowcast: Mapping[str, Paths] = field(default_factory=dict)
    """What the same paths say of the periods before, if those are incomplete."""
    pasts: Mapping[str, Past] = field(default_factory=dict)
    baseline: Projection | None = None
    """Of a scenario: the same paths without it."""

    def joined(self) -> Projection:
        """With each stream's nowcast before its forecast."""
        streams = {
            name: self.nowcast[name].followed_by(paths) if name in self.nowcast else paths
            for name, paths in self.streams.items()
        }
        return replace(self, streams=streams)

    def with_each(self, change: Callable[[Paths], Paths]) -> Projection:
        """With a change to every stream's forecast, and to its nowcast."""
        streams, nowcast = (
            {name: change(paths) for name, paths in some.items()}
            for some in (self.streams, self.nowcast)
        )
        return replace(self, streams=streams, nowcast=nowcast)

    def of(self, stream: str | None) -> Paths:
        return one_of(self.streams, stream)


def one_of(streams: Mapping[str, Paths], name: str | None) -> Paths:
    if name is None and len(streams) == 1:
        return next(iter(streams.values()))
    return streams[choice("stream", name, streams)]


def quantiles_of(values: Floats, levels: Sequence[float]) -> Floats:
    """periods × levels"""
    return np.asarray(np.quantile(values, levels, axis=1, method="inverted_cdf").T)
