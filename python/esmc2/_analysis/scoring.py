"""Matches a forecast's periods with reports, and scores it on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from esmc2 import scores
from esmc2._analysis.paths import Paths, quantiles_of
from esmc2._base.types import Floats, Ints
from esmc2._data.reports import Rows


@dataclass(frozen=True)
class Matches:
    """Spans of days that both a forecast and the reports cover exactly."""

    rows: Ints
    """The forecast's row on which each ends."""
    n_periods: Ints
    """How many of the forecast's periods each holds."""
    observed: Floats
    paths: Floats
    unmatched: int
    """The reports within the forecast that are in no span."""


def match(forecast: Paths, reports: Rows) -> Matches:
    """Where periods differ, both sides are summed until they end together."""
    stream, due = forecast.stream, np.flatnonzero(forecast.lengths > 0)
    first, last = forecast.first[due], forecast.last[due]
    usable = stream.usable(reports.value)
    if stream.summed:
        bounds = np.intersect1d(
            np.append(first[:1] - 1, last), np.append(reports.first[:1] - 1, reports.last)
        )
        starts, ends = bounds[:-1], bounds[1:]
    else:
        ends = np.intersect1d(last, reports.last)
        starts = ends - 1
    ours, theirs = (
        [slice(*span) for span in np.searchsorted(days, np.column_stack([starts, ends]), "right")]
        for days in (last, reports.last)
    )
    covered, kept = np.zeros(len(usable), bool), []
    for own, other in zip(ours, theirs, strict=True):
        if stream.additive or own.stop - own.start == other.stop - other.start == 1:
            covered[other] = True
            kept += [(own, other)] if usable[other].all() else []
    inside = (reports.last >= forecast.last[0]) & (reports.last <= forecast.last[-1])
    paths = [forecast.values[due[own]].sum(axis=0) for own, _ in kept]
    return Matches(
        rows=np.array([due[own.stop - 1] for own, _ in kept], np.int64),
        n_periods=np.array([own.stop - own.start for own, _ in kept], np.int64),
        observed=np.array([reports.value[other].sum() for _, other in kept], float),
        paths=np.array(paths).reshape(len(kept), forecast.values.shape[1]),
        unmatched=int((inside & usable & ~covered).sum()),
    )


def score_table(forecast: Paths, matches: Matches, levels: Sequence[float]) -> pd.DataFrame:
    y, paths = matches.observed, matches.paths
    parts = scores.wis_parts(y, quantiles_of(paths, levels), levels)
    low95, low50, median, high50, high95 = quantiles_of(paths, (0.025, 0.25, 0.5, 0.75, 0.975)).T
    columns = {
        "horizon": forecast.horizons[matches.rows],
        "observed": y,
        "median": median,
        "mae": scores.absolute_error(y, median),
        "wis": sum(parts),
        **parts._asdict(),
        "crps": scores.crps(y, paths),
        "coverage50": scores.covered(y, low50, high50),
        "coverage95": scores.covered(y, low95, high95),
    }
    return pd.DataFrame(columns, index=forecast.index[matches.rows])
