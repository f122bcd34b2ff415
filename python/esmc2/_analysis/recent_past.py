"""Paths through the last periods, with the states from which a forecast goes on."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from esmc2._base.types import Floats, Ints
from esmc2._inference.keys import Key, Purpose, generator
from esmc2._inference.late_errors import drawn_errors, factors_of
from esmc2._inference.posterior import Posterior
from esmc2._inference.replay import Replay

FILTERS, MEMBERS, FILTERED_MEMBERS = 250, 96, 4
_SMOOTHED_DAYS, _FEWEST_SMOOTHED = 14, 4


@dataclass(frozen=True)
class RecentPast:
    """Path k follows member `members[k]` of filter `filters[k]`."""

    theta: Floats
    ensembles: Floats
    filters: Ints
    members: Ints
    errors: list[Floats]
    """For each late stream: its shared errors × paths."""
    first: int
    means: Floats
    """The steps from `first` on × streams × paths."""
    drawn: dict[int, Floats]
    """For some steps, streams × paths: a draw of each report."""


def recent_past(
    posterior: Posterior, first: int, rows: int, width: int, key: Key, unreported: Collection[int]
) -> RecentPast:
    """rows × width paths, of which each row shares a filter. Only the last steps are smoothed, and
    reports are drawn for the `unreported` ones."""
    timeline, n_streams = posterior.problem.timeline, len(posterior.problem.model.streams)
    errors, stop = drawn_errors(posterior, FILTERS), len(timeline)
    replay = Replay(posterior, FILTERS, MEMBERS, factors=factors_of(timeline, errors))
    n_x = replay.filters.inner.n_x
    filters = (np.arange(rows) % FILTERS).repeat(width)
    members = generator(key).integers(n_x, size=rows * width)
    smoothed = max(stop - max(_SMOOTHED_DAYS // timeline.step_days, _FEWEST_SMOOTHED), 0)
    smoothed = min((smoothed, *unreported))
    first = min(first, smoothed)
    replay.run_to(first)
    means = []
    for steps in replay.stretches(smoothed):
        values = np.empty(
            (len(steps), len(replay.filters.model.variables), FILTERS, FILTERED_MEMBERS)
        )
        replay.follow(steps, filtered=values)
        means += list(values[:, -n_streams:, filters, members % FILTERED_MEMBERS])
    smoother = replay.smoothed_to(stop)
    for step in range(smoothed, stop):
        means.append(smoother.outputs(step, stop - 1 - step)[-n_streams:, filters * n_x + members])
    drawn = {
        step: smoother.batch.draw_reports(
            smoother.series, step, (*key, Purpose.NOWCAST, step), stop - 1 - step
        )[:, filters * n_x + members]
        for step in unreported
    }
    ensembles, errors = smoother.batch.read_ensembles(), [own[:, filters] for own in errors]
    return RecentPast(
        replay.theta, ensembles, filters, members, errors, first, np.array(means), drawn
    )
