"""Simple forecasts that a model should beat."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from esmc2._analysis.paths import N_PATHS, Paths, Projection
from esmc2._base.types import Floats, Ints
from esmc2._data.cadence import DAILY, Cadence, coming_periods
from esmc2._data.calendar import to_index
from esmc2._data.reports import Reports, Rows, Stream

MAX_ORDER = 14
_CEILING = 1e15  # an explosive fit stops here instead of overflowing
Simulator = Callable[[Floats, int, int, np.random.Generator], Floats]
"""From the past, a horizon and a number of paths, to periods × paths."""


def flat_line(past: Floats, horizon: int, n_paths: int, rng: np.random.Generator) -> Floats:
    seen = np.flatnonzero(~np.isnan(past))
    if len(seen) < 2:
        raise ValueError(f"The flat line needs at least 2 counts; got {len(seen)}.")
    changes = np.diff(past[seen]) / np.sqrt(np.diff(seen))
    walks = rng.choice(changes, (horizon + len(past) - 1 - seen[-1], -(-n_paths // 2)))
    walks = (walks * rng.choice([-1, 1], walks.shape)).cumsum(axis=0)[-horizon:]
    # Mirrored pairs keep the median on the last value.
    return np.asarray(
        past[seen[-1]] + np.stack([walks, -walks], axis=2).reshape(horizon, -1)[:, :n_paths]
    )


def autoregression(
    past: Floats,
    horizon: int,
    n_paths: int,
    rng: np.random.Generator,
    order: int | None = None,
    max_order: int = MAX_ORDER,
) -> Floats:
    p = _order_by_aic(past, max_order) if order is None else order
    rows = _lagged(past, p)
    if len(rows) < p + 2:
        raise ValueError(
            f"AR({p}) needs {p + 2} counts that each follow {p} others without a gap; got {len(rows)}."
        )
    coefficients, squares = _least_squares(rows, p)
    sd = np.sqrt(squares / (len(rows) - p - 1))
    # Gaps among the last values are simulated too, from the last stretch that has none.
    first = max(t for t in range(p, len(past) + 1) if not np.isnan(past[t - p : t]).any())
    paths = np.tile(np.concatenate([past[first - p :], np.full(horizon, np.nan)])[:, None], n_paths)
    for t in np.flatnonzero(np.isnan(paths[:, 0])):
        lags = np.einsum("k,kn->n", coefficients[1:], paths[t - p : t][::-1])
        paths[t] = np.clip(
            coefficients[0] + lags + sd * rng.standard_normal(n_paths), -_CEILING, _CEILING
        )
    return paths[-horizon:]


def _lagged(values: Floats, order: int) -> Floats:
    """The complete rows (y, y one period before, ..., y `order` periods before)."""
    if len(values) <= order:
        return np.empty((0, order + 1))
    rows = np.lib.stride_tricks.sliding_window_view(values, order + 1)[:, ::-1]
    return np.asarray(rows[~np.isnan(rows).any(axis=1)])


def _least_squares(rows: Floats, order: int) -> tuple[Floats, float]:
    design = np.column_stack([np.ones(len(rows)), rows[:, 1 : order + 1]])
    coefficients = np.linalg.lstsq(design, rows[:, 0], rcond=None)[0]
    return coefficients, float(((rows[:, 0] - design @ coefficients) ** 2).sum())


def _order_by_aic(values: Floats, max_order: int) -> int:
    """All orders are judged on the same rows, of which there are at least three a coefficient."""
    feasible = (
        p
        for p in range(min(max_order, len(values)), 0, -1)
        if len(_lagged(values, p)) >= 3 * (p + 1)
    )
    highest = next(feasible, 0)
    rows = _lagged(values, highest)
    squares = [max(_least_squares(rows, p)[1], 1e-12) for p in range(highest + 1)]
    return int(np.argmin(len(rows) * np.log(squares) + 2 * np.arange(highest + 1)))


def project_baseline(
    simulate: Simulator,
    reports: Reports,
    streams: Sequence[Stream],
    horizon: int | None,
    seed: int,
    n_paths: int = N_PATHS,
) -> Projection:
    """`streams` describe the reports' columns. Counts are cut off at zero."""
    rng, found = np.random.default_rng(seed), {}
    for s, (name, stream) in enumerate(zip(reports.streams, streams, strict=True)):
        rows, cadence, own = reports.rows[s], reports.cadences[s], reports
        first, last = coming_periods(
            cadence, reports.step, int(rows.last[-1]), reports.today, horizon
        )
        if reports.parts:  # other signals' days are no periods of this one
            own = reports.parts[s]
            rows = rows.since(int(own.rows[0].last[0]))
            own = replace(own, edges=np.union1d(own.edges, rows.last))
        days, past, unit = _even_periods(own, rows, cadence, stream)
        paths = simulate(past, len(last), n_paths, rng)
        if stream.additive:
            paths = paths * ((last - first + 1) / unit)[:, None]
        paths = paths if stream.law == "gaussian" else np.maximum(paths, 0)
        history = pd.Series(past, to_index(days, reports.dated))
        found[name] = Paths(replace(stream, name=name), first, last, reports.dated, paths, history)
    return Projection(found, reports)


def _even_periods(
    reports: Reports, rows: Rows, cadence: Cadence, stream: Stream
) -> tuple[Ints, Floats, int]:
    """A stream's days and values, as if every period had the length that is returned."""
    rows = rows._replace(value=np.where(stream.usable(rows.value), rows.value, np.nan))
    if cadence == reports.step or (cadence.weekdays and reports.step == DAILY):
        days, unit = reports.edges[1:], reports.step.usual_days
    else:
        rows = _summed(rows, cadence) if stream.additive else rows
        days, unit = rows.last, cadence.usual_days
    series = np.full(len(days), np.nan)
    series[np.searchsorted(days, rows.last)] = (
        rows.value * unit / rows.lengths if stream.additive else rows.value
    )
    return days, series, unit


def _summed(rows: Rows, cadence: Cadence) -> Rows:
    """With shorter reports, from before a change of cadence, added up to whole periods."""
    bounds = np.append(rows.first[0] - 1, rows.last)
    cuts = [len(rows.last)]
    while cuts[-1]:
        aim = cadence.before(int(bounds[cuts[-1]]))
        cuts.append(int(np.abs(bounds[: cuts[-1]] - aim).argmin()))
    starts, stops = np.array(cuts[:0:-1]), np.array(cuts[-2::-1]) - 1
    totals = np.add.reduceat(rows.value, starts)
    return Rows(rows.first[starts], rows.last[stops], totals, rows.known[stops])
