"""Runs a posterior's ensembles on past the data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from esmc2._analysis.believed import believed
from esmc2._analysis.nowcast import awaited, first_open_step, nowcast_paths
from esmc2._analysis.paths import N_PATHS, Paths, Projection
from esmc2._analysis.recent_past import RecentPast, recent_past
from esmc2._analysis.scenarios import Starts, doubts_of, under
from esmc2._analysis.states import states_table
from esmc2._base.checks import choice, fits_in_memory
from esmc2._base.errors import InferenceError
from esmc2._base.native import core
from esmc2._base.summaries import LEVELS, summarise_samples
from esmc2._base.types import Floats, Ints
from esmc2._data.reports import Stream
from esmc2._data.timeline import Horizon, Timeline
from esmc2._inference.bank import FilterBank
from esmc2._inference.filters import FilterChoice, padded
from esmc2._inference.keys import Key, Purpose, generator
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import Replay
from esmc2._model.base import Problem
from esmc2._model.changes import Change

PATHS_PER_THETA = 8
REPLAYED_THETAS = 400


def project(
    posterior: Posterior, horizon: int | None, scenario: Sequence[Change] = (), **options: Any
) -> Projection:
    launch = Launch(posterior, **options)
    return launch.under(scenario, horizon) if scenario else launch.run(horizon)


class Launch:
    """The starts of some paths. However far they are run, and under whatever scenario, path k has
    the same noise.

    The options are those of `Fit.forecast` and `Fit.nowcast`. Learnt delays always give a nowcast.
    """

    def __init__(
        self,
        posterior: Posterior,
        *,
        n_paths: int = N_PATHS,
        beta: str | None = None,
        beta_scale: float = 1.0,
        covariates: Mapping[str, Any] | None = None,
        seed: int | None = None,
        with_nowcast: bool = False,
        periods: int | None = None,
    ) -> None:
        self._posterior, self._n_paths = posterior, n_paths
        self._past = past = posterior.problem.timeline
        model = posterior.problem.model.with_future(covariates or {}, past)
        self._frozen = choice("beta", beta or model.forecast_beta, ("frozen", "walk")) == "frozen"
        self._key = key = (
            posterior.request.seed if seed is None else seed,
            Purpose.FORECAST,
            len(past),
        )
        self._check_memory(model.compiled(past).n_states)
        open_streams = {own.stream for own in past.late} | awaited(posterior).keys()
        recent = _recent_past(posterior, n_paths, key) if open_streams or with_nowcast else None
        theta, ensembles = _ends_of(recent) if recent else _starting_points(posterior, n_paths, key)
        if beta_scale != 1:
            ensembles[:, model.log_beta_state()] += np.log(beta_scale)
        self._starts = Starts(model, theta, ensembles)
        found = (
            _nowcasts(posterior, recent, n_paths, periods, key) if recent or with_nowcast else {}
        )
        late = {model.streams[s].name for s in open_streams}
        self._nowcasts = {name: own for name, own in found.items() if with_nowcast or name in late}
        self._known = posterior.request.model.known_streams(past)
        self._pasts = {model.streams[s].name: believed(posterior, s) for s in self._known}
        self._timeline = cache(lambda horizon: model.with_scales(past.extended(horizon), len(past)))

    def run(self, horizon: Horizon) -> Projection:
        return self.near_and_far(horizon, horizon)[0]

    def near_and_far(self, near: Horizon, far: Horizon) -> tuple[Projection, Projection]:
        """Only the first has states. Most often it is the start of the second, and costs no more.

        Paths that break are no random sample, so if any does later on, the second is the first.
        """
        short, long = self._timeline(near), self._timeline(far)
        is_start = short.shared_steps(long) == len(short)
        drawn, states = self._advanced(self._starts, long if is_start else short, len(short))
        further = drawn if is_start else self._advanced(self._starts, long, 0)[0]
        (first,) = self._projections([drawn[: len(short) - len(self._past)]], short, near)
        first = replace(first, states=states)
        if far == near or not np.isfinite(further).all():
            return first, first
        return first, self._projections([further], long, far)[0]

    def under(
        self, changes: Sequence[Change], horizon: Horizon, with_states: bool = True
    ) -> Projection:
        timeline, today = self._timeline(horizon), self._past.today
        pair = (under(self._starts, changes, timeline, today, active) for active in (True, False))
        runs = [self._advanced(starts, timeline, len(timeline) * with_states) for starts in pair]
        found = self._projections([drawn for drawn, _ in runs], timeline, horizon)
        changed, baseline = (
            replace(own, states=run[1]) for own, run in zip(found, runs, strict=True)
        )
        notes = (*changed.notes, *doubts_of(self._starts.model, changes, today, timeline))
        return replace(changed, notes=notes, baseline=baseline)

    def reaches(self, horizon: Horizon) -> bool:
        """Whether the model's covariates do."""
        try:
            self._starts.model.compiled(self._timeline(horizon))
        except ValueError:
            return False
        return True

    def _check_memory(self, numbers_a_path: int) -> None:
        fits_in_memory(f"n_paths={self._n_paths}", 8 * 4 * self._n_paths * numbers_a_path)

    def _projections(
        self, runs: Sequence[Floats], timeline: Timeline, horizon: Horizon
    ) -> list[Projection]:
        """A path that stops being finite in one is left out of all."""
        request, streams = self._posterior.request, self._starts.model.streams
        order, notes = _finite_paths(runs, _order(self._n_paths, self._key))
        data, pasts = request.problem.timeline, self._pasts
        nowcasts = {name: _chosen(own, order) for name, own in self._nowcasts.items()}

        def paths_in(drawn: Floats) -> dict[str, Paths]:
            return {
                streams[s].name: _paths(data, timeline, drawn[:, s, order], s, streams[s], horizon)
                for s in self._known
            }

        return [
            Projection(paths_in(own), request.reports, None, notes, nowcasts, pasts) for own in runs
        ]

    def _advanced(
        self, starts: Starts, timeline: Timeline, states_to: int
    ) -> tuple[Floats, pd.DataFrame | None]:
        """The reports, as steps × streams × members, and the table of states before a step."""
        self._check_memory(2 * timeline.values[len(self._past) :].size)
        model, key, inner = starts.model, self._key, FilterChoice.for_paths(PATHS_PER_THETA)
        filters = FilterBank(Problem(model, timeline), inner, self._posterior.request.threads)
        rows = model.with_fixed(starts.theta)
        filters.batch.start(model.frozen(rows) if self._frozen else rows, key)
        filters.batch.write_ensembles(starts.ensembles)
        reports, statistics = [], []
        for step in range(len(self._past), len(timeline)):
            filters.advance(step, (*key, Purpose.ADVANCE, step))
            if step < states_to:
                statistics.append(summarise_samples(filters.outputs(step)))
            noise = (*key, Purpose.REPORTS, step)
            reports.append(filters.batch.draw_paired_reports(filters.series, step, noise))
        if not statistics:
            return np.array(reports), None
        return np.array(reports), states_table(
            model, timeline, np.array(statistics), LEVELS, states_to
        )


def nowcast(
    posterior: Posterior, periods: int | None, n_paths: int, seed: int | None
) -> Projection:
    """Its path k is the one that path k of a forecast continues, if the delays were learnt."""
    seed = posterior.request.seed if seed is None else seed
    key = (seed, Purpose.FORECAST, len(posterior.problem.timeline))
    recent = _recent_past(posterior, n_paths, key)
    found, order = _nowcasts(posterior, recent, n_paths, periods, key), _order(n_paths, key)
    streams = {name: _chosen(paths, order) for name, paths in found.items()}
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
    posterior: Posterior, recent: RecentPast | None, n_paths: int, periods: int | None, key: Key
) -> dict[str, Paths]:
    n_members = _n_rows(n_paths) * PATHS_PER_THETA
    return nowcast_paths(posterior, recent, n_members, periods, (*key, Purpose.NOWCAST))


def _chosen(paths: Paths, order: Ints) -> Paths:
    return replace(paths, values=paths.values[:, order])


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


def _finite_paths(runs: Sequence[Floats], order: Ints) -> tuple[Ints, tuple[str, ...]]:
    finite = np.all([np.isfinite(reports).all(axis=(0, 1)) for reports in runs], axis=0)[order]
    if not finite.any():
        raise InferenceError(
            "The model's state stops being finite within the forecast. Check its rates."
        )
    note = f"{(~finite).sum()} of {finite.size} forecast paths stopped being finite, and were left out."
    return order[finite], () if finite.all() else (note,)


def _paths(
    data: Timeline, timeline: Timeline, draws: Floats, s: int, stream: Stream, horizon: Horizon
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
