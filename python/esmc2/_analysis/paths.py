"""Forecast paths, from a posterior or from a baseline."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from esmc2._base.checks import choice
from esmc2._base.summaries import LEVELS, quantile_name
from esmc2._base.types import Floats, Ints
from esmc2._data.calendar import to_index
from esmc2._data.reports import Reports, Stream


@dataclass(frozen=True)
class Paths:
    """One stream's future reports."""

    stream: Stream
    first: Ints
    last: Ints
    """Each period's days. It is empty, with first > last, on a day when no report comes."""
    dated: bool
    values: Floats
    """periods × equally likely paths"""
    past: pd.Series[float]
    """The earlier reports, each scaled to a period like those to come."""

    @property
    def index(self) -> pd.Index[Any]:
        return to_index(self.last, self.dated)

    @property
    def lengths(self) -> Ints:
        return self.last - self.first + 1

    def trajectories(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, self.index, copy=True).rename_axis(columns="path")

    def quantiles(self, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
        names = [quantile_name(level) for level in levels]
        return pd.DataFrame(quantiles_of(self.values, levels), self.index, names)


@dataclass(frozen=True)
class Projection:
    streams: Mapping[str, Paths]
    reports: Reports
    """The data that it follows."""
    states: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()

    def of(self, stream: str | None) -> Paths:
        if stream is None and len(self.streams) == 1:
            return next(iter(self.streams.values()))
        return self.streams[choice("stream", stream, self.streams)]


def quantiles_of(values: Floats, levels: Sequence[float]) -> Floats:
    """periods × levels"""
    return np.asarray(np.quantile(values, levels, axis=1, method="inverted_cdf").T)
