"""Runs a posterior's ensembles on past the data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from esmc2._analysis.nowcast import awaited, first_open_step, nowcast_paths
from esmc2._analysis.paths import N_PATHS, Paths, Projection
from esmc2._analysis.recent_past import RecentPast, recent_past
from esmc2._analysis.states import states_table
from esmc2._base.checks import choice, fits_in_memory
from esmc2._base.errors import InferenceError
from esmc2._base.native import core
from esmc2._base.summaries import LEVELS, summarise_samples
from esmc2._base.types import Floats, Ints
from esmc2._data.reports import Stream
from esmc2._data.timeline import Timeline
from esmc2._inference.bank import FilterBank
from esmc2._inference.filters import FilterChoice, padded
from esmc2._inference.keys import Key, Purpose, generator
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import Replay
from esmc2._model.base import Problem

PATHS_PER_THETA = 8
REPLAYED_THETAS = 400


def project(
    posterior: Posterior,
    horizon: int | None,
    *,
    n_paths: int = N_PATHS,
    beta: str | None = None,
    beta_scale: float = 1.0,
    covariates: Mapping[str, Any] | None = None,
    seed: int | None = None,
    with_nowcast: bool = False,
    periods: int | None = None,
) -> Projection:
    """The options are those of `Fit.forecast` and `Fit.nowcast`. Learnt delays always give a nowcast."""
    past = posterior.problem.timeline
    model = posterior.problem.model.with_future(covariates or {}, past)
    frozen = choice("beta", beta or model.forecast_beta, ("frozen", "walk")) == "frozen"
    seed = posterior.request.seed if seed is None else seed
    timeline = model.with_scales(past.extended(horizon), len(past))
    key = (seed, Purpose.FORECAST, len(past))
    steps = range(len(past), len(timeline))
    filters = FilterBank(
        Problem(model, timeline),
        FilterChoice.for_paths(PATHS_PER_THETA),
        posterior.request.threads,
    )
    fits_in_memory(
        f"n_paths={n_paths}",
        8 * 4 * n_paths * (len(steps) * len(model.streams) + filters.compiled.n_states),
    )
    open_streams = {own.stream for own in past.late} | awaited(posterior).keys()
    recent = _recent_past(posterior, n_paths, key) if open_streams or with_nowcast else None
    theta, ensembles = _ends_of(recent) if recent else _starting_points(posterior, n_paths, key)
    if beta_scale != 1:
        ensembles[:, model.log_beta_state()] += np.log(beta_scale)
    rows = model.with_fixed(theta)
    filters.batch.start(model.frozen(rows) if frozen else rows, key)
    filters.batch.write_ensembles(ensembles)

    reports, statistics = [], []
    for step in steps:
        filters.advance(step, (*key, Purpose.ADVANCE, step))
        statistics.append(summarise_samples(filters.outputs(step)))
        reports.append(
            filters.batch.draw_reports(filters.series, step, (*key, Purpose.REPORTS, step), 0)
        )
    drawn = np.array(reports)
    order, notes = _finite_paths(drawn, _order(n_paths, key))
    paths = drawn[:, :, order]
    streams = {
        stream.name: _paths(
            posterior.request.problem.timeline, timeline, paths[:, s], s, stream, horizon
        )
        for s, stream in enumerate(model.streams)
        if s in posterior.request.model.known_streams(past)
    }
    states = states_table(model, timeline, np.array(statistics), LEVELS)
    nowcasts = _nowcasts(posterior, recent, order, periods, key) if recent or with_nowcast else {}
    if not with_nowcast:
        late = {model.streams[s].name for s in open_streams}
        nowcasts = {name: paths for name, paths in nowcasts.items() if name in late}
    return Projection(streams, posterior.request.reports, states, notes, nowcasts)


def nowcast(
    posterior: Posterior, periods: int | None, n_paths: int, seed: int | None
) -> Projection:
    """Its path k is the one that path k of a forecast continues, if the delays were learnt."""
    seed = posterior.request.seed if seed is None else seed
    key = (seed, Purpose.FORECAST, len(posterior.problem.timeline))
    recent = _recent_past(posterior, n_paths, key)
    streams = _nowcasts(posterior, recent, _order(n_paths, key), periods, key)
    return Projection(streams, posterior.request.reports)


def _n_rows(n_paths: int) -> int:
    return -(-n_paths // PATHS_PER_THETA)


def _order(n_paths: int, key: Key) -> Ints:
    """Any leading paths are then a fair sample, whatever the order of the particles."""
    rng = generator((*key, Purpose.DRAWS))
    return rng.permutation(_n_rows(n_paths) * PATHS_PER_THETA)[:n_paths]


def _recent_past(posterior: Posterior, n_paths: int, key: Key) -> RecentPast | None:
    first, timeline = first_open_step(posterior), posterior.problem.timeline
    if first == len(timeline):
        return None
    fits_in_memory(f"n_paths={n_paths}", 8 * 16 * n_paths * timeline.values[first:].size)
    unreported = {int(step) for steps in awaited(posterior).values() for step in steps}
    return recent_past(posterior, first, _n_rows(n_paths), PATHS_PER_THETA, key, unreported)


def _nowcasts(
    posterior: Posterior, recent: RecentPast | None, order: Ints, periods: int | None, key: Key
) -> dict[str, Paths]:
    n_paths = len(recent.filters) if recent else int(order.max()) + 1
    found = nowcast_paths(posterior, recent, n_paths, periods, (*key, Purpose.NOWCAST))
    return {name: replace(paths, values=paths.values[:, order]) for name, paths in found.items()}


def _ends_of(recent: RecentPast) -> tuple[Floats, Floats]:
    filters = recent.filters[::PATHS_PER_THETA]
    members = recent.members.reshape(-1, PATHS_PER_THETA)
    members = members[:, np.arange(padded(PATHS_PER_THETA)) % PATHS_PER_THETA]
    return recent.theta[filters], recent.ensembles[filters[:, None], :, members].swapaxes(1, 2)


def _starting_points(posterior: Posterior, n_paths: int, key: Key) -> tuple[Floats, Floats]:
    """Posterior θ, each with a few members of its own last ensemble."""
    n = _n_rows(n_paths)
    if posterior.checkpoints:
        theta, weights, ensembles = (
            posterior.theta,
            posterior.weights,
            posterior.checkpoints[-1].ensembles,
        )
    else:
        replay = Replay(posterior, REPLAYED_THETAS)
        replay.run_to(len(posterior.problem.timeline))
        theta, weights = replay.theta, np.ones(REPLAYED_THETAS)
        ensembles = replay.filters.batch.read_ensembles()
    chosen = core.stratified_resample(weights, (*key, Purpose.RESAMPLE), n)
    members = generator(key).integers(posterior.inner.n_x, size=(n, padded(PATHS_PER_THETA)))
    return theta[chosen], ensembles[chosen[:, None], :, members].swapaxes(1, 2)


def _finite_paths(reports: Floats, order: Ints) -> tuple[Ints, tuple[str, ...]]:
    finite = np.asarray(np.isfinite(reports).all(axis=(0, 1)))[order]
    if not finite.any():
        raise InferenceError(
            "The model's state stops being finite within the forecast. Check its rates."
        )
    note = f"{(~finite).sum()} of {finite.size} forecast paths stopped being finite, and were left out."
    return order[finite], () if finite.all() else (note,)


def _paths(
    data: Timeline, timeline: Timeline, draws: Floats, s: int, stream: Stream, horizon: int | None
) -> Paths:
    first, last = data.coming(s, horizon)
    steps = np.searchsorted(timeline.edges[len(data) + 1 :], last)
    past, days = data.values[:, s], data.edges[1:]
    if stream.additive:
        past = past * data.cadences[s].length(days) / data.days_covered(s)
    values = np.where((first <= last)[:, None], draws[steps], 0)
    return Paths(
        stream, first, last, data.dated, values, pd.Series(past, data.index), 0, data.wholes[s]
    )
