"""Simple forecasts that a model should beat. Their paths are cut off at zero."""

from __future__ import annotations

from functools import partial

from esmc2._analysis import baselines as _baselines
from esmc2._analysis import factors as _factors
from esmc2._api.forecast import Forecast
from esmc2._base.checks import integer, seed_or_fresh
from esmc2._data.counts import Data, reports_of
from esmc2._data.reports import Stream

__all__ = ["autoregression", "flat", "multiplication_factors"]


def flat(data: Data, horizon: int, *, n_paths: int = 4000, seed: int | None = None) -> Forecast:
    """The last value, plus a random walk of past one-period changes taken with either sign."""
    return _forecast(_baselines.flat_line, data, horizon, n_paths, seed)


def autoregression(
    data: Data,
    horizon: int,
    *,
    order: int | None = None,
    max_order: int = 14,
    n_paths: int = 4000,
    seed: int | None = None,
) -> Forecast:
    """The paper's AR(p) with an intercept, by least squares. By default AIC chooses p."""
    max_order = integer("max_order", max_order, 0)
    order = None if order is None else integer("order", order, 0)
    simulate = partial(_baselines.autoregression, order=order, max_order=max_order)
    return _forecast(simulate, data, horizon, n_paths, seed)


def multiplication_factors(
    data: Data, periods: int, *, n_paths: int = 4000, seed: int | None = None
) -> Forecast:
    """A nowcast of the last periods: each count, times the growth that counts of its age have
    lately had, times one of this method's own past errors."""
    reports = reports_of(data)
    reports.check_settled()
    periods, n_paths = integer("periods", periods, 1), integer("n_paths", n_paths, 1, 10**6)
    streams = [Stream(name) for name in reports.streams]
    return Forecast(
        _factors.project_factors(reports, streams, periods, seed_or_fresh(seed), n_paths)
    )


def _forecast(
    simulate: _baselines.Simulator, data: Data, horizon: int, n_paths: int, seed: int | None
) -> Forecast:
    reports = reports_of(data)
    reports.check_settled()
    horizon, n_paths = integer("horizon", horizon, 1, 10_000), integer("n_paths", n_paths, 1, 10**6)
    streams = [Stream(name) for name in reports.streams]
    return Forecast(
        _baselines.project_baseline(
            simulate, reports, streams, horizon, seed_or_fresh(seed), n_paths
        )
    )
